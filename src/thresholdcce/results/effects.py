"""What a regressor does to the fitted outcome: over a move, and as a slope at each z."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from thresholdcce.arguments import confidence_level
from thresholdcce.errors import InputError
from thresholdcce.estimator.change import SPEED_TIMES_WIDTH, share_of_change
from thresholdcce.estimator.panel import Floats, Panel
from thresholdcce.estimator.solution import Estimate
from thresholdcce.inference.robust import REFIT_LEVEL
from thresholdcce.panel.sample import Sample
from thresholdcce.render.numbers import rounded_alike, told_apart
from thresholdcce.results.sums import Quantities, infer
from thresholdcce.results.ties import Ties
from thresholdcce.wording import listing, suggest

if TYPE_CHECKING:
    from thresholdcce.results.estimates import Estimated

POINTS = 101  # of z, at which a curve is given
_STEP = 1e-6  # of a numerical derivative, as a share of the width or of z's spread


@dataclass(frozen=True, repr=False)
class Effect:
    """The change in the fitted outcome as one column moves. It prints as a sentence.

    Attributes
    ----------
    estimate : float
        The change, in the outcome's units.
    lower : float
        The lower end of its confidence interval, which is made as those of `conf_int` are.
    upper : float
        The upper end.
    std_error : float
        At the estimated thresholds.
    pval : float
        The least α at which the interval leaves out zero.
    """

    estimate: float
    lower: float
    upper: float
    std_error: float
    pval: float
    _sentence: str

    def __repr__(self) -> str:
        return self._sentence

    def _repr_html_(self) -> str:
        return f"<p>{escape(self._sentence)}</p>"


def design(panel: Panel, estimate: Estimate, z: Floats, columns: Mapping[str, Floats]) -> Floats:
    """A row for each z, and a column for each slope. Other regressors are at their means."""

    def values(name: str, source: Floats) -> Floats:
        return columns[name] if name in columns else np.full(len(z), source.mean())

    found = [values(*own) for own in panel.regressors.items()]
    switching = [values(*own) for own in panel.switching.items()]
    for threshold in estimate.thresholds:
        if panel.kink:
            found.append(np.maximum(z - threshold, 0))
        else:
            share = share_of_change(z, threshold, estimate.width)
            found += [share * column for column in switching]
    return np.reshape(found, (-1, len(z))).T


def column_of(sample: Sample, name: Hashable) -> tuple[str, Floats]:
    """A regressor or the threshold variable, under its name in the model."""
    columns = sample.panel.regressors | {str(sample.spec.threshold): sample.panel.z}
    if str(name) not in columns:
        raise InputError(
            f"{name!r} is neither a regressor nor the threshold variable. {suggest(name, columns)}"
        )
    return str(name), columns[str(name)]


def moving(sample: Sample, name: str, start: Floats, end: Floats, at: Floats) -> Quantities:
    """The effect of each move. `at` is z, unless z is what moves."""
    panel, is_z, ties = sample.panel, name == str(sample.spec.threshold), Ties(sample, name)
    places = (start, end) if is_z else (at, at)
    ends = [(z, ties.columns(x, z)) for x, z in zip((start, end), places, strict=True)]

    def weights(estimate: Estimate) -> Floats:
        before, after = (design(panel, estimate, *end) for end in ends)
        return after - before

    return _with_moving_thresholds(weights, panel)


def slope_at(sample: Sample, name: str, z: Floats) -> Quantities:
    """The fitted outcome's derivative in one column. A jump itself has none, and is left out."""
    panel, is_z = sample.panel, name == str(sample.spec.threshold)
    size, ties = len(panel.regressors), Ties(sample, name)
    rates = dict.fromkeys([*panel.regressors, *panel.switching], np.zeros(len(z))) | ties.rates(z)

    def weights(estimate: Estimate) -> Floats:
        if panel.kink:
            bends = (is_z * (z > threshold) for threshold in estimate.thresholds)
            return np.column_stack([*(rates[own] for own in panel.regressors), *bends]).astype(
                float
            )
        found = design(panel, estimate, z, rates)
        if is_z and estimate.width:  # the share moves too, in every switching term
            rest = 1 - share_of_change(z, estimate.thresholds[0], estimate.width)
            changes = design(panel, estimate, z, ties.columns(z, z))[:, size:]
            found[:, size:] += changes * rest[:, None] * SPEED_TIMES_WIDTH / estimate.width
        return found

    if panel.kink:  # a small move of the kink changes no slope
        return lambda estimate: ((own := weights(estimate)) @ estimate.params, own)
    return _with_moving_thresholds(weights, panel)


