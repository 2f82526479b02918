"""Rows of labels, units or column numbers under the header, as in CSMAR's files."""

import re
from dataclasses import replace
from itertools import takewhile

import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.readers.cells import ReadOptions
from thresholdcce.readers.numbers import parse_numbers
from thresholdcce.readers.tables import RawTable, cell_text
from thresholdcce.wording import counted, listing

_MOST = 6


def without_subheaders(
    cells: pd.DataFrame, keys: list[int], numbers: list[int], table: RawTable, options: ReadOptions
) -> pd.DataFrame:
    """`keys` are the positions of the unit and the time, which tell a faulty row from a header."""
    unit, time = keys
    top = min(_MOST, len(cells) // 2)

    def recurs(line: int, at: int) -> bool:
        return bool(_text(cells.at[line, at]) and cells[at].iloc[top:].eq(cells.at[line, at]).any())

    def is_words(line: int, at: int) -> bool:
        try:
            parse_numbers(cells.loc[[line], [at]], replace(table, notes=[]), options)
        except InputError:
            return not re.fullmatch(r"[-\d.,]+", _text(cells.at[line, at]))  # such as 1,234
        return False

    def is_subheader(line: int) -> bool:
        if recurs(line, time):
            return False
        counts = [re.fullmatch(r"\W?(\d+)\W?", _text(cells.at[line, at])) for at in cells]
        if len(counts) > 3 and all(counts):  # (1), (2), (3), …
            return len({int(n[1]) - at for n, at in zip(counts, cells, strict=True) if n}) == 1
        if recurs(line, unit) or _text(cells.at[line, time])[:1].isdigit():
            return False
        return any(is_words(line, at) for at in numbers if at not in keys)

    if lines := list(takewhile(is_subheader, cells.index[:top])):
        example = next(filter(None, (_text(cells.at[lines[0], at]) for at in [*numbers, unit])))
        table.notes.append(
            f"Skipped {counted(len(lines), 'more header row')} of {table.sheet.name}, with labels "
            f"or units such as {example!r} (line {listing(lines)})."
        )
    return cells.iloc[len(lines) :]


def _text(cell: object) -> str:
    return "" if pd.isna(cell) else cell_text(cell)
