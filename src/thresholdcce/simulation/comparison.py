"""The paper's method against the robust one, measured on the results that users get."""

from collections.abc import Callable
from functools import partial

import numpy as np

from thresholdcce.results.least_squares import ThresholdResults
from thresholdcce.results.robust import RobustResults
from thresholdcce.simulation import hard_designs
from thresholdcce.simulation.design import Design
from thresholdcce.simulation.hard_designs import Departures, Truth
from thresholdcce.simulation.measures import Outcomes, Settings, covers, set_covers


def methods(
    settings: Settings, shape: list[int], seed: np.random.SeedSequence, draws_seed: int
) -> dict[str, Callable[[], Outcomes]]:
    rng = np.random.default_rng(seed)
    if "sample" in settings:
        truth = hard_designs.like_the_papers(settings["paper_file"], settings["sample"], rng)
    else:
        design, departures = Design(**settings["design"]), Departures(**settings["departures"])
        sizes = settings["alpha"], settings["weak_effect"]
        truth = hard_designs.simulated(
            design, departures, (shape[0], shape[1]), settings["known"], sizes, rng
        )
    both = {"paper": _papers_method, "robust": _robust_method}
    return {name: partial(measure, truth, settings, draws_seed) for name, measure in both.items()}


def _papers_method(truth: Truth, settings: Settings, seed: int) -> Outcomes:
    trim, outcomes = settings["trim"], {}
    for name, share in (("size", 0), ("power", truth.weak_share)):
        test = truth.model(share).fit(trim=trim).sup_wald_test(settings["draws"], seed)
        outcomes[name] = float(test.pval < settings["significance"])
    fit = truth.model(1, kink=truth.kink).fit(trim=trim, n_thresholds=len(truth.thresholds))
    return outcomes | _coverage(fit, truth, 1 - settings["significance"])


def _robust_method(truth: Truth, settings: Settings, seed: int) -> Outcomes:
    trim, draws, count = settings["trim"], settings["draws"], len(truth.thresholds)
    robust = truth.model(1, kink=truth.kink).fit_robust(
        trim, count, draws=draws, seed=seed, progress=False
    )
    tests = {"size_next": robust.tests[count]}
    if count == 1:
        tests["size_kink" if truth.kink else "power_kink"] = robust.kink_test()
    for name, share in (("size", 0), ("power", truth.weak_share)):
        # This is fit_robust().tests[0], without the cost of a set.
        fit = truth.model(share, kink=truth.kink, time_effects=True).fit(trim=trim)
        tests[name] = fit.wild_test(draws, seed)
    level = settings["significance"]
    rejections = {name: float(test.pval <= level) for name, test in tests.items()}
    return rejections | _coverage(robust, truth, 1 - level)


def _coverage(fit: ThresholdResults | RobustResults, truth: Truth, level: float) -> Outcomes:
    outcomes = {}
    for which, true in enumerate(truth.thresholds):
        outcomes[f"set_{which + 1}"] = set_covers(fit.confidence_set(level, which=which), true)
    intervals = fit.conf_int(level)
    for number, (name, true) in enumerate(truth.changes.items(), 1):
        outcomes[f"delta_{number}"] = covers(intervals.loc[name], true)
        outcomes[f"width_{number}"] = np.ptp(intervals.loc[name])
    return outcomes
