"""Results as plain data: what `fit --json` prints, results.json stores and the report draws."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import above
from thresholdcce.inference.likelihood_ratio import critical_value
from thresholdcce.model.hypotheses import BootstrapTest
from thresholdcce.model.results import ThresholdResults, normal_pvalue

if TYPE_CHECKING:
    from thresholdcce.render.table import Table

Record = dict[str, Any]

CURVE_POINTS = 10_000
SCATTER_BINS = 40


def fit_record(results: ThresholdResults, level: float = 0.95, scaled: bool = False) -> Record:
    spec, sample, fit = results._spec, results._sample, results._fit
    searched = fit.grid.setting is not None
    regimes, intervals = results.regimes, results.conf_int(level)
    regimes["above_p_value"] = normal_pvalue(regimes["above"] / regimes["above_std_error"])
    return {
        "model": {
            "y": str(spec.y),
            "threshold": str(spec.threshold),
            **{
                role: [str(name) for name in getattr(spec, role)]
                for role in ("switching", "controls", "known", "averages")
            },
            "regime_intercept": spec.regime_intercept,
            "grid": fit.grid.setting,
            "trim": fit.grid.trim if searched else None,
        },
        "n_units": results.n_units,
        "n_periods": sample.panel.n_periods,
        "periods": [sample.first_period, sample.last_period],
        "balanced": sample.panel.balanced,
        "nobs": results.nobs,
        "regime_nobs": results.regime_nobs.to_dict(),
        "dropped": {
            "rows_with_missing_values": sample.rows_missing,
            "rows_of_short_units": sample.rows_short,
            "units": list(sample.units_dropped),
        },
        "threshold": results.threshold,
        "level": level,
        "scaled": scaled,
        "confidence_set": [*map(list, results.confidence_set(level, scaled=scaled))]
        if searched
        else None,
        "n_candidates": len(fit.candidates),
        "n_singular_candidates": int(np.isnan(fit.candidate_ssr).sum()),
        "params": results.params.to_dict(),
        "std_errors": results.std_errors.to_dict(),
        "pvalues": results.pvalues.to_dict(),
        "conf_int": {name: list(row) for name, row in intervals.iterrows()},
        "regimes": regimes.to_dict("index"),
        "sup_wald": fit.wald,
        "p_value": None,
        "bootstrap": None,
        "notes": list(sample.notes),
        "warnings": list(results.warnings),
    }


def bootstrap_record(test: BootstrapTest, with_draws: bool = True) -> Record:
    details: Record = {"draws": test.draws, "n_singular": test.n_singular, "seed": test.seed}
    if with_draws:
        details["critical_value"] = float(np.quantile(test.statistics, 0.95))
        details["statistics"] = test.statistics.tolist()
    return {"p_value": test.pval, "bootstrap": details}


def diagnostics_record(results: ThresholdResults, seed: int) -> Record:
    return asdict(results.diagnostics(seed))


def curve_record(results: ThresholdResults, level: float = 0.95, scaled: bool = False) -> Record:
    """The LR curve for drawing. A very long one keeps the lowest point of each stretch."""
    curve = results.lr_profile(scaled=scaled).dropna()
    if len(curve) > CURVE_POINTS:
        curve = curve[curve.groupby(np.arange(len(curve)) * CURVE_POINTS // len(curve)).idxmin()]
    return {
        "candidates": curve.index.tolist(),
        "lr": curve.tolist(),
        "cutoff": critical_value(level),
    }


def scatter_record(results: ThresholdResults) -> Record:
    """The outcome against the threshold variable, net of the factors and the other regressors.

    Other switching regressors are held at their means, so their change shows as a jump. The
    level is set so that the points have the outcome's mean.
    """
    panel, params, name = results._sample.panel, results.params, str(results._spec.threshold)
    jump = sum(
        params[above(other)] * column.mean()
        for other, column in panel.switching.items()
        if other != name
    )

    def line(z: np.ndarray, upper: np.ndarray | bool) -> np.ndarray:
        return params.get(name, 0.0) * z + upper * (jump + params.get(above(name), 0.0) * z)

    upper = panel.z > results.threshold
    net = line(panel.z, upper) + results._fit.resids
    level = panel.y.mean() - net.mean()
    points = pd.DataFrame({"z": panel.z, "y": net + level})
    low, high = np.quantile(panel.z, [0.01, 0.99])
    record = {}
    for regime, is_upper, ends in (
        ("below", False, np.array([min(low, results.threshold), results.threshold])),
        ("above", True, np.array([results.threshold, max(high, results.threshold)])),
    ):
        rows = points[upper == is_upper]
        count = max(1, round(SCATTER_BINS * len(rows) / len(points)))
        bins = rows.groupby(rows["z"].rank(method="min").sub(1) * count // len(rows)).mean()
        record[regime] = {
            "bins": bins.to_dict("list"),
            "line": {"z": ends.tolist(), "y": (line(ends, is_upper) + level).tolist()},
        }
    return record


def page_record(
    results: ThresholdResults, test: BootstrapTest | None, level: float, scaled: bool, seed: int
) -> Record:
    """What a page shows beyond `fit_record`."""
    record: Record = {
        "scatter": scatter_record(results),
        **(bootstrap_record(test) if test else {}),
    }
    if results._fit.grid.setting is not None:
        record["lr_curve"] = curve_record(results, level, scaled)
    try:
        record["diagnostics"] = diagnostics_record(results, seed)
    except InputError as error:
        record["no_diagnostics"] = str(error)
    return record


def compare(results: Mapping[str, ThresholdResults] | Sequence[ThresholdResults]) -> "Table":
    """A table with one column per fit. Pass a dict to name the columns."""
    from thresholdcce.render.estimates import estimates_table

    if not isinstance(results, Mapping):
        results = {f"({number})": fit for number, fit in enumerate(results, 1)}
    if not results or not all(isinstance(fit, ThresholdResults) for fit in results.values()):
        raise InputError("compare() needs a list or a dict of results from ThresholdCCE.fit().")
    records = {str(name): fit_record(fit) for name, fit in results.items()}
    return estimates_table("Threshold regressions compared", records)
