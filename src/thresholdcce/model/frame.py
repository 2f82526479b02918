"""A user's DataFrame with its units and periods identified, and its columns read as numbers."""

import warnings
from collections.abc import Hashable
from copy import copy
from dataclasses import replace

import numpy as np
import pandas as pd

from thresholdcce import limits
from thresholdcce.errors import InputError, ThresholdWarning
from thresholdcce.estimator.panel import Floats, Integers
from thresholdcce.model.aggregates import find_aggregates
from thresholdcce.model.missing_codes import suspect_codes
from thresholdcce.model.timeaxis import read_time, years_of
from thresholdcce.wording import counted, listing, suggest_column

TIME_NAMES = ("year", "quarter", "month", "date", "time", "period")


class IndexedFrame:
    """`notes` and `warnings` grow as columns are read. The time axis keeps its own note."""

    def __init__(self, frame: pd.DataFrame, unit: Hashable | None, time: Hashable | None) -> None:
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"The data must be a pandas DataFrame, not {type(frame).__name__}.")
        if frame.empty:
            raise InputError("The data has no rows.")
        limits.require_within(len(frame), limits.ROWS, "The data", "rows", "Fit a part of it.")
        self.frame = frame
        units, times = self._identifier(unit, 0), self._identifier(time, 1)
        self.unit_name, self.time_name = str(units.name), str(times.name)
        if self.unit_name == self.time_name:
            raise InputError(f"{self.unit_name!r} is both unit and time. Name two columns.")
        self.unit, self.unit_labels = pd.factorize(units)
        self.time = read_time(times, self.time_name, self.unit)
        self.order = self._sort()
        self.notes: list[str] = []
        self.warnings = [self.time.warning] if self.time.warning else []
        self.source: tuple[IndexedFrame, Integers] | None = None  # of a part: the whole, its rows
        self._of_rows: set[str] = set()  # warnings that a part may no longer deserve
        if not pd.api.types.is_numeric_dtype(self.unit_labels):
            self._warn_of_twins()
            self._warn_of_aggregates()

    def part(self, keep: np.ndarray) -> "IndexedFrame":
        """Some of the rows, on the same time axis. Their lags still come from the whole."""
        part, whole = copy(self), copy(self)
        part.frame, part.source = self.frame[keep], (whole, np.flatnonzero(keep))
        part.unit, part.unit_labels = pd.factorize(part.column(self.unit_name))
        part.time = replace(self.time, position=self.time.position[keep])
        part.order = part._sort()
        part.notes = whole.notes = list(self.notes)
        part.warnings = whole.warnings = [w for w in self.warnings if w not in self._of_rows]
        if not pd.api.types.is_numeric_dtype(part.unit_labels):
            part._warn_of_aggregates()
        return part

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def has(self, name: Hashable) -> bool:
        return name in self.frame.columns or name in self.frame.index.names

    def column(self, name: Hashable, in_formula: bool = False) -> pd.Series:
        if not isinstance(name, Hashable):
            raise InputError(
                f"Give the name of one column, not the {type(name).__name__} {name!r}."
            )
        if name in self.frame.columns:
            if isinstance(values := self.frame[name], pd.DataFrame):
                raise InputError(f"More than one column is called {name!r}. Rename all but one.")
            return values
        if name in self.frame.index.names:
            return pd.Series(self.frame.index.get_level_values(name), index=self.frame.index)
        choices = [*self.frame.columns, *filter(None, self.frame.index.names)]
        hint = suggest_column(name, choices, in_formula)
        raise InputError(f"There is no column {name!r}. {hint}")

    def numbers(self, name: Hashable) -> Floats:
        """A column of the user's as floats, checked for codes that stand for missing values."""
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
        unit, position = self.unit[self.order], self.time.position[self.order]
        source = pd.MultiIndex.from_arrays([unit, position]).get_indexer(
            pd.MultiIndex.from_arrays([unit, position - periods])
        )
        result = np.full(len(values), np.nan)
        result[self.order[source >= 0]] = values[self.order[source[source >= 0]]]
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

    def _sort(self) -> Integers:
        """The rows that have a unit and a time, sorted by both."""
        period, distinct = pd.factorize(self.time.position, sort=True)
        keys = self.unit * len(distinct)
        keys += period
        keys[(self.unit < 0) | (self.time.position < 0)] = -1
        order = np.argsort(keys)[np.count_nonzero(keys < 0) :]
        keys = keys[order]
        if (repeats := np.flatnonzero(keys[1:] == keys[:-1])).size:
            first, second = sorted(order[repeats[0] : repeats[0] + 2])
            raise InputError(
                f"Duplicate unit-time pairs: {self.describe(second)} repeats "
                f"{self.describe(first)}, with {counted(repeats.size, 'repeat')} in all. Keep one "
                f"row for each pair, or check that {self.unit_name!r} and {self.time_name!r} are "
                "the right columns."
            )
        return order

    def _warn_of_rows(self, message: str) -> None:
        self._of_rows.add(message)
        self.warn(message)

    def _warn_of_twins(self) -> None:
        plain = pd.Index(self.unit_labels).astype(str).str.strip().str.lower()
        plain = plain.str.replace(r"^0*(\d+?)(\.0+)?$", r"\1", regex=True)  # 0007 and 7.0
        if plain.has_duplicates:
            twins = self.unit_labels[plain == plain[plain.duplicated()][0]]
            self.warn(
                f"{twins[0]!r} and {twins[1]!r} in {self.unit_name!r} count as two units. If they "
                "are one, spell them alike."
            )
            # Also at once, since split units can be too short for the model to be built.
            warnings.warn(self.warnings[-1], ThresholdWarning, stacklevel=4)

    def _warn_of_aggregates(self) -> None:
        if found := find_aggregates(self.unit_labels):
            self._warn_of_rows(
                f"{self.unit_name!r} has {counted(len(found), 'aggregate')} of countries among its "
                f"units: {listing(found, 12)}. Fitted as units, they count their members again. "
                "Remove their rows, or give the command --drop-aggregates."
            )
