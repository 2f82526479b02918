"""Finds thresholds one at a time, each by a sweep with the others held fixed."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import takewhile

import numpy as np

from thresholdcce.errors import InputError
from thresholdcce.estimator.change import Kink
from thresholdcce.estimator.grid import Candidates, Grid
from thresholdcce.estimator.masses import Masses
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.projection import Projection
from thresholdcce.estimator.singular import (
    RESIDUAL_FLOOR,
    SingularError,
    no_candidate,
    perfect_fit,
)
from thresholdcce.estimator.slopes import Slopes, slopes
from thresholdcce.estimator.sweep import Profile, sweep

# The search for several kinks converges only in the limit. It stops once no kink moves by more
# than this share of z's standard deviation.
_KINK_TOLERANCE = 1e-10
_MOST_PASSES = 2000


def most_trials(nobs: int) -> int:
    """The candidates at which a careful search tries step 3 one by one: a few seconds' work."""
    return max(50, 10_000_000 // nobs)


class Search:
    """With `careful`, it takes only thresholds at which step 3 can be fitted too."""

    def __init__(self, projection: Projection, grid: Grid, careful: bool = False) -> None:
        self.projection, self.grid, self.careful = projection, grid, careful
        arranged, kink = projection.arranged, isinstance(projection.change, Kink)
        self.candidates = grid.candidates(arranged, kink)
        self.least_rows = grid.least_rows(arranged.panel.nobs)
        self._masses = Masses(arranged, self.least_rows) if kink else None
        self._stages: list[tuple[Profile, ...]] = [()]

    def given(self, held: Sequence[float]) -> tuple[Projection, Floats, Profile]:
        """The model with these thresholds, its residuals, and the curve of one more."""
        projection = self.projection.holding(held)
        residual = projection.residual()
        return projection, residual, sweep(projection, residual, self._apart(projection.held))

    def curves(self, n_thresholds: int) -> tuple[Profile, ...]:
        """Of the best thresholds from the lowest up, each with the others held fixed."""
        while len(self._stages) <= n_thresholds:
            held = [curve.threshold for curve in self._stages[-1]]
            added = self._best(held)
            self._stages.append(self._refine([*held, added.threshold]) if held else (added,))
        return self._stages[n_thresholds]

    def thresholds(self, n_thresholds: int) -> tuple[float, ...]:
        return tuple(curve.threshold for curve in self.curves(n_thresholds))

    def fitted(self, n_thresholds: int) -> tuple[tuple[Profile, ...], Slopes]:
        """The curves of the best thresholds that step 3 can fit, and the slopes there."""
        curves = self.curves(n_thresholds)
        try:
            return curves, self._slopes(self.thresholds(n_thresholds))
        except SingularError:
            if not self.careful:
                with suppress(InputError):
                    return Search(self.projection, self.grid, careful=True).fitted(n_thresholds)
            raise

    def _slopes(self, thresholds: Sequence[float]) -> Slopes:
        return slopes(self.projection.arranged, self.projection.change, sorted(thresholds))

    def _refine(self, thresholds: list[float]) -> tuple[Profile, ...]:
        change = self.projection.change
        tolerance = _KINK_TOLERANCE * change.scaling[1] if isinstance(change, Kink) else 0.0
        for _ in range(_MOST_PASSES):
            thresholds.sort()
            before, curves = list(thresholds), []
            for j in range(len(thresholds)):
                curves.append(self._best(thresholds[:j] + thresholds[j + 1 :]))
                thresholds[j] = curves[j].threshold
            if np.abs(np.subtract(thresholds, before)).max() <= tolerance:
                return tuple(curves)
        raise InputError(
            f"The {len(thresholds)} thresholds did not settle in {_MOST_PASSES:,} passes, so the "
            "data can hardly tell them apart. Fit fewer thresholds, or trim more."
        )

    def _best(self, held: Sequence[float]) -> Profile:
        curve = self.given(held)[2]
        curve = self._fittable(curve, held) if self.careful else curve
        panel = curve.arranged.panel
        if curve.null_ssr <= 1e-26 * panel.nobs:
            raise InputError(
                "The factors and regressors explain the outcome exactly, so no threshold can be "
                "found. Check that the outcome varies within units and is not a copy of a "
                "regressor."
            )
        if curve.best is None:
            listed, apart = len(self.candidates.values), len(curve.candidates.values)
            raise no_candidate(panel, self.grid.trim, held, self.least_rows, listed, apart)
        if curve.least <= RESIDUAL_FLOOR * curve.null_ssr:
            raise perfect_fit([*held, curve.threshold])
        return curve

    def _fittable(self, curve: Profile, held: Sequence[float]) -> Profile:
        """Step 3 has more factors than the search. They absorb a regime that lies in one period."""
        values = curve.candidates.values

        def fits(rank: int) -> bool:
            try:
                return bool(self._slopes([*held, values[rank]]))
            except SingularError:
                return False

        # Those that fail can lie anywhere, so each is tried, the best first.
        usable = np.flatnonzero(curve.candidates.eligible & ~np.isnan(curve.ssr))
        ranked = usable[np.argsort(curve.ssr[usable], kind="stable")]
        ranked = ranked[: most_trials(curve.arranged.panel.nobs)].tolist()
        curve = curve.barring(list(takewhile(lambda rank: not fits(rank), ranked)))
        # So many fail only in long runs, as in a crisis year of a large panel.
        while (best := curve.best) is not None and not fits(best):
            below = _leading_failures(range(best - 1, -1, -1), fits)
            above = _leading_failures(range(best + 1, len(values)), fits)
            curve = curve.barring(slice(best - below, best + above + 1))
        return curve

    def _apart(self, held: Sequence[float]) -> Candidates:
        candidates = self.candidates
        if held:
            splits = self.projection.arranged.rows_above(np.array(held))
            between = np.abs(candidates.splits.astype(np.int64) - splits[:, None])
            candidates = candidates.where((between >= self.least_rows).all(axis=0)).closed()
        if self._masses and (eligible := self._masses.leave_room(candidates.values, held)).any():
            return candidates._replace(eligible=eligible)
        return candidates


def _leading_failures(ranks: range, fits: Callable[[int], bool]) -> int:
    """How many of these in a row cannot be fitted. Runs are long, so their end is bisected for."""
    reach = 1
    while reach < len(ranks) and not fits(ranks[reach - 1]):
        reach *= 2
    return bisect_left(ranks, True, reach // 2, min(reach, len(ranks)), key=fits)
