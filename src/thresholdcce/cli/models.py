"""From the flags of `fit` to a model for each group of a file's rows."""

import csv
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from thresholdcce.cli.reading import read_file
from thresholdcce.errors import InputError
from thresholdcce.model.frame import IndexedFrame
from thresholdcce.model.model import ThresholdCCE
from thresholdcce.model.specification import BUILT_IN, Specification
from thresholdcce.wording import counted

Options = dict[str, Any]
MOST_GROUPS = 100
_SWITCHES = ("regime_intercept", "time_effects", "kink")


class Group(NamedTuple):
    data: IndexedFrame
    build: Callable[[IndexedFrame], ThresholdCCE]


def groups_of(file: Path, options: Options) -> Iterator[tuple[str, Group]]:
    """By the value of --by; without that flag, one under the name ""."""
    roles, formula, where = _roles(options), options["formula"], options["where"]
    if formula is None:
        data, build = _read_columns(file, roles, options)
    else:
        data, build = _read_formula(file, formula, roles, options)
    keep = np.ones(len(data.frame), dtype=bool)
    if where is not None:
        from thresholdcce.model.rowfilter import keep_rows

        keep = keep_rows(data, where)
    if options["by"] is None:
        return iter([("", Group(data if where is None else data.part(keep), build))])
    by = options["by"].strip()
    return ((name, Group(data.part(rows), build)) for name, rows in _split(data, by, keep))


def _read_columns(file: Path, roles: Options, options: Options) -> Group:
    y, lists = options["y"].strip(), [_names(options[role]) for role in ("switching", "controls")]
    numbers = [y, roles["threshold"], *lists[0], *lists[1], *_terms(roles)]
    data = _read(file, numbers, [], options)
    spec = Specification.of(y, lists[0], lists[1], **roles)
    return Group(data, lambda rows: ThresholdCCE._of(rows, spec, {}))


def _read_formula(file: Path, formula: str, roles: Options, options: Options) -> Group:
    """Nothing is computed before `formula_needs` has passed it, or the file has it as a column."""
    from thresholdcce.model.formula import formula_needs, is_term

    needs, terms = formula_needs(formula), _terms(roles)
    try:
        data = _read(file, needs.numbers + terms, needs.labels, options)
    except InputError:
        if not any(map(is_term, terms)):
            raise
        computed = [formula_needs(term) for term in terms if is_term(term)]
        numbers = [name for own in (needs, *computed) for name in own.numbers]
        labels = [name for own in (needs, *computed) for name in own.labels]
        data = _read(file, numbers + [term for term in terms if not is_term(term)], labels, options)
    return Group(data, lambda rows: ThresholdCCE._of_formula(rows, formula, **roles))


def _read(file: Path, numbers: list[str], labels: list[str], options: Options) -> IndexedFrame:
    unit, time = options["unit"].strip(), options["time"].strip()
    if options["where"] is not None:
        from thresholdcce.model.rowfilter import filter_needs

        needs = filter_needs(options["where"])
        # Time keeps its labels and dates, whatever it is compared with.
        numbers = numbers + [name for name in needs.numbers if name not in (unit, time)]
        labels = labels + needs.labels
    labels = labels + ([] if options["by"] is None else [options["by"].strip()])
    frame, notes = read_file(file, unit, time, numbers, options, labels)
    data = IndexedFrame(frame, unit, time)
    data.notes[:0] = notes
    return data


def _split(data: IndexedFrame, by: str, keep: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    if by in (data.unit_name, data.time_name):
        raise InputError(
            f"--by {by} would leave one unit or one period in each fit. Name a column that sorts "
            "them into a few groups."
        )
    codes, values = pd.factorize(data.column(by).where(keep), sort=True)
    if not 0 < len(values) <= MOST_GROUPS:
        raise InputError(
            f"Column {by!r} has {counted(len(values), 'value')} in the rows to fit, and --by takes "
            f"1 to {MOST_GROUPS}. Name a column of groups, or choose rows with --where."
        )
    if nameless := int(np.count_nonzero(keep & (codes < 0))):
        data.note(f"Left out of every group: {counted(nameless, 'row')} with no value of {by!r}.")
    names = [re.sub(r"\.0$", "", str(v)) if isinstance(v, float) else str(v) for v in values]
    folded = pd.Index(names).str.casefold()
    if folded.has_duplicates:
        twins = np.array(names)[folded == folded[folded.duplicated()][0]].tolist()
        data.warn(
            f"{twins[0]!r} and {twins[1]!r} in {by!r} count as two groups. If they are one, spell "
            "them alike."
        )
    return ((name, codes == code) for code, name in enumerate(names))


def _roles(options: Options) -> Options:
    """What a model takes beside its outcome and its regressors."""
    split = _names if options["formula"] is None else _split_terms
    known = [name.lower() if name.lower() in BUILT_IN else name for name in split(options["known"])]
    return {
        "threshold": options["threshold"].strip(),
        "known": known,
        "averages": split(options["averages"]) if options["averages"] else None,
        **{key: bool(options[key]) for key in _SWITCHES},
    }


def _terms(roles: Options) -> list[str]:
    observed = [name for name in roles["known"] if name not in BUILT_IN]
    return [roles["threshold"], *observed, *(roles["averages"] or [])]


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
