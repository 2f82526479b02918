"""Coefficients and clustered covariances from the kernel's QR factors, for many samples at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thresholdcce.estimator.kernel import Factored
from thresholdcce.estimator.panel import Floats

# A column of mean square one that has less than this left is collinear. The floor is high
# enough to catch a sum of columns that was stored in single precision.
REGRESSOR_FLOOR = 1e-13
# The least share of the linear model's SSR that still counts as a residual.
RESIDUAL_FLOOR = 1e-13
# The least eigenvalue of the scores' cross-product, over the residual variance.
SCORE_FLOOR = 1e-10


class Slopes(NamedTuple):
    """In the kernel's scaled units. Entries that are not `valid` mean nothing."""

    params: Floats
    cov: Floats
    triangle: Floats  # R of the projected [X, H]
    identified: NDArray[np.bool_]  # by column of [X, H]
    valid: NDArray[np.bool_]


def solve(factored: Factored, nobs: int) -> Slopes:
    samples, size = factored.meat.shape[:2]
    k = factored.search_r.shape[1] - 1
    second = factored.slopes_r[:, :size, :size].mT
    triangle = second.copy()
    triangle[:, :, :k] = second[:, :, :k] @ factored.search_r[:, :k, :k].mT
    # The kernel regressed the linear model's residual; adding its fitted part gives Q'y.
    moments = factored.slopes_r[:, size, :size] + np.einsum(
        "sij,sj->si", second[:, :, :k], factored.search_r[:, k, :k]
    )

    identified = np.diagonal(triangle, axis1=1, axis2=2) ** 2 > REGRESSOR_FLOOR * nobs
    ssr = factored.slopes_r[:, size, size] ** 2
    valid = identified.all(axis=1) & np.isfinite(factored.threshold)
    valid &= ssr > RESIDUAL_FLOOR * factored.search_r[:, k, k] ** 2
    # R is triangular, so the covariance of δ depends only on the last block of the meat.
    valid &= np.linalg.eigvalsh(factored.meat[:, k:, k:])[:, 0] > SCORE_FLOOR * ssr / nobs

    inverse = np.linalg.inv(np.where(valid.reshape(samples, 1, 1), triangle, np.eye(size)))
    params = np.einsum("sij,sj->si", inverse, moments)
    return Slopes(params, inverse @ factored.meat @ inverse.mT, triangle, identified, valid)


def wald_statistics(distance: Floats, cov: Floats) -> Floats:
    """d'V⁻¹d over the last axes."""
    return (distance * np.linalg.solve(cov, distance[..., None])[..., 0]).sum(axis=-1)
