"""The rows of a DataFrame that a model uses, and an account of those that it does not."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.estimator.assembly import choose_rows, require_enough, starts_of_runs
from thresholdcce.estimator.panel import (
    Flags,
    Floats,
    Integers,
    Panel,
    built_in_factors,
    count_factors,
)
from thresholdcce.gmm.problem import Timing
from thresholdcce.panel.frame import IndexedFrame
from thresholdcce.panel.idle_controls import fold_period_dummies, idle_controls
from thresholdcce.panel.outcome_lags import OutcomeLags
from thresholdcce.panel.specification import BUILT_IN, INTERCEPT, Specification
from thresholdcce.records.fit import Dropped
from thresholdcce.wording import counted, listing, suggest


@dataclass(frozen=True)
class Sample:
    data: IndexedFrame
    asked: Specification
    within: Flags | None  # the rows of the data that it may use, if not all
    spec: Specification  # as it is fitted: without the controls that add nothing
    panel: Panel
    rows: Integers  # the position in the data of each row of the panel
    dropped: Dropped
    notes: list[str]
    warnings: list[str]

    @property
    def units(self) -> pd.Index:
        """The label of each unit of the panel."""
        return self.data.unit_labels[self.data.unit[self.rows[self.panel.unit_start[:-1]]]]

    def variant(self, spec: Specification, n_thresholds: int = 1, robust: bool = False) -> "Sample":
        """Another model on the same rows of the data."""
        return take_sample(self.data.branch(), spec, self.within, n_thresholds, self, robust)

    def for_thresholds(self, n_thresholds: int) -> "Sample":
        """Each threshold brings averages of its own, for which some units may be too short."""
        return self if n_thresholds <= 1 else self.variant(self.asked, n_thresholds)

    @cached_property
    def lags(self) -> OutcomeLags:
        return OutcomeLags(self.data, self.spec, self.panel, self.rows)

    def for_robust(self, n_thresholds: int, time_effects: bool, correct_lags: bool) -> "Sample":
        """Period dummies among the controls are time effects whatever is wanted."""
        spec = self.asked.replace(time_effects=time_effects or self.spec.period_dummies)
        spec = replace(spec, outcome_lags=self.lags.correctable if correct_lags else ())
        return self.variant(spec, n_thresholds, robust=True)

    def for_smooth(self, time_effects: bool, correct_lags: bool) -> "Sample":
        if self.asked.shape == "kink":
            raise InputError(
                "A smooth transition takes the place of a jump, and this model has a kink. Build "
                "it without the kink, as by model.replace(kink=False)."
            )
        smooth = replace(self, asked=replace(self.asked, shape="smooth"))
        return smooth.for_robust(1, time_effects, correct_lags)

    def for_gmm(
        self, timings: Mapping[Hashable, Timing], instruments: tuple[Hashable, ...] = ()
    ) -> "Sample":
        """GMM removes only the factors of the search, so it can use shorter units."""
        lags, timed = tuple(self.lags.orders.items()), tuple(timings.items())
        spec = replace(self.asked, outcome_lags=lags, timings=timed, instruments=instruments)
        return self.variant(spec, n_thresholds=0)


def take_sample(
    data: IndexedFrame,
    asked: Specification,
    within: Flags | None = None,
    n_thresholds: int = 1,
    like: Sample | None = None,
    robust: bool = False,
) -> Sample:
    """`like` is a sample of the same data, whose columns are shared if the rows are the same.

    With `robust`, the user did not ask for the time effects, so they must not make the model fail.
    """
    asked.require_distinct_names(n_thresholds)
    for name in asked.observed_factors:
        if name not in data.derived and not data.has(name):
            hint = suggest(name, [*BUILT_IN, *data.frame.columns])
            raise InputError(f"The known factor {name!r} is neither built in nor a column. {hint}")
    columns = {}
    for name in asked.columns:
        with data.concerning([name]):
            columns[name] = data.numbers(name)
    offered = np.ones(len(data.frame), dtype=bool) if within is None else within
    complete, gaps = _complete_rows(data, columns, offered)
    spec, folded = fold_period_dummies(asked, columns, complete, data.time.position)
    notes = [*filter(None, [data.time.note]), *data.notes, *filter(None, [folded])]
    if missing := int(np.count_nonzero(offered)) - len(complete):
        notes.append(f"Dropped {counted(missing, 'row')} with missing values{gaps}.")
    if "trend" in spec.known and "trend" in data.frame.columns:
        notes.append("The known factor 'trend' is the built-in one, not the column of that name.")
    if spec.shape == "kink" and not spec.switching:
        notes.append(
            f"{spec.threshold!r} is no regressor, so its slope below the kink is held at zero. To "
            "estimate that slope too, make it the switching regressor."
        )

    while True:
        panel, rows = _assemble(data, spec, columns, complete, n_thresholds, like)
        if not (idle := idle_controls(panel, spec, robust)):
            break
        factors = [_as_factor(data, *own, panel) for own in idle.series.items()]
        columns |= {name: data.numbers(name) for name in factors}
        spec = spec.without(idle.names).replace(known=dict.fromkeys([*spec.known, *factors]))
        notes.append(idle.note)

    notes += _of_averages(asked, spec) if folded != "" else []
    unused = np.zeros(len(data.unit_labels) + 1, dtype=bool)  # the last is for rows with no unit
    unused[data.unit[offered]] = True
    unused[data.unit[rows[panel.unit_start[:-1]]]] = False
    units = sorted(map(str, data.unit_labels[unused[:-1]].tolist()))
    dropped = Dropped(missing, len(complete) - len(rows), units)
    if units:
        notes.append(
            f"Dropped {counted(len(units), 'unit')} with no more than "
            f"{counted(panel.n_factors(n_thresholds), 'complete row')} "
            f"({counted(dropped.rows_of_short_units, 'further row')}): {listing(units)}."
        )
    warnings = data.warnings_for([*asked.columns, asked.cluster])
    return Sample(data, asked, within, spec, panel, rows, dropped, notes, warnings)


def _of_averages(asked: Specification, spec: Specification) -> list[str]:
    """Says which of the averages that were named are not taken, and if none is left."""
    notes = []
    if lags := [name for name, _ in spec.outcome_lags if name in (asked.averages or ())]:
        notes.append(f"A lag of the outcome is never averaged here: {listing(map(repr, lags))}.")
    if not spec.averaged and (asked.regressors if asked.averages is None else asked.averages):
        notes.append(
            "No average is left, so this is a fixed-effects model, which ignores unobserved "
            "factors. To allow for them, name other columns as averages."
        )
    return notes


def _as_factor(data: IndexedFrame, name: Hashable, series: Floats, panel: Panel) -> Hashable:
    """The column itself if it can be a known factor, and otherwise its series under a new name."""
    by_period = pd.Series(panel.regressors[str(name)]).groupby(panel.period)
    if name not in BUILT_IN and by_period.min().equals(by_period.max()):
        return name
    column = pd.Series(series, panel.calendar).reindex(data.time.position).to_numpy()
    return data.add(f"{name} by period", column)


def _assemble(
    data: IndexedFrame,
    spec: Specification,
    whole: dict[Hashable, Floats],
    complete: Integers,
    n_thresholds: int,
    like: Sample | None,
) -> tuple[Panel, Integers]:
    n_changes = n_thresholds * len(spec.changing)
    n_factors = count_factors(len(spec.known), len(spec.averaged), n_changes) + len(spec.own)
    keys = [whole[name] for name in spec.columns]
    rows, unit_start = choose_rows(complete, starts_of_runs(data.unit[complete]), n_factors, keys)
    period, positions = pd.factorize(data.time.position[rows], sort=True)
    shared: dict[Any, Floats] = {}
    if like and np.array_equal(like.rows, rows):
        rows, period, own = like.rows, like.panel.period, like.panel
        shared = {**own.averaged, **own.regressors, like.spec.y: own.y, like.spec.threshold: own.z}
    columns = {name: shared[name] if name in shared else whole[name][rows] for name in spec.columns}
    known = list(built_in_factors(spec.known, positions - positions[0] + 1.0))
    known += [_by_period(data, name, columns[name], period, rows) for name in spec.observed_factors]
    panel = Panel(
        unit_start=unit_start,
        period=period.astype(np.uint32, copy=False),
        y=columns[spec.y],
        z=columns[spec.threshold],
        regressors={str(name): columns[name] for name in spec.regressors},
        switching={
            str(name): np.ones(len(rows))
            if spec.regime_intercept and name == INTERCEPT
            else columns[name]
            for name in spec.changing
        },
        averaged={str(name): columns[name] for name in spec.averaged},
        known=tuple(known),
        has_constant="constant" in spec.known,
        time_effects=spec.time_effects,
        shape=spec.shape,
        own=tuple(map(str, spec.own)),
        lags={str(name): order for name, order in spec.outcome_lags},
        calendar=positions,
        cluster=None if spec.cluster is None else _clusters(data, spec.cluster, rows, unit_start),
    )
    require_enough(panel, str(spec.threshold), n_thresholds)
    return panel, rows


def _complete_rows(
    data: IndexedFrame, columns: dict[Hashable, Floats], offered: Flags
) -> tuple[Integers, str]:
    """The rows with no missing value, by unit and time, and where the others have theirs."""
    complete, gaps = offered.copy(), []
    for name, values in columns.items():
        seen = ~np.isnan(values)
        if not seen.any():
            raise InputError(
                f"Column {name!r} has no values. Leave it out of the model; if it is a lag, check "
                "that units are seen in consecutive periods."
            )
        if lacking := np.count_nonzero(offered & ~seen):
            gaps.append(f"{lacking:,} in {name}")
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


def _clusters(data: IndexedFrame, name: Hashable, rows: Integers, unit_start: Integers) -> Integers:
    """Numbered as they first occur, so that their names change no draw."""
    data.column(name)  # so that a misspelt name gets the usual hint
    codes, labels = pd.factorize(data.labels(name).iloc[rows])
    if (codes < 0).any():
        raise InputError(
            f"The cluster {name!r} is empty in {data.describe(rows[codes.argmin()])} "
            f"({counted(int(np.sum(codes < 0)), 'row')} in all). Fill it in, with a value of "
            "its own for a unit that belongs to no group."
        )
    by_unit = codes[unit_start[:-1]]
    if (moved := codes != np.repeat(by_unit, np.diff(unit_start))).any():
        row = moved.argmax()
        raise InputError(
            f"Each unit must stay in one cluster, but {name!r} changes from "
            f"{str(labels[codes[row - 1]])!r} to {str(labels[codes[row]])!r} in "
            f"{data.describe(rows[row])}. Give each unit one group, such as its first."
        )
    with data.concerning([name]):
        data.warn_of_lookalikes(labels, name, "clusters")
    return by_unit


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
