"""Turns results into the records that tables, figures and files are made from."""

from collections.abc import Iterator
from itertools import chain, pairwise
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from msgspec.structs import asdict, replace

from thresholdcce.arguments import confidence_level
from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.solution import Solution
from thresholdcce.inference import likelihood_ratio
from thresholdcce.inference.robust import spread_through
from thresholdcce.panel.specification import Specification
from thresholdcce.records import fit as records
from thresholdcce.render.labels import labels_in_use
from thresholdcce.results.effects import design
from thresholdcce.results.tests import BootstrapTest, FixedDesignTest, HypothesisTest
from thresholdcce.results.warnings import notes

if TYPE_CHECKING:
    from thresholdcce.results.base import Results

CURVE_POINTS = 10_000
SCATTER_BINS = 40
MAP_SIDE = 200  # units, and periods


def location_record(
    results: "Results", level: float | None, scaled: bool = False
) -> records.Location:
    """The thresholds, with their confidence sets if a level is given."""
    fit = results._fit
    sets = [
        results._set(level, which, scale)
        for which, scale in enumerate(_scales(results, scaled))
        if level
    ]
    printed = {end: results._printed(end) for end in chain(fit.thresholds, *chain(*sets))}
    return records.Location(list(fit.thresholds), sets, results._open_ends, printed)


def fit_record(
    results: "Results", level: float = 0.95, scaled: bool = False, figures: bool = False
) -> records.Fit:
    """With `figures`, it also holds the LR curves and the scatter of each regime."""
    sample, fit, time = results._sample, results._fit, results._sample.data.time
    model = model_record(results._spec, fit)
    level = confidence_level("level", level)
    regimes = [records.Regime(nobs, {}) for nobs in fit.regime_nobs.tolist()]
    for (name, regime), row in results._regime_table(level).iterrows():
        regimes[regime].slopes[name] = slope_record(row)
    long_run, remarks = {}, [*sample.notes, *notes(fit)]
    if fit.panel.lags and sample.lags.correctable:
        try:
            long_run = {name: slope_record(row) for name, row in results.long_run(level).iterrows()}
        except InputError as error:
            remarks.append(str(error))
    wald = records.Test("supW" if fit.curves else "Wald", fit.wald)
    return records.Fit(
        **asdict(location_record(results, level, scaled)),
        n_units=results.n_units,
        nobs=results.nobs,
        params=results.params.to_dict(),
        std_errors=results.std_errors.to_dict(),
        pvalues=results.pvalues.to_dict(),
        regime_slopes=regimes,
        tests=[wald] * bool(fit.thresholds and not model.beyond_paper),
        warnings=list(results.warnings),
        analysis="paper",
        model=replace(model, time_effects=model.time_effects or sample.spec.period_dummies),
        n_periods=fit.panel.n_periods,
        periods=(time.label(fit.panel.calendar[0]), time.label(fit.panel.calendar[-1])),
        time_step=time.step,
        balanced=fit.panel.balanced,
        dropped=sample.dropped,
        level=level,
        scaled=scaled,
        n_candidates=sum(len(curve.ssr) for curve in fit.curves) or 1,
        n_singular_candidates=sum(int(np.isnan(curve.ssr).sum()) for curve in fit.curves),
        conf_int={name: tuple(row) for name, row in results.conf_int(level).iterrows()},
        notes=remarks,
        n_clusters=fit.panel.n_groups if model.cluster else None,
        long_run=long_run,
        has_lagged_outcome=bool(sample.lags.orders),
        rsquared_within=results.rsquared_within,
        regime_map=_regime_map(results) if figures and fit.thresholds else None,
        labels=labels_in_use(sample.data.variable_labels, model.variables),
        own_slopes=_own_slopes(results) if figures and model.unit_slopes else None,
        lr_curves=[
            _curve(results, level, *own) for own in enumerate(_scales(results, scaled)) if figures
        ],
        regime_scatters=list(_scatters(results)) if figures else [],
    )


def model_record(spec: Specification, fit: Solution) -> records.Model:
    return records.Model(
        y=str(spec.y),
        threshold=str(spec.threshold),
        switching=[*map(str, spec.switching)],
        controls=[*map(str, spec.controls)],
        known=[*map(str, spec.known)],
        averages=[*map(str, spec.averaged)],
        regime_intercept=spec.regime_intercept,
        time_effects=spec.time_effects,
        kink=spec.shape == "kink",
        n_thresholds=len(fit.thresholds),
        grid=fit.grid.setting,
        trim=fit.grid.trim if fit.curves else None,
        unit_slopes=list(fit.panel.own),
        cluster=None if spec.cluster is None else str(spec.cluster),
        corrected_lags=list(fit.panel.lags),
    )


def slope_record(row: pd.Series) -> records.Slope:
    """From a row of `sums.infer`."""
    value, error, p_value, low, high = map(float, row.iloc[:5])
    return records.Slope(value, error, p_value, (low, high))


