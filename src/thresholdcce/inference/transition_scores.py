"""The gains in fit that draws of the wild bootstrap have at given smooth transitions.

A draw is a null's fit plus its errors times weights. So its moment with a column is the fit's,
plus each unit's or period's score times its weight, and many transitions take one product.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from thresholdcce.estimator.panel import Floats, Integers
from thresholdcce.inference.threads import in_order
from thresholdcce.inference.wild import UNIT, Wild

# No draw's moment lies further from the fit's than this many standard deviations: for bounded
# weights such as Webb's, the chance is below 1e-10.
_REACH = 7
# The scores that meet the weights at once have about this many numbers, or a few columns' worth.
_CELLS, _COLUMNS = 500_000, 4
_MOST_POINTS = 256  # so that their moments stay in the processor's cache


class NullErrors(NamedTuple):
    residual: Floats
    scales: Sequence[float]  # by kind of weights
    fitted: bool  # whether its fit is the linear model's residual less this one, or else zero


class Scores(NamedTuple):
    """Of some transitions, each under one null, for one kind of weights."""

    kind: int
    nulls: Integers
    centres: Floats  # transitions x columns: the moments of the null's fit
    by_group: Floats  # transitions x columns x units or periods


def scores_of(
    bases: Floats, linear: Floats, nulls: Sequence[NullErrors], wild: Wild
) -> Iterator[Scores]:
    """`bases` is transitions x columns x rows, and `linear` the linear model's residual."""
    from scipy.sparse import csc_array

    panel, whole = wild.panel, bases @ linear
    by_row = np.ascontiguousarray(bases.reshape(-1, panel.nobs).T)
    rows = np.arange(panel.nobs + 1, dtype=np.int32)
    del bases
    for kind, name in enumerate(wild.kinds):
        group = (panel.unit_of_row() if name == UNIT else panel.period).astype(np.int32)
        summing = csc_array((linear, group, rows))
        for number, null in enumerate(nulls):
            summing.data = null.residual
            own = np.ascontiguousarray((summing @ by_row).T).reshape(*whole.shape, -1)
            centres = (whole - own.sum(axis=2)) * null.fitted
            own *= null.scales[kind]
            yield Scores(kind, np.full(len(own), number), centres, own)


def moments(scores: Scores, wild: Wild) -> Iterator[tuple[slice, Floats]]:
    """Some draws at a time, with their moments: transitions x columns x draws."""
    table, done = scores.by_group.reshape(scores.centres.size, -1), 0
    for batch in wild.weights(wild.kinds[scores.kind]):
        weights = batch.transpose(1, 0, 2).reshape(batch.shape[1], -1)[:, : wild.draws - done]
        found = (table @ weights).reshape(*scores.centres.shape, -1)
        found += scores.centres[..., None]
        yield slice(done, done := done + weights.shape[1]), found


def best_gains(known: Floats, scores: Iterable[Scores], wild: Wild, threads: int = 1) -> Floats:
    """Each draw's gain, where one of these beats what is `known`: nulls x kinds x draws."""
    least, best = known.min(axis=2), known.copy()
    contenders = (_contenders(own, least[:, own.kind], wild) for own in scores)
    run = partial(_best_of, known.shape, wild)
    for found in in_order(run, _piled(contenders, wild), threads):
        np.maximum(best, found, out=best)
    return best


def _contenders(scores: Scores, least: Floats, wild: Wild) -> Scores:
    """Without the transitions that lie too far from the null's to be the best in any draw."""
    by_group = scores.by_group
    if wild.kinds[scores.kind] == UNIT and wild.panel.cluster is not None:
        by_group = wild.panel.by_group(by_group.T).T
    spread = np.einsum("pjg,pjg->p", by_group, by_group) ** 0.5
    kept = (np.linalg.norm(scores.centres, axis=1) + _REACH * spread) ** 2 > least[scores.nulls]
    return scores if kept.all() else Scores(scores.kind, *(part[kept] for part in scores[1:]))


def _piled(scores: Iterable[Scores], wild: Wild) -> Iterator[Scores]:
    """A large panel draws its weights anew for each product, so few and large ones are faster."""
    piles: list[list[Scores]] = [[] for _ in wild.kinds]
    room = max(_CELLS, _COLUMNS * wild.panel.nobs)

    def emptied(pile: list[Scores]) -> Scores:
        kinds, *parts = zip(*pile, strict=True)
        pile.clear()
        return Scores(kinds[0], *map(np.concatenate, parts))

    for own in (own for own in scores if len(own.nulls)):
        (pile := piles[own.kind]).append(own)
        count = sum(len(part.nulls) for part in pile)
        if count >= _MOST_POINTS or count * own.by_group[0].size >= room:
            yield emptied(pile)
    yield from map(emptied, filter(None, piles))


def _best_of(shape: tuple[int, ...], wild: Wild, scores: Scores) -> Floats:
    best = np.zeros(shape)
    firsts = np.flatnonzero(np.diff(scores.nulls, prepend=-1)).tolist()
    for draws, found in moments(scores, wild):
        gains = np.einsum("pjd,pjd->pd", found, found)
        for first, last in zip(firsts, [*firsts[1:], None], strict=True):
            own = best[scores.nulls[first], scores.kind, draws]
            np.maximum(own, gains[first:last].max(axis=0), out=own)
    return best
