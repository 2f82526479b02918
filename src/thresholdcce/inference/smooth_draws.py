"""Draws of the wild bootstrap, each searched for its best transition, the jump included.

A draw is a null's fit plus its errors times weights. So its moment with a column is the fit's,
plus each unit's or period's score times its weight, and a block of the grid takes one product.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from thresholdcce.estimator.block_sweep import BlockSweep
from thresholdcce.estimator.change import Smooth
from thresholdcce.estimator.factors import orthonormalise
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.smooth_search import SmoothSearch
from thresholdcce.estimator.transitions import Transition
from thresholdcce.inference.threads import in_order
from thresholdcce.inference.wild import UNIT, Null, Wild

# How far a step along the tangent is trusted, in widths. Further off, the grid is fine enough.
TRUSTED = np.array([0.5, 0.7])
# A jump has no tangent, so a finer grid is laid beside it: these multiples of the least width, each
# at places so many widths away. The best jump, which is tested, gets all; others get the first.
SHARP, BESIDE = 2.0 ** np.arange(0, 5, 0.5), np.linspace(-0.36, 0.36, 7)


class Draws(NamedTuple):
    """The SSR of each draw: kinds of weights x draws."""

    linear: Floats
    jump: Floats  # at its best jump
    least: Floats  # at its best transition of any width
    held: Floats  # likewise, but at the null's place


class _Errors(NamedTuple):
    residual: Floats  # of the null; its fit is the linear model's residual less this
    scales: Sequence[float]  # by kind of weights
    fitted: bool


def draw(
    search: SmoothSearch, nulls: Sequence[Transition | None], wild: Wild, threads: int
) -> list[Draws]:
    """From the fit at each of these transitions, or for None from the linear model."""
    sweep = BlockSweep(search.projection, search.jumps)
    found = [*in_order(partial(_near, search, sweep, wild), nulls, threads)]
    del sweep
    # The errors are made again, so that they and the sweep's memory are never needed at once.
    errors = [
        _Errors(_residual(search, null), scales, null is not None)
        for null, (_, scales) in zip(nulls, found, strict=True)
    ]
    gains = np.zeros((len(nulls), len(wild.kinds), wild.draws))

    def best_of(block: tuple[Floats, Floats]) -> Floats:
        return _best_gains(search, search.transitions.bases(*block), errors, wild)

    for best in in_order(best_of, search.transitions.blocks(), threads):
        np.maximum(gains, best, out=gains)
    return [
        own._replace(least=np.minimum(own.least, own.linear - gain))
        for (own, _), gain in zip(found, gains, strict=True)
    ]


def _residual(search: SmoothSearch, null: Transition | None) -> Floats:
    if null is None:
        return search.residual
    added = search.projection.beyond(search.transitions.change(null.width).at([null.place]))
    return search.residual - (added @ search.residual) @ added


def _near(
    search: SmoothSearch, sweep: BlockSweep, wild: Wild, null: Transition | None
) -> tuple[Draws, list[float]]:
    """Searches all jumps, and the smooth transitions at the null's place and close to it."""
    residual = _residual(search, null)
    if null is None:
        linear, jump, _ = np.stack([*wild.search(sweep, Null.linear(residual)).values()], axis=1)
        return Draws(linear, jump, jump, linear), [1.0] * len(wild.kinds)
    scaled = wild.errors_of(sweep, residual)
    scales = [float(np.linalg.norm(scaled[kind]) / np.linalg.norm(residual)) for kind in wild.kinds]
    watch = not np.isnan(search.jumps.ssr_at(np.array([null.place]))[0])
    swept = wild.search(sweep, Null(search.residual - residual, scaled, null.place), watch)
    linear, jump, held = np.stack([*swept.values()], axis=1)

    errors, transitions = _Errors(residual, scales, True), search.transitions

    def best_of(places: Floats | float, widths: Floats) -> Floats:
        blocks = transitions.blocks(*np.broadcast_arrays(places, widths))
        gains = [_best_gains(search, transitions.bases(*own), [errors], wild)[0] for own in blocks]
        return np.max(gains, axis=0)

    at_place = best_of(null.place, transitions.widths)
    if null.width:
        in_width, close = _along_tangents(search, null, errors, wild)
        at_place = np.maximum(at_place, in_width)
    else:
        widths = transitions.widths[0] * (SHARP if null == search.jump else SHARP[:1])
        places = (null.place + np.outer(widths, BESIDE)).clip(transitions.low, transitions.high)
        close = best_of(places.ravel(), widths.repeat(len(BESIDE)))
    held = np.minimum(held, linear - at_place)
    return Draws(linear, jump, np.min([jump, held, linear - close], axis=0), held), scales


