"""A table with a column for each fit."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial

from thresholdcce.records.fit import CORRECTED, MOST_REGIMES, Failure, Fit, Slope
from thresholdcce.render import diagnostics, numbers
from thresholdcce.render.gmm import CHECKS_NOTE, gmm_cells
from thresholdcce.render.numbers import short_interval_text
from thresholdcce.render.slope_format import (
    POWER_NOTE,
    SlopeFormat,
    changing,
    slopes_by_regressor,
)
from thresholdcce.render.table import Table
from thresholdcce.wording import listing, star_count

Cells = dict[str, str]  # by the label of the row
Namer = Callable[[str], str]


def estimates_table(
    title: str,
    columns: Mapping[str, Fit | Failure],
    units: str = "Units",
    labels: Mapping[str, str] | None = None,
    digits: int = 3,
) -> Table:
    """What was not fitted keeps its column, and gets a note. So does each fit's warning."""
    fits = {name: fit for name, fit in columns.items() if isinstance(fit, Fit)}
    several = any(len(fit.thresholds) > 1 for fit in fits.values())
    named = partial(labelled, labels or {})

    def block(cells_of: Callable[[Fit], Cells]) -> list[list[str]]:
        cells = {name: cells_of(fit) for name, fit in fits.items()}
        keys = dict.fromkeys(key for own in cells.values() for key in own)
        return [[key, *(cells.get(name, {}).get(key, "") for name in columns)] for key in keys]

    rows = [r for r in block(partial(_choices, named)) if len(set(filter(None, r[1:]))) > 1]
    in_pieces = any(len(pieces) > 1 for fit in fits.values() for pieces in fit.confidence_sets)
    located = block(partial(_location, several, in_pieces, digits)) or [
        ["Threshold", *[""] * len(columns)]
    ]
    located[0][1:] = [cell or "not fitted" for cell in located[0][1:]]
    warnings = list(dict.fromkeys(text for fit in fits.values() for text in fit.warnings))
    rows += located + block(partial(_warned, warnings))

    slopes: dict[str, list[Slope]] = {}
    for fit in fits.values():
        for name, own in slopes_by_regressor(fit).items():
            slopes.setdefault(name, []).extend(own)
    formats = {name: SlopeFormat.of(own, digits) for name, own in slopes.items()}
    for heading, parts in _parts(several).items():
        body = []
        for place, part in parts.items():
            values, errors = (block(partial(_slopes, part, formats, own)) for own in (False, True))
            for (name, *value), (_, *error) in zip(values, errors, strict=True):
                body += [[named(name) + place + formats[name].mark, *value], ["", *error]]
        rows += [[], [heading], *body] * bool(body)

    rows += [[], *block(partial(_tests, digits))]
    explanations = [*_explanations([*fits.values()], several, in_pieces, named)]
    notes = [" ".join(explanations + [POWER_NOTE] * any(own.power for own in formats.values()))]
    if any(fit.diagnostics for fit in fits.values()):
        rows += block(lambda fit: diagnostics.diagnostic_cells(fit.diagnostics))
        notes.append(diagnostics.NOTE)
    if any(fit.model.time_effects for fit in fits.values()):
        rows += block(lambda fit: {"Time effects": "yes" if fit.model.time_effects else "no"})
    rows += block(partial(_remedies, named))
    rows += block(lambda fit: {units: f"{fit.n_units:,}", "Observations": f"{fit.nobs:,}"})
    for index, text in enumerate(warnings, 1):
        whose = listing(name for name, fit in fits.items() if text in fit.warnings)
        notes.append(f"Warning {index}{f', for {whose}' * (len(columns) > 1)}: {text}")
    for name, column in columns.items():
        notes += [f"{name} was not fitted. {column.error}"] if isinstance(column, Failure) else []
    notes += [CORRECTED] * any(fit.migrated for fit in fits.values())
    return Table(title, ["", *columns], rows, notes)


