"""Takes the bias out of the slopes of lagged outcomes, without instruments.

Projecting out a unit's factors mixes each error into its other periods, where it meets the later
lags that it caused. So a lag's normal equation does not have mean zero. That mean is a known
function of the slopes and the errors' variances, and is subtracted, as in Breitung, Kripfganz and
Hayakawa (2022) and De Vos and Everaert (2021). docs/method.md has the equation.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from thresholdcce.estimator.factors import Factors
from thresholdcce.estimator.panel import Floats, Integers

_MOST_STEPS = 200


class Corrected(NamedTuple):
    slopes: Floats
    solved: bool  # near a unit root the equation may have no root; then this is the nearest miss


class LagBias:
    """For a model with these factors."""

    def __init__(self, factors: Factors) -> None:
        arranged, panel = factors.arranged, factors.arranged.panel
        self.orders, self._basis = list(panel.lags.values()), factors.basis
        self._places = factors.places()
        start, at, size = arranged.patterns.T
        steps = np.arange(size.sum()) - np.repeat(at, size)
        self._time = panel.calendar[arranged.period[np.repeat(start, size) + steps]]
        self._later = np.repeat(size, size) - steps - 1  # how many rows of the unit follow
        self._span = int(np.ptp(panel.calendar)) + 1
        kept = 1 - np.einsum("jr,jr->r", self._basis, self._basis)
        self._inverse = np.divide(1, kept, out=np.zeros_like(kept), where=kept > 1e-10)

    def correct(self, residuals: Floats) -> Corrected:
        """`residuals` has those of the outcome, and then of each lag, on everything else."""
        from scipy.optimize import least_squares

        # Both sides are polynomials in the slopes, so one pass over the data serves every trial.
        first, second = np.triu_indices(len(residuals))
        products = [
            np.bincount(self._places, residuals[a] * residuals[b]) * (1 + (a != b))
            for a, b in zip(first, second, strict=True)
        ]
        by_distance = np.zeros((len(products), self._span))
        for distance, mixing in self._pairs():
            for total, own in zip(by_distance, products, strict=True):
                total += np.bincount(distance, mixing * own[: len(mixing)], self._span)
        cross = residuals[1:] @ residuals.T
        inverse = np.linalg.inv(cross[:, 1:])
        plain = inverse @ cross[:, 0]

        def miss(slopes: Floats) -> Floats:
            weights = np.append(1, -slopes)
            bias = self._responses(slopes) @ ((weights[first] * weights[second]) @ by_distance)
            return plain - inverse @ bias - slopes

        # Steps from least squares lead to the first root, or pass slowly by the nearest miss.
        slopes, path = plain, []
        for _ in range(_MOST_STEPS):
            path.append((float(np.abs(step := miss(slopes)).max()), slopes))
            slopes = slopes + step
            if path[-1][0] < 1e-13 or not np.abs(slopes - plain).max() < 1.5:
                break
        least, slopes = min(path, key=lambda point: point[0])
        if least >= 1e-13:
            slopes = least_squares(miss, slopes, xtol=1e-14, ftol=1e-14, gtol=1e-14).x
        return Corrected(slopes, bool(np.abs(miss(slopes)).max() < 1e-7))

    def weights(self, slopes: Floats) -> tuple[Floats, Floats]:
        """By lag and row, the weight of the squared residual, and its derivative in each slope."""
        step = 1e-6 * np.eye(len(slopes))
        derivatives = [
            (self._responses(slopes + h) - self._responses(slopes - h)) / 2e-6 for h in step
        ]
        responses = np.array([self._responses(slopes), *derivatives])
        found = np.zeros((*responses.shape[:2], len(self._time)))
        for distance, mixing in self._pairs():
            found[..., : len(mixing)] += responses.take(distance, axis=2) * mixing
        found = found.take(self._places, axis=2)
        return found[0], found[1:]

    def _pairs(self) -> Iterator[tuple[Integers, Floats]]:
        """For each row s and a later one t of its unit: t - s in periods, and M[t, s] / M[s, s]."""
        for ahead in range(1, int(self._later.max()) + 1):
            within = self._later[:-ahead] >= ahead
            shared = np.einsum("jr,jr->r", self._basis[:, :-ahead], self._basis[:, ahead:])
            shared *= self._inverse[:-ahead]
            yield (self._time[ahead:] - self._time[:-ahead]) * within, -shared * within

    def _responses(self, slopes: Floats) -> Floats:
        """How each lag responds to an error 0, 1, ... periods earlier."""
        with np.errstate(over="ignore", invalid="ignore"):
            if self.orders == [1]:
                impulse = slopes[0] ** np.arange(self._span)
            else:
                terms = list(zip(self.orders, slopes.tolist(), strict=True))
                values = [1.0]
                for t in range(1, self._span):
                    values.append(sum(slope * values[t - k] for k, slope in terms if k <= t))
                impulse = np.array(values)
        responses = np.zeros((len(self.orders), self._span))
        for row, order in zip(responses, self.orders, strict=True):
            row[order:] = impulse[: max(self._span - order, 0)]
        return np.clip(np.nan_to_num(responses), -1e50, 1e50)
