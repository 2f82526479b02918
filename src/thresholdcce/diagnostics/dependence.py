"""Tests of cross-section dependence. Input tables are units x periods, with NaN in the gaps."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from thresholdcce import limits
from thresholdcce.diagnostics.leftover import leftover_dependence
from thresholdcce.estimator.factors import Factors
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.solution import Solution

SIGN_DRAWS = 1000
COMPONENTS = 4
_PAIRS_PER_BLOCK = 1_000_000


@dataclass(frozen=True)
class Pesaran:
    cd: float
    corr: float
    abs_corr: float


@dataclass(frozen=True)
class Dependence:
    """Cross-section dependence of the residuals.

    `remains` is the verdict. The CD statistics reject even correct models too often for that.

    Attributes
    ----------
    share : float
        The first principal component's share of the residuals' variance.
    share_by_chance : float
        Its mean when the units are made independent.
    remains : bool or None
        Whether the share is over twice that. None if the panel is too short to tell.
    cd : float
        Pesaran's CD statistic.
    corr : float
        The mean correlation over pairs of units.
    cdw : float
        Juodis and Reese's CD with random signs, summed over draws of the signs.
    cdw_std : float
        Its standard deviation over single draws.
    cdw_share_rejecting : float
        The share of single draws that reject at 5%.
    cdw_draws : int
        The number of those draws.
    cdw_plus : float
        CDw plus the sum of the large correlations.
    cd_star : float or None
        Pesaran and Xie's bias-corrected CD. None if the panel has gaps.
    p_values : dict
        Two-sided, by the name of the statistic.
    """

    share: float
    share_by_chance: float
    remains: bool | None
    cd: float
    corr: float
    cdw: float
    cdw_std: float
    cdw_share_rejecting: float
    cdw_draws: int
    cdw_plus: float
    cd_star: float | None
    p_values: dict[str, float]


def two_sided(statistic: float) -> float:
    return float(2 * ndtr(-abs(statistic)))


def pesaran_cd(table: Floats) -> Pesaran | None:
    """None if no two units vary over two shared periods."""
    pairs, weighted, plain, absolute = 0, 0.0, 0.0, 0.0
    for _, corr, shared in _correlations(table):
        pairs += int(np.count_nonzero(shared))
        weighted += np.vdot(np.sqrt(shared), corr)
        plain += corr.sum()
        absolute += np.abs(corr).sum()
    if not pairs:
        return None
    return Pesaran(float(weighted / pairs**0.5), float(plain / pairs), float(absolute / pairs))


def weighted_cd(table: Floats, signs: Floats) -> tuple[Floats, float]:
    """CDw for each column of signs, and the screening sum that CDw+ adds."""
    pairs, screening, totals = 0, 0.0, np.zeros(signs.shape[1])
    for block, corr, shared in _correlations(table):
        pairs += int(np.count_nonzero(shared))
        scaled = np.sqrt(shared) * corr
        totals += (signs[block] * (scaled @ signs[block.start :])).sum(axis=0)
        screening += np.abs(corr[np.abs(scaled) > 2 * np.sqrt(np.log(len(table)))]).sum()
    return totals / pairs**0.5, float(screening)


def cd_star(table: Floats, components: int = COMPONENTS) -> float | None:
    """The bias-corrected CD. None with gaps, or if the components leave nothing of a unit."""
    n_units, n_periods = table.shape
    spread = table.std(axis=1)
    if not (spread > 0).all():
        return None
    standard = ((table - table.mean(axis=1, keepdims=True)) / spread[:, None]).T
    left, values, right = np.linalg.svd(standard, full_matrices=False)
    rest = standard - left[:, :components] * values[:components] @ right[:components]
    loadings, deviations = n_units**0.5 * right[:components].T, rest.std(axis=0)
    # With one dimension left, every correlation would be +1 or -1.
    if np.count_nonzero(values > 1e-8 * values[0]) < components + 2 or deviations.min() < 1e-8:
        return None
    phi = (loadings / deviations[:, None]).mean(axis=0)
    theta = 1 - np.mean((1 - deviations * (loadings @ phi)) ** 2)
    plain = pesaran_cd(rest.T)
    if plain is None or theta > 1 - 1e-8:
        return None
    return float((plain.cd + theta * np.sqrt(n_periods / 2)) / (1 - theta))


def residual_dependence(fit: Solution, rng: np.random.Generator) -> Dependence | None:
    table = fit.panel.wide(fit.resids)
    if (plain := pesaran_cd(table)) is None:
        return None
    draws, screening = weighted_cd(table, rng.choice([-1.0, 1.0], (len(table), SIGN_DRAWS)))
    combined, star = float(draws.sum() / SIGN_DRAWS**0.5), cd_star(_with_factors(fit))
    tests = {"cd": plain.cd, "cdw": combined, "cdw_plus": combined + screening, "cd_star": star}
    return Dependence(
        *leftover_dependence(fit.slope_factors(), fit.resids, rng),
        cd=plain.cd,
        corr=plain.corr,
        cdw=combined,
        cdw_std=float(draws.std(ddof=1)),
        cdw_share_rejecting=float(np.mean(np.abs(draws) > ndtri(0.975))),
        cdw_draws=SIGN_DRAWS,
        cdw_plus=combined + screening,
        cd_star=star,
        p_values={name: two_sided(value) for name, value in tests.items() if value is not None},
    )


def _with_factors(fit: Solution) -> Floats:
    """y less the slopes' part and the known factors. CD* removes the other factors itself."""
    panel = fit.panel
    rest = panel.y - fit.effect(fit.change)
    slopes = dict(zip(panel.regressors, fit.params, strict=False))
    if fit.unit_params is not None:
        slopes |= zip(panel.own, np.nan_to_num(fit.unit_params)[panel.unit_of_row()].T, strict=True)
    for name, column in panel.regressors.items():
        rest -= slopes[name] * column
    return panel.wide(Factors(fit.arranged, fit.arranged.averages[:0], False).remove(rest[None])[0])


def _correlations(table: Floats) -> Iterator[tuple[slice, Floats, Floats]]:
    """For a block of units against all from its first on: correlations and shared periods.

    Both are zero for a pair that does not count. Blocks keep the memory linear in the units.
    """
    limits.require_within(
        len(table),
        limits.DIAGNOSTIC_UNITS,
        "The panel for the dependence tests",
        "units",
        "They compare every pair; run them on a random subset of units.",
    )
    seen = (~np.isnan(table)).astype(float)
    level = np.nansum(table, axis=1, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    values = np.nan_to_num(table - level)
    values[np.abs(values).max(axis=1) <= 1e-14 * np.abs(level[:, 0])] = 0.0
    squares = values**2
    step = max(1, _PAIRS_PER_BLOCK // len(table))
    for start in range(0, len(table), step):
        own, other = slice(start, start + step), slice(start, None)
        shared = seen[own] @ seen[other].T
        count = np.maximum(shared, 1)
        own_sum, other_sum = values[own] @ seen[other].T, seen[own] @ values[other].T
        own_raw, other_raw = squares[own] @ seen[other].T, seen[own] @ squares[other].T
        own_var, other_var = own_raw - own_sum**2 / count, other_raw - other_sum**2 / count
        counts = np.triu(
            (shared >= 2) & (own_var > 1e-12 * own_raw) & (other_var > 1e-12 * other_raw), 1
        )
        covariance = values[own] @ values[other].T - own_sum * other_sum / count
        scale = np.sqrt(np.where(counts, own_var * other_var, np.inf))
        yield own, covariance / scale, shared * counts
