"""What a comparison means in a filter or a term, for numbers, text, value labels and time."""

import operator
from collections.abc import Iterable
from functools import cached_property, reduce
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from thresholdcce.arguments import in_single_precision
from thresholdcce.errors import InputError
from thresholdcce.panel.frame import IndexedFrame
from thresholdcce.panel.time.axis import years_of
from thresholdcce.panel.time.periods import (
    SPELLINGS,
    Calendar,
    Comparison,
    CutError,
    as_plain_index,
    begins_with_dates,
    is_dated,
    periods_named,
)
from thresholdcce.wording import plain_form, suggest

EQUALITIES = (operator.eq, operator.ne)
MIRRORED: dict[Comparison, Comparison] = {
    **{operator.lt: operator.gt, operator.gt: operator.lt, operator.eq: operator.eq},
    **{operator.le: operator.ge, operator.ge: operator.le, operator.ne: operator.ne},
}


class Operand:
    """The side of a comparison that differs by row. The answer for a missing value is arbitrary.

    With `is_column`, the values are those of the column `name`, or its lags. In a filter, what is
    doubtful is refused; in a term it gets a warning.
    """

    def __init__(
        self, data: IndexedFrame, values: pd.Series, name: str, is_column: bool, in_filter: bool
    ) -> None:
        self.data, self.values, self.name, self.in_filter = data, values, name, in_filter
        self.is_column, self.is_time = is_column, is_column and data.is_time(name)
        self.is_numeric = pd.api.types.is_numeric_dtype(values)
        # The units of a labelled file go by their labels already.
        is_coded = is_column and (self.is_numeric or not data.is_unit(name))
        self.value_labels = data.value_labels(name) if is_coded else {}

    def compare(self, compare: Comparison, other: Any) -> np.ndarray:
        if isinstance(other, Operand):
            return self._with_column(compare, other)
        if isinstance(other, str | np.datetime64):
            return self._with_text(compare, str(other))
        if isinstance(other, Real | np.bool_):
            return self._with_number(compare, other)
        return _flags(compare(self.values, other))

    def is_in(self, items: Iterable[Any]) -> np.ndarray:
        none = np.zeros(len(self.values), bool)
        return reduce(operator.or_, (self.compare(operator.eq, item) for item in items), none)

    @cached_property
    def _coded(self) -> tuple[np.ndarray, pd.Index]:
        codes, distinct = pd.factorize(self.values)
        return codes, as_plain_index(distinct)

    def _by_row(self, answers: Any) -> np.ndarray:
        return np.append(np.asarray(answers, bool), False)[self._coded[0]]

    @cached_property
    def _numbers(self) -> np.ndarray:
        if self.is_numeric:
            return self.values.to_numpy(dtype=float, na_value=np.nan)
        if self.is_time and self.calendar and self.calendar.numbers is not None:
            return np.append(self.calendar.numbers[self._used], np.nan)[self._coded[0]]
        return self.data.as_numbers(self.values, self.name)

    @cached_property
    def calendar(self) -> Calendar | None:
        whole = self.data.whole
        if self.is_time:
            return Calendar.of(whole.time.values, self.name, whole.time.reading)
        if self.is_column and self.data.is_unit(self.name):
            return None
        # All rows of the file show best how a column is written.
        values = whole.labels(self.name) if self.is_column else self.values
        return Calendar.of(pd.Index(values.dropna().unique()), self.name)

    @cached_property
    def _used(self) -> np.ndarray:
        """Where the calendar has each distinct value."""
        assert self.calendar
        known = self.calendar.values
        return (known.astype(float) if self.is_numeric else known).get_indexer(self._coded[1])

    def _in_time(self, compare: Comparison, wanted: str, own: bool = True) -> np.ndarray | None:
        if not (calendar := self.calendar):
            return None
        try:
            answers = calendar.compare(compare, wanted, self._used, own)
        except CutError as error:
            if self.in_filter or not isinstance(self.values.dtype, pd.PeriodDtype):
                raise
            holding = str(pd.Period(wanted, self.values.dtype.freq))
            self.data.warn(f"{error} It was read as {holding}.")
            answers = calendar.compare(compare, holding, self._used)
        if answers is None:
            return None
        if compare in EQUALITIES and not (answers ^ (compare is operator.ne)).any():
            self.data.warn(f"No row of {self.name!r} lies in {wanted!r}.")
        if self.is_time:
            self._warn_of_split_period(answers, wanted)
        else:
            self._tell_reading()
        return self._by_row(answers)

    def _tell_reading(self) -> None:
        if self.calendar and (reading := self.calendar.reading).how and not self.is_time:
            is_guess = reading.doubtful or reading.day_first is not None
            tell = self.data.warn if is_guess else self.data.note
            tell(f"{self.name!r} was read as {reading.how}.")

    def _warn_of_split_period(self, answers: np.ndarray, wanted: str) -> None:
        """Dates that differ by unit can share a period."""
        positions = self.data.time.places[self._used]
        if (split := np.intersect1d(positions[answers], positions[~answers])).size:
            self.data.warn(
                f"{wanted!r} falls among the dates that count as the one period "
                f"{self.data.time.label(split[0])}, so it parts that period's units. To keep them "
                "together, name a whole month, quarter or year."
            )

    def _with_number(self, compare: Comparison, number: Any) -> np.ndarray:
        if (in_time := self._number_as_period(compare, number)) is not None:
            return in_time
        if compare in EQUALITIES and self.values.dtype == object and number in self._coded[1]:
            return _flags(compare(self.values, number))  # categories such as 1, 2 and "other"
        if self.calendar_is_plain and years_of(self.values) is None:
            raise self._no_period(number)
        if not (self.is_numeric or self.calendar) and begins_with_dates(self._coded[1]):
            raise InputError(f"{self.name!r} cannot be read as dates. {self._why_no_dates()}")
        return compare(self._numbers, _as_stored(number, self._numbers))

    @property
    def calendar_is_plain(self) -> bool:
        """Whether the values are dates or periods, and not written as numbers."""
        calendar = None if self.is_numeric else self.calendar
        return bool(calendar and calendar.stretches and calendar.numbers is None)

    @property
    def has_parts_of_years(self) -> bool:
        calendar = self.calendar if self.is_time or not self.is_numeric else None
        return bool(calendar and calendar.stretches and calendar.reading.unit != "year")

    def _number_as_period(self, compare: Comparison, number: Any) -> np.ndarray | None:
        if isinstance(number, bool | np.bool_) or not abs(number) < 1e15:
            return None
        text = f"{number:.15g}"
        if self.calendar_is_plain:
            return self._in_time(compare, text, own=False)
        is_year = _is_year(number)
        beyond_codes = (
            is_year and self.value_labels and self.is_numeric and self.values.max() < 1000
        )
        if beyond_codes and (found := self._by_dated_labels(compare, text)) is not None:
            return found
        if not self.is_time and not (is_year and self._may_be_packed()):
            return None
        if not (calendar := self.calendar) or (numbers := calendar.numbers) is None:
            return None
        reading, years = calendar.reading, calendar.stretches
        if reading.points.dtype.kind != "M" and not reading.how and not reading.edges:
            if is_year and not years and (numbers.max() < 1000 or numbers.min() >= 3000):
                self.data.warn(
                    f"{self.name!r} counts periods from {numbers.min():g} to {numbers.max():g}, so "
                    f"{number} was compared with those numbers, and not read as a year."
                )
            return None
        if not self.is_time and "numbers for dates" in str(reading.how):
            return None
        if is_year and (numbers % 1).any():
            if number in numbers and compare not in (operator.lt, operator.ge):
                self.data.warn(
                    f"{number} was read as the whole year. For only the first period of "
                    f"{self.name!r} in it, write {number}.0."
                )
            return self._in_time(compare, text, own=False)
        digits = np.floor(np.log10(np.maximum(np.abs([*numbers, number]), 1)))
        if digits[-1] not in digits[:-1]:
            found = self._in_time(compare, text, own=False)
            return self._in_time(compare, text) if found is None else found
        if is_year and years and years.start.min() <= np.datetime64(text) < years.end.max():
            self.data.warn(
                f"{self.name!r} holds {reading.how}, so {number} was read as one of those, and not "
                f"as a year. For the year, name its first or last day, as in '{number}-01-01'."
            )
        return self._in_time(compare, text) if calendar.is_own_label(text) else None

    def _may_be_packed(self) -> bool:
        """Whether the numbers could be dates such as 200306, and are all far beyond any year."""
        if not self.is_column or not (self.is_numeric or self.calendar):
            return False
        numbers = self._numbers[~np.isnan(self._numbers)]
        return bool(numbers.size and numbers.min() > 15_000 and not (numbers % 1).any())

    def _with_text(self, compare: Comparison, text: str) -> np.ndarray:
        if self.value_labels and (found := self._with_label(compare, text)) is not None:
            return found
        if self._holds_numbers and (number := _as_number(text)) is not None:
            # In quotes, 2003 is a year also beside a column such as 2003.25 that is not the time.
            is_year = _is_year(number) and not self.is_time
            found = self._in_time(compare, text, own=False) if is_year else None
            return self._with_number(compare, number) if found is None else found
        is_coded_unit = (
            self.is_column and not self.value_labels and self.data.value_labels(self.name)
        )
        if is_coded_unit and text.isdecimal() and not self._matches(text).any():
            return self._with_number(compare, int(text))
        distinct, is_period = self._coded[1], bool(periods_named(" ".join(text.lower().split())))
        is_name = compare in EQUALITIES and not self.is_time and not is_dated(distinct)
        if (is_period or not is_name) and (found := self._in_time(compare, text)) is not None:
            return found
        if self.is_numeric or is_dated(distinct):
            raise self._no_period(text)
        if self.values.dtype.kind == "m":
            return _flags(compare(self.values, text))
        if compare in EQUALITIES:
            return self._by_row(compare(self._equal(text), True))
        return self._in_order(compare, text, is_period)

    @property
    def _holds_numbers(self) -> bool:
        """The time column of a text file holds them as text."""
        return self.is_numeric or bool(
            self.is_time and self.calendar and self.calendar.numbers is not None
        )

    def _with_label(self, compare: Comparison, text: str) -> np.ndarray | None:
        """None if the text is meant as a code."""
        labels = self.value_labels
        codes = [code for code, label in labels.items() if plain_form(label) == plain_form(text)]
        if codes and compare in EQUALITIES:
            return compare(self.values.isin(codes).to_numpy(), True)
        if (found := self._by_dated_labels(compare, text)) is not None:
            return found
        if len(codes) > 1:
            raise InputError(f"{text!r} labels several codes of {self.name!r}. Compare with one.")
        if codes:
            return _flags(compare(self.values, codes[0]))
        if not self.is_numeric or _as_number(text) is not None:
            return None
        if self.is_time and (in_time := self._in_time(compare, text)) is not None:
            return in_time
        raise InputError(
            f"No value of {self.name!r} has the label {text!r}. {suggest(text, labels.values())}"
        )

    def _by_dated_labels(self, compare: Comparison, text: str) -> np.ndarray | None:
        """Stata's `encode` turns dates that are text into labelled codes."""
        labels = [self.value_labels.get(code, "") for code in self._coded[1].tolist()]
        rows, distinct = pd.factorize(pd.Index(labels))
        calendar = Calendar.of(distinct, self.name)
        found = calendar.compare(compare, text, rows) if calendar else None
        return None if found is None else self._by_row(found)

    @cached_property
    def _texts(self) -> pd.Index:
        return self._coded[1].astype(str)

    @cached_property
    def _plain_texts(self) -> pd.Index:
        return self._texts.map(lambda text: text if text.isascii() else plain_form(text))

    def _matches(self, text: str) -> np.ndarray:
        """The text itself if it is there, and otherwise the same in another Unicode form."""
        exact = np.asarray(self._texts == text)
        return exact if exact.any() else np.asarray(self._plain_texts == plain_form(text))

    def _equal(self, text: str) -> np.ndarray:
        found = self._matches(text)
        if not found.any():
            hint = suggest(text, self._texts[:1000]) if text else "Test with missing(x)."
            self.data.warn(
                f"The filter names {text!r}, which no row has. {hint}"
                if self.in_filter
                else f"No row of {self.name!r} holds the text {text!r}. {hint}"
            )
        else:
            alike = self._texts[self._plain_texts == plain_form(text)]
            self.data.warn_of_lookalikes(alike.unique(), self.name, "values")
        return found

    def _in_order(self, compare: Comparison, text: str, is_period: bool) -> np.ndarray:
        if getattr(self.values.dtype, "ordered", False):
            levels = [plain_form(str(level)) for level in self.values.cat.categories]
            if plain_form(text) in levels:
                return compare(self.values.cat.codes.to_numpy(), levels.index(plain_form(text)))
        if self.is_time or self.calendar:
            raise self._no_period(text)
        if self.in_filter:
            raise InputError(
                f"{self.name!r} cannot be read as dates or periods, so it is neither before nor "
                f"after {text!r}. "
                + (self._why_no_dates() if is_period else "List its values, as in x in ['a', 'b'].")
            )
        self.data.warn(f"{self.name!r} is text, so it was compared with {text!r} by the alphabet.")
        return self._by_row(compare(self._texts, text))

    def _why_no_dates(self) -> str:
        odd = (text for text in self._texts if len(periods_named(text.strip().lower())) != 1)
        example = next(odd, self._texts[0])
        return f"Write values such as {example!r} as in 2003-06-30, or leave them empty."

    def _no_period(self, wanted: object) -> InputError:
        calendar = self.calendar
        example = str(self._coded[1][0] if len(self._coded[1]) else "")
        example = example.removesuffix(".0").removesuffix(" 00:00:00")
        if calendar and calendar.stretches and not calendar.is_fiscal:
            remedy = f"Name a period as in {SPELLINGS}"
        elif self._holds_numbers:
            remedy = "It holds plain numbers, so compare it with a number"
        else:
            remedy = "Name a period in the way that the column does"
        return InputError(
            f"{self.name!r}, with values such as {example}, cannot be compared with {wanted!r}. "
            f"{remedy}."
        )

    def _with_column(self, compare: Comparison, other: "Operand") -> np.ndarray:
        sides = self, other
        if any(side.values.dtype.kind == "m" for side in sides):
            return _flags(compare(self.values, other.values))
        are_text = not any(side.is_numeric or is_dated(side._coded[1]) for side in sides)
        are_names = are_text and compare in EQUALITIES
        may_be_time = not are_names or self.is_time or other.is_time
        if (
            may_be_time
            and any(side.calendar_is_plain for side in sides)
            and all(side.calendar and side.calendar.stretches for side in sides)
        ):
            return self._with_periods(compare, other)
        if are_names:
            texts = [np.append(side._plain_texts, "")[side._coded[0]] for side in sides]
            return compare(*texts)
        if all(getattr(side.values.dtype, "ordered", False) for side in sides):
            return _flags(compare(self.values, other.values))
        if are_text and not self.in_filter and not any(side._parses for side in sides):
            self.data.warn(f"{self.name!r} and {other.name!r} were compared by the alphabet.")
            return _flags(compare(self.values, other.values))
        return compare(self._numbers, other._numbers)

    @property
    def _parses(self) -> bool:
        return bool(pd.to_numeric(self._texts, errors="coerce").notna().any())

    def _with_periods(self, compare: Comparison, other: "Operand") -> np.ndarray:
        """The column with the longer periods is taken as the period: a date equals its year."""
        known = np.flatnonzero((self._coded[0] >= 0) & (other._coded[0] >= 0))
        rows = []
        for side in (self, other):
            assert side.calendar
            assert side.calendar.stretches
            side._tell_reading()
            rows.append(side.calendar.stretches.take(side._used[side._coded[0][known]]))
        ours, theirs = rows
        if (ours.end - ours.start > theirs.end - theirs.start).sum() * 2 > len(known):
            ours, theirs, compare = theirs, ours, MIRRORED[compare]
        answers = np.zeros(len(self.values), bool)
        answers[known], cut = ours.compare(compare, theirs)
        if cut.any():
            raise InputError(
                f"The periods of {self.name!r} and {other.name!r} overlap in "
                f"{self.data.describe(known[cut.argmax()])}, so neither comes first. Give both "
                "columns the same kind of period."
            )
        return answers


def _flags(answers: Any) -> np.ndarray:
    return pd.Series(answers).to_numpy(dtype=bool, na_value=False)


def _is_year(number: Any) -> bool:
    return isinstance(number, int) and 1500 <= number < 2200


def _as_number(text: str) -> float | None:
    try:
        return int(text) if text.strip().isdecimal() else float(text)
    except ValueError:
        return None


def _as_stored(typed: Any, column: np.ndarray) -> Any:
    """So that 0.3 meets a 0.3 that a file holds in single precision."""
    single = in_single_precision(typed) if isinstance(typed, float) else None
    return single if single is not None and (column == single).any() else typed
