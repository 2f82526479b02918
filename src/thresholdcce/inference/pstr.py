"""The asymptotic tests and errors of González, Teräsvirta and van Dijk, with step 1's factors."""

from typing import NamedTuple

import numpy as np

from thresholdcce.errors import InputError
from thresholdcce.estimator.change import SPEED_TIMES_WIDTH, Smooth, share_of_change
from thresholdcce.estimator.factors import orthonormalise, regress
from thresholdcce.estimator.layout import rescale, scaling
from thresholdcce.estimator.panel import Floats, Panel
from thresholdcce.estimator.projection import Projection
from thresholdcce.estimator.singular import REGRESSOR_FLOOR
from thresholdcce.estimator.solution import Solution


class Taylor(NamedTuple):
    lm: float
    hac: float | None  # None if too few groups carry information on the added terms
    df: int


class Sandwich(NamedTuple):
    speed: float
    place: float
    slopes: Floats  # of step 1: the common regressors, then the changes


def linearity_test(projection: Projection, order: int) -> Taylor:
    """The linear model against one with the switching columns times z, ..., z to this power."""
    change = projection.change
    return _added_terms(projection, projection.q, change.swept(), change.z, order)


def remaining_test(projection: Projection, fit: Solution, second: Floats, order: int) -> Taylor:
    """The fit against one in which all its slopes also change with `second`, expanded likewise."""
    columns = fit.change.at(fit.thresholds)
    fitted = columns.copy()
    if isinstance(fit.change, Smooth):
        changes = np.linalg.lstsq(projection.left_of(columns.copy()).T, projection.residual())[0]
        fitted = np.vstack([columns, fit.change.derivatives(fit.thresholds[0], changes)])
    null = np.vstack([projection.q, _independent(projection.left_of(fitted))])
    controls = [
        own for name, own in fit.panel.regressors.items() if name not in fit.panel.switching
    ]
    terms = np.vstack([*controls, fit.change.swept(), columns])
    return _added_terms(projection, null, terms, second, order)


def sandwich_errors(projection: Projection, fit: Solution) -> Sandwich:
    """A⁻¹BA⁻¹ at a minimum inside the bounds, with the full Hessian A and B clustered."""
    change, (place,), arranged = fit.change, fit.thresholds, fit.arranged
    assert isinstance(change, Smooth)
    remove, common = projection.factors.remove, fit.panel.common
    design = remove(np.vstack([arranged.scaled(common), change.at([place])]))
    outcome = remove(arranged.outcome()[None])[0]
    slopes = np.linalg.lstsq(design.T, outcome)[0]
    residual, changes = outcome - slopes @ design, slopes[len(common) :]

    # The share's argument is u = speed · (z - place). These are its derivatives in the log of the
    # speed and in the place, which is counted in widths.
    u = SPEED_TIMES_WIDTH * (change.z - place) / change.width
    first = np.stack([u, np.full(len(u), -SPEED_TIMES_WIDTH)])
    share = share_of_change(change.z, place, change.width)
    rise, switching = share * (1 - share), change.swept()
    pull = rise * (changes @ switching)
    jacobian = np.vstack([design, remove(first * pull)])
    hessian, size = jacobian @ jacobian.T, len(design)
    mixed = (switching * rise * residual) @ first.T
    hessian[len(common) : size, size:] -= mixed
    hessian[size:, len(common) : size] -= mixed.T
    by_speed, by_place = first @ (pull * residual)
    hessian[size:, size:] -= (first * (pull * residual * (1 - 2 * share))) @ first.T
    hessian[size:, size:] -= [[by_speed, by_place], [by_place, 0]]

    moves = np.linalg.solve(hessian, _scores(fit.panel, jacobian, residual).T)
    moves[: len(common)] /= np.reshape([arranged.x_scales[name] for name in common], (-1, 1))
    moves[len(common) : size] = np.linalg.solve(change.scales, moves[len(common) : size])
    *errors, log_speed, in_widths = np.linalg.norm(moves, axis=1).tolist()
    speed = SPEED_TIMES_WIDTH / change.width
    return Sandwich(
        speed * log_speed, change.width * in_widths, arranged.y_scale * np.array(errors)
    )


def _added_terms(
    projection: Projection, null: Floats, columns: Floats, variable: Floats, order: int
) -> Taylor:
    """`null` is an orthonormal basis of the null model, which holds `columns`."""
    panel = projection.arranged.panel
    standard = rescale(variable, scaling(variable, centre=True))
    terms: Floats = np.vstack([columns * standard**power for power in range(1, order + 1)])
    for term in terms:
        rescale(term, scaling(term, centre=False), term)
    for term in projection.factors.remove(terms):
        regress(term, null)
    if not len(terms := _independent(terms)):
        raise InputError(
            "The model already holds every term that this test would add. Try a higher order, or "
            "another variable."
        )
    regress(residual := projection.residual(), null)
    scores = _scores(panel, terms, residual)
    # R's PSTR divides by the rows, whatever a unit's constant takes. Further factors do count here.
    rows = panel.nobs - panel.n_units * max(panel.n_factors(0) - 1, 0)
    lm = np.square(scores.sum(axis=0)).sum() * rows / (residual @ residual)
    slopes, _, rank, _ = np.linalg.lstsq(scores, np.ones(len(scores)), rcond=1e-7)
    hac = float((scores @ slopes).sum()) if len(terms) == rank < len(scores) else None
    return Taylor(float(lm), hac, len(terms))


def _independent(columns: Floats) -> Floats:
    """An orthonormal basis of these, without any that those before it explain."""
    kept = 0
    for column in columns:
        columns[kept] = column
        length = orthonormalise(columns[: kept + 1], kept)[kept, kept]
        kept += int(length**2 > REGRESSOR_FLOOR * columns.shape[1])
    return columns[:kept]


def _scores(panel: Panel, columns: Floats, residual: Floats) -> Floats:
    return panel.by_group(np.add.reduceat(columns * residual, panel.unit_start[:-1], axis=1).T)
