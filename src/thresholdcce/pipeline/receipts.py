"""For each file in reports/, a record of what it was made from and of what it held."""

import hashlib
from pathlib import Path

from thresholdcce.pipeline.banner import without_banner
from thresholdcce.storage import read_json, write_json

REPORTS = Path("reports")
# Beside Snakemake's record of past settings: if one is lost, so is the other, and all reruns.
_RECEIPTS = Path(".snakemake/thresholdcce-receipts")


def write_receipt(output: Path, origin: str) -> None:
    write_json(_receipt(output), {"origin": origin, "content": _content(output)})


def drop_receipt(output: Path) -> None:
    _receipt(output).unlink(missing_ok=True)


def origin_of(output: Path) -> str | None:
    """None if the file is not one that a job wrote here."""
    receipt = _read(output)
    return receipt["origin"] if receipt and receipt["content"] == _content(output) else None


def was_altered(output: Path) -> bool:
    return _read(output) is not None and origin_of(output) is None


def has_receipt(output: Path) -> bool:
    return _read(output) is not None


def _receipt(output: Path) -> Path:
    return _RECEIPTS / f"{output.relative_to(REPORTS)}.json"


def _read(output: Path) -> dict[str, str] | None:
    try:
        return read_json(_receipt(output)) if output.exists() else None
    except (OSError, ValueError):
        return None


def _content(output: Path) -> str:
    checksum = hashlib.sha256()
    # File managers leave hidden files in the folders that they show.
    for file in sorted(output.glob("[!.]*")) if output.is_dir() else [output]:
        checksum.update(without_banner(file) if file.is_file() else b"")
    return checksum.hexdigest()
