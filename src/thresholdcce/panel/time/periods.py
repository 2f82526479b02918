"""Compares a column of dates or periods with a period, such as `date <= '2003Q2'`.

Each value and each period is a stretch of time. A value lies before the period, in it or after it;
where the answer would depend on which part of the value is meant, the comparison is refused.
"""

import operator
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.panel.time.axis import read_time, readings
from thresholdcce.panel.time.labels import (
    STATA_WEEKS,
    TimeReading,
    first_days,
    label_shape,
    of_labels,
    with_century,
)

Comparison = Callable[[Any, Any], Any]
SPELLINGS = "2003, '2003H1', '2003Q2', '2003-06', '2003W05' or '2003-06-30'"
_DAY, _MOMENT = np.timedelta64(1, "D"), np.timedelta64(1, "us")
_OFFSET = r"(:\d\d(?:\.\d+)?) ?(?:z|[-+]\d\d:?\d\d)$"
_FISCAL = r"\bfy|fiscal"
_IN_TWO_YEARS = r"\d{4}[-/]\d\d+ *[qh]\d|[qh]\d +(?:fy ?)?\d{4}[-/]\d\d"  # as 2001/02 Q3


class Stretch(NamedTuple):
    """From `start` up to, but without, `end`. Both are moments, or arrays of them."""

    start: Any
    end: Any

    @classmethod
    def of(cls, start: Any, end: Any = None) -> "Stretch":
        start = np.asarray(start).astype("M8[us]")
        return cls(start, start + _MOMENT if end is None else np.asarray(end).astype("M8[us]"))

    def take(self, at: Any) -> "Stretch":
        return Stretch(self.start[at], self.end[at])

    def compare(self, compare: Comparison, period: "Stretch") -> tuple[np.ndarray, np.ndarray]:
        """The answers, and where there is none since the period cuts through a value."""
        start, end = self
        # As in the ISO calendar, a week belongs to the month and the year of its fourth day.
        is_week = (end - start >= 7 * _DAY) & (end - start <= 9 * _DAY)
        is_week &= period.end - period.start >= 28 * _DAY
        first = np.where(is_week, start + 3 * _DAY, start)
        last = np.where(is_week, first, end - _MOMENT)
        sides = [(at >= period.end).astype(int) - (at < period.start) for at in (first, last)]
        answers = compare(sides[0], 0)
        around = (sides[0] < 0) & (sides[1] > 0) & (compare in (operator.eq, operator.ne))
        return answers, around | (answers != compare(sides[1], 0))


class CutError(InputError):
    """The period begins or ends inside one of the column's."""


