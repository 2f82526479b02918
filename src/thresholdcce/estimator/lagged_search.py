"""The search when lags of the outcome are corrected: on y less the lags' part."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from thresholdcce.estimator.grid import Grid
from thresholdcce.estimator.lag_bias import LagBias
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.projection import Projection
from thresholdcce.estimator.search import Search
from thresholdcce.estimator.smooth_search import SmoothSearch

_MOST_ROUNDS = 30


def search_for(projection: Projection, grid: Grid, n_thresholds: int) -> Search:
    """With the lags' slopes of the model with that many thresholds, if it has lags."""
    panel = projection.arranged.panel
    if not panel.lags:
        return Search(projection, grid)

    def locate(own: Projection) -> tuple[tuple[float, ...], Floats]:
        thresholds = Search(own, grid).thresholds(n_thresholds)
        return thresholds, own.change.at(thresholds)

    tolerance = 1e-8 * panel.z.std() * panel.kink  # a kink only draws nearer
    return Search(_corrected(projection, locate, tolerance), grid)


def smooth_search_for(projection: Projection, grid: Grid) -> SmoothSearch:
    """With the lags' slopes of the model with a smooth transition."""
    panel = projection.arranged.panel

    def locate(own: Projection) -> tuple[tuple[float, ...], Floats]:
        search = SmoothSearch(own, grid, every_place=False)
        _, place, width = search.best
        return (place, width), search.transitions.change(width).at([place])

    corrected = _corrected(projection, locate, 1e-5 * panel.z.std()) if panel.lags else projection
    return SmoothSearch(corrected, grid)


def _corrected(
    projection: Projection,
    locate: Callable[[Projection], tuple[tuple[float, ...], Floats]],
    tolerance: float,
) -> Projection:
    """It starts from least squares, and corrects and searches in turn until a result recurs.

    `locate` searches, and gives what it found with the columns that this adds to the model.
    """
    arranged, bias = projection.arranged, LagBias(projection.factors)
    columns = np.vstack([arranged.outcome(), arranged.scaled(list(arranged.panel.lags))])
    linear = np.array([projection.residual(column) for column in columns])
    found, changing = locate(projection.including(columns[1:].copy()))
    seen = [found]
    for _ in range(_MOST_ROUNDS):
        added = projection.beyond(changing)
        slopes = bias.correct(linear - (linear @ added.T) @ added).slopes
        corrected = replace(projection, outcome=columns[0] - slopes @ columns[1:])
        found, changing = locate(corrected)
        if (np.abs(np.subtract(seen, found)) <= tolerance).all(axis=1).any():
            break
        seen.append(found)
    return corrected
