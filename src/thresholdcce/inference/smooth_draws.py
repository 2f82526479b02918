"""Draws of the wild bootstrap, each searched for its best transition, the jump included."""

from collections.abc import Callable, Iterator, Sequence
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
from thresholdcce.inference.transition_scores import (
    NullErrors,
    Scores,
    best_gains,
    moments,
    scores_of,
)
from thresholdcce.inference.wild import Null, Wild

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


def draw(
    search: SmoothSearch,
    nulls: Sequence[Transition | None],
    wild: Wild,
    threads: int,
    step: Callable[[], object],
) -> list[Draws]:
    """From the fit at each of these transitions, or for None from the linear model.

    `step` is called after each null, and after each block of the grid.
    """
    sweep, found = BlockSweep(search.projection, search.jumps), []
    for own in in_order(partial(_near, search, sweep, wild), nulls, threads):
        found.append(own)
        step()
    del sweep
    # The errors are made again, so that they and the sweep's memory are never needed at once.
    errors = [
        NullErrors(_residual(search, null), scales, null is not None)
        for null, (_, scales) in zip(nulls, found, strict=True)
    ]

    def on_grid() -> Iterator[Scores]:
        for block in search.transitions.blocks():
            yield from scores_of(search.transitions.bases(*block), search.residual, errors, wild)
            step()

    known = np.array([own.linear - own.least for own, _ in found])
    gains = best_gains(known, on_grid(), wild, threads)
    return [
        own._replace(least=np.where(gain > before, own.linear - gain, own.least))
        for (own, _), gain, before in zip(found, gains, known, strict=True)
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

    errors, transitions = NullErrors(residual, scales, True), search.transitions

    def best_of(places: Floats | float, widths: Floats) -> Floats:
        scores = (
            own
            for block in transitions.blocks(*np.broadcast_arrays(places, widths))
            for own in scores_of(transitions.bases(*block), search.residual, [errors], wild)
        )
        return best_gains(np.zeros((1, *linear.shape)), scores, wild)[0]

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
    search: SmoothSearch, null: Transition, errors: NullErrors, wild: Wild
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
    drawn = np.empty((len(wild.kinds), wild.draws, len(basis)))
    for scores in scores_of(basis[None], search.residual, [errors], wild):
        for draws, own in moments(scores, wild):
            drawn[scores.kind, draws] = own[0].T

    ends = np.column_stack([(transitions.low, transitions.high), transitions.widths[[0, -1]]])
    lowest, highest = np.clip((ends - [null.place, null.width]) / null.width, -TRUSTED, TRUSTED)

    def gain_from(free: list[int]) -> Floats:
        """A step that goes too far is cut short."""
        steps = drawn[..., -2:] @ np.linalg.pinv(tangents[:, free]).T
        moves = steps.clip(lowest[free], highest[free]) @ tangents[:, free].T
        return np.maximum((moves * (2 * drawn[..., -2:] - moves)).sum(axis=-1), 0)

    at_null = np.square(drawn[..., :-2]).sum(axis=-1)
    return at_null + gain_from([1]), at_null + np.maximum(gain_from([0]), gain_from([0, 1]))
