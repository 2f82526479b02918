"""Turns a time column into whole numbers of periods, so that trends and lags respect gaps.

One rule decides: of all readings in which no unit meets a period twice, take the one that needs
the fewest periods from first to last.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import Floats, Integers
from thresholdcce.panel.time.labels import TimeReading, of_labels, of_numbers
from thresholdcce.wording import counted

_MONTHS_IN = {"year": 12, "half-year": 6, "quarter": 3, "month": 1}
_MICROSECONDS_IN = {"hour": 3600 * 10**6, "minute": 60 * 10**6, "second": 10**6, "microsecond": 1}
_FREQUENCIES = {"Y": "year", "Q": "quarter", "M": "month", "W": "week", "D": "day", "h": "hour"}
_SAMPLE_ROWS = 2_000
_REMEDY = "If that is wrong, number the periods 1, 2, 3, …"


@dataclass(frozen=True)
class TimeAxis:
    """`position` counts periods from the first one, and is -1 where time is missing."""

    position: Integers
    step: str
    note: str | None
    warning: str | None
    values: pd.Index  # the distinct ones
    places: Integers  # the position of each
    reading: TimeReading

    def label(self, position: int) -> str:
        return _shown(self.values[np.argmax(self.places == position)])


def _shown(value: object) -> str:
    return str(value).removesuffix(" 00:00:00").removesuffix(".0")


@dataclass(frozen=True)
class _Count:
    """A reading, counted in one unit of time."""

    reading: TimeReading
    ordinals: Integers
    unit: str
    rounded: bool = False  # it takes different dates for the same

    @cached_property
    def stride(self) -> int:
        """One period is the largest step that all values lie on: five years in five-yearly data."""
        return max(int(np.gcd.reduce(self.ordinals - self.ordinals.min())), 1)

    @cached_property
    def positions(self) -> Integers:
        return (self.ordinals - self.ordinals.min()) // self.stride

    @cached_property
    def filled(self) -> Integers:
        return np.unique(self.positions)

    @property
    def pools(self) -> bool:
        """Whether values that differ in more than their spelling share a period."""
        if self.rounded:
            return len(self.filled) < len(np.unique(self.reading.points))
        return self.reading.lossy and len(self.filled) < len(self.ordinals)

    @property
    def span(self) -> int:
        return int(self.positions.max()) + 1

    @property
    def step(self) -> str:
        if self.unit in ("", "twelfth"):
            return f"{self.stride / 12:.4g}" if self.unit else str(self.stride)
        return counted(self.stride, self.unit)


class _Clash(NamedTuple):
    """In some count, this share of rows meets a period again, as do two values of one unit."""

    unit: str
    span: int
    share: float
    one: int
    other: int


class _Rows:
    """Which unit has which value of time."""

    def __init__(self, codes: Integers, unit: Integers | None) -> None:
        self.codes = codes
        self.unit = np.zeros(len(codes), np.int64) if unit is None else np.asarray(unit, np.int64)

    def _pairs(self, units: int) -> tuple[Integers, Integers]:
        """The distinct pairs of unit and value among the first units."""
        rows = np.flatnonzero(self.unit < units)
        unit, codes = self.unit[rows], self.codes[rows]
        keys = (unit << 32 | codes)[(unit >= 0) & (codes >= 0)]
        return np.divmod(pd.unique(keys), 1 << 32)

    @cached_property
    def _sample(self) -> tuple[Integers, Integers]:
        return self._pairs(1 + (self.unit.max() + 1) * _SAMPLE_ROWS // len(self.unit))

    @cached_property
    def _all(self) -> tuple[Integers, Integers]:
        return self._pairs(self.unit.max() + 1)

    def clash(self, count: _Count) -> _Clash | None:
        if not count.pools:
            return None
        period = count.filled.searchsorted(count.positions)
        for which in ("_sample", "_all"):  # most readings fail on a few units
            unit, codes = getattr(self, which)
            keys = unit << 32 | period[codes]
            if (again := pd.Index(keys).duplicated()).any():
                one, other = codes[keys == keys[again.argmax()]][:2]
                return _Clash(count.unit, count.span, again.mean(), one, other)
        return None


def read_time(values: pd.Series, name: str, unit: Integers | None = None) -> TimeAxis:
    """`unit` numbers each row's unit, so that dates which differ by unit can share a period."""
    codes, distinct = pd.factorize(values)
    if not len(distinct):
        raise InputError(f"The time column {name!r} is empty. Name the column that holds time.")
    distinct, rows = pd.Index(distinct), _Rows(codes, unit)

    def shown(code: int) -> str:
        return _shown(distinct[code])

    try:
        best, nearly = _choose(distinct, rows, name)
    except InputError:
        if not (isinstance(distinct, pd.CategoricalIndex) and distinct.ordered):
            raise
        best, nearly = (
            _Count(TimeReading(distinct.codes), distinct.codes.astype(np.int64), ""),
            None,
        )

    def label(position: int) -> str:
        return shown(np.flatnonzero(best.positions == position)[0])

    notes: list[str] = []
    warnings: list[str] = []
    if best.reading.how:
        told = f"{name!r} was read as {best.reading.how}."
        if best.reading.doubtful:
            warnings.append(f"{told} It runs from {label(0)} to {label(best.span - 1)}. {_REMEDY}")
        else:
            notes.append(told)
    if _defies_categories(best, distinct):
        warnings.append(
            f"{name!r} was put in order by its labels, from {label(0)} to {label(best.span - 1)}, "
            f"which is not the order of its categories. {_REMEDY}"
        )
    if pooled := _pooled(best):
        dates = best.reading.points[[*pooled]]
        far = dates.dtype.kind == "M" and np.ptp(dates.astype("M8[D]")) > np.timedelta64(31, "D")
        (warnings if far else notes).append(
            f"Values of {name!r} that differ by unit, such as {shown(pooled[0])} and "
            f"{shown(pooled[1])}, count as one {best.unit or 'period'}. {_REMEDY}"
        )
    if nearly:
        warnings.append(
            f"{name!r} has about one value per unit and {nearly.unit}, but one unit has both "
            f"{shown(nearly.one)} and {shown(nearly.other)}. So a period is {best.step}, which "
            f"splits the averages and breaks lags. Keep one row per unit and {nearly.unit}."
        )
    elif _skips_weekends(best):
        notes.append(
            f"{name!r} has no weekends, which count as gaps: Monday has no lag. To count business "
            "days, number them 1, 2, 3, …"
        )
    elif _has_strange_gaps(best):
        at = np.diff(best.filled).argmax()
        warnings.append(
            f"{name!r} may be misread: in steps of {best.step} from {label(0)} to "
            f"{label(best.span - 1)}, {best.span - len(best.filled):,} of {best.span:,} periods "
            f"have no row, such as those between {label(best.filled[at])} and "
            f"{label(best.filled[at + 1])}. Trends and lags count these gaps. {_REMEDY}"
        )
    position = np.append(best.positions, -1)[codes]
    note, warning = (" ".join(texts) or None for texts in (notes, warnings))
    return TimeAxis(position, best.step, note, warning, distinct, best.positions, best.reading)


