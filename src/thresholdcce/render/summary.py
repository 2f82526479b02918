"""The summary of one fit."""

from collections.abc import Iterator, Mapping

from thresholdcce.records.fit import Fit, Slope, Test
from thresholdcce.render import numbers
from thresholdcce.render.gmm import gmm_explanation, gmm_facts
from thresholdcce.render.labels import labelled
from thresholdcce.render.slope_format import POWER_NOTE, SlopeFormat, slope_formats
from thresholdcce.render.smooth import (
    slope_facts,
    slopes_along_z,
    taylor_facts,
    transition_facts,
    transition_symbols,
)
from thresholdcce.render.table import Table
from thresholdcce.wording import counted, listing

DECIMALS = 6


def summary_table(fit: Fit) -> Table:
    robust, several = fit.has_wider_intervals, len(fit.thresholds) > 1

    # With two decimals to spare, the smallest error keeps two digits.
    formats = slope_formats([fit], DECIMALS, 2)

    def row(name: str, slope: Slope) -> list[str]:
        form = formats.get(name) or formats[name.rpartition(":")[0]]
        # A robust p-value does not follow from that ratio, so it is left out.
        ratio = [] if robust else [f"{slope.value / slope.std_error:.2f}"]
        interval, estimate = form.interval(slope), (form.estimate(slope), form.error(slope))
        return [name + form.mark, *estimate, *ratio, numbers.p_text(slope.p_value), interval]

    rows: list[list[str]] = []
    if fit.transition and fit.transition.slopes:
        for name, own in fit.transition.slopes.items():
            formats.setdefault(name, SlopeFormat.of(own, DECIMALS, 2))
        for heading, slopes in slopes_along_z(fit, fit.transition):
            rows += [[heading], *map(row, slopes, slopes.values())]
        rows += [[], ["Coefficients"]]
    rows += [row(name, slope) for name in fit.params if (slope := fit.parameter(name))]
    for index, regime in enumerate(fit.regime_slopes[1:], 1):
        above = "far above the place" if fit.transition else "above the threshold"
        heading = f"Total slope {f'in regime {index}' if several else above}"
        if regime.slopes:
            rows += [[], [heading], *map(row, regime.slopes, regime.slopes.values())]
    if fit.long_run:
        rows += [[], ["Long-run effects"], *map(row, fit.long_run, fit.long_run.values())]
    level = numbers.level_text(fit)
    header = ["", "Estimate", "Std. error", *["z"] * (not robust), "p", f"{level} interval"]
    scaled = any(form.power for form in formats.values())
    notes = [" ".join([*_symbols(fit), *[POWER_NOTE] * scaled]), *_explanations(fit), *fit.notes]
    notes += [f"Warning: {text}" for text in fit.warnings]
    return Table(summary_title(fit, {}), header, rows, notes, [*_facts(fit)])


def summary_title(fit: Fit, labels: Mapping[str, str]) -> str:
    kinds = {"robust": ": robust analysis", "gmm": f": {numbers.estimator_name(fit)}"}
    return f"{_estimator(fit)} regression of {labelled(labels, fit.model.y)}" + kinds.get(
        fit.analysis, ""
    )


def _estimator(fit: Fit) -> str:
    model = fit.model
    shape = "smooth transition" if fit.transition else "kink" if model.kink else "threshold"
    shape = shape if fit.thresholds else "linear"
    if model.averages:
        return f"{shape.capitalize()} CCE"
    if "constant" in model.known:
        return f"{'Two-way fixed' if model.time_effects else 'Fixed'}-effects {shape}"
    if model.known:
        return f"Known-factor {shape}"
    return f"{'Time-effects' if model.time_effects else 'Pooled'} {shape}"


def _facts(fit: Fit) -> Iterator[tuple[str, str]]:
    model, dropped, several = fit.model, fit.dropped, len(fit.thresholds) > 1
    step = f", step {fit.time_step}" if fit.time_step else ""
    shape = f"({' to '.join(fit.periods)}{step}), {'balanced' if fit.balanced else 'unbalanced'}"
    yield from slope_facts(fit, fit.transition) if fit.transition else ()
    yield "Panel", f"{fit.n_units:,} units, {fit.n_periods:,} periods {shape}"
    places = [f"in {name}" for name in numbers.regime_names(fit)]
    middle = "place" if fit.transition else "threshold"
    places = places if several else [f"at or below the {middle}", "above"]
    split = (f"{own.nobs:,} {at}" for own, at in zip(fit.regime_slopes, places, strict=True))
    yield "Observations", f"{fit.nobs:,}" + (f": {', '.join(split)}" if fit.thresholds else "")
    rows = dropped.rows_with_missing_values + dropped.rows_of_short_units
    yield "Dropped", f"{counted(rows, 'row')}, {counted(len(dropped.units), 'unit')}"
    yield "Known factors", listing(model.known) or "none"
    yield "Averages", listing(model.averages) or "none"
    if model.time_effects:
        yield "Time effects", "yes"
    if model.unit_slopes:
        yield "Unit slopes", f"{listing(model.unit_slopes)}; the table has the mean over units"
    if model.cluster:
        yield "Clusters", f"{fit.n_clusters:,}, by {model.cluster}"
    if model.corrected_lags:
        yield "Bias corrected", f"for {listing(model.corrected_lags)}"
    made = fit.instrumentation
    yield from gmm_facts(made) if made else ()
    yield from transition_facts(fit, fit.transition) if fit.transition else _thresholds(fit)
    if fit.lacks_sup_wald:
        yield "Paper's test", f"supW does not apply with {listing(model.beyond_paper)}"
    for test in fit.tests:
        own = f"Test: {numbers.hypotheses(test, fit)}"
        main = f"No-{'transition' if fit.transition else 'threshold'} test"
        yield main if test is fit.main_test else own, _outcome(test)
    yield from taylor_facts(fit.transition) if fit.transition else ()


