"""The first answer: what a move does to the outcome, and whether the shapes agree on it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

from thresholdcce.records.fit import Fit, Move, Slope
from thresholdcce.records.scales import restore
from thresholdcce.records.study import Checked
from thresholdcce.render.numbers import level_text, round_in_units, signed, told_apart
from thresholdcce.render.table import Table
from thresholdcce.report.answer import FEW_GROUPS, Answer, Point, by_group, sentence, where
from thresholdcce.report.findings import SIGNIFICANCE, Fits, fitted, rejects, reported
from thresholdcce.report.subject import Subject
from thresholdcce.wording import listing

EFFECT_COLUMNS = [
    *("sample", "shape", "variable", "from", "to", "at"),
    *("value", "std_error", "p_value", "lower", "upper"),
]
_CHANGES = {"falls": "It lowers it", "rises": "It raises it"}
_UNCLEAR, _DEPENDS = "shows no clear change", "depends on the shape"
_NO_EVIDENCE, _SOMETIMES = "No evidence of an effect.", " in some cases."


def shape_of(fit: Fit) -> str:
    if not fit.thresholds:
        return "straight line"
    return "smooth change" if fit.transition else "kink" if fit.model.kink else "jump"


def shapes(fit: Fit) -> dict[str, Fit]:
    """The fit to report, and those of other shapes that rest on the same assumptions."""
    main = reported(fit)
    if not main.effects or main is fit.gmm:
        return {shape_of(main): main} if main.effects else {}
    # A kink bends the slope of z alone, so it has no answer to how another slope changes.
    other = fit.counterpart if isinstance(fit, Checked) and main.effects[0].at is None else None
    return {shape_of(own): own for own in (main, other, smooth_rival(fit)) if isinstance(own, Fit)}


def smooth_rival(fit: Fit) -> Fit | None:
    """The smooth fit, if it differs in nothing but its shape from the fit to report."""
    main, smooth = reported(fit), fit.smooth
    if not isinstance(smooth, Fit) or fit.gmm or len(main.thresholds) > 1:
        return None
    is_biased = main is fit and main.has_lagged_outcome
    return None if is_biased or main.model.time_effects != smooth.model.time_effects else smooth


def agree(one: Slope, other: Slope) -> bool:
    """Each estimate lies in the other's interval."""
    pairs = ((one.value, other.interval), (other.value, one.interval))
    return all(ends and ends[0] <= value <= ends[1] for value, ends in pairs)


def direction(effect: Slope) -> str:
    low, high = effect.interval or (0, 0)
    return "rises" if low > 0 else "falls" if high < 0 else _UNCLEAR


@dataclass(frozen=True)
class MoveEffects:
    """One move's effect under each shape."""

    effects: dict[str, Slope]

    @classmethod
    def of(cls, fit: Fit, which: int = 0) -> "MoveEffects":
        return cls({name: own.effects[which].effect for name, own in shapes(fit).items()})

    @property
    def agreeing(self) -> tuple[str, ...]:
        """The most shapes that agree with each other. The first of them is the one to quote."""
        sets = (s for size in (3, 2, 1) for s in combinations(self.effects, size))
        return next(
            own
            for own in sets
            if all(agree(self.effects[a], self.effects[b]) for a, b in combinations(own, 2))
        )

    @property
    def direction(self) -> str:
        """That of the quoted shape, unless the others outvote or contradict it."""
        found = {direction(own) for own in self.effects.values()}
        is_majority = 2 * len(self.agreeing) > len(self.effects)
        if len(found) == 1 or (is_majority and not found >= _CHANGES.keys()):
            return direction(self.effects[self.agreeing[0]])
        return _DEPENDS

    def text(self, fit: Fit, subject: Subject) -> str:
        """To follow the outcome's name."""
        first, *alike = self.agreeing
        value, ends = interval_parts(self.effects[first])
        text = f"changes by {value}{subject.y_unit} ({level_text(fit)} interval {ends})"
        text += f" under a {first}" + " by GMM" * bool(fit.gmm) + "."
        clauses = []
        if named := [f"a {own} ({interval_parts(self.effects[own])[0]})" for own in alike]:
            clauses.append(f"{listing(named)} agree{'s' * (len(named) == 1)}")
        if others := [own for own in self.effects if own not in self.agreeing]:
            given = (f"a {own} gives {with_interval(self.effects[own])}" for own in others)
            lead = "" if alike else "the shapes disagree: "
            clauses.append(lead + listing(given))
        return f"{text} {sentence(', but '.join(clauses))}" if clauses else text


