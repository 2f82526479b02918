"""Reads numbers as people write them, and asks when they could mean two things."""

import re
from datetime import date, time, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.panel.time.axis import years_of
from thresholdcce.readers.cells import ReadOptions
from thresholdcce.readers.tables import RawTable, distinct_cells
from thresholdcce.wording import counted, listing

DASHES = ("-", "--", "–", "—", "−")
MISSING = (
    *("", ".", "..", "...", "…", ":", *DASHES),
    *("na", "n/a", "n.a.", "n.a", "._", "nan", "null", "none", "<na>", "#n/a", "#nv"),
)
_TRUTH = {
    **dict.fromkeys(
        ("true", "t", "yes", "y", "wahr", "vrai", "verdadero", "verdadeiro", "vero"), "1"
    ),
    **dict.fromkeys(("false", "f", "no", "n", "falsch", "faux", "falso"), "0"),
}
_BARE = r"-?[0-9]+(?:[.,][0-9]+)?"
_SPREADSHEET_ERROR = r"#[¡¿]?[^\s#!?]{2,12}[!?]|#n/[bd]|err:5\d\d"
_FLAGS = r"(?:([\d:%]) +\(?|(:)\(?|(\d)\()[bcdefnprsuz]{1,4}\)?$"  # Eurostat's
_NOT_FLAGS = (" bn", " cr", " dr")  # billions, credits and debits change the number
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type
_CURRENCIES = "$€£¥₹₩"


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


def is_dated(cells: pd.Series) -> bool:
    return cells.dtype.kind == "M" or isinstance(cells.dtype, pd.PeriodDtype)


def parse_numbers(cells: pd.DataFrame, table: RawTable, options: ReadOptions) -> pd.DataFrame:
    """Floats for the cells that RawTable.read gave. All columns share one decimal mark."""
    columns = {at: _Column(column, at, table, options) for at, column in cells.items()}
    texts = {at: column.text for at, column in columns.items() if len(column.text)}
    decimal = options.decimal or _decimal_mark(texts, table)
    numbers = {at: column.floats(decimal) for at, column in columns.items()}
    return pd.DataFrame(numbers, index=cells.index, columns=cells.columns, copy=False)


