"""Turns results into the records that tables, figures and files are made from."""

from collections.abc import Iterator
from typing import Protocol

import msgspec
import numpy as np
import pandas as pd
from scipy.special import ndtr

from thresholdcce.estimator.fit import Fit
from thresholdcce.inference.likelihood_ratio import critical_value
from thresholdcce.model.hypotheses import BootstrapTest
from thresholdcce.model.sample import Sample
from thresholdcce.model.specification import Specification
from thresholdcce.records import fit as records

CURVE_POINTS = 10_000
SCATTER_BINS = 40


class Results(Protocol):
    @property
    def _spec(self) -> Specification: ...
    @property
    def _sample(self) -> Sample: ...
    @property
    def _fit(self) -> Fit: ...
    @property
    def warnings(self) -> tuple[str, ...]: ...
    def conf_int(self, level: float) -> pd.DataFrame: ...
    def confidence_set(self, level: float, *, scaled: bool) -> list[records.Interval]: ...
    def lr_profile(self, *, scaled: bool) -> pd.Series: ...


def fit_record(
    results: Results, level: float = 0.95, scaled: bool = False, figures: bool = False
) -> records.Fit:
    """With `figures`, it also holds the LR curves and the scatter of each regime."""
    spec, sample, fit = results._spec, results._sample, results._fit
    panel, searched = sample.panel, fit.grid.setting is not None
    slopes = {name: _sum_of(results, [name]) for name in panel.names(1)}
    upper = int(np.count_nonzero(panel.z > fit.thresholds[0]))
    switching = [*map(str, spec.switching)]
    return records.Fit(
        thresholds=[fit.thresholds[0]],
        confidence_sets=[results.confidence_set(level, scaled=scaled)] if searched else [],
        n_units=panel.n_units,
        nobs=panel.nobs,
        params={name: slope.value for name, slope in slopes.items()},
        std_errors={name: slope.std_error for name, slope in slopes.items()},
        pvalues={name: slope.p_value for name, slope in slopes.items()},
        regime_slopes=[
            records.Regime(panel.nobs - upper, {name: slopes[name] for name in switching}),
            records.Regime(upper, {n: _sum_of(results, [n, f"{n}:above"]) for n in switching}),
        ],
        tests=[records.Test("supW" if searched else "Wald", fit.wald)],
        warnings=list(results.warnings),
        model=records.Model(
            y=str(spec.y),
            threshold=str(spec.threshold),
            switching=switching,
            controls=[*map(str, spec.controls)],
            known=[*map(str, spec.known)],
            averages=[*map(str, spec.averages)],
            regime_intercept=spec.regime_intercept,
            time_effects=False,
            kink=False,
            n_thresholds=1,
            grid=fit.grid.setting,
            trim=fit.grid.trim if searched else None,
        ),
        n_periods=panel.n_periods,
        periods=(sample.first_period, sample.last_period),
        time_step=sample.time_step,
        balanced=panel.balanced,
        dropped=records.Dropped(sample.rows_missing, sample.rows_short, [*sample.units_dropped]),
        level=level,
        scaled=scaled,
        n_candidates=len(fit.curves[0].ssr) if searched else 1,
        n_singular_candidates=int(np.isnan(fit.curves[0].ssr).sum()) if searched else 0,
        conf_int={name: tuple(row) for name, row in results.conf_int(level).iterrows()},
        notes=list(sample.notes),
        lr_curves=[_curve(results, level, scaled)] if figures and searched else [],
        regime_scatters=list(_scatters(results)) if figures else [],
    )


def bootstrap_record(name: str, test: BootstrapTest, with_draws: bool = True) -> records.Test:
    record = records.Test(name, test.stat, test.pval, test.draws, test.n_singular, test.seed)
    if with_draws:
        record.critical_value = float(np.quantile(test.statistics, 0.95))
        record.statistics = test.statistics.tolist()
    return record


def diagnostics_record(diagnostics: object) -> records.Diagnostics:
    return msgspec.convert(diagnostics, records.Diagnostics, from_attributes=True)


def _sum_of(results: Results, names: list[str]) -> records.Slope:
    at = [results._sample.panel.names(1).index(name) for name in names]
    value, error = results._fit.params[at].sum(), results._fit.cov[np.ix_(at, at)].sum() ** 0.5
    return records.Slope(float(value), float(error), float(2 * ndtr(-abs(value / error))))


def _curve(results: Results, level: float, scaled: bool) -> records.Curve:
    """A very long one keeps the lowest point of each stretch."""
    curve = results.lr_profile(scaled=scaled).dropna()
    if len(curve) > CURVE_POINTS:
        curve = curve[curve.groupby(np.arange(len(curve)) * CURVE_POINTS // len(curve)).idxmin()]
    return records.Curve(curve.index.tolist(), curve.tolist(), critical_value(level, False))


def _scatters(results: Results) -> Iterator[records.Scatter]:
    """The outcome against the threshold variable, net of the factors and the other regressors.

    Other switching regressors are held at their means, so their change shows as a jump. The
    level is set so that the points have the outcome's mean.
    """
    panel, name, fit = results._sample.panel, str(results._spec.threshold), results._fit
    params = dict(zip(panel.names(1), fit.params, strict=True))
    jump = sum(params[f"{n}:above"] * own.mean() for n, own in panel.switching.items() if n != name)

    def line(z: np.ndarray, upper: np.ndarray | int) -> np.ndarray:
        return params.get(name, 0.0) * z + upper * (jump + params.get(f"{name}:above", 0.0) * z)

    upper = panel.z > fit.thresholds[0]
    net = line(panel.z, upper) + fit.resids
    level = panel.y.mean() - net.mean()
    points = pd.DataFrame({"z": panel.z, "y": net + level})
    low, high = np.quantile(panel.z, [0.01, 0.99])
    edges = np.array([min(low, fit.thresholds[0]), fit.thresholds[0], max(high, fit.thresholds[0])])
    for regime in range(2):
        rows, ends = points[upper == regime], edges[regime : regime + 2]
        count = max(1, round(SCATTER_BINS * len(rows) / len(points)))
        bins = rows.groupby(rows["z"].rank(method="min").sub(1) * count // len(rows)).mean()
        fitted = records.Points(ends.tolist(), (line(ends, regime) + level).tolist())
        yield records.Scatter(records.Points(**bins.to_dict("list")), fitted)
