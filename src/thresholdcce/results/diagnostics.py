"""The diagnostics of one fit."""

from dataclasses import dataclass

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from thresholdcce.diagnostics.dependence import Dependence, residual_dependence
from thresholdcce.diagnostics.rank import RankCondition, classify
from thresholdcce.errors import InputError
from thresholdcce.estimator.solution import Solution
from thresholdcce.records.fit import DiagnosticsRecord
from thresholdcce.render.diagnostics import diagnostics_table


@dataclass(frozen=True, repr=False)
class Diagnostics:
    """Whether the averages capture the common factors. It prints as a table.

    An entry is None where it does not apply, such as the rank condition without averages.

    Attributes
    ----------
    dependence : Dependence or None
        How much of the residuals is still common to the units.
    rank_constant : RankCondition or None
        The rank condition, with only the constant removed from the averaged series.
    rank_known : RankCondition or None
        The same with all known factors removed, which is what the paper assumes.
    """

    dependence: Dependence | None
    rank_constant: RankCondition | None
    rank_known: RankCondition | None

    def __repr__(self) -> str:
        return diagnostics_table({"": self._record()}).as_text()

    def _repr_html_(self) -> str:
        return diagnostics_table({"": self._record()}).as_html()

    def _record(self) -> DiagnosticsRecord:
        return msgspec.convert(self, DiagnosticsRecord, from_attributes=True)


def diagnose(
    fit: Solution, rng: np.random.Generator, projection: ArrayLike | None = None
) -> Diagnostics:
    panel = fit.panel
    matrix = None if projection is None else np.asarray(projection, dtype=float)
    if matrix is not None and matrix.shape[1:] != (panel.n_periods,):
        raise InputError(
            f"projection has shape {matrix.shape}, but needs a column for each of the "
            f"{panel.n_periods} periods."
        )
    dependence = residual_dependence(fit, rng)
    if not panel.averaged:
        return Diagnostics(dependence, None, None)
    series = np.stack([panel.wide(column) for column in panel.averaged.values()], axis=-1)
    known = np.array(panel.known).reshape(-1, panel.n_periods).T
    return Diagnostics(
        dependence,
        classify(series, np.ones((panel.n_periods, 1)), matrix),
        classify(series, known, matrix),
    )
