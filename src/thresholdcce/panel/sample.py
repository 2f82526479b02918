"""The rows of a DataFrame that a model uses, and an account of those that it does not."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.estimator.assembly import (
    choose_rows,
    keep_units,
    require_enough,
    starts_of_runs,
    too_few_periods,
)
from thresholdcce.estimator.panel import (
    MOST_THRESHOLDS,
    Floats,
    Integers,
    Panel,
    built_in_factors,
    count_factors,
)
from thresholdcce.estimator.redundancy import held_by_time_effects, is_dummy, redundant
from thresholdcce.panel.frame import IndexedFrame
from thresholdcce.panel.period_dummies import find_period_dummies
from thresholdcce.panel.specification import BUILT_IN, Specification
from thresholdcce.wording import counted, listing, suggest


@dataclass(frozen=True)
class Sample:
    spec: Specification
    panel: Panel
    rows: Integers  # the position in the DataFrame of each row of the panel
    index: pd.Index
    units: pd.Index  # the label of each unit of the panel
    n_thresholds: int
    spans: dict[int, tuple[str, str]]  # the first and last period, by the number of thresholds
    dummies: tuple[Hashable, ...]  # controls that amount to time effects
    rows_missing: int
    rows_short: int
    units_dropped: list[str]
    remarks: list[str]
    warnings: list[str]
    time_step: str

    @property
    def first_period(self) -> str:
        return self.spans[self.n_thresholds][0]

    @property
    def last_period(self) -> str:
        return self.spans[self.n_thresholds][1]

    @property
    def notes(self) -> list[str]:
        if not self.units_dropped:
            return self.remarks
        least = counted(self.panel.n_factors(self.n_thresholds), "complete row")
        return [
            *self.remarks,
            f"Dropped {counted(len(self.units_dropped), 'unit')} with no more than {least} "
            f"({counted(self.rows_short, 'further row')}): {listing(self.units_dropped)}.",
        ]

    def for_thresholds(self, n_thresholds: int) -> "Sample":
        """Each threshold brings averages of its own, for which some units may be too short."""
        self.spec.require_distinct_names(n_thresholds)
        lengths, n_factors = np.diff(self.panel.unit_start), self.panel.n_factors(n_thresholds)
        sample = replace(self, n_thresholds=n_thresholds)
        if not (kept := lengths > n_factors).any():
            raise too_few_periods(n_factors, lengths.max())
        if not kept.all():
            panel, rows = keep_units(self.panel, kept)
            sample = replace(
                sample,
                panel=panel,
                rows=self.rows[rows],
                units=self.units[kept],
                rows_short=self.rows_short + self.panel.nobs - panel.nobs,
                units_dropped=sorted([*self.units_dropped, *map(str, self.units[~kept])]),
            )
        require_enough(sample.panel, str(self.spec.threshold), n_thresholds)
        return sample._without_redundant_dummies()

    def with_time_effects(self, wanted: bool) -> "Sample":
        """Period dummies among the controls are time effects whatever is wanted."""
        spec = self.spec.without(self.dummies, wanted or bool(self.dummies))
        if spec == self.spec:
            return self
        regressors = {str(name): self.panel.regressors[str(name)] for name in spec.regressors}
        panel = replace(self.panel, regressors=regressors, time_effects=spec.time_effects)
        remarks = self.remarks + [_dummies_note(self.dummies)] * bool(self.dummies)
        sample = replace(self, spec=spec, panel=panel, remarks=remarks)
        # Nobody asked for these time effects, so they must not make a model fail.
        added = spec.time_effects and not self.spec.time_effects and spec.controls
        if not added or not (held := held_by_time_effects(panel, [*map(str, spec.controls)])):
            return sample
        return sample._without(
            held,
            f"The time effects hold {listing(map(repr, held))}, since all units move alike there. "
            "For slopes of such controls, give time_effects=False or --no-time-effects.",
        )

    def _without_redundant_dummies(self) -> "Sample":
        """Only other dummies count against one, so that no regressor lives on a dropped dummy."""
        dummies = [str(n) for n in self.spec.controls if is_dummy(self.panel.regressors[str(n)])]
        # The levels of a formula's categories go first: a treatment that they span has no slope.
        found = redundant(self.panel, sorted(dummies, key=lambda name: "[" not in name))
        if not found:
            return self
        rest = ["the known factors", *["the time effects"] * self.panel.time_effects]
        shared = any(found.values())
        return self._without(
            list(found),
            f"Left out {counted(len(found), 'dummy', 'dummies')} that "
            f"{listing(rest + ['the other dummies'] * shared)} already span: "
            f"{listing(map(repr, found), 4)}."
            + " The slopes of those others are then relative to what was left out."
            * shared,
        )

    def _without(self, controls: list[str], note: str) -> "Sample":
        def kept(names: tuple[Hashable, ...]) -> tuple[Hashable, ...]:
            return tuple(name for name in names if str(name) not in controls)

        spec = replace(
            self.spec, controls=kept(self.spec.controls), averages=kept(self.spec.averages)
        )
        panel = replace(
            self.panel,
            regressors={str(name): self.panel.regressors[str(name)] for name in spec.regressors},
            averaged={str(name): self.panel.averaged[str(name)] for name in spec.averages},
        )
        return replace(self, spec=spec, panel=panel, remarks=[*self.remarks, note])


def take_sample(
    data: IndexedFrame, spec: Specification, derived: Mapping[Hashable, Floats]
) -> Sample:
    """`derived` holds the columns that a formula computed."""
    for name in spec.observed_factors:
        if name not in derived and not data.has(name):
            hint = suggest(name, [*BUILT_IN, *data.frame.columns])
            raise InputError(f"The known factor {name!r} is neither built in nor a column. {hint}")
    columns = {
        name: derived[name] if name in derived else data.numbers(name) for name in spec.columns
    }
    rows, gaps = _complete_rows(data, columns)
    complete = len(rows)
    notes = ([data.time.note] if data.time.note else []) + data.notes
    dummies, reported = find_period_dummies(spec, columns, rows, data.time.position)
    if dummies:
        spec = spec.without(dummies, time_effects=not reported)
        columns = {name: columns[name] for name in spec.columns}
        notes += [] if reported else [_dummies_note(dummies)]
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
        averaged={str(name): columns[name] for name in spec.averages},
        known=tuple(known),
        has_constant="constant" in spec.known,
        time_effects=spec.time_effects,
        kink=spec.kink,
    )
    require_enough(panel, str(spec.threshold))

    units = data.unit[rows[unit_start[:-1]]]
    unused = np.ones(len(data.unit_labels), dtype=bool)
    unused[units] = False
    if missing := len(data.frame) - complete:
        notes.append(f"Dropped {counted(missing, 'row')} with missing values{gaps}.")
    if "trend" in spec.known and "trend" in data.frame.columns:
        notes.append("The known factor 'trend' is the built-in one, not the column of that name.")
    spans = {}
    for count in range(1, MOST_THRESHOLDS + 1):
        if (kept := np.diff(unit_start) > panel.n_factors(count)).any():
            first, last = period[unit_start[:-1][kept]], period[unit_start[1:][kept] - 1]
            ends = positions[[first.min(), last.max()]]
            spans[count] = data.time.label(ends[0]), data.time.label(ends[1])
    return Sample(
        spec=spec,
        panel=panel,
        rows=rows,
        index=data.frame.index,
        units=data.unit_labels[units],
        n_thresholds=1,
        spans=spans,
        dummies=dummies,
        rows_missing=missing,
        rows_short=complete - len(rows),
        units_dropped=sorted(map(str, data.unit_labels[unused].tolist())),
        remarks=notes,
        warnings=list(data.warnings),
        time_step=data.time.step,
    )


def _dummies_note(dummies: tuple[Hashable, ...]) -> str:
    return (
        f"The period dummies {listing(dummies, 3)} are fitted as time effects: they are neither "
        "averaged nor reported."
    )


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
