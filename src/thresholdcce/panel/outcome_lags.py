"""Finds columns that follow from earlier values of the outcome, which bias a short panel."""

import re
from collections.abc import Hashable, Iterator
from functools import cached_property

import numpy as np

from thresholdcce.estimator.panel import Floats, Integers, Panel
from thresholdcce.estimator.redundancy import is_dummy
from thresholdcce.panel.earlier import Earlier, spread
from thresholdcce.panel.frame import IndexedFrame
from thresholdcce.panel.specification import Specification
from thresholdcce.wording import listing

LONG_PANEL = 100  # periods, from which the bias is about a hundredth
_PAIRS = 200  # of rows that are compared


class OutcomeLags:
    """`orders` has the regressors, and z, that are the outcome of so many periods before."""

    def __init__(
        self, data: IndexedFrame, spec: Specification, panel: Panel, rows: Integers
    ) -> None:
        self._spec, self._panel = spec, panel
        self._earlier = earlier = Earlier(data, spec.y, panel, rows)
        self._columns = panel.regressors | {str(spec.threshold): panel.z}
        self._by_row: list[Hashable] = []
        self.orders: dict[Hashable, int] = {}
        for name in dict.fromkeys((*spec.regressors, spec.threshold)):
            column = self._columns[str(name)][earlier.rows]
            if order := earlier.order_of(column):
                self.orders[name] = order
                self._by_row += [name] * earlier.is_by_row(column, order)

    @cached_property
    def near(self) -> set[str]:
        """Those that are close to a lag but not equal to it, as after winsorising or rounding."""
        return self._earlier.near(self._others)

    @cached_property
    def functions(self) -> list[str]:
        """All that follow from earlier outcomes without being a plain lag."""
        others, earlier = self._others, self._earlier
        found = {*self.near, *_by_name(list(others), str(self._spec.y))}
        found |= _by_values(self._panel, {name: self._columns[name] for name in others})
        columns = {name: column[earlier.rows] for name, column in self._columns.items()}
        columns = {name: column for name, column in columns.items() if not is_dummy(column)}
        for order in {1, *self.orders.values()}:
            found |= earlier.products(columns, order)
        return [name for name in others if name in found]

    @cached_property
    def _others(self) -> dict[str, Floats]:
        plain, rows = {*map(str, self.orders)}, self._earlier.rows
        return {name: own[rows] for name, own in self._columns.items() if name not in plain}

    @property
    def correctable(self) -> tuple[tuple[Hashable, int], ...]:
        """The correction needs one common slope on each lag, and an exogenous z."""
        spec = self._spec
        barred = self.orders.keys() & {spec.threshold, *spec.switching, *spec.own}
        return () if barred else tuple(self.orders.items())

    @property
    def followers(self) -> list[str]:
        """The columns that follow from earlier outcomes, as plain lags or otherwise."""
        found = {*map(str, self.orders), *self.functions}
        return [name for name in self._columns if name in found]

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
        allowed_for = {*panel.lags, *(str(name) for name, _ in spec.timings or ())}
        if not (names := [name for name in self.followers if name not in allowed_for]):
            return
        timing = f"fit_gmm(predetermined={names}), or --predetermined."
        if spec.timings is not None:
            remedy = f"Without a timing a column is taken as exogenous, so give one: {timing}"
        elif {*names} & {*map(str, (spec.threshold, *spec.switching))}:
            remedy = f"A lag that switches, or is the threshold variable, needs GMM: {timing}"
        elif near := [name for name in names if name in self.near]:
            remedy = (
                f"Only an exact lag is corrected, and {listing(map(repr, near))} "
                f"{'is' if len(near) == 1 else 'are'} merely close to one, as after winsorising, "
                "rounding or rescaling. Make the lag last, from the outcome as it is fitted, and "
                f"fit_robust() corrects it. Otherwise it needs GMM: {timing}"
            )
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
            f"the outcome {spec.y!r}, which biases the slopes and the threshold. Removing each "
            "unit's constant and factors causes that, and the tests can then find a threshold "
            f"where there is none. The bias is of order 1/T, here with T = {periods:.3g}, and more "
            f"units do not reduce it. {remedy}"
        )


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
    if not columns:
        return set()
    rows = spread(panel.nobs, _PAIRS)
    first = panel.unit_start[np.searchsorted(panel.unit_start, rows, side="right") - 1]
    names, table = list(columns), np.array([column[rows] for column in columns.values()])
    found = set()
    for lag in range(1, 5):
        earlier = np.maximum(rows - lag, first)
        own = np.flatnonzero(panel.period[rows] - panel.period[earlier] == lag)
        if len(own) < 20 or (earlier[own] == first[own]).all():  # or a baseline would pass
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