def _with_moving_thresholds(weights: Callable[[Estimate], Floats], panel: Panel) -> Quantities:
    """Where the covariance has rows for the thresholds and the width, so have the derivatives."""

    def quantities(estimate: Estimate) -> tuple[Floats, Floats]:
        places, step = np.array([*estimate.thresholds, estimate.width]), estimate.width
        step = _STEP * (step or panel.z.std())

        def at(moved: Floats) -> Floats:
            there = estimate._replace(thresholds=(*moved[:-1],), width=moved[-1])
            return weights(there) @ estimate.params

        moves = step * np.eye(len(estimate.joint_cov) - len(estimate.params), len(places))
        slopes = [(at(places + move) - at(places - move)) / (2 * step) for move in moves]
        return (own := weights(estimate)) @ estimate.params, np.column_stack([own, *slopes])

    return quantities


def range_of_z(panel: Panel, estimate: Estimate) -> Floats:
    """Even steps over all but the outer 1% at each end, and both sides of each abrupt change."""
    ends = [*np.quantile(panel.z, [0.01, 0.99]), *estimate.thresholds]
    steps = np.linspace(min(ends), max(ends), POINTS)
    if estimate.width:
        near = estimate.thresholds[0] + estimate.width * np.linspace(-1.5, 1.5, 25)
        return np.union1d(steps, near[(near > steps[0]) & (near < steps[-1])])
    return np.union1d(steps, [*estimate.thresholds, *np.nextafter(estimate.thresholds, np.inf)])


def quartiles(column: Floats) -> tuple[float, float]:
    """Or the least and the greatest value if those are the same, as for a rare dummy."""
    low, high = np.quantile(column, [0.25, 0.75]).tolist()
    return (low, high) if low < high else (float(column.min()), float(column.max()))


def effect_of(
    results: "Estimated", name: str, start: float, end: float, at: float, level: float
) -> Effect:
    sample = results._sample
    row = results._infer(moving(sample, name, *np.array([[start], [end], [at]])), level).iloc[0]
    value, low, high = rounded_alike(row[["estimate", "lower", "upper"]])
    z = str(sample.spec.threshold)
    first, last = told_apart([start, end])
    following = Ties(sample, name).following
    where = f", with {listing(following)} following" * bool(following)
    if name != z and {name, *following} & {*sample.panel.switching}:
        where += f", at {z} = {told_apart([at], sample.panel.z.std())[0]}"
    sentence = (
        f"As {name} goes from {first} to {last}{where}, {sample.spec.y} changes by {value}"
        f"{' in the same period' * bool(sample.lags.orders)} ({100 * level:g}% interval {low} to "
        f"{high})."
    )
    numbers = row[["estimate", "lower", "upper", "std_error", "pvalue"]].tolist()
    return Effect(*numbers, _sentence=sentence)  # type: ignore[misc]


def slopes_of(results: "Estimated", name: str, z: Floats | None, level: float) -> pd.DataFrame:
    fit, estimates = results._fit, list(results._nearby)
    z = range_of_z(fit.panel, fit.estimate) if z is None else z
    # Beside a kink, z may as well lie in the other regime.
    for which in range(len(fit.curves) * fit.panel.kink):
        for end in np.ravel(results._set(REFIT_LEVEL, which))[[0, -1]]:
            moved = (*fit.thresholds[:which], end, *fit.thresholds[which + 1 :])
            estimates.append(fit.estimate._replace(thresholds=moved))
    level = confidence_level("level", level)
    found = infer(slope_at(results._sample, name, z), estimates, results._df, level)
    return found.set_axis(pd.Index(z, name=results._spec.threshold))


def doubts(sample: Sample, name: str, values: Floats, z: Floats) -> Iterator[str]:
    """Why an effect of this column, at these values of it and of z, may mislead."""
    if tied := Ties(sample, name).held:
        yield (
            f"This effect of {name!r} holds {listing(map(repr, tied))} fixed, though "
            f"{'it depends' if len(tied) == 1 else 'they depend'} on the same variable. So it is "
            "only a part of the whole effect. For the whole, compare predict() at two values."
        )
    for own, asked in {str(sample.spec.threshold): z, name: values}.items():
        seen = column_of(sample, own)[1]
        if len(asked) and not seen.min() <= asked.min() <= asked.max() <= seen.max():
            yield (
                f"The effect reaches beyond the values of {own!r} in the sample, so it is an "
                "extrapolation."
            )
