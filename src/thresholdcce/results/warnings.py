"""Reasons to distrust a fit that succeeded."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from thresholdcce.estimator.masses import Masses
from thresholdcce.estimator.panel import Flags, Floats, Panel
from thresholdcce.estimator.search import most_trials
from thresholdcce.estimator.solution import Solution
from thresholdcce.inference.drawn import f_statistic
from thresholdcce.inference.likelihood_ratio import critical_value
from thresholdcce.records.fit import Interval
from thresholdcce.wording import counted, listing

FEW_UNITS = 20
FEW_CLUSTERS = 10
FEW_PER_PERIOD = 10
THIN_ROWS = 20
THIN_SHARE = 0.02
THIN_UNITS = 10
SINGULAR_SHARE = 0.1
OUTLYING = 0.75  # one unit's share of the variance of the unit slopes
JUMP_LEVEL = 0.99  # at which a kink beside a mass must beat a straight line, to ask for a jump
_ORDINALS = ("first", "second", "third")


def cautions(fit: Solution, set_of: Callable[[int], list[Interval]]) -> Iterator[str]:
    """`set_of` gives each threshold's 95% confidence set."""
    if fit.panel.shape != "smooth":  # whose search has bounds of its own
        for which in range(len(fit.curves)):
            yield from _of_search(fit, which, set_of)
    yield from _of_regimes(fit) if fit.thresholds else ()
    yield from _of_unit_slopes(fit)
    yield from _of_panel(fit.panel)
    if not fit.solved:
        yield (
            "The outcome is near a unit root, where the equation that corrects its lag has no "
            "exact solution. The nearest was taken, so the lag's slope is rough and all intervals "
            "are wide. Try the change in the outcome as the outcome."
        )


def _of_search(fit: Solution, which: int, set_of: Callable[[int], list[Interval]]) -> Iterator[str]:
    curve, threshold = fit.curves[which], fit.thresholds[which]
    name = f"{_ORDINALS[which]} threshold" if len(fit.curves) > 1 else "threshold"
    usable, joined = np.flatnonzero(~np.isnan(curve.ssr)), curve.candidates.joined
    if mass := _mass_beside(fit, which):
        yield (
            f"The data asks for a jump at {mass[0]:g}, a value that {mass[1]:.0%} of the rows "
            "share. A kink just beside it would fit better, but with a huge slope that "
            "rests on next to no rows, so it was kept further off. Fit a jump with a regime "
            "intercept, or add a dummy for that value."
        )
    yield from many_singular(np.isnan(curve.ssr), name)
    z, above = fit.arranged.falling_z, fit.arranged.rows_above(threshold)
    beyond = {"lowest": threshold > z[-1], "highest": z[above - 1] < z[0]}
    edges = zip(beyond, usable[[0, -1]], strict=True)
    if side := next((side for side, at in edges if at == curve.best and beyond[side]), None):
        yield (
            f"The {name} lies at the edge of the search: it is the {side} candidate. The best "
            "value may lie beyond it, or there may be no threshold. Try another trim."
        )
    elif curve.best and not joined[curve.best - 1 : curve.best + 1].all():
        yield (
            f"The {name} lies as near to another as the trim allows. The two may stand for one "
            "change, or for a few odd rows. Try fewer thresholds."
        )
    if fit.grid.size and (threshold, threshold) in set_of(which):
        yield (
            f"The grid is too coarse for a confidence set: of its {len(usable)} usable points, the "
            f"95% set holds neither neighbour of the {name.replace('threshold', 'estimate')}. Use "
            "exact search."
        )


def many_singular(singular: Flags, name: str) -> Iterator[str]:
    if (count := np.count_nonzero(singular)) > max(5, SINGULAR_SHARE * len(singular)):
        yield (
            f"The search for the {name} had to skip {count:,} of {len(singular):,} candidates as "
            "singular, and the best may be among them. Look for an extreme outlier in a switching "
            "regressor, or a range in which it hardly varies."
        )


def _passed_over(fit: Solution, which: int) -> Floats:
    """Candidates that fit better than the estimate but were not eligible, the best first."""
    curve = fit.curves[which]
    better = np.flatnonzero(curve.ssr < curve.least * (1 - 1e-9))
    return curve.candidates.values[better[np.argsort(curve.ssr[better])]]


def _mass_beside(fit: Solution, which: int) -> tuple[float, float] | None:
    """A value and its share of the rows, if a kink beside it is best, and clearly beats none."""
    if not fit.panel.kink or not len(best := _passed_over(fit, which)[:1]):
        return None
    curve, masses = fit.curves[which], Masses(fit.arranged, fit.grid.least_rows(fit.panel.nobs))
    gain = f_statistic(fit.panel.lr_factor, curve.null_ssr, float(np.nanmin(curve.ssr)))
    if not masses or gain <= critical_value(JUMP_LEVEL, kink=False):
        return None
    nearest = np.abs(masses.values - best).argmin()
    value = masses.values[nearest] * (abs(masses.values[nearest]) > 1e-6 * fit.panel.z.std())
    return float(value) + 0.0, masses.sizes[nearest] / fit.panel.nobs


