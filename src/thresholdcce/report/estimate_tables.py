"""Tables of estimates, with a column for each group."""

from dataclasses import replace

import msgspec

from thresholdcce.records.fit import Failure, Fit
from thresholdcce.records.study import Checked
from thresholdcce.render.side_by_side import estimates_table
from thresholdcce.render.table import Table
from thresholdcce.report.findings import Fits, cautions, fitted
from thresholdcce.report.subject import Subject

SEE_WARNINGS = "Warnings that concern these numbers are listed with the findings."


def estimates(title: str, columns: Fits, subject: Subject, alone: bool) -> Table:
    """One that stands alone takes along the diagnostics and the warnings."""
    shown = {
        name: msgspec.structs.replace(fit, warnings=list(cautions(fit)))
        if alone
        else msgspec.structs.replace(fit, warnings=[], diagnostics=None, migrated=False)
        for name, fit in fitted(columns).items()
    }
    table = estimates_table(title, {**columns, **shown}, subject.units.capitalize(), subject.words)
    words = tuple(subject.words.values())
    rows = [
        [row[0][0].upper() + row[0][1:], *row[1:]] if row and row[0].startswith(words) else row
        for row in table.rows
    ]
    warned = not alone and any(next(cautions(fit), None) for fit in fitted(columns).values())
    return replace(table, rows=rows, notes=table.notes + [SEE_WARNINGS] * warned)


def robust_columns(fits: Fits) -> dict[str, dict[str, Fit | Failure]]:
    """By shape, the model's own first: each group's robust analysis."""
    found: dict[str, dict[str, Fit | Failure]] = {}
    for group, fit in fitted(fits).items():
        shapes = ("kink", "jump") if fit.model.kink else ("jump", "kink")
        both = (fit.robust, fit.counterpart if isinstance(fit, Checked) else None)
        for shape, own in zip(shapes, both, strict=True):
            if own:
                found.setdefault(shape, {})[group] = own
    return found
