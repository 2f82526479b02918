"""The search when lags of the outcome are corrected: on y less the lags' part."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from thresholdcce.estimator.grid import Grid
from thresholdcce.estimator.lag_bias import LagBias
from thresholdcce.estimator.projection import Projection
from thresholdcce.estimator.search import Search

_MOST_ROUNDS = 30


def search_for(projection: Projection, grid: Grid, n_thresholds: int) -> Search:
    """With the lags' slopes of the model with that many thresholds. Without lags, any number does.

    It starts from least squares, and corrects and searches in turn until the thresholds recur.
    """
    arranged = projection.arranged
    if not arranged.panel.lags:
        return Search(projection, grid)
    lags, bias = list(arranged.panel.lags), LagBias(projection.factors)
    columns = np.vstack([arranged.outcome(), arranged.scaled(lags)])
    linear = np.array([projection.residual(column) for column in columns])

    def corrected_at(thresholds: Sequence[float]) -> Search:
        added = projection.beyond(projection.change.at(thresholds))
        slopes = bias.correct(linear - (linear @ added.T) @ added).slopes
        return Search(replace(projection, outcome=columns[0] - slopes @ columns[1:]), grid)

    if not n_thresholds:
        return corrected_at([])
    seen = [Search(projection.including(columns[1:].copy()), grid).thresholds(n_thresholds)]
    tolerance = 1e-8 * arranged.panel.z.std() * arranged.panel.kink  # a kink only draws nearer
    for _ in range(_MOST_ROUNDS):
        search = corrected_at(seen[-1])
        found = search.thresholds(n_thresholds)
        if (np.abs(np.subtract(seen, found)).max(axis=1) <= tolerance).any():
            break
        seen.append(found)
    return search
