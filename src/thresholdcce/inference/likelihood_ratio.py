"""The likelihood ratio statistic of a threshold, and the confidence set that inverts it."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc, chdtri

from thresholdcce.arguments import confidence_level
from thresholdcce.errors import InputError
from thresholdcce.estimator.kernel import EXACT
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.solution import Solution
from thresholdcce.estimator.sweep import Profile

_HALVINGS = 45


def critical_value(level: float, kink: bool) -> float:
    level = confidence_level("level", level)
    return float(chdtri(1, 1 - level)) if kink else -2 * math.log(1 - math.sqrt(level))


def lr_pvalue(statistic: float, kink: bool) -> float:
    statistic = max(statistic, 0.0)
    return float(chdtrc(1, statistic)) if kink else 1 - (1 - math.exp(-statistic / 2)) ** 2


def likelihood_ratio(curve: Profile, at: Floats | None = None) -> Floats:
    """At these thresholds, or else at each candidate."""
    ssr = curve.ssr if at is None else curve.ssr_at(at)
    statistic = curve.arranged.panel.lr_factor * (ssr - curve.least) / curve.least
    return np.maximum(statistic, 0) if at is None else statistic  # some may not be eligible


def has_open_ends(fit: Solution) -> bool:
    """Whether a piece of a set stops just short of its upper end."""
    return fit.grid.mode == EXACT and fit.panel.shape == "jump"


def confidence_set(fit: Solution, which: int, cutoff: Floats | float) -> list[tuple[float, float]]:
    """The thresholds that LR does not reject. The cutoff may differ by candidate."""
    curve = fit.curves[which]
    values, splits, joined, reach, _ = curve.candidates
    inside = likelihood_ratio(curve) <= cutoff
    goes_on = inside[:-1] & inside[1:] & joined[:-1]
    firsts = np.flatnonzero(inside & ~np.append(False, goes_on))
    lasts = np.flatnonzero(inside & ~np.append(goes_on, False))
    lows, highs = values[firsts], values[lasts]
    if has_open_ends(fit):  # LR is flat up to the next observed value
        highs = fit.arranged.falling_z[splits[lasts] - 1]
    elif reach is not None:  # LR is continuous, so a piece ends where it meets the cutoff
        below = np.where((firsts > 0) & joined[firsts - 1], values[firsts - 1], lows)
        inner, outer = np.append(lows, highs), np.append(below, reach[lasts])
        cutoffs = np.broadcast_to(cutoff, values.shape)
        for _ in range(_HALVINGS):
            middle = (inner + outer) / 2
            accepted = likelihood_ratio(curve, middle) <= np.interp(middle, values, cutoffs)
            inner, outer = np.where(accepted, middle, inner), np.where(accepted, outer, middle)
        lows, highs = np.split(inner, 2)
    return list(zip(lows.tolist(), highs.tolist(), strict=True))


def entangled(fit: Solution, cutoffs: Sequence[Floats | float]) -> list[range]:
    """Groups of neighbouring thresholds whose order is open: the set of one passes another."""
    tied = np.zeros(len(cutoffs), dtype=bool)  # to the next
    for which, cutoff in enumerate(cutoffs if len(cutoffs) > 1 else ()):
        curve = fit.curves[which]
        accepted = curve.candidates.values[likelihood_ratio(curve) <= cutoff]
        passed = np.searchsorted(np.delete(fit.thresholds, which), accepted[[0, -1]])
        tied[passed[0] : passed[1]] = True
    edges = np.flatnonzero(np.diff(tied, prepend=False))
    return [range(first, last + 1) for first, last in edges.reshape(-1, 2)]


def heteroskedasticity_scale(fit: Solution, which: int) -> float:
    """η²: the mean squared residual near a threshold, over the mean squared residual."""
    panel = fit.panel
    if panel.kink:
        raise InputError(
            "The heteroskedasticity scale is for a jump, and a kink has none. For a set that "
            "allows for unequal variances, use fit_robust() or --robust."
        )
    changes = fit.params[len(panel.regressors) :].reshape(len(fit.thresholds), -1)[which]
    jump = sum(d * column for d, column in zip(changes, panel.switching.values(), strict=True))
    lower, upper = np.quantile(panel.z, [0.25, 0.75])
    deviation = panel.z.std(ddof=1)
    bandwidth = 0.9 * (min(deviation, (upper - lower) / 1.34) or deviation) * panel.nobs**-0.2
    weights = np.exp(-0.5 * ((panel.z - fit.thresholds[which]) / bandwidth) ** 2) * jump**2
    if not weights.sum() > 0:
        raise InputError(
            "No observation near the threshold has a change in its fitted value, so the "
            "heteroskedasticity scale does not exist. Use the unscaled confidence set."
        )
    squares = fit.resids**2
    return float(np.average(squares, weights=weights) / squares.mean())