def band_record(name: str, table: pd.DataFrame, origin: float | None = None) -> records.Band:
    """From a table of `sums.infer`, with z as its index."""
    columns = (table[own].tolist() for own in ("estimate", "lower", "upper"))
    return records.Band(name, table.index.tolist(), *columns, origin=origin)  # type: ignore[misc]


def bootstrap_record(
    name: records.TestName, test: BootstrapTest, order: int = 0, with_draws: bool = False
) -> records.Test:
    return records.Test(
        name,
        test.stat,
        test.pval,
        order,
        test.draws,
        test.n_singular,
        test.seed,
        dict(test.pvalues) if isinstance(test, FixedDesignTest) else {},
        float(np.quantile(test.statistics, 0.95)),
        test.statistics.tolist() if with_draws else [],
    )


def record_of_test(test: HypothesisTest, with_draws: bool = False) -> records.Test:
    """Of one that a result made."""
    origin = test._origin
    assert origin
    if isinstance(test, BootstrapTest):
        return bootstrap_record(origin.name, test, origin.order, with_draws)
    null = test.null * (origin.name == "restriction")
    return records.Test(origin.name, test.stat, test.pval, origin.order, null=null)


def _own_slopes(results: "Results") -> records.OwnSlopes:
    panel, table = results._fit.panel, results.unit_params
    sums = np.add.reduceat(panel.z, panel.unit_start[:-1])
    means = pd.Series(sums / np.diff(panel.unit_start), results._sample.units)[table.index]
    slopes = table.astype(object).where(table.notna(), None).to_dict("list")
    return records.OwnSlopes([*map(str, table.index)], means.tolist(), slopes)


def _regime_map(results: "Results") -> records.RegimeMap:
    fit, sample, panel = results._fit, results._sample, results._fit.panel
    steps = 9 if fit.change.width else 1
    codes = np.rint(fit.regimes * steps)
    means = np.add.reduceat(codes, panel.unit_start[:-1]) / np.diff(panel.unit_start)
    names = sample.units.astype(str).to_numpy(str)
    units = spread_through(np.lexsort([names, -means]), MAP_SIDE)
    periods = spread_through(np.arange(panel.n_periods), MAP_SIDE)
    cells = np.full((len(units), panel.n_periods), ".")
    for row, unit in zip(cells, units, strict=True):
        span = slice(*panel.unit_start[unit : unit + 2])
        row[panel.period[span]] = codes[span].astype(int)
    labels = [sample.data.time.label(position) for position in panel.calendar[periods]]
    rows = [*map("".join, cells[:, periods])]
    return records.RegimeMap(names[units].tolist(), labels, rows, steps * len(fit.thresholds))


def _scales(results: "Results", scaled: bool) -> list[float]:
    """What each threshold's LR is divided by."""
    fit, scale = results._fit, likelihood_ratio.heteroskedasticity_scale
    return [scale(fit, which) if scaled else 1.0 for which in range(len(fit.curves))]


def _curve(results: "Results", level: float, which: int, scale: float) -> records.Curve:
    """A very long one keeps the lowest point of each stretch."""
    cutoff = results._cutoff(level, which)
    curve = results._profile(which, scale).to_frame().assign(cutoff=cutoff).dropna()
    if len(curve) > CURVE_POINTS:
        stretches = np.arange(len(curve)) * CURVE_POINTS // len(curve)
        curve = curve.loc[curve["lr"].groupby(stretches).idxmin()]
    asymptotic = likelihood_ratio.critical_value(level, results._fit.panel.kink)
    drawn = curve["cutoff"].tolist() if np.ndim(cutoff) else []
    return records.Curve(curve.index.tolist(), curve["lr"].tolist(), asymptotic, drawn)


def _scatters(results: "Results") -> Iterator[records.Scatter]:
    """The outcome against the threshold variable, net of the factors and the other regressors.

    Other switching regressors are held at their means, so their change shows as a jump. The
    level is set so that the points have the outcome's mean.
    """
    fit, name = results._fit, str(results._spec.threshold)
    panel, cuts = fit.panel, np.array(fit.thresholds)

    def fitted(z: Floats) -> Floats:
        return design(panel, fit.estimate, z, {name: z}) @ fit.params

    regimes, net = np.searchsorted(cuts, panel.z), fitted(panel.z) + fit.resids
    shift = panel.y.mean() - net.mean()
    points = pd.DataFrame({"z": panel.z, "y": net + shift})
    low, high = np.quantile(panel.z, [0.01, 0.99])
    edges = np.array([min([low, *cuts]), *cuts, max([high, *cuts])])
    for regime, ends in enumerate(pairwise(edges)):
        rows, z = points[regimes == regime], np.linspace(*ends, 50 if fit.change.width else 2)
        count = max(1, round(SCATTER_BINS * len(rows) / len(points)))
        bins = rows.groupby(rows["z"].rank(method="min").sub(1) * count // len(rows)).mean()
        inside = np.maximum(z, np.nextafter(z[0], np.inf)) if regime else z
        line = records.Points(z.tolist(), (fitted(inside) + shift).tolist())
        yield records.Scatter(records.Points(**bins.to_dict("list")), line)
