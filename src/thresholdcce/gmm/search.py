"""The criterion J = ‖moments of the residual‖² at every candidate, for one outcome or many."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from thresholdcce import limits
from thresholdcce.errors import InputError
from thresholdcce.estimator.change import Kink
from thresholdcce.estimator.grid import Candidates, Grid
from thresholdcce.estimator.kernel import SPLIT_FLOOR
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.singular import no_candidate, singular_design
from thresholdcce.estimator.sweep import Profile
from thresholdcce.gmm.equations import Equations
from thresholdcce.wording import counted

_CELLS_IN_CACHE = 60_000
_MORE_INSTRUMENTS = (
    "Add periods or outside instruments, allow more lags, or treat fewer columns as endogenous."
)


@dataclass(frozen=True)
class MomentSearch:
    """The moments of each column, times `root`, where root′root is the weight."""

    equations: Equations
    listed: Candidates
    candidates: Floats  # those at which the instruments identify the slopes; a rank is a place here
    y: Floats
    x: Floats  # regressor x moment
    h: Floats  # candidate x changing column x moment
    root: Floats

    @classmethod
    def of(cls, equations: Equations, grid: Grid) -> "MomentSearch":
        listed = grid.candidates(equations.arranged, kink=False)
        panel, change, table = equations.panel, equations.change, equations.instruments
        if not len(candidates := listed.values):
            raise no_candidate(panel, grid.trim, (), 0, 0, 0)
        cells = len(candidates) * len(table) * len(panel.switching)
        limits.require_within(
            cells, limits.TABLE_CELLS // 10, "The search", "sums", "Use a coarser grid."
        )
        below = np.searchsorted(candidates, panel.z)  # a row is above that many candidates
        h = np.empty((len(candidates), len(swept := change.swept()), len(table)))
        for j, m in np.ndindex(h.shape[1:]):
            sums = np.bincount(below, swept[j] * table[m], len(candidates) + 1)
            h[::-1, j, m] = np.cumsum(sums[:0:-1])
        if isinstance(change, Kink):
            h = h[:, :1] - change.position(candidates)[:, None, None] * h[:, 1:]
        x = equations.x @ table.T
        designs = np.concatenate([np.broadcast_to(x, (len(h), *x.shape)), h], axis=1)
        left = np.linalg.qr(designs.mT).R.diagonal(axis1=1, axis2=2) ** 2
        identified = left > SPLIT_FLOOR * panel.nobs
        if not identified[0, : len(x)].all():
            name = list(panel.regressors)[identified[0].argmin()]
            raise InputError(f"The instruments say nothing of {name!r}. {_MORE_INSTRUMENTS}")
        if not (kept := identified.all(axis=1)).any():
            raise singular_design(panel, "at every candidate, as far as the instruments can tell")
        moments = table @ equations.y, x, h[kept]
        return cls(equations, listed, candidates[kept], *moments, np.eye(len(table)))

    def profile(self, variance: float) -> Profile:
        rise = np.full(len(self.listed.values), np.nan)
        rise[np.searchsorted(self.listed.values, self.candidates)] = self.excess / variance
        return Profile.of_statistic(self.equations.arranged, self.listed, rise)

    def weighted(self, root: Floats) -> "MomentSearch":
        y, x, h = (moments @ root.T for moments in (self.y, self.x, self.h))
        return replace(self, y=y, x=x, h=h, root=root @ self.root)

    def design(self, rank: int) -> Floats:
        return np.vstack([self.x, self.h[rank]])

    def params(self, rank: int) -> Floats:
        return np.linalg.lstsq(self.design(rank).T, self.y, rcond=0)[0]

    def residual(self, rank: int, params: Floats) -> Floats:
        """By row, with the factors and time effects still in it."""
        own, k = self.equations, len(self.x)
        return own.y - params[:k] @ own.x - params[k:] @ own.change.at([self.candidates[rank]])

    def effect(self, rank: int) -> Floats:
        """By row, what the changes add to the fit at this candidate."""
        return self.params(rank)[len(self.x) :] @ self.equations.change.at([self.candidates[rank]])

    def given(self, effect: Floats) -> tuple[Floats, Floats]:
        """The effect's moments, and the linear model's residual of the outcome less the effect."""
        own = self.equations
        moments = self.root @ (own.instruments @ effect)
        slopes = np.linalg.lstsq(self.x.T, self.y - moments, rcond=0)[0]
        return moments, own.y - effect - slopes @ own.x

    def scores(self, residual: Floats) -> Floats:
        """The moments of each unit, before `root`. Overwrites the residual."""
        own = self.equations
        return own.by_unit(own.instruments, own.without_time_effects(residual))

    def unexplained(self, moments: Floats) -> Floats:
        """What the linear model leaves of moments, which lie along the last axis."""
        return moments - moments @ self._linear_basis @ self._linear_basis.T

    @cached_property
    def _linear_basis(self) -> Floats:
        return np.linalg.qr(self.x.T)[0]

    @cached_property
    def directions(self) -> Floats:
        """An orthonormal basis of what each candidate adds to the linear model."""
        return np.ascontiguousarray(np.linalg.qr(self.unexplained(self.h).mT)[0].mT)

    @cached_property
    def linear(self) -> float:
        """J with no threshold."""
        return float(np.sum(self.unexplained(self.y) ** 2))

    @cached_property
    def gains(self) -> Floats:
        """The fall in J from the linear model, at each candidate."""
        return np.sum((self.directions @ self.unexplained(self.y)) ** 2, axis=1)

    @cached_property
    def excess(self) -> Floats:
        """J less its least. Rounding must not decide a tie."""
        excess = self.gains.max() - self.gains
        return np.where(excess > 1e-12 * self.gains.max(), excess, 0)

    @cached_property
    def best(self) -> int:
        """The lowest on a tie."""
        return int(self.excess.argmin())


def largest_gains(directions: Floats, moments: Floats) -> Floats:
    """For each row m of moments, the largest ‖directions[rank] m‖² over the ranks."""
    largest, step = np.zeros(len(moments)), _CELLS_IN_CACHE // len(moments) // directions.shape[1]
    for first in range(0, len(directions), step + 1):
        some = directions[first : first + step + 1]
        parts = (some.reshape(-1, some.shape[2]) @ moments.T).reshape(*some.shape[:2], -1)
        np.maximum(largest, np.einsum("rjd,rjd->rd", parts, parts).max(axis=0), out=largest)
    return largest


def require_enough(equations: Equations, n_instruments: int, least: int) -> None:
    panel = equations.panel
    if n_instruments < least:
        two = "The threshold variable has only two values, so there is no threshold to look for."
        remedy = f"{two} Use fit()." if len(np.unique(panel.z)) == 2 else _MORE_INSTRUMENTS
        raise InputError(
            f"Too few instruments: {n_instruments} from {counted(equations.count, 'equation')}, "
            f"and the model needs {least}. {remedy}"
        )
    dummies = panel.time_effects * (panel.n_periods - panel.n_factors(0))
    if n_instruments + dummies >= equations.count:
        raise InputError(
            f"Too few periods: the units' factors leave {counted(equations.count, 'equation')}, "
            f"which the {n_instruments} instruments would fit exactly. Add periods or units, or "
            "use fewer averages or instruments."
        )
    if equations.n_groups <= len(panel.switching) + panel.kink:
        raise InputError(
            f"Too few units or clusters with equations: {equations.n_groups}. The errors of the "
            "changes in slope need more than there are changes, and reliable ones need dozens. "
            "Add units, or use finer clusters."
        )
