"""Finds regressors that are lags of one another, whose slopes add up in the long run."""

import re
from collections.abc import Sequence

import numpy as np

from thresholdcce.estimator.panel import Floats, Panel
from thresholdcce.estimator.redundancy import is_dummy
from thresholdcce.panel.earlier import LONGEST, spread

_ROWS = 2000  # that are compared
_MISMATCH = 0.05  # as a share of how far the column moves in that time, in squares


def sources(panel: Panel, names: Sequence[str]) -> dict[str, str]:
    """For each of these regressors, the most recent of them that it is a lag of, or else itself."""
    source = {name: name for name in names}
    if len(names) < 2:
        return source
    columns, time = [panel.regressors[name] for name in names], panel.calendar[panel.period]
    step = np.ptp(panel.calendar) + LONGEST + 1
    keys, rows = panel.unit_of_row().astype(np.int64) * step + time, spread(panel.nobs, _ROWS)
    for order in range(1, LONGEST + 1):  # the farthest match comes last, and stays
        before = np.searchsorted(keys, keys[rows] - order)
        seen = keys[before] == keys[rows] - order
        if seen.sum() < 10 or np.isin(before[seen], panel.unit_start).all():  # as for a baseline
            continue
        now, then = (np.array([own[at[seen]] for own in columns]) for at in (rows, before))
        for lag, of in _matches(now, then):
            is_typed = re.search(r"\b(lag|lead)\(", names[lag] + " " + names[of])
            if is_typed or not _marks_periods(panel, columns[of]):
                source[names[lag]] = names[of]
    for name in names:  # a lag of a lag
        for _ in names:
            source[name] = source[source[name]]
    return source


def _matches(now: Floats, then: Floats) -> list[tuple[int, int]]:
    """The pairs (i, j) in which column i now is column j then."""
    found = []
    for j, (own, earlier) in enumerate(zip(now, then, strict=True)):
        allowed = _MISMATCH * np.sum((own - earlier) ** 2)
        close = np.flatnonzero(np.sum((now[:, :50] - earlier[:50]) ** 2, axis=1) < allowed)
        found += [(i, j) for i in close.tolist() if np.sum((now[i] - earlier) ** 2) < allowed]
    return found


def _marks_periods(panel: Panel, column: Floats) -> bool:
    """A dummy for some periods, in some units. That of a later event or season looks like a lag."""
    if not is_dummy(column):
        return False
    rows = np.repeat(np.add.reduceat(column, panel.unit_start[:-1]) > 0, np.diff(panel.unit_start))
    return not np.intersect1d(*(panel.period[rows & (column == own)] for own in (0, 1))).size
