"""Values of z that many rows share. A slope needs more than one value, however many rows it has.

A kink just beside such a mass would be a jump in disguise, with a huge slope over a tiny stretch.
"""

from collections.abc import Sequence

import numpy as np

from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.panel import Flags, Floats

_PRECISION = 1e-6  # some units in the last place of single precision


class Masses:
    """`least_rows` is what the trim asks of a regime. A mass has over half of that, and over 1%.

    Its rows need agree only to single precision, as when they were computed from a Stata file.
    """

    def __init__(self, arranged: Arranged, least_rows: int) -> None:
        z, self.least_rows = arranged.falling_z[::-1], least_rows
        count = int(max(1, least_rows / 2, len(z) / 100))
        span = z[-1 - len(z) // 20] - z[len(z) // 20]
        reach = z + np.clip(_PRECISION * np.abs(z), _PRECISION * span, 1e-3 * span)
        starts, runs = np.flatnonzero(z[count:] <= reach[: len(z) - count]), []
        while len(starts):
            runs.append((starts[0], np.searchsorted(z, reach[starts[0]], side="right")))
            starts = starts[np.searchsorted(starts, runs[-1][1]) :]
        first, stop = np.array(runs, dtype=int).reshape(-1, 2).T
        self._ranges = z[first], z[stop - 1]
        self.values, self.sizes = z[(first + stop) // 2], stop - first
        self.z = self._tied(z)

    def _tied(self, points: Floats) -> Floats:
        """Those inside a mass, moved to its value."""
        for value, low, high in zip(self.values, *self._ranges, strict=True):
            if low < high:
                points = np.where((low <= points) & (points <= high), value, points)
        return points

    def __len__(self) -> int:
        return len(self.values)

    def leave_room(self, kinks: Floats, held: Sequence[float]) -> Flags:
        """Whether the regimes on both sides have enough rows beside their largest mass.

        That is as many as the trim asks for, or as the mass has.
        """
        kinks, edges = self._tied(kinks), self._tied(np.array([-np.inf, *sorted(held), np.inf]))
        above = np.searchsorted(edges, kinks)
        return self._enough(edges[above - 1], kinks) & self._enough(kinks, edges[above])

    def _enough(self, low: Floats, high: Floats) -> Flags:
        """The line is continuous, so rows at a kink count for both sides."""
        rows = np.searchsorted(self.z, high, side="right") - np.searchsorted(self.z, low)
        largest = np.zeros_like(rows)
        for value, size in zip(self.values, self.sizes, strict=True):
            np.maximum(largest, size, out=largest, where=(low <= value) & (value <= high))
        return rows - largest >= np.minimum(largest, self.least_rows)
