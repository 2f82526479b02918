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
    fits = (
        {"Paper's method": fit, "Robust": fit.robust} if isinstance(fit.robust, Fit) else {"": fit}
    )
    test = fit.main_test
    drawn = {"draws": test.draws if test else 0, "seed": test and test.seed}
    write_page(
        "fit.html",
        path,
        model=fit.model,
        cards={name or "Threshold": card(own) for name, own in fits.items()},
        summaries=[*map(summary_table, fits.values())],
        exhibits=list(fit_exhibits(fits)),
        diagnostics=list(diagnostics_tables({name: own.diagnostics for name, own in fits.items()})),
        no_diagnostics=no_diagnostics,
        file={"name": data.name, "sha256": sha256(data)},
        settings={"model": to_builtins(fit.model), **drawn},
        versions=versions(),
    )
