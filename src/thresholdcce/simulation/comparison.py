"""The paper's method against the robust one, measured on the results that users get."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from thresholdcce.errors import InputError, ThresholdWarning
from thresholdcce.results.least_squares import ThresholdResults
from thresholdcce.results.robust import RobustResults
from thresholdcce.simulation import hard_designs
from thresholdcce.simulation.design import Design, seeds_of
from thresholdcce.simulation.hard_designs import Departures, Truth

Settings = dict[str, Any]
Outcomes = dict[str, float]


def run_chunk(settings: Settings, paper_file: Path | None) -> pd.DataFrame:
    """A row for each shape, sample and method of one design."""
    with warnings.catch_warnings(action="ignore", category=ThresholdWarning):
        return pd.DataFrame(
            row
            for shape in settings["shapes"]
            for replication in range(*settings["replications"])
            for row in _replicate(settings, shape, replication, paper_file)
        )


def _replicate(
    settings: Settings, shape: list[int] | str, replication: int, paper_file: Path | None
) -> Iterator[dict[str, object]]:
    name = settings["name"]
    data_seed, draws_seed = seeds_of(settings["seed"], f"{name} {shape}", replication)
    rng = np.random.default_rng(data_seed)
    if isinstance(shape, str):
        assert paper_file is not None
        truth = hard_designs.like_the_papers(paper_file, shape, rng)
        shape = truth.frame[["unit", "time"]].nunique().tolist()
    else:
        design, departures = Design(**settings["design"]), Departures(**settings["departures"])
        sizes = settings["alpha"], settings["weak_effect"]
        truth = hard_designs.simulated(
            design, departures, (shape[0], shape[1]), settings["known"], sizes, rng
        )
    for method, measure in (("paper", _papers_method), ("robust", _robust_method)):
        row = {"design": name, "N": shape[0], "T": shape[1], "method": method}
        row["replication"] = replication
        try:
            yield row | measure(truth, settings, int(draws_seed.generate_state(1)[0]))
        except InputError as error:
            yield row | {"failure": str(error)}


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
        pieces = fit.confidence_set(level, which=which)
        # An open upper end is an observed value, and the truth may be one too.
        inside = (low <= true < high or low == true for low, high in pieces)
        outcomes[f"set_{which + 1}"] = float(any(inside))
    intervals = fit.conf_int(level)
    for number, (name, true) in enumerate(truth.changes.items(), 1):
        low, high = intervals.loc[name]
        outcomes[f"delta_{number}"], outcomes[f"width_{number}"] = (
            float(low <= true <= high),
            high - low,
        )
    return outcomes
