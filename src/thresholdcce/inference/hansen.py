"""Hansen's (1999) F test of one more threshold, which swaps the units' residuals."""

from collections.abc import Callable, Iterator

import numpy as np

from thresholdcce.errors import InputError
from thresholdcce.estimator import lanes
from thresholdcce.estimator.block_sweep import BlockSweep
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.search import Search
from thresholdcce.inference.drawn import Drawn, f_statistic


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
    projection, residual, curve = search.given(search.thresholds(n_thresholds - 1))
    by_unit = residual.reshape(panel.n_units, panel.n_periods)

    def blocks() -> Iterator[Floats]:
        for done in range(0, draws, lanes.WIDTH):
            picks = rng.integers(panel.n_units, size=(lanes.WIDTH, panel.n_units))
            yield by_unit.take(picks, axis=0).reshape(lanes.WIDTH, -1).T
            advance(min(lanes.WIDTH, draws - done))

    found = BlockSweep(projection, curve).outcomes(blocks())
    return Drawn(
        float(f_statistic(panel.lr_factor, curve.null_ssr, curve.least)),
        {"units": f_statistic(panel.lr_factor, found.null_ssr, found.least)[:draws]},
    )
