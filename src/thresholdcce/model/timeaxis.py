"""Turns a time column into whole numbers of periods, so that trends and lags respect gaps."""

import re
from calendar import month_abbr, month_name
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import Integers

_YEAR, _GAP = r"(?P<year>\d{4})", r"[-_/.:, ]*"
# (periods in a year, pattern); the first that fits every label wins
_LABELS = [
    (4, rf"{_YEAR}{_GAP}q(?P<part>\d)"),
    (4, rf"q(?P<part>\d){_GAP}{_YEAR}"),
    (4, rf"(?P<part>\d)q{_GAP}{_YEAR}"),
    (2, rf"{_YEAR}{_GAP}[hs](?P<part>\d)"),
    (12, rf"{_YEAR}(?:{_GAP}m|[-/])(?P<part>\d\d?)"),
    (12, rf"(?P<part>\d\d?)[-/]{_YEAR}"),
    (12, rf"(?P<part>[a-z]{{3,9}}){_GAP}{_YEAR}"),
    (12, rf"{_YEAR}{_GAP}(?P<part>[a-z]{{3,9}})"),
]
_MONTHS = {
    name.lower(): number for names in (month_abbr, month_name) for number, name in enumerate(names)
} | {"sept": 9}
_CLOCK = r"(?:[ t]0?0:00(?::00)?| 12:00(?::00)? ?am)?"


@dataclass(frozen=True)
class TimeAxis:
    """`position` counts periods from the first one, and is -1 where time is missing."""

    position: Integers
    label: Callable[[int], str]
    note: str | None


def read_time(values: pd.Series, name: str) -> TimeAxis:
    codes, distinct = pd.factorize(values)
    if not len(distinct):
        raise InputError(f"The time column {name!r} is empty. Name the column that holds time.")
    ordinals, note = _ordinals(pd.Index(distinct), name)
    ordinals = ordinals - ordinals.min()
    # One period is the largest step that all dates lie on: five years in five-yearly data.
    ordinals //= max(np.gcd.reduce(ordinals), 1)

    def label(position: int) -> str:
        value = distinct[np.flatnonzero(ordinals == position)[0]]
        return str(value).removesuffix(" 00:00:00").removesuffix(".0")

    return TimeAxis(np.append(ordinals, -1)[codes], label, note)


def _ordinals(values: pd.Index, name: str) -> tuple[Integers, str | None]:
    if isinstance(values, pd.CategoricalIndex):
        try:
            return _ordinals(pd.Index(values.tolist()), name)
        except InputError:
            if not values.ordered:
                raise
            return values.codes.astype(np.int64), None
    values = values.infer_objects()
    if isinstance(values, pd.PeriodIndex):
        return values.asi8, None
    if isinstance(values, pd.DatetimeIndex) or all(isinstance(value, date) for value in values):
        return _from_dates(pd.DatetimeIndex(values)), None
    if pd.api.types.is_numeric_dtype(values):
        return _from_numbers(values.to_numpy(dtype=float), name)
    labels = [str(value).strip().lower() for value in values]
    if all(re.fullmatch(r"-?\d+(\.\d+)?", label) for label in labels):
        return _from_numbers(np.array(labels, dtype=float), name)
    return _from_labels(labels, [str(value) for value in values], name), None


def _from_dates(dates: pd.DatetimeIndex) -> Integers:
    dates = dates.tz_localize(None)
    months = dates.year.to_numpy(np.int64) * 12 + dates.month.to_numpy(np.int64)
    # Months differ in length, so count them where no month holds two dates.
    return months if len(set(months)) == len(dates) else dates.asi8


