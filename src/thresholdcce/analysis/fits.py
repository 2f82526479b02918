"""Each fit as a record, with the tests that are reported beside it."""

from thresholdcce.analysis.effects import add_effects
from thresholdcce.analysis.recipe import Recipe
from thresholdcce.errors import InputError
from thresholdcce.estimator.grid import Grid
from thresholdcce.estimator.lagged_search import search_for
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.projection import project
from thresholdcce.inference.robust import jackknife_fit
from thresholdcce.model.model import ThresholdCCE
from thresholdcce.records.fit import Failure, Fit
from thresholdcce.results.base import Results
from thresholdcce.results.gmm import GMMResults
from thresholdcce.results.least_squares import ThresholdResults
from thresholdcce.results.recording import bootstrap_record
from thresholdcce.results.robust import RobustResults
from thresholdcce.results.threshold_count import powerless


def fit_plainly(model: ThresholdCCE, recipe: Recipe) -> ThresholdResults:
    given, count = list(recipe.given) or None, int(recipe.n_thresholds)
    return model.fit(recipe.grid, recipe.trim, threshold=given, n_thresholds=count)


def fit_robustly(model: ThresholdCCE, recipe: Recipe) -> RobustResults:
    return model.fit_robust(
        recipe.trim,
        recipe.n_thresholds,
        recipe.robust_time_effects,
        recipe.draws,
        recipe.seed,
        recipe.n_jobs,
        correct_lags=recipe.correct_lags,
    )


def locate_robustly(model: ThresholdCCE, recipe: Recipe) -> ThresholdResults:
    """The robust analysis's estimate without its draws, and so with the asymptotic set."""
    count, grid = int(recipe.n_thresholds), Grid.parse("exact", recipe.trim)
    sample = model._sample.for_robust(count, recipe.robust_time_effects, recipe.correct_lags)
    search = search_for(project(Arranged(sample.panel)), grid, count)
    return ThresholdResults(sample, jackknife_fit(search, count)[0])


def fit_by_moments(model: ThresholdCCE, recipe: Recipe) -> GMMResults | None:
    if recipe.gmm is None:
        return None
    return model.fit_gmm(**recipe.gmm, draws=recipe.draws, seed=recipe.seed, n_jobs=recipe.n_jobs)


def plain_record(results: ThresholdResults, recipe: Recipe) -> Fit:
    """With the paper's test of no threshold where it applies, and otherwise the wild one."""
    record = results._record(recipe.level, recipe.scaled, recipe.figures)
    add_effects(record, results, recipe)
    draws, seed = recipe.draws * bool(results.thresholds), recipe.seed
    try:
        if draws and results._beyond_paper:
            wild = results.wild_test(draws, seed, progress=True)
            record.tests = [bootstrap_record("wild", wild, 0, recipe.figures)]
            record.warnings += powerless(results._fit.panel)
        elif draws:
            test = results.sup_wald_test(draws, seed, recipe.n_jobs, progress=True)
            record.tests = [bootstrap_record(record.tests[0].name, test, 0, recipe.figures)]
    except InputError as error:
        record.warnings.append(f"There is no test of no threshold. {error}")
    return record


def robust_record(results: RobustResults, recipe: Recipe, kink_tests: bool = True) -> Fit:
    record = add_effects(results._record(recipe.level, figures=recipe.figures), results, recipe)
    try:
        for which in range(len(results.thresholds) * kink_tests):
            record.tests.append(bootstrap_record("kink", results.kink_test(which=which), which))
    except InputError as error:
        record.notes.append(str(error))
    return record


def gmm_record(results: GMMResults, recipe: Recipe) -> Fit:
    record = add_effects(results._record(recipe.level), results, recipe)
    if recipe.figures:
        add_diagnostics(record, results, recipe.seed)
    return record


def smooth_record(model: ThresholdCCE, recipe: Recipe) -> Fit | Failure | None:
    """For a kink, it is the jump that contains the kink that is made smooth."""
    if recipe.smooth == "no":
        return None
    spec, notes = model._sample.spec, []
    try:
        if spec.shape == "kink":
            model = model._variant(spec.other_shape())
            notes.append("A kink has no smooth form. This is that of the jump that contains it.")
        results = model.fit_smooth(
            recipe.trim,
            recipe.robust_time_effects,
            recipe.draws,
            recipe.seed,
            recipe.n_jobs,
            correct_lags=recipe.correct_lags,
        )
    except InputError as error:
        if recipe.smooth == "yes":
            raise
        return Failure(str(error))
    if recipe.n_thresholds != 1:
        notes.append("A smooth fit has one transition, however many thresholds the others have.")
    record = add_effects(results._record(recipe.level), results, recipe)
    record.notes += notes
    return record


def add_diagnostics(record: Fit, results: Results, seed: int) -> None:
    try:
        record.diagnostics = results.diagnostics(seed)._record()
    except InputError as error:
        record.notes.append(f"There are no diagnostics. {error}")
