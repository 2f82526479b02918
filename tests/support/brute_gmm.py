"""The GMM methods written slowly, with a dense matrix for everything and a refit for each result.

It shares no code with the package, and works on equations where the package works on rows.
"""

import numpy as np
import pandas as pd
from scipy.linalg import block_diag, orth

QUANTILES = (0.1, 0.3, 0.5, 0.7, 0.9)


def deviations(factors):
    """A row for each equation of one unit."""
    rows = []
    for t in range(len(factors)):
        a = np.linalg.lstsq(factors[t + 1 :].T, factors[t], rcond=1e-11)[0]
        if np.allclose(a @ factors[t + 1 :], factors[t], rtol=0, atol=1e-7):
            rows.append(np.r_[np.zeros(t), 1, -a] / np.sqrt(1 + a @ a))
    return np.reshape(rows, (-1, len(factors)))


class Forward:
    """`frame` has complete rows only, sorted by unit and time, and lags as plain columns."""

    def __init__(
        self, frame, y, switching, controls, threshold, unit, time, averages, known=("constant",),
        regime_intercept=False, time_effects=False, kink=False, predetermined=(), endogenous=(),
        instruments=(), cluster=None,
    ):  # fmt: skip
        frame = frame.assign(constant=1.0, trend=frame[time] - frame[time].min())
        self.frame, self.kink = frame, kink
        self.z, self.units = frame[threshold].to_numpy(), frame[unit].to_numpy()
        self.switching = [threshold] if kink else [*switching, *["constant"] * regime_intercept]
        means = frame.groupby(time)[list(averages)].transform("mean")
        factors = np.column_stack([frame[list(known)], means - means.mean()])
        factors /= np.linalg.norm(factors, axis=0) / len(frame) ** 0.5
        blocks = [deviations(factors[self.units == own]) for own in pd.unique(self.units)]
        self.transform = block_diag(*blocks)
        groups = frame.groupby(unit, sort=False)[cluster or unit].first().to_numpy()
        self.group = np.repeat(pd.factorize(groups)[0], [len(block) for block in blocks])
        dummies = self.transform @ pd.get_dummies(frame[time]).to_numpy(float)
        dummies = orth(dummies, 1e-9)
        self.shared = dummies if len(averages) else dummies[:, :0]
        self.dummies = dummies if time_effects else dummies[:, :0]

        def timing(name):
            return 2 if name in endogenous else int(name in predetermined)

        sources = [(frame[name].to_numpy(), timing(name)) for name in [*switching, *controls]]
        for cut in np.quantile(self.z, QUANTILES):
            for name, column in zip(self.switching, self.changing(cut).T, strict=True):
                sources.append((column, max(timing(name), timing(threshold))))
        for name in instruments:
            own = timing(threshold) == 2
            by = frame[name].to_numpy() if own else self.z
            sources.append((column := frame[name].to_numpy(), timing(name)))
            stepped = max(timing(name), 0 if own else timing(threshold))
            sources += [(column * (by > cut), stepped) for cut in np.quantile(by, QUANTILES)]
        dated = np.argmax(self.transform != 0, axis=1)
        table = np.column_stack([v for source in sources for v in self.made(*source, dated)])
        table = self.partial(table / np.maximum(np.linalg.norm(table, axis=0), 1e-9))
        if len(averages):
            left = table - dummies @ (dummies.T @ table)
            table = np.where(np.linalg.norm(left, axis=0) > 1e-7, left, table)
        self.instruments = orth(table, 1e-8)
        self.y = self.deviated(frame[y].to_numpy())
        self.x = self.deviated(frame[[*switching, *controls]].to_numpy())
        self.grid = np.unique(np.quantile(self.z, np.arange(20, 381) / 400))
        self.changes = [self.deviated(self.changing(cut)) for cut in self.grid]
        self.best = int(np.argmin(self.criteria(self.y).round(9)))

    def made(self, column, timing, dated):
        if timing == 0:
            return [self.transform @ column]
        level = pd.Series(column)
        earlier = level.groupby(self.units).transform(lambda v: v.expanding().mean().shift())
        pair = [level, (level - earlier).fillna(0)]
        if timing == 2:
            pair = [v.groupby(self.units).shift().fillna(0) for v in pair]
        return [v.to_numpy()[dated] for v in pair]

    def changing(self, cut):
        if self.kink:
            return np.maximum(self.z - cut, 0)[:, None]
        return self.frame[self.switching].to_numpy() * (self.z > cut)[:, None]

    def partial(self, table):
        return table - self.dummies @ (self.dummies.T @ table)

    def deviated(self, table):
        return self.partial(self.transform @ table)

    def design(self, rank):
        return self.x if rank is None else np.column_stack([self.x, self.changes[rank]])

    def fit(self, y, rank):
        """Slopes, residuals and the criterion; with no rank, of the linear model."""
        design = self.design(rank)
        slopes = np.linalg.lstsq(self.instruments.T @ design, self.instruments.T @ y)[0]
        residual = y - design @ slopes
        return slopes, residual, np.sum((self.instruments.T @ residual) ** 2, axis=0)

    def criteria(self, y):
        return np.array([self.fit(y, rank)[2] for rank in range(len(self.grid))])

    def jackknife(self, rank):
        """Leaves out each group's equations, with the first stage fixed."""
        design, residual = self.design(rank), self.fit(self.y, rank)[1]
        size = design.shape[1]
        if self.kink:
            design = np.column_stack([design, self.deviated(1.0 * (self.z > self.grid[rank]))])
        first = self.instruments @ (self.instruments.T @ design)
        moves = []
        for group in np.unique(self.group):
            rest, own = self.group != group, self.group == group
            score = first[own].T @ residual[own]
            moves.append(np.linalg.solve(first[rest].T @ design[rest], score)[:size])
        return (1 - 1 / len(moves)) * np.transpose(moves) @ moves

    def strength(self):
        """The least first-stage F over all mixtures of the columns, as an eigenvalue problem."""
        design, (equations, size) = self.design(self.best), self.instruments.shape
        design = design - self.shared @ (self.shared.T @ design)
        explained = design.T @ self.instruments @ self.instruments.T @ design
        left = np.linalg.eigvals(np.linalg.solve(explained, design.T @ design - explained)).real
        return (equations - size) / (size - design.shape[1] + 1) / left.max()

    def drawn(self, weights, rank=None, effect=0.0):
        """Outcomes as columns: the fit at that rank and the effect, with weighted residuals."""
        residual = self.fit(self.y - effect, rank)[1]
        return (self.y - residual)[:, None] + residual[:, None] * weights[:, self.group].T