def _along_tangents(
    search: SmoothSearch, null: Transition, errors: _Errors, wild: Wild
) -> tuple[Floats, Floats]:
    """Each draw's gain after a Gauss-Newton step from the null: in the width alone, and in any way.

    With much data a draw's minimum lies closer to the null than any point of the grid does.
    """
    transitions, left_of = search.transitions, search.projection.left_of
    change = Smooth(transitions.jump, null.width)
    triangle = orthonormalise(basis := left_of(change.at([null.place])))
    changes = np.linalg.lstsq(triangle, basis @ search.residual)[0]
    basis = np.vstack([basis, left_of(change.derivatives(null.place, changes))])
    tangents = orthonormalise(basis, len(changes))[-2:, -2:]
    moments = np.empty((len(wild.kinds), wild.draws, len(basis)))
    for _, kind, draws, own in _moments(search, basis, [errors], wild):
        moments[kind, draws] = own.T

    ends = np.column_stack([(transitions.low, transitions.high), transitions.widths[[0, -1]]])
    lowest, highest = np.clip((ends - [null.place, null.width]) / null.width, -TRUSTED, TRUSTED)

    def gain_from(free: list[int]) -> Floats:
        """A step that goes too far is cut short."""
        steps = (moments[..., -2:] @ np.linalg.pinv(tangents[:, free]).T).clip(
            lowest[free], highest[free]
        )
        moves = steps @ tangents[:, free].T
        return np.maximum((moves * (2 * moments[..., -2:] - moves)).sum(axis=-1), 0)

    at_null = np.square(moments[..., :-2]).sum(axis=-1)
    return at_null + gain_from([1]), at_null + np.maximum(gain_from([0]), gain_from([0, 1]))


def _best_gains(search: SmoothSearch, bases: Floats, nulls: list[_Errors], wild: Wild) -> Floats:
    """Over these points: nulls x kinds of weights x draws."""
    best = np.empty((len(nulls), len(wild.kinds), wild.draws))
    for null, kind, draws, moments in _moments(search, np.concatenate(bases), nulls, wild):
        moments = moments.reshape(*bases.shape[:2], -1)
        best[null, kind, draws] = np.einsum("pjd,pjd->pd", moments, moments).max(axis=0)
    return best


def _moments(
    search: SmoothSearch, columns: Floats, nulls: list[_Errors], wild: Wild
) -> Iterator[tuple[int, int, slice, Floats]]:
    """The number of a null and of a kind of weights, some draws, and their moments by column."""
    from scipy.sparse import csc_array

    panel, by_row, whole = wild.panel, np.ascontiguousarray(columns.T), columns @ search.residual
    rows = np.arange(panel.nobs + 1, dtype=np.int32)
    for number, kind in enumerate(wild.kinds):
        group = (panel.unit_of_row() if kind == UNIT else panel.period).astype(np.int32)
        summing = csc_array((search.residual, group, rows))
        scores, centres = [], []
        for null in nulls:
            summing.data = null.residual
            scores.append(own := (summing @ by_row).T)
            centres.append((whole - own.sum(axis=1))[:, None] * null.fitted)
            own *= null.scales[number]
        done = 0
        for batch in wild.weights(kind):
            weights = batch.transpose(1, 0, 2).reshape(batch.shape[1], -1)[:, : wild.draws - done]
            draws = slice(done, done := done + weights.shape[1])
            for j, (own, centre) in enumerate(zip(scores, centres, strict=True)):
                moments = own @ weights
                moments += centre
                yield j, number, draws, moments
