"""Dynamic panels whose threshold variable responds to the errors, fitted by GMM."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from thresholdcce.estimator.panel import Floats
from thresholdcce.gmm.estimate import estimate
from thresholdcce.gmm.problem import Estimator
from thresholdcce.inference.gmm import threshold_test
from thresholdcce.inference.wild import Wild
from thresholdcce.model.model import ThresholdCCE
from thresholdcce.panel.timings import declared, problem_of
from thresholdcce.results.bootstrap import Bootstrap
from thresholdcce.simulation.design import autoregression
from thresholdcce.simulation.measures import Outcomes, Settings, covers, set_covers

_BURN_IN = 30
_ROLES = ("predetermined", "endogenous", "instruments")
# By measure, the words that mark a warning.
_WARNINGS = {
    "weak": "instruments are weak",
    "many": "too many instruments",
    "dependent": "dependent across units",
}


@dataclass(frozen=True)
class Dynamics:
    """config/simulation.yaml explains each."""

    self_exciting: bool = False
    factors: int = 1
    missing: float = 0.0
    time_effects: bool = False
    endogenous: bool = False
    outside: float = 0.0
    kink: bool = False
    clusters: int = 0
    origin: float = 0.0
    error_autocorrelation: float = 0.0
    classic_lags: int | None = None
    collapse: bool = False


class DynamicTruth(NamedTuple):
    model: ThresholdCCE
    roles: dict[str, Any]  # the arguments of fit_gmm
    threshold: float
    params: dict[str, float]


def draw(
    design: Dynamics, shape: list[int], share: float, seed: np.random.SeedSequence | int
) -> DynamicTruth:
    """`share` scales the change at the threshold. The lag gets a period beyond `shape`."""
    rng, size = np.random.default_rng(seed), (shape[0], _BURN_IN + shape[1] + 1)
    return (_self_exciting if design.self_exciting else _feedback)(design, size, share, rng)


def methods(
    settings: Settings, shape: list[int], seed: np.random.SeedSequence, draws_seed: int
) -> dict[str, Callable[[], Outcomes]]:
    """By name: what measures each on this sample."""
    design, alpha = Dynamics(**settings["departures"]), settings["significance"]
    null, real = (draw(design, shape, share, seed) for share in (0, 1))
    trim, bootstrap = settings["trim"], Bootstrap.of(settings["draws"], draws_seed, 1, False)

    def measure(changes: dict[str, Any], **options: Any) -> Outcomes:
        fit = real.model.replace(**changes).fit_gmm(
            **real.roles,
            **options,
            trim=trim,
            draws=bootstrap.draws,
            seed=draws_seed,
            progress=False,
        )
        checks = {"size_instruments": fit.instrument_test(), "size_serial": fit.serial_test()}
        linear = null._replace(model=null.model.replace(**changes))
        p_value = null_pvalue(linear, Estimator.of(trim=trim, **options), bootstrap)
        found = {"size": float(p_value <= alpha)}
        for name, test in {"power": fit.tests[0], **checks}.items():
            found[name] = float(test.pval <= alpha)
        found["set"] = set_covers(fit.confidence_set(1 - alpha), real.threshold)
        found["mse"] = (fit.threshold - real.threshold) ** 2
        intervals = fit.conf_int(1 - alpha)
        for number, (name, true) in enumerate(real.params.items(), 1):
            found[f"slope_{number}"] = covers(intervals.loc[name], true)
        said = " ".join(fit.warnings)
        return found | {name: float(words in said) for name, words in _WARNINGS.items()}

    found: dict[str, Callable[[], Outcomes]] = {"forward": partial(measure, {})}
    if settings["replication"] < settings["classic_samples"]:
        # Its second step needs more groups than instruments, so it cannot have the clusters.
        classic = partial(measure, {"averages": [], "cluster": None}, method="seo-shin")
        found["seo-shin"] = partial(
            classic, lags=(1, design.classic_lags), collapse=design.collapse
        )
    return found


def null_pvalue(truth: DynamicTruth, estimator: Estimator, bootstrap: Bootstrap) -> float:
    """This is fit_gmm().tests[0].pval, without the cost of a set."""
    sample, lists = truth.model._sample, [tuple(truth.roles.get(role, ())) for role in _ROLES]
    fit = estimate(problem_of(sample.for_gmm(declared(sample.asked, *lists), lists[2])), estimator)
    return threshold_test(fit, Wild(fit.panel, bootstrap.draws, bootstrap.entropy), 1).pvalue


def _feedback(
    design: Dynamics, size: tuple[int, int], share: float, rng: np.random.Generator
) -> DynamicTruth:
    """y = 0.4 lag + x + 0.5 z − z·1(z > 1) + factors + error, with unequal variances.

    The part of z that is a unit's own keeps half of its last value, and takes up half of an error.
    """
    units, threshold = size[0], 1.0
    factors = autoregression(rng, (design.factors, size[1]), 0.5, 1)
    # The means differ by factor, so that the averages of x and z span both.
    means = np.array([[1, -0.5], [0.5, 0.5], [1, 1]])[:, None, : design.factors]
    loadings = rng.normal(means, 0.5, (3, units, design.factors))
    of_x, of_z, of_y = loadings @ factors + rng.normal(0, 0.5, (3, units, 1))
    group = np.arange(units) % (design.clusters or units)

    def shocks(correlation: float = 0.0) -> Floats:
        own, shared = autoregression(rng, (2, *size), correlation, 1)
        return 0.7**0.5 * own + 0.3**0.5 * shared[group]

    errors = shocks(design.error_autocorrelation) * rng.uniform(0.5, 1.5, (units, 1))
    x, w = of_x + rng.normal(size=size), rng.normal(size=size)
    moving = errors if design.endogenous else np.roll(errors, 1, axis=1)
    z = of_z + _accumulated(shocks() + 0.5 * moving + design.outside * w, 0.5)
    effect = -share * (z - threshold * design.kink) * (z > threshold)
    y = design.origin + _accumulated(x + 0.5 * z + effect + of_y + errors, 0.4)

    columns = {"z": z, "x": x, "w": w, "group": np.broadcast_to(group[:, None], size)}
    model = ThresholdCCE(
        _frame(y, columns, design.missing, rng),
        "y",
        ["z"],
        ["x", "lag"],
        threshold="z",
        averages=["z", "x"] if design.factors else [],
        time_effects=design.time_effects,
        kink=design.kink,
        cluster="group" if design.clusters else None,
    )
    roles = {"endogenous" if design.endogenous else "predetermined": ["z"]}
    roles["instruments"] = ["w"] * bool(design.outside)
    return DynamicTruth(model, roles, threshold, {"z": 0.5, "x": 1, "lag": 0.4, "z:above": -share})


def _self_exciting(
    design: Dynamics, size: tuple[int, int], share: float, rng: np.random.Generator
) -> DynamicTruth:
    """Seo and Shin's (2016) design, in which z is the lagged outcome."""
    params = {"lag": -0.5, "lag:above": 1.2 * share, "const:above": -2.5 * share}
    y = rng.normal(size=size)
    for t in range(1, size[1]):
        lag = y[:, t - 1]
        change = params["const:above"] + params["lag:above"] * lag
        y[:, t] += 0.7 + params["lag"] * lag + change * (lag > 0)
    frame = _frame(y, {}, design.missing, rng)
    model = ThresholdCCE(frame, "y", ["lag"], threshold="lag", averages=[], regime_intercept=True)
    return DynamicTruth(model, {}, 0.0, params)


def _accumulated(shocks: Floats, kept: float) -> Floats:
    for t in range(1, shocks.shape[1]):
        shocks[:, t] += kept * shocks[:, t - 1]
    return shocks


def _frame(
    y: Floats, columns: dict[str, Any], missing: float, rng: np.random.Generator
) -> pd.DataFrame:
    tables = {name: table[:, _BURN_IN:] for name, table in ({"y": y} | columns).items()}
    seen = rng.random(tables["y"].shape) >= missing
    tables["lag"] = np.full(seen.shape, np.nan)
    tables["lag"][:, 1:] = np.where(seen, tables["y"], np.nan)[:, :-1]
    index = pd.MultiIndex.from_arrays(np.nonzero(seen), names=["unit", "time"])
    return pd.DataFrame({name: table[seen] for name, table in tables.items()}, index)
