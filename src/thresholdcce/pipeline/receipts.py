"""For each file in reports/, a record of what it was made from and of what it held."""

import hashlib
from pathlib import Path

from thresholdcce.pipeline.banner import without_banner
from thresholdcce.storage import read_json, write_json

REPORTS = Path("reports")
EDITED = "edited"
# Beside Snakemake's record of past settings: if one is lost, so is the other, and all reruns.
_RECEIPTS = Path(".snakemake/thresholdcce-receipts")


def write_receipt(output: Path, origin: str) -> None:
    write_json(_receipt(output), {"origin": origin, "content": _content(output)})


def drop_receipt(output: Path) -> None:
    _receipt(output).unlink(missing_ok=True)


def recorded_origin(output: Path) -> str | None:
    """None if no job wrote the file here, and EDITED if it has changed since one did."""
    try:
        receipt = read_json(_receipt(output))
    except (OSError, ValueError):
        return None
    return receipt["origin"] if receipt["content"] == _content(output) else EDITED


def _receipt(output: Path) -> Path:
    return _RECEIPTS / f"{output.relative_to(REPORTS)}.json"


def _content(output: Path) -> str:
    checksum = hashlib.sha256()
    # File managers leave hidden files in the folders that they show.
    for file in sorted(output.glob("[!.]*")) if output.is_dir() else [output]:
        checksum.update(without_banner(file) if file.is_file() else b"")
    return checksum.hexdigest()
