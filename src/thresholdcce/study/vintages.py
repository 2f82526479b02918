"""How the World Bank's values were revised between datasets."""

from itertools import combinations

import numpy as np
import pandas as pd

from thresholdcce.records.study import RevisedCell, Revisions, Study, VintagePair
from thresholdcce.sources.longtable import KEYS

LARGEST = 3  # revisions listed for each variable


def vintage_pairs(
    studies: dict[str, Study], observed: dict[str, pd.DataFrame]
) -> list[VintagePair]:
    sources = {name: study.provenance.source for name, study in studies.items()}

    def age(name: str) -> str:
        return max(file.get("last_updated") or "" for file in sources[name].files)

    vintages = sorted((name for name in observed if sources[name].kind != "pwt"), key=age)
    return [
        VintagePair(old, new, found)
        for old, new in combinations(vintages, 2)
        if (found := revisions_between(observed[old], observed[new], sources[new].indicators))
    ]


def revisions_between(
    earlier: pd.DataFrame, later: pd.DataFrame, indicators: dict[str, str | None]
) -> dict[str, Revisions]:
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
        largest = both.loc[revised.nlargest(LARGEST).index].reset_index().to_dict("records")
        found[name] = Revisions(
            compared=len(both),
            revised=len(revised),
            mean_absolute=float(change.mean()),
            median_absolute=float(change.median()),
            added=int(pairs["later"].count() - len(both)),
            withdrawn=int(pairs["earlier"].count() - len(both)),
            largest=[RevisedCell(**cell) for cell in largest],
        )
    return found
