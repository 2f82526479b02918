"""Each group at a glance: its effects under each shape, and its threshold."""

from collections.abc import Iterator
from dataclasses import dataclass

from thresholdcce.records.fit import Failure, Fit, Slope
from thresholdcce.records.study import GroupFit
from thresholdcce.render.numbers import bootstrap_p, level_text, round_in_units
from thresholdcce.report.effects import interval_parts, leading_moves, shapes, span_text
from thresholdcce.report.findings import Fits, fitted, places, reported
from thresholdcce.report.subject import Subject
from thresholdcce.report.warnings import warnings_of
from thresholdcce.wording import counted

Grid = list[list[str]]  # its first row is the header


@dataclass(frozen=True)
class Card:
    title: str
    size: str
    grids: list[Grid]
    warnings: list[int]  # their numbers in the list under the cards


def cards(fits: Fits, subject: Subject) -> dict[str, Card]:
    warned = warnings_of(fits)

    def card(group: str, fit: Fit | Failure) -> Card:
        numbers = [number for number, own in enumerate(warned, 1) if group in own.groups]
        if isinstance(fit, Failure):
            return Card(subject.group(group), "not fitted", [], numbers)
        used = reported(fit).n_units
        members = len(fit.data.countries) if isinstance(fit, GroupFit) else used
        size = f"{used} of " * (used < members) + counted(members, subject.unit, subject.units)
        grids = [*_effects(fit, subject), *_thresholds(fit, subject)]
        return Card(subject.group(group), size, grids, numbers)

    return {group: card(group, fit) for group, fit in fits.items()}


def cards_note(fits: Fits, subject: Subject) -> str:
    if not (found := fitted(fits)):
        return "There are no estimates."
    first = next(iter(found.values()))
    every = [own for fit in found.values() for own in _analyses(fit)]
    z = subject.word(first.model.threshold)
    note = f"The set holds the values of {z} that the data does not reject as the threshold"
    note += " († with gaps)" * any(len(own) > 1 for fit in every for own in fit.confidence_sets)
    note += ", and p tests for none."
    if subject.is_study and (grid := first.model.grid) not in (None, "exact"):
        points = f"{grid[1:]} quantiles" if isinstance(grid, str) else f"{grid} points"
        note += f" The paper's method searches a grid of {points}."
    if any(fit.analysis == "robust" for fit in every):
        note += (
            f" The robust analysis{'' if first.gmm else ' gives the answers. It'} allows for "
            f"unequal variances and for shocks that {subject.units} share."
        )
    return note if first.thresholds else ""


def _analyses(fit: Fit) -> list[Fit]:
    return [own for own in (fit.gmm, fit.robust, fit) if isinstance(own, Fit)]


def _effects(fit: Fit, subject: Subject) -> Iterator[Grid]:
    moves, z = leading_moves(fit), subject.word(fit.model.threshold)
    heads = [
        span_text(fit, move)
        if move.at is None or not fit.thresholds
        else f"{z} at {round_in_units(fit, move.at)}"
        for move in moves.values()
    ]
    cells = {
        name.split()[0].capitalize(): [_cell(own.effects[which].effect) for which in moves]
        for name, own in shapes(fit).items()
    }
    for first in range(0, len(heads), 2):  # a card has room for two
        pair = slice(first, first + 2)
        yield [["Effect", *heads[pair]], *([name, *own[pair]] for name, own in cells.items())]


def _cell(effect: Slope) -> str:
    """A narrow card may break it before the interval, and nowhere else."""
    value, ends = interval_parts(effect)
    return value + " " + f"({ends})".replace(" ", "\N{NO-BREAK SPACE}")


def _thresholds(fit: Fit, subject: Subject) -> Iterator[Grid]:
    rows = [
        ["" if which else subject.method(own), *place, "" if which else bootstrap_p(own.main_test)]
        for own in _analyses(fit)
        for which, place in enumerate(places(own, marked=True))
    ]
    if rows:
        yield [["", "Threshold", f"{level_text(fit)} set", "p"], *rows]
