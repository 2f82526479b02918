"""The whole analysis of one model, for `thresholdcce fit` and for each group of the study."""

import warnings
from dataclasses import replace

import numpy as np

from thresholdcce.analysis.fits import (
    add_diagnostics,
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
from thresholdcce.results.recording import bootstrap_record


def analyse(model: ThresholdCCE, recipe: Recipe) -> Fit:
    with warnings.catch_warnings(action="ignore", category=ThresholdWarning):  # the record has them
        gmm = gmm_record(model, recipe)  # first, since it has the most ways to be refused
        robust = fit_robustly(model, recipe) if recipe.n_thresholds == "auto" else None
        if robust:
            recipe = replace(recipe, n_thresholds=len(robust.thresholds))
        fit = _papers_method(model, recipe)
        fit.gmm = gmm
        try:
            if recipe.robust != "no":
                robust = robust or fit_robustly(model, recipe)
                fit.robust = robust_record(robust, recipe)
                if recipe.challenges:
                    made = gmm.instrumentation if gmm else None
                    fit.challenges = robust._challenges(recipe.level, made)
                if recipe.figures and recipe.robust_diagnostics:
                    add_diagnostics(fit.robust, robust, recipe.seed)
        except InputError as error:
            if recipe.robust == "yes":
                raise
            fit.robust = Failure(str(error))
        fit.smooth = smooth_record(model, recipe)
        return fit if recipe.checks is None else _with_checks(fit, model, recipe)


def _papers_method(model: ThresholdCCE, recipe: Recipe) -> Fit:
    results = fit_plainly(model, recipe)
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
    if isinstance(fit.robust, Fit):
        try:
            other = fit_robustly(model._variant(sample.spec.other_shape()), brief)
            checked.counterpart = robust_record(other, brief, kink_tests=fit.model.kink)
        except InputError as error:
            checked.counterpart = Failure(str(error))
    try:
        if fit.model.grid != "exact":
            checked.exact = _papers_method(model, recipe).without_figures()
        checked.robustness = check(model, brief)
    except InputError as error:
        checked.warnings = [*fit.warnings, f"There are no robustness checks. {error}"]
    return checked
