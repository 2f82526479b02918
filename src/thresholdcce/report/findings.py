"""Sentences built from the results, so that they stay true for any data, groups and variables."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from thresholdcce.records.fit import Estimates, Fit, Location, Slope, Test
from thresholdcce.records.study import Failure, Sample, Study, Unfitted
from thresholdcce.render.numbers import (
    estimate_text,
    level_text,
    p_clause,
    set_text,
    threshold_text,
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


def card(fit: Fit | Unfitted) -> Card:
    if isinstance(fit, Unfitted):
        return Card("Not fitted", [], [fit.error])
    sets = range(len(fit.confidence_sets))
    lines = [f"{level_text(fit)} set: {set_text(fit, which, most=2)}" for which in sets]
    if rejects(fit.tests[0]):
        lines.append(f"The no-threshold test rejects ({p_clause(fit.tests[0])}).")
    return Card(estimate_text(fit), lines, list(cautions(fit)))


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


def rejects(test: Test) -> bool | None:
    """None if the test was not run, or with too few draws to tell."""
    if test.supported_p is None or test.supported_p >= SIGNIFICANCE > (test.p_value or 0):
        return None
    return test.supported_p < SIGNIFICANCE


def cautions(fit: Fit) -> Iterator[str]:
    """What a reader must know beside the estimate."""
    test = fit.tests[0]
    if test.p_value is None:
        yield "The no-threshold test was not run."
    elif rejects(test) is None:
        yield "The no-threshold test has too few bootstrap draws to reject at 5%."
    elif not rejects(test):
        clause = p_clause(test)
        yield f"The no-threshold test does not reject ({clause}): there may be no threshold."
    # Plain CD is biased once averages are removed, and CDw has little power.
    if fit.diagnostics and (dependence := fit.diagnostics.dependence):
        names = {"cdw_plus": "CDw+", "cd_star": "CD*"} | (
            {} if fit.model.averages else {"cd": "CD"}
        )
        if rejecting := [
            f"{name} {getattr(dependence, key):.1f}"
            for key, name in names.items()
            if dependence.p_values.get(key, 1) < SIGNIFICANCE
        ]:
            yield (
                f"The residuals remain dependent ({', '.join(rejecting)}), so standard errors may "
                "be too small."
            )
    yield from fit.warnings
    for skipped, noun in (
        (fit.n_singular_candidates, "candidate"),
        (test.n_singular, "bootstrap draw"),
    ):
        if skipped:
            yield f"Skipped as singular: {counted(skipped, noun)}."


def conclusions(study: Study) -> Iterator[str]:
    """Across groups: is there a threshold, does it stay put, and do the slopes keep their signs?"""
    if not (samples := study.fitted):
        yield "No group could be fitted."
        return
    verdicts = {f"“{group}”": rejects(sample.tests[0]) for group, sample in samples.items()}
    clauses = [
        f"{verb} for {listing(group for group in verdicts if verdicts[group] is outcome)}"
        for verb, outcome in (("finds a threshold", True), ("finds no threshold", False))
        if outcome in verdicts.values()
    ]
    if clauses:
        yield f"At 5%, the bootstrap test {', but '.join(clauses)}."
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
            held.setdefault(noun, []).extend(map(sample.is_near, others))
    if shares := listing(f"{sum(own)} of {len(own)} {noun}" for noun, own in held.items() if own):
        yield f"The threshold stays in the interval around its baseline estimate in {shares}."
    fits: list[Estimates] = [*samples.values()]
    fits += [fit for sample in samples.values() for fit in sample.robustness.variants]
    for name in fits[0].regime_slopes[0].slopes:
        low, high = (_tally([fit.regime_slopes[i].slopes[name] for fit in fits]) for i in (0, -1))
        yield (
            f"In {counted(len(fits), 'fit')}, the slope of {name} above the threshold is {high}; "
            f"below it, {low}."
        )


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
    checks, baseline = sample.robustness, sample

    def shown(fit: Location) -> str:
        return estimate_text(sample, fit)

    def span(fits: Sequence[Location]) -> str:
        values = [fit.thresholds[0] for fit in fits]
        low, high = (threshold_text(sample, pick(values), unit=True) for pick in (min, max))
        return "the threshold " + (f"ranges from {low} to {high}", f"stays at {low}")[low == high]

    def distance(fit: Location) -> float:
        """On the scale of the model, where the confidence set is formed."""
        return max(abs(a - b) for a, b in zip(fit.thresholds, baseline.thresholds, strict=True))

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
    every = [*checks.specifications, *checks.leave_one_out, *checks.last_year]
    if failed := [fit for fit in every if isinstance(fit, Failure)]:
        names = listing(fit.label or fit.country or fit.year for fit in failed)
        yield f"Could not be fitted: {names}. {failed[0].error}"
