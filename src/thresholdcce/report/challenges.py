"""What a report says of the challenges: a sentence, a table, and its rows for a file."""

from collections.abc import Iterator

from msgspec.structs import asdict

from thresholdcce.records.fit import Challenge, Fit
from thresholdcce.records.scales import restore
from thresholdcce.render.challenges import challenges_table
from thresholdcce.render.table import Table
from thresholdcce.report.findings import SIGNIFICANCE, Fits, fitted
from thresholdcce.report.subject import Subject
from thresholdcce.wording import listing

CHALLENGE_COLUMNS = ["sample", "challenge", *Challenge.__struct_fields__]
_CLAUSES = {
    "survives": "survives {}",
    "explained": "is explained by {}",
    "cannot tell": "cannot be told apart from {}",
    "not fitted": "could not be tried against {}",
    "rejected": "has no valid test against {}, as the instruments are rejected",
}


def challenged(fits: Fits) -> dict[str, Fit]:
    return {group: fit for group, fit in fitted(fits).items() if fit.challenges}


def challenge_tables(fits: Fits, subject: Subject, number: str = "") -> list[Table]:
    title = f"{number}Does the threshold survive its rivals?"
    found = challenged(fits)
    return [challenges_table(found, title, subject.unit, subject.units)] if found else []


def challenge_rows(fits: Fits) -> Iterator[dict[str, object]]:
    """Thresholds are on the raw variable's scale."""
    for group, fit in challenged(fits).items():
        for name, own in fit.challenges.items():
            row = {"sample": group, "challenge": name, **asdict(own)}
            for key in ("threshold", "low", "high") if own.threshold is not None else ():
                row[key] = float(restore(fit.transform, getattr(own, key)))
            yield row


def outcome(fit: Fit) -> str:
    """As in: it survives unit slopes and dynamics, but is explained by a curve."""
    names: dict[str, list[str]] = {key: [] for key in _CLAUSES}
    for name, own in fit.challenges.items():
        invalid = own.instruments_p_value is not None and own.instruments_p_value <= SIGNIFICANCE
        names["rejected" if invalid else own.verdict].append(name.replace("curve", "a curve"))
    clauses = [_CLAUSES[verdict].format(listing(own)) for verdict, own in names.items() if own]
    if names["survives"] and clauses[1:]:
        return f"{clauses[0]}, but {listing(clauses[1:])}"
    return listing(clauses)
