"""Datasets side by side, and how the World Bank's values were revised between them."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from thresholdcce.sources.longtable import KEYS

Record = dict[str, Any]

LARGEST = 3  # revisions listed for each variable
_BULKY = ("lr_curve", "scatter", "data", "robustness", "descriptives")


def compare_datasets(results: dict[str, Record], observed: dict[str, pd.DataFrame]) -> Record:
    sources = {name: result["provenance"]["source"] for name, result in results.items()}

    def age(name: str) -> str:
        return max(file.get("last_updated") or "" for file in sources[name]["files"])

    vintages = sorted((name for name in observed if sources[name]["kind"] != "pwt"), key=age)
    revisions = [
        {"earlier": earlier, "later": later, "variables": found}
        for earlier, later in combinations(vintages, 2)
        if (
            found := revisions_between(
                observed[earlier], observed[later], sources[later]["indicators"]
            )
        )
    ]
    datasets = {
        name: {
            "title": sources[name]["title"],
            "config": result["provenance"]["config"],
            "notices": result["provenance"]["notices"],
            "samples": {
                group: {key: value for key, value in sample.items() if key not in _BULKY}
                for group, sample in result["samples"].items()
            },
        }
        for name, result in results.items()
    }
    return {"datasets": datasets, "revisions": revisions}


def revisions_between(earlier: pd.DataFrame, later: pd.DataFrame, indicators: Record) -> Record:
    """By variable, over the countries and years that both tables cover."""
    old, new = (
        own[own["country"].isin(other["country"]) & own["year"].isin(other["year"])].set_index(KEYS)
        for own, other in ((earlier, later), (later, earlier))
    )
    found = {}
    for name, code in indicators.items():
        if not code or code.upper() not in old or code.upper() not in new:
            continue
        pairs = pd.DataFrame({"earlier": old[code.upper()], "later": new[code.upper()]})
        both = pairs.dropna()
        if both.empty:
            continue
        change = (both["later"] - both["earlier"]).abs()
        # Single precision, as in the authors' file, is no revision.
        revised = change[~np.isclose(both["later"], both["earlier"], rtol=1e-6, atol=1e-6)]
        found[name] = {
            "compared": len(both),
            "revised": len(revised),
            "mean_absolute": float(change.mean()),
            "median_absolute": float(change.median()),
            "added": int(pairs["later"].count() - len(both)),
            "withdrawn": int(pairs["earlier"].count() - len(both)),
            "largest": both.loc[revised.nlargest(LARGEST).index].reset_index().to_dict("records"),
        }
    return found
