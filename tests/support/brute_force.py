"""The estimator written out slowly, with a refit for each candidate. Shares no code with it."""

from types import SimpleNamespace

import numpy as np
from scipy.linalg import orth


def brute_force(
    frame, y, switching, controls, threshold, unit, time,
    known=("constant",), averages=None, regime_intercept=False, grid="exact", trim=0.05,
):  # fmt: skip
    regressors = [*switching, *controls]
    averages = regressors if averages is None else averages
    n_switching = len(switching) + regime_intercept
    n_factors = len(known) + (len(averages) + n_switching if averages else 0)
    frame = frame[frame.groupby(unit)[unit].transform("size") > n_factors]
    frame = frame.assign(constant=1.0, trend=frame[time] - frame[time].min() + 1.0)
    units = list(frame.groupby(unit).indices.values())
    z, x, outcome = frame[threshold].to_numpy(), frame[regressors].to_numpy(), frame[y].to_numpy()
    source = frame[[*switching, *["constant"] * regime_intercept]].to_numpy()

    def by_period(columns):
        same = frame[time].to_numpy()
        return np.array([columns[same == period].mean(axis=0) for period in same])

    def annihilator(factors):
        matrix = np.eye(len(frame))
        for rows in units if factors.size else []:
            basis = orth(factors[rows], rcond=1e-11)
            matrix[np.ix_(rows, rows)] -= basis @ basis.T
        return matrix

    low, high = np.quantile(z, [trim, 1 - trim])
    if grid == "exact":
        candidates = np.unique(z)
    elif isinstance(grid, int):
        candidates = np.linspace(z.min(), z.max(), grid)
    else:
        levels = np.arange(1, int(grid[1:]) + 1) / int(grid[1:])
        candidates = np.unique(np.quantile(z, levels))
    candidates = candidates[(candidates >= low) & (candidates <= high)]

    factors = np.hstack([frame[list(known)].to_numpy(), by_period(frame[averages].to_numpy())])
    first = annihilator(factors)
    ssr = []
    for candidate in candidates:
        design = first @ np.hstack([x, source * (z > candidate)[:, None]])
        slopes, _, rank, _ = np.linalg.lstsq(design, first @ outcome, rcond=1e-9)
        residuals = first @ outcome - design @ slopes
        ssr.append(residuals @ residuals if rank == design.shape[1] else np.nan)
    estimate = candidates[np.nanargmin(ssr)]

    upper = source * (z > estimate)[:, None]
    second = annihilator(np.hstack([factors, by_period(upper)])) if averages else first
    design = second @ np.hstack([x, upper])
    bread = np.linalg.inv(design.T @ design)
    params = bread @ design.T @ second @ outcome
    residuals = second @ outcome - design @ params
    scores = np.array([design[rows].T @ residuals[rows] for rows in units])
    cov = bread @ scores.T @ scores @ bread
    least = np.nanmin(ssr)

    def wald(centre=0.0):
        distance = params[-n_switching:] - centre
        return distance @ np.linalg.solve(cov[-n_switching:, -n_switching:], distance)

    return SimpleNamespace(
        threshold=estimate,
        candidates=candidates,
        lr=(len(frame) - len(units) * len(params)) * (np.array(ssr) - least) / least,
        params=params,
        cov=cov,
        resids=residuals,
        wald=wald,
    )
