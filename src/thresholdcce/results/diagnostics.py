"""Diagnostics that show as a table."""

from thresholdcce.diagnostics.suite import Diagnostics
from thresholdcce.render.diagnostics import diagnostics_summary
from thresholdcce.results.recording import diagnostics_record


class PrintedDiagnostics(Diagnostics):
    def __repr__(self) -> str:
        return diagnostics_summary(diagnostics_record(self)).as_text()

    def _repr_html_(self) -> str:
        return diagnostics_summary(diagnostics_record(self)).as_html()
