"""The same group under other choices."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.model.recording import Record, fit_record
from thresholdcce.sources.longtable import FILLED
from thresholdcce.study.analysis import fit_model

_KEPT = (
    "n_units",
    "nobs",
    "threshold",
    "confidence_set",
    "params",
    "std_errors",
    "pvalues",
    "regimes",
    "sup_wald",
    "warnings",
)


def specifications(
    sample: pd.DataFrame, model: dict[str, Any], draws: int, seed: int
) -> list[Record]:
    """One change at a time; a change that the model already has is left out."""
    other_grid = 400 if model["grid"] == "exact" else "exact"
    changes: dict[str, dict[str, Any]] = {
        "400-point grid" if other_grid == 400 else "Exact search": {"grid": other_grid},
        "10% trimming": {"trim": 0.10},
        "15% trimming": {"trim": 0.15},
        "Constant only": {"known": ["constant"]},
        "Fixed effects": {"known": ["constant"], "averages": []},
    }
    variants = {
        label: (sample, model | change)
        for label, change in changes.items()
        if model | change != model
    }
    if (sample[FILLED] != "").any():
        variants["Without filled rows"] = (sample[sample[FILLED] == ""], model)

    def estimate(rows: pd.DataFrame, settings: dict[str, Any]) -> Record:
        results = fit_model(rows, settings)
        record = fit_record(results)
        p_value = results.sup_wald_test(draws, seed).pval if draws else None
        return {key: record[key] for key in _KEPT} | {"p_value": p_value}

    return [{"label": label} | _or_error(estimate, *variant) for label, variant in variants.items()]


def leave_one_out(sample: pd.DataFrame, model: dict[str, Any]) -> list[Record]:
    def estimate(rows: pd.DataFrame) -> Record:
        return {"threshold": fit_model(rows, model).threshold}

    used = sample["country"][fit_model(sample, model).resids.index]
    return [
        {"country": country} | _or_error(estimate, sample[sample["country"] != country])
        for country in sorted(set(used))
    ]


def last_year(sample: pd.DataFrame, model: dict[str, Any]) -> list[Record]:
    """From half of the years to all of them."""

    def estimate(rows: pd.DataFrame) -> Record:
        results = fit_model(rows, model)
        return {"threshold": results.threshold, "confidence_set": results.confidence_set()}

    years = sorted(set(sample["year"].tolist()))
    return [
        {"year": year} | _or_error(estimate, sample[sample["year"] <= year])
        for year in years[len(years) // 2 :]
    ]


def _or_error(estimate: Callable[..., Record], *arguments: object) -> Record:
    try:
        return estimate(*arguments)
    except InputError as error:
        return {"error": str(error)}


CHECKS: dict[str, Callable[..., list[Record]]] = {
    check.__name__: check for check in (specifications, leave_one_out, last_year)
}
