"""Values of z that many rows share. A slope needs more than one value, however many rows it has.

A kink just beside such a mass would be a jump in disguise, with a huge slope over a tiny stretch.
"""

from collections.abc import Sequence

import numpy as np

from thresholdcce.estimator.assembly import starts_of_runs
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.panel import Flags, Floats


class Masses:
    """`least_rows` is what the trim asks of a regime. A mass has over half of that, and over 1%."""

    def __init__(self, arranged: Arranged, least_rows: int) -> None:
        self.z, self.least_rows = arranged.falling_z[::-1], least_rows
        starts = starts_of_runs(self.z)
        sizes = np.diff(starts)
        large = sizes > max(1, least_rows / 2, len(self.z) / 100)
        self.values, self.sizes = self.z[starts[:-1][large]], sizes[large]

    def __len__(self) -> int:
        return len(self.values)

    def leave_room(self, kinks: Floats, held: Sequence[float]) -> Flags:
        """Whether the regimes on both sides have enough rows beside their largest mass.

        That is as many as the trim asks for, or as the mass has.
        """
        edges = np.array([-np.inf, *sorted(held), np.inf])
        above = np.searchsorted(edges, kinks)
        return self._enough(edges[above - 1], kinks) & self._enough(kinks, edges[above])

    def _enough(self, low: Floats, high: Floats) -> Flags:
        """The line is continuous, so rows at a kink count for both sides."""
        rows = np.searchsorted(self.z, high, side="right") - np.searchsorted(self.z, low)
        largest = np.zeros_like(rows)
        for value, size in zip(self.values, self.sizes, strict=True):
            np.maximum(largest, size, out=largest, where=(low <= value) & (value <= high))
        return rows - largest >= np.minimum(largest, self.least_rows)
