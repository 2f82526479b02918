"""Search and slopes on the original sample, with an explanation when they cannot be had."""

from dataclasses import dataclass

import numpy as np

from thresholdcce.errors import InputError
from thresholdcce.estimator import kernel, slopes
from thresholdcce.estimator.grid import Grid
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.panel import Floats
from thresholdcce.wording import listing


@dataclass(frozen=True)
class Fit:
    arranged: Arranged
    grid: Grid
    threshold: float
    params: Floats
    cov: Floats
    resids: Floats
    candidates: Floats  # rising
    candidate_ssr: Floats  # NaN where the design is singular
    split_ssr: Floats  # the search's SSR when the r highest rows lie above the threshold
    wald: float  # for δ = 0

    def search_ssr(self, threshold: float) -> float:
        return float(self.split_ssr[np.count_nonzero(self.arranged.panel.z > threshold)])


def fit(arranged: Arranged, grid: Grid) -> Fit:
    panel, k = arranged.panel, arranged.k
    workspace = arranged.workspace(grid)
    factored = arranged.factor(workspace, np.ones((1, panel.n_units)), grid)
    solved = slopes.solve(factored, panel.nobs)
    _require_estimable(arranged, grid, factored, solved)

    count = factored.n_candidates[0]
    split_ssr = np.subtract(factored.search_r[0, k, k] ** 2, workspace.gain, out=workspace.gain)
    candidate_ssr = split_ssr[workspace.splits[:count][::-1]]
    if np.nanmin(candidate_ssr) <= slopes.RESIDUAL_FLOOR * factored.search_r[0, k, k] ** 2:
        raise _perfect_fit(factored)
    split_ssr *= arranged.y_scale**2
    candidate_ssr *= arranged.y_scale**2
    unscale = arranged.y_scale / arranged.scales
    return Fit(
        arranged=arranged,
        grid=grid,
        threshold=float(factored.threshold[0]),
        params=solved.params[0] * unscale,
        cov=(solved.cov[0] + solved.cov[0].T) / 2 * np.outer(unscale, unscale),
        resids=workspace.work[-1] * arranged.y_scale,
        candidates=workspace.candidates[:count][::-1],
        candidate_ssr=candidate_ssr,
        split_ssr=split_ssr,
        wald=float(slopes.wald_statistics(solved.params[0, k:], solved.cov[0, k:, k:])),
    )


def _require_estimable(
    arranged: Arranged, grid: Grid, factored: kernel.Factored, solved: slopes.Slopes
) -> None:
    panel, k = arranged.panel, arranged.k
    _require_full_rank(factored.search_r[0, :k, :k].T, panel.names, panel.nobs, "")
    if factored.search_r[0, k, k] ** 2 <= 1e-26 * panel.nobs:
        raise InputError(
            "The factors and regressors explain the outcome exactly, so no threshold can be "
            "found. Check that the outcome varies within units and is not a copy of a regressor."
        )
    if factored.n_candidates[0] == 0:
        raise InputError(
            f"No point of the grid lies between the {grid.trim:g} and {1 - grid.trim:g} quantiles "
            "of the threshold variable. Use grid='exact', more points, or less trimming."
        )
    if np.isnan(factored.threshold[0]):
        where = f"the threshold {grid.given:g}" if grid.setting is None else "every candidate"
        raise InputError(
            f"The design is singular at {where}: in one of the regimes, "
            f"{listing(map(repr, panel.switching))} cannot be told apart from the other columns "
            "and the factors. Check that the threshold variable has values on both sides and "
            "that the switching columns vary in each regime, or let fewer columns switch."
        )
    where = f" at the threshold {factored.threshold[0]:g}"
    _require_full_rank(solved.triangle[0], panel.names, panel.nobs, where)
    if factored.slopes_r[0, -1, -1] ** 2 <= slopes.RESIDUAL_FLOOR * factored.search_r[0, k, k] ** 2:
        raise _perfect_fit(factored)
    if not solved.valid[0]:
        raise InputError(
            f"The covariance of the changes in slope is singular{where}: too few units carry "
            "information on them. Add units, trim more, or let fewer columns switch."
        )


def _perfect_fit(factored: kernel.Factored) -> InputError:
    return InputError(
        f"The model fits the outcome exactly at the threshold {factored.threshold[0]:g}, so no "
        "standard error or test exists. Check that the outcome was not computed from the "
        "regressors; simulated data needs an error term."
    )


def _require_full_rank(triangle: Floats, names: list[str], nobs: int, where: str) -> None:
    """Name the first column that the factors and the columns before it explain."""
    floor = slopes.REGRESSOR_FLOOR * nobs
    for j, column in enumerate(triangle.T):
        if column[j] ** 2 > floor:
            continue
        if column @ column <= floor:
            raise InputError(
                f"{names[j]!r} is absorbed by the factors{where}: nothing is left of it once the "
                "known factors and the averages are removed. This happens to a column that is "
                "constant within units, or the same for all units. Leave it out, or name it as "
                "a known factor if it is common to all units."
            )
        shares = np.abs(np.linalg.solve(triangle[:j, :j], column[:j]))
        shares *= np.linalg.norm(triangle[:j, :j], axis=0)
        partners = [repr(names[i]) for i in np.flatnonzero(shares > 1e-4 * shares.max())]
        raise InputError(
            f"{names[j]!r} is collinear with {listing(partners)}{where}, once the factors are "
            "removed. Leave one of them out."
        )
