"""Which thresholds the search tries."""

import re
from dataclasses import dataclass
from numbers import Real

import numpy as np

from thresholdcce import limits
from thresholdcce.arguments import finite_number
from thresholdcce.errors import InputError
from thresholdcce.estimator.kernel import EQUALLY_SPACED, EXACT, GIVEN, QUANTILES
from thresholdcce.estimator.panel import Floats


@dataclass(frozen=True)
class Grid:
    mode: int
    trim: float
    size: int = 0
    given: float = np.nan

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
    def at(cls, threshold: object) -> "Grid":
        return cls(GIVEN, 0.0, given=finite_number("threshold", threshold))

    @property
    def setting(self) -> str | int | None:
        """The grid as a user writes it; None if the threshold was given."""
        names: list[str | int | None] = ["exact", self.size, f"q{self.size}", None]
        return names[self.mode]

    def points(self) -> Floats:
        """The trim, then what the kernel needs to list this grid."""
        if self.mode == QUANTILES:
            levels = np.arange(self.size, 0, -1) / self.size
            inside = levels[(levels > self.trim - 1e-12) & (levels < 1 - self.trim + 1e-12)]
            return np.concatenate([[self.trim], inside.clip(self.trim, 1 - self.trim)])
        return np.array([self.trim, self.given if self.mode == GIVEN else self.size])
