"""One row of outcomes for each simulated sample, experiment and grid."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from thresholdcce.errors import InputError
from thresholdcce.estimator.grid import Grid
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.solution import Solution, fit
from thresholdcce.inference import likelihood_ratio
from thresholdcce.inference.unit_bootstrap import bootstrap_pvalue, bootstrap_statistics
from thresholdcce.simulation.design import Design, Scenario, draw_panel, seeds_of

Settings = dict[str, Any]


def run_chunk(settings: Settings, shape: tuple[int, int], replications: range) -> pd.DataFrame:
    """The experiment "test" sets the change in slope to `effect`; "estimate" to N^-effect."""
    scenarios = [Scenario(**scenario) for scenario in settings["scenarios"]]
    experiments = [("test", float(delta)) for delta in settings["deltas"]]
    experiments += [("estimate", float(alpha)) for alpha in settings["alphas"]]
    return pd.DataFrame(
        row
        for scenario, (experiment, effect), replication in product(
            scenarios, experiments, replications
        )
        for row in _replicate(settings, scenario, shape, experiment, effect, replication)
    )


def _replicate(
    settings: Settings,
    scenario: Scenario,
    shape: tuple[int, int],
    experiment: str,
    effect: float,
    replication: int,
) -> Iterator[dict[str, object]]:
    cell = f"{experiment} {effect!r} {shape[0]} {shape[1]}"
    data_seed, bootstrap_seed = seeds_of(settings["seed"], cell, replication)
    design = Design(**settings["design"])
    delta = effect if experiment == "test" else shape[0] ** -effect
    arranged = None
    for grid in settings["grids"]:
        row = {"scenario": scenario.name, "experiment": experiment, "effect": effect}
        row |= {"N": shape[0], "T": shape[1], "grid": grid, "replication": replication}
        try:
            rng = np.random.default_rng(data_seed)
            arranged = arranged or Arranged(
                draw_panel(design, scenario, shape, delta, settings["known"], rng)
            )
            fitted = fit(arranged, Grid.parse(grid, settings["trim"]))
            if experiment == "test":
                outcomes = _test(fitted, settings, np.random.default_rng(bootstrap_seed))
            else:
                outcomes = _estimate(fitted, settings, design, delta)
        except InputError as error:
            yield row | {"failure": str(error)}
        else:
            yield row | outcomes


def _test(fitted: Solution, settings: Settings, rng: np.random.Generator) -> dict[str, float]:
    draws = bootstrap_statistics(fitted, settings["draws"], rng)
    return {
        "rejection": int(bootstrap_pvalue(fitted.wald, draws) < settings["significance"]),
        "singular_draws": int(np.isnan(draws).sum()),
    }


def _estimate(
    fitted: Solution, settings: Settings, design: Design, delta: float
) -> dict[str, float]:
    level, truth = 1 - settings["significance"], design.threshold
    critical = likelihood_ratio.critical_value(level, kink=False)
    scales = (1, likelihood_ratio.heteroskedasticity_scale(fitted, 0))
    plain, scaled = (likelihood_ratio.confidence_set(fitted, 0, critical * s) for s in scales)
    lr = likelihood_ratio.likelihood_ratio(fitted.curves[0], np.array([truth]))[0]
    outcomes = {
        "error": fitted.thresholds[0] - truth,
        "coverage": int(any(low <= truth <= high for low, high in plain)),
        "coverage_scaled": int(any(low <= truth <= high for low, high in scaled)),
        "coverage_range": int(plain[0][0] <= truth <= plain[-1][1]),
        "coverage_lr": int(lr <= critical),
    }
    cutoff = ndtri((1 + level) / 2)
    for name, index, true in (("beta", 0, design.slopes[0]), ("delta", -1, delta)):
        error, deviation = fitted.params[index] - true, fitted.cov[index, index] ** 0.5
        outcomes[f"bias_{name}"] = error
        outcomes[f"size_{name}"] = int(abs(error) > cutoff * deviation)
        outcomes[f"power_{name}"] = int(abs(error + settings["power_shift"]) > cutoff * deviation)
    return outcomes