@dataclass(frozen=True)
class Calendar:
    """The distinct values of a column, and how they are read as time."""

    name: str
    values: pd.Index
    reading: TimeReading
    speaks_for_itself: bool = False  # each label was read alone

    @classmethod
    def of(
        cls, values: pd.Index, name: str, reading: TimeReading | None = None
    ) -> "Calendar | None":
        """The time column brings its reading. Any other must be plainly dates or periods."""
        values = as_plain_index(values)
        if values.dtype.kind in "mb":
            return None
        if reading is not None:
            return cls(name, values, reading)
        if is_dated(values):
            return cls(name, values, TimeReading(np.zeros(0)))
        with suppress(InputError, StopIteration):
            chosen = read_time(pd.Series(values), name).reading.points
            reading = next(r for r in readings(values, name) if np.array_equal(r.points, chosen))
        # The rule for a time axis, the fewest periods, is a poor guide to a few scattered ones.
        is_days = reading and reading.points.dtype.kind == "M" and not reading.edges
        if not is_days and not _are_fiscal_years(values) and (alone := _one_by_one(values)):
            return cls(name, values, alone, speaks_for_itself=True)
        if reading is None or (reading.lossy and reading.far_fetched):
            return None
        found = cls(name, values, reading)
        return found if found.stretches else None

    @cached_property
    def _texts(self) -> pd.Index:
        return self.values.astype(str).str.strip().str.lower()

    @cached_property
    def numbers(self) -> np.ndarray | None:
        """The values, if all are numbers, also as text."""
        if pd.api.types.is_numeric_dtype(self.values):
            return self.values.to_numpy(dtype=float)
        if is_dated(self.values) or not self._texts.str.fullmatch(r"[-+]?\d+([.,]\d+)?").all():
            return None
        return self._texts.str.replace(",", ".").to_numpy(dtype=float)

    @cached_property
    def stretches(self) -> Stretch | None:
        """None for a counter, such as a wave, which has no place in the calendar."""
        values, reading = self.values, self.reading
        if isinstance(values, pd.PeriodIndex):
            return Stretch.of(values.start_time, (values + 1).start_time)
        if isinstance(values, pd.DatetimeIndex):
            return Stretch.of(values.tz_localize(None))
        if self._texts.str.contains(_IN_TWO_YEARS).all():
            return None
        if reading.edges:
            return Stretch.of(*reading.edges)
        if reading.unit == "year":
            years = with_century(reading.points)
            return Stretch.of(first_days(years), first_days(years + 1))
        if reading.points.dtype.kind != "M":
            return None
        if self._texts.str.match(r"\d{4}-\d\d-\d\d[ t]\d").any():  # by the local clock
            local = self._texts.str.replace(_OFFSET, r"\1", regex=True).str.upper()
            with suppress(ValueError):
                return Stretch.of(pd.to_datetime(local, format="ISO8601"))
        return Stretch.of(reading.points)

    @cached_property
    def is_fiscal(self) -> bool:
        return not is_dated(self.values) and self._texts.str.contains(_FISCAL).all()

    @property
    def has_moments(self) -> bool:
        own = self.stretches
        return own is not None and bool((own.end - own.start == _MOMENT).all())

    def compare(
        self, compare: Comparison, wanted: str, used: np.ndarray, own: bool = True
    ) -> np.ndarray | None:
        """For the values at `used`; None if `wanted` is no period that they can be compared with.

        With `own`, it is first read as one of the column's own labels, present or not.
        """
        text = " ".join(wanted.lower().split())
        found = list(self._as_own_label(compare, text, used)) if own else []
        if not found and self.stretches:
            found = [self._answers(compare, each, used, wanted) for each in self._periods(text)]
        if any((answers != found[0]).any() for answers in found[1:]):
            raise InputError(
                f"{wanted!r} can be read in more than one way. Write it as in {SPELLINGS}."
            )
        return found[0] if found else None

    def is_own_label(self, text: str) -> bool:
        return next(self._points_with(text), None) is not None

    def _answers(
        self, compare: Comparison, period: Stretch, used: np.ndarray, wanted: str
    ) -> np.ndarray:
        assert self.stretches
        answers, cut = self.stretches.take(used).compare(compare, period)
        if cut.any():
            label = str(self.values[used[cut.argmax()]]).removesuffix(".0")
            raise CutError(
                f"{wanted!r} begins or ends inside {label}, which is one period of {self.name!r}. "
                f"Compare {self.name!r} with a whole period, such as {label!r}."
            )
        return answers

    def _as_own_label(
        self, compare: Comparison, text: str, used: np.ndarray
    ) -> Iterator[np.ndarray]:
        if isinstance(self.values, pd.DatetimeIndex) or self.speaks_for_itself:
            return
        is_iso = re.match(r"\d{4}-\d\d-\d\d($|[ t]\d)", text)
        if self.has_moments and is_iso:
            return
        if isinstance(self.values, pd.PeriodIndex):
            if (at := np.flatnonzero(self._texts == text)).size:
                yield compare(self.values.asi8[used], self.values.asi8[at[0]])
            return
        for points in self._points_with(text):
            if self.has_moments:
                yield self._answers(compare, _day_or_moment(points[-1], text), used, text)
            else:
                yield compare(points[used], points[-1])

    def _points_with(self, text: str) -> Iterator[np.ndarray]:
        """The column's points and then that of the text, if it can be read in the same way."""

        def in_order(reading: TimeReading) -> np.ndarray:
            return with_century(reading.points) if reading.unit == "year" else reading.points

        ours = self.reading
        if (at := np.flatnonzero(self._texts == text)).size:
            yield np.append(in_order(ours), in_order(ours)[at[0]])
            return
        if pd.api.types.is_numeric_dtype(self.values):
            if not re.fullmatch(r"-?\d+(\.\d+)?", text):
                return
            longer = pd.Index(np.append(self.values, float(text)))
        elif self._is_written_like(text):
            longer = pd.Index([*self._texts, text])
        else:
            return
        with suppress(InputError):
            for other in readings(longer, self.name):
                if _kind(other) == _kind(ours) and np.array_equal(other.points[:-1], ours.points):
                    yield in_order(other)

    def _is_written_like(self, text: str) -> bool:
        if self.numbers is not None:
            return bool(re.fullmatch(r"-?\d+([.,]\d+)?", text))
        if re.fullmatch(r"\d{4}-0\d", text) and not self._texts.str.contains("-0").any():
            return False  # March, beside the quarters 2003-1 to 2003-4
        return label_shape(text) in map(label_shape, self._texts[:1000])

    def _periods(self, text: str) -> list[Stretch]:
        assert self.stretches
        values = self.values
        if isinstance(values, pd.PeriodIndex) and (fiscal := _fiscal_period(text, values)):
            return [fiscal]
        if self.is_fiscal:  # nothing says in which month its year begins
            text = re.sub(r"\bfy ?(?=\d{4})", "", text)
            return periods_named(text) if re.fullmatch(r"\d{4}(\W?[qh]\d)?", text) else []
        # Stata's weeks begin anew on 1 January.
        days = self.stretches.start.astype("M8[D]")
        on_grid = not ((days - days.astype("M8[Y]")).astype(int) % 7).any()
        return periods_named(text, on_grid, getattr(values, "tz", None))