def interval_parts(effect: Slope) -> tuple[str, str]:
    value, low, high = signed([effect.value, *(effect.interval or ())])
    return value, f"{low} to {high}"


def with_interval(effect: Slope) -> str:
    return "{} ({})".format(*interval_parts(effect))


def leading_moves(fit: Fit) -> dict[int, Move]:
    """Those of the first variable, by their place in the record."""
    moves = reported(fit).effects
    return {which: own for which, own in enumerate(moves) if own.name == moves[0].name}


def span_text(fit: Fit, move: Move) -> str:
    if move.at is None:
        return f"{round_in_units(fit, move.start)} to {round_in_units(fit, move.end)}"
    return " to ".join(told_apart([move.start, move.end])).replace("-", "−")


def move_text(fit: Fit, move: Move, subject: Subject) -> str:
    text = f"as {subject.word(move.name)} goes from {span_text(fit, move)}"
    if move.at is None or not fit.thresholds:
        return text
    return f"{text} where {subject.word(fit.model.threshold)} is {round_in_units(fit, move.at)}"


def effects_answer(fits: Fits, subject: Subject) -> Answer | None:
    """None for records from before there were effects."""
    if not (found := {group: fit for group, fit in fitted(fits).items() if shapes(fit)}):
        return None
    first = next(iter(found.values()))
    y, lead = subject.word(first.model.y), reported(first).effects[0]
    # Further moves of z stand in the cards, but a slope that changes needs both of its values.
    told = {
        group: [*leading_moves(fit)][: 1 if lead.at is None and len(fits) > 1 else None]
        for group, fit in found.items()
    }
    readings = {g: [MoveEffects.of(found[g], which) for which in own] for g, own in told.items()}
    if len(fits) > FEW_GROUPS:
        points = list(_summaries(found, readings, len(fits), subject))
    else:
        moves = {g: [reported(found[g]).effects[which] for which in own] for g, own in told.items()}
        points = list(_each_group(found, moves, readings, subject))
    points += [Point(text) for text in _remarks(fits, found, subject)]
    question = f"What does {subject.word(lead.name)} do to {y}?"
    directions = {group: [own.direction for own in readings[group]] for group in readings}
    z = subject.word(first.model.threshold) if lead.at is not None else ""
    verdict, linear = _verdict(directions, len(fits), z), _linear(first)
    if any(reported(fit).effects[0].held for fit in found.values()):
        verdict = "Only a part of its effect is known."
    elif len(fits) == 1 and linear:
        verdict = _verdict({"": [direction(linear)]}, 1, "")
        text = f"{y} changes by {with_interval(linear)} in the linear model"
        move = f"As {subject.word(lead.name)} goes from {span_text(first, lead)}"
        points.insert(0, Point(f"{move}, {text}, which the test does not reject."))
    elif not z and len(fits) == 1 and verdict.endswith(_SOMETIMES):
        (said,), moves_of_z = directions.values(), leading_moves(first).values()
        spans = (
            span_text(first, m) for m, d in zip(moves_of_z, said, strict=True) if d in _CHANGES
        )
        verdict = f"{verdict.removesuffix(_SOMETIMES)} from {' and from '.join(spans)}."
    elif not z and (verdict == _NO_EVIDENCE or any(turns(reported(f)) for f in found.values())):
        several = any(own[1:] for own in told.values())
        verdict = f"{verdict[:-1]} over {'these moves' if several else 'this move'}."
    return Answer(question, verdict, points)


def _linear(fit: Fit) -> Slope | None:
    """Its effect, if the others are told by regime though there is no evidence of regimes."""
    linear = fit.linear if isinstance(fit, Checked) and not fit.gmm else None
    if not linear or not linear.effects or rejects(reported(fit).main_test) is not False:
        return None
    return None if linear.effects[0].at is None else linear.effects[0].effect


