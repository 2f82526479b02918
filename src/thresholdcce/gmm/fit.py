"""What every GMM method gives, and the checks that need no draws."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from thresholdcce.errors import InputError
from thresholdcce.estimator.change import Kink
from thresholdcce.estimator.factors import Factors, orthonormalise
from thresholdcce.estimator.kernel import SPLIT_FLOOR
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.singular import RESIDUAL_FLOOR, located, perfect_fit
from thresholdcce.estimator.solution import Solution
from thresholdcce.gmm.problem import SEO_SHIN, Estimator
from thresholdcce.gmm.search import MomentSearch

# Instruments of less strength are weak. It is about Stock and Yogo's cutoff for keeping a fifth of
# the bias of least squares.
WEAK = 6.5
# With fewer of these for each instrument, there are too many instruments.
_EQUATIONS_EACH = 10  # the estimates lean toward least squares
_GROUPS_EACH = 6  # Seo and Shin's second weight is too noisy for their tests


class Asymptotic(NamedTuple):
    statistic: float
    pvalue: float
    df: int | None = None  # if it is χ²


class AtCandidate:
    """The slopes at one candidate, in scaled units, and what their errors are made of.

    `bend` is the fit's derivative in the threshold, up to scale. It joins the design as a last
    column, so that the errors allow for the threshold's.
    """

    def __init__(
        self, search: MomentSearch, rank: int, params: Floats, bend: Floats | None = None
    ) -> None:
        own, self.threshold = search.equations, float(search.candidates[rank])
        self.search, self.params = search, params
        self.residual = own.without_time_effects(search.residual(rank, params))
        bends = [] if bend is None else [bend]
        self.design = np.vstack([own.x, own.change.at([self.threshold]), *bends])
        for column in self.design:
            own.without_time_effects(column)
        self.moments = self.design @ own.instruments.T  # before the search's root
        self.to_user = np.pad(own.to_user, [(0, 0), (0, len(bends))])
        if bends and isinstance(own.change, Kink):  # a last row for its place
            step = own.change.steps(params[-1:]) * np.eye(1, len(params) + 1, len(params))
            self.to_user = np.vstack([self.to_user, step])
        if np.linalg.qr(self.moments.T).R[-1, -1] ** 2 <= SPLIT_FLOOR * own.panel.nobs:
            raise InputError(
                f"The place of the threshold is not identified {located([self.threshold])}: the "
                "threshold variable has too few distinct values beside it. Trim more, or fit a "
                "jump by the default method."
            )

    def moves(self) -> Floats:
        """What each unit adds to the estimates, to first order."""
        own, root = self.search.equations, self.search.root
        to_design = root.T @ np.linalg.pinv(self.moments @ root.T, rcond=0)
        return own.by_unit(own.instruments, self.residual) @ to_design


@dataclass(frozen=True, kw_only=True)
class MomentSolution(Solution):
    """`resids` are by row, with the actual regressors. The LR of its curve is the rise in J."""

    estimator: Estimator
    search: MomentSearch
    variance: float  # what statistics divide the search's J by
    strength: float  # the first-stage F of the mixture of columns that is predicted worst
    serial: tuple[Asymptotic | None, ...]  # AR(1) and AR(2); None without enough pairs
    threshold_error: float | None = None  # Seo and Shin's standard error
    alone: bool = False  # a slope rests on one unit or cluster, so its jackknife error is too small
    too_recent: tuple[str, ...] = ()  # predetermined regressors, instrumented as only exogenous may

    @property
    def method(self) -> str:
        return self.estimator.method

    @property
    def n_instruments(self) -> int:
        return len(self.search.y)

    @property
    def least_j(self) -> float:
        return float((self.search.linear - self.search.gains.max()) / self.variance)

    @property
    def weak(self) -> bool:
        return self.strength < WEAK

    @property
    def most_instruments(self) -> int:
        """More are too many."""
        own = self.search.equations
        most = own.count // _EQUATIONS_EACH
        return min(most, own.n_groups // _GROUPS_EACH) if self.method == SEO_SHIN else most

    def slope_factors(self) -> Factors:
        return self.search.equations.factors


def solution_of(
    estimator: Estimator, found: AtCandidate, cov: Floats, moves: Floats
) -> MomentSolution:
    """`cov` is in the user's units, and `moves` in scaled ones."""
    search, own = found.search, found.search.equations
    resids = own.factors.remove(found.residual.copy()[None])[0]
    if resids @ resids <= RESIDUAL_FLOOR * np.sum((own.instruments @ own.y) ** 2):
        raise perfect_fit([found.threshold])
    variance = 1.0 if estimator.method == SEO_SHIN else float(resids @ resids / own.count)
    return MomentSolution(
        own.arranged,
        own.change,
        estimator.grid,
        (found.threshold,),
        (search.profile(variance),),
        own.to_user @ found.params,
        cov,
        resids * own.arranged.y_scale,
        wald=np.nan,  # no method tests by the Wald statistic at the estimate
        estimator=estimator,
        search=search,
        variance=variance,
        strength=_strength(found),
        serial=tuple(_serial_test(found, moves, order) for order in (1, 2)),
    )


def _strength(found: AtCandidate) -> float:
    """Cragg and Donald's statistic, on the degrees of freedom that the other columns leave."""
    own = found.search.equations
    columns = own.usable(found.design[: len(found.params)].copy())
    orthonormalise(columns)
    share = np.linalg.svd(own.instruments @ columns.T, compute_uv=False)[-1] ** 2
    ratio = (own.count - len(own.instruments)) / (len(own.instruments) - len(columns) + 1)
    return float(ratio * share / (1 - share)) if share < 1 - 1e-9 else np.inf


def _serial_test(found: AtCandidate, moves: Floats, order: int) -> Asymptotic | None:
    """Arellano and Bond's test that differenced errors this far apart are uncorrelated."""
    own, problem = found.search.equations, found.search.equations.problem
    counts, follows = np.zeros((2, own.panel.nobs), dtype=bool)
    counts[own.differenced] = follows[problem.consecutive()] = True
    pairs, start = counts & np.roll(follows, 1) & np.roll(counts, order), own.arranged.start
    if own.groups_in(np.flatnonzero(pairs)) < 5:
        return None

    def paired(column: Floats) -> Floats:
        """paired(u)′v is the sum of v's differences times u's earlier ones."""
        return -np.diff(np.roll(np.diff(column, prepend=0), order) * pairs, append=0)

    # Projecting out factors that move makes residuals correlate, by this much per unit of variance.
    factors = Factors(own.arranged, own.arranged.averages, time_effects=False)
    bases = (basis[factors.places()] for basis in factors.basis)
    lost = sum((np.add.reduceat(paired(v) * v, start[:-1]) for v in bases), 0 * own.per_unit)
    residual = factors.remove(found.residual.copy()[None])[0]
    weights = paired(residual) + np.repeat(lost / own.per_unit, np.diff(start)) * residual
    sums = own.by_unit(weights[None], residual)[:, 0]
    parts = own.panel.by_group(sums - moves @ (found.design @ factors.remove(weights[None])[0]))
    statistic = float(sums.sum() / np.sqrt(parts @ parts))
    return Asymptotic(statistic, float(2 * ndtr(-abs(statistic))))
