"""The whole analysis of one model, for `thresholdcce fit` and for each group of the study."""

import warnings
from contextlib import suppress
from dataclasses import replace

import numpy as np
from msgspec.structs import replace as replace_fields

from thresholdcce.analysis.effects import questions_for
from thresholdcce.analysis.fits import (
    add_diagnostics,
    fit_by_moments,
    fit_plainly,
    fit_robustly,
    gmm_record,
    plain_record,
    robust_record,
    smooth_record,
)
from thresholdcce.analysis.recipe import Recipe
from thresholdcce.analysis.robustness import check
from thresholdcce.errors import InputError, ThresholdWarning
from thresholdcce.model.model import ThresholdCCE
from thresholdcce.records.fit import Failure, Fit
from thresholdcce.records.study import Checked, Robustness
from thresholdcce.results.least_squares import ThresholdResults
from thresholdcce.results.recording import bootstrap_record
from thresholdcce.results.robust import RobustResults


def analyse(model: ThresholdCCE, recipe: Recipe) -> Fit:
    with warnings.catch_warnings(action="ignore", category=ThresholdWarning):  # the record has them
        gmm = fit_by_moments(model, recipe)  # first, since it has the most ways to be refused
        robust: RobustResults | Failure | None = None
        if recipe.n_thresholds == "auto":
            robust = fit_robustly(model, recipe)
            recipe = replace(recipe, n_thresholds=len(robust.thresholds))
        plain = fit_plainly(model, recipe)
        try:
            robust = robust or (None if recipe.robust == "no" else fit_robustly(model, recipe))
        except InputError as error:
            if recipe.robust == "yes":
                raise
            robust = Failure(str(error))
        reported = gmm or (robust if isinstance(robust, RobustResults) else plain)
        recipe = replace(recipe, questions=questions_for(reported, recipe.moves))
        fit = _papers_method(model, plain, recipe)
        fit.gmm = gmm_record(gmm, recipe) if gmm else None
        if isinstance(robust, RobustResults):
            fit.robust = robust_record(robust, recipe)
            if recipe.challenges and robust.thresholds:
                made = fit.gmm.instrumentation if fit.gmm else None
                fit.challenges = robust._challenges(recipe.level, made)
            if recipe.figures and recipe.robust_diagnostics:
                add_diagnostics(fit.robust, robust, recipe.seed)
        else:
            fit.robust = robust
        fit.smooth = smooth_record(model, recipe)
        return fit if recipe.checks is None else _with_checks(fit, model, recipe)


def _papers_method(model: ThresholdCCE, results: ThresholdResults, recipe: Recipe) -> Fit:
    count, hansen = len(results.thresholds), []
    for fewer in range(count * recipe.hansen):
        one_more = replace(recipe, n_thresholds=fewer + 1)
        larger = results if fewer + 1 == count else fit_plainly(model, one_more)
        test = larger.hansen_test(recipe.draws, recipe.seed, progress=True)
        hansen.append(bootstrap_record("Hansen", test, fewer))
    record = plain_record(results, recipe)
    record.tests += hansen
    if recipe.figures:
        add_diagnostics(record, results, recipe.seed)
    return record


def _with_checks(fit: Fit, model: ThresholdCCE, recipe: Recipe) -> Checked:
    """All use exact search, since a grid's estimate can leap between dips that it steps over."""
    sample, rows = model._sample, None
    if recipe.same_rows:
        rows = np.zeros(len(sample.data.frame), dtype=bool)
        rows[sample.rows] = True
    model = model._variant(sample.spec, rows)
    trim = Recipe.trim if recipe.given else recipe.trim
    recipe = replace(recipe, grid="exact", given=(), trim=trim, scaled=False, hansen=False)
    checked, brief = Checked.of(fit, robustness=Robustness()), replace(recipe, figures=False)
    if not fit.thresholds:
        return checked
    if isinstance(fit.robust, Fit):
        checked.counterpart = _counterpart(model, recipe)
        with suppress(InputError):  # what stops it would have stopped the larger model
            linear = fit_robustly(model, replace(brief, n_thresholds=0))
            checked.linear = replace_fields(robust_record(linear, brief), tests=[])
    try:
        if fit.model.grid != "exact":
            exact = _papers_method(model, fit_plainly(model, recipe), recipe)
            checked.exact = exact.without_figures()
        checked.robustness = check(model, brief, robust=False)
        if isinstance(fit.robust, Fit):
            checked.robust_checks = check(model, brief, robust=True)
    except InputError as error:
        checked.warnings = [*fit.warnings, f"There are no robustness checks. {error}"]
    return checked


def _counterpart(model: ThresholdCCE, recipe: Recipe) -> Fit | Failure:
    spec = model._sample.spec
    try:
        results = fit_robustly(model._variant(spec.other_shape()), recipe)
    except InputError as error:
        return Failure(str(error))
    record = robust_record(results, recipe, kink_tests=spec.shape == "kink")
    return replace_fields(record.without_figures(), response=record.response)
