"""Reading and writing the project's own files."""

import hashlib
import json
from itertools import count
from pathlib import Path
from typing import Any


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def write_json(path: Path, content: object) -> None:
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def write_text(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8", newline="\n")


def keep_as_edited(file: Path) -> Path:
    """Moves a file that a user changed out of the way, to a name that is free."""
    places = (file.with_name(f"edited-{number}-{file.name}") for number in count(1))
    return file.rename(next(place for place in places if not place.exists()))


def sha256(path: Path) -> str:
    if path.is_dir():
        parts = sorted(sha256(file) for file in path.rglob("*") if file.is_file())
        return hashlib.sha256("".join(parts).encode()).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
