"""Each unit's own slopes, given all that is common, and their mean."""

from dataclasses import dataclass

import numpy as np

from thresholdcce.estimator import kernel
from thresholdcce.estimator.factors import Factors
from thresholdcce.estimator.panel import Floats, Panel
from thresholdcce.estimator.singular import REGRESSOR_FLOOR


@dataclass(frozen=True)
class UnitSlopes:
    """In the kernels' units. Each array has a row for each unit, and a column for each slope."""

    values: Floats  # NaN where the unit's rows do not identify it
    on_common: Floats  # how far it falls as each common parameter rises by one (a third axis)
    through_time: Floats  # what the unit's residuals add to the sum of all, by the time effects

    def moves(self, panel: Panel, common: Floats) -> Floats:
        """How far the mean falls without each group, as the common parameters fall by `common`."""
        seen = ~np.isnan(self.values)
        deviations = np.where(seen, self.values - np.nanmean(self.values, axis=0), 0.0)
        others = self.on_common.sum(axis=0) - panel.by_group(self.on_common)
        total = panel.by_group(deviations - self.through_time)
        total -= np.einsum("gjk,gk->gj", others, common)
        return total / np.maximum(seen.sum(axis=0) - panel.by_group(seen.astype(float)), 1)


def unit_slopes(factors: Factors, design: Floats, params: Floats, residual: Floats) -> UnitSlopes:
    """`design` has the common columns and then the outcome, all unprojected. It is overwritten."""
    arranged = factors.arranged
    weights, period = _weights(factors), arranged.period.astype(np.intp)

    def by_unit(column: Floats, table: Floats = weights) -> Floats:
        kernel.unit_products(table, column, arranged.start, out := np.empty(shape))
        return out

    shape = (arranged.panel.n_units, len(weights))
    through_time: Floats = np.zeros(shape)
    if factors.time_effects:
        for column in design:
            arranged.defactor(rest := column[None].copy(), factors.basis)
            column -= factors.time_effects_of(rest)[0].take(period)
        through_time = by_unit(residual, factors.time_effects_of(weights).take(period, axis=1))
    slopes = np.stack([by_unit(column) for column in design], axis=-1)
    values = slopes[..., -1] - slopes[..., : len(params)] @ params
    identified = np.add.reduceat(weights**2, arranged.start[:-1], axis=1).T > 0
    return UnitSlopes(np.where(identified, values, np.nan), slopes[..., :-1], through_time)


def _weights(factors: Factors) -> Floats:
    """A unit's slope is its sum of these times the outcome; they are zero if it has none.

    By Frisch and Waugh they are the regressor's residual on all else, over its sum of squares.
    """
    arranged, own = factors.arranged, factors.arranged.panel.own
    by_period, lengths = np.vstack([arranged.known, factors.averages]), np.diff(arranged.start)
    weights = arranged.scaled(own)
    for name, column in zip(own, weights, strict=True):
        others = [other for other in own if other != name]
        arranged.defactor(column[None], arranged.basis_of(by_period, others))
        left = np.add.reduceat(column**2, arranged.start[:-1])
        inverse = np.divide(
            1, left, out=np.zeros_like(left), where=left > REGRESSOR_FLOOR * lengths
        )
        column *= np.repeat(inverse, lengths)
    return weights
