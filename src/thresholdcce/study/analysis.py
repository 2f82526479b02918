"""The study's model, fitted to one group's sample."""

import warnings
from typing import Any

import pandas as pd

from thresholdcce.errors import InputError, ThresholdWarning
from thresholdcce.model import recording
from thresholdcce.model.model import ThresholdCCE
from thresholdcce.model.results import ThresholdResults
from thresholdcce.sources.longtable import variables_of


def fit_model(sample: pd.DataFrame, model: dict[str, Any]) -> ThresholdResults:
    if sample.empty:
        raise InputError("Too few units: no country of the group has usable data. Add countries.")
    roles = {key: value for key, value in model.items() if key not in ("grid", "trim")}
    with warnings.catch_warnings(action="ignore", category=ThresholdWarning):  # the record has them
        return ThresholdCCE(sample, unit="country", time="year", **roles).fit(
            model["grid"], model["trim"]
        )


def estimates(sample: pd.DataFrame, model: dict[str, Any]) -> recording.Record:
    results = fit_model(sample, model)
    drawn = {
        "lr_curve": recording.curve_record(results),
        "scatter": recording.scatter_record(results),
    }
    return recording.fit_record(results) | drawn


def diagnostics(sample: pd.DataFrame, model: dict[str, Any], seed: int) -> recording.Record:
    from thresholdcce.diagnostics.descriptives import describe

    results = fit_model(sample, model)
    used = sample.loc[results.resids.index]
    descriptives = {
        name: describe(used.pivot(index="country", columns="year", values=name).to_numpy())
        for name in variables_of(sample)
    }
    return {
        "diagnostics": recording.diagnostics_record(results, seed),
        "descriptives": descriptives,
    }