def labelled(labels: Mapping[str, str], name: str) -> str:
    """A label also stands for its column inside a term, as in lag(x) and x:w."""
    if name in labels:
        return labels[name]
    known = "".join(f"{re.escape(key)}|" for key in sorted(labels, key=len, reverse=True) if key)
    pattern = rf"(?P<level>\[.*?\])|(?<![\w.])(?:{known}(?!))(?![\w.(])|:"
    text = re.sub(pattern, lambda found: found["level"] or labels.get(found[0], " × "), name)
    return name if text == name.replace(":", " × ") else text


def _choices(named: Namer, fit: Fit) -> Cells:
    """Shown where the columns differ in them."""
    model = fit.model
    every = set(model.averages) == {*model.switching, *model.controls}
    return {
        "Outcome": named(model.y),
        "Threshold variable": named(model.threshold),
        "Analysis": numbers.analysis_name(fit),
        "Shape": "kink" if model.kink else "jump",
        "Known factors": ", ".join(map(named, model.known)) or "none",
        "Averages": "all" if every else ", ".join(map(named, model.averages)) or "none",
        "Search": numbers.search_text(fit),
        "Trim": f"{100 * model.trim:g}%" if model.trim is not None else "",
    }


def _remedies(named: Namer, fit: Fit) -> Cells:
    model = fit.model
    cells = {
        "Unit slopes (mean shown)": ", ".join(map(named, model.unit_slopes)),
        "Bias corrected for": ", ".join(map(named, model.corrected_lags)),
        "Clusters": f"{fit.n_clusters:,} ({named(model.cluster)})" if model.cluster else "",
    }
    cells |= gmm_cells(fit.instrumentation, named) if fit.instrumentation else {}
    return {label: text for label, text in cells.items() if text}


def _location(several: bool, in_pieces: bool, digits: int, fit: Fit) -> Cells:
    interval = partial(short_interval_text, fit, digits=digits)
    cells, unit = {}, numbers.unit_suffix(fit)
    for which, value in enumerate(fit.thresholds):
        numeral = f" {which + 1}" * several
        cells[f"Threshold{numeral}{unit}"] = numbers.threshold_text(fit, value)
        name = f"{numbers.level_text(fit)} set{numeral}"
        home = interval(fit.home_piece(which)) if fit.confidence_sets else "given"
        cells[name + ", around the estimate" * in_pieces] = home
        if in_pieces:
            sets = fit.confidence_sets
            cells[f"{name}, full range"] = interval(fit.hull(which)) if sets else ""
            cells[f"{name}, pieces"] = str(len(sets[which])) if sets else ""
    return cells


def _warned(warnings: list[str], fit: Fit) -> Cells:
    own = sorted({warnings.index(text) + 1 for text in fit.warnings})
    return {"Warnings": f"see {listing(own)} below"} if own else {}


Part = Callable[[Fit], Mapping[str, Slope | None]]


def _parts(several: bool) -> dict[str, dict[str, Part]]:
    """The blocks of slopes: by their heading, and by what follows a regressor's name."""

    def totals(regime: int, fit: Fit) -> Mapping[str, Slope | None]:
        return fit.regime_slopes[regime].slopes if regime < len(fit.regime_slopes) else {}

    def changes(which: int, fit: Fit) -> Mapping[str, Slope | None]:
        names = changing(fit) * (which < len(fit.thresholds))
        return {name: fit.parameter(fit.change(name, which)) for name in names}

    def controls(fit: Fit) -> Mapping[str, Slope | None]:
        return {name: fit.parameter(name) for name in fit.model.controls}

    if several:
        regimes = range(MOST_REGIMES)
        return {
            "Total slope in each regime": {f", regime {j}": partial(totals, j) for j in regimes},
            "Change": {f", at threshold {j}": partial(changes, j - 1) for j in regimes[1:]},
            "Controls": {"": controls},
        }
    return {
        "Slope below the threshold": {"": partial(totals, 0)},
        "Change at the threshold": {"": partial(changes, 0)},
        "Total slope above the threshold": {"": partial(totals, 1)},
        "Controls": {"": controls},
    }


