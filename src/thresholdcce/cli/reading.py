"""The flags that say how a data file is read."""

import unicodedata
import warnings
from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import wraps
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeVar

import click

from thresholdcce.errors import InputError, ThresholdWarning
from thresholdcce.wording import counted, listing

if TYPE_CHECKING:
    import pandas as pd

    from thresholdcce.readers.cells import ReadOptions

Found = TypeVar("Found")

_OPTIONS = [
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, or the file in a zip."),
    click.option(
        "--delimiter", metavar="CHAR", help="Between fields; 'tab' for a tab.  [default: detected]"
    ),
    click.option(
        "--decimal", type=click.Choice([".", ","]), help="The decimal mark.  [default: detected]"
    ),
    click.option("--encoding", metavar="NAME", help="Such as cp1250.  [default: detected]"),
    click.option(
        "--na", multiple=True, metavar="TEXT", help="A further mark for missing, such as -999."
    ),
    click.option(
        "--time-format", metavar="FORMAT", help="Of dates written as text, such as %d/%m/%Y."
    ),
    click.option(
        "--dash",
        type=click.Choice(["missing", "zero"]),
        help="What a dash in place of a number means.  [default: missing]",
    ),
    click.option("--fill-down", is_flag=True, help="An empty unit or time repeats the one above."),
    click.option(
        "--drop-aggregates", is_flag=True, help="Leave out units such as World and High income."
    ),
]


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Also gives all flags one Unicode form, since a pasted é may differ from a typed one."""

    @wraps(command)
    def composing(**flags: Any) -> None:
        command(
            **{name: value if name == "na" else _composed(value) for name, value in flags.items()}
        )

    for option in reversed(_OPTIONS):
        option(composing)
    return composing


def _composed(value: object) -> object:
    if isinstance(value, tuple):
        return tuple(map(_composed, value))
    return unicodedata.normalize("NFC", value) if isinstance(value, str) else value


def read_file(
    file: Path,
    unit: str,
    time: str,
    numbers: list[str],
    options: dict[str, Any],
    labels: Sequence[str] = (),
) -> tuple["pd.DataFrame", list[str]]:
    """The named columns, and notes for the user. `options` holds the command's flags.

    The columns in `labels` may hold text. `file` may be a folder of World Bank downloads.
    The frame's attrs are those of `read_panel`.
    """
    from thresholdcce.readers.panelfile import read_panel

    reading = _read_options(options)
    frame, notes = _in_any_layout(
        file,
        lambda: read_panel(file, unit, time, numbers, reading, labels),
        lambda panels: panels.read_layouts(file, unit, time, [*numbers, *labels], reading),
    )
    return _without_aggregates(frame, unit, options["drop_aggregates"], notes), notes


def _without_aggregates(
    frame: "pd.DataFrame", unit: str, asked: bool, notes: list[str]
) -> "pd.DataFrame":
    """The model warns of the aggregates that stay, unless it sees only their codes."""
    from thresholdcce.panel.aggregates import find_aggregates
    from thresholdcce.readers.value_labels import named

    units, labels = frame[unit], frame.attrs["value_labels"].get(unit)
    if coded := bool(labels) and units.isin(labels).any() and not units.isin(labels.values()).any():
        units = named(units, labels)
    found = find_aggregates(units.dropna().unique()) if asked or coded else []
    aggregates = f"{counted(len(found), 'aggregate')}: {listing(found, 12)}."
    if asked:
        notes.append(
            f"Dropped {aggregates}" if found else f"No unit in {unit!r} is known as an aggregate."
        )
        return frame[~units.isin(found)]
    if found:
        remedy = "Remove their rows, or give --drop-aggregates."
        warnings.warn(f"The labels of {unit!r} name {aggregates} {remedy}", ThresholdWarning, 2)
    return frame


def column_names(file: Path, unit: str, time: str, options: dict[str, Any]) -> list[str]:
    """In the file's order. The columns of World Bank downloads are the codes of their series."""
    from thresholdcce.readers.panelfile import read_header

    reading = _read_options(options)

    def series(panels: ModuleType) -> list[str] | None:
        codes = panels.series_codes(file, unit, time, reading)
        return [unit, time, *codes] if codes else None

    return _in_any_layout(file, lambda: read_header(file, unit, time, reading), series)


def _read_options(options: dict[str, Any]) -> "ReadOptions":
    from thresholdcce.readers.cells import ReadOptions

    if any("," in mark for mark in options["na"]):
        raise InputError("--na takes one mark, without a comma. Repeat it: --na -999 --na -99")
    return ReadOptions(**{field.name: options[field.name] for field in fields(ReadOptions)})


def _in_any_layout(
    file: Path, plain: Callable[[], Found], world_bank: Callable[[ModuleType], Found | None]
) -> Found:
    """The World Bank's layouts are slow to import, and are tried only if a column is missing."""
    from thresholdcce.readers.panelfile import MissingColumnError

    fault = InputError(f"{file} is a folder without World Bank downloads. Name a data file.")
    if not file.is_dir():
        try:
            return plain()
        except MissingColumnError as error:
            fault = error
    from thresholdcce.sources.worldbank import panels

    if (found := world_bank(panels)) is None:
        raise fault
    return found
