"""Hansen's (1999) F test of one more threshold, which swaps the units' residuals."""

from collections.abc import Callable
from itertools import repeat

import numpy as np

from thresholdcce.errors import InputError
from thresholdcce.estimator import lanes
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.search import Search
from thresholdcce.inference.drawn import Drawn
from thresholdcce.inference.one_more import OneMore


def hansen_test(
    search: Search,
    n_thresholds: int,
    draws: int,
    rng: np.random.Generator,
    advance: Callable[[int], object],
) -> Drawn:
    """Against one threshold fewer."""
    panel = search.projection.arranged.panel
    if not panel.balanced:
        raise InputError(
            f"Hansen's test needs a balanced panel, since it swaps whole units' residuals, and "
            f"{panel.n_units * panel.n_periods - panel.nobs:,} unit-periods are missing here. Use "
            "fit_robust() or --robust, whose test allows for gaps, or keep only complete units."
        )
    if panel.cluster is not None:
        raise InputError(
            "Hansen's test swaps the residuals of single units, so it cannot allow for clusters. "
            "Use wild_test() or fit_robust(), or leave out the cluster."
        )
    test = OneMore(search, n_thresholds - 1)
    by_unit = test.residual.reshape(panel.n_units, panel.n_periods)

    def fill(block: Floats) -> bool:
        picks = rng.integers(panel.n_units, size=(lanes.WIDTH, panel.n_units))
        swapped = by_unit.take(picks, axis=0).reshape(lanes.WIDTH, -1)
        np.add(swapped.T, test.fitted[:, None], out=block)
        advance(lanes.WIDTH)
        return not panel.own

    fills = repeat(fill, -(-draws // lanes.WIDTH))
    return Drawn(test.statistic, {"units": test.statistics(fills)[:draws]})