def _slopes(part: Part, formats: Mapping[str, SlopeFormat], precision: bool, fit: Fit) -> Cells:
    """The values of a block, or what stands beneath them."""

    def text(slope: Slope, form: SlopeFormat) -> str:
        if not precision:
            return form.number(slope.value) + "*" * star_count(slope.p_value)
        if fit.has_wider_intervals and slope.interval:
            return form.interval(slope.interval)
        return f"({form.number(slope.std_error)})"

    return {name: text(slope, formats[name]) for name, slope in part(fit).items() if slope}


def _tests(digits: int, fit: Fit) -> Cells:
    cells = {}
    for test in fit.tests:
        statistic = f"{test.stat:.{digits}f}" + "*" * star_count(test.supported_p)
        p_value, about = numbers.bootstrap_p(test), numbers.hypotheses(test, fit)
        if test.name in ("supW", "Wald"):
            cells["supW" if test.name == "supW" else "Wald, at the given threshold"] = statistic
            cells["Bootstrap p-value"] = p_value if test.draws else "not drawn"
        elif test.name == "Hansen":
            cells |= {f"Hansen F, {about}": statistic, f"Hansen p, {about}": p_value}
        else:
            is_plain = test.name in ("restriction", *numbers.GMM_CHECKS)
            cells[f"{'p' if is_plain else 'Wild p'}, {about}"] = p_value
    return cells


def _explanations(fits: list[Fit], several: bool, in_pieces: bool, named: Namer) -> Iterator[str]:
    outcomes, variables = ({getattr(f.model, role) for f in fits} for role in ("y", "threshold"))
    if len(outcomes) == 1:
        yield f"The outcome is {named(*outcomes)}."
    variable = named(*variables) if len(variables) == 1 else "the threshold variable"
    yield f"Slopes change where {variable} exceeds " + (
        "a threshold. Regime 0 is the lowest; a total slope is its slope plus each change so far."
        if several
        else "the threshold; the total slope above is the slope below plus the change."
    )
    if any(fit.model.regime_intercept for fit in fits):
        yield f"The change in {named('const')} is a shift in the outcome's level."
    if any(fit.confidence_sets for fit in fits):
        scaled = ", allowing for unequal variances" * all(fit.scaled for fit in fits)
        pieces = ", and may come in pieces" * in_pieces
        yield f"A set holds the thresholds that the data do not reject{scaled}{pieces}."
    if any(fit.open_ends for fit in fits):
        yield numbers.OPEN_ENDS_NOTE
    if groups := {
        named(fit.model.cluster or "unit") for fit in fits if not fit.has_wider_intervals
    }:
        yield f"Standard errors, clustered by {' or '.join(sorted(groups))}, are in round brackets."
    for analysis, subject in (("robust", "The robust analysis"), ("gmm", "GMM")):
        own = [fit for fit in fits if fit.analysis == analysis and fit.has_wider_intervals]
        if levels := {numbers.level_text(fit) for fit in own}:
            yield (
                f"{subject} has {listing(levels)} intervals in square brackets under its slopes, "
                "which allow for the error in the threshold."
            )
    yield numbers.STARS_NOTE
    yield from _test_notes(fits)


def _test_notes(fits: list[Fit]) -> Iterator[str]:
    names = {test.name for fit in fits for test in fit.tests}
    if "supW" in names:
        yield "supW tests for no threshold, and only the bootstrap gives it a p-value."
    if beyond := [own for fit in fits if fit.lacks_sup_wald for own in fit.model.beyond_paper]:
        yield f"supW does not apply with {' or '.join(dict.fromkeys(beyond))}."
    if "Wald" in names:
        yield "Wald tests that no slope changes."
    if names & {"wild", "kink", "fall in J", "two-step supW"}:
        yield "A wild p is the wild bootstrap's p-value for a number of thresholds" + (
            ", or for a kink, where only the slope bends, against a jump."
            if "kink" in names
            else "."
        )
    if "Hansen" in names:
        yield "Hansen's F tests a number of thresholds, and needs errors of one variance."
    if "restriction" in names:
        yield "A row 'p, ...' has the asymptotic p-value of that hypothesis."
    if any(fit.instrumentation for fit in fits):
        yield CHECKS_NOTE
    if draws := sorted({test.draws for fit in fits for test in fit.tests} - {0}):
        yield f"Bootstraps have {' or '.join(f'{count:,}' for count in draws)} draws."
