"""The answers at the top of a report. They are computed, so they hold for any data and model."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

from thresholdcce.records.fit import Estimates, Fit, Slope
from thresholdcce.records.study import Replication, Study
from thresholdcce.render.numbers import number
from thresholdcce.report.challenges import challenged, outcome
from thresholdcce.report.findings import (
    SIGNIFICANCE,
    Fits,
    by_group,
    fitted,
    rejects,
    robust_fits,
)
from thresholdcce.report.subject import Subject
from thresholdcce.study.explanations import UNEXPLAINED
from thresholdcce.wording import counted, listing

Mark = Literal["yes", "no", "partly", "open"]

MOSTLY, PARTLY = 0.85, 0.5  # the least shares of the comparable cells that agree
_VERDICTS = {"yes": "Yes.", "no": "No.", "partly": "Partly.", "open": "Not established."}


@dataclass(frozen=True)
class Point:
    text: str
    claim: str = ""
    mark: Mark | None = None

    @property
    def verdict(self) -> str:
        return _VERDICTS[self.mark] if self.mark else ""

    def __str__(self) -> str:
        return " ".join(filter(None, [self.claim, self.verdict, self.text]))


@dataclass(frozen=True)
class Answer:
    question: str
    verdict: str
    points: list[Point] = field(default_factory=list)


def study_answers(study: Study) -> list[Answer]:
    subject = Subject.of(study.provenance)
    return [replicates(study.replication), conclusions(study.samples, subject)]


def replicates(check: Replication | None) -> Answer:
    question = "Does the paper replicate?"
    if not check or check.reason:
        why = check.reason if check else "The printed tables rest on the authors' own data."
        return Answer(question, "Not compared.", [Point(why)])
    agree, differ = check.counts["agrees"], check.counts["differs"]
    unexplained = sum(cell.explanation == UNEXPLAINED for cell in check.cells)
    share = agree / (agree + differ)
    verdict = "Partly." if share >= PARTLY else "No."
    if share >= MOSTLY and not unexplained:
        verdict = "Mostly." if differ else "Yes."
    estimates = [cell for cell in check.cells if cell.column == "estimate"]
    thresholds = [cell for cell in estimates if cell.row.startswith("Threshold")]
    slopes = [cell.verdict == "agrees" for cell in estimates if cell not in thresholds]
    gap = max(abs(float(cell.printed) - float(cell.computed)) for cell in thresholds)
    text = (
        f"{'All' if all(slopes) else f'{sum(slopes)} of'} {len(slopes)} slopes agree, and no "
        f"threshold is off by more than {math.ceil(1000 * gap) / 1000:g} points. "
        f"{cell_counts(check)}"
    )
    text += f" No explanation is known for {counted(unexplained, 'cell')}." * bool(unexplained)
    return Answer(question, verdict, [Point(text)])


def cell_counts(check: Replication) -> str:
    return (
        f"Of {len(check.cells)} printed cells in Tables 4 and 5, {check.counts['agrees']} agree, "
        f"{check.counts['differs']} differ and {check.counts['random']} depend on random draws."
    )


def conclusions(fits: Fits, subject: Subject) -> Answer:
    """By the robust analysis if there is one: the paper's claims, or else what the data shows."""
    plain, robust = fitted(fits), robust_fits(fits)
    if not plain:
        return Answer("Is there a threshold?", "No group could be fitted.")
    judged, total = robust or plain, len(fits)
    found = {group: rejects(fit.main_test) for group, fit in judged.items()}
    outcomes = {True: "finds one", False: "finds none", None: "gives no verdict"}
    text = f"At 5%, the {'robust' if robust else 'bootstrap'} test "
    text += f"{by_group({group: outcomes[own] for group, own in found.items()}, total)}."
    theirs = {group: rejects(plain[group].main_test) for group in robust}
    if other := {g: outcomes[own] for g, own in theirs.items() if {own, found[g]} == {True, False}}:
        text += f" By contrast, the paper's method {by_group(other, total)}."
    # Without a threshold, the slope above it means nothing.
    split = {group: fit for group, fit in judged.items() if found[group] is not False}
    unchecked = [Point("There is no robust analysis.")] * (not robust)
    rivals = list(_rivals({g: f for g, f in challenged(fits).items() if found.get(g)}, total))
    if not subject.claims:
        points = [Point(text), *rivals, *_slopes(split, total, subject), *unchecked]
        return Answer("Is there a threshold?", _VERDICTS[_mark(found, total)], points)
    points = [Point(text, "A threshold?", _mark(found, total))]
    points += _claims(judged, split, total, subject)
    marks = {point.mark for point in points}
    verdict = points[0].verdict if len(marks) == 1 else "Partly."
    if len(marks) > 1 and not marks & {"yes", "partly"}:
        verdict = "No."
    question = "survive the robust analysis" if robust else "hold by its own method"
    return Answer(
        f"Do its conclusions {question}?", verdict, [points[0], *rivals, *points[1:], *unchecked]
    )


