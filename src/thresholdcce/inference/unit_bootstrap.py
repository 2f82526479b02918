"""The unit bootstrap of the no-threshold test."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from threading import local

import numpy as np

from thresholdcce.errors import InputError
from thresholdcce.estimator import slopes
from thresholdcce.estimator.fit import Fit
from thresholdcce.estimator.panel import Floats

# Enough work in a batch to hide Python's share, and little enough to balance the threads.
ROWS_PER_BATCH = 200_000


def bootstrap_statistics(
    fit: Fit,
    draws: int,
    rng: np.random.Generator,
    threads: int = 1,
    advance: Callable[[int], object] = lambda done: None,
) -> Floats:
    """The Wald statistic of each draw, centred at the estimate; NaN for a singular draw."""
    arranged, k = fit.arranged, fit.arranged.k
    centre = (fit.params * arranged.scales / arranged.y_scale)[k:]
    memory = local()

    def run(weights: Floats) -> Floats:
        if not hasattr(memory, "workspace"):
            memory.workspace = arranged.workspace(fit.grid)
        solved = slopes.solve(arranged.factor(memory.workspace, weights, fit.grid), fit.resids.size)
        statistics = np.full(len(weights), np.nan)
        statistics[solved.valid] = slopes.wald_statistics(
            solved.params[solved.valid, k:] - centre, solved.cov[solved.valid, k:, k:]
        )
        return statistics

    batch = max(1, ROWS_PER_BATCH // arranged.panel.nobs)
    batches = _draw_weights(rng, arranged.panel.n_units, draws, batch)
    parts = []
    for part in map(run, batches) if threads == 1 else _in_threads(run, batches, threads):
        parts.append(part)
        advance(len(part))
    return np.concatenate(parts)


def bootstrap_pvalue(statistic: float, draws: Floats) -> float:
    usable = draws[~np.isnan(draws)]
    if not usable.size:
        raise InputError(
            f"All {len(draws):,} bootstrap draws have a singular design, so there is no p-value. "
            "Add units, use fewer regressors, or skip the bootstrap."
        )
    return float(np.mean(usable > statistic))


def _draw_weights(rng: np.random.Generator, units: int, draws: int, batch: int) -> Iterator[Floats]:
    """How often each unit is drawn. One stream, read in order, so threads change nothing."""
    for done in range(0, draws, batch):
        size = min(batch, draws - done)
        picks = rng.integers(units, size=(size, units)) + units * np.arange(size)[:, None]
        yield np.bincount(picks.ravel(), minlength=size * units).reshape(size, units).astype(float)


def _in_threads(
    run: Callable[[Floats], Floats], batches: Iterator[Floats], threads: int
) -> Iterator[Floats]:
    """Like Executor.map, but it does not draw all batches ahead."""
    with ThreadPoolExecutor(threads) as pool:
        waiting: deque[Future[Floats]] = deque()
        for batch in batches:
            waiting.append(pool.submit(run, batch))
            if len(waiting) > 2 * threads:
                yield waiting.popleft().result()
        yield from (future.result() for future in waiting)