class _Column:
    """One column's distinct cells: numbers in `values`, and the rest in `text`, by first line."""

    def __init__(
        self, cells: pd.Series, position: int, table: RawTable, options: ReadOptions
    ) -> None:
        self.cells, self.position, self.table, self.options = cells, position, table, options
        self.codes: np.ndarray | None = None
        self.text, self.percent = pd.Series(dtype="str"), False
        if pd.api.types.is_numeric_dtype(cells):
            self.values = cells.to_numpy(dtype=float, na_value=np.nan)
            return
        self.codes, distinct = distinct_cells(cells)
        self.lines, self.values = distinct.index, np.full(len(distinct), np.nan)
        if isinstance(distinct.dtype, pd.PeriodDtype):  # a fiscal year is named after its end
            distinct = distinct.dt.asfreq("D").dt.to_timestamp()
        if not isinstance(distinct.dtype, pd.StringDtype):
            distinct = self._take_typed(distinct.astype(object))
        text = distinct.astype("str")
        table.has_written_numbers |= bool(text.ne("").any())
        odd = ~text.str.fullmatch(_BARE)
        if odd.any():
            text = pd.concat([text[~odd], self._undress(text[odd], text[~odd])]).sort_index()
        self.text = text.mask(text.isin(options.na)).dropna() if options.na else text

    def floats(self, decimal: str) -> np.ndarray:
        values, text = self.values, self.text
        if len(text):
            if not (readable := text.str.fullmatch(_PATTERNS[decimal])).all():
                raise self._refusal(text.index[~readable], "is not a finite number")
            digits = text.str.replace(rf"[^-+\de{re.escape(decimal)}]", "", regex=True)
            digits = digits.str.replace(",", ".")
            if self.percent:  # by the exponent, so that 115.4% is exactly 1.154
                digits = digits.map(lambda number: str(Decimal(number).scaleb(-2)))
            values[self.lines.get_indexer(text.index)] = digits.astype(float)
        if marks := numeric_marks(self.options):
            values = np.where(np.isin(values, marks), np.nan, values)
        if self.codes is not None:
            values = np.append(values, np.nan)[self.codes]
        if (infinite := np.isinf(values)).any():
            place = self.table.place(self.position, self.cells.index[infinite.argmax()])
            raise InputError(f"{place} is infinite. Correct it, or leave the cell empty.")
        return values

    def _take_typed(self, distinct: pd.Series) -> pd.Series:
        """Moves the cells that are numbers or annual dates to `values`."""
        if (dated := distinct.map(lambda cell: isinstance(cell, date)).astype(bool)).any():
            if (years := years_of(pd.to_datetime(distinct[dated]))) is None:
                raise self._refusal(
                    distinct.index[dated], "is a date, where a number or a year is needed"
                )
            self.values[dated] = years
            self._note(distinct.index[dated], "a date, which was read as its year")
        is_text = distinct.map(lambda cell: isinstance(cell, str | date | time | timedelta))
        typed = pd.to_numeric(distinct[~is_text.astype(bool)], errors="coerce").dropna()
        self.values[self.lines.get_indexer(typed.index)] = typed.astype(float)
        return distinct[~dated].drop(typed.index)

    def _undress(self, text: pd.Series, bare: pd.Series) -> pd.Series:
        """Takes off what spreadsheets and statistical offices add, and drops what is missing."""
        if text.str.contains(f"[{min(_NARROW):c}-{max(_NARROW):c}]").any():
            text = text.str.translate(_NARROW)
        text = text.str.replace("[\xa0\u202f\u2009]", " ", regex=True).str.strip().str.lower()
        text = text[~text.isin([mark.strip().lower() for mark in self.options.na])]
        unflagged = text.str.replace(_FLAGS, r"\1\2\3", regex=True)
        unflagged = unflagged.mask(text.str.endswith(_NOT_FLAGS), text)
        if (flagged := unflagged != text).any():
            self._note(text.index[flagged], "a flag as Eurostat writes them, which was ignored")
            text = unflagged
        signs = [sign for sign in _CURRENCIES if text.str.contains(sign, regex=False).any()]
        if len(signs) == 1:
            marked = text.index[text.str.contains(signs[0], regex=False)]
            self._note(marked, f"the sign {signs[0]}, which was ignored")
            text = text.str.replace(f" *[{signs[0]}] *", "", regex=True)
        if (errors := text.str.fullmatch(_SPREADSHEET_ERROR)).any():
            self._note(text.index[errors], "a spreadsheet's error, which was read as missing")
        dashes = text.isin(DASHES)
        if dashes.any() and self.options.dash == "zero":
            self._note(text.index[dashes], "a dash, which was read as zero")
            text = text.mask(dashes, "0")
        elif dashes.any():
            hint = "" if self.options.dash else ". If it means zero, give `fit` --dash zero"
            self._note(text.index[dashes], f"a dash, which was read as missing{hint}")
        text = text[~errors & ~is_missing(text, self.options)]
        # T, F and "no" could be anything, so they count only in a column of truth values.
        words = text.isin(_TRUTH)
        binary = np.isin(np.nan_to_num(self.values), (0, 1)).all()
        if words.any() and binary and pd.concat([text[~words], bare]).isin(["0", "1"]).all():
            self._note(text.index[words], "true or false, which was read as 1 or 0")
            return text.replace(_TRUTH)
        if (percent := text.str.contains(r"\d *%\)?$")).any():
            others = pd.concat([text[~percent], bare[~bare.isin(self.options.na)]])
            if others.str.contains("[1-9]").any() or np.nan_to_num(self.values).any():
                raise self._refusal(
                    text.index[percent], "has a percent sign, but other numbers there have none"
                )
            self.percent = True
            self._note(text.index[percent], "a percent sign, and was read as a share: 5% is 0.05")
            text = text.str.replace(" *%", "", regex=True)
        if (trailing := text.str.fullmatch(r"\d[\d.,' ]*-")).any():
            self._note(text.index[trailing], "a minus after the number, which was read as its sign")
            text = text.mask(trailing, "-" + text.str[:-1].str.rstrip())
        return _plain(text)

    def _count(self, lines: pd.Index) -> int:
        return int(self.cells.isin(self.cells.loc[lines]).sum())

    def _note(self, lines: pd.Index, what: str) -> None:
        examples = listing(repr(str(self.cells.at[line]).strip()) for line in lines[:2])
        self.table.notes.append(
            f"In {counted(self._count(lines), 'cell')} such as {examples}, column "
            f"{self.table.header[self.position]!r} of {self.table.sheet.name} has {what}."
        )

    def _refusal(self, lines: pd.Index, fault: str) -> InputError:
        return InputError(
            f"{self.table.place(self.position, lines[0])}: {str(self.cells.at[lines[0]])!r} "
            f"{fault} ({counted(self._count(lines), 'such cell')} in the column). Correct it, or "
            "leave the cell empty if it is missing (for `fit`, --na names such a mark)."
        )


def _plain(text: pd.Series) -> pd.Series:
    text = text.str.replace("^[−–]", "-", regex=True).str.replace("e−", "e-")
    return text.str.replace(r"^\((\d[\d.,' ]*)\)$", r"-\1", regex=True)  # accountants' negatives


def _decimal_mark(texts: dict[int, pd.Series], table: RawTable) -> str:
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
                found.setdefault(mark, f"{table.place(position, line)} has {marked[line]!r}")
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