def _rivals(fits: Mapping[str, Fit], total: int) -> Iterator[Point]:
    """For the groups in which the test finds a threshold."""
    alike: dict[str, list[str]] = {}
    for group, fit in fits.items():
        alike.setdefault(outcome(fit), []).append(group)
    sentences = [
        f"It {text}."
        if total == 1
        else f"For {listing((f'“{g}”' for g in groups), 99)}, it {text}."
        for text, groups in alike.items()
    ]
    if sentences:
        yield Point(" ".join(sentences), "Rival explanations.")


def sign(slope: Slope) -> str:
    if slope.p_value >= SIGNIFICANCE:
        return "not significant"
    return "positive" if slope.value > 0 else "negative"


def signs(fits: Mapping[str, Estimates], name: str, regime: int) -> dict[str, str]:
    slopes = {group: fit.slope(name, regime) for group, fit in fits.items()}
    return {group: sign(slope) for group, slope in slopes.items() if slope}


def change_signs(fits: Mapping[str, Estimates], name: str) -> dict[str, str]:
    """The sign of the change in a slope at the highest threshold, where it has one."""
    found = {g: fit.parameter(fit.change(name, len(fit.thresholds) - 1)) for g, fit in fits.items()}
    return {group: sign(slope) for group, slope in found.items() if slope}


def ends(fits: Mapping[str, Estimates]) -> tuple[str, str]:
    """What the lowest regime and the highest are called."""
    if any(len(fit.thresholds) > 1 for fit in fits.values()):
        return "in the lowest regime", "in the highest regime"
    return "below the threshold", "above the threshold"


def _mark(holds: Mapping[str, bool | None], total: int) -> Mark:
    """A yes needs every group, also those that could not be judged."""
    found = set(holds.values())
    if True in found:
        return "yes" if len(found) == 1 and len(holds) == total else "partly"
    return "no" if found == {False} else "open"


def _claims(
    judged: Mapping[str, Fit], split: Mapping[str, Fit], total: int, subject: Subject
) -> Iterator[Point]:
    y = subject.word(next(iter(judged.values())).model.y).removeprefix("economic ")
    above = ends(judged)[1].replace("the threshold", "it").capitalize()
    for name, claimed in subject.claims.items():
        verb = "raises" if claimed == "positive" else "lowers"
        claim = f"{above}, {subject.word(name)} {verb} {y}?"
        if not (found := signs(split, name, -1)):
            yield Point("No threshold is found.", claim, "open")
            continue
        text = f"The slope is {by_group(found, total)}."
        mark = _mark({group: found.get(group) == claimed for group in judged}, total)
        if mark == "no" and set(found.values()) == {"not significant"}:
            mark = "open"
        if claimed == "positive" and mark != "yes":
            text += " The paper reads a change in slope as the slope."
        yield Point(text, claim, mark)


def _slopes(fits: Mapping[str, Fit], total: int, subject: Subject) -> Iterator[Point]:
    below, above = ends(fits)
    for name in dict.fromkeys(name for fit in fits.values() for name in fit.model.switching):
        low, high = (by_group(signs(fits, name, regime), total) for regime in (0, -1))
        text = f"{below.capitalize()}, it is {low}. {above.capitalize()}, it is {high}."
        if total == 1:
            (fit,) = fits.values()
            values = [number(fit.regime_slopes[regime].slopes[name].value) for regime in (0, -1)]
            text = f"It goes from {values[0]} {below} to {values[1]} {above}."
            text += " The first is not significant." * (low == "not significant")
            text += " The second is not significant." * (high == "not significant")
        if all(len(fit.thresholds) == 1 for fit in fits.values()):
            text += f" The change is {by_group(change_signs(fits, name), total)}."
        yield Point(text, f"Slope of {subject.word(name)}.")
