"""Where data lies on disk. Light to import, since every start of the workflow asks."""

import os
from pathlib import Path

from thresholdcce.errors import InputError
from thresholdcce.readers.filenames import TABLE_SUFFIXES, is_table
from thresholdcce.wording import listing

RAW = Path("data/raw")
PAPER_FILE = "threshold_application.dta"
CURRENT = "current"  # the "vintage" of today's World Development Indicators
MANIFEST = "manifest.json"
COUNTRIES = "countries"


def offline() -> bool:
    return os.environ.get("THRESHOLDCCE_OFFLINE", "").lower() not in ("", "0", "false", "no")


def find_paper() -> Path | None:
    folders = [Path(folder) for folder in [os.environ.get("THRESHOLDCCE_DATA")] if folder]
    places = [folder.expanduser() / PAPER_FILE for folder in (*folders, RAW)]
    return next((place for place in places if place.is_file()), None)


def snapshot_folder(vintage: str) -> Path:
    return RAW / "worldbank" / vintage


def snapshots(vintage: str) -> list[Path]:
    """Oldest first: a snapshot is named after the time of its download."""
    manifests = snapshot_folder(vintage).glob(f"[0-9]*/{MANIFEST}")
    return sorted(manifest.parent for manifest in manifests)


def named_snapshot(vintage: str, name: str) -> Path:
    """The name may be cut short, to a date for instance, if that leaves one snapshot."""
    saved = snapshots(vintage)
    matches = [folder for folder in saved if folder.name.startswith(name)]
    if len(matches) != 1:
        found = "several snapshots" if matches else "no snapshot"
        names = listing(folder.name for folder in (matches or saved)[::-1]) or "none"
        raise InputError(
            f"{name!r} names {found} in {snapshot_folder(vintage)}. Saved there: {names}."
        )
    return matches[0]


def saved_files(path: Path) -> list[Path]:
    if path.is_file():
        return [path]
    if not path.is_dir():
        raise InputError(f"There is no file or folder {str(path)!r}. Check the path in the config.")
    found = [file for file in path.rglob("*") if is_table(file.relative_to(path).as_posix())]
    if not (files := sorted(file for file in found if file.is_file())):
        raise InputError(f"The folder {str(path)!r} holds no {', '.join(TABLE_SUFFIXES)} file.")
    return files
