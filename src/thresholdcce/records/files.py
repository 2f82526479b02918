"""Reads, writes and migrates every record that is kept in a file."""

from pathlib import Path
from typing import Any, TypeVar

import msgspec

from thresholdcce.errors import InputError
from thresholdcce.records import format1
from thresholdcce.records.fit import Fit, Location, Record, Scale
from thresholdcce.records.panel import PanelResults
from thresholdcce.records.simulation import Simulation
from thresholdcce.records.study import Study
from thresholdcce.storage import read_json, write_json

T = TypeVar("T")


class Manifest(Record):
    """Of a World Bank snapshot. Each table has its checksum and what the service said of it."""

    vintage: str
    tables: dict[str, dict[str, Any]]


# The files that outlive a run. The others are written again whenever the code changes.
FORMATS: dict[type, int] = {Study: 2, Simulation: 2, Manifest: 1, PanelResults: 1}


def read(path: Path, kind: type[T], remedy: str = "Delete it and run again.") -> T:
    try:
        content = read_json(path)
        behind = FORMATS[kind] - content["format"] if kind in FORMATS else 0
        if behind > 0:
            format1.migrate(content)
        if behind >= 0:
            return msgspec.convert(content, kind, str_keys=True)
    except (ValueError, KeyError, TypeError, AttributeError, msgspec.ValidationError) as error:
        raise InputError(f"{path} is damaged. {remedy}") from error
    raise InputError(f"{path} has format {content['format']}. Upgrade thresholdcce to read it.")


def write(path: Path, record: object) -> None:
    write_json(path, as_json(record))


def as_json(value: object, scale: Scale | None = None) -> Any:
    """Plain lists and dicts. `scale` passes from a fit to the fits inside it."""
    if isinstance(value, dict):
        return {key: as_json(item, scale) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item, scale) for item in value]
    if not isinstance(value, Record):
        return value
    scale = value.scale or scale if isinstance(value, Fit) else scale
    content: dict[str, object] = {"format": FORMATS[type(value)]} if type(value) in FORMATS else {}
    content |= format1.keys_of(value, scale) if isinstance(value, Location) else {}
    stored = msgspec.to_builtins(value)  # for the tag, and to know which fields are left out
    return as_json(content | {key: getattr(value, key, stored[key]) for key in stored}, scale)
