"""Panels in which something else can pass for a threshold, analysed with and without its remedy."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from thresholdcce.estimator.grid import Grid
from thresholdcce.model.model import ThresholdCCE
from thresholdcce.results.bootstrap import Bootstrap
from thresholdcce.results.bootstrapped import BootstrappedResults
from thresholdcce.results.challenges import challenge
from thresholdcce.results.threshold_count import Stage
from thresholdcce.simulation.design import autoregression
from thresholdcce.simulation.measures import Outcomes, Settings, covers, set_covers

THRESHOLD, SLOPE = 0.5, 1.0  # of z, which switches
_BURN_IN = 30


@dataclass(frozen=True)
class Rival:
    """config/simulation.yaml explains each."""

    slope_spread: float = 0.0
    curvature: float = 0.0
    clusters: int = 0
    lag: float = 0.0
    feedback: float = 0.0
    noise: float = 1.0
    missing: float = 0.0

    @property
    def challenge(self) -> str | None:
        """The one that grants it."""
        sizes = {"unit slopes": self.slope_spread, "curve": self.curvature, "dynamics": self.lag}
        sizes["feedback"] = self.feedback
        return next((name for name, size in sizes.items() if size), None)


def draw(
    rival: Rival, shape: list[int], change: float, seed: np.random.SeedSequence
) -> pd.DataFrame:
    """One factor drives z, x and y, units differ in their variance, and a shock is common to y.

    The same seed gives the same shocks at any change in slope.
    """
    rng, units = np.random.default_rng(seed), shape[0]
    size = units, _BURN_IN + shape[1]
    factor = autoregression(rng, size[1:], 0.3, 1)
    level, loadings = rng.normal(size=(units, 1)), rng.normal([0.5, 1, 1], 0.5, (units, 3)).T
    z, x, common = loadings[:, :, None] * factor
    z, x = z + 0.7 * level + rng.normal(size=size), x + rng.normal(size=size)
    errors = rng.normal(size=size) * rng.lognormal(0, 0.3, (units, 1))
    group = np.arange(units) % (rival.clusters or units)
    if rival.clusters:  # a group shares a slow shock to z, and another to the outcome
        shocks = autoregression(rng, (2, rival.clusters, size[1]), 0.5, 2)[:, group]
        z, errors = z + shocks[0], errors + shocks[1]
    z[:, 1:] += rival.feedback * errors[:, :-1]
    slopes = SLOPE + rival.slope_spread * (0.8 * level + 0.6 * rng.normal(size=(units, 1)))
    y = level + slopes * z + rival.curvature * z**2 + change * z * (z > THRESHOLD) - x + common
    y += rival.noise * errors + rng.normal(0, 0.5, size[1])
    for t in range(1, size[1]):
        y[:, t] += rival.lag * y[:, t - 1]
    unit, time = np.indices(size)
    columns = {"y": y, "z": z, "x": x, "z2": z**2, "before": np.roll(y, 1, axis=1), "unit": unit}
    columns |= {"time": time, "group": group[unit]}
    seen = (time >= _BURN_IN - 1) & (rng.random(size) >= rival.missing)
    columns["before"] = np.where(
        np.roll(seen, 1, axis=1) & (time >= _BURN_IN), columns["before"], np.nan
    )
    seen &= (time >= _BURN_IN) | bool(rival.lag)
    return pd.DataFrame({name: table[seen] for name, table in columns.items()})


def methods(
    settings: Settings, shape: list[int], seed: np.random.SeedSequence, draws_seed: int
) -> dict[str, Callable[[], Outcomes]]:
    """By name: what measures each on this sample."""
    rival, level = Rival(**settings["departures"]), 1 - settings["significance"]
    change = settings["effect"] * rival.noise / (shape[0] * shape[1]) ** 0.5
    null, real = (draw(rival, shape, own, seed) for own in (0, change))
    bootstrap = Bootstrap.of(settings["draws"], draws_seed, 1, False)

    def stage(frame: pd.DataFrame, remedy: bool) -> Stage:
        sample = _model(frame, rival, remedy)._sample.for_robust(1, True, remedy)
        return Stage(sample, Grid.parse("exact", settings["trim"]), 1, bootstrap)

    def rejects(own: Stage) -> float:
        """This is fit_robust().tests[0], without the cost of a set."""
        test = own.test(0)
        return float(test is not None and test.pval <= settings["significance"])

    def verdict(frame: pd.DataFrame) -> str:
        """Of the challenge, for a user whose model has no trace of the rival."""
        plain = _model(frame, Rival(), remedy=False).replace(time_effects=True).fit()
        return challenge(plain._sample, plain._fit, rival.challenge or "", bootstrap, None).verdict

    def without() -> Outcomes:
        outcomes = {"size": rejects(stage(null, False))}
        if rival.lag:
            fit = _model(real, rival, False).replace(time_effects=True).fit(trim=settings["trim"])
            outcomes["bias_lag"] = fit.params["before"] - rival.lag
        if rival.challenge:
            outcomes["false_survives"] = float(verdict(null) == "survives")
            outcomes["real_explained"] = float(verdict(real) == "explained")
        return outcomes

    def remedied() -> Outcomes:
        robust = _model(real, rival, True).fit_robust(
            settings["trim"], draws=settings["draws"], seed=draws_seed, progress=False
        )
        power = float(robust.tests[0].pval <= settings["significance"])
        outcomes = {"size": rejects(stage(null, True)), "power": power}
        return outcomes | _coverage(robust, rival, change, level)

    def by_gmm() -> Outcomes:
        options = {"trim": settings["trim"], "draws": settings["draws"], "seed": draws_seed}
        linear, fit = (
            _model(frame, rival, True)
            .replace(time_effects=True)
            .fit_gmm(["z"], **options, progress=False)
            for frame in (null, real)
        )
        tests = {"size": linear.tests[0], "power": fit.tests[0]}
        outcomes = {name: float(t.pval <= settings["significance"]) for name, t in tests.items()}
        return outcomes | _coverage(fit, rival, change, level)

    return {"without": without, "with": by_gmm if rival.feedback else remedied}


def _model(frame: pd.DataFrame, rival: Rival, remedy: bool) -> ThresholdCCE:
    settings: dict[str, Any] = {"controls": ["x", *["before"] * bool(rival.lag)]}
    if remedy and rival.curvature:
        settings = {"controls": ["x", "z2"], "averages": ["z", "x"]}
    if remedy:
        settings |= {"unit_slopes": ["z"] * bool(rival.slope_spread)}
        settings |= {"cluster": "group" if rival.clusters else None}
    return ThresholdCCE(frame, "y", ["z"], threshold="z", unit="unit", time="time", **settings)


def _coverage(fit: BootstrappedResults, rival: Rival, change: float, level: float) -> Outcomes:
    intervals = fit.conf_int(level)
    outcomes = {"set": set_covers(fit.confidence_set(level), THRESHOLD)}
    truths = {"delta": ("z:above", change), "slope": ("z", SLOPE), "lag": ("before", rival.lag)}
    for measure, (name, true) in truths.items():
        if name in intervals.index:
            outcomes[measure] = covers(intervals.loc[name], true)
    return outcomes | ({"bias_lag": fit.params["before"] - rival.lag} if rival.lag else {})
