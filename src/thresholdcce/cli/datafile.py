"""The checksum that `fit` records of its data."""

import hashlib
from pathlib import Path

from thresholdcce.errors import InputError
from thresholdcce.sources.locations import saved_files
from thresholdcce.storage import sha256


class DataFile:
    """To be made before the file is read."""

    def __init__(self, path: Path) -> None:
        self.path, self.checksum = path, _checksum(path)

    def as_fitted(self) -> dict[str, str]:
        """Its name and checksum. If it has changed, nobody can say which version was read."""
        if _checksum(self.path) != self.checksum:
            raise InputError(
                f"{self.path} changed during the fit, so no report was written. Run again."
            )
        return {"name": self.path.name, "sha256": self.checksum}


def _checksum(path: Path) -> str:
    """Of a folder, only the tables count. What cannot be read is left to the reader to explain."""
    try:
        parts = sorted(map(sha256, saved_files(path)))
    except InputError:
        return ""
    return hashlib.sha256("".join(parts).encode()).hexdigest() if path.is_dir() else parts[0]