def years_of(values: pd.Series) -> Floats | None:
    """The years of annual dates, which is how pandas holds a Stata year; otherwise None."""
    if values.dtype.kind != "M" and not isinstance(values.dtype, pd.PeriodDtype):
        return None
    dates = pd.Index(values.dropna().unique())
    if len(dates) < 2 or dates.month.nunique() > 1 or dates.year.has_duplicates:
        return None
    return values.dt.year.where(values.notna()).to_numpy(dtype=float, na_value=np.nan)


def _choose(values: pd.Index, rows: _Rows, name: str) -> tuple[_Count, _Clash | None]:
    """The best count, and the clash if a few rows alone ruled out a much shorter one."""
    if isinstance(values, pd.CategoricalIndex):
        if values.ordered and not any(re.search(r"\d", str(value)) for value in values):
            raise InputError("Words are in the order of their categories.")
        values = pd.Index(values.tolist())
    values = values.infer_objects()
    valid: list[tuple[_Count, list[_Clash]]] = []
    for reading in readings(values, name):
        rejected = []
        for count in sorted(_counts(reading), key=lambda count: count.span):
            if clash := rows.clash(count):
                rejected.append(clash)
                continue
            if not (valid and reading.far_fetched) or _explains_gaps(count, valid[0][0]):
                valid.append((count, rejected))
            break
    if not valid:
        raise _unreadable(values, name)
    best, rejected = min(valid, key=lambda pair: pair[0].span)
    for other, _ in valid:
        _require_no_rival(best, other, values, name)
    near = (clash for clash in rejected if clash.share < 0.05 and 1.5 * clash.span < best.span)
    return best, next(near, None)


