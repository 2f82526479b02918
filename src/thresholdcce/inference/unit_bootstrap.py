"""The paper's bootstrap of the no-threshold test: it resamples whole units or clusters."""

from collections.abc import Callable, Iterator
from threading import local

import numpy as np

from thresholdcce.errors import InputError
from thresholdcce.estimator import kernel, singular
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.slopes import wald_statistics
from thresholdcce.estimator.solution import Solution
from thresholdcce.inference.threads import in_order

# Enough work in a batch to hide Python's share, and little enough to balance the threads.
ROWS_PER_BATCH = 200_000


def bootstrap_statistics(
    fit: Solution,
    draws: int,
    rng: np.random.Generator,
    threads: int = 1,
    advance: Callable[[int], object] = lambda done: None,
) -> Floats:
    """The Wald statistic of each draw, centred at the estimate; NaN for a singular draw."""
    panel, original, memory = fit.panel, _original(fit), local()
    k, n_switching = len(panel.regressors), len(panel.switching)
    centre = fit.change.scales @ fit.params[k:] / fit.arranged.y_scale

    def run(by_group: Floats) -> Floats:
        weights = by_group.take(original.group, axis=1)
        if not hasattr(memory, "draw"):
            memory.draw = _room_for_a_draw(fit)
        sizes = (k + 1, k + n_switching + 1, n_switching)
        refits = kernel.Refits(
            np.empty(len(weights)), *(np.empty((len(weights), size, size)) for size in sizes)
        )
        kernel.refit_resampled(
            original, memory.draw, weights, fit.grid.mode, fit.grid.points(), refits
        )
        return _wald(refits, centre, panel.nobs)

    batches = _draw_weights(rng, panel.n_groups, draws, max(1, ROWS_PER_BATCH // panel.nobs))
    parts = []
    for part in in_order(run, batches, threads):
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


def _wald(refits: kernel.Refits, centre: Floats, nobs: int) -> Floats:
    """R is triangular, so the changes in slope need only its last block."""
    k = refits.search_r.shape[1] - 1
    first, second = (np.einsum("sjj->sj", r) ** 2 for r in (refits.search_r, refits.slopes_r))
    left, ssr = second[:, :-1].copy(), second[:, -1]
    left[:, :k] *= first[:, :k]
    valid = np.isfinite(refits.threshold) & (left > singular.REGRESSOR_FLOOR * nobs).all(axis=1)
    valid &= ssr > singular.RESIDUAL_FLOOR * first[:, k]
    valid &= np.linalg.eigvalsh(refits.meat)[:, 0] > singular.SCORE_FLOOR * ssr / nobs
    block = refits.slopes_r[valid, k:, k:-1]
    statistics = np.full(len(valid), np.nan)
    statistics[valid] = wald_statistics(block[:, -1] - centre @ block[:, :-1], refits.meat[valid])
    return statistics


def _draw_weights(rng: np.random.Generator, units: int, draws: int, batch: int) -> Iterator[Floats]:
    """How often each group is drawn. One stream, read in order, so threads change nothing."""
    for done in range(0, draws, batch):
        size = min(batch, draws - done)
        picks = rng.integers(units, size=(size, units)) + units * np.arange(size)[:, None]
        yield np.bincount(picks.ravel(), minlength=size * units).reshape(size, units).astype(float)


def _original(fit: Solution) -> kernel.Original:
    arranged, panel, k = fit.arranged, fit.panel, len(fit.panel.regressors)
    names = list(panel.regressors | panel.averaged)
    averaged = np.array([names.index(name) for name in panel.averaged], dtype=np.int64)
    # An average that the sample leaves out stays out: a column of zeros takes its place.
    averaged[noise := ~arranged.averages.any(axis=1)] = len(names)
    table = arranged.scaled(names, int(noise.any()))
    table[len(names) :] = 0
    columns = np.insert(table, k, arranged.outcome(), axis=0)
    return kernel.Original(
        columns=columns,
        averaged=averaged + (averaged >= k),
        switching=fit.change.swept(),
        z=np.require(panel.z, np.float64, ["C", "W"]),
        period=arranged.period,
        start=arranged.start,
        group=np.arange(panel.n_units) if panel.cluster is None else panel.cluster.astype(np.int64),
        pattern=arranged.pattern,
        patterns=arranged.patterns,
        falling_in_unit=arranged.falling_in_unit,
        falling=arranged.falling,
        falling_unit=panel.unit_of_row()[arranged.falling],
    )


def _room_for_a_draw(fit: Solution) -> kernel.Draw:
    arranged, panel = fit.arranged, fit.panel
    size, width, n_factors = len(panel.switching), len(fit.params) + 1, panel.n_factors(1)
    rows = max(panel.nobs, fit.grid.size) + 2
    factors = np.zeros((n_factors + 1, panel.n_periods))
    factors[: len(arranged.known)] = arranged.known
    return kernel.Draw(
        work=np.empty((width, panel.nobs)),
        h=np.empty((size, panel.nobs)),
        h_falling=np.empty((size, panel.nobs)),
        sums=np.empty((size, panel.nobs + 1)),
        gram=np.empty((size * (size + 1) // 2, panel.nobs + 1)),
        by_row=np.empty((3, rows)),
        falling=np.empty((3, rows), dtype=np.uint32),
        units=np.zeros((5, panel.n_units + 1), dtype=np.int64),
        patterns=np.empty_like(arranged.patterns),
        in_use=np.zeros(len(arranged.patterns), dtype=np.int64),
        factors=factors,
        basis=np.empty((n_factors, arranged.patterns[:, 2].sum())),
        scores=np.empty((panel.n_units, size)),
        group_scores=np.empty((size, panel.n_groups)),
        spare=np.zeros(max(width, n_factors)),
    )
