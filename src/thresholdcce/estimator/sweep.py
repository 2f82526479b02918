"""Step two: the SSR at every candidate, for one outcome. All is in the kernels' scaled units."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from thresholdcce.estimator import kernel
from thresholdcce.estimator.change import Kink
from thresholdcce.estimator.grid import Candidates
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.panel import Floats, Integers
from thresholdcce.estimator.projection import Projection


class Gains(Protocol):
    def at(self, thresholds: Floats, splits: Integers) -> Floats:
        """The fall in SSR from each of these thresholds, with so many rows above it."""


@dataclass(frozen=True)
class JumpGains:
    by_split: Floats

    def at(self, thresholds: Floats, splits: Integers) -> Floats:
        return self.by_split[splits]


@dataclass(frozen=True)
class KinkGains:
    kink: Kink
    gram: Floats
    moments: Floats

    def at(self, thresholds: Floats, splits: Integers) -> Floats:
        return kink_gain(self.kink, self.gram, self.moments[:, splits], thresholds, splits)

    def with_peaks(self, candidates: Candidates) -> Candidates:
        """Adds the best kink between two candidates: where a free line above them crosses zero."""
        values, splits, _, reach, _ = candidates
        if reach is None:
            return candidates
        (zz, z1, ones), (with_z, with_one) = self.gram[:, splits], self.moments[:, splits]
        level, scale = self.kink.scaling
        with np.errstate(divide="ignore", invalid="ignore"):
            peaks = level + scale * (z1 * with_z - zz * with_one) / (ones * with_z - z1 * with_one)
        free = zz * ones - z1**2 > kernel.SPLIT_FLOOR * len(self.kink.z) * zz
        at = np.flatnonzero(free & (values < peaks) & (peaks < reach))
        return candidates.parted(at, peaks[at])


@dataclass(frozen=True)
class ListedGains:
    """Known only at the candidates, from a search that is no sweep."""

    thresholds: Floats
    values: Floats

    def at(self, thresholds: Floats, splits: Integers) -> Floats:
        return np.interp(thresholds, self.thresholds, self.values)


@dataclass(frozen=True)
class Profile:
    """The SSR with one more threshold than the projection holds; NaN where that is singular."""

    arranged: Arranged
    candidates: Candidates
    null_ssr: float  # without that threshold
    gains: Gains

    @classmethod
    def of_statistic(cls, arranged: Arranged, candidates: Candidates, lr: Floats) -> "Profile":
        """For another criterion than the SSR: the profile that has this LR, whose least is 0."""
        gains = ListedGains(candidates.values, -lr)
        return cls(arranged, candidates, arranged.panel.lr_factor, gains)

    @cached_property
    def ssr(self) -> Floats:
        return self.null_ssr - self.gains.at(self.candidates.values, self.candidates.splits)

    def ssr_at(self, thresholds: Floats) -> Floats:
        return self.null_ssr - self.gains.at(thresholds, self.arranged.rows_above(thresholds))

    @cached_property
    def best(self) -> int | None:
        """The eligible candidate with the least SSR, the lowest on a tie."""
        eligible = self.candidates.eligible
        least = np.fmin.reduce(self.ssr, initial=np.inf, where=eligible)
        return int(np.argmax((self.ssr == least) & eligible)) if least < np.inf else None

    def barring(self, ranks: slice | list[int]) -> "Profile":
        """With these candidates no longer eligible."""
        eligible = self.candidates.eligible.copy()
        eligible[ranks] = False
        return replace(self, candidates=self.candidates._replace(eligible=eligible))

    @property
    def threshold(self) -> float:
        return float(self.candidates.values[self.best])

    @property
    def least(self) -> float:
        return float(self.ssr[self.best])


def sweep(projection: Projection, residual: Floats, candidates: Candidates) -> Profile:
    """`residual` is projection.residual() of the outcome."""
    arranged, change = projection.arranged, projection.change
    moments = np.empty((len(projection.h_falling), len(residual) + 1))
    kernel.running_sums(projection.h_falling, residual, arranged.falling, moments)
    null_ssr = float(residual @ residual)
    if isinstance(change, Kink):
        gains = KinkGains(change, projection.gram, moments)
        return Profile(arranged, gains.with_peaks(candidates), null_ssr, gains)
    kernel.solve_gains(projection.cholesky, moments, by_split := np.empty(len(residual) + 1))
    return Profile(arranged, candidates, null_ssr, JumpGains(by_split))


def kink_gain(
    kink: Kink, gram: Floats, moments: Floats, thresholds: Floats, splits: Integers
) -> Floats:
    (zz, z1, ones), at = gram[:, splits], kink.position(thresholds)
    left = zz - at * (2 * z1 - at * ones)
    usable = left > kernel.SPLIT_FLOOR * len(kink.z)
    return (moments[0] - at * moments[1]) ** 2 / np.where(usable, left, np.nan)
