"""A table with a column for each fit."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

from thresholdcce.records.fit import CORRECTED, Failure, Fit, Slope
from thresholdcce.render import diagnostics, numbers
from thresholdcce.render.numbers import interval_text, number, starred
from thresholdcce.render.table import Table
from thresholdcce.wording import listing

Cells = dict[str, str]  # by the label of the row

_PLACES = ("at threshold", "in regime")


def estimates_table(
    title: str, columns: Mapping[str, Fit | Failure], units: str = "Units"
) -> Table:
    """What was not fitted keeps its column, and gets a note."""
    fits = {name: fit for name, fit in columns.items() if isinstance(fit, Fit)}
    several = any(len(fit.thresholds) > 1 for fit in fits.values())

    def block(cells_of: Callable[[Fit], Cells]) -> list[list[str]]:
        cells = {name: cells_of(fit) for name, fit in fits.items()}
        labels = dict.fromkeys(label for own in cells.values() for label in own)
        return [[key, *(cells.get(name, {}).get(key, "") for name in columns)] for key in labels]

    choices = [row for row in block(_choices) if len(set(filter(None, row[1:]))) > 1]
    located = block(partial(_location, several)) or [["Threshold", *[""] * len(columns)]]
    located[0][1:] = [cell or "not fitted" for cell in located[0][1:]]
    rows = choices + located
    for part in range(4):
        values, errors = (block(partial(_slopes, several, part, own)) for own in (False, True))
        rows += [[]] * bool(values)
        for value, error in zip(values, errors, strict=True):
            rows += [value, ["", *error[1:]]]
    rows += [[], *block(_tests)]
    notes = [" ".join(_explanations([*fits.values()], several))]
    if any(fit.diagnostics for fit in fits.values()):
        rows += block(lambda fit: diagnostics.diagnostic_cells(fit.diagnostics))
        notes.append(diagnostics.NOTE)
    if any(fit.model.time_effects for fit in fits.values()):
        rows += block(lambda fit: {"Time effects": "yes" if fit.model.time_effects else "no"})
    rows += block(lambda fit: {units: f"{fit.n_units:,}", "Observations": f"{fit.nobs:,}"})
    for name, fit in columns.items():
        notes += [f"{name} was not fitted. {fit.error}"] if isinstance(fit, Failure) else []
    notes += [CORRECTED] * any(fit.migrated for fit in fits.values())
    return Table(title, ["", *columns], rows, notes)


def _choices(fit: Fit) -> Cells:
    """Shown where the columns differ in them."""
    return {
        "Outcome": fit.model.y,
        "Threshold variable": fit.model.threshold,
        "Analysis": "robust" if fit.analysis == "robust" else "paper's",
        "Shape": "kink" if fit.model.kink else "jump",
        "Search": numbers.search_text(fit),
    }


def _location(several: bool, fit: Fit) -> Cells:
    cells, unit = {}, f" ({fit.scale.unit})" if fit.scale and fit.scale.unit else ""
    for which, value in enumerate(fit.thresholds):
        numeral = f" {which + 1}" * several
        cells[f"Threshold{numeral}{unit}"] = numbers.threshold_text(fit, value)
        name = f"{numbers.level_text(fit)} set{numeral}"
        if not fit.confidence_sets:
            cells[f"{name}, around the estimate"] = "given"
            continue
        cells[f"{name}, around the estimate"] = interval_text(fit, fit.home_piece(which))
        cells[f"{name}, full range"] = interval_text(fit, fit.hull(which))
        cells[f"{name}, pieces"] = str(len(fit.confidence_sets[which]))
    return cells


def _slopes(several: bool, part: int, precision: bool, fit: Fit) -> Cells:
    """One of the four blocks: its values, or what stands beneath them."""
    changing = fit.model.switching + ["const"] * fit.model.regime_intercept
    parts: list[dict[str, Slope | None]] = [{}, {}, {}, {}]
    for name, slope in fit.regime_slopes[0].slopes.items():
        parts[0][f"{name} (slope {'in regime 0' if several else 'below'})"] = slope
    for which, regime in enumerate(fit.regime_slopes[1:]):
        at, within = (f"{at} {which + 1}" if several else "above" for at in _PLACES)
        parts[1] |= {f"{n} (change δ {at})": fit.parameter(fit.change(n, which)) for n in changing}
        parts[2] |= {f"{n} (total slope {within})": slope for n, slope in regime.slopes.items()}
    parts[3] = {name: fit.parameter(name) for name in fit.model.controls}

    def text(slope: Slope) -> str:
        if not precision:
            return starred(slope.value, slope.p_value)
        if fit.analysis == "robust" and slope.interval:
            return f"[{', '.join(map(number, slope.interval))}]"
        return f"({number(slope.std_error)})"

    return {label: text(slope) for label, slope in parts[part].items() if slope}


def _tests(fit: Fit) -> Cells:
    cells = {}
    for test in fit.tests:
        if test.name in ("supW", "Wald"):
            label = "supW" if test.name == "supW" else "Wald, at the given threshold"
            cells[label] = starred(test.stat, test.supported_p)
            cells |= {"Bootstrap p-value": numbers.bootstrap_p(test)} if test.draws else {}
        else:
            label = f"{'Hansen' if test.name == 'Hansen' else 'Wild'} p, "
            cells[label + numbers.hypotheses(test, fit)] = numbers.bootstrap_p(test)
    return cells


def _explanations(fits: list[Fit], several: bool) -> Iterator[str]:
    yield "Slopes change where the threshold variable exceeds " + (
        "a threshold. Regime 0 is the lowest; a total slope is its slope plus each change δ so far."
        if several
        else "the threshold; the total slope above is the slope below plus the change δ."
    )
    yield "The confidence set is a union of intervals."
    if any(fit.open_ends for fit in fits):
        yield numbers.OPEN_ENDS_NOTE
    if any(fit.analysis == "paper" for fit in fits):
        yield "Standard errors, clustered by unit, are in round brackets."
    if levels := {numbers.level_text(fit) for fit in fits if fit.analysis == "robust"}:
        yield (
            f"The robust analysis has {listing(levels)} intervals in square brackets under its "
            "slopes, which allow for the error in the threshold."
        )
    yield numbers.STARS_NOTE
    names = {test.name for fit in fits for test in fit.tests}
    if "supW" in names:
        yield "supW tests for no threshold, and only the bootstrap gives it a p-value."
    if any(fit.lacks_sup_wald for fit in fits):
        yield "supW does not apply with time effects, a kink or several thresholds."
    if names & {"wild", "kink"}:
        yield "A wild p is the wild bootstrap's p-value for a number of thresholds" + (
            ", or for a kink." if "kink" in names else "."
        )
