"""A table with a column for each fit, as a journal prints it."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from thresholdcce.records.fit import CORRECTED, MOST_REGIMES, Failure, Fit, Slope
from thresholdcce.render import fit_cells, table_notes
from thresholdcce.render.fit_cells import Cells
from thresholdcce.render.labels import labelled, labels_of
from thresholdcce.render.slope_format import POWER_NOTE, SlopeFormat, changing, slope_formats
from thresholdcce.render.smooth import PLACES
from thresholdcce.render.table import Table
from thresholdcce.wording import listing

Part = Callable[[Fit], Mapping[str, Slope | None]]


def estimates_table(
    title: str,
    columns: Mapping[str, Fit | Failure],
    units: str = "Units",
    labels: Mapping[str, str] | None = None,
    digits: int = 3,
    *,
    regressors: Sequence[str] | None = None,
    around: bool = False,
    checks: Callable[[Fit], Cells] | None = None,
) -> Table:
    """What was not fitted keeps its column, and gets a note.

    `regressors` are those to show, in their order. `around` adds the piece of each set that holds
    its estimate, and `checks` gives further rows.
    """
    fits = {name: fit for name, fit in columns.items() if isinstance(fit, Fit)}
    several = any(len(fit.thresholds) > 1 for fit in fits.values())
    level = {"const": "Intercept"} if any(f.model.regime_intercept for f in fits.values()) else {}
    named = partial(labelled, {**level, **labels_of(fits.values()), **(labels or {})})

    def block(cells_of: Callable[[Fit], Cells]) -> list[list[str]]:
        cells = {name: cells_of(fit) for name, fit in fits.items()}
        keys = _in_order([[*own] for own in cells.values()])
        return [[key, *(cells.get(name, {}).get(key, "") for name in columns)] for key in keys]

    def differing(cells_of: Callable[[Fit], Cells]) -> list[list[str]]:
        """But for a row that only repeats the heads."""
        return [
            row
            for row in block(cells_of)
            if len(set(filter(None, row[1:]))) > 1 and not all(map(_says, columns, row[1:]))
        ]

    around &= any(len(pieces) > 1 for fit in fits.values() for pieces in fit.confidence_sets)
    located = block(partial(fit_cells.location, several, digits, around=around))
    if not located and len(fits) < len(columns):
        located = [["Threshold", *[""] * len(columns)]]
    for row in located[:1]:
        absent = ("none" if name in fits else "not fitted" for name in columns)
        row[1:] = [cell or word for cell, word in zip(row[1:], absent, strict=True)]
    blocks = [differing(partial(fit_cells.variables, named)) + located]

    formats = slope_formats(fits.values(), digits)
    shown = [*formats] if regressors is None else regressors
    for heading, parts in _parts(several, bool(located)).items():
        body = []
        for place, part in parts.items():
            values, errors = (
                {name: cells for name, *cells in block(partial(_slopes, part, formats, beneath))}
                for beneath in (False, True)
            )
            for name in filter(values.get, values if regressors is None else regressors):
                label = named(name) + place + formats[name].mark
                body += [[label, *values[name]], ["", *errors[name]]]
        blocks += [[[heading], *body]] * bool(body)

    blocks.append(block(partial(fit_cells.tests, digits)) + (block(checks) if checks else []))
    settings = differing(partial(fit_cells.choices, named))
    if any(fit.model.time_effects for fit in fits.values()):
        settings += block(lambda fit: {"Time effects": "yes" if fit.model.time_effects else "no"})
    settings += block(partial(fit_cells.remedies, named))
    blocks.append(settings + block(partial(fit_cells.size, units, digits)))
    rows = [row for own in blocks if own for row in ([], *own)][1:]

    sentences = [*table_notes.note([*fits.values()], named)]
    sentences += [POWER_NOTE] * any(formats[name].power for name in shown)
    if hidden := [named(name) for name in formats if name not in shown]:
        sentences.append(f"Not shown: {listing(hidden, 4)}.")
    notes = [" ".join(sentences)]
    notes += table_notes.brief_warnings({name: fit.warnings for name, fit in fits.items()})
    errors_of: dict[str, list[str]] = {}
    for name, column in columns.items():
        if isinstance(column, Failure):
            errors_of.setdefault(column.error, []).append(name)
    for error, names in errors_of.items():
        notes.append(f"{listing(names)} {'were' if names[1:] else 'was'} not fitted. {error}")
    notes += [CORRECTED] * any(fit.migrated for fit in fits.values())
    return Table(title, ["", *columns], rows, notes)


def _says(head: str, cell: str) -> bool:
    return not cell or f", {head}".casefold().endswith(f", {cell}".casefold())


def _in_order(lists: list[list[str]]) -> list[str]:
    """Their union. A key that only a later list has goes before the one that follows it there."""
    merged: list[str] = []
    for keys in lists:
        at = len(merged)
        for key in reversed(keys):
            if key in merged:
                at = merged.index(key)
            else:
                merged.insert(at, key)
    return merged


def _parts(several: bool, any_threshold: bool) -> dict[str, dict[str, Part]]:
    """The blocks of slopes: by their heading, and by what follows a regressor's name."""

    def linear(fit: Fit) -> Mapping[str, Slope | None]:
        return {name: fit.parameter(name) for name in fit.model.switching if not fit.thresholds}

    def totals(regime: int, fit: Fit) -> Mapping[str, Slope | None]:
        has_it = fit.thresholds and regime < len(fit.regime_slopes)
        return fit.regime_slopes[regime].slopes if has_it else {}

    def changes(which: int, fit: Fit) -> Mapping[str, Slope | None]:
        names = changing(fit) * (which < len(fit.thresholds))
        return {name: fit.parameter(fit.change(name, which)) for name in names}

    def controls(fit: Fit) -> Mapping[str, Slope | None]:
        return {name: fit.parameter(name) for name in fit.model.controls}

    def along_z(place: int, fit: Fit) -> Mapping[str, Slope | None]:
        slopes = fit.transition.slopes if fit.transition else {}
        return {name: own[place] for name, own in slopes.items() if name in fit.model.switching}

    def long_run(count: int, suffix: str, fit: Fit) -> Mapping[str, Slope | None]:
        names = fit.model.switching * (len(fit.thresholds) == count)
        return {name: fit.long_run.get(name + suffix) for name in names}

    regimes = range(MOST_REGIMES)
    switching: dict[str, dict[str, Part]] = {
        "Slope below the threshold": {"": partial(totals, 0)},
        "Change at the threshold": {"": partial(changes, 0)},
        "Slope above the threshold": {"": partial(totals, 1)},
    }
    if several:
        switching = {
            "Slope in each regime, from the lowest": {
                f", regime {j}": partial(totals, j) for j in regimes
            },
            "Change": {f", at threshold {j}": partial(changes, j - 1) for j in regimes[1:]},
        }
    first = "Slope with no threshold" if any_threshold else "Slope"
    return {
        first: {"": linear},
        **switching,
        "Slope at the threshold variable's 10%, 50% and 90% quantiles": {
            f", {place}": partial(along_z, j) for j, place in enumerate(PLACES)
        },
        "Controls": {"": controls},
        "Slope in the long run": {
            "": partial(long_run, 0, ""),
            ", below": partial(long_run, 1, ""),
            ", above": partial(long_run, 1, ":total_above"),
        },
    }


def _slopes(part: Part, formats: Mapping[str, SlopeFormat], beneath: bool, fit: Fit) -> Cells:
    """The values of a block, or what stands beneath them."""

    def text(slope: Slope, form: SlopeFormat) -> str:
        if not beneath:
            return form.starred(slope)
        if fit.has_wider_intervals and slope.interval:
            return form.interval(slope)
        return f"({form.error(slope)})"

    return {name: text(slope, formats[name]) for name, slope in part(fit).items() if slope}
