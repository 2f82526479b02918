"""The challenges to each fit's threshold, as a table."""

from collections.abc import Mapping

from thresholdcce.records.fit import Challenge, Fit
from thresholdcce.records.scales import restore
from thresholdcce.render.numbers import level_text, p_text, rounded_alike, unit_suffix
from thresholdcce.render.table import Table
from thresholdcce.wording import listing

# What each challenge grants.
MEANINGS = {
    "unit slopes": "each {unit} has its own slopes",
    "curve": "the relation is a quadratic curve",
    "dynamics": "the outcome depends on its own past",
    "feedback": "past shocks to the outcome also move the threshold variable",
    "reverse causation": "present ones do too",
}


def challenges_table(
    fits: Mapping[str, Fit],
    title: str = "Does the threshold survive its rivals?",
    unit: str = "unit",
    units: str = "units",
) -> Table:
    """Each record has the challenges. A lone one may be called ""."""
    rows: list[list[str]] = []
    notes: dict[str, dict[str, list[str]]] = {}  # by text, then by challenge: the groups
    for group, fit in fits.items():
        rows += [[group]] * bool(group)
        for name, own in fit.challenges.items():
            rows.append([name.capitalize(), own.verdict, *_numbers(fit, own)])
            if own.note:
                notes.setdefault(own.note, {}).setdefault(name, []).append(group)
    first = next(iter(fits.values()))
    granted = [f"{name}, that {MEANINGS[name].format(unit=unit)}" for name in first.challenges]
    explanation = (
        f"Each row tests for no threshold in a model that grants a rival: {'; '.join(granted)}. "
        "The threshold survives if p ≤ 0.05. Otherwise it is explained if the test would have "
        "found the fitted effect in at least 80% of draws (its power). With less power, the data "
        "cannot tell. Nor can they if a challenge by GMM has its instruments rejected. The range "
        "is that of the confidence set in the rival's model."
    )
    if "curve" in first.challenges:
        explanation += " A smooth curve of another shape can still pass for a threshold."
    remarks = [f"{_concerning(cases)}: {note}" for note, cases in notes.items()]
    header = ["Challenge", "Verdict", "p", "Power", f"Threshold{unit_suffix(first)}"]
    header += [f"{level_text(first)} range", units.capitalize()]
    return Table(title, header, rows, [explanation, *remarks], text_columns=2)


def _concerning(cases: dict[str, list[str]]) -> str:
    """As in: Feedback and reverse causation, for north and south; curve, for north."""
    names: dict[str, list[str]] = {}
    for name, groups in cases.items():
        names.setdefault(f", for {listing(groups)}" * any(groups), []).append(name)
    text = "; ".join(listing(own) + groups for groups, own in names.items())
    return text[0].upper() + text[1:]


def _numbers(fit: Fit, own: Challenge) -> list[str]:
    if own.threshold is None or own.low is None or own.high is None:
        return [""] * 5
    at, low, high = rounded_alike(restore(fit.transform, [own.threshold, own.low, own.high]))
    power = int(100 * (own.power or 0) + 1e-9) / 100  # down, so that it agrees with the verdict
    return [p_text(own.p_value), f"{power:.2f}", at, f"{low} to {high}", f"{own.n_units:,}"]