def readings(values: pd.Index, name: str) -> Iterator[TimeReading]:
    years = True if re.search("year|yr|^fy", name, re.IGNORECASE) else None
    years = False if re.search("day|week|month|quarter", name, re.IGNORECASE) else years
    if isinstance(values, pd.PeriodIndex):
        yield TimeReading(values.asi8, _FREQUENCIES.get(values.freq.rule_code[0], "period"))
    elif isinstance(values, pd.DatetimeIndex) or all(isinstance(value, date) for value in values):
        dates = pd.DatetimeIndex(values)
        local = dates.tz_localize(None)
        if not (dates.tz and local.has_duplicates):
            yield TimeReading(local.to_numpy())
        if dates.tz and local.normalize().has_duplicates:  # summer time skips or repeats an hour
            yield TimeReading(dates.tz_convert(None).to_numpy())
    elif isinstance(values, pd.TimedeltaIndex):
        yield TimeReading(np.datetime64("1970-01-01") + values.to_numpy())
    elif pd.api.types.is_numeric_dtype(values):
        numbers = values.to_numpy(dtype=float)
        if not (np.abs(numbers) < 2**53).all():
            raise InputError(
                f"The time column {name!r} holds {numbers[np.abs(numbers).argmax()]:g}, which is "
                "no period. Correct that row, or convert the column to dates."
            )
        yield from of_numbers(numbers, years)
    else:
        yield from of_labels([str(value).strip().lower() for value in values], years)


