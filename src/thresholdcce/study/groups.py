"""The study's model, fitted to one group's sample."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import msgspec
import pandas as pd

from thresholdcce.analysis.tests import no_threshold_test, with_kink_tests
from thresholdcce.errors import InputError, ThresholdWarning
from thresholdcce.model.model import ThresholdCCE
from thresholdcce.records.fit import Failure, Fit
from thresholdcce.records.study import Descriptives, Part
from thresholdcce.results.least_squares import ThresholdResults
from thresholdcce.results.recording import diagnostics_record
from thresholdcce.sources.longtable import variables_of

Settings = Mapping[str, Any]  # the config's `model`


def fit_model(sample: pd.DataFrame, model: Settings) -> ThresholdResults:
    with warnings.catch_warnings(action="ignore", category=ThresholdWarning):  # the record has them
        built = _build(sample, model)
        return built.fit(model["grid"], model["trim"], n_thresholds=model["thresholds"])


def estimates(sample: pd.DataFrame, model: Settings, seed: int) -> Part:
    from thresholdcce.diagnostics.descriptives import describe

    def estimate(results: ThresholdResults) -> Part:
        fit = results._record(figures=results._fit.grid.setting == model["grid"])
        wide = sample.loc[results.resids.index].pivot(index="country", columns="year")
        described = {name: describe(wide[name].to_numpy()) for name in variables_of(sample)}
        try:
            fit.diagnostics = diagnostics_record(results.diagnostics(seed))
        except InputError as error:
            fit.warnings.append(f"There are no diagnostics. {error}")
        return Part(fit=fit, descriptives=msgspec.convert(described, dict[str, Descriptives]))

    return _with_exact_search(estimate, sample, model)


def bootstraps(sample: pd.DataFrame, model: Settings, draws: int, seed: int, robust: bool) -> Part:
    def test(results: ThresholdResults) -> Part:
        return Part(tests=no_threshold_test(results, draws, seed, with_draws=True))

    part = _with_exact_search(test, sample, model)
    if robust and draws:
        part.robust = robust_record(sample, model, draws, seed, figures=True)
        part.counterpart = robust_record(sample, other_shape(model), draws, seed)
    return part


def _build(sample: pd.DataFrame, model: Settings) -> ThresholdCCE:
    if sample.empty:
        raise InputError("Too few units: no country of the group has usable data. Add countries.")
    roles = {key: model[key] for key in model.keys() - {"grid", "trim", "thresholds"}}
    if isinstance(sample.index, pd.MultiIndex):  # a panel that is not the study's
        return ThresholdCCE(sample, **roles)
    return ThresholdCCE(sample, unit="country", time="year", **roles)


def _with_exact_search(
    compute: Callable[[ThresholdResults], Part], sample: pd.DataFrame, model: Settings
) -> Part:
    """A grid can step over a narrow dip, so a fit on a grid is always repeated without it."""

    def attempt(settings: Settings) -> Part:
        try:
            return compute(fit_model(sample, settings))
        except InputError as error:
            return Part(str(error))

    part = attempt(model)
    part.exact = None if model["grid"] == "exact" else attempt({**model, "grid": "exact"})
    return part


def robust_record(
    sample: pd.DataFrame,
    model: Settings,
    draws: int,
    seed: int,
    *,
    time_effects: bool = True,
    level: float = 0.95,
    figures: bool = False,
) -> Fit | Failure:
    try:
        with warnings.catch_warnings(action="ignore", category=ThresholdWarning):
            built = _build(sample, model)
            results = built.fit_robust(
                model["trim"], model["thresholds"], time_effects, draws, seed
            )
        if model["kink"]:
            return results._record(level, figures=figures)
        return with_kink_tests(results, level, figures)
    except InputError as error:
        return Failure(str(error))


def other_shape(model: Settings) -> Settings:
    """A kink in place of a jump, or in place of a kink the jump that contains it."""
    z, regressors = model["threshold"], model["switching"] + model["controls"]
    shape = {"kink": not model["kink"], "switching": [z]}
    shape["regime_intercept"] = model["kink"] and "constant" in model["known"]
    if z not in regressors and {*model.get("averages", ())} >= {*regressors} and regressors:
        shape["averages"] = list(dict.fromkeys([z, *model["averages"]]))
    return {**model, **shape, "controls": [name for name in regressors if name != z]}
