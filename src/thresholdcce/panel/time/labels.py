"""Every way in which the distinct values of a time column could be read.

A label is cut into numbers, and each is tried as a year, a part of a year or a day. The time
axis chooses among the readings; their order here settles ties.
"""

import re
from calendar import month_abbr, month_name
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from thresholdcce.estimator.panel import Integers

_MONTHS = {
    name.lower(): number for names in (month_abbr, month_name) for number, name in enumerate(names)
} | {"sept": 9}
STATA_WEEKS = "weeks, 52 to every year as in Stata"
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_PARTS = {12: "month", 4: "quarter", 2: "half-year", 52: "week"}
_MARKERS = {
    12: "m|mo|month|月|월",
    4: "q|qtr|quarter|quartal|t|trim|trimestre|第?季度?|분기",
    2: "h|s|half|sem|semester|semestre",
    52: "w|wk|kw|week",
}
_CLOCK = re.compile(r"(?<=\d\d)[ t:,]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?$")
_NUMBER = re.compile(r"[-+]?\d+([.,]\d+(e[-+]\d\d)?)?")
_COUNTER = re.compile(r"([^-+\d]*?)( *)([-+]?)( *)(\d{1,9})?([^-+\d]*)")
_BACKWARDS = re.compile(r"(?<![a-z])(ago|before|prior|pre|lag|minus|tm|bce?)(?![a-z])")
_FISCAL_YEAR = re.compile(r"(?<!\d)(\d{4})[-/](\d\d|\d{4})(?![-/\d])")


@dataclass(frozen=True)
class TimeReading:
    points: np.ndarray  # dates, or counts of `unit`
    unit: str = ""
    how: str | None = None  # for the user, where the labels do not speak for themselves
    lossy: bool = False  # it ignores part of a label, so two periods may seem one
    far_fetched: bool = False  # it must explain most of the gaps
    day_first: bool | None = None
    doubtful: bool = False  # `how` deserves a warning
    # Where each period begins, and where the next would. A date alone is a moment, and has none.
    edges: tuple[np.ndarray, np.ndarray] | None = None


def _lasting(starts: np.ndarray, length: int, how: str | None = None) -> TimeReading:
    """Periods of so many months, or days."""
    return TimeReading(starts, how=how, edges=(starts, starts + length))


