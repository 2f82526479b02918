"""The smooth transition written out slowly, on top of the slow threshold model."""

import numpy as np
from brute_force import Slow
from scipy.optimize import minimize
from scipy.special import expit


class SlowSmooth(Slow):
    """In place of thresholds, its methods take [(place, width)]. Outcomes are columns."""

    def __init__(self, frame, trim=0.05, **settings):
        super().__init__(frame, trim=trim, **settings)
        self.range = np.quantile(self.z, [trim, 1 - trim])
        self.widths = np.ptp(np.quantile(self.z, [0.25, 0.75])) * np.array([1 / 16, 8])
        free = self.first @ self.x
        self.linear = self.first - free @ np.linalg.pinv(free)

    def columns(self, transitions):
        z = self.z[:, None]
        shares = [expit((z - p) * np.log(81) / w) if w else z > p for p, w in transitions]
        return np.hstack([z[:, :0], *(self.source * share for share in shares)])

    def at(self, points, y=None):
        """The SSR of each point."""
        left = self.linear @ (self.y if y is None else y)
        designs = (self.linear @ self.columns(points)).reshape(len(left), len(points), -1)
        bases, triangles = np.linalg.qr(designs.transpose(1, 0, 2))
        regular = np.abs(np.einsum("ijj->ij", triangles)).min(axis=1) > 1e-7
        return left @ left - regular * ((left @ bases) ** 2).sum(axis=1)

    def best_jump(self, y=None):
        return self.at([(value, 0) for value in self.values], y).min()

    def least(self, y=None, place=None):
        """The least SSR with its place and width: a dense grid, and a simplex from its best."""
        ends = self.range if place is None else [place, place]
        places = np.unique(np.linspace(*ends, 50))
        points = [(p, w) for p in places for w in np.geomspace(*self.widths, 15)]
        start = points[self.at(points, y).argmin()]

        def point(angles):  # which keeps the simplex inside the bounds
            p, w = (1 - np.cos(angles)) / 2
            return ends[0] + p * np.ptp(ends), self.widths[0] * 128**w

        shares = (start[0] - ends[0]) / (np.ptp(ends) or 1), np.log2(start[1] / self.widths[0]) / 7
        angles = np.arccos(np.clip(1 - 2 * np.array(shares), -1, 1))
        options = {"initial_simplex": angles + 0.02 * np.eye(3, 2), "xatol": 1e-6, "fatol": 1e-9}
        found = minimize(
            lambda own: self.at([point(own)], y)[0], angles, method="Nelder-Mead", options=options
        )
        jumps = [(value, 0) for value in (self.values if place is None else [place])]
        ssr = self.at(jumps, y)
        return min((found.fun, *point(found.x)), (ssr.min(), *jumps[ssr.argmin()]))

    def linearised(self, place, width, params):
        """Step 3's design, with the fit's derivatives in place and width, and its residuals."""
        upper, step = self.columns([(place, width)]), 1e-5 * width
        factors = np.hstack([self.factors, self.by_period(upper)])
        second = self.annihilator(factors) if self.averaged else self.first
        moves = [
            self.columns([(place + p, width + w)]) - self.columns([(place - p, width - w)])
            for p, w in step * np.eye(2)
        ]
        derivatives = np.column_stack([own @ params[-upper.shape[1] :] for own in moves]) / 2 / step
        design = np.hstack([self.x, upper])
        return second @ np.hstack([design, derivatives]), second @ (self.y - design @ params)
