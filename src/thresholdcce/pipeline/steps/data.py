"""Steps from a source to each group's sample."""

from pathlib import Path
from typing import Any

from thresholdcce.errors import InputError
from thresholdcce.readers.sheets import ReadOptions
from thresholdcce.sources import blocs, locations
from thresholdcce.sources.longtable import FILLED, read_long, write_long
from thresholdcce.sources.paper import read_paper
from thresholdcce.sources.pwt import read_pwt
from thresholdcce.sources.worldbank.country_tables import file_classes
from thresholdcce.sources.worldbank.saved_files import read_files
from thresholdcce.sources.worldbank.snapshot_tables import read_snapshot, snapshot_classes
from thresholdcce.storage import read_json, sha256, write_json
from thresholdcce.study import samples
from thresholdcce.wording import listing


def obtain(
    inputs: list[Path],
    outputs: list[Path],
    source: str,
    indicators: dict[str, Any],
    options: dict[str, Any],
    checksums: list[list[str]],
) -> None:
    if source == "files":
        obtained = read_files(inputs, indicators, ReadOptions(**options))
    elif source == "worldbank":
        obtained = read_snapshot(inputs[0].parent, indicators)
    else:
        obtained = {"paper": read_paper, "pwt": read_pwt}[source](inputs[0], indicators)
    _require_unchanged(inputs, checksums)
    about = dict(vars(obtained))
    table = about.pop("table")
    write_long(table if FILLED in table else table.assign(**{FILLED: ""}), outputs[0])
    write_json(outputs[1], {"kind": source, "indicators": indicators, **about})


def classify(
    inputs: list[Path],
    outputs: list[Path],
    options: dict[str, Any],
    checksums: list[list[str]],
    **_: object,
) -> None:
    if inputs[0].name == locations.MANIFEST:
        table, origin = snapshot_classes(inputs[0].parent)
    else:
        table, origin = file_classes(inputs, ReadOptions(**options))
    _require_unchanged(inputs, checksums)
    write_json(outputs[0], {"origin": origin, "countries": table.to_dict("index")})


def _require_unchanged(files: list[Path], checksums: list[list[str]]) -> None:
    """The reports will be recorded as made from the files as the run first saw them."""
    if [[file.name, sha256(file)] for file in files] != checksums:
        names = listing(file.name for file in files)
        raise InputError(f"The data changed during the run ({names}). Run again.")


def prepare(inputs: list[Path], outputs: list[Path], **settings: Any) -> None:
    panel, notices = samples.prepare(read_long(inputs[0]), **settings)
    write_long(panel, outputs[0])
    write_json(outputs[1], {"notices": notices})


def split(inputs: list[Path], outputs: list[Path], selection: dict[str, Any], missing: str) -> None:
    classes = read_json(inputs[1]) if inputs[1:] else {"origin": None, "countries": {}}
    members = samples.select(selection, classes["countries"])
    sample, account = samples.split(read_long(inputs[0]), members, missing)
    write_long(sample, outputs[0])
    origins = {"classification": classes["origin"], "membership": blocs.membership(selection)}
    write_json(outputs[1], account | origins)
