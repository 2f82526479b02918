"""Recognises a full set of period dummies among the controls, and makes time effects of them."""

from collections.abc import Hashable, Mapping

import numpy as np

from thresholdcce.estimator.panel import Floats, Integers
from thresholdcce.panel.specification import Specification


def find_period_dummies(
    spec: Specification, columns: Mapping[Hashable, Floats], rows: Integers, position: Integers
) -> tuple[tuple[Hashable, ...], bool]:
    """The dummies if they span all periods of these rows, and whether each has a slope to report.

    They have one only in Hansen's model: with averages or a trend, they overlap with the factors.
    """
    maybe = [name for name in spec.controls if np.isin(columns[name][rows[:50]], (0, 1)).all()]
    if not maybe:
        return (), False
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
        return (), False
    other_factors = (set(spec.known) - {"constant"}) | (set(spec.averages) - marks.keys())
    return tuple(marks), len(marks) == needed and not (other_factors or spec.time_effects)