def seo_shin(frame, grid, lags, collapse, time_effects, cluster):
    """y on its lag, an exogenous a, a predetermined c and an endogenous z; a and a constant switch.

    Reads the whole frame, incomplete rows too. Gives γ, the slopes, J, equations and instruments.
    """
    table = frame.set_index(["firm", "year"]).to_dict("index")
    complete = set(
        frame.dropna(subset=["y", "lag", "a", "c", "z"]).set_index(["firm", "year"]).index
    )
    keys = sorted(key for key in complete if (key[0], key[1] - 1) in complete)
    now, before = (pd.DataFrame([table[i, t - back] for i, t in keys]) for back in (0, 1))
    rows = []
    for (i, t), step in zip(keys, now["a"] - before["a"], strict=True):
        block = 0 if collapse else t
        rows.append({f"one {block}": 1, f"a {block}": step})
        for name, nearest in (("y", 2), ("c", 0), ("z", 2)):
            for lag in range(max(nearest, lags[0]), lags[1] + 1):
                rows[-1][f"{name} {lag} {block}"] = table.get((i, t - lag), {}).get(name)
    units, years = np.transpose(np.array(keys, dtype=object))

    def demeaned(values):
        values = pd.DataFrame(values).astype(float).fillna(0)
        return (values - time_effects * values.groupby(years).transform("mean")).to_numpy()

    def columns(rows, cut):
        above = rows["z"] > cut
        return np.column_stack([rows[["a", "z", "c", "lag"]], rows["a"] * above, above])

    z, y = orth(demeaned(rows), 1e-9), demeaned(now["y"] - before["y"])[:, 0]
    apart = np.abs(years[:, None] - years).astype(int)
    overlap = (units[:, None] == units) * (2 * (apart == 0) - (apart == 1))
    weight, groups = np.linalg.inv(z.T @ overlap @ z), now[cluster] if cluster else units
    for _ in range(2):
        fits = []
        for cut in grid:
            x = demeaned(columns(now, cut) - columns(before, cut))
            slopes = np.linalg.solve(x.T @ z @ weight @ z.T @ x, x.T @ z @ weight @ z.T @ y)
            e = y - x @ slopes
            fits.append((e @ z @ weight @ z.T @ e, cut, slopes, e))
        criterion, cut, slopes, e = min(fits, key=lambda fit: round(fit[0], 9))
        scores = pd.DataFrame(z * e[:, None]).groupby(np.asarray(groups)).sum().to_numpy()
        weight = np.linalg.inv(np.cov(scores.T, ddof=0) * len(scores))
    return cut, slopes, criterion, *z.shape


def kremer(frame, cut, group):
    """y on a, z, c and a · 1(z > cut), with lags 1 and 2 of an endogenous c: slopes, covariance."""
    by_unit = frame.groupby("firm", sort=False)
    transform = block_diag(*(deviations(np.ones((len(own), 1))) for _, own in by_unit))
    dated = frame.iloc[np.argmax(transform != 0, axis=1)]
    levels = frame.set_index(["firm", "year"])["c"]
    lags = [levels.reindex(zip(dated["firm"], dated["year"] - k, strict=True)) for k in (1, 2)]
    x = transform @ np.column_stack([frame[["a", "z", "c"]], frame["a"] * (frame["z"] > cut)])
    first = np.column_stack([*np.nan_to_num(lags), x[:, 1]])
    stage, y = x.copy(), transform @ frame["y"]
    stage[:, 2] = first @ np.linalg.lstsq(first, x[:, 2])[0]
    slopes = np.linalg.lstsq(stage, y)[0]
    scores = pd.DataFrame(stage * (y - x @ slopes)[:, None]).groupby(dated[group].to_numpy()).sum()
    moves = scores.to_numpy() @ np.linalg.inv(stage.T @ stage)
    return slopes, moves.T @ moves
