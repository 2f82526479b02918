"""The upper tail of a weighted sum of chi-squared variables, by Imhof's integral."""

import numpy as np
from scipy.integrate import quad

from thresholdcce.estimator.panel import Floats


def weighted_chi2_tail(weights: Floats, statistic: float) -> float:
    """P(sum of weights[k] x chi2(1) >= statistic), for positive weights."""
    size = np.linalg.norm(weights)
    weights, x = weights / size, statistic / size
    if x <= 1e-12:
        return 1.0
    tilt = 0.25 / weights.max()
    if -0.5 * np.log1p(-2 * tilt * weights).sum() - tilt * x < -30:  # Chernoff's bound
        return 0.0

    def angle(u: float) -> float:
        return 0.5 * np.arctan(weights * u).sum()

    def envelope(u: float) -> float:
        return np.exp(-0.25 * np.log1p((weights * u) ** 2).sum()) / u

    # With few weights the integrand oscillates for ever, so the tail is a Fourier integral.
    split = max(20.0, 4 * np.pi / x)
    knots = np.geomspace(1, split, 12)[:-1]
    total = quad(
        lambda u: np.sin(angle(u) - x * u / 2) * envelope(u), 0, split, limit=2000, points=knots
    )[0]
    if envelope(split) * split > 1e-13:
        total += quad(
            lambda u: np.sin(angle(u)) * envelope(u), split, np.inf, weight="cos", wvar=x / 2
        )[0]
        total -= quad(
            lambda u: np.cos(angle(u)) * envelope(u), split, np.inf, weight="sin", wvar=x / 2
        )[0]
    return float(np.clip(0.5 + total / np.pi, 0, 1))
