"""The flags that say how a data file is read."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from thresholdcce.errors import InputError
from thresholdcce.wording import counted, listing

if TYPE_CHECKING:
    import pandas as pd

    from thresholdcce.readers.cells import ReadOptions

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
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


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
    """
    from thresholdcce.model.aggregates import find_aggregates
    from thresholdcce.readers.cells import ReadOptions

    if any("," in mark for mark in options["na"]):
        raise InputError("--na takes one mark, without a comma. Repeat it: --na -999 --na -99")
    reading = ReadOptions(**{field.name: options[field.name] for field in fields(ReadOptions)})
    frame, notes = _read_any_layout(file, unit, time, numbers, reading, labels)
    if options["drop_aggregates"]:
        found = find_aggregates(frame[unit].dropna().unique())
        frame = frame[~frame[unit].isin(found)]
        dropped = f"Dropped {counted(len(found), 'aggregate')}: {listing(found, 12)}."
        notes.append(dropped if found else f"No unit in {unit!r} is known as an aggregate.")
    return frame, notes


def _read_any_layout(
    file: Path,
    unit: str,
    time: str,
    numbers: list[str],
    options: "ReadOptions",
    labels: Sequence[str],
) -> tuple["pd.DataFrame", list[str]]:
    from thresholdcce.readers.panelfile import MissingColumnError, read_panel

    fault = InputError(f"{file} is a folder without World Bank downloads. Name a data file.")
    if not file.is_dir():
        try:
            return read_panel(file, unit, time, numbers, options, labels)
        except MissingColumnError as error:
            fault = error
    from thresholdcce.sources.worldbank.panels import read_layouts

    if (found := read_layouts(file, unit, time, [*numbers, *labels], options)) is None:
        raise fault
    return found
