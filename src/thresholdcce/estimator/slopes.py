"""Step three: the slopes at given thresholds, the residuals, and each unit's score."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thresholdcce.estimator import kernel, singular
from thresholdcce.estimator.change import Change, Kink
from thresholdcce.estimator.factors import Factors, orthonormalise, regress
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.panel import Floats

_UNITS_AT_A_TIME = 10_000


@dataclass(frozen=True)
class Slopes:
    """`params` and `resids` are in the user's units; `q` and `scores` in the kernels'."""

    params: Floats
    resids: Floats
    factors: Factors
    change: Change
    q: Floats  # the projected design, orthonormal; then a column for each estimated kink
    scores: Floats  # by unit: q'residual
    to_params: Floats  # takes a move along q to one of `params`
    wald: float  # for no change in any slope

    def clustered_cov(self) -> Floats:
        """With no degrees-of-freedom correction."""
        return self._cov(self.scores)

    def jackknife_cov(self) -> tuple[Floats, bool]:
        """Leaves out each unit, with the averages fixed. Also: does a slope rest on one unit?"""
        start, size = self.factors.arranged.start, len(self.q)
        moves, alone = np.empty_like(self.scores), False
        for first in range(0, len(moves), _UNITS_AT_A_TIME):
            own = slice(first, first + _UNITS_AT_A_TIME)
            cross = np.empty((size, len(moves[own]), size))
            for column, out in zip(self.q, cross, strict=True):
                kernel.unit_products(self.q, column, start[first : own.stop + 1], out)
            cross = cross.transpose(1, 0, 2)
            heavy = cross[np.einsum("ijj->i", cross) > 0.999]
            alone |= bool((np.linalg.eigvalsh(heavy) > 1 - 1e-8).any())
            # A unit that alone fixes a direction has no score in it; the nudge keeps 0/0 at 0.
            rest = (1 + 1e-12) * np.eye(size) - cross
            moves[own] = np.linalg.solve(rest, self.scores[own, :, None])[..., 0]
        return self._cov(moves) * (1 - 1 / len(moves)), alone

    def _cov(self, moves: Floats) -> Floats:
        shifts = moves @ self.to_params.T
        cov = shifts.T @ shifts
        return (cov + cov.T) / 2


def slope_factors(arranged: Arranged, changes: Floats) -> Factors:
    """With any averages, those of the changing columns join them."""
    averages = arranged.averages_with(changes) if len(arranged.averages) else arranged.averages
    return Factors(arranged, averages, arranged.panel.time_effects)


def slopes(
    arranged: Arranged, change: Change, thresholds: Sequence[float], estimated: bool = True
) -> Slopes:
    """The error of an `estimated` kink is as large as the slopes', so the scores allow for it."""
    panel = arranged.panel
    names, k = panel.names(len(thresholds)), len(panel.regressors)
    size, kinks = len(names), len(thresholds) * (estimated and isinstance(change, Kink))
    q = arranged.scaled(list(panel.regressors), size - k + kinks)
    factors = slope_factors(arranged, change.at(thresholds, q[k:size]))
    if kinks and isinstance(change, Kink):
        q[size:] = change.derivatives(thresholds)
    triangle = orthonormalise(factors.remove(q))
    singular.require_full_rank(arranged, triangle[:size, :size], names, thresholds)
    if (np.diag(triangle)[size:] ** 2 <= singular.REGRESSOR_FLOOR * panel.nobs).any():
        raise singular.SingularError(
            f"The place of the kink is not identified {singular.located(thresholds)}: the "
            "threshold variable has too few distinct values beside it. Trim more, fit fewer "
            "kinks, or fit a jump."
        )

    residual = factors.remove(arranged.outcome()[None])[0]
    moments = regress(residual, q[:size])
    ssr = residual @ residual
    if ssr <= max(singular.RESIDUAL_FLOOR * (ssr + moments[k:] @ moments[k:]), 1e-26 * panel.nobs):
        raise singular.perfect_fit(thresholds)
    scores = np.empty((panel.n_units, len(q)))
    kernel.unit_products(q, residual, arranged.start, scores)
    # R is triangular, so the covariance of the changes depends only on their block of the scores.
    changes = scores[:, k:size]
    if np.linalg.eigvalsh(changes.T @ changes)[0] <= singular.SCORE_FLOOR * ssr / panel.nobs:
        raise singular.SingularError(
            f"The covariance of the changes in slope is singular {singular.located(thresholds)}: "
            "too few units carry information on them. Add units, trim more, or let fewer columns "
            "switch."
        )
    to_params = np.linalg.inv(triangle)[:size] * arranged.y_scale
    to_params[:k] /= arranged.x_scales[:, None]
    to_params[k:] = np.kron(np.eye(len(thresholds)), np.linalg.inv(change.scales)) @ to_params[k:]
    wald = float(wald_statistics(moments[k:], changes.T @ changes))
    residual *= arranged.y_scale
    params = to_params[:, :size] @ moments
    return Slopes(params, residual, factors, change, q, scores, to_params, wald)


def wald_statistics(distance: Floats, cov: Floats) -> Floats:
    """d'V⁻¹d over the last axes."""
    return (distance * np.linalg.solve(cov, distance[..., None])[..., 0]).sum(axis=-1)