def _thresholds(fit: Fit) -> Iterator[tuple[str, str]]:
    model, made, several = fit.model, fit.instrumentation, len(fit.thresholds) > 1
    for which, value in enumerate(fit.thresholds):
        text = f"{model.threshold} = {numbers.threshold_text(fit, value)}"
        if made and made.threshold_std_error:
            text += f" (standard error {made.threshold_std_error:.6g})"
        yield f"Threshold{numbers.numeral(fit, which)}", text + " (given)" * (model.grid is None)
        if fit.confidence_sets:
            name = numbers.set_name(fit, which) + ", scaled" * fit.scaled
            yield name, numbers.set_text(fit, which, most=4)
    if model.grid is not None and fit.thresholds:
        tried = counted(fit.n_candidates, "candidate") + " in all" * several
        skipped = f"{fit.n_singular_candidates:,} skipped as singular"
        trim = "" if model.trim is None else f", trim {model.trim:g}"
        yield "Search", f"{numbers.search_text(fit)}{trim}: {tried}, {skipped}"


def _outcome(test: Test) -> str:
    name = "gain in fit" if test.name == "kink" else numbers.statistic_name(test)
    statistic = f"{name} = {numbers.number(test.stat)}"
    if test.p_value is None:
        return f"{statistic}, no p-value without the bootstrap"
    if not test.draws:
        return f"{statistic}, {numbers.p_clause(test)}"
    skipped = f", {test.n_singular:,} skipped as singular" * (test.name in ("supW", "Wald"))
    return f"{statistic}, {numbers.p_clause(test)} ({test.draws:,} draws{skipped})"


def _symbols(fit: Fit) -> Iterator[str]:
    if fit.transition:
        yield from transition_symbols(fit, fit.transition)
    elif len(fit.thresholds) > 1:
        yield "NAME:abovej is the change in slope at threshold j. Regime 0 is the lowest."
    elif fit.thresholds:
        yield "NAME:above is the change in slope above the threshold."
    if fit.model.regime_intercept and fit.thresholds:
        yield "For const, it is a shift in the outcome's level."
    yield (
        "p tests for zero."
        if fit.has_wider_intervals
        else "z is the estimate over its error, and p tests for zero."
    )
    if fit.model.averages:
        yield "CCE (common correlated effects) removes shared shocks by averages over units."
    if fit.transition:
        yield "The set holds the places that the data do not reject."
    elif fit.confidence_sets:
        yield (
            "A set holds the thresholds that the data do not reject, and the trim is the share "
            "of values at each end that is not searched."
        )
    if fit.open_ends and fit.thresholds:
        yield numbers.OPEN_ENDS_NOTE
    names = {test.name for test in fit.tests}
    if "supW" in names:
        yield "supW is the Wald statistic for no change in slopes, at the estimated threshold."
    if names & {"wild", "Hansen"}:
        yield f"F is the gain in fit{'' if fit.transition else ' from one more threshold'}."
    if (fit.model.kink and fit.thresholds) or "kink" in names:
        yield "At a kink the slope bends, and nothing jumps."


def _explanations(fit: Fit) -> Iterator[str]:
    cluster = fit.model.cluster
    if fit.model.corrected_lags:
        yield (
            "Least squares is biased with a lag of the outcome. The correction assumes errors that "
            "are not serially correlated; correct_lags=False or --no-correct-lags turns it off."
        )
    if fit.long_run:
        yield (
            "A long-run effect is a slope, with those of the regressor's own lags, over one less "
            "the slopes of the outcome's lags."
        )
    if fit.instrumentation:
        yield gmm_explanation(fit, fit.instrumentation)
        return
    if fit.has_wider_intervals:
        located = "transition" if fit.transition else "threshold"
        weights = listing(fit.tests[0].p_values) if fit.tests else "random"
        yield (
            f"Errors are the jackknife's over {'clusters' if cluster else 'units'}; p-values and "
            f"intervals also allow for the error in the {located}. Tests and sets come from a wild "
            f"bootstrap with {weights.replace('unit', 'cluster') if cluster else weights} weights."
        )
        return
    unaffected = " The confidence set is not; the robust analysis has one that is."
    yield f"Errors are clustered by {cluster or 'unit'}." + unaffected * bool(cluster)
    if any(test.name == "Hansen" for test in fit.tests):
        other = f"the {fit.main_test.name} test" if fit.main_test else "the robust analysis"
        yield (
            f"Hansen's test assumes that all errors have one variance, and {other} does not. "
            "Where variances differ, so can their p-values, and Hansen's is not reliable."
        )
    if not fit.robust:
        yield (
            "For tests and intervals that also hold when variances differ or units share shocks, "
            "see the robust analysis: fit_robust(), or --robust."
        )
