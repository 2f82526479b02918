"""A panel as plain arrays."""

from collections.abc import Container
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from thresholdcce.wording import change_names

Floats = NDArray[np.floating]
Integers = NDArray[np.integer]
Flags = NDArray[np.bool_]

Shape = Literal["jump", "kink", "smooth"]

MOST_THRESHOLDS = 3


@dataclass(frozen=True)
class Panel:
    """Finite observations, sorted by unit and then by period. Each array is one column."""

    unit_start: Integers  # unit i owns rows unit_start[i]:unit_start[i + 1]
    period: Integers  # 0, 1, ... over the periods that occur
    y: Floats
    z: Floats
    regressors: dict[str, Floats]
    switching: dict[str, Floats]  # for a kink, z alone
    averaged: dict[str, Floats]
    known: tuple[Floats, ...]  # by period, not by row
    calendar: Integers  # each period's place in time, which counts the periods with no row too
    has_constant: bool
    time_effects: bool = False
    shape: Shape = "jump"
    own: tuple[str, ...] = ()  # regressors on which each unit has a slope of its own
    lags: dict[str, int] = field(default_factory=dict)  # of y, each with its order; never averaged
    cluster: Integers | None = None  # each unit's group: 0, 1, ... as they first occur

    @property
    def kink(self) -> bool:
        return self.shape == "kink"

    @property
    def nobs(self) -> int:
        return len(self.y)

    @property
    def n_units(self) -> int:
        return len(self.unit_start) - 1

    @cached_property
    def n_periods(self) -> int:
        return int(self.period.max()) + 1

    @property
    def balanced(self) -> bool:
        return self.nobs == self.n_units * self.n_periods

    @property
    def common(self) -> list[str]:
        """The regressors that have one slope for all units, found by plain least squares."""
        return [name for name in self.regressors if name not in (*self.own, *self.lags)]

    @property
    def n_groups(self) -> int:
        """Of units that are independent of the others."""
        return self.n_units if self.cluster is None else int(self.cluster.max()) + 1

    def by_group(self, by_unit: Floats) -> Floats:
        """The sums over each group's units, along the first axis."""
        if self.cluster is None:
            return by_unit
        sums = np.zeros((self.n_groups, *by_unit.shape[1:]))
        np.add.at(sums, self.cluster, by_unit)
        return sums

    def names(self, n_thresholds: int) -> list[str]:
        return [*self.regressors, *change_names(self.switching, n_thresholds)]

    def n_factors(self, n_thresholds: int) -> int:
        """Columns projected out for the slopes; with no thresholds, for the search."""
        changes = n_thresholds * len(self.switching)
        return count_factors(len(self.known), len(self.averaged), changes) + len(self.own)

    @property
    def lr_factor(self) -> int:
        """The paper's N(T - k - l) for its own averages, and otherwise Hansen's."""
        papers = self.averaged and not self.own and self.averaged.keys() == {*self.common}
        lost = len(self.common) + len(self.switching) if papers else self.n_factors(0)
        return self.nobs - self.n_units * lost

    def unit_of_row(self) -> Integers:
        return np.repeat(np.arange(self.n_units, dtype=np.uint32), np.diff(self.unit_start))

    def wide(self, column: Floats) -> Floats:
        """A column as a units x periods table, with NaN in the gaps."""
        table = np.full((self.n_units, self.n_periods), np.nan)
        table[self.unit_of_row(), self.period] = column
        return table


def built_in_factors(known: Container[object], trend: Floats) -> tuple[Floats, ...]:
    """Those of the constant and the trend that are asked for. The constant must come first."""
    factors = {"constant": np.ones(len(trend)), "trend": trend}
    return tuple(values for name, values in factors.items() if name in known)


def count_factors(known: int, averaged: int, changes: int) -> int:
    """Without averages, none are added at the threshold."""
    return known + (averaged + changes if averaged else 0)
