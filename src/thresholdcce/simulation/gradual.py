"""Panels whose slopes change gradually, or at once, fitted with a smooth transition."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from thresholdcce.estimator.grid import Grid
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.projection import project
from thresholdcce.estimator.smooth_search import SmoothSearch
from thresholdcce.inference.smooth import no_transition_test
from thresholdcce.inference.wild import Wild
from thresholdcce.model.model import ThresholdCCE
from thresholdcce.results.bootstrap import Bootstrap
from thresholdcce.simulation.design import Design
from thresholdcce.simulation.hard_designs import Departures, simulated
from thresholdcce.simulation.measures import Outcomes, Settings, covers, set_covers

QUANTILES = np.linspace(0.1, 0.9, 4)  # of z, at which the slopes' intervals are measured


class GradualTruth(NamedTuple):
    null: ThresholdCCE  # of the same panel without the change
    real: ThresholdCCE
    at: Floats
    slopes: dict[str, Floats]  # at those values of z


@dataclass(frozen=True)
class Gradual:
    """config/simulation.yaml explains each."""

    width: float = 0.0
    effect: float = 1.0
    spread_slope: float = 0.0
    hidden_factor: float = 0.0
    missing: float = 0.0

    def share(self, distance: Floats) -> Floats:
        return expit(distance * np.log(81) / self.width) if self.width else (distance > 0) * 1.0


def draw(
    own: Gradual, settings: Settings, shape: list[int], seed: np.random.SeedSequence | int
) -> GradualTruth:
    """The paper's design, in which the slopes of z and of the first regressor rise by `effect`."""
    design, rng = Design(**settings["design"]), np.random.default_rng(seed)
    faults = Departures(
        spread_slope=own.spread_slope, hidden_factor=own.hidden_factor, missing=own.missing
    )
    truth = simulated(design, faults, (shape[0], shape[1]), settings["known"], (0, 0), rng)
    frame, controls = truth.frame, truth.settings["controls"]
    switching = [*controls[:1], "z"]
    roles = {"switching": switching, "controls": controls[1:]}
    total = frame[switching].sum(axis=1).to_numpy()
    change = own.effect * total * own.share(frame["z"].to_numpy() - design.threshold)
    null, real = (replace(truth, effect=change).model(share, **roles) for share in (0, 1))

    at = np.quantile(frame["z"], QUANTILES)
    share = own.share(at - design.threshold)
    rise = share * (1 - share) * np.log(81) / (own.width or 1)
    others = frame[switching[:-1]].mean().sum()
    slopes = dict.fromkeys(switching[:-1], design.slopes[0] + own.effect * share)
    slopes["z"] = design.slopes[-1] + own.effect * (share + (others + at) * rise)
    return GradualTruth(null, real, at, slopes)


def methods(
    settings: Settings, shape: list[int], seed: np.random.SeedSequence, draws_seed: int
) -> dict[str, Callable[[], Outcomes]]:
    """By name: what measures each on this sample."""
    design, alpha = Gradual(**settings["departures"]), settings["significance"]
    trim, draws, place = settings["trim"], settings["draws"], settings["design"]["threshold"]

    def measure() -> Outcomes:
        truth = draw(design, settings, shape, seed)
        fit = truth.real.fit_smooth(trim, draws=draws, seed=draws_seed, progress=False)
        p_values = {
            "size": null_pvalue(truth.null, trim, Bootstrap.of(draws, draws_seed, 1, False)),
            "power": fit.tests[0].pval,
            "power_jump" if design.width else "size_jump": fit.jump_test().pval,
        }
        found = {name: float(p_value <= alpha) for name, p_value in p_values.items()}
        found["set"] = set_covers(fit.confidence_set(1 - alpha), place)
        for name, slopes in truth.slopes.items():
            band = fit.marginal_effects(name, truth.at, 1 - alpha)[["lower", "upper"]].to_numpy()
            for number, pair in enumerate(zip(band, slopes, strict=True), 1):
                found[f"{'slope_of_z' if name == 'z' else 'slope'}_{number}"] = covers(*pair)
        return found | {"mse": (fit.threshold - place) ** 2, "bound": float(bool(fit.bounds))}

    return {"smooth": measure}


def null_pvalue(model: ThresholdCCE, trim: float, bootstrap: Bootstrap) -> float:
    """This is fit_smooth().tests[0].pval, without the cost of a set."""
    panel = model._sample.for_smooth(time_effects=True, correct_lags=False).panel
    search = SmoothSearch(project(Arranged(panel)), Grid.parse("exact", trim), every_place=False)
    return no_transition_test(search, Wild(panel, bootstrap.draws, bootstrap.entropy)).pvalue
