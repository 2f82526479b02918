"""The summary of one fit."""

from collections.abc import Iterator

from thresholdcce.records.fit import Fit, Model, Slope, Test
from thresholdcce.render import numbers
from thresholdcce.render.table import Table
from thresholdcce.wording import counted, listing


def summary_table(fit: Fit) -> Table:
    robust, several = fit.analysis == "robust", len(fit.thresholds) > 1

    def row(name: str, slope: Slope) -> list[str]:
        # A robust p-value does not follow from that ratio, so it is left out.
        ratio = [] if robust else [f"{slope.value / slope.std_error:.2f}"]
        interval = "[{:.4g}, {:.4g}]".format(*slope.interval) if slope.interval else ""
        error, p_value = f"{slope.std_error:.4g}", numbers.p_text(slope.p_value)
        return [name, f"{slope.value:.6g}", error, *ratio, p_value, interval]

    rows = [row(name, slope) for name in fit.params if (slope := fit.parameter(name))]
    for index, regime in enumerate(fit.regime_slopes[1:], 1):
        heading = f"Total slope {f'in regime {index}' if several else 'above the threshold'}"
        if regime.slopes:
            rows += [[], [heading], *map(row, regime.slopes, regime.slopes.values())]
    level = numbers.level_text(fit)
    header = ["", "Estimate", "Std. error", *["z"] * (not robust), "p", f"{level} interval"]
    notes = [*_explanations(fit), *fit.notes, *(f"Warning: {text}" for text in fit.warnings)]
    title = f"{_estimator(fit.model)} regression of {fit.model.y}{': robust analysis' * robust}"
    return Table(title, header, rows, notes, [*_facts(fit)])


def _estimator(model: Model) -> str:
    shape = "kink" if model.kink else "threshold"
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
    yield "Panel", f"{fit.n_units:,} units, {fit.n_periods:,} periods {shape}"
    places = [f"in {name}" for name in numbers.regime_names(fit)]
    places = places if several else ["at or below the threshold", "above"]
    split = (f"{own.nobs:,} {at}" for own, at in zip(fit.regime_slopes, places, strict=True))
    yield "Observations", f"{fit.nobs:,}: {', '.join(split)}"
    rows = dropped.rows_with_missing_values + dropped.rows_of_short_units
    yield "Dropped", f"{counted(rows, 'row')}, {counted(len(dropped.units), 'unit')}"
    yield "Known factors", listing(model.known) or "none"
    yield "Averages", listing(model.averages) or "none"
    if model.time_effects:
        yield "Time effects", "yes"
    for which, value in enumerate(fit.thresholds):
        text = f"{model.threshold} = {numbers.threshold_text(fit, value)}"
        yield f"Threshold{numbers.numeral(fit, which)}", text + " (given)" * (model.grid is None)
        if fit.confidence_sets:
            name = numbers.set_name(fit, which) + ", scaled" * fit.scaled
            yield name, numbers.set_text(fit, which, most=4)
    if model.grid is not None:
        tried = counted(fit.n_candidates, "candidate") + " in all" * several
        skipped = f"{fit.n_singular_candidates:,} skipped as singular"
        yield "Search", f"{numbers.search_text(fit)}, trim {model.trim:g}: {tried}, {skipped}"
    if fit.lacks_sup_wald:
        found = {"time effects": model.time_effects, "a kink": model.kink}
        found["several thresholds"] = several
        yield "Paper's test", f"supW does not apply with {listing(k for k in found if found[k])}"
    for test in fit.tests:
        own = f"Test: {numbers.hypotheses(test, fit)}"
        yield "No-threshold test" if test is fit.main_test else own, _outcome(test)


def _outcome(test: Test) -> str:
    name = "gain in fit" if test.name == "kink" else numbers.statistic_name(test)
    statistic = f"{name} = {numbers.number(test.stat)}"
    if not test.draws:
        return f"{statistic}, no p-value without the bootstrap"
    skipped = f", {test.n_singular:,} skipped as singular" * (test.name in ("supW", "Wald"))
    return f"{statistic}, {numbers.p_clause(test)} ({test.draws:,} draws{skipped})"


def _explanations(fit: Fit) -> Iterator[str]:
    terms = "NAME:above is the change in slope above the threshold."
    if len(fit.thresholds) > 1:
        terms = "NAME:abovej is the change in slope at threshold j. Regime 0 is the lowest."
    terms += f" {numbers.OPEN_ENDS_NOTE}" * fit.open_ends
    if fit.analysis == "robust":
        weights = listing(fit.tests[0].p_values) if fit.tests else "random"
        yield (
            f"{terms} Errors are the jackknife's over units; p-values and intervals also allow "
            f"for the error in the threshold. Tests and sets come from a wild bootstrap with "
            f"{weights} weights."
        )
        return
    yield f"{terms} Errors are clustered by unit."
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
