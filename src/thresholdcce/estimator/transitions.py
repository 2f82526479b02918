"""The smooth transitions that a search may take, and how well each fits. None is a jump."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from thresholdcce.estimator import kernel
from thresholdcce.estimator.change import SPEED_TIMES_WIDTH, Jump, Smooth, share_of_change
from thresholdcce.estimator.factors import orthonormalise
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.projection import Projection

WIDTHS = 2.0 ** np.arange(-4, 4)  # of the grid, in interquartile ranges of z
# The grid's places are quantiles and equal steps. They are thinned, for each width, until they lie
# _SPACING widths apart, but no further than to _FEWEST steps.
_QUANTILES, _STEPS, _SPACING, _FEWEST = 128, 32, 0.3, 12
# A block of the grid has about this many numbers, or in a large panel a few columns.
_CELLS, _COLUMNS = 250_000, 4


class Transition(NamedTuple):
    gain: float  # the fall in SSR from the linear model
    place: float
    width: float


class Transitions:
    def __init__(self, projection: Projection, trim: float) -> None:
        assert isinstance(projection.change, Jump)
        self.projection, self.jump, self.z = projection, projection.change, projection.change.z
        rising = projection.arranged.falling_z[::-1]
        self._quantiles = np.quantile(rising, np.linspace(trim, 1 - trim, _QUANTILES + 1))
        self.low, self.high = float(self._quantiles[0]), float(self._quantiles[-1])
        # If most rows share one value, the interquartile range is zero.
        self.widths = WIDTHS * (np.ptp(np.quantile(rising, [0.25, 0.75])) or rising.std())
        self._switching = self.jump.swept()

    def change(self, width: float) -> Jump:
        return Smooth(self.jump, width) if width else self.jump

    def places(self, apart: float) -> Floats:
        """From end to end of the range, about so far apart where there are rows."""
        steps = np.linspace(self.low, self.high, _STEPS + 1)
        # An irrational step never ends on a quantile, where rounding would decide.
        apart = min(apart, (self.high - self.low) / _FEWEST) * (1 - math.pi / 1000)
        kept = [self.low]
        for place in np.union1d(self._quantiles, steps)[:-1]:
            if place - kept[-1] > apart and self.high - place > apart / 2:
                kept.append(place)
        return np.union1d(kept, [self.high])

    @cached_property
    def grid(self) -> tuple[Floats, Floats]:
        """The place and the width of each point, by width and then by place."""
        rows = [self.places(_SPACING * width) for width in self.widths]
        return np.concatenate(rows), np.repeat(self.widths, [*map(len, rows)])

    def blocks(self, *points: Floats) -> Iterator[tuple[Floats, Floats]]:
        """These places and widths, or else the grid, in parts that bound the memory in use."""
        places, widths = points or self.grid
        step = max(1, max(_CELLS // len(self.z), _COLUMNS) // len(self._switching))
        for first in range(0, len(places), step):
            yield places[first : first + step], widths[first : first + step]

    def bases(self, places: Floats, widths: Floats) -> Floats:
        """What each point adds to the linear model, orthonormal: points x switching x rows.

        A singular point gets zeros, so that it gains nothing.
        """
        shares = share_of_change(self.z, places[:, None], widths[:, None])
        table = shares[:, None] * self._switching
        self.projection.left_of(table.reshape(-1, len(self.z)))
        for j in range(table.shape[1]):
            column = table[:, j]
            for earlier in table.transpose(1, 0, 2)[:j]:
                column -= np.einsum("ij,ij->i", column, earlier)[:, None] * earlier
            squares = np.einsum("ij,ij->i", column, column)
            singular = squares <= kernel.SPLIT_FLOOR * len(self.z)
            column *= np.where(singular, 1.0, squares)[:, None] ** -0.5
            table[singular] = 0
        return table

    def gains(self, residual: Floats) -> Floats:
        """At each point of the grid, from the residual of the linear model."""
        parts = (np.square(self.bases(*block) @ residual).sum(axis=1) for block in self.blocks())
        return np.concatenate([*parts])

    def refine(
        self, residual: Floats, place: float, width: float, held: bool = False
    ) -> Transition:
        """Downhill from this point to a minimum of the SSR within the bounds.

        With the place `held`, only the gain matters, and that to fewer digits.
        """
        from scipy.optimize import minimize

        ends = np.array([(place, place) if held else (self.low, self.high), self.widths[[0, -1]]])
        # In these coordinates and units, no step depends on the units of y or z.
        bounds = np.array([(ends[0] - place) / width, np.log(ends[1] / width)])
        variance = float(residual @ residual) / len(residual)

        def point(at: Floats) -> Floats:
            inside = np.array([place + at[0] * width, width * math.exp(at[1])])
            return np.where(
                at <= bounds[:, 0], ends[:, 0], np.where(at >= bounds[:, 1], ends[:, 1], inside)
            )

        # After a failed line search, SciPy pairs its point with the value of another.
        tried: list[Transition] = []

        def loss(at: Floats) -> tuple[float, Floats]:
            gain, gradient = self._gain_at(residual, *(own := point(at)))
            tried.append(Transition(gain, *own.tolist()))
            return -gain / variance, -gradient * [width / own[1], 1] / variance

        options = {"ftol": 0, "gtol": 1e-2 if held else 1e-7, "maxls": 10, "maxfun": 200}
        minimize(loss, [0, 0], jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        return max(tried)

    def _gain_at(self, residual: Floats, place: float, width: float) -> tuple[float, Floats]:
        """And its derivatives, as the place and the width each grow by one width."""
        share = share_of_change(self.z, place, width)
        triangle = orthonormalise(basis := self.projection.left_of(share * self._switching))
        if triangle.diagonal().min() ** 2 <= kernel.SPLIT_FLOOR * len(self.z):
            return 0.0, np.zeros(2)
        moments = basis @ residual
        pull = np.linalg.solve(triangle, moments) @ self._switching
        pull *= (residual - moments @ basis) * share * (share - 1)
        gradient = np.array([pull.sum(), pull @ (self.z - place) / width])
        return float(moments @ moments), 2 * SPEED_TIMES_WIDTH * gradient
