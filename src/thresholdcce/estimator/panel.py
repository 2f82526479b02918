"""A panel as plain arrays."""

from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Integers = NDArray[np.integer]


@dataclass(frozen=True)
class Panel:
    """Finite observations, sorted by unit and then by period. Each array is one column."""

    unit_start: Integers  # unit i owns rows unit_start[i]:unit_start[i + 1]
    period: Integers  # 0, 1, ... over the periods that occur
    y: Floats
    z: Floats
    regressors: dict[str, Floats]
    switching: dict[str, Floats]
    averaged: tuple[Floats, ...]
    known: tuple[Floats, ...]  # by period, not by row
    has_constant: bool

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
    def names(self) -> list[str]:
        return [*self.regressors, *(above(name) for name in self.switching)]

    @property
    def n_factors(self) -> int:
        return count_factors(len(self.known), len(self.averaged), len(self.switching))

    @property
    def lr_factor(self) -> int:
        """N(T - k - l), in the form that also holds with gaps."""
        return self.nobs - self.n_units * len(self.names)

    def unit_of_row(self) -> Integers:
        return np.repeat(np.arange(self.n_units, dtype=np.uint32), np.diff(self.unit_start))

    def wide(self, column: Floats) -> Floats:
        """A column as a units x periods table, with NaN in the gaps."""
        table = np.full((self.n_units, self.n_periods), np.nan)
        table[self.unit_of_row(), self.period] = column
        return table


def above(name: str) -> str:
    """The name of the change in a slope above the threshold."""
    return f"{name}:above"


def built_in_factors(known: Container[object], trend: Floats) -> tuple[Floats, ...]:
    """Those of the constant and the trend that are asked for. The constant must come first."""
    factors = {"constant": np.ones(len(trend)), "trend": trend}
    return tuple(values for name, values in factors.items() if name in known)


def count_factors(known: int, averaged: int, switching: int) -> int:
    """Columns projected out for the slopes. Without averages, none are added at the threshold."""
    return known + (averaged + switching if averaged else 0)
