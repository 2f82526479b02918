"""Finds columns that follow from earlier values of the outcome, which bias a short panel."""

import re
from collections.abc import Hashable, Iterator

import numpy as np

from thresholdcce.estimator.panel import Floats, Integers, Panel
from thresholdcce.panel.frame import IndexedFrame
from thresholdcce.panel.specification import Specification
from thresholdcce.wording import listing

LONG_PANEL = 100  # periods, from which the bias is about a hundredth
_PAIRS, _ROWS = 200, 500  # that are compared
_LONGEST = 36  # the lags that are looked for
_ROUNDING = 1e-3  # of the outcome's standard deviation


class OutcomeLags:
    """`orders` has the regressors, and z, that are the outcome of so many periods before."""

    def __init__(
        self, data: IndexedFrame, spec: Specification, panel: Panel, rows: Integers
    ) -> None:
        self._spec, self._panel = spec, panel
        self._by_row: list[Hashable] = []
        self.orders: dict[Hashable, int] = {}
        chosen = _spread(panel.nobs, _ROWS)
        distance, earlier = _earlier_outcomes(data, spec.y, rows[chosen])
        tolerance = _ROUNDING * panel.y.std()
        columns = {name: panel.regressors[str(name)] for name in spec.regressors}
        for name, column in (columns | {spec.threshold: panel.z}).items():
            same = np.abs(earlier - column[chosen]) <= tolerance
            for order in np.unique(distance[same]).tolist():
                pairs = distance == order
                if pairs.sum() >= 10 and same[pairs].all() and np.ptp(earlier[pairs]) > tolerance:
                    self.orders[name] = order
                    shifted = min(order, _LONGEST) - 1  # as by pandas' shift
                    if (gaps := distance[shifted] > order).any() and same[shifted, gaps].all():
                        self._by_row.append(name)
                    break

    @property
    def correctable(self) -> tuple[tuple[Hashable, int], ...]:
        """The correction needs one common slope on each lag, and an exogenous z."""
        spec = self._spec
        barred = self.orders.keys() & {spec.threshold, *spec.switching, *spec.own}
        return () if barred else tuple(self.orders.items())

    def followers(self, columns: dict[str, Floats]) -> list[str]:
        """Those of these columns that follow from earlier outcomes, as plain lags or otherwise."""
        found = _by_name(list(columns), str(self._spec.y)) | _by_values(self._panel, columns)
        return [name for name in columns if name in found or name in map(str, self.orders)]

    def warnings(self) -> Iterator[str]:
        spec, panel = self._spec, self._panel
        for name in self._by_row:
            yield (
                f"{name!r} is a lag of {spec.y!r} by rows, so after a gap it comes from an earlier "
                "period than elsewhere. In a formula, lag() is missing there instead."
            )
        periods = panel.nobs / panel.n_units
        if periods >= LONG_PANEL or not panel.n_factors(0):
            return
        columns = panel.regressors | {str(spec.threshold): panel.z}
        allowed_for = {*panel.lags, *(str(name) for name, _ in spec.timings or ())}
        columns = {name: columns[name] for name in columns if name not in allowed_for}
        if not columns:
            return
        if not (names := self.followers(columns)):
            return
        timing = f"fit_gmm(predetermined={names}), or --predetermined."
        if spec.timings is not None:
            remedy = f"Without a timing a column is taken as exogenous, so give one: {timing}"
        elif {*names} & {*map(str, (spec.threshold, *spec.switching))}:
            remedy = f"A lag that switches, or is the threshold variable, needs GMM: {timing}"
        elif {*names} - {*map(str, self.orders)}:
            remedy = (
                "fit_robust() corrects a control that is a plain lag of the outcome, so write the "
                f"model in that form if you can. Otherwise it needs GMM: {timing}"
            )
        elif not self.correctable:
            remedy = "Leave it out of unit_slopes, and fit_robust() corrects it."
        elif spec.shape == "smooth":
            remedy = "To correct it, call fit_smooth(correct_lags=True), or drop --no-correct-lags."
        else:
            remedy = "The robust analysis corrects it: fit_robust(correct_lags=True), or --robust."
        yield (
            f"{listing(map(repr, names))} follow{'s' * (len(names) == 1)} from earlier values of "
            f"the outcome {spec.y!r}. Removing each unit's constant and factors then biases the "
            "slopes and the threshold, and the tests can find a threshold where there is none. The "
            f"bias is of order 1/T, here with T = {periods:.3g}, and more units do not reduce it. "
            + remedy
        )


def _spread(nobs: int, count: int) -> Integers:
    """Steps of the golden ratio spread the rows evenly over units and over periods."""
    return np.unique((np.arange(count) * 0.6180339887498949 % 1 * nobs).astype(int))


def _earlier_outcomes(data: IndexedFrame, y: Hashable, rows: Integers) -> tuple[Integers, Floats]:
    """For these rows, 1, 2, ... rows back in the unit: how many periods before, and the outcome.

    They come from the data, since the sample has lost a unit's first rows to the lag.
    """
    place = np.empty(len(data.frame), dtype=np.int64)
    place[data.order] = np.arange(len(data.order))
    back = place[rows] - np.arange(1, _LONGEST + 1)[:, None]
    earlier = data.order[np.maximum(back, 0)]
    values = data.numbers(y)[earlier]
    seen = (back >= 0) & (data.unit[earlier] == data.unit[rows]) & ~np.isnan(values)
    distance = data.time.position[rows] - data.time.position[earlier]
    return distance * seen, np.where(seen, values, np.nan)


def variables_in(term: str) -> set[str]:
    return set(re.findall(r"(?<![\w.])[^\W\d][\w.]*+(?![(=])", term))


def _by_name(names: list[str], outcome: str) -> set[str]:
    """Terms that lag the outcome, or the one variable that it is computed from."""
    variables = variables_in(outcome)
    base = variables.pop() if "(" in outcome and len(variables) == 1 else outcome
    lagged = re.compile(rf"\b(lag|diff)\(([\w.]*\(|`)*{re.escape(base)}(?![\w.(])")
    return set(filter(lagged.search, names))


def _by_values(panel: Panel, columns: dict[str, Floats]) -> set[str]:
    """Columns that rise or fall in step with an earlier outcome, whatever they are called."""
    rows = _spread(panel.nobs, _PAIRS)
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
