"""Format 1 had one threshold, with a regime below and one above it. Both ways are here.

Reading it derives today's fields from its keys. Writing derives its keys from today's fields, so
that scripts which read them keep working; they are null or empty for several thresholds.
"""

from typing import Any

from thresholdcce.records.fit import Estimates, Fit, Location, Scale
from thresholdcce.records.scales import restore

Json = dict[str, Any]

_SIDES = ("below", "above")


def migrate(results: Json) -> None:
    for sample in results.get("samples", {}).values():
        sample["record"] = "Unfitted" if "error" in sample else "Sample"
        if "error" in sample:
            continue
        _migrate_fit(sample, sample["bootstrap"])
        sample["model"] |= {"time_effects": False, "kink": False, "n_thresholds": 1}
        sample["lr_curves"] = [sample["lr_curve"]]
        sample["regime_scatters"] = [sample["scatter"][side] for side in _SIDES]
        draws = {"draws": results["provenance"]["config"]["bootstrap"]["draws"]}
        for fit in (fit for check in sample["robustness"].values() for fit in check):
            fit["record"] = (
                "Failure" if "error" in fit else "Variant" if "label" in fit else "Refit"
            )
            if "error" not in fit:
                _migrate_fit(fit, draws)


def _migrate_fit(fit: Json, bootstrap: Json | None) -> None:
    fit["thresholds"] = [fit["threshold"]]
    fit["confidence_sets"] = [fit["confidence_set"]] if "confidence_set" in fit else []
    if "params" not in fit:
        return
    test = {"name": "supW", "stat": fit["sup_wald"], "p_value": fit["p_value"]}
    fit["tests"] = [test | (bootstrap or {})]
    fit["regime_slopes"] = [
        {
            "nobs": fit.get("regime_nobs", {}).get(side),
            "slopes": {
                name: {
                    "value": own[side],
                    "std_error": own[f"{side}_std_error"],
                    "p_value": own.get(f"{side}_p_value", fit["pvalues"][name]),
                }
                for name, own in fit["regimes"].items()
            },
        }
        for side in _SIDES
    ]


def keys_of(fit: Location, scale: Scale | None) -> Json:
    single = len(fit.thresholds) == 1
    keys: Json = {
        "threshold": fit.thresholds[0] if single else None,
        "confidence_set": fit.confidence_sets[0] if single and fit.confidence_sets else None,
    }
    if scale:
        keys |= {
            f"{key}_percent": None if value is None else restore(scale.transform, value).tolist()
            for key, value in keys.items()
        }
    if not isinstance(fit, Estimates):
        return keys
    test, regimes = fit.tests[0], dict(zip(_SIDES, fit.regime_slopes * single, strict=False))
    bootstrap = {"draws": test.draws, "n_singular": test.n_singular, "seed": test.seed}
    drawn = {"critical_value": test.critical_value, "statistics": test.statistics}
    keys |= {
        "regime_nobs": {side: regime.nobs for side, regime in regimes.items()},
        "regimes": {},
        "sup_wald": test.stat,
        "p_value": test.p_value,
        "bootstrap": bootstrap | (drawn if test.statistics else {}) if test.draws else None,
    }
    for side, regime in regimes.items():
        for name, slope in regime.slopes.items():
            keys["regimes"].setdefault(name, {}).update(
                {
                    side: slope.value,
                    f"{side}_std_error": slope.std_error,
                    f"{side}_p_value": slope.p_value,
                }
            )
    if isinstance(fit, Fit) and fit.lr_curves:
        keys["lr_curve"] = fit.lr_curves[0] if single else None
        keys["scatter"] = dict(zip(_SIDES, fit.regime_scatters * single, strict=False))
    return keys
