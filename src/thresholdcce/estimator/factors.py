"""The factors of each unit and the time effects, and how they are removed from a column."""

from functools import cached_property

import numpy as np

from thresholdcce.estimator import kernel
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.panel import Floats, Integers

_CELLS = 1_000_000  # of a dense table of patterns by periods
# A combination of period dummies lies in the factors' span if its sum of squares, once they are
# projected out, is below this share of the number of units in the fullest period.
_DUMMY_FLOOR = 1e-9


class Factors:
    """The known factors and these averages with a loading for each unit, and time effects.

    With `own`, also the regressors on which each unit has a slope of its own.
    """

    def __init__(
        self, arranged: Arranged, averages: Floats, time_effects: bool, own: bool = False
    ) -> None:
        panel, self.averages = arranged.panel, averages
        self.arranged, self.time_effects = arranged, time_effects
        self.basis = arranged.basis_of(np.vstack([arranged.known, averages]), panel.own * own)
        self.extends_search = (
            (own or not panel.own)
            and len(averages) >= len(panel.averaged)
            and np.array_equal(averages[: len(panel.averaged)], arranged.averages)
        )

    def remove(self, table: Floats) -> Floats:
        """In place."""
        self.arranged.defactor(table, self.basis)
        if self.time_effects:
            effects = self.time_effects_of(table)
            period = self.arranged.period.astype(np.intp)
            for column, effect in zip(table, effects, strict=True):
                column -= effect.take(period)
            self.arranged.defactor(table, self.basis)
        return table

    def time_effects_of(self, table: Floats) -> Floats:
        """Each column's effect of each period. The units' own factors must be out already."""
        return self.arranged.by_period(table) @ self.time_root @ self.time_root.T

    @cached_property
    def time_root(self) -> Floats:
        """The matrix L that makes MDL orthonormal, where D holds the period dummies.

        M projects out each unit's factors. Each column of L is a linear combination of dummies.
        """
        from scipy.linalg import lapack

        arranged, n_search = self.arranged, self.arranged.panel.n_factors(0)
        if not self.extends_search:
            cross = self._dummies_left(np.diag(arranged.present), self.basis)
        else:
            if arranged.dummies_left is None:
                whole = np.diag(arranged.present)
                arranged.dummies_left = self._dummies_left(whole, self.basis[:n_search])
            cross = self._dummies_left(arranged.dummies_left.copy(), self.basis[n_search:])
        floor = _DUMMY_FLOOR * arranged.present.max()
        _, order, rank, _ = lapack.dpstrf(cross, tol=floor)
        root = np.zeros((len(cross), rank if cross.diagonal().max() > floor else 0))
        # In calendar order L is triangular: a column is zero in later periods, which kernels skip.
        if root.size:
            kept = np.sort(order[:rank] - 1)
            root[kept] = lapack.dtrtri(lapack.dpotrf(cross[np.ix_(kept, kept)])[0])[0]
        if arranged.uniform:  # then the kernels need not project them again
            root -= self.basis.T @ (self.basis @ root)
        return root

    def _dummies_left(self, cross: Floats, basis: Floats) -> Floats:
        """Turns D'D into D'MD in place, where M projects out these columns of the units' bases."""
        arranged, n_periods = self.arranged, len(cross)
        roots = np.sqrt(np.bincount(arranged.pattern))
        step = max(1, _CELLS // n_periods)
        for first in range(0, len(roots) if len(basis) else 0, step):
            start, at, size = arranged.patterns[first : first + step].T
            places = np.arange(at[0], at[-1] + size[-1])
            cells = np.repeat(np.arange(len(size)) * n_periods, size)
            cells += arranged.period[places + np.repeat(start - at, size)]
            weights = np.repeat(roots[first : first + step], size)
            dense = np.zeros((len(size), n_periods))
            for column in basis[:, places[0] : places[-1] + 1]:
                dense.ravel()[cells] = column * weights
                cross -= dense.T @ dense
        return cross

    def places(self) -> Integers:
        """The column of `basis` that belongs to each row."""
        start = self.arranged.start
        return np.arange(start[-1]) + np.repeat(self.arranged.at - start[:-1], np.diff(start))


def orthonormalise(table: Floats, first: int = 0) -> Floats:
    """Make table[first:] orthonormal, in place, to the rows before it. Gives R of its QR."""
    triangle = np.zeros((len(table), len(table)))
    for j in range(first, len(table)):
        length = kernel.orthogonalise(table[j], table[:j], 0, triangle[j]) ** 0.5
        table[j] *= 1 / length if length**2 > kernel.FACTOR_FLOOR * table.shape[1] else 0.0
        triangle[j, j] = length
    return triangle.T


def regress(column: Floats, q: Floats) -> Floats:
    """Leave the residual in `column`, and give its coefficients on the orthonormal q."""
    kernel.orthogonalise(column, q, 0, found := np.zeros(len(q)))
    return found
