"""Why the estimates differ between two vintages: sentences, and the tables behind them."""

from collections.abc import Iterator
from dataclasses import dataclass

from thresholdcce.records.fit import Failure, Fit, Location
from thresholdcce.records.study import Comparison, Study
from thresholdcce.records.vintages import VintagePair, Walk, elsewhere
from thresholdcce.render.numbers import (
    OPEN_ENDS_NOTE,
    estimate_text,
    in_units,
    interval_text,
    number,
    set_name,
    threshold_text,
    unit_suffix,
)
from thresholdcce.render.table import Table
from thresholdcce.report.effects import MoveEffects, agree, interval_parts, move_text
from thresholdcce.report.findings import reported
from thresholdcce.report.subject import Subject
from thresholdcce.wording import listing

STILL = 0.02  # a threshold has hardly moved if a smaller share of the rows changes regime
MAIN = 2 / 3  # the part of the whole way that makes one cause the cause


@dataclass(frozen=True)
class Story:
    title: str
    findings: dict[str, str]  # by group
    cautions: list[str]
    details: list[Table]


def stories(comparison: Comparison) -> list[Story]:
    def told(pair: VintagePair, group: str) -> str:
        old, new = (comparison.datasets[name] for name in (pair.earlier, pair.later))
        return " ".join([*_effects(old, new, group), *_findings(pair, pair.walks[group])])

    return [
        Story(
            f"From {pair.earlier} to {pair.later}",
            {group: told(pair, group) for group in pair.walks},
            [*pair.cautions, *_warnings(pair)],
            [*_walk_tables(pair), *_revision_tables(pair)],
        )
        for pair in comparison.revisions
    ]


def vintage_lines(comparison: Comparison) -> Iterator[str]:
    """For the terminal."""
    for pair, story in zip(comparison.revisions, stories(comparison), strict=True):
        yield from (f"{story.title}, {group}: {text}" for group, text in story.findings.items())
        yield from (f"{story.title}: {caution}" for caution in pair.cautions)


def _effects(earlier: Study, later: Study, group: str) -> Iterator[str]:
    """The first move's, under each shape that both datasets have."""
    fits, subject = (earlier.fitted[group], later.fitted[group]), Subject.of(later.provenance)
    old, new = (MoveEffects.of(fit).effects for fit in fits)
    if not (shared := [shape for shape in new if shape in old]):
        return
    first, second = (reported(fit) for fit in fits)
    if first.analysis != second.analysis:
        yield "The effects are not compared, since only one dataset has the robust analysis."
        return
    moves = dict.fromkeys(move_text(fit, fit.effects[0], subject) for fit in (first, second))
    clauses: dict[bool, list[str]] = {}
    for shape in shared:
        values = (interval_parts(own[shape])[0] for own in (old, new))
        text = f"under a {shape} (from {' to '.join(values)})"
        clauses.setdefault(agree(old[shape], new[shape]), []).append(text)
    verbs = {True: "stays about the same", False: "changes"}
    said = ", but ".join(f"{verbs[key]} {listing(clauses[key])}" for key in verbs if key in clauses)
    yield f"The effect on {subject.word(second.model.y)}, {', or later '.join(moves)}, {said}."


