"""Step three: the slopes at given thresholds, the residuals, and each unit's score."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from thresholdcce.estimator import kernel, singular
from thresholdcce.estimator.change import Change, Kink, Smooth
from thresholdcce.estimator.factors import Factors, orthonormalise, regress
from thresholdcce.estimator.influence import Influence
from thresholdcce.estimator.lag_bias import LagBias
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.unit_slopes import unit_slopes
from thresholdcce.wording import change_names


@dataclass(frozen=True)
class Slopes:
    """In the user's units."""

    params: Floats  # in the order of Panel.names
    resids: Floats
    change: Change
    influence: Influence
    wald: float  # for no change in any slope
    unit_params: Floats | None  # a row for each unit, and a column for each of Panel.own
    solved: bool  # false if the lags' equation had no root


def slope_factors(arranged: Arranged, changes: Floats) -> Factors:
    """With any averages, those of the changing columns join them."""
    averages = arranged.averages_with(changes) if len(arranged.averages) else arranged.averages
    return Factors(arranged, averages, arranged.panel.time_effects, own=True)


def slopes(
    arranged: Arranged, change: Change, thresholds: Sequence[float], estimated: bool = True
) -> Slopes:
    """The error of an `estimated` kink is as large as the slopes', so the scores allow for it.

    So is that of a smooth transition. The covariances then have more rows: each kink, or the place
    and the width.
    """
    panel = arranged.panel
    names = [*panel.common, *change_names(panel.switching, len(thresholds)), *panel.lags]
    size, smooth = len(names), estimated and isinstance(change, Smooth)
    moving = 2 if smooth else len(thresholds) * (estimated and isinstance(change, Kink))
    changes = slice(len(panel.common), size - len(panel.lags))
    lags = slice(changes.stop, size)

    def design(spare_rows: int) -> Floats:
        table = arranged.scaled(panel.common, size - changes.start + spare_rows)
        change.at(thresholds, table[changes])
        table[lags] = arranged.scaled(list(panel.lags))
        return table

    def derivatives() -> Floats:
        if isinstance(change, Kink):
            return change.derivatives(thresholds)
        assert isinstance(change, Smooth)
        own = np.linalg.solve(triangle[changes, changes], moments[changes])
        return change.derivatives(thresholds[0], own)

    q, triangle = design(moving), np.zeros((size + moving, size + moving))
    factors = slope_factors(arranged, q[changes])
    triangle[:size, :size] = orthonormalise(factors.remove(q[:size]))
    singular.require_full_rank(arranged, triangle[:size, :size], names, thresholds)

    residual, solved = factors.remove(arranged.outcome()[None])[0], True
    moments = regress(residual, q[:size])
    ssr, gain = residual @ residual, moments[changes] @ moments[changes]
    if ssr <= max(singular.RESIDUAL_FLOOR * (ssr + gain), 1e-26 * panel.nobs):
        raise singular.perfect_fit(thresholds)
    if moving:
        q[size:] = factors.remove(derivatives())
        triangle += orthonormalise(q, size)
        if (np.diag(triangle)[size:] ** 2 <= singular.REGRESSOR_FLOOR * panel.nobs).any():
            raise singular.unplaced(thresholds, "transition" if smooth else "kink")
    if panel.lags:
        bias, left = LagBias(factors), triangle[lags, lags].T @ q[lags]
        residual += moments[lags] @ q[lags]
        persistence, solved = bias.correct(np.vstack([residual, left]))
        residual -= persistence @ left
        moments[lags] = triangle[lags, lags] @ persistence
    scores = np.empty((panel.n_units, len(q)))
    kernel.unit_products(q, residual, arranged.start, scores)
    # R is triangular, so the covariance of the changes depends only on their block of the scores.
    meat = (own := panel.by_group(scores[:, changes])).T @ own
    if thresholds and np.linalg.eigvalsh(meat)[0] <= singular.SCORE_FLOOR * ssr / panel.nobs:
        raise singular.uninformative(panel, thresholds)

    inverse = np.linalg.inv(triangle)
    found, unit_params = inverse[:, :size] @ moments, None
    to_params = users_slopes(arranged, change, [*names, *[""] * moving, *panel.own], changes)
    to_places = np.eye(moving, to_params.shape[1], size)
    if moving:
        to_places *= change.steps(found[changes]) if isinstance(change, Kink) else change.width
    influence = Influence(arranged, q, scores, inverse, np.vstack([to_params, to_places]))
    if panel.lags:
        influence = _less_bias(influence, bias.weights(persistence), residual, inverse[lags])
    if panel.own:
        arranged.outcome((columns := design(moving + 1))[-1])
        if moving:
            columns[size:-1] = derivatives()
        influence = replace(
            influence, own=(units := unit_slopes(factors, columns, found, residual))
        )
        singular.require_unit_slopes(panel, units.values)
        found = np.append(found, np.nanmean(units.values, axis=0))
        unit_params = units.values * [arranged.y_scale / arranged.x_scales[n] for n in panel.own]
    wald = float(wald_statistics(moments[changes], meat))
    residual *= arranged.y_scale
    return Slopes(to_params @ found, residual, change, influence, wald, unit_params, solved)


def users_slopes(arranged: Arranged, change: Change, names: list[str], changes: slice) -> Floats:
    """Takes the kernels' slopes of these columns to the user's, in the order of Panel.names."""
    matrix = np.diag([1 / arranged.x_scales.get(name, 1.0) for name in names])
    count = (changes.stop - changes.start) // len(change.scales)
    matrix[changes, changes] = np.kron(np.eye(count), np.linalg.inv(change.scales))
    return matrix[[names.index(name) for name in arranged.panel.names(count)]] * arranged.y_scale


def _less_bias(
    influence: Influence, weights: tuple[Floats, Floats], residual: Floats, to_lags: Floats
) -> Influence:
    """Each lag's score loses Σ c e². All slopes move e, and those of the lags move c too."""
    start, q, (c, derivatives) = influence.arranged.start, influence.q, weights
    sums = np.add.reduceat(c * residual**2, start[:-1], axis=1).T
    bias = np.add.reduceat(derivatives * residual**2, start[:-1], axis=2).T @ to_lags
    for lag, own in enumerate(c):
        kernel.unit_products(q, own * residual, start, out := np.empty_like(influence.scores))
        bias[:, lag] -= 2 * out
    return replace(influence, scores=influence.scores - sums @ to_lags, lags=to_lags.T, bias=bias)


def wald_statistics(distance: Floats, cov: Floats) -> Floats:
    """d'V⁻¹d over the last axes."""
    return (distance * np.linalg.solve(cov, distance[..., None])[..., 0]).sum(axis=-1)
