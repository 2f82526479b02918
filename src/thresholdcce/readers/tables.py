"""Finds the table in a sheet: its header, its rows, and the notes around it."""

import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd

from thresholdcce import limits
from thresholdcce.errors import InputError, ThresholdWarning
from thresholdcce.readers.cells import Column, Reading, Row, Sheet
from thresholdcce.wording import counted

_HEADER_WITHIN = 200  # lines
_BATCH = 2_000  # rows held as Python objects at a time
_REMARK = re.compile(r"#|(sources?|notes?|data from database|last updated)\s*:", re.IGNORECASE)


def cell_text(cell: Any) -> str:
    """A cell as it shows: no padding, one plain space between words, and one Unicode form."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\u200b", ""))
    return " ".join(text.split())


def folded(name: str) -> str:
    """A column name without the differences that nobody means."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def distinct_cells(cells: pd.Series) -> tuple[np.ndarray, pd.Series]:
    """Each row's place among the distinct cells, and those cells on their first lines."""
    codes, found = pd.factorize(cells)
    if isinstance(found, pd.CategoricalIndex):
        found = found.astype(found.categories.dtype)
    rows = np.maximum.accumulate(codes).searchsorted(np.arange(len(found)))
    return codes, pd.Series(found, index=cells.index[rows], name=cells.name)


@dataclass
class RawTable:
    sheet: Sheet
    reading: Reading
    line: int
    header: list[str]
    score: float
    remarks: list[list[str]]  # the lines above the header, and after read(), those among the rows
    notes: list[str] = field(default_factory=list)
    remark_notes: list[str] = field(default_factory=list)  # apart, as some files always have them
    stored: dict[int, Column] = field(default_factory=dict)  # what read() got from a typed file
    has_written_numbers: bool = False  # as text, among those parsed

    def place(self, position: int, line: int) -> str:
        word = "line" if self.reading.delimiter else "row"
        return f"{self.sheet.name}, {word} {line}, column {self.header[position]!r}"

    def position(self, name: str) -> int | None:
        """The column of exactly this name, or else of this name in another case or spacing."""
        for same in (cell_text, folded):
            found = [index for index, label in enumerate(self.header) if same(label) == same(name)]
            if len(found) > 1:
                raise InputError(
                    f"{self.sheet.name} has {len(found)} columns called {name!r}. Rename all but "
                    "one."
                )
            if found:
                return found[0]
        return None

    def read(self, positions: list[int]) -> pd.DataFrame:
        """These columns' cells, labelled by position, on the file's line numbers."""
        if self.reading.columns:
            self.stored = dict(zip(positions, self.reading.columns(positions), strict=True))
            for position, column in self.stored.items():
                self.tell(position, column.note, column.warning)
            frame = pd.DataFrame({at: own.values for at, own in self.stored.items()}, copy=False)
            if frame.empty:
                raise self._no_rows()
            return frame.set_axis(range(1, len(frame) + 1))
        rows, batches = self.data_rows(self._without_row_names()), []
        dtype = "str" if self.reading.delimiter else object
        while batch := list(islice(rows, _BATCH)):
            lines, cells = zip(*batch, strict=True)
            columns = {position: [row[position] for row in cells] for position in positions}
            batches.append(pd.DataFrame(columns, index=lines, dtype=dtype))
            size = ((len(batches) - 1) * _BATCH + len(batch)) * len(positions)
            limits.require_within(
                size, limits.TABLE_CELLS, self.sheet.name, "cells", "Use a part of it."
            )
        if not batches:
            raise self._no_rows()
        return pd.concat(batches)

    def tell(self, position: int, note: str = "", warning: str = "") -> None:
        subject = f"Column {self.header[position]!r} of {self.sheet.name}"
        if note:
            self.notes.append(f"{subject} {note}")
        if warning:
            warnings.warn(f"{subject} {warning}", ThresholdWarning, stacklevel=2)

    def _no_rows(self) -> InputError:
        return InputError(f"{self.sheet.name} has a header but no rows of data.")

    def _without_row_names(self) -> Iterator[Row]:
        """R writes a name before each row, and no field for it in the header."""
        rows = ((line, cells) for line, cells in self.reading.rows() if line > self.line and cells)
        first, width = list(islice(rows, _BATCH)), len(self.header) + 1
        if not (
            all(len(cells) == width and cells[0] for _, cells in first)
            and any(cell_text(cells[-1]) for _, cells in first)
            and len({cells[0] for _, cells in first}) == len(first)
        ):
            yield from chain(first, rows)
            return
        self.notes.append(
            f"Each line of {self.sheet.name} has one field more than the header. The first was "
            "taken for a row name, as R writes them, and skipped."
        )
        for line, cells in chain(first, rows):
            yield line, cells[1:]

    def data_rows(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Those of the rows that hold data. Takes note of the others."""
        width, short, skipped = len(self.header), [], []
        named = max(index for index, label in enumerate(self.header) if label) + 1
        for line, cells in rows:
            if not (first := next(filter(None, map(cell_text, cells)), None)):
                continue
            if first in self.header and [*map(cell_text, cells)] == self.header:
                continue  # files joined end to end
            if _is_remark(first, cells, width):
                self.remarks.append([*map(cell_text, cells)])
                skipped.append(line)
                continue
            if len(cells) > width and any(map(cell_text, cells[named:])):
                raise InputError(
                    f"{self.sheet.name}, line {line}, has {len(cells)} fields, but the header has "
                    f"{width}. Put quotes around a field that holds {self.reading.delimiter!r}, "
                    "or name every column."
                )
            if len(cells) < named and self.reading.delimiter == " ":
                raise InputError(
                    f"{self.sheet.name}, line {line}, has {len(cells)} fields, but the header has "
                    f"{width}. With spaces between fields, a blank cannot be placed: write . or NA."
                )
            if len(cells) < named:
                short.append(line)
            yield line, cells if len(cells) >= width else [*cells, *[""] * (width - len(cells))]
        for notes, lines, what in (
            (
                self.notes,
                short,
                "with too few fields; check that the absent ones are the last, as assumed",
            ),
            (self.remark_notes, skipped, "of notes, which were skipped"),
        ):
            if lines:
                notes.append(
                    f"{self.sheet.name} has {counted(len(lines), 'line')} {what} (from line "
                    f"{lines[0]})."
                )


def _is_remark(first: str, cells: Sequence[Any], width: int) -> bool:
    """`first` is the first cell that is not empty."""
    if width > 2 and not any(cell != "" for cell in cells[1:]):
        return True
    # A unit may be called "#1", but then its row is whole.
    return bool(_REMARK.match(first)) and (first[0] != "#" or len(cells) != width)


def find_table(sheet: Sheet, score: Callable[[list[str]], float]) -> RawTable | None:
    """The header is the first line with the best score, in the best way to cut the sheet."""
    best, best_key, fault = None, (-1.0, False, 0), None
    for reading in sheet.readings:
        above: list[list[str]] = []
        try:
            for line, cells in islice(reading.rows(), _HEADER_WITHIN):
                labels = [cell_text(cell) for cell in cells]
                if not any(labels):
                    continue
                key = (score(labels), reading.delimiter != " ", sum(map(bool, labels)))
                if key[0] > best_key[0] or (not best_key[0] and key > best_key):
                    best, best_key = RawTable(sheet, reading, line, labels, key[0], [*above]), key
                above.append(labels)
        except InputError as error:  # with the wrong delimiter, quotes seem unmatched
            fault = fault or error
    if best is None and fault:
        raise fault
    return best
