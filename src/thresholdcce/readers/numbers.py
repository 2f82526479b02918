"""Reads numbers as people write them, and asks when they could mean two things."""

import re
from datetime import date, time, timedelta

import numpy as np
import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.readers.sheets import ReadOptions
from thresholdcce.readers.tables import Table
from thresholdcce.wording import counted

MISSING = (
    "",
    ".",
    "..",
    "...",
    "…",
    "-",
    "--",
    "–",
    "—",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "null",
    "none",
    "<na>",
    "#n/a",
    "#nv",
)


def _number(decimal: str, thousands: str) -> str:
    point, group = re.escape(decimal), re.escape(thousands)
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    return rf"[-+]?(?:(?:\d+|{grouped})(?:{point}\d*)?|{point}\d+)(?:e[-+]?\d+)?"


_PATTERNS = {".": _number(".", ","), ",": _number(",", ".")}


def plain_year(text: str) -> str:
    """Undoes a spreadsheet's formatting of a year as an amount: 2,001 or 2001.00 or 2.001E+03."""
    match = re.fullmatch(r"([12])[,.' ]?(\d{3})(?:[.,]0+|0*[eE]\+0*3)?", text)
    return match[1] + match[2] if match else text


def numeric_marks(options: ReadOptions) -> list[float]:
    """The user's marks for missing that are numbers, so that -999 also meets -999.0."""
    return pd.to_numeric(pd.Series(options.na, dtype=object), errors="coerce").dropna().tolist()


def is_missing(text: pd.Series, options: ReadOptions) -> pd.Series:
    """For stripped text. Stata's .a to .z count too."""
    lower = text.str.lower()
    marks = [*MISSING, *(mark.strip().lower() for mark in options.na)]
    return text.isna() | lower.isin(marks) | lower.str.fullmatch(r"\.[a-z]")


def parse_numbers(cells: pd.DataFrame, table: Table, options: ReadOptions) -> pd.DataFrame:
    """Floats for the cells that Table.read gave. All columns share one decimal mark."""
    numbers = pd.DataFrame(np.nan, index=cells.index, columns=cells.columns)
    texts = {}
    for position, column in cells.items():
        if pd.api.types.is_numeric_dtype(column):
            numbers[position] = column.to_numpy(dtype=float, na_value=np.nan)
            continue
        column = column.dropna()
        if not isinstance(column.dtype, pd.StringDtype):
            column = column.astype(object)
            is_text = np.array(
                [isinstance(cell, str | date | time | timedelta) for cell in column], bool
            )
            typed = pd.to_numeric(column[~is_text], errors="coerce").astype(float)
            numbers.loc[typed.index, position] = typed
            column = column.drop(typed.dropna().index)
        text = column.astype("str").str.replace("[\xa0\u202f\u2009]", " ", regex=True).str.strip()
        texts[position] = _plain(text[~is_missing(text, options)])

    decimal = options.decimal or _decimal_mark(texts, table)
    for position, text in texts.items():
        if not (readable := text.str.fullmatch(_PATTERNS[decimal])).all():
            line = readable.idxmin()
            raise InputError(
                f"{_where(table, position, line)}: {str(cells.at[line, position])!r} is not a "
                f"finite number ({counted((~readable).sum(), 'such cell')} in the column). Correct "
                "it, or leave the cell empty if it is missing (for `fit`, --na names such a mark)."
            )
        digits = text.str.replace(rf"[^-+\de{re.escape(decimal)}]", "", regex=True)
        numbers.loc[text.index, position] = digits.str.replace(",", ".").astype(float)
    numbers = numbers.mask(numbers.isin(numeric_marks(options)))
    for position, column in numbers.items():
        if (infinite := np.isinf(column)).any():
            raise InputError(
                f"{_where(table, position, infinite.idxmax())} is infinite. Correct it, or leave "
                "the cell empty."
            )
    return numbers


def _plain(text: pd.Series) -> pd.Series:
    text = text.str.lower().str.replace("^[−–]", "-", regex=True).str.replace("e−", "e-")
    return text.str.replace(r"^\((\d[\d.,' ]*)\)$", r"-\1", regex=True)  # accountants' negatives


def _decimal_mark(texts: dict[int, pd.Series], table: Table) -> str:
    proof: dict[str, str] = {}  # by mark: a cell that can only be read with it
    doubtful: dict[str, str] = {}  # by the mark in it: a cell such as 1,234
    for position, text in texts.items():
        marked = text[text.str.contains("[.,]")]
        point, comma = (marked.str.fullmatch(_PATTERNS[mark]) for mark in ".,")
        for found, mark, which in (
            (proof, ".", point & ~comma),
            (proof, ",", comma & ~point),
            (doubtful, ".", point & comma & marked.str.contains(".", regex=False)),
            (doubtful, ",", point & comma & marked.str.contains(",", regex=False)),
        ):
            if which.any():
                line = which.idxmax()
                found.setdefault(mark, f"{_where(table, position, line)} has {marked[line]!r}")
    if len(proof) == 2:
        raise InputError(
            f"Decimal points and decimal commas are mixed: {proof['.']}, but {proof[',']}. "
            "Write all numbers in one way."
        )
    if proof:
        return next(iter(proof))
    # Where commas separate the fields, a point is a decimal point.
    if not doubtful or (doubtful.keys() == {"."} and table.reading.delimiter == ","):
        return "."
    raise InputError(
        f"{next(iter(doubtful.values()))}, where the mark could set off decimals or thousands. "
        "Name the decimal mark with --decimal . or --decimal , (in a dataset's config, decimal:)."
    )


def _where(table: Table, position: int, line: int) -> str:
    word = "line" if table.reading.delimiter else "row"
    return f"{table.sheet.name}, {word} {line}, column {table.header[position]!r}"
