"""The page of `thresholdcce fit --report`."""

from pathlib import Path

from thresholdcce.render.formats import Record
from thresholdcce.render.summary import summary_table
from thresholdcce.report import exhibits, supporting_tables
from thresholdcce.report.page import write_page
from thresholdcce.report.studypage import card


def write_fit_report(
    record: Record, path: Path, file: dict[str, str], versions: dict[str, str]
) -> None:
    samples, tables = {"": record}, []
    if "diagnostics" in record:
        tables = [
            supporting_tables.diagnostics_table(samples),
            *supporting_tables.growth_ratios(samples),
        ]
    write_page(
        "fit.html",
        path,
        record=record,
        card=card(record),
        summary=summary_table(record),
        exhibits=list(exhibits.fit_exhibits(samples)),
        diagnostics=tables,
        file=file,
        versions=versions,
    )
