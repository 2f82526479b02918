"""The corrected lag written out slowly, with each unit's projection as a dense matrix."""

import numpy as np
from brute_force import Slow
from scipy.optimize import approx_fprime, fsolve


class SlowLags:
    """`lags` has the order of each lag column. The other settings leave those columns out."""

    def __init__(self, frame, lags, **settings):
        self.slow, self.orders = Slow(frame, **settings), list(lags.values())
        self.w = self.slow.frame[list(lags)].to_numpy()
        self.time = self.slow.frame[settings["time"]].to_numpy()

    def weights(self, rho, factors):
        """c for each lag and row."""
        response = np.zeros(np.ptp(self.time) + 1)
        response[0] = 1
        for t in range(1, len(response)):
            response[t] = sum(
                r * response[t - k] for r, k in zip(rho, self.orders, strict=True) if k <= t
            )
        c = np.zeros(self.w.shape)
        for rows in self.slow.units:
            m = np.eye(len(rows)) - factors[rows] @ np.linalg.pinv(factors[rows], rcond=1e-11)
            for j, order in enumerate(self.orders):
                ahead = self.time[rows][:, None] - self.time[rows] - order
                c[rows, j] = (m * np.where(ahead >= 0, response[ahead.clip(0)], 0)).sum(
                    axis=0
                ) / np.diag(m)
        return c

    def fit(self, thresholds, step=3):
        """The other slopes and then the lags', and the jackknife's covariance."""
        slow = self.slow
        upper, factors = slow.columns(thresholds), slow.factors
        if step == 3 and slow.averaged:
            factors = np.hstack([factors, slow.by_period(upper)])
        m = slow.annihilator(factors)
        design, y, p = m @ np.hstack([slow.x, upper, self.w]), m @ slow.y, len(self.orders)

        def scores(params):
            errors = y - design @ params
            by_row = design * errors[:, None]
            by_row[:, -p:] -= self.weights(params[-p:], factors) * errors[:, None] ** 2
            return np.array([by_row[rows].sum(axis=0) for rows in slow.groups])

        params = fsolve(
            lambda own: scores(own).sum(axis=0), np.linalg.lstsq(design, y)[0], xtol=1e-12
        )
        size = len(params)
        own = -approx_fprime(params, lambda own: scores(own).ravel(), 1e-7).reshape(-1, size, size)
        moves = np.linalg.solve(own.sum(axis=0) - own, scores(params)[..., None])[..., 0]
        return params, moves.T @ moves * (1 - 1 / len(moves))

    def outcome(self, thresholds):
        """y less the lags' part, with their slopes corrected in step 1."""
        return self.slow.y - self.w @ self.fit(thresholds, 1)[0][-len(self.orders) :]
