"""The answers at the top of a report. They are computed, so they hold for any data and model."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from thresholdcce.records.fit import Estimates, Fit, Slope
from thresholdcce.records.study import Replication, Study
from thresholdcce.render.numbers import level_text, p_clause, signed
from thresholdcce.report.answer import FEW_GROUPS, Answer, Point, by_group, sentence, where
from thresholdcce.report.challenges import outcome
from thresholdcce.report.effects import effects_answer, smooth_rival, turns
from thresholdcce.report.findings import SIGNIFICANCE, Fits, fitted, places, rejects, reported
from thresholdcce.report.subject import Subject
from thresholdcce.study.explanations import UNEXPLAINED
from thresholdcce.wording import counted, listing

MOSTLY, PARTLY = 0.85, 0.5  # the least shares of the comparable cells that agree
_FURTHER = {1: "second", 2: "third"}
_FINDS = {True: "finds one", False: "finds no evidence of one", None: "gives no verdict"}


def study_answers(study: Study) -> list[Answer]:
    """Only the authors' data can say whether the paper replicates."""
    first = [replicates(study.replication)] * (study.provenance.source.kind == "paper")
    return [*first, *answers(study.samples, Subject.of(study.provenance))]


def answers(fits: Fits, subject: Subject) -> list[Answer]:
    fits = {subject.group(group): fit for group, fit in fits.items()}
    found = [*filter(None, [effects_answer(fits, subject)]), threshold_answer(fits, subject)]
    every = {group: reported(fit) for group, fit in fitted(fits).items()}
    split = {
        group: fit for group, fit in every.items() if fit.thresholds and rejects(fit.main_test)
    }
    found[0].points.extend(_slopes(split, len(fits), subject))
    tests = ((group, test) for group, fit in every.items() for test in fit.tests)
    if invalid := [group for group, test in tests if test.name == "instruments" and rejects(test)]:
        doubt = f" The instruments are rejected{where(invalid, len(fits))}, though."
        return [replace(own, verdict=own.verdict + doubt) for own in found]
    return found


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


def threshold_answer(fits: Fits, subject: Subject) -> Answer:
    question, total, plain = "Is there a threshold?", len(fits), fitted(fits)
    if not plain:
        return Answer(question, "No group could be fitted.")
    found = {group: rejects(reported(fit).main_test) for group, fit in plain.items()}
    split = {group: fit for group, fit in plain.items() if found[group] and fit.thresholds}
    if total <= FEW_GROUPS:
        points = [
            Point(_of_group(fit), f"{subject.group(group)}." * bool(group))
            for group, fit in plain.items()
        ]
    else:
        said = by_group({group: _FINDS[own] for group, own in found.items()}, total)
        points = [Point(f"At 5%, the test {said}."), *_rivals(split, total)]
    remarks = [*_contrast(plain, found, total, subject), *_gradual(split, total)]
    if lacking := [group for group in fits if group not in plain]:
        remarks.append(f"There is no fit{where(lacking, total)}.")
    if unchecked := [group for group, fit in plain.items() if reported(fit) is fit]:
        remarks.append(f"There is no robust analysis{where(unchecked, total, 'no')}.")
        if not subject.is_study and all(
            f.robust is None and f.main_test and f.main_test.draws for f in plain.values()
        ):
            remarks.append("Add --robust for one.")
    points += [Point(" ".join(remarks))] * bool(remarks)
    return Answer(question, _verdict(found, split, total), points)


def _verdict(found: Mapping[str, bool | None], split: Mapping[str, Fit], total: int) -> str:
    """A yes needs every group, also those that could not be judged."""
    if not any(found.values()):
        return "No evidence." if False in found.values() else "Not tested."
    count = sum(map(bool, found.values()))
    verdict = "Yes" if count == total else "In some groups" if count > 1 else "In one group"
    explained = [
        any(own.verdict == "explained" for own in fit.challenges.values()) for fit in split.values()
    ]
    if not any(explained):
        return f"{verdict}."
    return f"{verdict}, but a rival explains it{' in some' * (not all(explained))}."


