"""The summary of one fit."""

from collections.abc import Iterator

from thresholdcce.records.fit import Fit, Interval, Slope
from thresholdcce.render.numbers import estimate_text, level_text, p_clause, p_text, set_text
from thresholdcce.render.table import Table
from thresholdcce.wording import counted, listing


def summary_table(fit: Fit) -> Table:
    rows = [_row(n, slope, fit.conf_int[n]) for n in fit.params if (slope := fit.parameter(n))]
    if totals := fit.regime_slopes[1].slopes:
        rows += [[], ["Total slope above the threshold"], *map(_row, totals, totals.values())]
    notes = ["NAME:above is the change in slope above the threshold. Errors are clustered by unit."]
    notes += [*fit.notes, *(f"Warning: {warning}" for warning in fit.warnings)]
    header = ["", "Estimate", "Std. error", "z", "p", f"{level_text(fit)} interval"]
    estimator = "Threshold CCE" if fit.model.averages else "Fixed-effects threshold"
    return Table(f"{estimator} regression of {fit.model.y}", header, rows, notes, [*_facts(fit)])


def _row(name: str, slope: Slope, interval: Interval | None = None) -> list[str]:
    return [
        name,
        f"{slope.value:.6g}",
        f"{slope.std_error:.4g}",
        f"{slope.value / slope.std_error:.2f}",
        p_text(slope.p_value),
        "[{:.4g}, {:.4g}]".format(*interval) if interval else "",
    ]


def _facts(fit: Fit) -> Iterator[tuple[str, str]]:
    model, dropped, (below, above) = fit.model, fit.dropped, fit.regime_slopes
    step = f", step {fit.time_step}" if fit.time_step else ""
    shape = f"({' to '.join(fit.periods)}{step}), {'balanced' if fit.balanced else 'unbalanced'}"
    yield "Panel", f"{fit.n_units:,} units, {fit.n_periods:,} periods {shape}"
    split = f"{below.nobs:,} at or below the threshold, {above.nobs:,} above"
    yield "Observations", f"{fit.nobs:,}: {split}"
    rows = dropped.rows_with_missing_values + dropped.rows_of_short_units
    yield "Dropped", f"{counted(rows, 'row')}, {counted(len(dropped.units), 'unit')}"
    yield "Known factors", listing(model.known) or "none"
    yield "Averages", listing(model.averages) or "none"
    given = model.grid is None
    yield "Threshold", f"{model.threshold} = {estimate_text(fit)}{' (given)' * given}"
    if not given:
        yield f"{level_text(fit)} set{', scaled' * fit.scaled}", set_text(fit, most=4)
        tried = f"{counted(fit.n_candidates, 'candidate')}, {fit.n_singular_candidates:,} skipped"
        yield "Search", f"grid {model.grid}, trim {model.trim:g}: {tried} as singular"
    test, verdict = fit.tests[0], "no p-value without the bootstrap"
    if test.draws:
        draws = f"{test.draws:,} draws, {test.n_singular:,} skipped as singular"
        verdict = f"{p_clause(test)} ({draws})"
    yield "No-threshold test", f"{test.name} = {test.stat:.3f}, {verdict}"
