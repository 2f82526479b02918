"""Seo and Shin's (2016) two-step GMM in differences, as xthenreg and xtdpthresh compute it."""

from dataclasses import replace

import numpy as np
from scipy.linalg import lapack

from thresholdcce.errors import InputError
from thresholdcce.estimator.grid import Grid
from thresholdcce.estimator.kernel import EQUALLY_SPACED
from thresholdcce.estimator.panel import Floats, Integers
from thresholdcce.gmm.equations import (
    Equations,
    lagged_levels,
    require_classic,
    room_for,
    scaled,
    span,
)
from thresholdcce.gmm.fit import AtCandidate, MomentSolution, solution_of
from thresholdcce.gmm.problem import SEO_SHIN, Estimator, History, Problem, Timing
from thresholdcce.gmm.search import MomentSearch, require_enough

_BANDWIDTH = 1.5 * 1.06
# xthenreg takes a predetermined regressor's levels from lag 0, though that one holds the earlier of
# a difference's two errors. `too_recent` says when this was done.
_NEAREST_LAG = {Timing.PREDETERMINED: 0, Timing.ENDOGENOUS: 2}


class Differences(Equations):
    """First differences. An equation's instruments stand in the later of its two rows."""

    def keep(self, rows: Integers) -> None:
        if not len(rows):
            raise InputError(
                "Too few periods: no unit has complete rows in two consecutive periods and an "
                "instrument for their difference. Add periods, or allow nearer lags."
            )
        self.differenced, self.count, self.n_groups = rows, len(rows), self.groups_in(rows)

    def instrument(self, table: Floats) -> None:
        rows = self.differenced
        for column in table:
            if self.panel.time_effects:
                column[rows] -= self._by_period(column[rows])[self.panel.period[rows]]
            column[:-1] -= column[1:].copy()
        self.instruments = span(table)

    def without_time_effects(self, column: Floats) -> Floats:
        if self.panel.time_effects:
            steps = self._by_period(column[self.differenced] - column[self.differenced - 1])
            column -= np.cumsum(steps)[self.panel.period]
        return column

    def _by_period(self, values: Floats) -> Floats:
        period, size = self.panel.period[self.differenced], self.panel.n_periods
        return np.bincount(period, values, size) / np.bincount(period, None, size).clip(1)


def fit(problem: Problem, estimator: Estimator) -> MomentSolution:
    history, panel = require_classic(problem, SEO_SHIN), problem.panel
    equations = Differences(problem)
    too_recent = _instrument(equations, history, estimator)
    require_enough(equations, len(equations.instruments), len(panel.names(1)) + 1)
    every_z = history.z[~np.isnan(history.z)]
    first = MomentSearch.of(equations, _grid(equations, estimator, every_z))
    search = first.weighted(_root(first, first.best, first.params(first.best)))

    params, threshold = search.params(search.best), search.candidates[search.best]
    changes = params[len(search.x) :]
    if panel.kink:
        bend, step = 1.0 * (panel.z > threshold), equations.change.scales[0, 0] / abs(changes[0])
    else:
        units = len(np.unique(panel.unit_of_row()[equations.differenced]))
        width = _BANDWIDTH * every_z.std(ddof=1) * units**-0.2
        nearness = np.exp(-0.5 * ((threshold - panel.z) / width) ** 2)
        bend = changes / np.linalg.norm(changes) @ equations.change.swept() * nearness
        step = width * np.sqrt(2 * np.pi) / np.linalg.norm(changes)
    found = AtCandidate(search, search.best, params, bend)
    inverse = np.linalg.pinv(_root(first, search.best, params) @ found.moments.T, rcond=0)
    error = float(step * np.linalg.norm(inverse[-1]))  # `step` in z adds `bend` to the fit
    shifts = found.to_user @ inverse
    whole = solution_of(estimator, found, shifts @ shifts.T, found.moves())
    return replace(whole, threshold_error=error, too_recent=too_recent)