def of_numbers(numbers: np.ndarray, years: bool | None = None) -> Iterator[TimeReading]:
    """`years` is what the column's name says of them, if anything."""
    if (numbers % 1).any():
        yield from _of_fractions(numbers)
        return
    whole = numbers.astype(np.int64)
    low, high = whole.min(), whole.max()
    for day in (1, 86_400, 86_400_000):  # days, seconds, milliseconds
        if not (whole % day).any():
            yield from _of_serial_days(whole // day)
    if low >= 1000_01_01 and high < 10**8:
        yield from _of_days(*_digits(whole, 2, 2), "dates written YYYYMMDD")
    if low >= 1_01_0000 and high < 10**8 and _are_years(whole % 10_000):
        yield from _of_days_before_year(*_digits(whole, 2, 4))
    if low >= 10_000 and high < 10**6:
        year, part = np.divmod(whole, np.where(whole < 10**5, 10, 100))
        # Over more than a year, months and weeks reach two digits.
        if _are_years(year) and np.ptp(year) and (high >= 10**5 or part.max() <= 4):
            yield from _of_ranges(year, part)
            yield from _of_parts(year, part, None, "a year followed by a {}")
    plain = TimeReading(
        whole, "year" if years is not False and low >= 1500 and high <= 2100 else ""
    )
    if low >= 0 and high < 100 and years is not False:
        full = with_century(whole)
        steps, turn = np.diff(np.sort(full)), low + 100 - high
        # A counter with a gap can be rolled over too, but seldom runs smoothly from 99 into 0.
        smooth = np.count_nonzero(steps >= turn) > 1 and full.max() < 2035
        if years or smooth:
            yield plain
            plain = TimeReading(full, "year", "two-digit years", far_fetched=not (years and smooth))
        elif turn <= 5 and np.ptp(full) < 0.9 * (high - low):
            plain = TimeReading(whole, how="plain numbers, not as two-digit years", doubtful=True)
    yield plain
    if low >= 0 and high < 10**8:
        yield from (replace(each, far_fetched=True) for each in _of_packed(whole))


def of_labels(labels: list[str], years: bool | None) -> Iterator[TimeReading]:
    """For labels in lower case."""
    labels = [label.replace("−", "-").replace("–", "-") for label in labels]
    if all(_NUMBER.fullmatch(label) for label in labels):
        numbers = np.array([label.replace(",", ".") for label in labels], dtype=float)
        if np.abs(numbers).max() < 2**53:
            yield from of_numbers(numbers, years)
        if not (numbers % 1).any():
            return
    if events := _of_events(labels):
        yield events
        return
    if all(re.match(r"\d{4}-\d\d-\d\d", label) for label in labels):
        upper = [label.upper().partition("/")[0] for label in labels]  # a span by its first day
        if len({label[10:19] for label in upper}) == 1:
            upper = _local_days(upper)
        dates = pd.to_datetime(upper, format="ISO8601", errors="coerce", utc=True)
        if not dates.hasnans:
            points = dates.tz_localize(None).to_numpy()
            lasts = [label.partition("/")[2] for label in labels]
            ends = pd.to_datetime(lasts, format="%Y-%m-%d", errors="coerce") + pd.Timedelta(days=1)
            yield TimeReading(points, edges=None if ends.hasnans else (points, ends.to_numpy()))
            return
    texts, clock = zip(*map(_split_clock, _with_short_fiscal_years(labels)), strict=True)
    for reading in _of_fields(list(texts), years):
        if reading.points.dtype.kind == "M" and any(clock):
            reading = replace(reading, points=reading.points + np.array(clock, "m8[ms]"))
        yield reading
    named = [[int(year) for year in re.findall(r"(?<!\d)\d{4}(?!\d)", text)] for text in texts]
    if all(named) and _are_years(first := np.array([found[0] for found in named])):
        yield TimeReading(first, "year", "the year in each label", lossy=True, far_fetched=True)


def with_century(years: Integers) -> Integers:
    """Two-digit years begin after the longest run of years that is absent."""
    if years.max() > 99:
        return years
    seen = np.unique(years)
    first = seen[np.diff(seen, prepend=seen[-1] - 100).argmax()]
    run = first + (years - first) % 100
    return run + (1900 if run.max() > 50 else 2000)


def first_days(years: Integers) -> np.ndarray:
    return (years - 1970).astype("M8[Y]")


def label_shape(label: str) -> str:
    """What labels that are written alike have in common."""

    def mark(word: re.Match[str]) -> str:
        is_number = word[0] in _ROMAN or word[0][0].isdecimal()
        return "0" if is_number else "month" if word[0] in _MONTHS else word[0]

    return "".join(re.sub(r"\d+(?:st|nd|rd|th)?|[^\W\d_]+", mark, label).split())


def _are_years(numbers: Integers) -> bool:
    return bool(numbers.min() >= 1500 and numbers.max() < 2200)


def _digits(whole: Integers, middle: int, last: int) -> tuple[Integers, Integers, Integers]:
    return whole // 10 ** (middle + last), whole // 10**last % 10**middle, whole % 10**last


def _of_fractions(numbers: np.ndarray) -> Iterator[TimeReading]:
    year = np.floor(numbers).astype(np.int64)
    twelfths = np.round(numbers * 12).astype(np.int64)
    if np.abs(numbers * 12 - twelfths).max() < 0.07:  # 2001.25, or 2001.083 rounded
        if _are_years(year):
            months = int(np.gcd.reduce(twelfths, initial=12))
            yield _lasting((twelfths - 1970 * 12).astype("M8[M]"), months)
        else:
            yield TimeReading(twelfths, "twelfth")
    for scale in (10, 100):
        part = np.round((numbers - year) * scale).astype(np.int64)
        exact = np.abs(year + part / scale - numbers).max() < 1e-3
        # As a number, 2001.10 is 2001.1: tenths can only be quarters or halves.
        if exact and _are_years(year) and np.ptp(year) and (scale == 100 or part.max() <= 4):
            yield from _of_parts(year, part, None, "a year, a point and a {}")


def _of_serial_days(whole: Integers) -> Iterator[TimeReading]:
    if len(whole) < 3 or np.abs(whole).max() >= 80_000 or np.ptp(whole) < 10 * len(whole):
        return
    origins = [("Excel", "1899-12-30"), ("Stata", "1960-01-01")]
    for program, origin in origins[:: 1 if whole.max() > 30_000 else -1]:
        dates = pd.DatetimeIndex(np.datetime64(origin) + whole.astype("m8[D]"))
        # A month's first or last business day is up to three days from its edge.
        at_edge = (dates.day <= 4).all() or (dates.days_in_month - dates.day <= 3).all()
        if dates.day.nunique() == 1 or dates.is_month_end.all() or (at_edge and len(whole) > 7):
            yield TimeReading(dates.to_numpy(), how=f"{program}'s numbers for dates")


def _of_packed(whole: Integers) -> Iterator[TimeReading]:
    part, year = np.divmod(whole, 10_000)
    if _are_years(year) and np.ptp(year):
        yield from _of_parts(year, part, None, "a {} followed by a year")
    for scale in (100, 10):
        year, part = np.divmod(whole, scale)
        # Any small number can be cut in two, so ask for every part of the year.
        parts = np.unique(part)
        is_cycle = len(parts) > 1 and (parts == parts[0] * np.arange(1, len(parts) + 1)).all()
        if year.max() < 100 and np.ptp(year) and is_cycle and parts[-1] in (4, 12, 52, 53):
            yield from _of_parts(year, part, None, "a two-digit year followed by a {}")
    # 200101 to 200313 are rather 13 periods a year than the first days of three months.
    is_dated = (whole % 100).max() > 27 or not _are_years(whole // 100) or not np.ptp(whole % 100)
    if 10_000 <= whole.max() < 10**6 and len(whole) > 5 and is_dated:
        yield from _of_days(*_digits(whole, 2, 2), "dates written YYMMDD")


def _of_events(labels: list[str]) -> TimeReading | None:
    """Counts from an event: t-2, t, t+1, or 3 years ago. In wave-3, the dash is a hyphen."""
    found = [match for label in labels if (match := _COUNTER.fullmatch(label))]
    if len(found) < len(labels) or not any(match[5] for match in found):
        return None
    counts = np.array([int(match[5] or 0) for match in found])
    words = {re.sub(r"[\W_]|s\b", "", match[1] + match[6]) for match in found}
    signs, first = np.array([-1 if match[3] == "-" else 1 for match in found]), found[0]
    if len(words) > 1 or counts.max() >= 1500:
        return None
    if signs.min() > 0 and all(_BACKWARDS.search(label) for label in labels):
        return TimeReading(-counts, how="counts back in time, the highest first", doubtful=True)
    if signs.min() > 0:
        return TimeReading(counts) if any(match[3] for match in found) else None
    is_apart = not first[4] and (first[2] or not first[1][-1:].isalpha())
    if signs.max() > 0 or is_apart:
        # FY-99 beside FY00 is a slip, and no count from an event.
        near = signs.max() < 0 or counts[signs < 0].min() <= np.ptp(counts[signs > 0]) + 12
        return TimeReading(signs * counts, how="counts with a sign") if near else None
    if words <= {"t", "tau", "e", "event"} and all(match[5][0] != "0" for match in found):
        return TimeReading(-counts, how="negative counts, the highest first", doubtful=True)
    return None


def _local_days(labels: list[str]) -> list[str]:
    """For one time of day: summer time changes its offset, and in UTC perhaps its day."""
    days = [label[:10] for label in labels]
    return days if len({*days}) == len(days) else labels


def _with_short_fiscal_years(labels: list[str]) -> list[str]:
    """2001/02 Q3 as FY2001 Q3."""
    spans = [match for label in labels if (match := _FISCAL_YEAR.search(label))]
    if len(spans) < len(labels) or any((int(m[2]) - int(m[1])) % 100 != 1 for m in spans):
        return labels
    short = [_FISCAL_YEAR.sub(r" fy\1 ", label) for label in labels]
    return short if all(len(_fields(label)) == 2 for label in short) else labels


def _split_clock(label: str) -> tuple[str, int]:
    """The label without its time of day, and that time in milliseconds."""
    if not (match := _CLOCK.search(label)):
        return label, 0
    hour = int(match[1]) % 12 + 12 * (match[4] == "pm") if match[4] else int(match[1])
    seconds = 3600 * hour + 60 * int(match[2]) + float(match[3] or 0)
    return label[: match.start()], round(1000 * seconds)


def _fields(text: str) -> list[tuple[int, str]]:
    """Each number in a label, and whether it is a month's name, a full year or neither."""
    found = []
    for token in re.findall(r"\d{1,15}|[^\W\d_]+", text):
        if token.isdecimal():
            found.append((int(token), "year" if len(token) == 4 else ""))
        elif token in _MONTHS:
            found.append((_MONTHS[token], "month"))
        elif token.removeprefix("q") in _ROMAN:
            found.append((_ROMAN[token.removeprefix("q")], ""))
    return found


def _of_fields(texts: list[str], years: bool | None) -> Iterator[TimeReading]:
    fields = [_fields(text) for text in texts]
    if len({len(found) for found in fields}) > 1 or not fields[0]:
        return
    if len(fields[0]) == 2:  # 2001Q3 and Q4 2001 may stand side by side
        fields = [sorted(found, key=lambda field: field[1] != "year") for found in fields]
    columns = list(np.array([[number for number, _ in found] for found in fields]).T)
    kinds = [{found[at][1] for found in fields} for at in range(len(columns))]
    month = kinds.index({"month"}) if {"month"} in kinds else None
    if len(columns) == 2 and month is None:
        yield from _of_ranges(*columns)
    if len(columns) == 2:
        per_year = 12 if month is not None else _marked_part(texts)
        looks_monthly = columns[1].max() <= 12 and bool(re.fullmatch(r"\d{4}-\d\d", texts[0]))
        for year, part in ((0, 1), (1, 0)):
            if year != month and kinds[part] != {"year"} and not _marks(texts[0], year, kinds):
                how = None if per_year else "a year and a {}"
                if fiscal := month is not None and bool(re.search("fy|fiscal", texts[0])):
                    how = "fiscal years that begin in January"
                for reading in _of_parts(columns[year], columns[part], per_year, how):
                    not_months = looks_monthly and "month" not in str(reading.how)
                    yield replace(reading, doubtful=fiscal or not_months)
    if len(columns) == 3:
        a, b, c = columns
        if kinds[0] == {"year"}:
            yield from _of_days(a, b, c, None)
        elif month is None:
            yield from _of_days_before_year(a, b, c)
        elif month < 2:
            yield from _of_days(c, columns[month], columns[1 - month], None)
        if kinds[0] == kinds[2] == {""}:
            yield from _of_days(a, b, c, "dates with a two-digit year first")
    # A counter among text that never changes: wave 3, FY94.
    varying = [column for column in columns if np.ptp(column)] or columns[:1]
    frames = {re.sub(r"\d+(st|nd|rd|th)?|\b[iv]+\b|\s", "", text) for text in texts}
    in_one_year = len(columns) == 2 and kinds[0] == {"year"} and not np.ptp(columns[0])
    if kinds == [{"month"}]:
        gapped = bool(np.ptp(columns[0]) >= len(texts))
        yield TimeReading(columns[0], "month", "months of one calendar year", doubtful=gapped)
    elif len(varying) == 1 and not in_one_year and len(frames) == 1:
        is_year = varying[0].max() < 100 and re.match(r"fy|cy|'|’", texts[0])
        for reading in of_numbers(varying[0].astype(float), True if is_year else years):
            if is_year:
                reading = replace(reading, unit="year")
            elif not (reading.how or reading.unit) and re.search(r"- *\d", texts[0]):
                how, is_letter = "counts with a hyphen, not a minus sign", texts[0][1:2] == "-"
                reading = replace(reading, how=how, doubtful=is_letter)
            yield reading


def _marked_part(texts: list[str]) -> int | None:
    """The periods in a year, where a word or letter in every label says so."""
    words = [re.findall(r"[^\W\d_]+", text.replace("年", " ")) for text in texts]
    for per_year, marker in _MARKERS.items():
        if all(any(re.fullmatch(marker, word) for word in found) for found in words):
            return per_year
    return None


def _marks(text: str, field: int, kinds: list[set[str]]) -> bool:
    """Whether a field is too short to be the year of a label such as Q1 04."""
    numbers = re.findall(r"\d+", text)
    if {"year"} in kinds or len(numbers) != 2:
        return False
    return len(numbers[field]) < len(numbers[1 - field])


def _of_ranges(first: Integers, last: Integers) -> Iterator[TimeReading]:
    """1950-54, and fiscal years such as 2001/02."""
    first = with_century(first)
    length = last - first if last.min() > 99 else (last - first) % 100
    if not _are_years(first) or length.min() < 0 or length.max() > 50:
        return
    order = np.argsort(first)
    joins = np.diff(first[order]) - length[order][:-1]
    tiled = np.isin(joins, (0, 1)).all() and length.min() > 0
    edges = first_days(first), first_days(first + length + 1)
    if tiled or not np.ptp(length):
        yield TimeReading(first, "year", lossy=True, edges=edges)
    if tiled and length.max() > 1:  # among fiscal years, a missing one is a gap
        yield TimeReading(
            order.argsort(), "period", "consecutive spans of unequal length", edges=edges
        )


def _of_parts(
    year: Integers, part: Integers, per_year: int | None, how: str | None
) -> Iterator[TimeReading]:
    year = with_century(year)
    if part.min() < 1 or year.min() < 1 or year.max() > 9999:
        return
    for count in [per_year] if per_year else _PARTS:
        said = how and how.format(_PARTS[count])
        if count == 52 and part.max() <= 53:
            yield from _of_weeks(year, part, said)
        elif part.max() <= count:
            months = (year - 1970) * 12 + (part - 1) * (12 // count)
            yield _lasting(months.astype("M8[M]"), 12 // count, said)


def _of_weeks(year: Integers, week: Integers, how: str | None) -> Iterator[TimeReading]:
    try:
        mondays = [date.fromisocalendar(y, w, 1) for y, w in zip(year, week, strict=True)]
        yield _lasting(np.array(mondays, "M8[D]"), 7, how)
    except ValueError:
        pass
    if week.max() <= 52:
        days = first_days(year) + (7 * (week - 1)).astype("m8[D]")
        edges = days, np.where(week == 52, first_days(year + 1), days + 7)
        yield TimeReading(days, how=STATA_WEEKS, edges=edges)


def _of_days_before_year(a: Integers, b: Integers, year: Integers) -> Iterator[TimeReading]:
    for day_first, (month, day) in ((True, (b, a)), (False, (a, b))):
        settled = max(a.max(), b.max()) > 12 or not (np.ptp(a) or np.ptp(b))
        how = None if settled else f"dates with the {'day' if day_first else 'month'} first"
        yield from (replace(each, day_first=day_first) for each in _of_days(year, month, day, how))


def _of_days(
    year: Integers, month: Integers, day: Integers, how: str | None
) -> Iterator[TimeReading]:
    year = with_century(year)
    if min(month.min(), day.min()) < 1 or month.max() > 12 or day.max() > 31 or year.max() > 2999:
        return
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    days = months + (day - 1).astype("m8[D]")
    if year.min() >= 1000 and (days.astype("M8[M]") == months).all():
        yield TimeReading(days, how=how)
