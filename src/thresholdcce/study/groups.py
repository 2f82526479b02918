"""The study's model, and its analysis of one group's sample."""

import warnings
from collections.abc import Mapping
from typing import Any

import msgspec
import pandas as pd

from thresholdcce.analysis.recipe import Recipe
from thresholdcce.analysis.whole import analyse
from thresholdcce.diagnostics.descriptives import describe
from thresholdcce.errors import InputError, ThresholdWarning
from thresholdcce.model.model import ThresholdCCE
from thresholdcce.records.study import Checked, Descriptives
from thresholdcce.results.least_squares import ThresholdResults
from thresholdcce.sources import country_classes
from thresholdcce.sources.longtable import FILLED, variables_of

Settings = Mapping[str, Any]  # the config's `model`


def fit_model(sample: pd.DataFrame, model: Settings) -> ThresholdResults:
    with warnings.catch_warnings(action="ignore", category=ThresholdWarning):  # the record has them
        built = _build(sample, {**model, "cluster": None})  # which moves no estimate
        return built.fit(model["grid"], model["trim"], n_thresholds=model["thresholds"])


def analyse_group(
    sample: pd.DataFrame,
    classes: Mapping[str, Mapping[str, str]],
    model: Settings,
    draws: int,
    seed: int,
    robust: bool,
    challenges: bool,
    checks: list[str],
    moves: list[list[float]],
) -> Checked:
    """`classes` has each country's region and income level, if the model clusters by one."""
    observed = (sample[FILLED] == "").to_numpy()
    recipe = Recipe(
        grid=model["grid"],
        trim=model["trim"],
        n_thresholds=model["thresholds"],
        draws=draws,
        seed=seed,
        robust="if possible" if robust and draws else "no",
        smooth="if possible" if robust and draws else "no",
        challenges=challenges,
        moves=moves,
        figures=True,
        robust_diagnostics=False,
        checks=checks,
        subsets={} if observed.all() else {"Without filled rows": observed},
        same_rows=False,
        most_refits=None,
    )
    labels = {}
    if (kind := model["cluster"]) in country_classes.NAMES:
        labels[kind] = sample["country"].map(
            {code: own[kind] or None for code, own in classes.items()}
        )
    fit = analyse(_build(sample.assign(**labels), model), recipe)
    assert isinstance(fit, Checked)
    for own in filter(None, [fit.robustness, fit.robust_checks]):
        for refit in own.leave_one_out:
            refit.country, refit.label = refit.label, ""
        for refit in own.last_year:
            refit.year, refit.label = int(refit.label), ""
    used = sample[~sample["country"].isin(fit.dropped.units)].pivot(index="country", columns="year")
    described = {name: describe(used[name].to_numpy()) for name in variables_of(sample)}
    fit.descriptives = msgspec.convert(described, dict[str, Descriptives])
    return fit


def _build(sample: pd.DataFrame, model: Settings) -> ThresholdCCE:
    if sample.empty:
        raise InputError("Too few units: no country of the group has usable data. Add countries.")
    roles = {key: model[key] for key in model.keys() - {"grid", "trim", "thresholds"}}
    return ThresholdCCE(sample, unit="country", time="year", **roles)
