"""Controls that are not fitted as they stand: period dummies, and those that add nothing."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import Floats, Integers, Panel
from thresholdcce.estimator.redundancy import (
    common_series,
    held_by_time_effects,
    is_dummy,
    redundant,
)
from thresholdcce.panel.specification import Specification
from thresholdcce.wording import counted, listing


class Idle(NamedTuple):
    names: list[Hashable]
    note: str
    series: Mapping[Hashable, Floats] = {}  # by period, of those that go on as known factors


def idle_controls(panel: Panel, spec: Specification, any_common: bool) -> Idle | None:
    """Redundant dummies. With `any_common`, first every control that the time effects hold.

    They hold only the mean of unit slopes, so a control with those becomes a known factor.
    """
    controls = {str(name): name for name in spec.controls}
    if panel.time_effects and (held := held_by_time_effects(panel, panel.own)):
        if switching := [name for name in held if name not in controls]:
            raise _no_mean_slope(switching[0], "all units move alike there")
        return Idle(
            [controls[name] for name in held],
            f"All units move alike in {listing(map(repr, held))}, so the time effects hold the "
            "mean of the unit slopes there. Each unit keeps its slope, as a known factor.",
            {controls[name]: common_series(panel, name) for name in held},
        )
    if any_common and panel.time_effects and (held := held_by_time_effects(panel, [*controls])):
        return Idle(
            [controls[name] for name in held],
            f"The time effects hold {listing(map(repr, held))}, since all units move alike there. "
            "For slopes of such controls, give time_effects=False or --no-time-effects.",
        )
    # Only other dummies count against one, so that no regressor lives on a dropped dummy. Those
    # with unit slopes go first, since they span the most, and then the levels of a formula's
    # categories: a treatment that they span has no slope.
    dummies = [name for name in controls if is_dummy(panel.regressors[name])]
    dummies.sort(key=lambda name: (name not in panel.own, "[" not in name))
    if not (found := redundant(panel, dummies)):
        return None
    own = [name for name in dummies if name in panel.own]
    needless = redundant(replace(panel, time_effects=False), own)
    for name in (name for name in own if name in found and name not in needless):
        raise _no_mean_slope(name, "it and other such dummies add up to a series that units share")
    shared = any(found.values())
    rest = ["the known factors", *["the time effects"] * panel.time_effects]
    return Idle(
        [controls[name] for name in found],
        f"Left out {counted(len(found), 'dummy', 'dummies')} that "
        f"{listing(rest + ['the other dummies'] * shared)} already span: "
        f"{listing(map(repr, found), 4)}."
        + " The slopes of those others are then relative to what was left out."
        * shared,
    )


def _no_mean_slope(name: str, cause: str) -> InputError:
    return InputError(
        f"The time effects hold the mean of the unit slopes on {name!r}, since {cause}. Give "
        "time_effects=False or --no-time-effects, or leave it out of unit_slopes."
    )


def fold_period_dummies(
    spec: Specification, columns: Mapping[Hashable, Floats], rows: Integers, position: Integers
) -> tuple[Specification, str | None]:
    """A full set of period dummies becomes time effects. The note is None if there is no such set.

    They keep slopes of their own only in Hansen's model: elsewhere they overlap with the factors.
    """
    maybe = [name for name in spec.controls if np.isin(columns[name][rows[:50]], (0, 1)).all()]
    if not maybe:
        return spec, None
    periods, period, counts = np.unique(position[rows], return_inverse=True, return_counts=True)
    marks = {}
    for name in maybe:
        values = columns[name][rows]
        marked = period[values == 1]
        if np.count_nonzero(values) != len(marked):
            continue
        if not len(marked):  # its period may have been lost to a lag
            marks[name] = -1
        elif (marked == marked[0]).all() and len(marked) == counts[marked[0]]:
            marks[name] = marked[0]
    covered, needed = set(marks.values()) - {-1}, len(periods) - ("constant" in spec.known)
    if not covered or len(covered) < needed:
        return spec, None
    other_factors = (set(spec.known) - {"constant"}) | (set(spec.averaged) - marks.keys())
    spec = replace(spec, period_dummies=True)
    if len(marks) == needed and not (other_factors or spec.time_effects or spec.own):
        return spec.replace(averages=[]), ""
    if spec.unit_slopes is not True:  # a dummy that was named for unit slopes keeps them
        marks = {name: period for name, period in marks.items() if name not in spec.own}
    return spec.without(marks).replace(time_effects=True), (
        f"The period dummies {listing(marks, 3)} are fitted as time effects: they are neither "
        "averaged nor reported."
    )
