"""Saved downloads from the World Bank: folders of plain files that are never changed."""

import csv
import os
import shutil
from pathlib import Path
from typing import Any

from thresholdcce.errors import InputError
from thresholdcce.records.files import Manifest, read, write
from thresholdcce.sources import locations
from thresholdcce.storage import sha256, staging

_REMEDY = "Restore it from a copy, or download again with --refresh."


def save_snapshot(vintage: str, name: str, tables: dict[str, dict[str, Any]], extend: bool) -> None:
    """Save whole or not at all. With `extend`, the newest snapshot's tables are carried over."""
    earlier = locations.snapshots(vintage)
    if earlier and name <= earlier[-1].name:
        name = f"{earlier[-1].name}-2"  # a wrong clock must not hide the new download
    target = locations.snapshot_folder(vintage) / name
    target.parent.mkdir(parents=True, exist_ok=True)
    with staging(target.parent, target) as folder:
        (partial := folder / name).mkdir()  # unlike `folder`, others may read it
        entries = {}
        if extend and earlier:
            for table, entry in read_manifest(earlier[-1]).tables.items():
                shutil.copy(verified_table(earlier[-1], table), partial)
                entries[table] = entry
        for table in tables.keys() - entries.keys():
            path = partial / f"{table}.csv"
            with path.open("w", encoding="utf-8", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows(tables[table]["rows"])
            details = {key: value for key, value in tables[table].items() if key != "rows"}
            entries[table] = details | {"snapshot": name, "sha256": sha256(path)}
        write(partial / locations.MANIFEST, Manifest(vintage, dict(sorted(entries.items()))))
        for path in partial.iterdir():
            with path.open("rb") as saved:
                os.fsync(saved.fileno())
        partial.rename(target)


def read_manifest(snapshot: Path) -> Manifest:
    return read(snapshot / locations.MANIFEST, Manifest, _REMEDY)


def verified_table(snapshot: Path, table: str) -> Path:
    path = snapshot / f"{table}.csv"
    if not path.is_file() or sha256(path) != read_manifest(snapshot).tables[table]["sha256"]:
        raise InputError(
            f"{path} has changed since it was downloaded: its checksum differs. {_REMEDY}"
        )
    return path