def periods_named(text: str, stata_weeks: bool = False, zone: Any = None) -> list[Stretch]:
    """What a text in lower case may mean on its own. 03/05/2003 has two meanings."""
    if re.search(rf"{_FISCAL}|^\d+[.,]\d+$", text):
        return []
    if re.fullmatch(r"[1-9]\d{3}", text):
        year = np.datetime64(text, "Y")
        return [Stretch.of(year, year + 1)]
    if re.match(r"\d{4}-?\d\d-?\d\d[ t]\d", text):
        with suppress(ValueError):
            moment = pd.Timestamp(text.upper())
            moment = moment.tz_convert(zone) if zone and moment.tz else moment
            return [Stretch.of(moment.tz_localize(None).to_datetime64())]
        return []
    if day := re.fullmatch(r"(\d{4})(-?)(\d\d)\2(\d\d)", text):
        with suppress(ValueError):
            return [_day_or_moment(np.datetime64("-".join(day.group(1, 3, 4))), text)]
        return []
    # A bare 1 to 4 after a year could as well be a quarter.
    text = re.sub(r"^(\d{4})(?:[-/]?(\d\d)|[-/]([5-9]))$", r"\1m\2\3", text)
    text = re.sub(r"^(\d\d|[5-9])[-/](\d{4})$", r"\2m\1", text)
    if not re.search(r"\d\D+\d|[a-z]{3}\W*\d|\d\W*[a-z]{3}", text):
        return []
    found = [each for each in of_labels([text], None) if each.points.dtype.kind == "M"]
    weeks = [each for each in found if each.how == STATA_WEEKS and "w" in text]
    found = weeks if weeks and stata_weeks else [each for each in found if each.how != STATA_WEEKS]
    return [
        Stretch.of(*each.edges).take(0) if each.edges else _day_or_moment(each.points[0], text)
        for each in found
        if not (each.edges and each.how and each.how != STATA_WEEKS)
    ]


def begins_with_dates(values: pd.Index) -> bool:
    """Whether text is meant as dates, even if some of it cannot be read."""
    texts = (str(value).strip().lower() for value in values[:5])
    return any(not text.isdecimal() and periods_named(text) for text in texts)


def is_dated(values: pd.Index | pd.Series) -> bool:
    return values.dtype.kind == "M" or isinstance(values.dtype, pd.PeriodDtype)


def as_plain_index(values: pd.Index) -> pd.Index:
    """Categories as their values, and Python's dates as those of pandas."""
    if isinstance(values, pd.CategoricalIndex) or values.dtype == object:
        values = pd.Index(values.tolist())
    return pd.DatetimeIndex(values) if values.inferred_type in ("date", "datetime") else values


def _kind(reading: TimeReading) -> tuple[object, ...]:
    return reading.points.dtype.kind, reading.lossy, reading.edges is None


def _day_or_moment(point: np.datetime64, text: str) -> Stretch:
    return Stretch.of(point, None if re.search(r"\d:\d\d(?!\d)", text) else point + _DAY)


def _fiscal_period(text: str, values: pd.PeriodIndex) -> Stretch | None:
    """Beside years or quarters that end in March, 2003 and 2003Q1 are such a year and quarter."""
    kind, _, month = values.freq.rule_code.partition("-")
    if kind[0] not in "YQ" or not (found := re.fullmatch(r"\d{4}(\W?q[1-4])?", text)):
        return None
    period = pd.Period(text.upper().replace(" ", ""), f"{'Q' if found[1] else 'Y'}-{month}")
    return Stretch.of(period.start_time.to_datetime64(), (period + 1).start_time.to_datetime64())


def _are_fiscal_years(values: pd.Index) -> bool:
    """2002-03 and 2003-04 are, though either alone is a month."""
    found = (re.fullmatch(r"(\d{4})[-/]?(\d\d)", str(value)) for value in values)
    return len(values) > 1 and all(m and (int(m[1]) + 1) % 100 == int(m[2]) for m in found)


def _one_by_one(values: pd.Index) -> TimeReading | None:
    """For labels of which each has one meaning, even if they are not written alike."""
    found = []
    for value in values:
        text = str(value).strip().lower().removesuffix(".0")
        own = periods_named(text)
        if len(own) != 1 or (text.isdecimal() and not "15" <= text < "22"):
            return None
        found.append(own[0])
    if not found:
        return None
    starts, ends = map(np.array, zip(*found, strict=True))
    how = "a year followed by a month" if len(text) == 6 and text.isdecimal() else None
    return TimeReading(starts, how=how, edges=(starts, ends))
