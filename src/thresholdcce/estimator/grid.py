"""Which thresholds the search tries."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np

from thresholdcce import limits
from thresholdcce.arguments import finite_number
from thresholdcce.errors import InputError
from thresholdcce.estimator.kernel import EQUALLY_SPACED, EXACT, GIVEN, QUANTILES, list_candidates
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.panel import Flags, Floats, Integers


class Candidates(NamedTuple):
    values: Floats  # rising
    splits: Integers  # the number of rows above each
    joined: Flags  # false where candidates were left out between this one and the next
    reach: Floats | None  # exact search for a kink also tries everything from a value up to this
    eligible: Flags  # false where a candidate may lie in a set, but cannot be the estimate

    def where(self, kept: Flags) -> "Candidates":
        joined = self.joined & np.append(kept[1:], True)
        parts = self.values, self.splits, joined, self.reach, self.eligible
        return Candidates._make(None if part is None else part[kept] for part in parts)

    def parted(self, stretches: Integers, at: Floats) -> "Candidates":
        """Splits these intervals between candidates, with a new candidate for a kink in each."""
        assert self.reach is not None
        return Candidates(
            np.insert(self.values, stretches + 1, at),
            np.insert(self.splits, stretches + 1, self.splits[stretches]),
            np.insert(self.joined, stretches, True),
            np.insert(self.reach, stretches, at),
            np.insert(self.eligible, stretches, self.eligible[stretches]),
        )

    def closed(self) -> "Candidates":
        """Adds a candidate just below each stretch that was left out, where a kink may be best."""
        if self.reach is None:
            return self
        ends = np.flatnonzero(~self.joined & (self.reach > self.values))
        return self.parted(ends, self.reach[ends] - 1e-7 * (self.reach - self.values)[ends])


@dataclass(frozen=True)
class Grid:
    mode: int
    trim: float
    size: int = 0
    given: tuple[float, ...] = ()

    @classmethod
    def parse(cls, grid: object, trim: object) -> "Grid":
        if isinstance(trim, bool) or not isinstance(trim, Real) or not 0 <= float(trim) < 0.5:
            raise InputError(
                f"trim is {trim!r}, but must be a share from 0 to below 0.5. "
                "To leave out 5% at each end, use 0.05."
            )
        text = str(grid).strip().lower()
        if text == "exact":
            return cls(EXACT, float(trim))
        match = re.fullmatch(r"(q?)([0-9]{1,9})", text)
        if not match or not 3 <= int(match[2]) <= limits.GRID_POINTS:
            raise InputError(
                f"grid is {grid!r}, but must be 'exact', a number of equally spaced points such "
                f"as 400, or a number of quantiles such as 'q100' (3 to {limits.GRID_POINTS:,})."
            )
        return cls(QUANTILES if match[1] else EQUALLY_SPACED, float(trim), int(match[2]))

    @classmethod
    def at(cls, thresholds: object) -> "Grid":
        if not isinstance(thresholds, Iterable) or np.ndim(np.array(thresholds, dtype=object)) == 0:
            thresholds = [thresholds]
        given = sorted(finite_number("threshold", value) for value in thresholds)
        return cls(GIVEN, 0.0, given=tuple(given))

    @property
    def setting(self) -> str | int | None:
        """The grid as a user writes it; None if the threshold was given."""
        names: list[str | int | None] = ["exact", self.size, f"q{self.size}", None]
        return names[self.mode]

    def least_rows(self, nobs: int) -> int:
        """Between two thresholds."""
        return max(1, math.ceil(round(self.trim * nobs, 9)))

    def points(self) -> Floats:
        """The trim, then what the kernel needs to list this grid."""
        if self.mode == QUANTILES:
            levels = np.arange(self.size, 0, -1) / self.size
            inside = levels[(levels > self.trim - 1e-12) & (levels < 1 - self.trim + 1e-12)]
            return np.concatenate([[self.trim], inside.clip(self.trim, 1 - self.trim)])
        return np.array([self.trim, *(self.given[::-1] if self.mode == GIVEN else [self.size])])

    def candidates(self, arranged: Arranged, kink: bool) -> Candidates:
        values, splits = self._listed(arranged)
        reach = None
        if kink and self.mode == EXACT:  # it may lie anywhere, so the range's own ends count too
            ends, _ = self._listed(arranged, np.array([self.trim, 1 - self.trim, self.trim]))
            values = np.union1d(values, ends)
            splits = arranged.rows_above(values).astype(np.uint32)
            reach = np.append(values[1:], values[-1])
        every = np.ones(len(values), dtype=bool)
        return Candidates(values, splits, every, reach, every)

    def _listed(self, arranged: Arranged, levels: Floats | None = None) -> tuple[Floats, Integers]:
        z = arranged.falling_z
        mode, points = (self.mode, self.points()) if levels is None else (QUANTILES, levels)
        most = len(points) + 2 + (len(z) if mode == EXACT else self.size)
        values, splits = np.empty(most), np.empty(most, dtype=np.uint32)
        count = list_candidates(z, np.ones(len(z), dtype=np.uint32), mode, points, values, splits)
        return values[:count][::-1], splits[:count][::-1]
