"""The estimator written out slowly, with a refit for each candidate. Shares no code with it."""

import math
from types import SimpleNamespace

import numpy as np
from scipy.linalg import orth
from scipy.optimize import minimize_scalar


class Slow:
    """One model on one sample, with dense projections and a dummy for each period."""

    def __init__(
        self, frame, y, switching, controls, threshold, unit, time,
        known=("constant",), averages=None, regime_intercept=False, time_effects=False, kink=False,
        grid="exact", trim=0.05, n_thresholds=1, unit_slopes=(), cluster=None,
    ):  # fmt: skip
        regressors = [*switching, *controls]
        averages = regressors if averages is None else averages
        n_switching = len(switching) + regime_intercept
        n_factors = len(known) + (len(averages) + n_thresholds * n_switching if averages else 0)
        n_factors += len(unit_slopes)
        frame = frame[frame.groupby(unit)[unit].transform("size") > n_factors]
        frame = frame.assign(constant=1.0, trend=frame[time] - frame[time].min() + 1.0)
        self.frame, self.units = frame, list(frame.groupby(unit).indices.values())
        self.groups = list(frame.groupby(cluster or unit).indices.values())
        common = [name for name in regressors if name not in unit_slopes]
        self.z, self.x, self.y = (frame[names].to_numpy() for names in (threshold, common, y))
        self.source = frame[[*switching, *["constant"] * regime_intercept]].to_numpy()
        self.dummies = (frame[[time]].to_numpy() == np.unique(frame[time])).astype(float)
        self.kink, self.time_effects, self.averaged = kink, time_effects, bool(averages)
        self.factors = np.hstack([frame[list(known)], self.by_period(frame[averages].to_numpy())])
        self.factors = np.hstack([self.factors, frame[list(unit_slopes)]])
        self.first = self.annihilator(self.factors)
        papers = averages and not unit_slopes and set(averages) == set(regressors)
        lost = len(regressors) + n_switching if papers else self.factors.shape[1]
        self.lr_factor = len(frame) - len(self.units) * lost
        self.least_rows = max(1, math.ceil(trim * len(frame) - 1e-9))

        low, high = np.quantile(self.z, [trim, 1 - trim])
        self.continuous = kink and grid == "exact"
        if grid == "exact":
            values = np.unique([*self.z, *([low, high] if kink else [])])
        elif isinstance(grid, int):
            values = np.linspace(self.z.min(), self.z.max(), grid)
        else:
            values = np.unique(np.quantile(self.z, np.arange(1, int(grid[1:]) + 1) / int(grid[1:])))
        self.values = values[(values >= low) & (values <= high)]

    def by_period(self, columns):
        return self.dummies @ (self.dummies.T @ columns / self.dummies.sum(axis=0)[:, None])

    def annihilator(self, factors):
        matrix = np.eye(len(self.z))
        for rows in self.units if factors.size else []:
            basis = orth(factors[rows], rcond=1e-11)
            matrix[np.ix_(rows, rows)] -= basis @ basis.T
        if self.time_effects:
            basis = orth(matrix @ self.dummies, rcond=1e-9)
            matrix -= basis @ basis.T
        return matrix

    def columns(self, thresholds):
        z = self.z[:, None]
        parts = [np.maximum(z - t, 0) if self.kink else self.source * (z > t) for t in thresholds]
        return np.hstack([z[:, :0], *parts])

    def residuals(self, thresholds, y=None):
        """Of step 1, for one outcome or a column for each of several."""
        y = self.first @ (self.y if y is None else y)
        design = self.first @ np.hstack([self.x, self.columns(thresholds)])
        slopes, _, rank, _ = np.linalg.lstsq(design, y, rcond=1e-9)
        return y - design @ slopes if rank == design.shape[1] else y * np.nan

    def ssr(self, thresholds, y=None):
        return (self.residuals(thresholds, y) ** 2).sum(axis=0)

    def candidates(self, held):
        def between(value, other):
            return abs(np.sum(self.z > value) - np.sum(self.z > other))

        return [v for v in self.values if all(between(v, t) >= self.least_rows for t in held)]

    def best(self, held, y=None):
        """The best further threshold, and its SSR."""
        values = self.candidates(held)
        found = [(self.ssr([*held, value], y), value) for value in values]
        found = sorted(pair for pair in found if not np.isnan(pair[0]))
        # A kink's SSR is smooth between two observed values, and least near a low candidate.
        for _, value in found[:12] if self.continuous else []:
            at = np.searchsorted(self.values, value)
            for low, high in (self.values[[max(at - 1, 0), at]], self.values[at : at + 2][[0, -1]]):
                if low < high and low in values:
                    inner = minimize_scalar(
                        lambda t: self.ssr([*held, t], y),
                        bounds=(low, high),
                        options={"xatol": 1e-11},
                    )
                    found.append((inner.fun, inner.x))
        return min(found)[::-1]

    def search(self, n_thresholds):
        thresholds = []
        for count in range(n_thresholds):
            thresholds, before = sorted([*thresholds, self.best(thresholds)[0]]), np.inf
            while count and np.abs(np.subtract(thresholds, before)).max() > 1e-6:
                before = list(thresholds)
                for j in range(len(thresholds)):
                    thresholds[j] = self.best(thresholds[:j] + thresholds[j + 1 :])[0]
                thresholds.sort()
        return thresholds

    def search_again(self, thresholds, y):
        """Each in turn, given the others."""
        thresholds = list(thresholds)
        for j in range(len(thresholds)):
            thresholds[j] = self.best(thresholds[:j] + thresholds[j + 1 :], y)[0]
        return thresholds

    def f(self, held, y=None):
        return self.lr_factor * (self.ssr(held, y) / self.best(held, y)[1] - 1)

    def lr(self, thresholds, which, values):
        held, least = [*thresholds[:which], *thresholds[which + 1 :]], self.ssr(thresholds)
        return np.array([self.lr_factor * (self.ssr([*held, v]) / least - 1) for v in values])

    def can_fit(self, thresholds):
        upper = self.columns(thresholds)
        second = self.annihilator(np.hstack([self.factors, self.by_period(upper)]))
        return np.linalg.svd(second @ np.hstack([self.x, upper]))[1][-1] > 1e-6

    def slopes(self, thresholds):
        upper = self.columns(thresholds)
        factors = np.hstack([self.factors, self.by_period(upper)])
        second = self.annihilator(factors) if self.averaged else self.first
        design, outcome = second @ np.hstack([self.x, upper]), second @ self.y
        params = np.linalg.lstsq(design, outcome)[0]
        residuals, size = outcome - design @ params, len(params)
        if self.kink:
            design = np.hstack([design, second @ (self.z[:, None] > thresholds)])
        cross = design.T @ design
        scores = np.array([design[rows].T @ residuals[rows] for rows in self.groups])
        own = np.array([design[rows].T @ design[rows] for rows in self.groups])
        plain = np.linalg.solve(cross, scores.T)[:size]
        moves = np.linalg.solve(cross - own, scores[..., None])[:, :size, 0]
        jackknife = moves.T @ moves * (1 - 1 / len(moves))
        return SimpleNamespace(
            params=params, cov=plain @ plain.T, jackknife=jackknife, resids=residuals
        )


def brute_force(frame, **settings):
    slow = Slow(frame, **settings)
    (threshold,) = slow.search(1)
    found, size = slow.slopes([threshold]), slow.source.shape[1]

    def wald(centre=0.0):
        distance = found.params[-size:] - centre
        return distance @ np.linalg.solve(found.cov[-size:, -size:], distance)

    lr = slow.lr([threshold], 0, slow.values)
    return SimpleNamespace(
        threshold=threshold, candidates=slow.values, lr=lr, wald=wald, **vars(found)
    )
