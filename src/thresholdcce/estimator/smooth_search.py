"""The best logistic transition, and the least SSR at each place. Width zero is the jump."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from thresholdcce.errors import InputError
from thresholdcce.estimator.grid import Candidates, Grid
from thresholdcce.estimator.panel import Floats, Integers
from thresholdcce.estimator.projection import Projection
from thresholdcce.estimator.search import Search
from thresholdcce.estimator.singular import RESIDUAL_FLOOR, perfect_fit
from thresholdcce.estimator.sweep import Gains, Profile
from thresholdcce.estimator.transitions import Transition, Transitions

FEWEST_VALUES = 4  # of z: a low level, a high one, a place and a width
_STARTS = 6  # the best dips of the grid, which are refined
_MOST_RESTARTS = 6  # from a dip that was missed
# The root of LR is interpolated between places, which are added until it is right to this share.
_ROUGHNESS, _MOST_HALVINGS = 0.05, 14
_TIE = 1e-11  # of the linear model's SSR: a smooth change must gain more than this over the jump


@dataclass(frozen=True)
class PlaceGains:
    """The best of the jump and of lines through smooth transitions, which gain at most `top`."""

    jump: Gains
    top: float
    lines: list[tuple[Floats, Floats]]  # places, and the gain at each

    def at(self, thresholds: Floats, splits: Integers) -> Floats:
        best = self.jump.at(thresholds, splits)
        for line in self.lines:
            np.fmax(best, _along(line, self.top, thresholds), out=best)
        return best


def _along(line: tuple[Floats, Floats], top: float, at: Floats) -> Floats:
    """Near a peak, the root of the distance from it is straight."""
    return top - np.interp(at, line[0], np.sqrt(np.maximum(top - line[1], 0))) ** 2


class SmoothSearch:
    """Without `every_place`, it finds the best transition but not the least SSR at other places."""

    def __init__(self, projection: Projection, grid: Grid, every_place: bool = True) -> None:
        self.projection, arranged = projection, projection.arranged
        if (distinct := 1 + np.count_nonzero(np.diff(arranged.falling_z))) < FEWEST_VALUES:
            raise InputError(
                f"The threshold variable has only {distinct} distinct values, which cannot show "
                "the place and the width of a smooth transition. Fit a jump."
            )
        self.grid, self.residual = grid, projection.residual()
        (self.jumps,) = Search(projection, grid).fitted(1)[0]
        self.jump = Transition(self.jumps.null_ssr - self.jumps.least, self.jumps.threshold, 0.0)
        self.transitions = Transitions(projection, grid.trim)
        places, widths = self.transitions.grid
        gains = self.transitions.gains(self.residual)
        self.singular = gains == 0  # by point of the grid
        self._on_grid = [*map(Transition, gains.tolist(), places.tolist(), widths.tolist())]
        self._rows = [(places[widths == w], gains[widths == w]) for w in self.transitions.widths]
        # The best smooth transition at each place where it was looked for.
        self._by_place = {found.place: found for found in self._refined_dips()}
        if every_place:
            self._fill_in()
        if self.jumps.null_ssr - self.best.gain <= RESIDUAL_FLOOR * self.jumps.null_ssr:
            raise perfect_fit([self.best.place])

    @property
    def best(self) -> Transition:
        return self._better(self.jump, max(self._by_place.values()))

    @property
    def tried(self) -> list[Transition]:
        """Smooth ones: the grid, and the best at many places."""
        return [*self._on_grid, *self._by_place.values()]

    def best_at(self, place: float) -> Transition:
        gain = np.nan_to_num(self.jumps.null_ssr - self.jumps.ssr_at(np.array([place]))[0])
        return self._better(Transition(float(gain), place, 0.0), self._smooth_at(place))

    @cached_property
    def curve(self) -> Profile:
        """The least SSR over all widths, at the observed values and the places that were tried."""
        places = np.array(sorted(self._by_place))
        line = places, np.array([self._by_place[place].gain for place in places])
        gains = PlaceGains(self.jumps.gains, max(self._by_place.values()).gain, [line, *self._rows])
        values = np.union1d(self.jumps.candidates.values, places)
        splits = self.projection.arranged.rows_above(values).astype(np.uint32)
        every, reach = np.ones(len(values), dtype=bool), np.append(values[1:], values[-1])
        candidates = Candidates(values, splits, every, reach, values == self.best.place)
        return replace(self.jumps, candidates=candidates, gains=gains)

    def _better(self, jump: Transition, smooth: Transition) -> Transition:
        return smooth if smooth.gain > jump.gain + _TIE * self.jumps.null_ssr else jump

    def _refined_dips(self) -> list[Transition]:
        """Of the points that beat their neighbours of one width, the best that lie apart."""
        gains, _, widths = np.transpose(self._on_grid)
        new_row = np.diff(widths) > 0
        dips = np.append(True, new_row | (np.diff(gains) > 0))
        dips &= np.append(new_row | (np.diff(gains) <= 0), True)
        starts = sorted((self._on_grid[j] for j in np.flatnonzero(dips)), reverse=True)
        found: list[Transition] = []
        seen: list[Transition] = []
        for start in starts:
            if len(found) < _STARTS and not any(_neighbours(start, other) for other in seen):
                found.append(self.transitions.refine(self.residual, start.place, start.width))
                seen.append(found[-1])
            seen.append(start)
        return sorted(found)

    def _smooth_at(self, place: float) -> Transition:
        if place not in self._by_place:
            top = max(self._by_place.values()).gain
            start = np.argmax([_along(row, top, np.array(place)) for row in self._rows])
            width = self.transitions.widths[start]
            return self.transitions.refine(self.residual, place, width, held=True)
        return self._by_place[place]

    def _fill_in(self, restarts: int = _MOST_RESTARTS) -> None:
        """Halves each stretch between two places until LR is known well enough inside it."""
        known, variance = self._by_place, self.jumps.least / self.jumps.arranged.panel.lr_factor
        peak = max(known.values())
        # A lesser dip need not be the best at its own place, so that is looked for again.
        others = [own.place for own in known.values() if not _neighbours(own, peak)]
        for place in [*known.keys() - {peak.place}]:
            del known[place]
        known |= {p: self._smooth_at(p) for p in [*self.transitions.places(np.inf), *others]}

        def root(place: float) -> float:
            return max(peak.gain - known[place].gain, 0) ** 0.5 / variance**0.5

        stretches = [*zip(sorted(known)[:-1], sorted(known)[1:], strict=True)]
        for _ in range(_MOST_HALVINGS):
            rough = []
            for low, high in stretches:
                middle = (low + high) / 2
                known[middle] = self._smooth_at(middle)
                error = abs(root(middle) - (root(low) + root(high)) / 2)
                if error > _ROUGHNESS * max(1, min(root(low), root(middle), root(high))):
                    rough += [(low, middle), (middle, high)]
            stretches = rough
        top = max(known.values())
        if restarts and top.gain > peak.gain + 1e-6 * variance:  # a dip that was missed
            self._by_place = {(own := self.transitions.refine(self.residual, *top[1:])).place: own}
            self._fill_in(restarts - 1)


def _neighbours(one: Transition, other: Transition) -> bool:
    narrow, wide = sorted([one.width, other.width])
    return wide < 2.5 * narrow and abs(one.place - other.place) < 0.5 * narrow
