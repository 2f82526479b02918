"""Step two for many outcomes at once, as bootstraps with fixed regressors need it."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from thresholdcce.estimator import block_kernel, held_kernel, kernel, lanes
from thresholdcce.estimator.change import Kink
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.projection import Projection
from thresholdcce.estimator.sweep import Profile, kink_gain

# Writes outcomes into a block, and says whether they are free of the units' factors.
Fill = Callable[[Floats], bool]


class Searched(NamedTuple):
    """The SSR of each outcome."""

    null_ssr: Floats  # with no further threshold
    least: Floats  # at its best candidate
    watched: Floats  # at the threshold that was asked for, if any


class BlockSweep:
    """Searches outcomes over the candidates that `curve` could use. Threads may share it."""

    def __init__(self, projection: Projection, curve: Profile) -> None:
        self.projection = projection
        arranged, factors, change = projection.arranged, projection.factors, projection.change
        root = factors.time_root if factors.time_effects else np.empty((0, 0))
        self._span = block_kernel.Span(
            arranged.start,
            factors.basis,
            arranged.at,
            arranged.period,
            root @ root.T,
            projection.q,
            not arranged.uniform,
        )
        usable = ~np.isnan(curve.ssr) & curve.candidates.eligible
        values, splits, _, reach, _ = curve.candidates.where(usable)
        low: Floats = np.empty(0)
        high = low
        if isinstance(change, Kink):
            low, high = (
                change.position(v[::-1]) for v in (values, values if reach is None else reach)
            )
        self._stops = block_kernel.Stops(
            projection.h_falling,
            arranged.falling,
            projection.gram if isinstance(change, Kink) else projection.cholesky,
            splits[::-1].copy(),
            low,
            high,
        )

    def one_more(self, fills: Iterable[Fill], thresholds: Sequence[float], apart: int) -> Searched:
        """Searches for these thresholds again, each given the others, and then for one more.

        Each of `fills` writes lanes.WIDTH outcomes into a block. Two thresholds have at least
        `apart` rows between them.
        """
        projection, (block, spare) = self.projection, self._memory()
        change, size = projection.change, len(projection.h_falling)
        start = np.zeros((len(thresholds) + 1, 2, 1))
        start[:-1, 0, 0] = projection.arranged.rows_above(np.array(thresholds))
        if isinstance(change, Kink):
            start[:-1, 1, 0] = change.position(np.array(thresholds))
        count = len(thresholds) * len(change.scales)
        rows = count * len(block), count, count, size * (count + 1), size * size, size
        room = held_kernel.Room._make([*map(lanes.table, rows), spare])
        stops, held = self._stops._replace(matrix=projection.gram), lanes.table(2 * len(start))
        found = []
        for fill in fills:
            block_kernel.project_block(block, self._span, fill(block), spare)
            held[:] = start.reshape(-1, 1)
            found.append(out := self._room(1))
            held_kernel.search_again(block, self._span, stops, held, float(apart), room, out[0])
        return self._searched(found, None)

    def weighted(
        self,
        fitted: Floats,
        errors: Floats,
        batches: Iterable[Floats],
        by_unit: bool,
        watched: float | None = None,
    ) -> Searched:
        """For the outcomes fitted + errors x weight, where both parts are free of the factors.

        A batch of weights has the shape blocks x (units or periods) x lanes.WIDTH.
        """
        split = 0 if watched is None else int(self.projection.arranged.rows_above(watched))
        memory, found = self._memory(), []
        for weights in batches:
            found.append(out := self._room(len(weights)))
            block_kernel.sweep_weighted(
                fitted, errors, weights, by_unit, self._span, self._stops, split, *memory, out
            )
        return self._searched(found, watched)

    def _memory(self) -> tuple[Floats, Floats]:
        span = self._span
        spare = 2 * (len(span.time_inverse) + len(self._stops.h_falling))
        return lanes.table(len(span.period)), lanes.table(spare + len(span.basis) + len(span.q) + 1)

    def _room(self, blocks: int) -> Floats:
        return np.zeros((blocks, 2 + len(self._stops.h_falling), lanes.WIDTH))

    def _searched(self, found: list[Floats], watched: float | None) -> Searched:
        table = np.concatenate(found).transpose(1, 0, 2)
        table, projection = table.reshape(len(table), -1), self.projection
        ssr, best, moments = table[0], table[1], table[2:].copy()
        gain: Floats = np.zeros(len(ssr))
        if watched is not None:
            at = np.full(len(gain), watched)
            splits = projection.arranged.rows_above(at[:1]).repeat(len(gain))
            if isinstance(projection.change, Kink):
                gain = kink_gain(projection.change, projection.gram, moments, at, splits)
            else:
                kernel.solve_gains(projection.cholesky.take(splits, axis=1), moments, gain)
        return Searched(ssr, ssr - np.maximum(best, gain), ssr - gain)
