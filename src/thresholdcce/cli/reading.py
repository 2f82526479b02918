"""The flags that say how a data file is read."""

from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from thresholdcce.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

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
]


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def read_file(
    file: Path, unit: str, time: str, numbers: list[str], options: dict[str, Any]
) -> tuple["pd.DataFrame", list[str]]:
    """The named columns, and notes for the user. `options` holds the command's flags."""
    from thresholdcce.readers.panelfile import read_panel
    from thresholdcce.readers.sheets import ReadOptions

    if any("," in mark for mark in options["na"]):
        raise InputError("--na takes one mark, without a comma. Repeat it: --na -999 --na -99")
    reading = ReadOptions(**{field.name: options[field.name] for field in fields(ReadOptions)})
    return read_panel(file, unit, time, numbers, reading)
