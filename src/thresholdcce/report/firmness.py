"""Sentences on what the robustness checks do to the thresholds and the slopes."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from thresholdcce.records.fit import Estimates, Failure, Fit, Location, Test
from thresholdcce.records.study import Checked, GroupFit, Variant, Widening
from thresholdcce.render.numbers import estimate_text, in_units, interval_text, p_clause
from thresholdcce.report.answer import Point, by_group
from thresholdcce.report.findings import Fits, rejects, robust_fits
from thresholdcce.report.subject import Subject
from thresholdcce.report.verdicts import change_signs, ends, signs
from thresholdcce.wording import counted, listing

MOVERS = 3


def checked(fits: Fits) -> dict[str, Checked]:
    return {group: fit for group, fit in fits.items() if isinstance(fit, Checked)}


def wider_models(fits: Fits, subject: Subject) -> dict[str, list[Point]]:
    """By heading: what other models make of each regressor that switches beside the threshold's."""
    own = checked(fits)
    if not any(variant.widening for fit in own.values() for variant in fit.checks.variants):
        return {}
    model = next(iter(own.values())).model
    names = [name for name in model.switching if name != model.threshold] or model.switching
    return {
        f"The slope of {subject.word(name)} under other models": [
            *_slope_points(own, name, len(fits), subject)
        ]
        for name in names
    }


def _slope_points(
    fits: Mapping[str, Checked], name: str, total: int, subject: Subject
) -> Iterator[Point]:
    model = next(iter(fits.values())).model
    y, z = subject.word(model.y), subject.word(model.threshold)

    def variants(widening: Widening) -> dict[str, Variant]:
        every = ((group, own) for group, fit in fits.items() for own in fit.checks.variants)
        return {group: own for group, own in every if own.widening == widening}

    def slopes(own: Mapping[str, Estimates]) -> str:
        found = by_group(signs(own, name, -1), total)
        if not (moved := change_signs(own, name)):
            return f"It has one slope throughout, which is {found}."
        above = ends(own)[1]
        at = "the highest threshold" if "highest" in above else "the threshold"
        return f"The change at {at} is {by_group(moved, total)}. The slope {above} is {found}."

    def tested(wanted: str, order: int, outcomes: tuple[str, str]) -> str:
        """`outcomes` are for a test that does not reject, and for one that does."""
        tests: dict[str, Test] = {
            group: test
            for group, fit in robust_fits(fits).items()
            for test in fit.tests
            if (test.name, test.order) == (wanted, order)
        }
        found = {g: outcomes[own] for g, t in tests.items() if (own := rejects(t)) is not None}
        if not found:
            return ""
        least = p_clause(min(tests.values(), key=lambda test: test.p_value or 0))
        lowest = "lowest " * (len(tests) > 1)
        return f" The robust test {by_group(found, total)} ({lowest}{least})."

    baselines = {group: fit.checked for group, fit in fits.items()}
    if subject.claims.get(name) == "positive":
        every = [fit for own in fits.values() for fit in (own.checked, *own.checks.variants)]
        numbered = {str(index): fit for index, fit in enumerate(every)}
        sums = Counter(signs(numbered, name, -1).values())
        changes = Counter(change_signs(numbered, name).values())
        yield Point(
            f"It says that {subject.word(name)} raises {y} when {z} is high. But its positive "
            "number is the change in slope, to which the slope below must be added. Of "
            f"{counted(len(every), 'fit')} across groups and specifications, the slope above is "
            f"positive in {sums['positive'] or 'none'} and negative in "
            f"{sums['negative'] or 'none'}. The change is positive in "
            f"{changes['positive'] or 'none'} of the {changes.total()} that have one.",
            "The paper's claim.",
        )
    yield Point(slopes(baselines), "Baseline.")
    if own := variants("regime_intercept"):
        text = f"The level of {y} may shift too, which a change in slope can mimic. {slopes(own)}"
        yield Point(text, "Regime intercept.")
    if own := variants("time_effects"):
        label = next(iter(own.values())).label
        text = f"{'No' if label.startswith('No') else 'Each'} {subject.period} has its own dummy."
        yield Point(f"{text} {slopes(own)}", f"{label}.")
    if (own := variants("kink")) and model.kink:
        yield Point(f"The line may break at the threshold. {slopes(own)}", "Jump.")
    elif own:
        text = f"Only the slope of {z} changes, with no jump. "
        text += slopes(own).replace("It has", f"{subject.title(name)} then has")
        if model.n_thresholds == 1:
            text += tested("kink", 0, ("does not reject this simpler model", "rejects it"))
        yield Point(text, "Kink.")
    if own := variants("thresholds"):
        further = tested("wild", model.n_thresholds, ("finds no need for it", "asks for it"))
        yield Point(slopes(own) + further, f"{next(iter(own.values())).label}.")


