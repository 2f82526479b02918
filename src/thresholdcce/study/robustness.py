"""The same group under other choices."""

from collections.abc import Iterator

import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.model.recording import fit_record, location_record
from thresholdcce.model.reporting import no_threshold_test
from thresholdcce.records.fit import Failure
from thresholdcce.records.study import Part, Refit, Robustness, Variant
from thresholdcce.sources.longtable import FILLED
from thresholdcce.study.analysis import Settings, fit_model


def run_checks(
    sample: pd.DataFrame, model: Settings, checks: list[str], draws: int = 0, seed: int = 1
) -> Part:
    """With exact search, since a grid's estimate can leap between dips that it steps over."""
    model = {**model, "grid": "exact"}
    found = Robustness(
        list(specifications(sample, model, draws, seed)) if "specifications" in checks else [],
        list(leave_one_out(sample, model)) if "leave_one_out" in checks else [],
        list(last_year(sample, model)) if "last_year" in checks else [],
    )
    return Part(robustness=found)


def specifications(
    sample: pd.DataFrame, model: Settings, draws: int, seed: int
) -> Iterator[Variant | Failure]:
    """One change at a time; a change that the model already has is left out."""
    changes: dict[str, Settings] = {
        "10% trimming": {"trim": 0.10},
        "15% trimming": {"trim": 0.15},
        "Constant only": {"known": ["constant"]},
        "Fixed effects": {"known": ["constant"], "averages": []},
    }
    if not model.get("averages", True):  # the last two would be the same
        del changes["Constant only"]
    changed = {label: {**model, **change} for label, change in changes.items()}
    variants = {label: (sample, own) for label, own in changed.items() if own != model}
    if (sample[FILLED] != "").any():
        variants["Without filled rows"] = (sample[sample[FILLED] == ""], dict(model))
    for label, (rows, settings) in variants.items():
        try:
            results = fit_model(rows, settings)
            fit = fit_record(results)
            fit.tests = no_threshold_test(results, draws, seed) or fit.tests
            yield Variant.of(fit, label=label)
        except InputError as error:
            yield Failure(str(error), label=label)


def leave_one_out(sample: pd.DataFrame, model: Settings) -> Iterator[Refit | Failure]:
    for country in sorted(set(sample["country"][fit_model(sample, model).resids.index])):
        try:
            results = fit_model(sample[sample["country"] != country], model)
            yield Refit.of(location_record(results, None), country=country)
        except InputError as error:
            yield Failure(str(error), country=country)


def last_year(sample: pd.DataFrame, model: Settings) -> Iterator[Refit | Failure]:
    """From half of the years to all of them."""
    years = sorted(set(sample["year"].tolist()))
    for year in years[len(years) // 2 :]:
        try:
            results = fit_model(sample[sample["year"] <= year], model)
            yield Refit.of(location_record(results, 0.95), year=year)
        except InputError as error:
            yield Failure(str(error), year=year)
