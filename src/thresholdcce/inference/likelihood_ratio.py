"""The likelihood ratio statistic of a threshold, and the confidence set that inverts it."""

import math

import numpy as np

from thresholdcce.arguments import confidence_level
from thresholdcce.errors import InputError
from thresholdcce.estimator.fit import Fit
from thresholdcce.estimator.panel import Floats


def critical_value(level: float) -> float:
    return -2 * math.log(1 - math.sqrt(confidence_level("level", level)))


def lr_pvalue(statistic: float) -> float:
    return 1 - (1 - math.exp(-max(statistic, 0.0) / 2)) ** 2


def likelihood_ratio(fit: Fit, ssr: Floats, scaled: bool = False) -> Floats:
    least = np.nanmin(fit.candidate_ssr)
    statistic = fit.arranged.panel.lr_factor * (ssr - least) / least
    return statistic / heteroskedasticity_scale(fit) if scaled else statistic


def confidence_set(fit: Fit, level: float, scaled: bool = False) -> list[tuple[float, float]]:
    """The first and last candidate of each run that the LR test does not reject."""
    inside = likelihood_ratio(fit, fit.candidate_ssr, scaled) <= critical_value(level)
    edges = np.flatnonzero(np.diff(inside, prepend=False, append=False))
    lows, highs = fit.candidates[edges[::2]], fit.candidates[edges[1::2] - 1]
    return list(zip(lows.tolist(), highs.tolist(), strict=True))


def heteroskedasticity_scale(fit: Fit) -> float:
    """η²: the mean squared residual near the threshold, over the mean squared residual."""
    panel = fit.arranged.panel
    changes = fit.params[fit.arranged.k :]
    jump = sum(d * column for d, column in zip(changes, panel.switching.values(), strict=True))
    lower, upper = np.quantile(panel.z, [0.25, 0.75])
    deviation = panel.z.std(ddof=1)
    bandwidth = 0.9 * (min(deviation, (upper - lower) / 1.34) or deviation) * panel.nobs**-0.2
    weights = np.exp(-0.5 * ((panel.z - fit.threshold) / bandwidth) ** 2) * jump**2
    if not weights.sum() > 0:
        raise InputError(
            "No observation near the threshold has a change in its fitted value, so the "
            "heteroskedasticity scale does not exist. Use the unscaled confidence set."
        )
    squares = fit.resids**2
    return float(np.average(squares, weights=weights) / squares.mean())
