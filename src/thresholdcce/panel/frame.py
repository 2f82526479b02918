"""A user's DataFrame with its units and periods identified, and its columns read as numbers."""

import unicodedata
import warnings
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from thresholdcce import limits
from thresholdcce.errors import InputError, ThresholdWarning
from thresholdcce.estimator.panel import Floats, Integers
from thresholdcce.panel.aggregates import find_aggregates
from thresholdcce.panel.missing_codes import suspect_codes
from thresholdcce.panel.time.axis import read_time, years_of
from thresholdcce.wording import counted, listing, plain_form, suggest_column

AMBIGUOUS_LAG = (
    "A lag or lead is missing where it would come from a unit and period with several rows"
)
TIME_NAMES = ("year", "quarter", "month", "date", "time", "period")


class IndexedFrame:
    """`notes` and `warnings` grow as columns are read. The time axis keeps its own note.

    With `may_repeat`, a unit may meet a period twice until `require_no_repeats` is called.
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        unit: Hashable | None,
        time: Hashable | None,
        may_repeat: bool = False,
    ) -> None:
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"The data must be a pandas DataFrame, not {type(frame).__name__}.")
        if frame.empty:
            raise InputError("The data has no rows.")
        limits.require_within(len(frame), limits.ROWS, "The data", "rows", "Fit a part of it.")
        self.frame = frame.copy(deep=False)  # so that the user's later edits do not reach it
        self.derived: dict[Hashable, Floats] = {}  # the columns that formulas computed
        self.terms: dict[Hashable, Any] = {}  # and for each, how
        units, times = self._identifier(unit, 0), self._identifier(time, 1)
        self.unit_name, self.time_name = str(units.name), str(times.name)
        if self.unit_name == self.time_name:
            raise InputError(f"{self.unit_name!r} is both unit and time. Name two columns.")
        self.notes: list[str] = []
        self.unit, self.unit_labels = pd.factorize(units)
        if (joined := self._in_one_form(units, self.unit_name, self.unit_labels)) is not units:
            self.unit, self.unit_labels = pd.factorize(joined)
        self.time = read_time(times, self.time_name, self.unit)
        self._sort()
        if not may_repeat:
            self.require_no_repeats()
        self.warnings = [self.time.warning] if self.time.warning else []
        self.source: tuple[IndexedFrame, Integers] | None = None  # of a part: the whole, its rows
        self._series: tuple[Integers, str] | None = None
        self._of_rows: set[str] = set()  # warnings that a part may no longer deserve
        self._of_columns: dict[Hashable, tuple[str, ...]] = {}
        if not pd.api.types.is_numeric_dtype(self.unit_labels):
            self._warn_of_twins()
            self._warn_of_aggregates()

    @property
    def whole(self) -> "IndexedFrame":
        return self.source[0] if self.source else self

    def part(self, keep: np.ndarray) -> "IndexedFrame":
        """Some of the rows, on the same time axis. Their lags still come from the whole."""
        part, whole = copy(self), copy(self.whole)
        part.frame, part.derived, part._of_columns = self.frame[keep], {}, {}
        part.source = whole, self.source[1][keep] if self.source else np.flatnonzero(keep)
        part.unit, kept = pd.factorize(np.where(self.unit < 0, np.nan, self.unit)[keep])
        part.unit_labels = self.unit_labels[kept.astype(int)]
        part.time = replace(self.time, position=self.time.position[keep])
        part._sort()
        part.notes = whole.notes = list(self.notes)
        part.warnings = whole.warnings = [w for w in self.warnings if w not in self._of_rows]
        if not pd.api.types.is_numeric_dtype(part.unit_labels):
            part._warn_of_aggregates()
        return part

    def branch(self) -> "IndexedFrame":
        """The same rows, for another model: what that adds or has to say stays with it."""
        other = copy(self)
        other.notes, other.warnings = list(self.notes), list(self.warnings)
        other.derived, other.terms = dict(self.derived), dict(self.terms)
        other._of_columns = dict(self._of_columns)
        if self.source:
            whole = copy(self.whole)
            whole.notes, whole.warnings = other.notes, other.warnings
            other.source = whole, self.source[1]
        return other

    def with_other_rows(self, rows: pd.DataFrame, unit: Integers, when: Integers) -> "IndexedFrame":
        """Of these units, at these positions on the same time axis."""
        other = self.branch()
        other.frame, other.derived, other.source = rows, {}, None
        other.unit, other.time = unit, replace(self.time, position=when)
        other._sort()
        return other

    def require_no_repeats(self) -> None:
        if self.repeats.size:
            first, second = sorted(self.order[self.repeats[0] : self.repeats[0] + 2])
            raise InputError(
                f"Duplicate unit-time pairs: {self.describe(second)} repeats "
                f"{self.describe(first)}, with {counted(self.repeats.size, 'repeat')} in all. Keep "
                "one row for each pair (the command's --where can choose it), or check that "
                f"{self.unit_name!r} and {self.time_name!r} are the right columns."
            )

    def lag_within(self, series: Integers, note: str) -> None:
        """From now on a lag comes from a row with the same number, and never from one with -1."""
        self._series = series, note

    def add(self, name: str, column: Floats) -> str:
        """Keeps a computed column, under a name like this that is still free."""
        while name in self.derived or self.has(name):
            name += "'"
        self.derived[name] = np.asarray(column)
        return name

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    @contextmanager
    def concerning(self, names: list[Any]) -> Iterator[None]:
        """Warnings raised meanwhile go only to models that use one of `names`, if it has any."""
        general = self.warnings[:]
        try:
            yield
        finally:
            own = self.warnings[len(general) :]
            self.warnings[:] = general if names else self.warnings
            for name in names:
                self._of_columns[name] = (*dict.fromkeys([*self._of_columns.get(name, ()), *own]),)

    def warnings_for(self, names: Iterable[Hashable]) -> list[str]:
        own = (message for name in names for message in self._of_columns.get(name, ()))
        return list(dict.fromkeys([*self.warnings, *own]))

    def has(self, name: Hashable) -> bool:
        name = self.own_name(name)
        return name in self.frame.columns or name in self.frame.index.names

    def own_name(self, name: Hashable) -> Hashable:
        """The name as the data has it, which may be in another Unicode form."""
        if not isinstance(name, str) or name in self.frame.columns:
            return name
        names = [*self.frame.columns, *self.frame.index.names]
        for form in (str, _composed, plain_form):
            found = list({own for own in names if isinstance(own, str) and form(own) == form(name)})
            if len(found) > 1:
                raise InputError(
                    f"{name!r} could be any of the columns {listing(sorted(map(ascii, found)))}, "
                    "whose names differ only in their Unicode form. Rename all but one."
                )
            if found:
                return found[0]
        return name

    def is_time(self, name: Hashable) -> bool:
        return self.own_name(name) == self.time_name

    def is_unit(self, name: Hashable) -> bool:
        return self.own_name(name) == self.unit_name

    def value_labels(self, name: Hashable) -> dict[Any, str]:
        """By code, as Stata and SPSS store them."""
        return self.frame.attrs.get("value_labels", {}).get(self.own_name(name), {})

    @property
    def variable_labels(self) -> dict[str, str]:
        """Text for tables and figures, by the name of a column or a term."""
        found = self.frame.attrs.get("variable_labels")
        pairs = found.items() if isinstance(found, Mapping) else ()
        return {str(name): text for name, text in pairs if isinstance(text, str) and text.strip()}

    def column(self, name: Hashable, in_formula: bool = False) -> pd.Series:
        if not isinstance(name, Hashable):
            raise InputError(
                f"Give the name of one column, not the {type(name).__name__} {name!r}."
            )
        name = self.own_name(name)
        if name in self.frame.columns:
            if isinstance(values := self.frame[name], pd.DataFrame):
                raise InputError(f"More than one column is called {name!r}. Rename all but one.")
            return values
        if name in self.frame.index.names:
            return pd.Series(self.frame.index.get_level_values(name), index=self.frame.index)
        choices = [*self.frame.columns, *filter(None, self.frame.index.names)]
        hint = suggest_column(name, choices, in_formula)
        raise InputError(f"There is no column {name!r}. {hint}")

    def labels(self, name: Hashable) -> pd.Series:
        """A column that may hold text, in which the same text is stored in the same way."""
        values = self.column(name, in_formula=True)
        return self._in_one_form(values, name, values.unique())

    def _in_one_form(self, values: pd.Series, name: Hashable, distinct: Any) -> pd.Series:
        if values.dtype.kind not in "OU" or isinstance(values.dtype, pd.PeriodDtype):
            return values
        forms: dict[str, list[str]] = {}
        for text in distinct.tolist():
            if isinstance(text, str) and not text.isascii():
                forms.setdefault(_composed(text), []).append(text)
        joined = {text: one for one, texts in forms.items() if len(texts) > 1 for text in texts}
        if not joined:
            return values
        self.note(
            f"{name!r} holds {listing(map(repr, dict.fromkeys(joined.values())), 3)} in more than "
            "one Unicode form. The forms count as one value."
        )
        plain = values.astype(object).replace(joined)
        if not isinstance(values.dtype, pd.CategoricalDtype):
            return plain.astype(values.dtype)
        levels = dict.fromkeys(joined.get(level, level) for level in values.cat.categories)
        return plain.astype(pd.CategoricalDtype(list(levels), values.cat.ordered))

    def warn_of_lookalikes(self, values: Iterable[Any], name: Hashable, noun: str) -> bool:
        """Of values that differ only in case, padding, leading zeros or the width of letters."""
        distinct = pd.Index(values)
        plain = distinct.astype(str).str.strip()
        plain = plain.map(lambda text: text if text.isascii() else plain_form(text)).str.casefold()
        plain = plain.str.replace(r"^0*(\d+?)(\.0+)?$", r"\1", regex=True)  # 0007 and 7.0
        if plain.has_duplicates:
            twins = distinct[plain == plain[plain.duplicated()][0]]
            self.warn(
                f"{twins[0]!r} and {twins[1]!r} in {name!r} count as two {noun}. If they are one, "
                "spell them alike."
            )
        return plain.has_duplicates

    def numbers(self, name: Hashable) -> Floats:
        """A column of the user's as floats, checked for codes that stand for missing values."""
        if name in self.derived:
            return self.derived[name]
        numbers = self._floats(self.column(name), name)
        for value, count in suspect_codes(numbers, *self._finite_range(numbers, name)):
            self._warn_of_rows(
                f"Column {name!r} is {value:.10g} in {counted(count, 'row')}, far from all its "
                "other values, and was fitted as it is. If that stands for a missing value, "
                f"replace it by NaN, or give the command --na {value:.10g}."
            )
        return numbers

    def as_numbers(self, values: pd.Series, name: Hashable) -> Floats:
        """The values as floats, with NaN where they are missing."""
        numbers = self._floats(values, name)
        self._finite_range(numbers, name)
        return numbers

    def _floats(self, values: pd.Series, name: Hashable) -> Floats:
        if values.dtype.kind in "mMc" or isinstance(values.dtype, pd.PeriodDtype):
            if (years := years_of(values)) is not None:
                self.note(f"As a variable, the dates in {name!r} were read as their years.")
                return years
            raise InputError(
                f"Column {name!r} holds {values.dtype} values. Convert it to plain numbers."
            )
        if not pd.api.types.is_numeric_dtype(values):
            if self.is_unit(name) and (labels := self.value_labels(name)):  # back to the codes
                codes = {label: code for code, label in labels.items()}
                values = values.map(lambda label: codes.get(label, label), na_action="ignore")
            parsed = pd.to_numeric(values.astype(object), errors="coerce")
            text = np.flatnonzero(parsed.isna() & values.notna())
            if text.size:
                raise InputError(
                    f"Column {name!r} has text among its numbers: {values.iloc[text[0]]!r} in "
                    f"{self.describe(text[0])} ({counted(text.size, 'row')} in all). "
                    "Replace it by a number, or by NaN if the value is missing."
                )
            values = parsed
        return values.to_numpy(dtype=np.float64, na_value=np.nan)

    def _finite_range(self, numbers: Floats, name: Hashable) -> tuple[float, float]:
        low, high = np.fmin.reduce(numbers), np.fmax.reduce(numbers)
        if np.isinf(low) or np.isinf(high):
            infinite = np.flatnonzero(np.isinf(numbers))
            raise InputError(
                f"Column {name!r} is infinite in {self.describe(infinite[0])} "
                f"({counted(infinite.size, 'row')} in all). Correct it or mark it as missing; "
                "a division by zero or the log of zero is the usual cause."
            )
        return low, high

    def describe(self, row: int) -> str:
        """A row as a user would look it up."""
        index = self.frame.index
        where = f"row {row + 1}" if index.nlevels > 1 else f"row {index[row]}"
        known = []
        if self.unit[row] >= 0:
            known.append(f"{self.unit_name} {self.unit_labels[self.unit[row]]}")
        if self.time.position[row] >= 0:
            known.append(f"{self.time_name} {self.time.label(self.time.position[row])}")
        return f"{where} ({', '.join(known)})" if known else where

    def shifted(self, values: Floats, periods: int) -> Floats:
        """Each row's value from that many periods before, in the same unit; NaN across a gap."""
        rows, unit = self.order, self.unit
        if self._series:
            series, note = self._series
            rows, unit = rows[series[rows] >= 0], unit * (series.max() + 1) + series
            self.note(note)
        unit, position = unit[rows], self.time.position[rows]
        pairs, found = pd.MultiIndex.from_arrays([unit, position]), values[rows]
        wanted = pd.MultiIndex.from_arrays([unit, position - periods])
        if self.repeats.size and periods:
            twice = pairs.duplicated(keep=False)
            if wanted.isin(pairs[twice]).any():
                self.note(f"{AMBIGUOUS_LAG}, such as {self.describe(rows[twice.argmax()])}.")
            pairs, found = pairs[~twice], found[~twice]
        result = np.full(len(values), np.nan)
        result[rows] = np.append(found, np.nan)[pairs.get_indexer(wanted)] if periods else found
        return result

    def _identifier(self, name: Hashable | None, level: int) -> pd.Series:
        if name is not None:
            return self.column(name)
        index, role = self.frame.index, ("unit", "time")[level]
        if index.nlevels != 2:
            raise InputError(
                f"Name the {role} column with {role}=..., or give the data an index of two "
                "levels: unit, then time."
            )
        if level == 0 and (
            isinstance(index.levels[0], pd.DatetimeIndex | pd.PeriodIndex)
            or str(index.names[0]).lower() in TIME_NAMES
        ):
            raise InputError(
                "The first level of the index should be the unit, but looks like time. Use "
                "swaplevel(), or name the levels with unit=... and time=..."
            )
        return pd.Series(index.get_level_values(level), name=index.names[level] or role)

    def _sort(self) -> None:
        """`order` has the rows with a unit and a time, sorted by both.

        `repeats` has the places in it after which the same pair comes again.
        """
        period, distinct = pd.factorize(self.time.position, sort=True)
        keys = self.unit * len(distinct)
        keys += period
        keys[(self.unit < 0) | (self.time.position < 0)] = -1
        self.order: Integers = np.argsort(keys)[np.count_nonzero(keys < 0) :]
        keys = keys[self.order]
        self.repeats: Integers = np.flatnonzero(keys[1:] == keys[:-1])

    def _warn_of_rows(self, message: str) -> None:
        self._of_rows.add(message)
        self.warn(message)

    def _warn_of_twins(self) -> None:
        if self.warn_of_lookalikes(self.unit_labels, self.unit_name, "units"):
            # Also at once, since split units can be too short for the model to be built.
            warnings.warn(self.warnings[-1], ThresholdWarning, stacklevel=4)

    def _warn_of_aggregates(self) -> None:
        if found := find_aggregates(self.unit_labels):
            self._warn_of_rows(
                f"{self.unit_name!r} has {counted(len(found), 'aggregate')} of countries among its "
                f"units: {listing(found, 12)}. Fitted as units, they count their members again. "
                "Remove their rows, or give the command --drop-aggregates."
            )


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)
