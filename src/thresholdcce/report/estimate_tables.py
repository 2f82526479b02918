"""Tables of estimates and of diagnostics, with a column for each group."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import msgspec

from thresholdcce.records.fit import Failure, Fit
from thresholdcce.records.study import Checked
from thresholdcce.render.diagnostics import diagnostics_tables, papers_cells
from thresholdcce.render.side_by_side import estimates_table
from thresholdcce.render.table import Table
from thresholdcce.render.table_notes import full_warnings
from thresholdcce.report.findings import Fits, cautions, fitted
from thresholdcce.report.subject import Subject
from thresholdcce.report.table_files import Row, diagnostic_rows

SEE_WARNINGS = "Warnings that concern these numbers are listed with the findings."
DIAGNOSTIC_COLUMNS = ["sample", "analysis", "row", "value", "stars"]


def estimates(
    title: str,
    columns: Fits,
    subject: Subject,
    alone: bool,
    digits: int = 3,
    as_in_paper: bool = False,
) -> Table:
    """One that stands alone takes along the gist of the warnings."""
    shown = {
        name: msgspec.structs.replace(fit, warnings=list(cautions(fit)))
        if alone
        else msgspec.structs.replace(fit, warnings=[], migrated=False)
        for name, fit in fitted(columns).items()
    }
    table = estimates_table(
        title,
        {**columns, **shown},
        subject.units.capitalize(),
        {name: subject.title(name) for name in subject.words},
        digits,
        around=as_in_paper,
        checks=papers_cells if as_in_paper else None,
    )
    warned = not alone and any(next(cautions(fit), None) for fit in fitted(columns).values())
    return replace(table, notes=table.notes + [SEE_WARNINGS] * warned)


def diagnostics(fits: Fits, subject: Subject, alone: bool) -> list[Table]:
    """Of every analysis. If they stand alone, the first has the fits' warnings in full."""
    columns = {
        f"{group}, {subject.method(fit)}".removeprefix(", "): fit for group, fit in _checked(fits)
    }
    tables = [*diagnostics_tables({name: fit.diagnostics for name, fit in columns.items()})]
    if tables and alone:
        warnings = full_warnings({name: fit.warnings for name, fit in columns.items()})
        tables[0] = replace(tables[0], notes=tables[0].notes + warnings)
    return tables


def diagnostics_rows(fits: Fits) -> Iterator[Row]:
    for group, fit in _checked(fits):
        yield from ({"sample": group, "analysis": fit.analysis, **r} for r in diagnostic_rows(fit))


def _checked(fits: Mapping[str, Fit | Failure]) -> Iterator[tuple[str, Fit]]:
    for group, fit in fitted(fits).items():
        yield group, fit
        for other in (fit.robust, fit.gmm):
            if isinstance(other, Fit) and other.diagnostics:
                yield group, other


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
