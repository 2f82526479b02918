"""Finds the controls that add nothing to the known factors, the time effects and each other."""

from collections.abc import Sequence

import numpy as np

from thresholdcce.estimator.factors import Factors, regress
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.panel import Floats, Panel
from thresholdcce.estimator.singular import REGRESSOR_FLOOR


def is_dummy(column: Floats) -> bool:
    return all(np.isin(part, (0, 1)).all() for part in (column[:50], column))


def redundant(panel: Panel, names: Sequence[str]) -> dict[str, bool]:
    """Those of these regressors that add nothing to the ones before them.

    For each, it says whether those others are needed to explain it.
    """
    found, kept, floor = {}, 0, REGRESSOR_FLOOR * panel.nobs
    table = _left_of(Arranged(panel), names, panel.time_effects) if names else np.empty((0, 0))
    for name, column in zip(names, table, strict=True):
        varies = bool(column @ column > floor)
        regress(column, table[:kept])
        if (left := column @ column) > floor:
            table[kept], kept = column / left**0.5, kept + 1
        else:
            found[name] = varies
    return found


def held_by_time_effects(panel: Panel, names: Sequence[str]) -> list[str]:
    """Those of these regressors that only the time effects leave nothing of."""
    if not names:
        return []
    arranged, floor = Arranged(panel), REGRESSOR_FLOOR * panel.nobs

    def absorbed(name: str, time_effects: bool) -> bool:
        return bool(np.sum(_left_of(arranged, [name], time_effects) ** 2) <= floor)

    left = np.square(table := _left_of(arranged, names, True), out=table).sum(axis=1)
    return [
        n for n, own in zip(names, left, strict=True) if own <= floor and not absorbed(n, False)
    ]


def common_series(panel: Panel, name: str) -> Floats:
    """What such a regressor has beyond the known factors: a value for each period, at any scale."""
    arranged, none = Arranged(panel), np.empty((0, panel.n_periods))
    return Factors(arranged, none, True).time_effects_of(_left_of(arranged, [name], False))[0]


def _left_of(arranged: Arranged, names: Sequence[str], time_effects: bool) -> Floats:
    none = np.empty((0, arranged.panel.n_periods))
    return Factors(arranged, none, time_effects).remove(arranged.scaled(names))
