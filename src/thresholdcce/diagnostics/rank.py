"""The rank condition classifier: do the averages span as many dimensions as there are factors?"""

from dataclasses import dataclass

import numpy as np

from thresholdcce.diagnostics.chisquares import weighted_chi2_tail
from thresholdcce.estimator.panel import Floats

MOST_FACTORS = 7


@dataclass(frozen=True)
class RankCondition:
    """Whether the averages span as many dimensions as there are factors.

    This is the classifier of De Vos and others, with Robin and Smith's test of the rank and Ahn
    and Horenstein's count of the factors.

    Attributes
    ----------
    passes : bool
        Whether `rank` is at least `n_factors`.
    rank : int
        The estimated rank of the averages.
    n_factors : int
        The estimated number of factors.
    statistics : list of float
        Of the tests that the rank is 0, 1, ...
    p_values : list of float
        Of the same tests.
    growth_ratios : list of float
        For 0, 1, ... factors. The highest gives `n_factors`.
    """

    passes: bool
    rank: int
    n_factors: int
    statistics: list[float]
    p_values: list[float]
    growth_ratios: list[float]


def classify(
    series: Floats, known: Floats, projection: Floats | None = None
) -> RankCondition | None:
    """`series` is units x periods x variables with NaN in the gaps; `known` is periods x factors.

    None if too little is left of the series to count factors in.
    """
    seen = ~np.isnan(series[:, :, :1])
    series = _standardise(np.nan_to_num(series), seen, known)
    if not series.size or not (ratios := _growth_ratios(series)):
        return None
    n_units, present = len(series), seen.sum(axis=0)
    means = series.sum(axis=0) / present
    deviations = (series - means) * seen * (n_units / present)
    if projection is not None:
        means, deviations = projection @ means, projection @ deviations

    left, values, right = np.linalg.svd(means, full_matrices=len(means) < means.shape[1])
    statistics, p_values = [], []
    for r in range(len(values)):
        beyond = deviations @ right[r:].T
        beyond -= left[:, :r] @ (left[:, :r].T @ beyond)
        weights = _gram_eigenvalues(beyond.reshape(n_units, -1)) / n_units
        statistics.append(float(n_units * np.sum(values[r:] ** 2)))
        if values[r] < 1e-8:  # the variables are collinear: only rounding is left to test
            p_values.append(1.0)
        else:
            p_values.append(weighted_chi2_tail(weights, statistics[-1]) if weights.size else 0.0)
    rank = next((r for r, p in enumerate(p_values) if p >= 1 / n_units), len(values))
    n_factors = int(np.argmax(ratios))
    return RankCondition(rank >= n_factors, rank, n_factors, statistics, p_values, ratios)


def _standardise(series: Floats, seen: np.ndarray, known: Floats) -> Floats:
    """Remove the known factors unit by unit, and give each variable a mean square of one."""
    before = np.sqrt((series**2).sum(axis=(0, 1)) / seen.sum())
    if known.size:
        lengths = np.linalg.norm(known, axis=0)
        design = seen * (known / np.where(lengths > 0, lengths, 1))
        series = series - design @ (np.linalg.pinv(design, rtol=1e-12) @ series)
    after = np.sqrt((series**2).sum(axis=(0, 1)) / seen.sum())
    varies = after > 1e-12 * before
    return series[:, :, varies] / after[varies]


def _gram_eigenvalues(matrix: Floats) -> Floats:
    """The squared singular values that are not zero to rounding, falling."""
    gram = matrix @ matrix.T if len(matrix) < matrix.shape[1] else matrix.T @ matrix
    values = np.linalg.eigvalsh(gram)[::-1]
    return values[values > 1e-12 * values[0]]


def _growth_ratios(series: Floats) -> list[float]:
    """Ahn and Horenstein's criterion for 0, 1, ... factors."""
    stacked = series.transpose(1, 0, 2).reshape(series.shape[1], -1)
    values = _gram_eigenvalues(stacked)
    if len(values) < 3:
        return []
    tails = np.cumsum(values[::-1])[::-1][: MOST_FACTORS + 2]
    growth = -np.diff(np.log([tails[0] * (1 + 1 / np.log(min(stacked.shape))), *tails]))
    return (growth[:-1] / growth[1:]).tolist()
