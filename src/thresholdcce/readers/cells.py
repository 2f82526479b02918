"""What every format is opened into: sheets of raw cells."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, BinaryIO, NamedTuple

import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.readers.encoding import Decoder

Row = tuple[int, Sequence[Any]]  # its line number, and its cells
Opener = Callable[[], BinaryIO]

SPLIT = "Keep only the rows and columns that you need."


@dataclass(frozen=True)
class ReadOptions:
    """Each settles something that is otherwise detected."""

    sheet: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    na: tuple[str, ...] = ()
    time_format: str | None = None
    dash: str | None = None
    fill_down: bool = False


class Text(NamedTuple):
    """The bytes behind a sheet of text."""

    open: Opener
    encoding: str
    lines: int


class Column(NamedTuple):
    """One of a typed file. A note or a warning goes on from "Column 'x' of the file"."""

    values: pd.Series
    label: str = ""
    value_labels: Mapping[Any, str] = {}
    note: str = ""
    warning: str = ""


@dataclass(frozen=True)
class Reading:
    """One way to cut a sheet into cells. Files with typed columns also give whole columns."""

    rows: Callable[[], Iterator[Row]]
    delimiter: str | None = None
    columns: Callable[[list[int]], list[Column]] | None = None
    text: Text | None = None


@dataclass(frozen=True)
class Sheet:
    file: str
    part: str | None  # the sheet of a workbook, or the member of a zip
    readings: list[Reading]
    notes: list[str] = field(default_factory=list)
    decoder: Decoder = field(default_factory=Decoder)

    @property
    def name(self) -> str:
        return self.file if self.part is None else f"{self.file} [{self.part}]"

    @property
    def all_notes(self) -> list[str]:
        """To be asked after reading, since a typed file's text is decoded as it is needed."""
        guess = (
            f"{self.name} is not UTF-8, and was read as Western European text. If names look "
            "garbled, give --encoding."
        )
        return self.notes + [guess] * self.decoder.guessed


def damaged(name: str, error: Exception) -> InputError:
    return InputError(
        f"{name} is damaged, cut off or locked with a password ({error}). Save or download it "
        "again."
    )
