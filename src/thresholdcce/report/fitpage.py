"""The page of `thresholdcce fit --report`."""

from pathlib import Path

from msgspec import to_builtins

from thresholdcce.records.fit import Fit
from thresholdcce.render.diagnostics import diagnostics_tables
from thresholdcce.render.summary import summary_table
from thresholdcce.report.captions import fit_exhibits
from thresholdcce.report.findings import card
from thresholdcce.report.page import write_page
from thresholdcce.storage import sha256
from thresholdcce.versions import versions


def write_fit_report(fit: Fit, path: Path, data: Path, no_diagnostics: list[str]) -> None:
    test = fit.tests[0]
    write_page(
        "fit.html",
        path,
        model=fit.model,
        card=card(fit),
        summary=summary_table(fit),
        exhibits=list(fit_exhibits({"": fit})),
        diagnostics=list(diagnostics_tables({"": fit.diagnostics})),
        no_diagnostics=no_diagnostics,
        file={"name": data.name, "sha256": sha256(data)},
        settings={"model": to_builtins(fit.model), "draws": test.draws, "seed": test.seed},
        versions=versions(),
    )