def _from_numbers(numbers: np.ndarray, name: str) -> tuple[Integers, str | None]:
    if not (np.abs(numbers) < 2**53).all():
        raise InputError(
            f"The time column {name!r} holds {numbers[np.abs(numbers).argmax()]:g}, which is no "
            "period. Correct that row, or convert the column to dates."
        )
    if (numbers % 1).any():
        twelfths = np.round(numbers * 12)
        if np.abs(numbers * 12 - twelfths).max() < 0.07:  # 2001.25, or 2001.083 rounded
            return twelfths.astype(np.int64), None
        raise InputError(
            f"The time column {name!r} holds {numbers[numbers % 1 > 0][0]:.10g}, which is not a "
            "whole period. Use whole numbers, dates, or labels such as 2001Q3 or 2001-07."
        )
    whole = numbers.astype(np.int64)
    # Read as plain numbers, these would put a long gap between one year and the next.
    if whole.min() >= 1800_01_01 and whole.max() <= 2199_12_31:
        dates = pd.to_datetime(whole.astype(str), format="%Y%m%d", errors="coerce")
        if not dates.hasnans:
            return _from_dates(dates), f"{name!r} was read as dates written YYYYMMDD."
    if len(whole) > 2 and np.abs(whole).max() < 80_000 and np.diff(np.sort(whole)).min() >= 28:
        for program, origin in (("Excel", "1899-12-30"), ("Stata", "1960-01-01")):
            dates = pd.to_datetime(whole, unit="D", origin=origin)
            if dates.day.nunique() == 1 or dates.is_month_end.all():
                return _from_dates(dates), f"{name!r} was read as {program}'s numbers for dates."
    for base in (100, 10):
        year, part = np.divmod(whole, base)
        if not (1800 <= year.min() < year.max() < 2200 and part.min() >= 1):
            continue
        per_year = next((n for n in (4, 12, 53) if part.max() <= n), 0)
        if per_year == 4 or (per_year == 12 and base == 100):
            kind = "quarter" if per_year == 4 else "month"
            return year * per_year + part, f"{name!r} was read as a year followed by a {kind}."
        if per_year == 53 and base == 100:
            raise InputError(
                f"The time column {name!r} holds numbers such as {whole[part.argmax()]}, which "
                "look like a year and a week. Write them as 2001W05, or number the periods."
            )
    return whole, None


def _from_labels(labels: list[str], originals: list[str], name: str) -> Integers:
    for per_year, pattern in _LABELS:
        if matches := _match_all(pattern, labels):
            parts = [
                int(m["part"]) if m["part"].isdigit() else _MONTHS.get(m["part"], 0)
                for m in matches
            ]
            if all(1 <= part <= per_year for part in parts):
                return np.array([int(m["year"]) for m in matches]) * per_year + np.array(parts)
    if matches := _match_all(r"(\d{4})[-/](\d\d|\d{4})", labels):
        years = np.array([[int(m[1]), int(m[2])] for m in matches])
        if ((years[:, 1] - years[:, 0]) % 100 == 1).all():  # fiscal years, as in 2001/02
            return years[:, 0]
    if (matches := _match_all(r"(\D*)(\d{1,9})", labels)) and len({m[1] for m in matches}) == 1:
        return np.array([int(m[2]) for m in matches])  # YR2001, wave 3
    if (dates := _parse_dates(labels, name)) is not None:
        return _from_dates(dates)
    shapes = pd.Series([re.sub(r"\d+", "0", label) for label in labels])
    odd = originals[shapes.map(shapes.value_counts()).argmin()]
    raise InputError(
        f"The time column {name!r} cannot be put in order, because of values such as {odd!r}. "
        "Write all periods in one way: whole numbers, dates such as 2001-07-31, or labels such as "
        "2001Q3 or 2001M07. For other dates, give --time-format, or convert the column first."
    )


def _match_all(pattern: str, labels: list[str]) -> list[re.Match[str]]:
    matches = [match for label in labels if (match := re.fullmatch(pattern, label))]
    return matches if len(matches) == len(labels) else []


def _parse_dates(labels: list[str], name: str) -> pd.DatetimeIndex | None:
    def attempt(texts: list[str], layout: str) -> pd.DatetimeIndex | None:
        dates = pd.to_datetime(texts, format=layout, errors="coerce", utc=True)
        return None if dates.hasnans else dates

    if matches := _match_all(r"(\d{4})-?w(\d\d?)", labels):
        return attempt([f"{m[1]} {m[2]} 1" for m in matches], "%G %V %u")
    if matches := _match_all(rf"(\d\d?)[-/.](\d\d?)[-/.](\d\d|\d{{4}}){_CLOCK}", labels):
        texts = [" ".join(m.groups()) for m in matches]
        year = "%Y" if len(matches[0][3]) == 4 else "%y"
        day_first, month_first = attempt(texts, f"%d %m {year}"), attempt(texts, f"%m %d {year}")
        if day_first is None or month_first is None:
            return month_first if day_first is None else day_first
        if not day_first.equals(month_first):
            raise InputError(
                f"Dates in {name!r} such as {labels[(day_first != month_first).argmax()]!r} could "
                "be day first or month first. Say which with --time-format '%d/%m/%Y' or "
                "'%m/%d/%Y', or convert the column to dates first."
            )
        return day_first
    upper = [label.upper() for label in labels]
    layouts = ("ISO8601", "%d%b%Y", "%d-%b-%Y", "%d-%b-%y", "%d %b %Y", "%d %B %Y")
    tried = (attempt(upper, layout) for layout in (*layouts, "%b %d, %Y", "%B %d, %Y"))
    return next((dates for dates in tried if dates is not None), None)
