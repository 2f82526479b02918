"""Sentences built from the results, so that they stay true for any data, groups and variables."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from thresholdcce.records.fit import Estimates, Failure, Fit, Location, Slope, Test
from thresholdcce.records.study import Sample, Study
from thresholdcce.render.numbers import (
    estimate_text,
    in_units,
    interval_text,
    p_clause,
    set_name,
    set_text,
)
from thresholdcce.wording import counted, listing

SIGNIFICANCE = 0.05
MOVERS = 3


@dataclass(frozen=True)
class Card:
    """An estimate, with what must be said beside it."""

    value: str
    lines: list[str]
    cautions: list[str]


def card(fit: Fit | Failure) -> Card:
    if isinstance(fit, Failure):
        return Card("Not fitted", [], [fit.error])
    sets = range(len(fit.confidence_sets))
    lines = [f"{set_name(fit, which)}: {set_text(fit, which, most=2)}" for which in sets]
    if (test := fit.main_test) and rejects(test):
        lines.append(f"{_title(test)} rejects ({p_clause(test)}).")
    if isinstance(fit, Sample) and isinstance(fit.robust, Fit) and (test := fit.robust.main_test):
        verdict = "rejects" if rejects(test) else "does not reject"
        found = f"{estimate_text(fit.robust)}, and its test {verdict} ({p_clause(test)})"
        lines.append(f"The robust analysis gives {found}.")
    return Card(estimate_text(fit), lines, list(cautions(fit)))


def grid_caution(sample: Sample) -> str | None:
    """A grid and exact search agree if no other point of the grid lies between their estimates."""
    if not sample.exact:
        return None
    for ours, exact, curve in zip(
        sample.thresholds, sample.exact.thresholds, sample.lr_curves, strict=True
    ):
        if any(min(ours, exact) < point < max(ours, exact) for point in curve.candidates):
            return (
                f"The grid and exact search disagree: the grid gives {estimate_text(sample)}, and "
                f"steps over a better fit at {estimate_text(sample.exact)}."
            )
    return None


def warnings_of(fit: Fit) -> Iterator[str]:
    """Those of the fit, and what exact search and the robust analysis add."""
    if isinstance(fit, Sample) and (caution := grid_caution(fit)):
        yield caution
    yield from fit.warnings
    if isinstance(fit.robust, Failure):
        yield f"There is no robust analysis. {fit.robust.error}"
    elif fit.robust and isinstance(fit, Sample):  # elsewhere it has a card of its own
        yield from (f"Robust analysis: {w}" for w in fit.robust.warnings if w not in fit.warnings)


def replication_line(study: Study) -> Iterator[str]:
    if (check := study.replication) and check.reason:
        yield f"The printed tables are not compared. {check.reason}"
    elif check:
        yield (
            f"Of {len(check.cells)} printed cells in Tables 4 and 5, {check.counts['agrees']} "
            f"agree, {check.counts['differs']} differ and {check.counts['random']} are random."
        )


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


def rejects(test: Test | None) -> bool | None:
    """None if the test was not run, or with too few draws to tell."""
    if not test or test.p_value is None or test.supported_p is None:
        return None
    if test.supported_p >= SIGNIFICANCE and test.p_value <= test.least_p:
        return None
    return test.supported_p < SIGNIFICANCE


def _title(test: Test) -> str:
    return f"The {'wild ' * (test.name == 'wild')}no-threshold test"


def cautions(fit: Fit) -> Iterator[str]:
    """What a reader must know beside the estimate."""
    test = fit.main_test
    if not test or test.p_value is None:
        yield "The no-threshold test was not run."
    elif rejects(test) is None:
        yield f"{_title(test)} has too few bootstrap draws to reject at 5%."
    elif not rejects(test):
        yield f"{_title(test)} does not reject ({p_clause(test)}): there may be no threshold."
    left = fit.diagnostics.dependence if fit.diagnostics else None
    if left and left.remains and fit.analysis == "paper":
        yield (
            f"The residuals remain dependent (a common share of {left.share:.0%}, against "
            f"{left.share_by_chance:.0%} by chance), so standard errors may be too small."
        )
    yield from warnings_of(fit)
    if fit.n_singular_candidates:
        yield f"Skipped as singular: {counted(fit.n_singular_candidates, 'candidate')}."
    if test and test.n_singular:
        yield f"Skipped as singular: {counted(test.n_singular, 'bootstrap draw')}."


def _verdicts(subject: str, fits: Mapping[str, Fit]) -> Iterator[str]:
    found = {f"“{group}”": rejects(fit.main_test) for group, fit in fits.items()}
    if clauses := [
        f"{verb} for {listing(group for group in found if found[group] is outcome)}"
        for verb, outcome in (("finds a threshold", True), ("finds no threshold", False))
        if outcome in found.values()
    ]:
        yield f"{subject} {', but '.join(clauses)}."


def conclusions(study: Study) -> Iterator[str]:
    """Across groups: is there a threshold, does it stay put, and do the slopes keep their signs?"""
    if not (samples := study.fitted):
        yield "No group could be fitted."
        return
    first = next(iter(samples.values()))
    several = len(first.thresholds) > 1
    robust = {group: own.robust for group, own in samples.items() if isinstance(own.robust, Fit)}
    if verdicts := [
        *_verdicts(f"At 5%, the {'wild ' * first.lacks_sup_wald}bootstrap test", samples),
        *_verdicts("The robust analysis", robust),
    ]:
        yield " ".join(verdicts)
    held: dict[str, list[bool]] = {}
    for sample in samples.values():
        checks: dict[str, Sequence[Location]] = {
            "other specifications": sample.robustness.variants,
            "samples less one country": sample.robustness.by_country,
            "samples that end earlier": [
                fit for fit in sample.robustness.by_year if str(fit.year) != sample.periods[1]
            ],
        }
        for noun, others in checks.items():
            held.setdefault(noun, []).extend(map(sample.baseline.is_near, others))
    if shares := listing(f"{sum(own)} of {len(own)} {noun}" for noun, own in held.items() if own):
        subject = "Each threshold" if several else "The threshold"
        yield f"{subject} stays in the interval around its baseline estimate in {shares}."
    fits: list[Estimates] = [sample.baseline for sample in samples.values()]
    fits += [fit for sample in samples.values() for fit in sample.robustness.variants]
    top, bottom = ("above the threshold", "below it")
    if several:
        top, bottom = "in the highest regime", "in the lowest"
    for name in first.regime_slopes[0].slopes:
        low, high = (_tally([fit.regime_slopes[i].slopes[name] for fit in fits]) for i in (0, -1))
        count = counted(len(fits), "fit")
        yield f"In {count}, the slope of {name} {top} is {high}; {bottom}, {low}."


def _tally(slopes: list[Slope]) -> str:
    counts = Counter(
        "not significant"
        if s.p_value >= SIGNIFICANCE
        else "positive"
        if s.value > 0
        else "negative"
        for s in slopes
    )
    if len(counts) == 1:
        return f"{'always ' * (len(slopes) > 1)}{next(iter(counts))}".replace("always not", "never")
    return listing(f"{sign} in {count}" for sign, count in counts.most_common())


def robustness_lines(sample: Sample) -> Iterator[str]:
    checks, baseline = sample.robustness, sample.baseline

    def shown(fit: Location) -> str:
        return estimate_text(sample, fit)

    def span(fits: Sequence[Location]) -> str:
        clauses = []
        for which in range(len(baseline.thresholds)):
            ranked = sorted(fits, key=lambda fit: fit.thresholds[which])
            low, high = (in_units(sample, ranked[i].thresholds[which], ranked[i]) for i in (0, -1))
            name = f"threshold {which + 1}" if len(baseline.thresholds) > 1 else "the threshold"
            moves = f"stays at {low}" if low == high else f"ranges from {low} to {high}"
            clauses.append(f"{name} {moves}")
        return listing(clauses)

    def distance(fit: Location) -> float:
        """On the scale of the model, where the confidence set is formed."""
        return max(abs(a - b) for a, b in zip(fit.thresholds, baseline.thresholds, strict=True))

    every = [*checks.specifications, *checks.leave_one_out, *checks.last_year]
    if every and sample.exact:
        pieces = map(baseline.home_piece, range(len(baseline.thresholds)))
        around = listing(interval_text(baseline, piece) for piece in pieces)
        yield f"The checks use exact search. Its baseline is {shown(baseline)}, in {around}."
    if variants := checks.variants:
        moved = [f"{v.label.lower()} ({shown(v)})" for v in variants if not baseline.is_near(v)]
        yield f"Other specifications: {span(variants)}. " + (
            f"It leaves the interval around the baseline in these: {listing(moved)}."
            if moved
            else "It never leaves the interval around the baseline."
        )
    if fits := checks.by_country:
        movers = [
            f"{sample.data.countries[fit.country]} ({shown(fit)})"
            for fit in sorted(fits, key=distance, reverse=True)[:MOVERS]
            if shown(fit) != shown(baseline)
        ]
        yield (
            f"One country left out: {span(fits)}, and leaves that interval in "
            f"{sum(not baseline.is_near(fit) for fit in fits)} of {len(fits)} cases."
            + (f" It moves most without {listing(movers)}." if movers else "")
        )
    if fits := checks.by_year:
        yield f"Last year from {fits[0].year} to {fits[-1].year}: {span(fits)}."
    if failed := [fit for fit in every if isinstance(fit, Failure)]:
        names = listing(fit.label or fit.country or fit.year for fit in failed)
        yield f"Could not be fitted: {names}. {failed[0].error}"
