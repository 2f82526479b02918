"""Tests, the set of the place and the fits behind intervals, for a smooth transition."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from thresholdcce.errors import InputError
from thresholdcce.estimator.lagged_search import search_for
from thresholdcce.estimator.panel import Floats, Integers
from thresholdcce.estimator.singular import SingularError
from thresholdcce.estimator.slopes import slopes
from thresholdcce.estimator.smooth_search import SmoothSearch
from thresholdcce.estimator.solution import Estimate, Solution
from thresholdcce.estimator.transitions import Transition
from thresholdcce.inference.drawn import Drawn, f_statistic
from thresholdcce.inference.likelihood_ratio import critical_value, likelihood_ratio
from thresholdcce.inference.robust import Cutoffs, spread_through
from thresholdcce.inference.smooth_draws import draw
from thresholdcce.inference.wild import Wild

Bound = Literal["abrupt", "linear", "lowest", "highest"]

# Besides the estimate, LR's cutoff is drawn at places through the whole range, and at places
# through the asymptotic set of this level.
ANCHORS, NEAR_ANCHORS, NEAR_LEVEL = 7, 5, 0.99
# Intervals reach over the fits in the asymptotic set of this level. It is higher than a jump's,
# since the fits spread in two directions, place and width.
REACH_LEVEL = 0.95


class Bootstrapped(NamedTuple):
    no_transition: Drawn
    jump: Drawn
    cutoffs: Cutoffs


def bounds_reached(search: SmoothSearch) -> list[Bound]:
    best, transitions = search.best, search.transitions
    ends = (transitions.low, transitions.high) if best.width else search.jumps.candidates.values
    z = search.projection.arranged.falling_z
    reached: dict[Bound, bool] = {
        "abrupt": best.width <= transitions.widths[0],
        "linear": best.width >= transitions.widths[-1],
        # A jump just above the least value has nothing beyond it.
        "lowest": best.place <= ends[0] and (best.width > 0 or best.place > z[-1]),
        "highest": best.place >= ends[-1] and (best.width > 0 or z[z > best.place][-1] < z[0]),
    }
    return [bound for bound, holds in reached.items() if holds]


def jackknife_transition(search: SmoothSearch) -> tuple[Solution, bool]:
    """Also says whether a slope rests on one unit alone.

    The covariance allows for the error in the place and the width, unless the change is abrupt:
    then, as at a jump, a derivative says little of that error.
    """
    best, arranged = search.best, search.projection.arranged
    change, found = search.transitions.change(best.width), None
    if "abrupt" not in bounds_reached(search):
        with suppress(SingularError):
            found = slopes(arranged, change, [best.place])
    found = found or slopes(arranged, change, [best.place], estimated=False)
    cov, alone = found.influence.jackknife_cov()
    return Solution.of(found, search.grid, (search.curve,), cov), alone


def nearby_transitions(search: SmoothSearch) -> Iterator[Estimate]:
    """The slopes at the extremes, in place and in width, of the fits that are about as good."""
    jumps, best = search.jumps, search.best
    least = jumps.null_ssr - best.gain
    most = least * (1 + critical_value(REACH_LEVEL, False) / jumps.arranged.panel.lr_factor)
    near = [own for own in search.tried if jumps.null_ssr - own.gain <= most]
    inside = np.flatnonzero(jumps.ssr <= most)
    for rank in inside[[0, -1]] if len(inside) else ():
        near.append(Transition(jumps.null_ssr - jumps.ssr[rank], jumps.candidates.values[rank], 0))
    extremes = {
        max(near, key=lambda own: (sign * own[axis], own.gain), default=best)
        for axis in (1, 2)
        for sign in (-1, 1)
    }
    for _, place, width in sorted(extremes - {best}):
        with suppress(InputError):  # step 3 can be singular where the search was not
            found = slopes(jumps.arranged, search.transitions.change(width), [place], False)
            yield Estimate(found.params, found.influence.jackknife_cov()[0], (place,), width)
            del found


def place_anchors(search: SmoothSearch) -> Integers:
    ratios = likelihood_ratio(search.curve)
    near = np.flatnonzero(ratios <= critical_value(NEAR_LEVEL, kink=False))
    spread = spread_through(np.arange(len(ratios)), ANCHORS), spread_through(near, NEAR_ANCHORS)
    return np.union1d(np.concatenate(spread), [search.curve.best or 0])


def bootstrap_transition(
    search: SmoothSearch, wild: Wild, threads: int, step: Callable[[], object]
) -> Bootstrapped:
    """`step` is called `count_steps` times."""
    curve, ranks, factor = search.curve, place_anchors(search), wild.panel.lr_factor
    nulls = [search.best_at(place) for place in curve.candidates.values[ranks].tolist()]
    draw_from = partial(draw, wild=wild, threads=threads, step=step)
    if wild.panel.lags:  # a test takes their slopes from its own null model
        linear, jump = (_under_null(search, count) for count in (0, 1))
        drawn = draw_from(linear, [None]) + draw_from(jump, [jump.jump]) + draw_from(search, nulls)
    else:
        linear, jump, drawn = search, search, draw_from(search, [None, search.jump, *nulls])
    ratios = np.array([f_statistic(factor, own.held, own.least) for own in drawn[2:]])
    return Bootstrapped(
        _against_smooth(linear, 0.0, drawn[0].linear, drawn[0].least, wild),
        _against_smooth(jump, jump.jump.gain, drawn[1].jump, drawn[1].least, wild),
        Cutoffs(ranks, ratios, len(curve.ssr), kink=True),
    )


def no_transition_test(search: SmoothSearch, wild: Wild) -> Drawn:
    """On its own. `bootstrap_transition` has it too, and shares the grid's cost with the rest."""
    (drawn,) = draw(search, [None], wild, 1, lambda: None)
    return _against_smooth(search, 0.0, drawn.linear, drawn.least, wild)


def _against_smooth(
    search: SmoothSearch, null_gain: float, null_ssrs: Floats, least_ssrs: Floats, wild: Wild
) -> Drawn:
    """The test of a null that gains so much over the linear model, from the SSRs of its draws."""
    ssr, factor = search.jumps.null_ssr, wild.panel.lr_factor
    statistic = float(f_statistic(factor, ssr - null_gain, ssr - search.best.gain))
    statistics = f_statistic(factor, null_ssrs, least_ssrs)
    return Drawn(statistic, dict(zip(wild.kinds, statistics, strict=True)))


def count_steps(search: SmoothSearch) -> int:
    grids = 3 if search.projection.arranged.panel.lags else 1
    return 2 + len(place_anchors(search)) + grids * len([*search.transitions.blocks()])


def _under_null(search: SmoothSearch, n_thresholds: int) -> SmoothSearch:
    null = search_for(replace(search.projection, outcome=None), search.grid, n_thresholds)
    return SmoothSearch(null.projection, search.grid, every_place=False)
