"""The study's model, fitted to one group's sample."""

import warnings
from collections.abc import Mapping
from typing import Any

import msgspec
import pandas as pd

from thresholdcce.errors import InputError, ThresholdWarning
from thresholdcce.model import recording
from thresholdcce.model.model import ThresholdCCE
from thresholdcce.model.results import ThresholdResults
from thresholdcce.records.study import Descriptives, Part
from thresholdcce.sources.longtable import variables_of

Settings = Mapping[str, Any]  # the config's `model`


def fit_model(sample: pd.DataFrame, model: Settings) -> ThresholdResults:
    if sample.empty:
        raise InputError("Too few units: no country of the group has usable data. Add countries.")
    roles = {key: value for key, value in model.items() if key not in ("grid", "trim")}
    built = ThresholdCCE(sample, unit="country", time="year", **roles)
    with warnings.catch_warnings(action="ignore", category=ThresholdWarning):  # the record has them
        return built.fit(model["grid"], model["trim"])


def estimates(sample: pd.DataFrame, model: Settings) -> Part:
    return Part(fit=recording.fit_record(fit_model(sample, model), figures=True))


def bootstrap(sample: pd.DataFrame, model: Settings, draws: int, seed: int) -> Part:
    if not draws:
        return Part()
    test = fit_model(sample, model).sup_wald_test(draws, seed)
    return Part(tests=[recording.bootstrap_record("supW", test)])


def diagnostics(sample: pd.DataFrame, model: Settings, seed: int) -> Part:
    from thresholdcce.diagnostics.descriptives import describe

    results = fit_model(sample, model)
    wide = sample.loc[results.resids.index].pivot(index="country", columns="year")
    described = {name: describe(wide[name].to_numpy()) for name in variables_of(sample)}
    return Part(
        diagnostics=recording.diagnostics_record(results.diagnostics(seed)),
        descriptives=msgspec.convert(described, dict[str, Descriptives]),
    )
