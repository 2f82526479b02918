"""The same panel under other choices."""

from collections.abc import Iterator
from dataclasses import replace
from sys import maxsize

import numpy as np
import pandas as pd

from thresholdcce.analysis.fits import fit_plainly, plain_record
from thresholdcce.analysis.recipe import Recipe
from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import MOST_THRESHOLDS, Flags
from thresholdcce.model.model import ThresholdCCE
from thresholdcce.panel.specification import Specification
from thresholdcce.records.fit import Failure
from thresholdcce.records.study import Refit, Robustness, Variant, Widening
from thresholdcce.results.bootstrap import Bootstrap
from thresholdcce.results.recording import bootstrap_record, location_record
from thresholdcce.results.threshold_count import wild_test
from thresholdcce.wording import listing


def check(model: ThresholdCCE, recipe: Recipe) -> Robustness:
    sample, found, wanted = model._sample, Robustness(), recipe.checks or ()
    data, (most_units, most_periods) = sample.data, recipe.most_refits or (maxsize, maxsize)
    offered = np.ones(len(data.frame), dtype=bool) if sample.within is None else sample.within

    def refit(label: str, rows: Flags, level: float | None = None) -> Refit | Failure:
        try:
            results = fit_plainly(model._variant(sample.spec, offered & rows), recipe)
            return Refit.of(location_record(results, level), label=label)
        except InputError as error:
            return Failure(str(error), label=label)

    if "specifications" in wanted:
        found.specifications = list(_specifications(model, recipe))
    if "leave_one_out" in wanted:
        used = sample.units if recipe.same_rows else fit_plainly(model, recipe)._sample.units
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


def _specifications(model: ThresholdCCE, recipe: Recipe) -> Iterator[Variant | Failure]:
    """One change at a time; one that the model already has, or cannot take, is left out."""
    spec, count = model._sample.spec, int(recipe.n_thresholds)
    for trim in (0.10, 0.15):
        if trim != recipe.trim:
            yield _variant(f"{trim:.0%} trimming", model, spec, replace(recipe, trim=trim))
    others: list[tuple[str, Specification, Widening | None]] = []
    if spec.averaged:  # otherwise it would be the same as the next
        others.append(("Constant only", spec.replace(known=["constant"]), None))
    others.append(("Fixed effects", spec.replace(known=["constant"], averages=[]), None))
    if "constant" in spec.known and spec.shape != "kink":
        others.append(("Regime intercept", spec.replace(regime_intercept=True), "regime_intercept"))
    others.append(("Time effects", spec.replace(time_effects=True), "time_effects"))
    others.append((spec.other_shape().shape.capitalize(), spec.other_shape(), "kink"))
    for label, other, widening in others:
        if other != spec:
            yield _variant(label, model, other, recipe, widening)
    if count < MOST_THRESHOLDS:
        label = f"{'Second' if count == 1 else 'Third'} threshold"
        yield _variant(label, model, spec, replace(recipe, n_thresholds=count + 1), "thresholds")
    for label, rows in recipe.subsets.items():
        yield _variant(label, model, spec, recipe, rows=rows)


def _variant(
    label: str,
    model: ThresholdCCE,
    spec: Specification,
    recipe: Recipe,
    widening: Widening | None = None,
    rows: Flags | None = None,
) -> Variant | Failure:
    try:
        results = fit_plainly(model._variant(spec, rows), recipe)
        fit = plain_record(
            results, replace(recipe, draws=0) if widening == "thresholds" else recipe
        )
        if widening == "thresholds" and recipe.draws:  # the question is whether the last is needed
            fewer = len(results.thresholds) - 1
            bootstrap = Bootstrap.of(recipe.draws, recipe.seed, 1, True)
            test = wild_test(results._search(), fewer, bootstrap)
            fit.tests = [bootstrap_record("wild", test, fewer)] if test else []
        return Variant.of(fit, label=label, widening=widening)
    except InputError as error:
        return Failure(str(error), label=label)
