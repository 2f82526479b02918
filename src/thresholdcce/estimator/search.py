"""Finds thresholds one at a time, each by a sweep with the others held fixed."""

import math
from collections.abc import Sequence

import numpy as np

from thresholdcce.errors import InputError
from thresholdcce.estimator.change import Kink
from thresholdcce.estimator.grid import Candidates, Grid
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.projection import Projection
from thresholdcce.estimator.singular import RESIDUAL_FLOOR, no_candidate, perfect_fit
from thresholdcce.estimator.sweep import Curve, sweep

# Kinks draw nearer to their limit with every pass, so they stop at this share of z's spread.
_KINK_TOLERANCE = 1e-10
_MOST_PASSES = 2000


class Search:
    def __init__(self, projection: Projection, grid: Grid) -> None:
        self.projection, self.grid = projection, grid
        self.candidates = grid.candidates(projection.arranged, isinstance(projection.change, Kink))
        self.least_rows = max(1, math.ceil(round(grid.trim * projection.arranged.panel.nobs, 9)))
        self._stages: list[tuple[Curve, ...]] = [()]

    def given(self, held: Sequence[float]) -> tuple[Projection, Floats, Curve]:
        """The model with these thresholds, its residuals, and the curve of one more."""
        projection = self.projection.holding(held)
        residual = projection.residual()
        return projection, residual, sweep(projection, residual, self._apart(projection.held))

    def curves(self, n_thresholds: int) -> tuple[Curve, ...]:
        """Of the best thresholds from the lowest up, each with the others held fixed."""
        while len(self._stages) <= n_thresholds:
            held = [curve.threshold for curve in self._stages[-1]]
            added = self._best(held)
            self._stages.append(self._refine([*held, added.threshold]) if held else (added,))
        return self._stages[n_thresholds]

    def thresholds(self, n_thresholds: int) -> tuple[float, ...]:
        return tuple(curve.threshold for curve in self.curves(n_thresholds))

    def _refine(self, thresholds: list[float]) -> tuple[Curve, ...]:
        change = self.projection.change
        tolerance = _KINK_TOLERANCE * change.scales[0] if isinstance(change, Kink) else 0.0
        for _ in range(_MOST_PASSES):
            thresholds.sort()
            before, curves = list(thresholds), []
            for j in range(len(thresholds)):
                curves.append(self._best(thresholds[:j] + thresholds[j + 1 :]))
                thresholds[j] = curves[j].threshold
            if np.abs(np.subtract(thresholds, before)).max() <= tolerance:
                return tuple(curves)
        raise InputError(
            f"The {len(thresholds)} thresholds did not settle in {_MOST_PASSES:,} passes, so the "
            "data can hardly tell them apart. Fit fewer thresholds, or trim more."
        )

    def _best(self, held: Sequence[float]) -> Curve:
        curve = self.given(held)[2]
        panel = curve.arranged.panel
        if curve.null_ssr <= 1e-26 * panel.nobs:
            raise InputError(
                "The factors and regressors explain the outcome exactly, so no threshold can be "
                "found. Check that the outcome varies within units and is not a copy of a "
                "regressor."
            )
        if curve.best is None:
            listed, apart = len(self.candidates.values), len(curve.candidates.values)
            raise no_candidate(panel, self.grid.trim, held, self.least_rows, listed, apart)
        if curve.least <= RESIDUAL_FLOOR * curve.null_ssr:
            raise perfect_fit([*held, curve.threshold])
        return curve

    def _apart(self, held: Sequence[float]) -> Candidates:
        if not held:
            return self.candidates
        splits = self.projection.arranged.rows_above(np.array(held))
        between = np.abs(self.candidates.splits.astype(np.int64) - splits[:, None])
        return self.candidates.where((between >= self.least_rows).all(axis=0)).closed()
