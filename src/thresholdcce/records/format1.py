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
    if "cells" in results:  # the simulation's
        results["migrated"] = True
        return
    for sample in results["samples"].values():
        sample["record"] = "Unfitted" if "error" in sample else "Sample"
        if "error" in sample:
            continue
        _migrate_fit(sample, sample["bootstrap"])
        sample |= {"analysis": "paper", "migrated": True}
        if dependence := sample.get("diagnostics", {}).get("dependence"):
            dependence |= dict.fromkeys(["share", "share_by_chance", "remains"])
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
    fit |= {"thresholds": [fit["threshold"]], "open_ends": False, "printed": {}}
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
    test, regimes = fit.main_test, dict(zip(_SIDES, fit.regime_slopes * single, strict=False))
    keys |= {"regime_nobs": {side: regime.nobs for side, regime in regimes.items()}, "regimes": {}}
    keys |= {"sup_wald": test.stat if test and test.name.endswith(("supW", "Wald")) else None}
    keys |= {"p_value": test and test.p_value, "p_value_of": test and test.name, "bootstrap": None}
    if test and test.draws:
        drawn = [
            "draws",
            "n_singular",
            "seed",
            *["critical_value", "statistics"] * bool(test.statistics),
        ]
        keys["bootstrap"] = {key: getattr(test, key) for key in drawn}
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
