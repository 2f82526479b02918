"""The three steps in turn."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from thresholdcce.estimator.change import Change, change_of, share_of_change
from thresholdcce.estimator.factors import Factors
from thresholdcce.estimator.grid import Grid
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.panel import Floats, Integers, Panel
from thresholdcce.estimator.projection import project
from thresholdcce.estimator.search import Search
from thresholdcce.estimator.singular import SingularError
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
    joint_cov: Floats  # see Estimate
    resids: Floats
    wald: float  # for no change in any slope
    unit_params: Floats | None = None
    solved: bool = True  # false if the equation of corrected lags had no root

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
    def regimes(self) -> Floats:
        """Each row's, from 0. In a smooth transition, its share of the change."""
        if self.change.width:
            return share_of_change(self.panel.z, self.thresholds[0], self.change.width)
        return np.searchsorted(self.thresholds, self.panel.z)  # type: ignore[return-value]

    @cached_property
    def rsquared_within(self) -> float:
        """A unit's own slopes count among the regressors here, not among the factors."""
        factors = self.slope_factors()
        if self.panel.own:
            factors = Factors(self.arranged, factors.averages, factors.time_effects)
        left = factors.remove(self.arranged.outcome()[None])[0] * self.arranged.y_scale
        return float(1 - (self.resids @ self.resids) / (left @ left))

    @property
    def estimate(self) -> "Estimate":
        return Estimate(self.params, self.joint_cov, self.thresholds, self.change.width)

    @property
    def cov(self) -> Floats:
        return self.estimate.cov

    def effect(self, change: Change) -> Floats:
        """What the thresholds add to the outcome, in the rows of any panel with these columns."""
        shape = len(self.thresholds), len(self.panel.switching)
        changes = self.params[len(self.panel.regressors) :].reshape(shape)
        return (changes @ change.scales.T).ravel() @ change.at(self.thresholds)

    def slope_factors(self) -> Factors:
        return slope_factors(self.arranged, self.change.at(self.thresholds))


class Estimate(NamedTuple):
    """The slopes at some thresholds."""

    params: Floats
    joint_cov: Floats  # of the slopes, then of any thresholds and width whose error it allows for
    thresholds: tuple[float, ...]
    width: float = 0.0  # of a smooth transition

    @property
    def cov(self) -> Floats:
        return self.joint_cov[: len(self.params), : len(self.params)]


def fit(arranged: Arranged, grid: Grid, n_thresholds: int = 1) -> Solution:
    curves: tuple[Profile, ...] = ()
    if grid.given or not n_thresholds:
        found = slopes(arranged, change_of(arranged.panel), grid.given, estimated=False)
    else:
        # The search is let go before step 3, which lowers the peak of memory.
        curves = Search(project(arranged), grid).curves(n_thresholds)
        try:
            found = slopes(arranged, change_of(arranged.panel), sorted(c.threshold for c in curves))
        except SingularError:
            curves, found = Search(project(arranged), grid).fitted(n_thresholds)
    return Solution.of(found, grid, curves, found.influence.clustered_cov())