def _counts(reading: TimeReading) -> Iterator[_Count]:
    """Dates in each unit of the calendar, the longest first."""
    if reading.points.dtype.kind != "M":
        yield _Count(reading, reading.points.astype(np.int64), reading.unit)
        return
    days = reading.points.astype("M8[D]")
    day = (days - days.astype("M8[M]")).astype(np.int64)
    # A year of 52 or 53 weeks may end early in January.
    for overhang in (0, 7) if day.min() < 7 and day.max() > 21 else (0,):
        months = (days - np.timedelta64(overhang, "D")).astype("M8[M]").astype(np.int64)
        for unit, length in _MONTHS_IN.items():
            count = _Count(reading, months // length, unit, True)
            # Months with gaps stay months, even if no quarter happens to hold two.
            if not np.ptp(months % length) or len(count.filled) < len(np.unique(months)):
                yield count
            elif unit == "year" and len(count.filled) == count.span:
                yield replace(count, reading=replace(reading, how="years, ignoring the rest"))
    for first_day in (3, 4):  # Monday, Sunday
        yield _Count(reading, (days.astype(np.int64) + first_day) // 7, "week", True)
    years = days.astype("M8[Y]")
    week, weekday = np.divmod((days - years).astype(np.int64), 7)
    if not weekday.any() and week.max() < 52:  # Stata begins the weeks anew on 1 January
        yield _Count(reading, years.astype(np.int64) * 52 + week, "week", True)
    yield _Count(reading, days.astype(np.int64), "day", bool((days != reading.points).any()))
    ticks = reading.points.astype("M8[us]").astype(np.int64)
    unit = next(unit for unit, size in _MICROSECONDS_IN.items() if not (ticks % size).any())
    if unit == "microsecond":
        yield _Count(reading, reading.points.astype(np.int64), "tick")
    else:
        yield _Count(reading, ticks // _MICROSECONDS_IN[unit], unit)


def _explains_gaps(count: _Count, plain: _Count) -> bool:
    return count.span <= 0.9 * plain.span and 2 * len(count.filled) >= count.span


def _require_no_rival(best: _Count, other: _Count, values: pd.Index, name: str) -> None:
    differs = best.positions != other.positions
    if {best.reading.day_first, other.reading.day_first} == {True, False}:
        if other.span < 2 * best.span and (differs.any() or best.step != other.step):
            example = values[(best.reading.points != other.reading.points).argmax()]
            raise InputError(
                f"Dates in {name!r} such as {str(example)!r} could be day first or month first. "
                "Say which with --time-format '%d/%m/%Y' or '%m/%d/%Y', or convert the column to "
                "dates first."
            )
    elif other.span == best.span and (np.diff(other.positions[best.positions.argsort()]) < 0).any():
        raise InputError(
            f"Values of {name!r} such as {str(values[differs.argmax()])!r} can be put in order in "
            "two ways. Write the year with four digits, or give --time-format, such as '%m/%y'."
        )


def _unreadable(values: pd.Index, name: str) -> InputError:
    if pd.api.types.is_numeric_dtype(values):
        return InputError(
            f"The time column {name!r} holds {values[values % 1 > 0][0]:.10g}, which is not a "
            "whole period. Use whole numbers, dates, or labels such as 2001Q3 or 2001-07."
        )
    shapes = pd.Series([re.sub(r"\d+", "0", str(value)) for value in values])
    odd = str(values[shapes.map(shapes.value_counts()).argmin()])
    if 2 < len(values) < 200:  # the one without which the others can be read, such as 30 February
        others = ((value, readings(values.drop(value), name)) for value in values[::-1])
        odd = next((str(value) for value, rest in others if any(not r.lossy for r in rest)), odd)
    return InputError(
        f"The time column {name!r} cannot be put in order, because of values such as {odd!r}. "
        "Write all periods in one way: whole numbers, dates such as 2001-07-31, or labels such as "
        "2001Q3 or 2001M07. For other dates, give --time-format, or convert the column first."
    )


def _pooled(count: _Count) -> tuple[int, int] | None:
    """The two values farthest apart that count as one period."""
    if not count.pools:
        return None
    points = pd.Series(count.reading.points.astype(np.int64)).groupby(count.positions)
    widths = (points.max() - points.min())[points.size() > 1]
    members = points.get_group(widths.idxmax()).sort_values().index
    return members[0], members[-1]


def _defies_categories(count: _Count, values: pd.Index) -> bool:
    """Whether somebody chose another order than the one read. The alphabet's is no choice."""
    if not (isinstance(values, pd.CategoricalIndex) and values.ordered):
        return False
    order = values.codes.argsort()
    chosen = not values[order].astype(str).is_monotonic_increasing
    return chosen and bool((np.diff(count.positions[order]) < 0).any())


def _skips_weekends(count: _Count) -> bool:
    days = count.unit == "day" and count.stride == 1 and len(count.filled) > 5
    return (
        days and 2 * len(count.filled) > count.span and bool(((count.ordinals + 3) % 7 < 5).all())
    )


def _has_strange_gaps(count: _Count) -> bool:
    """Most periods are empty, none follows another, or the same gap ends each run of them."""
    steps = np.diff(count.filled)
    if len(steps) and (2 * len(count.filled) < count.span or steps.min() > 1):
        return True
    gaps = np.flatnonzero(steps > 1)
    runs = np.diff(gaps)
    recurs = len(gaps) > 1 and not np.ptp(steps[gaps]) and not np.ptp(runs) and runs[0] > 1
    throughout = recurs and max(gaps[0] + 1, len(steps) - gaps[-1]) <= runs[0]
    return bool(throughout and steps[gaps[0]] + len(gaps) > 4)
