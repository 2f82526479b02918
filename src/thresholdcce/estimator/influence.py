"""How each unit, or each group of units, moves the slopes. Their covariance follows from that."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thresholdcce.estimator import kernel
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.unit_slopes import UnitSlopes

_UNITS_AT_A_TIME = 10_000


@dataclass(frozen=True)
class Influence:
    """In coordinates along q, where the cross-product of the design is the identity."""

    arranged: Arranged
    q: Floats  # the projected design, orthonormal
    scores: Floats  # by unit: q'residual, less any bias
    to_design: Floats  # takes a move along q to one of the design's slopes
    to_params: Floats  # and those, followed by the means of any unit slopes, to the user's
    own: UnitSlopes | None = None
    # With corrected lags, a unit's scores have the derivative -(q'q + lags @ bias[unit]).
    lags: Floats | None = None
    bias: Floats | None = None
    # With instruments, q is what they predict of this design, and `to_design` is square.
    actual: Floats | None = None

    def clustered_cov(self) -> Floats:
        """With no degrees-of-freedom correction."""
        scores = self.arranged.panel.by_group(self.scores)
        return self._cov(np.linalg.solve(self._total(), scores.T).T)

    def jackknife_cov(self) -> tuple[Floats, bool]:
        """Leaves out each group, with the averages fixed. Also: does a slope rest on one alone?"""
        scores, total = self.arranged.panel.by_group(self.scores), self._total()
        moves, alone = np.empty_like(scores), False
        for groups, cross in self._cross_products():
            heavy = cross[np.einsum("ijk,ijk->i", cross, cross) > 0.998]
            alone |= bool((np.linalg.svdvals(np.eye(len(total)) - heavy) < 1e-8).any())
            if self.lags is not None and self.bias is not None:
                cross += self.lags @ self.arranged.panel.by_group(self.bias)[groups]
            # A group that alone fixes a direction has no score in it; the nudge keeps 0/0 at 0.
            rest = total + 1e-12 * np.eye(len(total)) - cross
            moves[groups] = np.linalg.solve(rest, scores[groups, :, None])[..., 0]
        return self._cov(moves) * (1 - 1 / len(moves)), alone

    def _total(self) -> Floats:
        if self.lags is None or self.bias is None:
            return np.eye(len(self.q))
        return np.eye(len(self.q)) + self.lags @ self.bias.sum(axis=0)

    def _cross_products(self) -> Iterator[tuple[slice, Floats]]:
        """Of q with the design, for some groups at a time."""
        panel, size = self.arranged.panel, len(self.q)
        summed = None if panel.cluster is None else np.zeros((panel.n_groups, size, size))
        for first in range(0, panel.n_units, _UNITS_AT_A_TIME):
            start = self.arranged.start[first : first + _UNITS_AT_A_TIME + 1]
            units, cross = (
                slice(first, first + len(start) - 1),
                np.empty((size, len(start) - 1, size)),
            )
            design = self.q if self.actual is None else self.actual
            for column, out in zip(self.q, cross, strict=True):
                kernel.unit_products(design, column, start, out)
            if self.actual is not None:
                cross = cross @ self.to_design
            if summed is None or panel.cluster is None:
                yield units, cross.transpose(1, 0, 2)
            else:
                np.add.at(summed, panel.cluster[units], cross.transpose(1, 0, 2))
        if summed is not None:
            yield slice(None), summed

    def _cov(self, moves: Floats) -> Floats:
        moves = moves @ self.to_design.T
        if self.own:
            moves = np.hstack([moves, self.own.moves(self.arranged.panel, moves)])
        shifts = moves @ self.to_params.T
        cov = shifts.T @ shifts
        return (cov + cov.T) / 2
