"""What a GMM fit is given."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from thresholdcce.arguments import switch, whole_number
from thresholdcce.errors import InputError
from thresholdcce.estimator.grid import Grid
from thresholdcce.estimator.panel import Floats, Integers, Panel
from thresholdcce.wording import suggest

FORWARD, SEO_SHIN, KREMER = "forward", "seo-shin", "kremer"
_GRIDS = {FORWARD: ("q400", 0.05), SEO_SHIN: (100, 0.2), KREMER: ("exact", 0.05)}


class Timing(IntEnum):
    EXOGENOUS = 0
    PREDETERMINED = 1  # may respond to past errors
    ENDOGENOUS = 2  # to the present one too


@dataclass(frozen=True)
class History:
    """Every row of the panel's units, in the sample or not; NaN where a value is missing.

    A lag costs the sample each unit's first row and the row after each gap, and a missing value
    costs its row. The classic methods still take instruments from those rows.
    """

    unit: Integers  # as the panel numbers them
    time: Integers  # as in Panel.calendar
    y: Floats
    z: Floats
    regressors: Mapping[str, Floats]  # those that are not exogenous


@dataclass(frozen=True)
class Problem:
    panel: Panel
    timings: Mapping[str, Timing]  # of each regressor and outside instrument
    z_timing: Timing
    outside: Mapping[str, Floats]  # instruments, by row
    history: Callable[[], History]

    @property
    def time(self) -> Integers:
        """Each row's place in the calendar."""
        return self.panel.calendar[self.panel.period]

    def consecutive(self) -> Integers:
        """The rows that come one period after another row of their unit."""
        follows = np.diff(self.time, prepend=0) == 1
        follows[self.panel.unit_start[:-1]] = False
        return np.flatnonzero(follows)


@dataclass(frozen=True)
class Estimator:
    method: str
    grid: Grid
    lags: tuple[int, int | None] | None  # the nearest and farthest that serve as instruments
    collapse: bool  # one instrument for each lag, and not for each lag and period

    @property
    def like_xtdpthresh(self) -> bool:
        """Only that program has these options. Without them, Seo and Shin's follows xthenreg."""
        return bool(self.lags or self.collapse)

    @classmethod
    def of(
        cls,
        method: object = FORWARD,
        grid: object = None,
        trim: object = None,
        lags: object = None,
        collapse: object = False,
    ) -> "Estimator":
        """From what a user typed. None is the method's default; a grid may list its candidates."""
        if not isinstance(method, str) or method not in _GRIDS:
            raise InputError(f"There is no GMM method {method!r}. {suggest(method, _GRIDS)}")
        collapse = switch("collapse", collapse) or method == KREMER
        if method == FORWARD and (lags is not None or collapse):
            raise InputError(
                "The default GMM chooses its own few instruments. Leave out lags and collapse, or "
                "ask for the method 'seo-shin' or 'kremer' (in the command, with --gmm)."
            )
        if lags is not None:
            if isinstance(lags, str) or not isinstance(lags, Sequence) or len(lags) != 2:
                raise InputError(f"lags is {lags!r}, but must be a pair, as (2, 4) or (2, None).")
            first, last = whole_number("The first lag", lags[0], 0), lags[1]
            lags = first, None if last is None else whole_number("The last lag", last, first)
        usual_grid, usual_trim = _GRIDS[method]
        if method != KREMER and isinstance(grid, list | tuple | np.ndarray) and len(grid):
            if trim is not None:
                raise InputError("A grid that lists its candidates is not trimmed. Leave out trim.")
            return cls(method, Grid.at(grid), lags, collapse)
        chosen = usual_grid if grid is None else grid, usual_trim if trim is None else trim
        return cls(method, Grid.parse(*chosen), lags, collapse)