def _findings(pair: VintagePair, walk: Walk) -> Iterator[str]:
    fits = [step for step in walk.steps if isinstance(step, Fit)]
    if failed := [step for step in walk.steps if isinstance(step, Failure)]:
        yield f"The change cannot be traced, since a step cannot be fitted. {failed[0].error}"
        return
    old, new, several = fits[0], fits[-1], len(fits[0].thresholds) > 1
    subject, s = f"By the paper's method, the threshold{'s' * several}", "s" * (not several)
    start, end = estimate_text(old), estimate_text(new)
    lost, revised, gained = walk.moves
    if max(walk.moves) < STILL:
        hardly = f"hardly move{s}, from {start} to {end}"
        yield f"{subject} {f'stay{s} at {start}' if start == end else hardly}."
        yield from _sets(pair, old, new)
        return
    if start == end:
        yield f"{subject} end{s} where {'they' if several else 'it'} began, at {start}."
    else:
        verb = "move" if several else "fall" if new.thresholds < old.thresholds else "rise"
        yield f"{subject} {verb}{s} from {start} to {end}."
    before, after = estimate_text(fits[1]), estimate_text(fits[2])
    change = f"stays at {before}" if before == after else f"goes from {before} to {after}"
    shared = f"on the rows that both have, the estimate {change}"
    if revised > MAIN * sum(walk.moves):
        yield f"Revised values did it, not lost or new rows: {shared}."
    elif lost + gained > MAIN * sum(walk.moves):
        whose = [n for n, move in ((pair.earlier, lost), (pair.later, gained)) if move >= STILL]
        only = f"only {whose[0] if len(whose) == 1 else 'one dataset'} has"
        yield f"The rows that {only} did it, not revised values: {shared}."
    else:
        yield f"Both revised values and the change of rows matter: {shared}."
    if revised >= STILL:
        yield from _leading_variable(walk, fits[1], fits[2])
    if start != end:
        yield _evidence(pair, old, new)


def _sets(pair: VintagePair, old: Fit, new: Fit) -> Iterator[str]:
    """An estimate can stay while the evidence for it changes."""
    if not (old.holds(elsewhere(new)) and new.holds(elsewhere(old))):
        yield _evidence(pair, old, new)
    for which in range(len(old.thresholds)):
        was, now = (
            " to ".join(in_units(own, end) for end in own.hull(which)) for own in (old, new)
        )
        if was != now:
            yield f"The {set_name(old, which)} spanned {was}, and now spans {now}."


def _leading_variable(walk: Walk, before: Fit, after: Fit) -> Iterator[str]:
    """A variable does it alone if its revisions take the estimate most of the way."""

    def distance(one: Location, other: Location) -> float:
        return max(abs(a - b) for a, b in zip(one.thresholds, other.thresholds, strict=True))

    alone = {name: own.alone for name, own in walk.swaps.items() if isinstance(own.alone, Location)}
    left = {name: distance(own, after) for name, own in alone.items()}
    if doers := [name for name in left if left[name] < (1 - MAIN) * distance(before, after)]:
        given = (f"{name} alone give {estimate_text(before, alone[name])}" for name in doers)
        yield f"Revisions to {', and those to '.join(given)}."
    elif alone and len(alone) == len(walk.swaps):
        yield "No one variable's revisions do that alone."


def _evidence(pair: VintagePair, old: Fit, new: Fit) -> str:
    old_holds, new_holds = old.holds(elsewhere(new)), new.holds(elsewhere(old))
    if old_holds and new_holds:
        why = "this is a jump between rival dips of the LR curve, not a change in the evidence"
        if old.is_near(elsewhere(new)) and new.is_near(elsewhere(old)):
            why = "the change is within the estimates' own uncertainty"
        return f"Each estimate lies in the other's 95% set, so {why}."
    if not (old_holds or new_holds):
        return "Neither estimate lies in the other's 95% set, so the evidence itself has changed."
    wide, narrow = (pair.earlier, pair.later)[:: 1 if old_holds else -1]
    return (
        f"The 95% set of {wide} holds both estimates, but that of {narrow} rejects the other's: "
        f"only {narrow} tells them apart."
    )


def _warnings(pair: VintagePair) -> Iterator[str]:
    """Those of the first and the last step stand with their datasets."""
    for group, walk in pair.walks.items():
        own = [step.warnings if isinstance(step, Fit) else [] for step in walk.steps]
        for text in dict.fromkeys(own[1] + own[2]):
            if text not in own[0] + own[3]:
                yield f"{group}, on the rows that both have: {text}"