def _of_group(fit: Fit) -> str:
    own = reported(fit)
    if (found := rejects(test := own.main_test)) is None or not test:
        ran = test and test.p_value is not None
        return "The test has too few draws to tell." if ran else "The test was not run."
    if not found:
        return f"There is no evidence of one ({p_clause(test)})."
    if not own.thresholds:
        return f"The test finds one ({p_clause(test)}), though none was fitted."
    located = listing(
        f"{at} ({level_text(own)} set {ends})" if own.confidence_sets else f"the given {at}"
        for at, ends in places(own)
    )
    if len(own.thresholds) == 1:
        which = "The threshold of least squares" if fit.gmm else "It"
        rivals = f" {which} {outcome(fit)}." if fit.challenges else ""
        return f"At {located}, with {p_clause(test)}.{rivals}"
    text = f"At {located}. The test of none has {p_clause(test)}"
    text += f", and that finding {outcome(fit)}." if fit.challenges else "."
    for step in (step for step in own.tests if step.name in ("wild", "Hansen")):
        if 0 < step.order < len(own.thresholds):
            evidence = "evidence" if rejects(step) else "no evidence"
            text += f" There is {evidence} of a {_FURTHER[step.order]} ({p_clause(step)})."
    return text


def _rivals(fits: Mapping[str, Fit], total: int) -> Iterator[Point]:
    """For the groups in which the test finds a threshold."""
    alike: dict[str, list[str]] = {}
    for group, fit in fits.items():
        alike.setdefault(outcome(fit), []).append(group)
    for text, groups in alike.items():
        if text:
            yield Point(sentence(f"{where(groups, total).strip()}, it {text}"))


def _contrast(
    fits: Mapping[str, Fit], found: Mapping[str, bool | None], total: int, subject: Subject
) -> Iterator[str]:
    theirs = {group: rejects(fit.main_test) for group, fit in fits.items()}
    if other := {g: _FINDS[own] for g, own in theirs.items() if {own, found[g]} == {True, False}}:
        yield f"By contrast, {subject.plain} {by_group(other, total)}."


def _gradual(fits: Mapping[str, Fit], total: int) -> Iterator[str]:
    tests = {
        group: rejects(test)
        for group, fit in fits.items()
        if (smooth := smooth_rival(fit))
        for test in smooth.tests
        if test.name == "jump"
    }
    if any(tests.values()):
        said = {g: "fits better" if own else "is not clearly better" for g, own in tests.items()}
        among = "Among those with a threshold, a" if len(fits) < total else "A"
        text = by_group(said, total).replace("better", "better than a jump", 1)
        yield f"{among} smooth change {text}."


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


def _slopes(fits: Mapping[str, Fit], total: int, subject: Subject) -> Iterator[Point]:
    """Of the switching regressors whose effect is not told, where the test finds a threshold."""
    if not (first := next(iter(fits.values()), None)):
        return
    (below, above), among = ends(fits), ", where there is one" * (len(fits) < total)
    told = {name for move in first.effects[:1] for name in (move.name, *move.following)}
    told = set() if any(map(turns, fits.values())) else told
    for name in (name for name in first.model.switching if name not in told):
        text = f"{sentence(above)[:-1]}{among}, it is {by_group(signs(fits, name, -1), total)}."
        if total == 1:
            slopes = [regime.slopes[name] for regime in first.regime_slopes]
            low, *middle, high = (
                value + " (not significant)" * (own.p_value >= SIGNIFICANCE)
                for value, own in zip(signed([own.value for own in slopes]), slopes, strict=True)
            )
            between = f"{' and then '.join(middle)} in between, " * bool(middle)
            text = f"It is {low} {below}, {between}and {high} {above}."
        if subject.claims.get(name) == "positive":
            if set(signs(fits, name, -1).values()) != {"positive"}:
                text += " The paper reads a change in slope as the slope."
        elif len(first.thresholds) == 1:
            text += f" The change is {by_group(change_signs(fits, name), total)}."
        yield Point(text, f"Slope of {subject.word(name)}.")
