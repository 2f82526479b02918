"""What changes at a threshold: some slopes, at once or smoothly, or at a kink the slope of z."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from thresholdcce.estimator.factors import orthonormalise
from thresholdcce.estimator.layout import rescale, scaling
from thresholdcce.estimator.panel import Flags, Floats, Panel

# A logistic curve of speed s rises from 10% to 90% over a width of this over s.
SPEED_TIMES_WIDTH = 2 * math.log(9)


def share_of_change(z: Floats, place: Floats | float, width: Floats | float) -> Floats:
    """The logistic transition at these z. A width of zero is the jump 1(z > place)."""
    if not np.any(width):
        return (z > place) * 1.0
    odds = (place - z) * (SPEED_TIMES_WIDTH / width)
    np.exp(odds.clip(-40, 40, out=odds), out=odds)  # further out, the share is 0 or 1 to rounding
    odds += 1
    return np.reciprocal(odds, out=odds)


class Jump:
    """Each threshold adds the columns h · 1(z > γ).

    The h are first made orthonormal, or a large offset would make one look like another or like
    the regime intercept. `scales` takes their slopes in the user's units to those in the kernels'.
    """

    width = 0.0

    def __init__(self, z: Floats, switching: Iterable[Floats]) -> None:
        self.z, self.sources = z, list(switching)
        self.scalings = [scaling(column, centre=False) for column in self.sources]
        self._mixing = np.eye(len(self.sources))
        if len(self.sources) > 1:
            self._mixing = orthonormalise(self.swept()) / len(z) ** 0.5
            np.fill_diagonal(self._mixing, [d if d > 1e-13 else 1 for d in self._mixing.diagonal()])
        self.scales = self._mixing * [spread for _, spread in self.scalings]

    def swept(self) -> Floats:
        """The switching columns in all rows. As γ falls, the sweep moves row after row above it."""
        return self.at([-np.inf])

    def at(self, thresholds: Sequence[float], out: Floats | None = None) -> Floats:
        size = len(self.sources)
        out = np.empty((size * len(thresholds), len(self.z))) if out is None else out
        for number, threshold in enumerate(thresholds):
            own, above = out[number * size :], self._above(threshold)
            for j, (level, spread) in enumerate(self.scalings):
                rescale(self.sources[j], (level, spread * self._mixing[j, j]), own[j])
                own[j] *= above
                for i in np.flatnonzero(self._mixing[:j, j]):
                    own[j] -= self._mixing[i, j] / self._mixing[j, j] * own[i]
        return out

    def _above(self, threshold: float) -> Floats | Flags:
        return self.z > threshold


class Smooth(Jump):
    """The same columns, times a logistic share. Its threshold is the place where that is a half."""

    def __init__(self, jump: Jump, width: float) -> None:
        vars(self).update(vars(jump), width=width)

    def derivatives(self, place: float, changes: Floats) -> Floats:
        """Of the fit, as the place and the width each grow by one width.

        `changes` are the slopes of the columns of `at`.
        """
        share = share_of_change(self.z, place, self.width)
        by_place = -SPEED_TIMES_WIDTH * (1 - share) * (changes @ self.at([place]))
        return np.stack([by_place, by_place * (self.z - place) / self.width])

    def _above(self, threshold: float) -> Floats:
        return share_of_change(self.z, threshold, self.width)


class Kink:
    """Each threshold adds max(z - γ, 0), which the sweep makes of the columns (z, 1)."""

    width = 0.0

    def __init__(self, z: Floats) -> None:
        self.z, self.scaling = z, scaling(z, centre=True)
        self.scales = np.array([[self.scaling[1]]])

    def swept(self) -> Floats:
        return np.stack([self.position(self.z), np.ones(len(self.z))])

    def position(self, values: Floats) -> Floats:
        """On the scale of the swept z."""
        return rescale(values, self.scaling)

    def at(self, thresholds: Sequence[float], out: Floats | None = None) -> Floats:
        distance = (self.z - np.reshape(thresholds, (-1, 1))) / self.scaling[1]
        return np.maximum(distance, 0.0, out=out)

    def derivatives(self, thresholds: Sequence[float]) -> Floats:
        """Of each column in its threshold, up to scale.

        At an observed value there are two. With one value alone above it, the right-hand one is
        the column itself, so the left-hand one serves.
        """
        top = self.z.max()
        last = self.z.max(where=self.z < top, initial=-np.inf)
        return np.array([self.z >= t if t == last else self.z > t for t in thresholds], dtype=float)

    def steps(self, changes: Floats) -> Floats:
        """A row for each kink: the move that adds its derivative to the fit, at these slopes."""
        return -self.scaling[1] / changes[:, None]


Change = Jump | Smooth | Kink


def change_of(panel: Panel) -> Change:
    """What the sweep searches for. Of a smooth transition, that is width zero."""
    return Kink(panel.z) if panel.kink else Jump(panel.z, panel.switching.values())
