"""Tests and intervals for any smooth function of the slopes, such as a sum or a long-run effect."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.solution import Estimate

# Gives some quantities at an estimate, and for each a row of derivatives in the slopes. The row may
# go on to the thresholds and the width, as Estimate.joint_cov does.
Quantities = Callable[[Estimate], tuple[Floats, Floats]]


def linear(weights: Floats) -> Quantities:
    """A weighted sum for each row."""
    return lambda estimate: (weights @ estimate.params, weights)


def in_the_long_run(weights: Floats, lags: Floats) -> Quantities:
    """Such sums over one less the sum of the slopes that `lags` marks."""

    def quantities(estimate: Estimate) -> tuple[Floats, Floats]:
        rest = 1 - lags @ estimate.params
        values = weights @ estimate.params / rest
        return values, (weights + np.outer(values, lags)) / rest

    return quantities


def infer(
    quantities: Quantities, estimates: Sequence[Estimate], df: int | None, level: float
) -> pd.DataFrame:
    """At the first estimate, by the delta method, from Student's t or without `df` the normal.

    The interval reaches over those of all the estimates, and the p-value is the least α at which
    the 1 - α interval leaves out zero.
    """
    values, errors = np.stack([_with_errors(quantities, own) for own in estimates], axis=1)
    margins = (stdtrit(df, (1 + level) / 2) if df else ndtri((1 + level) / 2)) * errors
    ratios = np.divide(values, errors, out=np.zeros_like(values), where=errors > 0)
    least = np.maximum((ratios * np.sign(values[0])).min(axis=0), 0)
    return pd.DataFrame(
        {
            "estimate": values[0],
            "std_error": errors[0],
            "pvalue": 2 * (stdtr(df, -least) if df else ndtr(-least)),
            "lower": (values - margins).min(axis=0),
            "upper": (values + margins).max(axis=0),
        }
    )


def _with_errors(quantities: Quantities, estimate: Estimate) -> Floats:
    values, rows = quantities(estimate)
    cov = estimate.joint_cov[: rows.shape[1], : rows.shape[1]]
    return np.stack([values, np.sqrt(np.maximum(np.einsum("ij,jk,ik->i", rows, cov, rows), 0))])
