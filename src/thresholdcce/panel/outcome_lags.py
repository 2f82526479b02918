"""Finds columns that follow from earlier values of the outcome, which bias a short panel."""

import re
from collections.abc import Iterator

import numpy as np

from thresholdcce.estimator.panel import Floats, Panel
from thresholdcce.wording import listing

LONG_PANEL = 100  # periods, from which the bias is about a hundredth
_PAIRS = 200


def dynamic_bias(panel: Panel, outcome: str, threshold: str) -> Iterator[str]:
    periods = panel.nobs / panel.n_units
    if periods >= LONG_PANEL or not panel.n_factors(0):
        return
    columns = panel.regressors | {threshold: panel.z}
    found = _by_name(list(columns), outcome) | _by_values(panel, columns)
    if names := [repr(name) for name in columns if name in found]:
        yield (
            f"{listing(names)} follow{'s' * (len(names) == 1)} from earlier values of the outcome "
            f"{outcome!r}. Removing each unit's constant and factors then biases the slopes and "
            "the threshold, and the tests can find a threshold where there is none. The bias is "
            f"of order 1/T, here with T = {periods:.3g}, and more units do not reduce it. Do "
            "without the lag, or use a longer panel."
        )


def _by_name(names: list[str], outcome: str) -> set[str]:
    """Terms that lag the outcome, or the one variable that it is computed from."""
    variables = set(re.findall(r"(?<![\w.])[^\W\d][\w.]*+(?![(=])", outcome))
    base = variables.pop() if "(" in outcome and len(variables) == 1 else outcome
    lagged = re.compile(rf"\b(lag|diff)\(([\w.]*\(|`)*{re.escape(base)}(?![\w.(])")
    return set(filter(lagged.search, names))


def _by_values(panel: Panel, columns: dict[str, Floats]) -> set[str]:
    """Columns that rise or fall in step with an earlier outcome, whatever they are called."""
    # Steps of the golden ratio spread the rows evenly over units and over periods.
    rows = np.unique((np.arange(_PAIRS) * 0.6180339887498949 % 1 * panel.nobs).astype(int))
    first = panel.unit_start[np.searchsorted(panel.unit_start, rows, side="right") - 1]
    names, table = list(columns), np.array([column[rows] for column in columns.values()])
    found = set()
    for lag in range(1, 5):
        earlier = np.maximum(rows - lag, first)
        own = np.flatnonzero(panel.period[rows] - panel.period[earlier] == lag)
        if len(own) < 20:
            continue
        own = own[np.argsort(panel.y[earlier[own]])]
        values = table[:, own]
        if lag == 1:  # in a growth regression, the lagged level grows by the earlier outcome
            before = np.array([column[earlier[own]] for column in columns.values()])
            values = np.vstack([values, values - before])
        steps, same = np.diff(values), (values == panel.y[earlier[own]]).all(axis=1)
        # Single precision can swap two values that are nearly equal.
        sizes = np.abs(np.resize(table[:, own], values.shape))
        noise = 1e-6 * (sizes[:, 1:] + sizes[:, :-1])
        rises, falls = (steps > noise).sum(axis=1), (steps < -noise).sum(axis=1)
        in_step = (rises * falls == 0) & (rises + falls >= np.where(same, 1, 15))
        found |= {names[index % len(names)] for index in np.flatnonzero(in_step)}
    return found
