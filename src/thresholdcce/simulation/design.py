"""The data generating process of the paper's section 4."""

import hashlib
from dataclasses import dataclass

import numpy as np

from thresholdcce.estimator.assembly import choose_rows, require_enough, starts_of_runs
from thresholdcce.estimator.panel import Floats, Panel, built_in_factors, count_factors


@dataclass(frozen=True)
class Design:
    threshold: float
    slopes: list[float]
    loading_mean: list[float]
    loading_variance: float
    regressor_variance: float
    error_loading_mean: float
    error_loading_variance: float
    factor_variance: float
    factor_autocorrelation: float
    error_variance: float
    error_autocorrelation: float


@dataclass(frozen=True)
class Scenario:
    """A departure from the paper's design. All scenarios of a cell share their random draws."""

    name: str = "paper"
    missing: float = 0.0
    error_ratio: float = 1.0
    error_width: float = 0.0
    averages: bool = True


def seeds_of(seed: int, cell: str, replication: int) -> list[np.random.SeedSequence]:
    """For the data and for the bootstrap. They never depend on how the work was cut up."""
    key = int.from_bytes(hashlib.sha256(cell.encode()).digest()[:8], "little")
    return np.random.SeedSequence(seed, spawn_key=(key, replication)).spawn(2)


def draw_tables(
    design: Design, shape: tuple[int, int], rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """The regressors, the errors, and the factor's part of the outcome, by unit and period."""
    (units, periods), k = shape, len(design.slopes)
    factor = autoregression(rng, (periods,), design.factor_autocorrelation, design.factor_variance)
    loadings = rng.normal(design.loading_mean, design.loading_variance**0.5, (units, k))
    x = loadings.T[:, :, None] * factor + rng.normal(0, design.regressor_variance**0.5, (k, *shape))
    errors = autoregression(rng, shape, design.error_autocorrelation, design.error_variance)
    own = rng.normal(design.error_loading_mean, design.error_loading_variance**0.5, (units, 1))
    return x, errors, own * factor


def draw_panel(
    design: Design,
    scenario: Scenario,
    shape: tuple[int, int],
    delta: float,
    known: list[str],
    rng: np.random.Generator,
) -> Panel:
    periods, k = shape[1], len(design.slopes)
    x, errors, common = draw_tables(design, shape, rng)
    z = x[-1]
    errors[np.abs(z - design.threshold) < scenario.error_width] *= scenario.error_ratio
    y = np.tensordot(design.slopes, x, 1) + delta * z * (z > design.threshold) + common + errors

    seen = np.flatnonzero(rng.random(shape) >= scenario.missing)
    n_factors = count_factors(len(known), k * scenario.averages, 1)
    rows, unit_start = choose_rows(seen, starts_of_runs(seen // periods), n_factors, [z.ravel()])
    times, period = np.unique(rows % periods, return_inverse=True)
    regressors = {f"x{j}": column.ravel()[rows] for j, column in enumerate(x, 1)}
    panel = Panel(
        unit_start=unit_start,
        period=period,
        y=y.ravel()[rows],
        z=regressors[f"x{k}"],
        regressors=regressors,
        switching={f"x{k}": regressors[f"x{k}"]},
        averaged=regressors if scenario.averages else {},
        known=built_in_factors(known, times + 1.0),
        calendar=times,
        has_constant="constant" in known,
    )
    require_enough(panel, f"x{k}")
    return panel


def autoregression(
    rng: np.random.Generator, shape: tuple[int, ...], correlation: float, variance: float
) -> Floats:
    """A stationary AR(1) along the last axis."""
    series = rng.normal(0, variance**0.5, shape)
    for t in range(1, shape[-1]):
        series[..., t] = (
            correlation * series[..., t - 1] + (1 - correlation**2) ** 0.5 * series[..., t]
        )
    return series