def _walk_tables(pair: VintagePair) -> Iterator[Table]:
    old, new = pair.earlier, pair.later
    labels = [old, f"{old}, on the rows that both have", f"{new}, on those rows", new]
    steps: list[list[str]] = []
    swaps: list[list[str]] = []
    filled, unit, open_ends = [], "", False
    for group, walk in pair.walks.items():
        steps.append([group])
        for label, step in zip(labels, walk.steps, strict=True):
            if isinstance(step, Failure):
                steps.append([label, "not fitted", *[""] * 4])
                continue
            fit, every = step, range(len(step.thresholds))
            unit = unit_suffix(fit)
            open_ends |= fit.open_ends
            sets = "; ".join(interval_text(fit, fit.hull(which)) for which in every)
            pieces = "; ".join(str(len(own)) for own in fit.confidence_sets)
            steps.append([label, _at(fit, fit), sets, pieces, str(fit.n_units), f"{fit.nobs:,}"])
        swaps += [[group]] * bool(walk.swaps)
        for name, swap in sorted(walk.swaps.items(), key=lambda item: -(item[1].share or 0)):
            # Where revisions hardly move the threshold, there is nothing to share out.
            told = swap.share is not None and walk.moves[1] >= STILL
            share = f"{swap.share:z.0%}" if told else ""
            swaps.append([name, _at(fit, swap.alone), _at(fit, swap.others), share])
        filled += [f"{walk.filled_rows:,} in {group}"] * bool(walk.filled_rows)
    if steps:
        note = (
            "Each line is a fit with exact search. From the first to the second, rows are lost; "
            "from the second to the third, values are revised; then rows are added. The set holds "
            f"the thresholds that the data do not reject. {OPEN_ENDS_NOTE * open_ends}"
        )
        means = f"Shared rows in which a dataset has a country's mean for a gap: {listing(filled)}."
        notes = [note, *[f"{means} A change in those counts as a revision."] * bool(filled)]
        header = ["Data", f"Threshold{unit}", "95% set, full range", "Pieces", "Countries", "Rows"]
        yield Table(f"Four steps from {old} to {new}", header, steps, notes)
    if swaps:
        note = (
            f"The threshold{unit} on the rows that both have, with one variable taken from {new} "
            f"and the rest from {old}, and the reverse. Revisions tilt the LR curve from the old "
            "threshold to the new; a variable's share of that tilt is the mean of revising it "
            "first and last. Shares need not add up to 100%, and a negative one pulls back. "
            "There are none where the threshold hardly moves."
        )
        header = ["Variable", "Only this revised", "All but this revised", "Share of the tilt"]
        yield Table(f"Which revisions matter, from {old} to {new}", header, swaps, [note])


def _at(fit: Fit, found: Location | Failure) -> str:
    if isinstance(found, Failure):
        return "not fitted"
    return "; ".join(threshold_text(fit, value, found) for value in found.thresholds)


def _revision_tables(pair: VintagePair) -> Iterator[Table]:
    earlier, later = pair.earlier, pair.later
    header = ["Cells in both", "Revised", "Median change", "Mean change", "Added", "Withdrawn"]
    rows = []
    for name, own in pair.variables.items():
        counts = [f"{count:,}" for count in (own.compared, own.revised, own.added, own.withdrawn)]
        changes = [f"{own.median_absolute:.3f}", f"{own.mean_absolute:.3f}"]
        rows.append([name, *counts[:2], *changes, *counts[2:]])
    note = (
        "Changes are absolute, in the indicator's own units, over the countries and years of "
        f"both datasets. Added cells are only in {later}, withdrawn ones only in {earlier}. "
        "Cells filled with a mean count as missing."
    )
    yield Table(f"Revisions from {earlier} to {later}", ["Variable", *header], rows, [note])
    if rows := [
        [name, cell.country, str(cell.year), number(cell.earlier), number(cell.later)]
        for name, own in pair.variables.items()
        for cell in own.largest
    ]:
        note = "The cells of each variable that changed most, with their value in each dataset."
        title = f"Largest revisions from {earlier} to {later}"
        header = ["Variable", "Country", "Year", earlier, later]
        yield Table(title, header, rows, [note], text_columns=2)
