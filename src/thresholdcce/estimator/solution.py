"""The three steps in turn."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thresholdcce.estimator.change import Change, change_of
from thresholdcce.estimator.factors import Factors
from thresholdcce.estimator.grid import Grid
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.panel import Floats, Integers, Panel
from thresholdcce.estimator.projection import project
from thresholdcce.estimator.search import Search
from thresholdcce.estimator.slopes import Slopes, slope_factors, slopes
from thresholdcce.estimator.sweep import Profile


@dataclass(frozen=True)
class Solution:
    arranged: Arranged
    change: Change
    grid: Grid
    thresholds: tuple[float, ...]  # rising
    curves: tuple[Profile, ...]  # one for each threshold; none if they were given
    params: Floats
    cov: Floats
    resids: Floats
    wald: float  # for no change in any slope
    unit_params: Floats | None = None
    solved: bool = True  # false if the equation of corrected lags had no root
    joint_cov: Floats | None = None  # see Estimate

    @classmethod
    def of(cls, found: Slopes, grid: Grid, curves: tuple[Profile, ...], cov: Floats) -> "Solution":
        thresholds = grid.given or tuple(curve.threshold for curve in curves)
        estimates = found.params, cov, found.resids, found.wald, found.unit_params, found.solved
        return cls(found.influence.arranged, found.change, grid, thresholds, curves, *estimates)

    @property
    def panel(self) -> Panel:
        return self.arranged.panel

    @property
    def regime_nobs(self) -> Integers:
        above = self.arranged.rows_above(np.array(self.thresholds))
        return -np.diff([self.panel.nobs, *above, 0])

    @property
    def estimate(self) -> "Estimate":
        return Estimate(self.params, self.cov, self.thresholds, self.change.width, self.joint_cov)

    def effect(self, change: Change) -> Floats:
        """What the thresholds add to the outcome, in the rows of any panel with these columns."""
        changes = self.params[len(self.panel.regressors) :].reshape(len(self.thresholds), -1)
        return (changes @ change.scales.T).ravel() @ change.at(self.thresholds)

    def slope_factors(self) -> Factors:
        return slope_factors(self.arranged, self.change.at(self.thresholds))


class Estimate(NamedTuple):
    """The slopes at some thresholds."""

    params: Floats
    cov: Floats
    thresholds: tuple[float, ...]
    width: float = 0.0  # of a smooth transition
    # Of the slopes, the place and the width, if `cov` allows for the error in those two.
    joint_cov: Floats | None = None


def fit(arranged: Arranged, grid: Grid, n_thresholds: int = 1) -> Solution:
    curves: tuple[Profile, ...] = ()
    if grid.given:
        found = slopes(arranged, change_of(arranged.panel), grid.given, estimated=False)
    else:
        curves, found = Search(project(arranged), grid).fitted(n_thresholds)
    return Solution.of(found, grid, curves, found.influence.clustered_cov())
