"""Each group's threshold at a glance, and what a reader must know beside it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from thresholdcce.records.fit import Failure, Fit, Test
from thresholdcce.records.study import Checked, Study
from thresholdcce.render.numbers import (
    bootstrap_p,
    estimate_text,
    in_units,
    level_text,
    p_clause,
)
from thresholdcce.render.table import Table
from thresholdcce.report.subject import Subject
from thresholdcce.wording import counted, listing

SIGNIFICANCE = 0.05
_NO_THRESHOLD = "The no-threshold test does not reject"

Fits = Mapping[str, Fit | Failure]  # by group; a lone fit may be called ""


@dataclass(frozen=True)
class Card:
    size: str
    header: list[str]
    rows: list[list[str]]
    warnings: list[int]  # their numbers in the list under the cards


def fitted(fits: Fits) -> dict[str, Fit]:
    return {group: fit for group, fit in fits.items() if isinstance(fit, Fit)}


def robust_fits(fits: Fits) -> dict[str, Fit]:
    return fitted({group: fit.robust for group, fit in fitted(fits).items() if fit.robust})


def rejects(test: Test | None) -> bool | None:
    """None if the test was not run, or with too few draws to tell."""
    if not test or test.p_value is None or test.supported_p is None:
        return None
    if test.supported_p >= SIGNIFICANCE and test.p_value <= test.least_p:
        return None
    return test.supported_p < SIGNIFICANCE


def cards(fits: Fits, subject: Subject) -> dict[str, Card]:
    warned = list(_groups_by_warning(fits).values())

    def card(group: str, fit: Fit | Failure) -> Card:
        numbers = [number for number, groups in enumerate(warned, 1) if group in groups]
        if isinstance(fit, Failure):
            return Card("not fitted", [], [], numbers)
        size = counted(fit.n_units, subject.unit, subject.units)
        return Card(size, _header(fit), list(_rows(fit)), numbers)

    return {group: card(group, fit) for group, fit in fits.items()}


def glance_table(title: str, fits: Fits, subject: Subject) -> Table:
    """The cards as one table."""
    own = cards(fits, subject)
    rows = [row for name, card in own.items() for row in ([f"{name} ({card.size})"], *card.rows)]
    header = next((card.header for card in own.values() if card.header), ["", ""])
    return Table(title, header, rows, [glance_note(fits, subject)])


def glance_note(fits: Fits, subject: Subject) -> str:
    if not (found := fitted(fits)):
        return "There are no estimates."
    first, robust = next(iter(found.values())), robust_fits(fits)
    z = subject.word(first.model.threshold)
    note = f"The set holds the values of {z} that the data does not reject as the threshold"
    every = [*found.values(), *robust.values()]
    note += " († with gaps)" * any(len(own) > 1 for fit in every for own in fit.confidence_sets)
    note += ". A p-value under 0.05 is evidence that there is a threshold."
    if (grid := first.model.grid) not in (None, "exact"):
        points = f"{grid[1:]} quantiles" if isinstance(grid, str) else f"{grid} points"
        note += f" The paper's method searches a grid of {points}."
    if robust:
        note += (
            " The robust analysis tries every value, and allows for unequal variances and for "
            f"shocks that {subject.units} share."
        )
    return note


def warning_lines(fits: Fits) -> list[str]:
    """Each warning once, with the groups that it concerns."""
    return [
        f"{listing(groups, len(groups))}: {warning}".removeprefix(": ")
        for warning, groups in _groups_by_warning(fits).items()
    ]


def cautions(fit: Fit) -> Iterator[str]:
    """What must go with the numbers of one analysis, wherever they are shown."""
    if isinstance(fit, Checked) and (caution := grid_caution(fit)):
        yield caution
    test = fit.main_test
    if not test or test.p_value is None:
        yield "The no-threshold test was not run."
    elif rejects(test) is None:
        yield "The no-threshold test has too few bootstrap draws to reject at 5%."
    elif not rejects(test):
        robust = rejects(fit.robust.main_test) if isinstance(fit.robust, Fit) else None
        doubt = ", nor does the robust one" * (robust is False) + ": there may be no threshold"
        doubt = ", though the robust one does" if robust else doubt
        yield f"{_NO_THRESHOLD} ({p_clause(test)}){doubt}."
    left = fit.diagnostics.dependence if fit.diagnostics else None
    if left and left.remains and fit.analysis == "paper":
        yield (
            "The residuals remain dependent, so the standard errors of the paper's method may be "
            "too small."
        )
    robust_fit, own = fit.robust, fit.baseline if isinstance(fit, Checked) else fit
    if isinstance(robust_fit, Fit) and own.confidence_sets and not own.holds(robust_fit):
        both = fit.model.time_effects == robust_fit.model.time_effects
        yield (
            "The robust estimate lies outside the set of the plain fit: it is "
            f"{estimate_text(robust_fit)}{', so the time effects it adds matter' * (not both)}."
        )
    for further in fit.tests:
        if further.name == "wild" and further.order == len(fit.thresholds) and rejects(further):
            yield f"A test finds one more threshold than was fitted ({p_clause(further)})."
    yield from fit.warnings
    if fit.n_singular_candidates:
        yield f"Skipped as singular: {counted(fit.n_singular_candidates, 'candidate')}."
    if test and test.n_singular:
        yield f"Skipped as singular: {counted(test.n_singular, 'bootstrap draw')}."


def grid_caution(sample: Checked) -> str | None:
    """A grid and exact search agree if no other point of the grid lies between their estimates."""
    if not sample.exact:
        return None
    for ours, exact, curve in zip(
        sample.thresholds, sample.exact.thresholds, sample.lr_curves, strict=False
    ):
        if any(min(ours, exact) < point < max(ours, exact) for point in curve.candidates):
            return (
                f"The grid and exact search disagree: the grid gives {estimate_text(sample)}, and "
                f"steps over a better fit at {estimate_text(sample.exact)}."
            )
    return None


def data_lines(study: Study) -> Iterator[str]:
    for group, sample in study.samples.items():
        data, parts = sample.data, []
        if dropped := data.dropped_countries:
            number = counted(len(dropped), "country", "countries")
            parts.append(f"{number} dropped ({listing(dropped, 6)})")
        if data.incomplete_rows:
            parts.append(f"{counted(data.incomplete_rows, 'incomplete row')} left out")
        if data.n_filled_cells:
            parts.append(f"{counted(data.n_filled_cells, 'cell')} filled with a country mean")
        if parts:
            yield f"{group}: {'; '.join(parts)}."


def memberships(study: Study) -> list[str]:
    return [*filter(None, dict.fromkeys(own.data.membership for own in study.samples.values()))]


def by_group(outcomes: Mapping[str, str], total: int) -> str:
    """'negative in all 3 groups', or 'negative for “a”, and positive for “b” and “c”'."""
    clauses = [
        outcome
        + _where([group for group in outcomes if outcomes[group] == outcome], total, outcome)
        for outcome in dict.fromkeys(outcomes.values())
    ]
    return ", and ".join(filter(None, [", ".join(clauses[:-1]), *clauses[-1:]]))


def _where(groups: Sequence[str], total: int, outcome: str) -> str:
    if len(groups) == total and {"no", "none", "not"} & set(outcome.split()):
        return {1: "", 2: " in either group"}.get(total, f" in any of the {total} groups")
    if len(groups) == total:
        return {1: "", 2: " in both groups"}.get(total, f" in all {total} groups")
    if len(groups) > 3:
        return f" in {len(groups)} of {total} groups"
    return f" for {listing(f'“{group}”' for group in groups)}"


def _groups_by_warning(fits: Fits) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for group, fit in fits.items():
        if isinstance(fit, Failure):
            own = [f"Not fitted. {fit.error}"]
        elif isinstance(fit.robust, Failure):
            own = [*cautions(fit), f"There is no robust analysis. {fit.robust.error}"]
        else:
            own = [*cautions(fit)]
            more = cautions(fit.robust) if fit.robust else ()
            said = (*own, *[_NO_THRESHOLD] * (rejects(fit.main_test) is False))
            own += [f"Robust analysis: {text}" for text in more if not text.startswith(said)]
        for warning in dict.fromkeys(own):
            found.setdefault(warning, []).append(group)
    return found


def _header(fit: Fit) -> list[str]:
    return ["", "Threshold", f"{level_text(fit)} set", "p-value"]


def _rows(fit: Fit) -> Iterator[list[str]]:
    widths = [own[-1][1] - own[0][0] for own in fit.confidence_sets]
    decimals = max(2 - math.floor(math.log10(min(widths))), 0) if widths and all(widths) else None
    for name, own in (("Paper's method", fit), ("Robust", fit.robust)):
        if isinstance(own, Failure):
            yield [name, "not fitted", "", ""]
        elif own:
            for which in range(len(own.thresholds)):
                label, p_value = ("", "") if which else (name, bootstrap_p(own.main_test))
                yield [label, *_place(own, which, decimals), p_value]


def _place(fit: Fit, which: int, decimals: int | None) -> tuple[str, str]:
    """A threshold and the range of its set. Only the tables need digits that give the split."""
    if not fit.confidence_sets:
        return in_units(fit, fit.thresholds[which]), "given"
    values = (fit.thresholds[which], *fit.hull(which))
    texts = [in_units(fit, value) for value in values]
    if fit.transform == "none" and decimals is not None:
        unit = fit.scale.unit if fit.scale else ""
        rounded = (f"{value:.{decimals}f}{unit}" for value in values)
        texts = [min(pair, key=len) for pair in zip(rounded, texts, strict=True)]
    gaps = "†" * (len(fit.confidence_sets[which]) > 1)
    return texts[0], f"{texts[1].removesuffix('%')} to {texts[2]}{gaps}"
