"""What the report of a study and that of a user's panel both show."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from thresholdcce.records.fit import CORRECTED
from thresholdcce.report import estimate_tables, findings, firmness, supporting_tables
from thresholdcce.report.answer import FEW_GROUPS
from thresholdcce.report.captions import Picture, exhibits_of, leading_exhibit
from thresholdcce.report.cards import Card, cards, cards_note
from thresholdcce.report.effects import effects_table
from thresholdcce.report.findings import Fits
from thresholdcce.report.subject import Subject
from thresholdcce.report.warnings import Caution, other_warnings, warnings_of


class Glance(NamedTuple):
    """What stands under the answers."""

    cards: dict[str, Card]
    pictures: dict[str, Picture]
    how_to_read: str
    note: str
    warnings: list[Caution]


def glance(fits: Fits, subject: Subject) -> Glance:
    exhibit = leading_exhibit(fits, subject)
    pictures = {picture.group: picture for picture in exhibit.pictures} if exhibit else {}
    how_to_read, note = exhibit.how_to_read if exhibit else "", cards_note(fits, subject)
    return Glance(cards(fits, subject), pictures, how_to_read, note, warnings_of(fits, subject))


def shared_content(fits: Fits, subject: Subject, digits: int = 3) -> dict[str, object]:
    """For results.html."""
    fitted, checked = findings.fitted(fits), firmness.checked(fits)
    exhibits = exhibits_of(fits, subject)
    varied = {group: fit for group, fit in checked.items() if fit.checks.specifications}
    return {
        "corrected": [CORRECTED] * any(fit.migrated for fit in fitted.values()),
        "glance": glance(fits, subject),
        "effects": effects_table(fits, subject),
        "other_warnings": other_warnings(fits, subject),
        "many_groups": len(fits) > FEW_GROUPS,
        "exhibits": exhibits,
        "wider_models": firmness.wider_models(fits, subject),
        "staying": firmness.staying(checked, subject),
        "robustness": {
            group: lines
            for group, fit in checked.items()
            if (lines := list(firmness.robustness_lines(fit, subject)))
        },
        "specifications": [supporting_tables.specification_table(varied, subject, digits)]
        if varied
        else [],
        "sets": list(supporting_tables.confidence_sets(fits, subject)),
        "diagnostics": estimate_tables.diagnostics(fits, subject, alone=False),
    }


def drawn_in(folder: Path) -> Callable[[Picture], bytes]:
    return lambda picture: (folder / f"{picture.name}.svg").read_bytes()
