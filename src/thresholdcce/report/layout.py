"""What the report of a study and that of a user's panel both show."""

from collections.abc import Callable
from pathlib import Path

from thresholdcce.records.fit import CORRECTED
from thresholdcce.report import estimate_tables, findings, firmness, supporting_tables
from thresholdcce.report.captions import Picture, exhibits_of
from thresholdcce.report.findings import Fits
from thresholdcce.report.subject import Subject


def shared_content(fits: Fits, subject: Subject, digits: int = 3) -> dict[str, object]:
    """For results.html."""
    fitted, checked = findings.fitted(fits), firmness.checked(fits)
    exhibits = exhibits_of(fits, subject)
    regimes = exhibits["regimes"].pictures if "regimes" in exhibits else []
    varied = {group: fit for group, fit in checked.items() if fit.robustness.specifications}
    return {
        "corrected": [CORRECTED] * any(fit.migrated for fit in fitted.values()),
        "cards": findings.cards(fits, subject),
        "card_pictures": {picture.group: picture for picture in regimes},
        "card_note": findings.glance_note(fits, subject),
        "warnings": findings.warning_lines(fits),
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
