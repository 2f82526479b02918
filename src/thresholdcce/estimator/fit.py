"""The three steps in turn."""

from dataclasses import dataclass

import numpy as np

from thresholdcce.estimator.change import Change, change_of
from thresholdcce.estimator.factors import Factors
from thresholdcce.estimator.grid import Grid
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.panel import Floats, Integers, Panel
from thresholdcce.estimator.projection import project
from thresholdcce.estimator.search import Search
from thresholdcce.estimator.slopes import slope_factors, slopes, wald_statistics
from thresholdcce.estimator.sweep import Curve


@dataclass(frozen=True)
class Fit:
    arranged: Arranged
    change: Change
    grid: Grid
    thresholds: tuple[float, ...]  # rising
    curves: tuple[Curve, ...]  # one for each threshold; none if they were given
    params: Floats
    cov: Floats
    resids: Floats

    @property
    def panel(self) -> Panel:
        return self.arranged.panel

    @property
    def regime_nobs(self) -> Integers:
        above = self.arranged.rows_above(np.array(self.thresholds))
        return -np.diff([self.panel.nobs, *above, 0])

    @property
    def wald(self) -> float:
        """For no change in any slope."""
        k = len(self.panel.regressors)
        errors = np.sqrt(np.diag(self.cov)[k:])
        correlation = self.cov[k:, k:] / np.outer(errors, errors)
        return float(wald_statistics(self.params[k:] / errors, correlation))

    def slope_factors(self) -> Factors:
        return slope_factors(self.arranged, self.change.at(self.thresholds))


def fit(arranged: Arranged, grid: Grid, n_thresholds: int = 1) -> Fit:
    curves = () if grid.given else Search(project(arranged), grid).curves(n_thresholds)
    thresholds = grid.given or tuple(curve.threshold for curve in curves)
    change = change_of(arranged.panel)
    found = slopes(arranged, change, thresholds, estimated=not grid.given)
    cov = found.clustered_cov()
    return Fit(arranged, change, grid, thresholds, curves, found.params, cov, found.resids)
