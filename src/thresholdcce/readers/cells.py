"""What every format is opened into: sheets of raw cells."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, BinaryIO, NamedTuple

import pandas as pd

from thresholdcce.errors import InputError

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
    guessed: bool
    lines: int


@dataclass(frozen=True)
class Reading:
    """One way to cut a sheet into cells. Files with typed columns also give whole columns."""

    rows: Callable[[], Iterator[Row]]
    delimiter: str | None = None
    columns: Callable[[list[str]], pd.DataFrame] | None = None
    text: Text | None = None


@dataclass(frozen=True)
class Sheet:
    file: str
    part: str | None  # the sheet of a workbook, or the member of a zip
    readings: list[Reading]
    notes: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.file if self.part is None else f"{self.file} [{self.part}]"


def damaged(name: str, error: Exception) -> InputError:
    return InputError(
        f"{name} is damaged, cut off or locked with a password ({error}). Save or download it "
        "again."
    )
