"""Joins the steps' records into results.json."""

from typing import Any

import pandas as pd

from thresholdcce.records.scales import restore
from thresholdcce.sources.indicators import KNOWN
from thresholdcce.sources.longtable import KEYS, filled_cells

Record = dict[str, Any]


def sample_record(parts: dict[str, Record], config: Record) -> Record:
    """`parts` are one group's records, by the name of their file."""
    account, fitted = parts["sample"], parts["fit"]
    if "error" in fitted:
        return {"error": fitted["error"], "data": account}
    for country in fitted["dropped"]["units"]:
        account["dropped_countries"][country] = "too few complete years for the factors"
        account["coverage"][country] = account["coverage"][country].translate(
            str.maketrans("of", "uu")
        )

    variable = config["model"]["threshold"]
    transform = config["transforms"][variable]
    in_percent = (
        transform == "partial_log" or config["indicators"].get(variable, "").upper() in KNOWN
    )
    record: Record = fitted | {
        "scale": {"transform": transform, "unit": "%" if in_percent else ""},
        "threshold_percent": float(restore(transform, fitted["threshold"])),
        "confidence_set_percent": restore(transform, fitted["confidence_set"]).tolist(),
        "data": account,
        "robustness": {},
    }
    for name, part in parts.items():
        if "error" in part:
            record["warnings"].append(f"The step {name} gave no result. {part['error']}")
        elif name in ("bootstrap", "diagnostics"):
            record |= part
        elif name not in ("sample", "fit"):
            record["robustness"] |= part
    for variants in record["robustness"].values():
        for variant in variants:
            if "threshold" in variant:
                variant["threshold_percent"] = float(restore(transform, variant["threshold"]))
    return record


def observed_values(
    raw: pd.DataFrame, samples: dict[str, Record], indicators: Record
) -> pd.DataFrame:
    """The groups' data as the source gave it, by indicator code, with filled cells left empty."""
    accounts = [sample["data"] for sample in samples.values()]
    members = {country for account in accounts for country in account["countries"]}
    rows = raw[raw["country"].isin(members) & raw["year"].isin(accounts[0]["years"])]
    filled = filled_cells(rows)
    return rows[KEYS].assign(
        **{code.upper(): rows[name].mask(filled[name]) for name, code in indicators.items() if code}
    )
