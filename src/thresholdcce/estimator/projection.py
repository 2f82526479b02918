"""Step one: all that a search needs and that does not depend on the outcome.

Lags of the outcome that are to be corrected are no regressors here; see lagged_search.py.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from thresholdcce.estimator import kernel
from thresholdcce.estimator.change import Change, change_of
from thresholdcce.estimator.factors import Factors, orthonormalise, regress
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.singular import require_full_rank


@dataclass(frozen=True)
class Projection:
    factors: Factors
    q: Floats  # orthonormal: the regressors and the held thresholds' columns, free of the factors
    change: Change
    h_falling: Floats  # the swept columns, from the highest z down
    gram: Floats  # S at each split: H'H, with the factors and q projected out of H
    held: tuple[float, ...] = ()
    outcome: Floats | None = None  # scaled, if it is not the panel's own

    @property
    def arranged(self) -> Arranged:
        return self.factors.arranged

    @cached_property
    def cholesky(self) -> Floats:
        factor, nobs = self.gram.copy(), self.arranged.panel.nobs
        kernel.factor_gram(factor, len(self.h_falling), nobs + 1, kernel.SPLIT_FLOOR * nobs)
        return factor

    def residual(self, outcome: Floats | None = None) -> Floats:
        """Of a scaled outcome, by default its own, in the model with no further threshold."""
        outcome = self.outcome if outcome is None else outcome
        column = self.arranged.outcome() if outcome is None else outcome.copy()
        regress(self.factors.remove(column[None])[0], self.q)
        return column

    def left_of(self, columns: Floats) -> Floats:
        """What the model leaves of these columns, in place."""
        for column in self.factors.remove(columns):
            regress(column, self.q)
        return columns

    def beyond(self, columns: Floats) -> Floats:
        """An orthonormal basis of what these columns add to the model. Overwrites them."""
        orthonormalise(self.left_of(columns))
        return columns

    def including(self, columns: Floats) -> "Projection":
        """With further regressors."""
        added, gram = self.beyond(columns), self.gram.copy()
        sums = np.empty((len(self.h_falling), gram.shape[1]))
        kernel.subtract_explained(self.h_falling, added, self.arranged.falling, sums, gram)
        return replace(self, q=np.vstack([self.q, added]), gram=gram)

    def holding(self, thresholds: Sequence[float]) -> "Projection":
        if not thresholds:
            return self
        return replace(self.including(self.change.at(thresholds)), held=(*self.held, *thresholds))

    def sweeping(self, change: Change) -> "Projection":
        """The same model, about to be searched for another kind of change."""
        return replace(
            _prepare_sweep(self.factors, self.q, change), held=self.held, outcome=self.outcome
        )


def project(arranged: Arranged) -> Projection:
    panel = arranged.panel
    if panel.own:  # a unit's slope needs what a common one does
        shared = Factors(arranged, arranged.averages, panel.time_effects)
        own = orthonormalise(shared.remove(arranged.scaled(panel.own)))
        require_full_rank(arranged, own, list(panel.own))
    factors = Factors(arranged, arranged.averages, panel.time_effects, own=True)
    q = factors.remove(arranged.scaled(names := [*panel.common, *panel.lags]))
    require_full_rank(arranged, orthonormalise(q), names)
    return _prepare_sweep(factors, q[: len(panel.common)], change_of(panel))


def _prepare_sweep(factors: Factors, q: Floats, change: Change) -> Projection:
    arranged, h = factors.arranged, change.swept()
    start, falling, size = arranged.start, arranged.falling, len(h)
    g = np.empty_like(h)
    kernel.half_steps(h, start, arranged.falling_in_unit, start, factors.basis, arranged.at, g)
    h = h.take(falling, axis=1)
    sums, gram = (np.empty((rows, len(falling) + 1)) for rows in (size, size * (size + 1) // 2))
    kernel.start_gram(h, g, falling, sums, gram)
    kernel.subtract_explained(h, q, falling, sums, gram)
    if factors.time_effects:
        _subtract_time_effects(factors, h, gram)
    return Projection(factors, q, change, h, gram)


def _subtract_time_effects(factors: Factors, h_falling: Floats, gram: Floats) -> None:
    from thresholdcce.estimator import block_kernel, lanes

    arranged, root = factors.arranged, factors.time_root
    # If all units have the same factors, those are projected out of `root` already.
    basis = factors.basis[:0] if arranged.uniform else factors.basis
    pattern = np.repeat(arranged.pattern.astype(np.uint32), np.diff(arranged.start))
    by_row = (
        h_falling,
        np.ascontiguousarray(basis.T).take(factors.places()[arranged.falling], axis=0),
        arranged.period[arranged.falling],
        pattern[arranged.falling],
    )
    found, sums = lanes.table(len(arranged.patterns) * len(basis)), lanes.table(len(h_falling))
    for first in range(0, root.shape[1], lanes.WIDTH):
        some, own = lanes.table(len(root)), root[:, first : first + lanes.WIDTH]
        some[:, : own.shape[1]] = own
        last = int(np.flatnonzero(own.any(axis=1))[-1])
        block_kernel.subtract_time_effects(
            some, last, basis, arranged.period, arranged.patterns, *by_row, found, sums, gram
        )
