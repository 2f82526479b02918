"""What changes at a threshold: the slopes of some columns, or at a kink the slope of z."""

from collections.abc import Iterable, Sequence

import numpy as np

from thresholdcce.estimator.layout import rescale, scaling
from thresholdcce.estimator.panel import Floats, Panel


class Jump:
    """Each threshold adds the columns h · 1(z > γ)."""

    def __init__(self, z: Floats, switching: Iterable[Floats]) -> None:
        self.z, self.sources = z, list(switching)
        self.scalings = [scaling(column, centre=False) for column in self.sources]
        self.scales = np.array([spread for _, spread in self.scalings])

    def swept(self) -> Floats:
        """The columns whose rows the sweep lets join one by one."""
        return self.at([-np.inf])

    def at(self, thresholds: Sequence[float], out: Floats | None = None) -> Floats:
        size = len(self.scales)
        out = np.empty((size * len(thresholds), len(self.z))) if out is None else out
        for j, row in enumerate(out):
            rescale(self.sources[j % size], self.scalings[j % size], row)
            row *= self.z > thresholds[j // size]
        return out


class Kink:
    """Each threshold adds max(z - γ, 0), which the sweep makes of the columns (z, 1)."""

    def __init__(self, z: Floats) -> None:
        self.z, self.scaling = z, scaling(z, centre=True)
        self.scales = np.array([self.scaling[1]])

    def swept(self) -> Floats:
        return np.stack([self.position(self.z), np.ones(len(self.z))])

    def position(self, values: Floats) -> Floats:
        """On the scale of the swept z."""
        return rescale(values, self.scaling)

    def at(self, thresholds: Sequence[float], out: Floats | None = None) -> Floats:
        distance = (self.z - np.reshape(thresholds, (-1, 1))) / self.scaling[1]
        return np.maximum(distance, 0.0, out=out)


Change = Jump | Kink


def change_of(panel: Panel) -> Change:
    return Kink(panel.z) if panel.kink else Jump(panel.z, panel.switching.values())
