"""The default: forward deviations from the factors, a few instruments that know of regimes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from thresholdcce.estimator import kernel
from thresholdcce.estimator.grid import Grid
from thresholdcce.estimator.influence import Influence
from thresholdcce.estimator.panel import Floats
from thresholdcce.gmm.deviations import spread_forward
from thresholdcce.gmm.equations import Equations, room_for, scaled
from thresholdcce.gmm.fit import AtCandidate, MomentSolution, solution_of
from thresholdcce.gmm.problem import Estimator, Problem, Timing
from thresholdcce.gmm.search import MomentSearch, require_enough

QUANTILES = (0.1, 0.3, 0.5, 0.7, 0.9)
_POINTS_A_VALUE = 4


def fit(problem: Problem, estimator: Estimator) -> MomentSolution:
    equations = Equations(problem)
    equations.instrument(_instruments(equations))
    require_enough(equations, len(equations.instruments), len(problem.panel.names(1)) + 1)
    estimator = replace(estimator, grid=_grid(equations, estimator.grid))
    search = MomentSearch.of(equations, estimator.grid)
    found, cov, alone = jackknife(search, search.best)
    return replace(solution_of(estimator, found, cov, found.moves()), alone=alone)


def jackknife(search: MomentSearch, rank: int) -> tuple[AtCandidate, Floats, bool]:
    """Leaves out each unit or cluster, with the first stage fixed. Does a slope rest on one?"""
    own = search.equations
    bend = 1.0 * (own.panel.z > search.candidates[rank]) if own.panel.kink else None
    found = AtCandidate(search, rank, search.params(rank), bend)
    basis, triangle = np.linalg.qr(found.moments.T)
    q, inverse = basis.T @ own.instruments, np.linalg.inv(triangle)
    scores = own.by_unit(q, found.residual)
    influence = Influence(own.arranged, q, scores, inverse, found.to_user, actual=found.design)
    return found, *influence.jackknife_cov()


def _grid(equations: Equations, grid: Grid) -> Grid:
    """With few distinct values, quantiles repeat splits, and their set stops short of the last."""
    if grid.mode != kernel.QUANTILES or equations.panel.kink:
        return grid
    distinct = 1 + np.count_nonzero(np.diff(equations.arranged.falling_z))
    return Grid.parse("exact", grid.trim) if _POINTS_A_VALUE * distinct <= grid.size else grid


def _instruments(equations: Equations) -> Floats:
    problem, panel = equations.problem, equations.panel
    timings = [timing for timing, _ in _sources(problem)]
    own = timings.count(Timing.EXOGENOUS)
    table = room_for(2 * len(timings) - own, panel.nobs)
    themselves, levels = iter(table[:own]), iter(table[own:])
    firsts, lengths = panel.unit_start[:-1], np.diff(panel.unit_start)
    first = np.repeat(firsts, lengths)
    earlier = np.arange(panel.nobs) - first
    for timing, column in _sources(problem):
        if timing == Timing.EXOGENOUS:  # T′T is the projection, which is still to come
            next(themselves)[:] = scaled(column, panel.has_constant)
            continue
        news = scaled(column, centre=True)  # or a large offset would leave them too small to count
        before = np.cumsum(news) - news
        news -= (before - before[first]) / np.maximum(earlier, 1)
        news[firsts] = 0
        for values in (scaled(column, centre=False), news):
            if timing == Timing.ENDOGENOUS:
                values = np.roll(values, 1)
                values[firsts] = 0
            next(levels)[:] = values
    spread_forward(equations.factors, table[own:])
    return table


def _sources(problem: Problem) -> Iterator[tuple[Timing, Floats]]:
    """The columns that instruments are made from."""
    panel, timings, of_z = problem.panel, problem.timings, problem.z_timing
    yield from ((timings[name], column) for name, column in panel.regressors.items())
    if panel.kink:
        yield from ((of_z, np.maximum(panel.z - at, 0)) for at in np.quantile(panel.z, QUANTILES))
    for name, column in () if panel.kink else panel.switching.items():
        timing = max(of_z, timings.get(name, Timing.EXOGENOUS))
        yield from ((timing, stepped) for stepped in _stepped(column, panel.z))
    for name, column in problem.outside.items():
        timing = timings[name]
        yield timing, column
        timing, by = (timing, column) if of_z == Timing.ENDOGENOUS else (max(timing, of_z), panel.z)
        yield from ((timing, stepped) for stepped in _stepped(column, by))


def _stepped(column: Floats, by: Floats) -> Iterator[Floats]:
    # The lower neighbour splits the rows as the quantile does, and no rounding can move it.
    return (column * (by > at) for at in np.quantile(by, QUANTILES, method="lower"))
