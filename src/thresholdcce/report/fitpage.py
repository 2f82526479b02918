"""The page of `thresholdcce fit --report`."""

from pathlib import Path

from thresholdcce.report import details, gallery
from thresholdcce.report.formats import Record
from thresholdcce.report.page import write_page
from thresholdcce.report.studypage import card
from thresholdcce.report.summary import summary_table


def write_fit_report(
    record: Record, path: Path, file: dict[str, str], versions: dict[str, str]
) -> None:
    samples, tables = {"": record}, []
    if "diagnostics" in record:
        tables = [details.diagnostics_table(samples), *details.growth_ratios(samples)]
    write_page(
        "fit.html",
        path,
        record=record,
        card=card(record),
        summary=summary_table(record),
        exhibits=list(gallery.fit_exhibits(samples)),
        diagnostics=tables,
        file=file,
        versions=versions,
    )