def staying(fits: Mapping[str, Checked], subject: Subject) -> str:
    """Across groups: how often does the threshold stay put?"""
    held: dict[str, list[bool]] = {}
    for fit in fits.values():
        found = fit.checks
        checks: dict[str, Sequence[Location]] = {
            "other specifications": _comparable(fit),
            f"refits with {subject.units} left out": found.by_country,
            f"refits that end in an earlier {subject.period}": [
                own for own in found.by_year if own is not found.last_year[-1]
            ],
        }
        for noun, others in checks.items():
            held.setdefault(noun, []).extend(map(fit.checked.is_near, others))
    shares = listing(f"{sum(own)} of {len(own)} {noun}" for noun, own in held.items() if own)
    return shares and f"The estimate stays in the interval around the baseline in {shares}."


def robustness_lines(sample: Checked, subject: Subject) -> Iterator[str]:
    checks, baseline = sample.checks, sample.checked
    names = sample.data.countries if isinstance(sample, GroupFit) else {}

    def shown(fit: Location) -> str:
        return estimate_text(sample, fit)

    def distance(fit: Location) -> float:
        """On the scale of the model, where the confidence set is formed."""
        return max(abs(a - b) for a, b in zip(fit.thresholds, baseline.thresholds, strict=True))

    every = [*checks.specifications, *checks.leave_one_out, *checks.last_year]
    if every:
        how = "the robust analysis" if sample.robust_checks else "exact search"
        pieces = map(baseline.home_piece, range(len(baseline.thresholds)))
        around = listing(interval_text(baseline, piece) for piece in pieces)
        yield f"The baseline, by {how}, is {shown(baseline)}, in the interval {around}."
    if variants := _comparable(sample):
        moved = [f"{v.label.lower()} ({shown(v)})" for v in variants if not baseline.is_near(v)]
        yield f"Other specifications: {_span(sample, variants)}. " + (
            f"It leaves that interval with these: {listing(moved)}."
            if moved
            else "It never leaves that interval."
        )
    if fits := checks.by_country:
        movers = [
            f"{names.get(fit.name, fit.name)} ({shown(fit)})"
            for fit in sorted(fits, key=distance, reverse=True)[:MOVERS]
            if shown(fit) != shown(baseline)
        ]
        what = f"One {subject.unit}"
        if checks.in_blocks:
            what = f"One of {len(checks.leave_one_out)} blocks of {subject.units}"
        yield (
            f"{what} left out: {_span(sample, fits)}, and leaves that interval in "
            f"{sum(not baseline.is_near(fit) for fit in fits)} of {len(fits)} cases."
            + (f" It moves most without {listing(movers)}." if movers else "")
        )
    if fits := checks.by_year:
        span = f"from {fits[0].name} to {fits[-1].name}"
        yield f"Last {subject.period} {span}: {_span(sample, fits)}."
    if failed := [fit for fit in every if isinstance(fit, Failure)]:
        labels = listing(fit.label or fit.country or fit.year for fit in failed)
        yield f"Could not be fitted: {labels}. {failed[0].error}"


def _comparable(fit: Checked) -> list[Variant]:
    return [own for own in fit.checks.variants if own.widening != "thresholds"]


def _span(scale: Fit, fits: Sequence[Location]) -> str:
    clauses = []
    for which in range(len(scale.thresholds)):
        ranked = sorted(fits, key=lambda fit: fit.thresholds[which])
        low, high = (in_units(scale, ranked[i].thresholds[which], ranked[i]) for i in (0, -1))
        name = f"threshold {which + 1}" if len(scale.thresholds) > 1 else "the threshold"
        clauses.append(
            name + (f" stays at {low}" if low == high else f" ranges from {low} to {high}")
        )
    return listing(clauses)
