"""Sentences built from the results, so that they stay true for any data, groups and variables."""

from collections import Counter
from collections.abc import Iterator

from thresholdcce.render import formats
from thresholdcce.render.estimates import DEPENDENCE_ROWS
from thresholdcce.render.formats import Record, variants
from thresholdcce.wording import counted, listing

SIGNIFICANCE = 0.05
MOVERS = 3
_CHECK_NOUNS = {
    "specifications": "other specifications",
    "leave_one_out": "samples less one country",
    "last_year": "samples that end earlier",
}


def fitted_samples(results: Record) -> dict[str, Record]:
    return {group: sample for group, sample in results["samples"].items() if "error" not in sample}


def replication_line(results: Record) -> Iterator[str]:
    if not (check := results["replication"]):
        return
    if "reason" in check:
        yield f"The printed tables are not compared. {check['reason']}"
        return
    counts = check["counts"]
    yield (
        f"Of {len(check['cells'])} printed cells in Tables 4 and 5, {counts['agrees']} agree, "
        f"{counts['differs']} differ and {counts['random']} are random."
    )


def data_lines(results: Record) -> Iterator[str]:
    for group, sample in results["samples"].items():
        data, parts = sample["data"], []
        if dropped := data["dropped_countries"]:
            parts.append(
                f"{counted(len(dropped), 'country', 'countries')} dropped ({listing(dropped, 6)})"
            )
        if data["incomplete_rows"]:
            parts.append(f"{counted(data['incomplete_rows'], 'incomplete row')} left out")
        if data["n_filled_cells"]:
            parts.append(f"{counted(data['n_filled_cells'], 'cell')} filled with a country mean")
        if parts:
            yield f"{group}: {'; '.join(parts)}."


def rejects(sample: Record) -> bool | None:
    """The no-threshold test's verdict; None if it was not run, or with too few draws to tell."""
    supported = formats.supported_p(sample)
    if supported is None or supported >= SIGNIFICANCE > sample["p_value"]:
        return None
    return supported < SIGNIFICANCE


def cautions(sample: Record) -> Iterator[str]:
    """What a reader must know beside the estimate."""
    if sample["p_value"] is None:
        yield "The no-threshold test was not run."
    elif rejects(sample) is None:
        yield "The no-threshold test has too few bootstrap draws to reject at 5%."
    elif not rejects(sample):
        yield (
            f"The no-threshold test does not reject ({formats.p_clause(sample)}): there may be no "
            "threshold."
        )
    # Plain CD is biased once averages are removed, and CDw has little power.
    if dependence := sample.get("diagnostics", {}).get("dependence"):
        rejecting = [
            f"{DEPENDENCE_ROWS[key]} {dependence[key]:.1f}"
            for key in ("cdw_plus", "cd_star", *([] if sample["model"]["averages"] else ["cd"]))
            if dependence["p_values"].get(key, 1) < SIGNIFICANCE
        ]
        if rejecting:
            yield (
                f"The residuals remain dependent ({', '.join(rejecting)}), so standard errors may "
                "be too small."
            )
    yield from sample["warnings"]
    if skipped := sample["n_singular_candidates"]:
        yield f"Skipped as singular: {counted(skipped, 'candidate')}."
    if skipped := (sample["bootstrap"] or {}).get("n_singular"):
        yield f"Skipped as singular: {counted(skipped, 'bootstrap draw')}."


def conclusions(results: Record) -> Iterator[str]:
    """Across groups: is there a threshold, does it stay put, and do the slopes keep their signs?"""
    if not (samples := fitted_samples(results)):
        yield "No group could be fitted."
        return
    clauses = [
        f"{verb} for {listing(groups)}"
        for verb, outcome in (("finds a threshold", True), ("finds no threshold", False))
        if (
            groups := [
                f"“{group}”" for group, sample in samples.items() if rejects(sample) is outcome
            ]
        )
    ]
    if clauses:
        yield f"At 5%, the bootstrap test {', but '.join(clauses)}."
    shares = []
    for check, noun in _CHECK_NOUNS.items():
        held = [
            stays(sample, fit)
            for sample in samples.values()
            for fit in variants(sample, check)
            if str(fit.get("year")) != sample["periods"][-1]  # that one is the baseline itself
        ]
        if held:
            shares.append(f"{sum(held)} of {len(held)} {noun}")
    if shares:
        yield (
            "The threshold stays in the interval around its baseline estimate in "
            f"{listing(shares)}."
        )
    others = [fit for sample in samples.values() for fit in variants(sample, "specifications")]
    fits = [*samples.values(), *others]
    for name in fits[0]["regimes"]:
        yield (
            f"In {counted(len(fits), 'fit')}, the slope of {name} above the threshold is "
            f"{_tally(fits, name, 'above')}; below it, {_tally(fits, name, 'below')}."
        )


def stays(sample: Record, variant: Record) -> bool:
    low, high = formats.home_piece(sample)
    return low <= variant["threshold"] <= high


def sign_of(fit: Record, name: str, regime: str) -> str:
    slopes = fit["regimes"][name]
    p_value = slopes["above_p_value"] if regime == "above" else fit["pvalues"][name]
    if p_value >= SIGNIFICANCE:
        return "not significant"
    return "positive" if slopes[regime] > 0 else "negative"


def _tally(fits: list[Record], name: str, regime: str) -> str:
    counts = Counter(sign_of(fit, name, regime) for fit in fits)
    if len(counts) == 1:
        return f"{'always ' * (len(fits) > 1)}{next(iter(counts))}".replace("always not", "never")
    return listing(f"{sign} in {count}" for sign, count in counts.most_common())


def robustness_lines(sample: Record) -> Iterator[str]:
    def shown(fit: Record) -> str:
        return formats.threshold_text(sample, fit["threshold"], unit=True)

    def span(fits: list[Record]) -> str:
        low, high = (shown(pick(fits, key=lambda fit: fit["threshold"])) for pick in (min, max))
        return f"stays at {low}" if low == high else f"ranges from {low} to {high}"

    if fits := variants(sample, "specifications"):
        moved = [f"{fit['label'].lower()} ({shown(fit)})" for fit in fits if not stays(sample, fit)]
        yield f"Other specifications: the threshold {span(fits)}. " + (
            f"It leaves the interval around the baseline in these: {listing(moved)}."
            if moved
            else "It never leaves the interval around the baseline."
        )
    if fits := variants(sample, "leave_one_out"):
        # Distance on the scale of the model, where the confidence set is formed.
        ranked = sorted(fits, key=lambda fit: -abs(fit["threshold"] - sample["threshold"]))
        names = sample["data"]["countries"]
        movers = [
            f"{names[fit['country']]} ({shown(fit)})"
            for fit in ranked[:MOVERS]
            if shown(fit) != shown(sample)
        ]
        yield (
            f"One country left out: the threshold {span(fits)}, and leaves that interval in "
            f"{sum(not stays(sample, fit) for fit in fits)} of {len(fits)} cases."
            + (f" It moves most without {listing(movers)}." if movers else "")
        )
    if fits := variants(sample, "last_year"):
        yield f"Last year from {fits[0]['year']} to {fits[-1]['year']}: the threshold {span(fits)}."
    every = [variant for check in sample["robustness"].values() for variant in check]
    if failed := [variant for variant in every if "error" in variant]:
        names = listing(fit.get("label") or fit.get("country") or fit["year"] for fit in failed)
        yield f"Could not be fitted: {names}. {failed[0]['error']}"
