"""Several results in one table."""

from collections.abc import Mapping, Sequence

from thresholdcce.errors import InputError
from thresholdcce.model.recording import fit_record
from thresholdcce.model.results import ThresholdResults
from thresholdcce.render.side_by_side import estimates_table
from thresholdcce.render.table import Table


def compare(results: Mapping[str, ThresholdResults] | Sequence[ThresholdResults]) -> Table:
    """A table with one column per fit. Pass a dict to name the columns."""
    if not isinstance(results, Mapping):
        results = {f"({number})": fit for number, fit in enumerate(results, 1)}
    if not results or not all(isinstance(fit, ThresholdResults) for fit in results.values()):
        raise InputError("compare() needs a list or a dict of results from ThresholdCCE.fit().")
    records = {str(name): fit_record(fit) for name, fit in results.items()}
    return estimates_table("Threshold regressions compared", records)
