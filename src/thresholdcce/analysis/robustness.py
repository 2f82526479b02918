"""The same panel under other choices."""

from collections.abc import Iterator
from dataclasses import replace
from sys import maxsize
from typing import NamedTuple

import numpy as np
import pandas as pd

from thresholdcce.analysis.fits import (
    fit_plainly,
    fit_robustly,
    locate_robustly,
    plain_record,
    robust_record,
)
from thresholdcce.analysis.recipe import Recipe
from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import MOST_THRESHOLDS, Flags
from thresholdcce.model.model import ThresholdCCE
from thresholdcce.panel.specification import Specification
from thresholdcce.records.fit import Failure, Fit
from thresholdcce.records.study import Refit, Robustness, Variant, Widening
from thresholdcce.results.bootstrap import Bootstrap
from thresholdcce.results.recording import bootstrap_record, location_record
from thresholdcce.results.threshold_count import wild_test
from thresholdcce.wording import listing


class Choice(NamedTuple):
    label: str
    spec: Specification
    recipe: Recipe
    widening: Widening | None = None
    rows: Flags | None = None


def check(model: ThresholdCCE, recipe: Recipe, robust: bool) -> Robustness:
    """By the robust analysis, or else by the paper's method."""
    sample, found, wanted = model._sample, Robustness(), recipe.checks or ()
    data, (most_units, most_periods) = sample.data, recipe.most_refits or (maxsize, maxsize)
    offered = np.ones(len(data.frame), dtype=bool) if sample.within is None else sample.within

    locate = locate_robustly if robust else fit_plainly

    def refit(label: str, rows: Flags, level: float | None = None) -> Refit | Failure:
        try:
            results = locate(model._variant(sample.spec, offered & rows), recipe)
            return Refit.of(location_record(results, level), label=label)
        except InputError as error:
            return Failure(str(error), label=label)

    if "specifications" in wanted:
        found.specifications = [
            _variant(model, own, robust) for own in _choices(model, recipe, robust)
        ]
    if "leave_one_out" in wanted:
        used = sample.units if recipe.same_rows else locate(model, recipe)._sample.units
        units = pd.Index(used.astype(str)).sort_values()
        rank = units.get_indexer(data.unit_labels.astype(str))[data.unit]
        blocks = min(len(units), most_units)
        found.in_blocks = blocks < len(units)
        found.leave_one_out = [
            refit(listing(units[block::blocks], 2), (rank < 0) | (rank % blocks != block))
            for block in range(blocks)
        ]
    if "last_year" in wanted:
        periods = np.unique(data.time.position[offered])
        places = np.linspace(len(periods) // 2, len(periods) - 1, min(most_periods, len(periods)))
        found.last_year = [
            refit(data.time.label(last), data.time.position <= last, recipe.level)
            for last in periods[np.unique(places.round().astype(int))]
        ]
    return found


def _choices(model: ThresholdCCE, recipe: Recipe, robust: bool) -> Iterator[Choice]:
    """One change at a time; one that the model already has, or cannot take, is left out."""
    spec, count = model._sample.spec, int(recipe.n_thresholds)
    for trim in (0.10, 0.15):
        if trim != recipe.trim:
            yield Choice(f"{trim:.0%} trimming", spec, replace(recipe, trim=trim))
    others: list[tuple[str, Specification, Widening | None]] = []
    if spec.averaged:  # otherwise it would be the same as the next
        others.append(("Constant only", spec.replace(known=["constant"]), None))
    others.append(("Fixed effects", spec.replace(known=["constant"], averages=[]), None))
    if "constant" in spec.known and spec.shape != "kink":
        others.append(("Regime intercept", spec.replace(regime_intercept=True), "regime_intercept"))
    if not robust:
        others.append(("Time effects", spec.replace(time_effects=True), "time_effects"))
    others.append((spec.other_shape().shape.capitalize(), spec.other_shape(), "kink"))
    yield from (Choice(label, own, recipe, kind) for label, own, kind in others if own != spec)
    if robust and not spec.period_dummies:
        other = replace(recipe, robust_time_effects=not recipe.robust_time_effects)
        label = "Time effects" if other.robust_time_effects else "No time effects"
        yield Choice(label, spec, other, "time_effects")
    if count < MOST_THRESHOLDS:
        label = f"{'Second' if count == 1 else 'Third'} threshold"
        yield Choice(label, spec, replace(recipe, n_thresholds=count + 1), "thresholds")
    yield from (Choice(label, spec, recipe, rows=rows) for label, rows in recipe.subsets.items())


def _variant(model: ThresholdCCE, choice: Choice, robust: bool) -> Variant | Failure:
    """It has one test: of no threshold or, if it adds a threshold, of whether that is needed."""
    fewer = int(choice.recipe.n_thresholds) - 1 if choice.widening == "thresholds" else 0
    try:
        model = model._variant(choice.spec, choice.rows)
        fit = (_by_robust_analysis if robust else _by_papers_method)(model, choice.recipe, fewer)
    except InputError as error:
        return Failure(str(error), label=choice.label)
    return Variant.of(fit, label=choice.label, widening=choice.widening)


def _by_robust_analysis(model: ThresholdCCE, recipe: Recipe, fewer: int) -> Fit:
    fit = robust_record(fit_robustly(model, recipe), recipe, kink_tests=False)
    fit.tests = fit.tests[fewer : fewer + 1]
    return fit


def _by_papers_method(model: ThresholdCCE, recipe: Recipe, fewer: int) -> Fit:
    results = fit_plainly(model, recipe)
    fit = plain_record(results, replace(recipe, draws=0) if fewer else recipe)
    if fewer and recipe.draws:
        test = wild_test(results._search(), fewer, Bootstrap.of(recipe.draws, recipe.seed, 1, True))
        fit.tests = [bootstrap_record("wild", test, fewer)] if test else []
    return fit