def turns(fit: Fit) -> bool:
    """Whether z moves, and has clearly opposite slopes in two regimes, which a move can hide."""
    lead = fit.effects[0] if fit.effects else None
    if not lead or lead.at is not None or lead.following or not rejects(fit.main_test):
        return False
    slopes = (regime.slopes.get(lead.name) for regime in fit.regime_slopes)
    return len({slope.value > 0 for slope in slopes if slope and slope.p_value < SIGNIFICANCE}) > 1


def _verdict(directions: Mapping[str, list[str]], total: int, z: str) -> str:
    """Each group has a direction for each move. With `z`, those are at its rising values."""
    every = {own for found in directions.values() for own in found}
    if len(clear := every & _CHANGES.keys()) != 1:
        plain = {_UNCLEAR: _NO_EVIDENCE, _DEPENDS: f"It {_DEPENDS}."}
        if clear and z and total == 1:
            return f"Its sign depends on {z}."
        return plain[every.pop()] if len(every) == 1 else "There is no one answer."
    (way,) = clear
    groups = {group: own for group, own in directions.items() if way in own}
    if all(set(own) == {way} for own in groups.values()):
        is_few = len(groups) < 3 and total <= FEW_GROUPS
        named = where(groups, total) if is_few else f" in {len(groups)} of {total} groups"
        return f"{_CHANGES[way]}{named * (len(groups) < total)}."
    if z and total == 1 and len(said := next(iter(groups.values()))) <= 3:
        levels = ["low", *["middling"] * (len(said) - 2), "high"]
        named = " or ".join(at for at, own in zip(levels, said, strict=True) if own == way)
        return f"{_CHANGES[way]} where {z} is {named}."
    return f"{_CHANGES[way]}{_SOMETIMES}"


def _each_group(
    fits: Mapping[str, Fit],
    moves: Mapping[str, list[Move]],
    readings: Mapping[str, list[MoveEffects]],
    subject: Subject,
) -> Iterator[Point]:
    texts = {g: [move_text(fits[g], move, subject) for move in own] for g, own in moves.items()}
    every = {text for own in texts.values() for text in own}
    y = next(iter(fits.values())).model.y
    if shared := len(every) == 1 < len(fits):
        yield Point(f"{sentence(every.pop())[:-1]}:")
    for group, fit in fits.items():
        for text, reading in zip(texts[group], readings[group], strict=True):
            start = subject.title(y) if shared else f"{sentence(text)[:-1]}, {subject.word(y)}"
            yield Point(
                f"{start} {reading.text(fit, subject)}", f"{subject.group(group)}." * bool(group)
            )


def _summaries(
    fits: Mapping[str, Fit], readings: Mapping[str, list[MoveEffects]], total: int, subject: Subject
) -> Iterator[Point]:
    """For many groups, whose numbers stand in their cards."""
    first = next(iter(fits.values()))
    lead, z = reported(first).effects[0], subject.word(first.model.threshold)
    texts = {move_text(fit, reported(fit).effects[0], subject) for fit in fits.values()}
    move = texts.pop() if len(texts) == 1 else f"as {subject.word(lead.name)} rises"
    places = [""] if lead.at is None or not first.thresholds else [f" at low {z}", f" at high {z}"]
    for which, place in zip((0, -1), places, strict=False):
        found = {group: own[which].direction for group, own in readings.items()}
        text = f"{move}{place}, {subject.word(first.model.y)} {by_group(found, total)}"
        yield Point(sentence(text.replace(_DEPENDS, f"changes in a way that {_DEPENDS}")))
    if between := {g: {r.direction for r in rs[1:-1]} for g, rs in readings.items() if rs[2:]}:
        found = {group: own.pop() if len(own) == 1 else "varies" for group, own in between.items()}
        yield Point(f"In between, it {by_group(found, total)}.".replace(_DEPENDS, "varies"))
    if several := {g: own for g, own in readings.items() if len(own[0].effects) > 1}:
        alike = {g: all(len(r.agreeing) == len(r.effects) for r in rs) for g, rs in several.items()}
        said = {group: "agree" if own else "differ" for group, own in alike.items()}
        yield Point(f"The shapes {by_group(said, total)}. Each group's numbers are below.")