def notes(fit: Solution) -> Iterator[str]:
    """What the fit left out, and what it rests on."""
    if fit.unit_params is not None:
        crossing = listing(f"{_crossing(fit, value).sum():,}" for value in fit.thresholds)
        yield from bool(crossing) * [
            f"{crossing} of the {fit.panel.n_units:,} units cross the threshold"
            f"{'s' * (len(fit.thresholds) > 1)}. With unit slopes, the changes rest on those."
        ]
        for name, lacking in zip(fit.panel.own, np.isnan(fit.unit_params).sum(axis=0), strict=True):
            if lacking:
                yield f"{name!r} has no slope in the {counted(lacking, 'unit')} where it is fixed."
    averages = zip(fit.panel.averaged, fit.arranged.averages, strict=True)
    if still := [repr(name) for name, average in averages if not average.any()]:
        yield (
            f"Left out the average of {listing(still)}: it adds only rounding noise to the other "
            "factors, as when a column was demeaned or standardised in each period."
        )
    for which in range(len(fit.curves)):
        if len(better := _passed_over(fit, which)) and not _mass_beside(fit, which):
            cause = (
                "a regime would have too few rows with distinct values to give it a slope"
                if fit.panel.kink
                else "the slopes cannot be fitted there, as when a regime lies in one period"
            )
            all_tried = len(better) < most_trials(fit.panel.nobs) or fit.panel.kink
            yield (
                f"{fit.thresholds[which]:g} is the best threshold that "
                f"{'can be fitted' if all_tried else 'was found to be fittable'}. "
                f"{counted(len(better), 'candidate')} would fit better, the best at {better[0]:g}, "
                f"but {cause}. The confidence set still holds them."
            )


def _of_regimes(fit: Solution) -> Iterator[str]:
    between = ["middle"] if len(fit.thresholds) == 2 else _ORDINALS[1 : len(fit.thresholds)]
    panel, edges = fit.panel, pairwise([-np.inf, *fit.thresholds, np.inf])
    for regime, (low, high) in zip(["lower", *between, "upper"], edges, strict=True):
        inside = (panel.z > low) & (panel.z <= high)
        rows = np.count_nonzero(inside)
        few = _too_few(panel, np.logical_or.reduceat(inside, panel.unit_start[:-1]))
        if rows < max(THIN_ROWS, THIN_SHARE * panel.nobs):
            yield (
                f"The {regime} regime is very thin: {rows:,} of {panel.nobs:,} observations. Its "
                "slopes rest on few rows. Try a larger trim."
            )
        elif few and panel.n_units >= FEW_UNITS:
            yield (
                f"The {regime} regime holds only {counted(*few)}. Errors are measured across "
                f"{few[1]}s, so its intervals are too narrow and the tests unreliable. Try a "
                "larger trim."
            )


def _too_few(panel: Panel, units: Flags) -> tuple[int, str] | None:
    """The count of these units, or else of their clusters, if it is too small for inference."""
    if (count := int(np.count_nonzero(units))) < THIN_UNITS:
        return count, "unit"
    # As few clusters in all have a warning of their own, at least half must be absent here.
    count = int(np.count_nonzero(panel.by_group(units * 1.0)))
    return (count, "cluster") if count < THIN_UNITS and 2 * count <= panel.n_groups else None


def _crossing(fit: Solution, threshold: float) -> Flags:
    """The units that have rows on both sides."""
    above = np.add.reduceat((fit.panel.z > threshold) * 1, fit.panel.unit_start[:-1])
    return (above > 0) & (above < np.diff(fit.panel.unit_start))


def _of_unit_slopes(fit: Solution) -> Iterator[str]:
    if fit.unit_params is None:
        return
    found = (_too_few(fit.panel, _crossing(fit, value)) for value in fit.thresholds)
    if few := min(filter(None, found), default=None):
        yield (
            f"Only {counted(*few)} cross{'es' * (few[0] == 1)} the threshold. With unit "
            "slopes, the changes rest on those alone, so their intervals and the tests are "
            "unreliable. Try a larger trim."
        )
    for name, slopes in zip(fit.panel.own, fit.unit_params.T, strict=True):
        squares = (slopes - np.nanmean(slopes)) ** 2
        if fit.panel.n_units >= FEW_UNITS and np.nanmax(squares) > OUTLYING * np.nansum(squares):
            yield (
                f"One unit's slope on {name!r} lies far from all others, and may drive their mean "
                f"({np.nanmean(slopes):.3g}; the median is {np.nanmedian(slopes):.3g}). Look at "
                "the unit slopes: the regressor may hardly vary in that unit."
            )


def _of_panel(panel: Panel) -> Iterator[str]:
    if panel.cluster is not None and panel.n_groups < FEW_CLUSTERS:
        yield (
            f"There are few clusters ({panel.n_groups}). With under ten, the tests have little "
            "power and the intervals are unreliable. Use finer groups if you can."
        )
    if panel.n_units < FEW_UNITS:
        yield (
            f"There are few units ({panel.n_units}). The averages, standard errors and tests "
            "need many, so they may mislead."
        )
    elif panel.averaged and not panel.balanced:
        follows = np.diff(panel.period.astype(np.int64)) == 1
        follows[panel.unit_start[1:-1] - 1] = False
        if not follows.any() or panel.nobs < FEW_PER_PERIOD * panel.n_periods:
            yield (
                f"Units share few periods: an average is over {panel.nobs / panel.n_periods:.3g} "
                f"of the {panel.n_units:,} units. If they report on different dates, such as "
                "fiscal year-ends, use the year as time."
            )
