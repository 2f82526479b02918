"""From the flags of `fit` to a model for each group of a file's rows."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from thresholdcce.cli import wildcards
from thresholdcce.cli.labels import merged_labels
from thresholdcce.cli.reading import column_names, read_file
from thresholdcce.errors import InputError
from thresholdcce.formula.needs import Needs
from thresholdcce.model.model import ThresholdCCE
from thresholdcce.panel.balance import balanced
from thresholdcce.panel.frame import IndexedFrame
from thresholdcce.panel.repeats import Split, separate_series
from thresholdcce.panel.sample import take_sample
from thresholdcce.panel.specification import BUILT_IN, Specification
from thresholdcce.panel.time.periods import Calendar, begins_with_dates
from thresholdcce.readers.tables import folded
from thresholdcce.wording import counted, plain_form

Options = dict[str, Any]
Build = Callable[[IndexedFrame], ThresholdCCE]
MOST_GROUPS = 100
_SWITCHES = ("regime_intercept", "time_effects", "kink")
_GMM_LISTS = ("predetermined", "endogenous", "instruments")


class Group(NamedTuple):
    data: IndexedFrame
    build: Build


def groups_of(
    file: Path, options: Options, labels: dict[str, str] | None
) -> tuple[Iterator[tuple[str, Group]], Options]:
    """By the value of --by, or else one under the name "". Also the lists of columns for GMM."""
    source, where = _Source(file, options), options["where"]
    by = None if options["by"] is None else options["by"].strip()
    lists = _lists(source, options)
    needs, build = _model(source, options, lists)
    if where is not None:
        from thresholdcce.formula.filters import filter_needs

        own = filter_needs(where)
        # Time keeps its labels and dates, whatever it is compared with.
        needs |= own._replace(numbers=[name for name in own.numbers if not source.is_time(name)])
    data = source.read(needs, [*filter(None, [by, (options["cluster"] or "").strip()])])
    data.frame.attrs["variable_labels"] = merged_labels(labels, data.variable_labels, data.frame)
    keep = _choose_rows(data, where, by)
    if by is None:
        parts = iter([("", data if where is None else data.part(keep))])
    else:
        parts = ((name, data.part(rows)) for name, rows in _split(data, by, keep))
    groups = ((name, _group(part, build, options["balanced"])) for name, part in parts)
    return groups, {flag: lists[flag] for flag in _GMM_LISTS}


def spelt_as_in(model: ThresholdCCE, lists: Options) -> Options:
    """Flags may spell one column in different letter cases, and a model knows only one."""
    spec = model._sample.asked
    own = [*lists["instruments"], *map(str, (spec.y, spec.threshold, *spec.regressors))]
    names = {folded(name): name for name in own}
    return {
        flag: [name if name in own else names.get(folded(name), name) for name in typed]
        for flag, typed in lists.items()
    }


def _group(data: IndexedFrame, build: Build, balance: bool) -> Group:
    """A fault is raised when the model is built, so that it stops only this group."""
    try:
        data.require_no_repeats()
        if balance:
            trial = data.part(np.ones(len(data.frame), bool))  # whose notes are thrown away
            data = balanced(data, build(trial)._sample.rows)
    except InputError as error:
        return Group(data, partial(_fail, error))
    return Group(data, build)


def _fail(error: InputError, data: IndexedFrame) -> ThresholdCCE:
    raise error


class _Source:
    """The file, of which only the columns in use are read."""

    def __init__(self, file: Path, options: Options) -> None:
        self.file, self.options = file, options
        self.unit, self.time = options["unit"].strip(), options["time"].strip()
        self.notes: list[str] = []

    @cached_property
    def header(self) -> list[str]:
        return column_names(self.file, self.unit, self.time, self.options)

    def is_time(self, name: str) -> bool:
        return plain_form(name) == plain_form(self.time)

    def read(self, needs: Needs, codes: list[str]) -> IndexedFrame:
        """`codes` name groups, even if they are used as numbers too."""
        needs, keys = self._spelt_alike(needs | Needs([], codes, [])), (self.unit, self.time)
        labels = needs.labels + [
            n for n in needs.numbers if plain_form(n) in map(plain_form, codes)
        ]
        numbers = [name for name in needs.numbers if name != self.unit]
        frame, notes = self._read(numbers, labels + needs.either)
        # Numbers that are dressed, as 5% is, come as text unless they are asked for as numbers.
        if dressed := [n for n in needs.either if n not in keys and _is_plain_text(frame[n], n)]:
            others = [name for name in needs.either if name not in dressed]
            frame, notes = self._read(numbers + dressed, labels + others)
        data = IndexedFrame(frame, *keys, may_repeat=True)
        data.notes[:0] = notes + self.notes
        return data

    def _read(self, numbers: list[str], labels: list[str]) -> tuple[pd.DataFrame, list[str]]:
        return read_file(self.file, self.unit, self.time, numbers, self.options, labels)

    def _spelt_alike(self, needs: Needs) -> Needs:
        """One name for a column that was typed in two Unicode forms."""
        first: dict[str, str] = {}

        def spelt(name: str) -> str:
            other = first.setdefault(plain_form(name), name)
            is_one = other == name or sum(folded(own) == folded(name) for own in self.header) < 2
            return other if is_one else name

        for name in (self.unit, self.time):
            spelt(name)
        return Needs([], [], []) | Needs(*([spelt(name) for name in names] for names in needs))


def _is_plain_text(values: pd.Series, name: str) -> bool:
    if pd.api.types.is_numeric_dtype(values):
        return False
    calendar = Calendar.of(distinct := pd.Index(values.dropna().unique()), name)
    return calendar.numbers is not None if calendar else not begins_with_dates(distinct)


def _model(source: _Source, options: Options, lists: Options) -> tuple[Needs, Build]:
    formula, own = options["formula"], lists["unit_slopes"]
    roles: Options = {
        "threshold": options["threshold"].strip(),
        "known": lists["known"],
        "averages": lists["averages"] if options["averages"] else None,
        "unit_slopes": [name.lower() for name in own] == ["all"] or own,
        "cluster": options["cluster"] and options["cluster"].strip(),
        **{key: bool(options[key]) for key in _SWITCHES},
    }
    observed = [name for name in lists["known"] if name not in BUILT_IN]
    terms = [roles["threshold"], *observed, *lists["averages"], *lists["instruments"]]
    if formula is None:
        y, switching, controls = options["y"].strip(), lists["switching"], lists["controls"]
        spec = Specification.of(y=y, switching=switching, controls=controls, **roles)
        return Needs([y, *terms[:1], *switching, *controls, *terms[1:]], [], []), (
            lambda rows: ThresholdCCE._of(take_sample(rows, spec))
        )
    from thresholdcce.formula.terms import formula_needs, is_term

    # Nothing is computed before `formula_needs` has passed it, or the file has it as a column.
    needs = formula_needs(formula)
    for term in [*terms, *filter(is_term, [*own, *lists["predetermined"], *lists["endogenous"]])]:
        is_computed = is_term(term) and folded(term) not in map(folded, source.header)
        needs |= formula_needs(term) if is_computed else Needs([term], [], [])
    return needs, lambda rows: ThresholdCCE._of_formula(rows, formula, **roles)


def _lists(source: _Source, options: Options) -> dict[str, list[str]]:
    """The columns or terms of each flag that takes several."""
    formula = options["formula"]
    split = _names if formula is None else _split_terms
    lists = {flag: split(options[flag]) for flag in wildcards.LISTS}
    lists["known"] = [name.lower() if name.lower() in BUILT_IN else name for name in lists["known"]]
    names = [name for own in lists.values() for name in own]
    if not (patterns := {name for name in names if wildcards.may_be_pattern(name, bool(formula))}):
        return lists
    if formula is None:
        outcome, terms = [options["y"].strip()], None
    else:
        from thresholdcce.formula.terms import formula_needs, outcome_columns, plain_terms

        outcome, terms = outcome_columns(formula), plain_terms(formula)
        lists["controls"] = [name for own in formula_needs(formula) for name in own]
    taken = [source.unit, source.time, *outcome]
    model = wildcards.InModel(options["threshold"].strip(), terms)
    lists, source.notes = wildcards.expand(lists, patterns, source.header, taken, model)
    return lists


def _choose_rows(data: IndexedFrame, where: str | None, by: str | None) -> np.ndarray:
    splits = []
    if by is not None and data.repeats.size:
        splits.append(Split(f"with the same {by!r}", pd.factorize(data.labels(by))[0], True))
    if where is None:
        separate_series(data, splits)
        return np.ones(len(data.frame), dtype=bool)
    from thresholdcce.formula.filters import filter_splits, keep_rows

    if data.repeats.size:
        separate_series(data, [*filter_splits(data, where), *splits])
    return keep_rows(data, where)


def _split(data: IndexedFrame, by: str, keep: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    if data.is_unit(by) or data.is_time(by):
        raise InputError(
            f"--by {by} would leave one unit or one period in each fit. Name a column that sorts "
            "them into a few groups."
        )
    codes, values = pd.factorize(data.labels(by).where(keep), sort=True)
    if not 0 < len(values) <= MOST_GROUPS:
        raise InputError(
            f"Column {by!r} has {counted(len(values), 'value')} in the rows to fit, and --by takes "
            f"1 to {MOST_GROUPS}. Name a column of groups, or choose rows with --where."
        )
    if nameless := int(np.count_nonzero(keep & (codes < 0))):
        data.note(f"Left out of every group: {counted(nameless, 'row')} with no value of {by!r}.")
    names = _group_names(values.tolist(), data.value_labels(by))
    data.warn_of_lookalikes(names, by, "groups")
    return ((name, codes == code) for code, name in enumerate(names))


def _group_names(values: list[Any], labels: dict[Any, str]) -> list[str]:
    """Their value labels, with the code where two share one."""
    codes = [re.sub(r"\.0$", "", str(v)) if isinstance(v, float) else str(v) for v in values]
    names = [labels.get(value, code) for value, code in zip(values, codes, strict=True)]
    uses = Counter(names)
    return [n if uses[n] == 1 else f"{n} ({code})" for n, code in zip(names, codes, strict=True)]


def _names(values: tuple[str, ...]) -> list[str]:
    """Names separated by commas; one that holds a comma goes in double quotes."""
    rows = csv.reader(values, skipinitialspace=True)
    names = [name.strip() for row in rows for name in row if name.strip()]
    return [] if [name.lower() for name in names] == ["none"] else names


def _split_terms(values: tuple[str, ...]) -> list[str]:
    """The same, but a comma inside brackets or backticks is part of a term, as in lag(x, 2)."""
    terms: list[str] = []
    for name in _names(values):
        last = terms[-1] if terms else ""
        if last.count("(") > last.count(")") or last.count("`") % 2:
            terms[-1] += f", {name}"
        else:
            terms.append(name)
    return terms
