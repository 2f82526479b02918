"""The rows of a DataFrame that a model uses, and an account of those that it does not."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.estimator.assembly import choose_rows, require_enough, starts_of_runs
from thresholdcce.estimator.panel import Floats, Integers, Panel, built_in_factors, count_factors
from thresholdcce.model.frame import IndexedFrame
from thresholdcce.model.specification import BUILT_IN, Specification
from thresholdcce.wording import counted, listing, suggest


@dataclass(frozen=True)
class Sample:
    panel: Panel
    rows: Integers  # the position in the DataFrame of each row of the panel
    index: pd.Index
    first_period: str
    last_period: str
    rows_missing: int
    rows_short: int
    units_dropped: list[str]
    notes: list[str]


def take_sample(
    data: IndexedFrame, spec: Specification, derived: Mapping[Hashable, Floats]
) -> Sample:
    """`derived` holds the columns that a formula computed."""
    for name in spec.observed_factors:
        if name not in derived and name not in data.frame and name not in data.frame.index.names:
            hint = suggest(name, [*BUILT_IN, *data.frame.columns])
            raise InputError(f"The known factor {name!r} is neither built in nor a column. {hint}")
    columns = {
        name: derived[name] if name in derived else data.numbers(name) for name in spec.columns
    }
    rows, gaps = _complete_rows(data, columns)
    complete = len(rows)
    n_switching = len(spec.switching) + len(spec.intercept)
    n_factors = count_factors(len(spec.known), len(spec.averages), n_switching)
    rows, unit_start = choose_rows(
        rows, starts_of_runs(data.unit[rows]), n_factors, [*columns.values()]
    )

    period, positions = pd.factorize(data.time.position[rows], sort=True)
    columns = {name: values[rows] for name, values in columns.items()}
    known = list(built_in_factors(spec.known, positions - positions[0] + 1.0))
    known += [_by_period(data, name, columns[name], period, rows) for name in spec.observed_factors]
    panel = Panel(
        unit_start=unit_start,
        period=period.astype(np.uint32),
        y=columns[spec.y],
        z=columns[spec.threshold],
        regressors={str(name): columns[name] for name in spec.regressors},
        switching={str(name): columns[name] for name in spec.switching}
        | {name: np.ones(len(rows)) for name in spec.intercept},
        averaged=tuple(columns[name] for name in spec.averages),
        known=tuple(known),
        has_constant="constant" in spec.known,
    )
    require_enough(panel, str(spec.threshold))

    used = np.zeros(len(data.unit_labels), dtype=bool)
    used[data.unit[rows[unit_start[:-1]]]] = True
    dropped = sorted(str(label) for label in data.unit_labels[~used])
    missing, short = len(data.frame) - complete, complete - len(rows)
    notes = [data.time.note] if data.time.note else []
    if missing:
        notes.append(f"Dropped {counted(missing, 'row')} with missing values{gaps}.")
    if dropped:
        notes.append(
            f"Dropped {counted(len(dropped), 'unit')} with no more than "
            f"{counted(n_factors, 'complete row')} ({counted(short, 'further row')}): "
            f"{listing(dropped)}."
        )
    if "trend" in spec.known and "trend" in data.frame.columns:
        notes.append("The known factor 'trend' is the built-in one, not the column of that name.")
    first, last = data.time.label(positions[0]), data.time.label(positions[-1])
    return Sample(panel, rows, data.frame.index, first, last, missing, short, dropped, notes)


def _complete_rows(data: IndexedFrame, columns: dict[Hashable, Floats]) -> tuple[Integers, str]:
    """The rows with no missing value, by unit and time, and where the others have theirs."""
    complete = np.ones(len(data.frame), dtype=bool)
    gaps = []
    for name, values in columns.items():
        seen = ~np.isnan(values)
        if not seen.any():
            raise InputError(
                f"Column {name!r} has no values. Leave it out of the model; if it is a lag, check "
                "that units are seen in consecutive periods."
            )
        if not seen.all():
            gaps.append(f"{len(seen) - np.count_nonzero(seen):,} in {name}")
        complete &= seen
    for name, codes in ((data.unit_name, data.unit), (data.time_name, data.time.position)):
        if (nameless := np.flatnonzero(complete & (codes < 0))).size:
            raise InputError(
                f"Column {name!r} is empty in {data.describe(nameless[0])}, which has data "
                f"({counted(nameless.size, 'row')} in all). Fill it in, or remove the row."
            )
    if not complete.any():
        raise InputError(
            f"No row is complete. Missing values: {listing(gaps)}. Leave out the sparsest column."
        )
    return data.order[complete[data.order]], f" ({listing(gaps)})"


def _by_period(
    data: IndexedFrame, name: Hashable, values: Floats, period: Integers, rows: Integers
) -> Floats:
    source = np.empty(period.max() + 1, dtype=np.int64)
    source[period] = np.arange(len(period))
    differs = np.abs(values - values[source][period]) > 1e-9 * np.ptp(values)
    if differs.any():
        row = differs.argmax()
        raise InputError(
            f"The known factor {name!r} must be the same for all units in a period, but "
            f"{data.describe(rows[row])} and {data.describe(rows[source[period[row]]])} differ. "
            "A column that varies across units belongs among the controls."
        )
    return values[source]
