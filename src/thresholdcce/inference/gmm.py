"""Tests, confidence sets and slope intervals of a GMM fit. Each takes one pass of the weights."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np
from scipy.special import chdtrc

from thresholdcce.errors import InputError
from thresholdcce.estimator.block_sweep import BlockSweep
from thresholdcce.estimator.panel import Floats, Integers
from thresholdcce.estimator.projection import project
from thresholdcce.estimator.solution import Estimate
from thresholdcce.gmm import forward, seo_shin
from thresholdcce.gmm.fit import Asymptotic, MomentSolution
from thresholdcce.gmm.problem import FORWARD, KREMER, SEO_SHIN
from thresholdcce.gmm.search import largest_gains
from thresholdcce.inference import likelihood_ratio, robust
from thresholdcce.inference.drawn import Drawn, f_statistic
from thresholdcce.inference.moment_draws import NULLS_AT_A_TIME, MomentNull, draw
from thresholdcce.inference.threads import in_order
from thresholdcce.inference.wild import UNIT, Wild

_CLASSIC_ANCHORS = 100  # every point of its usual grid, as xtdpthresh has it


def threshold_test(fit: MomentSolution, wild: Wild, threads: int) -> Drawn:
    """Of no threshold. The default's statistic is the fall in J from the linear model."""
    if fit.method == SEO_SHIN:
        return _sup_wald(fit, wild, threads)
    if fit.method == KREMER:
        return _second_stage_test(fit, wild)
    drawn = _falls(fit, np.zeros(fit.panel.nobs), wild, threads)
    return Drawn(float(fit.search.gains.max() / fit.variance), {UNIT: drawn})


def power(
    fit: MomentSolution, effect: Floats, test: Drawn, wild: Wild, threads: int, significance: float
) -> float:
    """How often the default's `test` would reject if this scaled effect were real."""
    return float(np.mean(_falls(fit, effect, wild, threads) > test.critical_value(significance)))


def instrument_test(fit: MomentSolution, wild: Wild, threads: int) -> Drawn | Asymptotic | None:
    """By the least J. None if no instrument is to spare."""
    # The threshold uses up an instrument, but Kremer's is found by other means.
    if (spare := fit.n_instruments - len(fit.params) - (fit.method != KREMER)) <= 0:
        return None
    if fit.method == SEO_SHIN:
        return Asymptotic(fit.least_j, float(chdtrc(spare, fit.least_j)), spare)
    ((_, least),) = draw(fit.search, [_null_at(fit, fit.search.best)], wild, threads)
    return Drawn(fit.least_j, {UNIT: least})


def passes_for_cutoffs(fit: MomentSolution) -> int:
    return 0 if fit.method == KREMER else -(-len(_anchors(fit)) // NULLS_AT_A_TIME)


def draw_cutoffs(fit: MomentSolution, wild: Wild, threads: int) -> robust.Cutoffs:
    """Not for Kremer, Bick and Nautz's method, whose cutoff is the asymptotic one."""
    anchors, listed = _anchors(fit), len(fit.curves[0].ssr)
    found = draw(fit.search, [_null_at(fit, rank) for rank in _ranks(fit, anchors)], wild, threads)
    return robust.Cutoffs(anchors, np.array(found)[:, :1], listed, fit.panel.kink, floored=False)


def confidence_set(fit: MomentSolution, cutoff: Floats | float) -> list[tuple[float, float]]:
    """The default's pieces reach to the rejected points beside them: the truth may lie between."""
    if fit.method == FORWARD and not likelihood_ratio.has_open_ends(fit):
        inside = likelihood_ratio.likelihood_ratio(fit.curves[0]) <= cutoff
        cutoff = np.where(np.convolve(inside, np.ones(3))[1:-1] > 0, np.inf, -np.inf)
    return likelihood_ratio.confidence_set(fit, 0, cutoff)


def nearby_estimates(fit: MomentSolution, cutoffs: robust.Cutoffs) -> Iterator[Estimate]:
    """The default's slopes at other thresholds that fit about as well."""
    search, rise = fit.search, likelihood_ratio.likelihood_ratio(fit.curves[0])
    inside = _ranks(fit, np.flatnonzero(rise <= cutoffs.at(robust.REFIT_LEVEL)))
    for rank in np.setdiff1d(robust.spread_through(inside, robust.REFITS), [search.best]):
        with suppress(InputError):  # a kink's place need not be identified everywhere
            found, cov, _ = forward.jackknife(search, rank)
            yield Estimate(search.equations.to_user @ found.params, cov, (found.threshold,))
            del found


def _anchors(fit: MomentSolution) -> Integers:
    return robust.anchors(fit, 0, robust.ANCHORS if fit.method == FORWARD else _CLASSIC_ANCHORS)


def _ranks(fit: MomentSolution, places: Integers) -> Integers:
    """From the curve, which has the singular candidates too, to the search."""
    return np.searchsorted(fit.search.candidates, fit.search.listed.values[places])


def _falls(fit: MomentSolution, effect: Floats, wild: Wild, threads: int) -> Floats:
    null = MomentNull(lambda: effect, partial(largest_gains, fit.search.directions))
    return draw(fit.search, [null], wild, threads)[0] / fit.variance


def _null_at(fit: MomentSolution, rank: int) -> MomentNull:
    """Measures the rise in J at that candidate, and the least J."""
    search = fit.search

    def measure(moments: Floats) -> Floats:
        gain = np.sum((moments @ search.directions[rank].T) ** 2, axis=1)
        largest = np.maximum(largest_gains(search.directions, moments), gain)
        linear = np.sum(search.unexplained(moments) ** 2, axis=1)
        return np.array([largest - gain, linear - largest]) / fit.variance

    return MomentNull(partial(search.effect, rank), measure)


def _sup_wald(fit: MomentSolution, wild: Wild, threads: int) -> Drawn:
    search = fit.search
    at = partial(seo_shin.wald_at, search.weighted(np.linalg.inv(search.root)), search)
    walds, directions = zip(*in_order(at, range(len(search.candidates)), threads), strict=True)
    measure = partial(largest_gains, np.array(directions))
    null = MomentNull(partial(search.effect, search.best), measure, centred=True)
    return Drawn(max(walds), {UNIT: draw(search, [null], wild, threads)[0]})


def _second_stage_test(fit: MomentSolution, wild: Wild) -> Drawn:
    """Hansen's F, with the wild bootstrap of the robust analysis on the second stage."""
    curve = fit.curves[0]
    projection, statistic = project(curve.arranged), partial(f_statistic, fit.panel.lr_factor)
    residual = projection.residual()
    found = BlockSweep(projection, curve).weighted(0 * residual, residual, wild.weights(UNIT), True)
    drawn = statistic(found.null_ssr, found.least)[: wild.draws]
    return Drawn(float(statistic(curve.null_ssr, curve.least)), {UNIT: drawn})
