"""Reading and writing the project's own files."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from thresholdcce.errors import InputError


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def write_json(path: Path, content: object) -> None:
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def write_text(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as new:
        new.write_text(text, encoding="utf-8", newline="\n")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a file to write, which takes the place of `path` only once it is whole."""
    target = path.resolve()  # a link stays a link
    if _is_fixed(target):
        yield path
        return
    with staging(target.parent, path) as folder:
        yield (new := folder / target.name)
        if target.exists():
            shutil.copymode(target, new)
        new.replace(target)


def _is_fixed(file: Path) -> bool:
    """A device, or a file in a read-only folder, can be written to but not replaced."""
    return file.exists() and not (file.is_file() and os.access(file.parent, os.W_OK))


@contextmanager
def staging(parent: Path, destination: Path) -> Iterator[Path]:
    """A temporary folder in `parent`. An error names `destination`, which the user knows."""
    try:
        with _sweeping(parent), TemporaryDirectory(prefix=".partial-", dir=parent) as folder:
            yield Path(folder)
    except OSError as error:
        if error.filename is None or ".partial-" in str(error.filename):
            error.filename = str(destination)
        raise


@contextmanager
def _sweeping(folder: Path) -> Iterator[None]:
    """Removes the temporary folders that killed processes left.

    Each writer holds a shared lock on `folder`, which ends with the process. So whoever gets the
    lock to itself knows that none is in use. Where there are no locks, as on Windows, they stay.
    """
    with ExitStack() as held:
        with suppress(ImportError, OSError):
            import fcntl

            held.callback(os.close, lock := os.open(folder, os.O_RDONLY))
            with suppress(BlockingIOError):
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                for left in folder.glob(".partial-" + "[a-z0-9_]" * 8):
                    shutil.rmtree(left, ignore_errors=True)
            fcntl.flock(lock, fcntl.LOCK_SH)
        yield


def require_writable(file: Path) -> None:
    """Finds out by trying, before the work whose result would be lost. Creates no folder."""
    target = file.resolve()
    if target.is_dir() or (target.exists() and not os.access(target, os.W_OK)):
        raise InputError(f"{file} is a folder or is read-only. Give another name.")
    if _is_fixed(target):
        return
    parent = next(folder for folder in target.parents if folder.exists())
    try:
        with staging(parent, file) as folder:
            (folder / target.name).write_bytes(b"trial")
    except OSError as error:
        raise InputError(
            f"{file} cannot be written ({error.strerror}). Choose another folder."
        ) from error


def keep_as_edited(file: Path) -> Path:
    """Moves a file that a user changed out of the way, to a name that is free."""
    places = (file.with_name(f"edited-{number}-{file.name}") for number in count(1))
    return file.rename(next(place for place in places if not place.exists()))


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