def _grid(equations: Differences, estimator: Estimator, every_z: Floats) -> Grid:
    """Equal steps run between two quantiles, which the two programs take differently."""
    grid, rows = estimator.grid, equations.differenced
    if grid.mode != EQUALLY_SPACED:
        return grid
    levels = grid.trim, 1 - grid.trim
    if estimator.like_xtdpthresh:
        low, high = np.quantile(equations.panel.z[np.union1d(rows, rows - 1)], levels)
    else:
        low, high = np.quantile(every_z, levels, method="averaged_inverted_cdf")
    return Grid.at(np.linspace(low, high, grid.size))


def wald_at(first: MomentSearch, search: MomentSearch, rank: int) -> tuple[float, Floats]:
    """The Wald statistic of no change, from two steps at this candidate alone.

    Also gives A, such that a draw's statistic is ‖A m‖² for its moments m at the main weight.
    """
    design, k = first.design(rank).T, len(search.x)
    root = _root(first, rank, first.params(rank))
    params = np.linalg.lstsq(root @ design, root @ first.y, rcond=0)[0]
    precision = np.linalg.qr(_root(first, rank, params) @ design).R[k:, k:]
    solved = np.linalg.pinv(search.design(rank).T, rcond=0)[k:]
    return float(np.sum((precision @ params[k:]) ** 2)), precision @ solved


def _root(first: MomentSearch, rank: int, params: Floats) -> Floats:
    """Of the inverse of the centred covariance of the groups' moments at these slopes."""
    own, groups = first.equations, first.equations.n_groups
    scores = own.panel.by_group(first.scores(first.residual(rank, params)))
    total = scores.sum(axis=0)
    cross = scores.T @ scores - np.outer(total, total) / groups
    lower, failed = lapack.dpotrf(cross, lower=True)
    if failed or len(cross) >= groups or (lower.diagonal() ** 2 < 1e-12 * cross.diagonal()).any():
        raise InputError(
            f"Too many instruments: the second step cannot weigh {len(cross):,} with {groups:,} "
            "units or clusters. Limit the lags and collapse them, or use the default method."
        )
    return lapack.dtrtri(lower, lower=True)[0]


def _instrument(equations: Differences, history: History, estimator: Estimator) -> tuple[str, ...]:
    """Also names the predetermined regressors whose present level serves as an instrument."""
    problem, panel, rows = equations.problem, equations.panel, equations.differenced
    own = [name for name in panel.regressors if name not in panel.lags]
    dynamics = max((problem.timings.get(name, problem.z_timing) for name in panel.lags), default=0)
    lagged = [(history.y, 1 + dynamics)] if dynamics else []
    present = list(problem.outside.values())
    for name in own:
        if problem.timings[name] == Timing.EXOGENOUS:
            present.append(np.diff(panel.regressors[name], prepend=0))
        else:
            lagged.append((history.regressors[name], _NEAREST_LAG[problem.timings[name]]))
    levels = [lagged_levels(problem, estimator, history, *source, rows) for source in lagged]
    if not present and estimator.like_xtdpthresh:  # which wants more than a constant
        rows = np.unique(np.concatenate([rows[:0], *(served for _, served in levels)]))
    equations.keep(rows)
    block = (
        0 * rows if estimator.collapse else np.unique(panel.period[rows], return_inverse=True)[1]
    )
    size = block.max() + 1
    table = room_for(size * (1 + len(present)) + sum(len(own) for own, _ in levels), panel.nobs)
    table[block, rows] = 1
    for j, column in enumerate(present, 1):
        table[j * size + block, rows] = scaled(column[rows], centre=True)
    if levels:
        np.concatenate([own for own, _ in levels], out=table[size * (1 + len(present)) :])
    equations.instrument(table)
    recent = estimator.lags is None or estimator.lags[0] == 0
    return tuple(name for name in own if recent and problem.timings[name] == Timing.PREDETERMINED)
