"""The wild bootstrap of moments: a null's moments plus each unit's own, times its weight."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from thresholdcce.estimator.panel import Floats
from thresholdcce.gmm.search import MomentSearch
from thresholdcce.inference.threads import in_order
from thresholdcce.inference.wild import UNIT, Wild

NULLS_AT_A_TIME = 9  # they share one pass of the weights, and each takes units x moments cells


class MomentNull(NamedTuple):
    """A model to draw from: the linear one plus an effect."""

    effect: Callable[[], Floats]  # by row, in the scaled outcome's units
    measure: Callable[[Floats], Floats]  # from a row of moments for each draw to their statistics
    centred: bool = False  # draws leave the effect out, and keep only its residuals


def draw(
    search: MomentSearch, nulls: Sequence[MomentNull], wild: Wild, threads: int
) -> list[Floats]:
    """The statistics of each null, with the draws along the last axis."""
    if len(nulls) > NULLS_AT_A_TIME:
        some, rest = nulls[:NULLS_AT_A_TIME], nulls[NULLS_AT_A_TIME:]
        return draw(search, some, wild, threads) + draw(search, rest, wild, threads)
    n_units, size = wild.panel.n_units, len(search.y)
    centres, scores = np.zeros((len(nulls), size)), np.empty((n_units, len(nulls), size))
    for j, null in enumerate(nulls):
        moments, residual = search.given(null.effect())
        centres[j], scores[:, j] = 0 if null.centred else moments, search.scores(residual)

    def measure(weights: Floats) -> list[Floats]:
        sums = weights.mT.reshape(-1, n_units) @ scores.reshape(n_units, -1)
        moments = centres + sums.reshape(-1, *centres.shape) @ search.root.T
        return [null.measure(moments[:, j]) for j, null in enumerate(nulls)]

    batches = in_order(measure, wild.weights(UNIT), threads)
    return [np.concatenate(own, axis=-1)[..., : wild.draws] for own in zip(*batches, strict=True)]
