"""The robust analysis: tests, confidence sets and slope intervals from the wild bootstrap."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from thresholdcce.errors import InputError
from thresholdcce.estimator.block_sweep import BlockSweep
from thresholdcce.estimator.change import Jump, Kink
from thresholdcce.estimator.grid import Grid
from thresholdcce.estimator.layout import rescale, scaling
from thresholdcce.estimator.panel import Floats, Integers
from thresholdcce.estimator.projection import Projection
from thresholdcce.estimator.search import Search
from thresholdcce.estimator.slopes import slopes
from thresholdcce.estimator.solution import Estimate, Solution
from thresholdcce.inference.drawn import Drawn, f_statistic
from thresholdcce.inference.likelihood_ratio import critical_value, likelihood_ratio
from thresholdcce.inference.one_more import OneMore
from thresholdcce.inference.threads import in_order
from thresholdcce.inference.wild import Null, Wild

ANCHORS = 25  # besides the estimate, the candidates at which the bootstrap finds LR's cutoff
# A slope's interval allows for the error in the threshold: it is the union of the intervals at the
# estimate and at REFITS other thresholds, spread through the asymptotic set of level REFIT_LEVEL.
REFITS, REFIT_LEVEL = 6, 0.8
# If thresholds cannot be told apart, as many more come from the bootstrap set of this level.
ENTANGLED_LEVEL = 0.95


@dataclass(frozen=True)
class Cutoffs:
    """The bootstrap distribution of LR at some candidates, each taken as the true threshold."""

    ranks: Integers
    draws: Floats  # candidate x kind of weights x draw
    n_candidates: int
    kink: bool
    floored: bool = True  # whether none may fall below the asymptotic one of least squares

    def at(self, level: float) -> Floats:
        """The critical value for every candidate, interpolated between those that were drawn."""
        least = critical_value(level, self.kink) * self.floored
        # The (B + 1)·level-th draw, so that a set agrees with the p-values of the same draws.
        quantiles = np.quantile(self.draws, level, axis=2, method="weibull").max(axis=1)
        return np.interp(np.arange(self.n_candidates), self.ranks, np.fmax(quantiles, least))


def threshold_test(search: Search, n_thresholds: int, wild: Wild) -> Drawn | None:
    """Tests this many thresholds against one more. None if no further one fits between them."""
    test = OneMore(search, n_thresholds)
    if test.curve.best is None:
        return None
    sweep, factor = BlockSweep(test.projection, test.curve), wild.panel.lr_factor
    found = wild.search(sweep, Null.linear(test.residual))
    draws = {kind: f_statistic(factor, own.null_ssr, own.least) for kind, own in found.items()}
    # Draws that hold the null's thresholds fixed reject too often where the variance peaks at one.
    # Draws that search for them again do so where one is weak. So the test must pass both.
    errors = wild.errors_of(sweep, test.residual) if n_thresholds else {}
    for kind, own in errors.items():
        again = test.statistics(wild.fills(test.fitted, own, kind))[: wild.draws]
        both = Drawn(test.statistic, {"again": again, "fixed": draws[kind]})
        draws[kind] = both.draws[both.deciding]
    return Drawn(test.statistic, draws)


def power(search: Search, effect: Floats, test: Drawn, wild: Wild, significance: float) -> float:
    """How often `test`, of no threshold, would reject if this effect were real.

    A draw is the effect plus weighted residuals of the outcome less the effect. Like the sample,
    it must beat the critical value of every kind of weights.
    """
    projection, residual, curve = search.given([])
    sweep, fitted = BlockSweep(projection, curve), projection.residual(effect)
    found = wild.search(sweep, Null(fitted, wild.errors_of(sweep, residual - fitted)))
    draws = [f_statistic(wild.panel.lr_factor, own.null_ssr, own.least) for own in found.values()]
    return float(np.mean(np.array(draws) > test.critical_value(significance)))


def given_test(projection: Projection, thresholds: Sequence[float], wild: Wild) -> Drawn | None:
    """No threshold against these, all at once; None if they are singular to the search."""
    last = Grid.at(thresholds[-1])
    none, given = (Search(projection, last).given(held) for held in ([], thresholds[:-1]))
    if given[2].best is None:
        return None
    null, statistic = Null.linear(none[1]), partial(f_statistic, wild.panel.lr_factor)
    fitted = wild.search(BlockSweep(given[0], given[2]), null)
    linear = wild.search(BlockSweep(none[0], none[2]), null) if thresholds[:-1] else fitted
    return Drawn(
        float(statistic(none[2].null_ssr, given[2].least)),
        {kind: statistic(linear[kind].null_ssr, fitted[kind].least) for kind in wild.kinds},
    )


def anchors(fit: Solution, which: int, count: int = ANCHORS) -> Integers:
    curve = fit.curves[which]
    return np.union1d(
        spread_through(np.flatnonzero(~np.isnan(curve.ssr)), count), [curve.best or 0]
    )


def draw_cutoffs(search: Search, fit: Solution, which: int, wild: Wild, threads: int) -> Cutoffs:
    projection = search.projection.holding(_others(fit.thresholds, which))
    curve, ranks, residual = fit.curves[which], anchors(fit, which), projection.residual()
    sweep = BlockSweep(projection, curve)

    def draw(threshold: float) -> list[Floats]:
        found = wild.search(sweep, wild.null_at(sweep, residual, threshold), watch=True)
        return [f_statistic(fit.panel.lr_factor, own.watched, own.least) for own in found.values()]

    draws = np.array([*in_order(draw, curve.candidates.values[ranks], threads)])
    return Cutoffs(ranks, draws, len(curve.ssr), fit.panel.kink)


def jackknife_fit(search: Search, n_thresholds: int) -> tuple[Solution, bool]:
    """Also says whether a slope rests on one unit alone."""
    curves, found = search.fitted(n_thresholds)
    cov, alone = found.influence.jackknife_cov()
    return Solution.of(found, search.grid, curves, cov), alone


def nearby_estimates(fit: Solution, cutoffs: Sequence[Floats | float]) -> Iterator[Estimate]:
    """The slopes at other thresholds that fit about as well, moved one at a time."""
    for which, curve in enumerate(fit.curves):
        inside = np.flatnonzero(likelihood_ratio(curve) <= cutoffs[which])
        for rank in np.setdiff1d(spread_through(inside, REFITS), [curve.best or 0]):
            moved = sorted([*_others(fit.thresholds, which), curve.candidates.values[rank]])
            with suppress(InputError):  # step 3 can be singular where the search was not
                found = slopes(fit.arranged, fit.change, moved)
                yield Estimate(found.params, found.influence.jackknife_cov()[0], (*moved,))
                del found


def kink_test(search: Search, thresholds: Sequence[float], which: int, wild: Wild) -> Drawn:
    """A kink in z against a jump in the switching slopes and the level. Other thresholds stay."""
    panel = wild.panel
    shared = search.projection.holding(_others(thresholds, which))
    # A kink bends a line in z, so both models get that line if the regressors lack it.
    shared = shared.including(rescale(panel.z, scaling(panel.z, panel.has_constant))[None])
    switching = [column - column.mean() for column in panel.switching.values() if np.ptp(column)]
    changes = Kink(panel.z), Jump(panel.z, [*switching, np.ones(panel.nobs)])
    kink, jump = (Search(shared.sweeping(change), search.grid).given([]) for change in changes)
    for name, (_, _, curve) in (("a kink", kink), ("a jump with an intercept", jump)):
        if curve.best is None:
            raise InputError(
                f"The kink test needs {name}, which is singular at every candidate. Check that "
                "the threshold variable has many distinct values, and varies across units."
            )
    sweeps = [BlockSweep(projection, curve) for projection, _, curve in (kink, jump)]
    null = wild.null_at(sweeps[0], kink[1], kink[2].threshold)
    bent, broken = (wild.search(sweep, null) for sweep in sweeps)

    def gain(of_kink: Floats | float, of_jump: Floats | float) -> Floats:
        """In a z with few values the best jump can be a kink, and rounding must not rank those."""
        found = f_statistic(1, of_kink, of_jump)
        return np.where(np.abs(found) < 1e-11, 0.0, found)

    draws = {kind: gain(bent[kind].least, broken[kind].least) for kind in wild.kinds}
    return Drawn(float(gain(kink[2].least, jump[2].least)), draws)


def _others(thresholds: Sequence[float], which: int) -> list[float]:
    return [value for index, value in enumerate(thresholds) if index != which]


def spread_through(ranks: Integers, count: int) -> Integers:
    """Evenly through these, ends included."""
    return ranks[np.unique(np.linspace(0, len(ranks) - 1, count).round().astype(int))]
