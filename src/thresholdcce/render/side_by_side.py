"""A table with a column for each fit."""

from collections.abc import Iterator, Mapping

from thresholdcce.records.fit import Fit, Slope
from thresholdcce.records.study import Unfitted
from thresholdcce.render import diagnostics
from thresholdcce.render.numbers import (
    STARS_NOTE,
    bootstrap_p,
    interval_text,
    number,
    starred,
    threshold_text,
)
from thresholdcce.render.table import Table

Cells = dict[str, str]  # by the label of the row


def estimates_table(
    title: str, columns: Mapping[str, Fit | Unfitted], units: str = "Units"
) -> Table:
    """A group that was not fitted keeps its column, and gets a note."""
    fits = {name: fit for name, fit in columns.items() if isinstance(fit, Fit)}

    def block(cells: Mapping[str, Cells]) -> list[list[str]]:
        labels = dict.fromkeys(label for own in cells.values() for label in own)
        return [[key, *(cells.get(name, {}).get(key, "") for name in columns)] for key in labels]

    rows = []
    for role, label in (("y", "Outcome"), ("threshold", "Threshold variable")):
        if len({getattr(fit.model, role) for fit in fits.values()}) > 1:
            rows += block({name: {label: getattr(fit.model, role)} for name, fit in fits.items()})
    shown_in = {fit.scale.unit for fit in fits.values() if fit.scale}
    heading = "Threshold" + "".join(f" ({unit})" for unit in shown_in if unit)
    located = {name: _location(fit, heading) for name, fit in fits.items()}
    rows += block({name: located.get(name, {heading: "not fitted"}) for name in columns})
    for parts in zip(*map(_coefficients, fits.values()), strict=True):
        found = [{key: slope for key, slope in own.items() if slope} for own in parts]
        values = [{key: starred(s.value, s.p_value) for key, s in own.items()} for own in found]
        errors = [{key: f"({number(s.std_error)})" for key, s in own.items()} for own in found]
        upper, lower = (block(dict(zip(fits, own, strict=True))) for own in (values, errors))
        rows += [[]] * bool(upper)
        for value, error in zip(upper, lower, strict=True):
            rows += [value, ["", *error[1:]]]
    rows += [[], *block({name: _tests(fit) for name, fit in fits.items()})]
    notes = [
        "Slopes change where the threshold variable exceeds the threshold; the total slope above "
        "is the slope below plus the change δ. The confidence set is a union of intervals. "
        f"Standard errors, clustered by unit, are in round brackets. {STARS_NOTE} supW tests for "
        "no threshold, and only the bootstrap gives it a p-value."
    ]
    if any(fit.diagnostics for fit in fits.values()):
        rows += block({n: diagnostics.diagnostic_cells(fit.diagnostics) for n, fit in fits.items()})
        notes.append(diagnostics.NOTE)
    rows += block(
        {n: {units: f"{fit.n_units:,}", "Observations": f"{fit.nobs:,}"} for n, fit in fits.items()}
    )
    notes += [
        f"{name} was not fitted. {fit.error}"
        for name, fit in columns.items()
        if isinstance(fit, Unfitted)
    ]
    return Table(title, ["", *columns], rows, notes)


def _location(fit: Fit, heading: str) -> Cells:
    cells = {heading: threshold_text(fit, fit.thresholds[0])}
    if not fit.confidence_sets:
        return cells | {"95% set, around the estimate": "given"}
    return cells | {
        "95% set, around the estimate": interval_text(fit, fit.home_piece()),
        "95% set, full range": interval_text(fit, fit.hull()),
        "95% set, pieces": str(len(fit.confidence_sets[0])),
    }


def _coefficients(fit: Fit) -> Iterator[Mapping[str, Slope | None]]:
    """The four blocks of slopes."""
    lowest, upper = fit.regime_slopes
    changing = fit.model.switching + ["const"] * fit.model.regime_intercept
    yield {f"{name} (slope below)": slope for name, slope in lowest.slopes.items()}
    yield {f"{name} (change δ above)": fit.parameter(fit.change(name, 0)) for name in changing}
    yield {f"{name} (total slope above)": slope for name, slope in upper.slopes.items()}
    yield {name: fit.parameter(name) for name in fit.model.controls}


def _tests(fit: Fit) -> Cells:
    test = fit.tests[0]
    cells = {"supW": starred(test.stat, test.supported_p)}
    return cells | {"Bootstrap p-value": bootstrap_p(test)} if test.draws else cells