def _remarks(fits: Fits, found: Mapping[str, Fit], subject: Subject) -> Iterator[str]:
    first, total = next(iter(found.values())), len(fits)
    if lacking := [group for group in fits if group not in found]:
        yield f"There is no fit{where(lacking, total)}; the warnings say why."
    smooth = {group: shapes(fit).get("smooth change") for group, fit in found.items()}
    if abrupt := [
        g for g, own in smooth.items() if own and own.transition and not own.transition.width
    ]:
        yield f"The best smooth change is itself a jump{where(abrupt, total)}."
    if first.gmm and total == 1:
        plain = first.robust if isinstance(first.robust, Fit) else first
        plain = plain if plain.model.time_effects == first.gmm.model.time_effects else first
        values = listing(with_interval(plain.effects[n].effect) for n in leading_moves(first))
        yield f"Least squares, which takes the regressors as exogenous, gives {values}."
    main = reported(first)
    is_joint = main.model.kink or (
        main.instrumentation and main.instrumentation.method == "seo-shin"
    )
    if main.confidence_sets and not (main.has_wider_intervals or is_joint):
        yield "The interval takes the threshold as known, so it may be too narrow."
    if any(reported(fit).has_lagged_outcome for fit in found.values()):
        yield "That is within the period. The lag of the outcome then carries it on."
    if names := [subject.word(name) for name in main.effects[0].following]:
        yield f"That includes what it does through {listing(names)}."
    doubts: dict[str, list[str]] = {}
    for group, fit in found.items():
        for text in dict.fromkeys(t for move in leading_moves(fit).values() for t in move.doubts):
            doubts.setdefault(text, []).append(group)
    for text, groups in doubts.items():
        yield text if total == 1 else f"{sentence(where(groups, total).strip())[:-1]}: {text}"


def effects_note(fit: Fit, subject: Subject) -> str:
    lead, z = reported(fit).effects[0], subject.word(fit.model.threshold)
    note = (
        f"An effect is the change in fitted {subject.word(fit.model.y)}, with the other regressors "
        "at their means."
    )
    if lead.at is not None and fit.thresholds:
        note += (
            f" The move is between the quartiles, and {z} is at its median in each regime. "
            f"A kink bends only the slope of {z} itself, so it has no answer here."
        )
    agreeing = " Shapes agree if each one's estimate lies in the others' intervals."
    return note + agreeing * (len(shapes(fit)) > 1)


def effects_table(fits: Fits, subject: Subject) -> list[Table]:
    """Every move, under every shape."""
    found = {group: fit for group, fit in fitted(fits).items() if shapes(fit)}
    names = [*dict.fromkeys(name for fit in found.values() for name in shapes(fit))]
    rows: list[list[str]] = []
    for group, fit in found.items():
        rows += [[subject.group(group)]] * bool(group)
        for which, move in enumerate(reported(fit).effects):
            parts = {
                n: interval_parts(own) for n, own in MoveEffects.of(fit, which).effects.items()
            }
            label = sentence(move_text(fit, move, subject))[:-1]
            rows.append([label, *(parts[n][0] if n in parts else "" for n in names)])
            rows.append(
                ["", *(f"[{parts[n][1].replace(' to', ',')}]" if n in parts else "" for n in names)]
            )
    if not (first := next(iter(found.values()), None)):
        return []
    note = f"{level_text(first)} intervals in brackets. {effects_note(first, subject)}"
    title = f"Effects on {subject.word(first.model.y)}" + ", by GMM" * bool(first.gmm)
    return [Table(title, ["", *map(str.capitalize, names)], rows, [note], label="tab:effects")]


def effect_rows(fits: Fits) -> Iterator[dict[str, object]]:
    """Values of the threshold variable are on its raw scale."""
    for group, fit in fitted(fits).items():
        for shape, own in shapes(fit).items():
            for move in own.effects:
                kind, effect = fit.transform, move.effect
                ends = restore(kind if move.at is None else "none", [move.start, move.end]).tolist()
                at = None if move.at is None else float(restore(kind, move.at))
                numbers = effect.value, effect.std_error, effect.p_value, *(effect.interval or ())
                cells = group, shape, move.name, *ends, at, *numbers
                yield dict(zip(EFFECT_COLUMNS, cells, strict=True))
