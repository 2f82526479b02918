"""When a model cannot be estimated, and how to tell the user why."""

from collections.abc import Sequence

import numpy as np

from thresholdcce.errors import InputError
from thresholdcce.estimator.factors import Factors
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.panel import Floats, Panel
from thresholdcce.wording import counted, listing

# A column of mean square one that has less than this left is collinear. The floor is high
# enough to catch a sum of columns that was stored in single precision.
REGRESSOR_FLOOR = 1e-13
# The least share of the linear model's SSR that still counts as a residual.
RESIDUAL_FLOOR = 1e-13
# The least eigenvalue of the scores' cross-product, over the residual variance.
SCORE_FLOOR = 1e-10


class SingularError(InputError):
    """The model cannot be fitted at these thresholds, though it may be at others."""


def located(thresholds: Sequence[float]) -> str:
    values = listing(f"{value:g}" for value in sorted(thresholds))
    return f"at the threshold{'s' * (len(thresholds) > 1)} {values}"


def perfect_fit(thresholds: Sequence[float]) -> InputError:
    return InputError(
        f"The model fits the outcome exactly {located(thresholds)}, so no standard error or test "
        "exists. Check that the outcome was not computed from the regressors; simulated data "
        "needs an error term."
    )


def singular_design(panel: Panel, where: str) -> SingularError:
    removed = "the factors and the time effects" if panel.time_effects else "the factors"
    distinct = len(np.unique(panel.z))
    few = f" It has only {distinct} distinct values." if distinct <= 10 else ""
    return SingularError(
        f"The design is singular {where}: in one of the regimes, "
        f"{listing(map(repr, panel.switching))} cannot be told apart from the other columns and "
        f"{removed}. Check that the threshold variable has values on both sides.{few} Check too "
        "that the switching columns vary in each regime, or let fewer columns switch."
        + " With unit slopes, only units that cross the threshold show a change."
        * bool(panel.own)
    )


def unplaced(thresholds: Sequence[float], shape: str) -> SingularError:
    return SingularError(
        f"The place of the {shape} is not identified {located(thresholds)}: the threshold variable "
        f"has too few distinct values beside it. Trim more, fit fewer {shape}s, or fit a jump."
    )


def uninformative(panel: Panel, thresholds: Sequence[float]) -> SingularError:
    units = "units" if panel.cluster is None else "clusters"
    return SingularError(
        f"The covariance of the changes in slope is singular {located(thresholds)}: too few "
        f"{units} carry information on them. Add {units}, trim more, or let fewer columns switch."
    )


def require_unit_slopes(panel: Panel, values: Floats) -> None:
    """`values` has a row for each unit, with NaN for a slope that it does not identify."""
    counts = np.count_nonzero(panel.by_group((~np.isnan(values)).astype(float)), axis=0)
    for name in np.array(panel.own)[counts < 2].tolist():
        raise InputError(
            f"{name!r} varies within at most one {'unit' if panel.cluster is None else 'cluster'} "
            "once the factors are removed, so its unit slopes have no mean with an error. Leave it "
            "out of unit_slopes, or if all units share it, make it a known factor instead."
        )


def no_candidate(
    panel: Panel, trim: float, held: Sequence[float], least_rows: int, listed: int, apart: int
) -> InputError:
    """Of the `listed` candidates, `apart` lie far enough from the `held` thresholds."""
    if not listed:
        return InputError(
            f"No point of the grid lies between the {trim:g} and {1 - trim:g} quantiles of the "
            "threshold variable. Use grid='exact', more points, or less trimming."
        )
    if not held:
        return singular_design(panel, "at every candidate")
    if (distinct := len(np.unique(panel.z))) < len(held) + 2:
        return InputError(
            f"The threshold variable has too few distinct values ({distinct}) for "
            f"{len(held) + 2} regimes. Fit fewer thresholds."
        )
    if apart:
        return singular_design(panel, f"at every candidate for threshold number {len(held) + 1}")
    return InputError(
        f"There is no room for {len(held) + 1} thresholds: with {counted(len(held), 'split')} "
        f"{located(held)}, every candidate would leave a regime too thin, with under "
        f"{counted(least_rows, 'row')} (trim {trim:g}). Trim less, or fit fewer thresholds."
    )


def require_full_rank(
    arranged: Arranged, triangle: Floats, names: list[str], thresholds: Sequence[float] = ()
) -> None:
    """Name the first column that the factors and the columns before it explain."""
    panel = arranged.panel
    floor, where = REGRESSOR_FLOOR * panel.nobs, f" {located(thresholds)}" if thresholds else ""
    for j, column in enumerate(triangle.T):
        if column[j] ** 2 > floor:
            continue
        if column @ column <= floor:
            if names[j] not in panel.regressors:
                raise singular_design(panel, located(thresholds))
            raise SingularError(
                f"{names[j]!r} is absorbed by {_absorber(arranged, names[j], where)}"
            )
        shares = np.abs(np.linalg.solve(triangle[:j, :j], column[:j]))
        shares *= np.linalg.norm(triangle[:j, :j], axis=0)
        partners = [repr(names[i]) for i in np.flatnonzero(shares > 1e-4 * shares.max())]
        removed = "factors and the time effects" if panel.time_effects else "factors"
        remedy = (
            "Leave one of them out."
            if names[j] in panel.regressors
            else "The design is singular there: each regime needs rows in which they vary."
        )
        raise SingularError(
            f"{names[j]!r} is collinear with {listing(partners)}{where}, once the {removed} are "
            f"removed. {remedy}"
        )


def _absorber(arranged: Arranged, name: str, where: str) -> str:
    """The least that explains the whole regressor, and what to do about it."""
    panel = arranged.panel

    def absorbs(averaged: list[bool], time_effects: bool) -> bool:
        factors = Factors(arranged, arranged.averages[np.array(averaged, dtype=bool)], time_effects)
        left = float(np.sum(factors.remove(arranged.scaled([name])) ** 2))
        return left <= REGRESSOR_FLOOR * panel.nobs

    none, others = [False] * len(panel.averaged), [other != name for other in panel.averaged]
    if absorbs(none, False):
        return (
            "the known factors, on which each unit has its own loadings. This happens to a column "
            "that is constant within units, and to time itself beside a trend. Leave it out."
        )
    if panel.time_effects and absorbs(none, True):
        return (
            "the time effects: within units it moves only with the period, as a column does that "
            "is the same for all units. Leave it out, or do without time effects."
        )
    if name in panel.averaged and absorbs([not other for other in others], False):
        if absorbs(none, True):
            return (
                "its own average, since it moves alike in all units. Name it as a known factor "
                "instead, or leave it out; for period dummies, use time effects."
            )
        kept = [other for other in panel.averaged if other != name]
        return (
            "its own average: in each unit it is a multiple of one series, as a treatment dummy is "
            "when all treated units start together. Leave it out of the averages, with "
            f"averages={kept} or --averages {','.join(kept) or 'none'}."
        )
    if panel.own and not absorbs([True] * len(none), panel.time_effects):
        return (
            f"the unit slopes on {listing(map(repr, panel.own))}: in each unit it is a multiple of "
            "those, as their product with a trait of the unit is. Leave it out."
        )
    return (
        f"the factors{where}: nothing is left of it once the known factors and the averages are "
        "removed. Leave it out, or use fewer averages."
    )
