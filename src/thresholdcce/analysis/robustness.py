"""The same panel under other choices."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from thresholdcce.analysis.tests import no_threshold_test
from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import MOST_THRESHOLDS
from thresholdcce.model.model import ThresholdCCE
from thresholdcce.panel.specification import BUILT_IN
from thresholdcce.records.fit import Failure, Fit
from thresholdcce.records.study import Checked, Part, Refit, Robustness, Variant, Widening
from thresholdcce.results.bootstrap import Drawing
from thresholdcce.results.recording import bootstrap_record, fit_record, location_record
from thresholdcce.results.threshold_count import wild_test
from thresholdcce.sources.longtable import FILLED
from thresholdcce.study.groups import Settings, fit_model, other_shape, robust_record
from thresholdcce.wording import listing

# For a user's panel, which can be of any size.
MOST_UNIT_REFITS, MOST_PERIOD_REFITS = 100, 30

Subset = tuple[Mapping[str, Any], Any]  # what names it in a record, and which rows it keeps


def run_checks(
    sample: pd.DataFrame, model: Settings, checks: list[str], draws: int = 0, seed: int = 1
) -> Part:
    """With exact search, since a grid's estimate can leap between dips that it steps over."""
    model, found = {**model, "grid": "exact"}, Robustness()
    if "specifications" in checks:
        found.specifications = list(specifications(sample, model, draws, seed))
        if not (observed := sample[FILLED] == "").all():
            unfilled = _variant("Without filled rows", sample[observed], model, draws, seed)
            found.specifications.append(unfilled)
    if "leave_one_out" in checks:
        used = sorted(set(sample["country"][fit_model(sample, model).resids.index]))
        others = (({"country": code}, sample["country"] != code) for code in used)
        found.leave_one_out = [_refit(sample, model, subset) for subset in others]
    if "last_year" in checks:
        years = sorted(set(sample["year"].tolist()))
        ends = (({"year": year}, sample["year"] <= year) for year in years[len(years) // 2 :])
        found.last_year = [_refit(sample, model, subset, 0.95) for subset in ends]
    return Part(robustness=found)


def with_checks(fit: Fit, model: ThresholdCCE, times: pd.Series, draws: int, seed: int) -> Checked:
    """A fit of any panel, with every check. All of them start from the rows that `model` uses.

    `times` is the time column of the DataFrame that the model was built from, for its labels.
    """
    frame, settings = _as_table(model)
    settings |= {"grid": "exact", "trim": fit.model.trim, "thresholds": len(fit.thresholds)}
    if fit.model.trim is None:  # the thresholds were given
        settings["trim"] = 0.05
    checked = Checked.of(fit, robustness=Robustness())
    if isinstance(robust := fit.robust, Fit):
        checked.counterpart = robust_record(
            frame,
            other_shape(settings),
            draws,
            seed,
            time_effects=robust.model.time_effects,
            level=fit.level,
        )
    if fit.model.grid != "exact":
        try:
            results = fit_model(frame, settings)
            checked.exact = fit_record(results, fit.level)
            checked.exact.tests = no_threshold_test(results, draws, seed) or checked.exact.tests
        except InputError as error:
            checked.warnings = [*fit.warnings, f"There are no robustness checks. {error}"]
            return checked

    unit, period = (frame.index.get_level_values(level).to_numpy() for level in (0, 1))
    ranks, units = pd.factorize(model._sample.units.astype(str), sort=True)
    unit, periods = ranks[unit], period.max() + 1
    blocks = min(len(units), MOST_UNIT_REFITS)
    others = (
        ({"label": listing(units[block::blocks], 2)}, unit % blocks != block)
        for block in range(blocks)
    )
    labels = times.iloc[model._sample.rows].groupby(period).first().astype(str)
    lasts = np.unique(np.linspace(periods // 2, periods - 1, MOST_PERIOD_REFITS).round())
    ends = (({"label": labels[last].removesuffix(".0")}, period <= last) for last in lasts)
    checked.robustness = Robustness(
        list(specifications(frame, settings, draws, seed, fit.level)),
        [_refit(frame, settings, subset) for subset in others],
        [_refit(frame, settings, subset, fit.level) for subset in ends],
        in_blocks=blocks < len(units),
    )
    return checked


def specifications(
    sample: pd.DataFrame, model: Settings, draws: int, seed: int, level: float = 0.95
) -> Iterator[Variant | Failure]:
    """One change at a time; one that the model already has, or cannot take, is left out."""
    changes: list[tuple[str, Settings, Widening | None]] = [
        ("10% trimming", {"trim": 0.10}, None),
        ("15% trimming", {"trim": 0.15}, None),
    ]
    if model.get("averages", True):  # otherwise it would be the same as the next
        changes.append(("Constant only", {"known": ["constant"]}, None))
    changes.append(("Fixed effects", {"known": ["constant"], "averages": []}, None))
    if "constant" in model["known"] and not model["kink"]:
        changes.append(("Regime intercept", {"regime_intercept": True}, "regime_intercept"))
    changes.append(("Time effects", {"time_effects": True}, "time_effects"))
    changes.append(("Jump" if model["kink"] else "Kink", other_shape(model), "kink"))
    if (count := model["thresholds"]) < MOST_THRESHOLDS:
        label = f"{'Second' if count == 1 else 'Third'} threshold"
        changes.append((label, {"thresholds": count + 1}, "thresholds"))
    for label, change, widening in changes:
        if (changed := {**model, **change}) != model:
            yield _variant(label, sample, changed, draws, seed, level, widening)


def _variant(
    label: str,
    sample: pd.DataFrame,
    model: Settings,
    draws: int,
    seed: int,
    level: float = 0.95,
    widening: Widening | None = None,
) -> Variant | Failure:
    try:
        results = fit_model(sample, model)
        fit = fit_record(results, level)
        if widening != "thresholds":
            fit.tests = no_threshold_test(results, draws, seed) or fit.tests
        elif draws:  # here the question is whether the last threshold is needed
            fewer = model["thresholds"] - 1
            test = wild_test(results._search(), fewer, Drawing.of(draws, seed, 1, True))
            fit.tests = [bootstrap_record("wild", test, fewer)] if test else []
        return Variant.of(fit, label=label, widening=widening)
    except InputError as error:
        return Failure(str(error), label=label)


def _refit(
    sample: pd.DataFrame, model: Settings, subset: Subset, level: float | None = None
) -> Refit | Failure:
    name, kept = subset
    try:
        return Refit.of(location_record(fit_model(sample[kept], model), level), **name)
    except InputError as error:
        return Failure(str(error), **name)


def _as_table(model: ThresholdCCE) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A model's rows and roles. Its terms are computed, so leaving out rows changes no lag."""
    spec, panel = model._sample.spec, model._sample.panel
    period = panel.period.astype(np.int64)
    # Periods are numbered without their gaps, so the trend goes along as a column.
    known = [
        {"constant": "constant", "trend": "(trend)"}.get(name, name)
        for name in [*(n for n in BUILT_IN if n in spec.known), *map(str, spec.observed_factors)]
    ]
    factors = zip(known, panel.known, strict=True)
    columns = {name: values[period] for name, values in factors if name != "constant"}
    columns |= {str(spec.y): panel.y, str(spec.threshold): panel.z}
    columns |= {**panel.regressors, **panel.averaged}
    unit = panel.unit_of_row().astype(np.int64)
    index = pd.MultiIndex.from_arrays([unit, period], names=["(unit)", "(period)"])
    lists: dict[str, Sequence[object]] = {
        "switching": spec.switching,
        "controls": spec.controls,
        "averages": spec.averages,
        "known": known,
    }
    roles: dict[str, Any] = {role: [*map(str, names)] for role, names in lists.items()}
    roles |= {key: str(getattr(spec, key)) for key in ("y", "threshold")}
    roles |= {key: getattr(spec, key) for key in ("regime_intercept", "time_effects", "kink")}
    return pd.DataFrame(columns, index), roles
