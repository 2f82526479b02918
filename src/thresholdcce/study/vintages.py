"""How the World Bank's values were revised between datasets, and what that did to the fits."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from thresholdcce.records.study import Study
from thresholdcce.records.vintages import SINGLE_PRECISION, RevisedCell, Revisions, VintagePair
from thresholdcce.sources.longtable import KEYS
from thresholdcce.wording import counted, listing

LARGEST = 3  # revisions listed for each variable


class Vintage(NamedTuple):
    name: str
    study: Study
    observed: pd.DataFrame
    panel: pd.DataFrame | None  # as it was fitted: filled and transformed


def vintage_pairs(datasets: list[Vintage]) -> list[VintagePair]:
    """Each dataset, with the last one before it that has its model, or else the last of all."""
    ordered = sorted(
        (own for own in datasets if own.study.provenance.source.kind != "pwt"), key=_age
    )
    pairs = []
    for position, new in enumerate(ordered[1:], 1):
        old = min(ordered[position - 1 :: -1], key=lambda own: bool(_unlike(own.study, new.study)))
        indicators = new.study.provenance.source.indicators
        if found := revisions_between(old.observed, new.observed, indicators):
            pairs.append(pair := VintagePair(old.name, new.name, found))
            _add_walks(pair, old, new)
    return pairs


def _age(own: Vintage) -> tuple[str, bool, str]:
    """An archived vintage has its own date. Undated files follow the authors' and lead the rest."""
    provenance = own.study.provenance
    settings: Any = provenance.config["datasets"].get(own.name, {})
    updated = max(file.get("last_updated") or "" for file in provenance.source.files)
    downloaded = max(file.get("downloaded") or "" for file in provenance.source.files)
    vintage = str(settings.get("vintage") or "")
    date = vintage if vintage[:1].isdigit() else updated
    return date, provenance.source.kind != "paper", downloaded


def _unlike(old: Study, new: Study) -> list[str]:
    """The settings that make two datasets' thresholds different things."""

    def settings(study: Study) -> Mapping[str, object]:
        config, codes = study.provenance.config, study.provenance.source.indicators
        return {
            **{
                f"model.{key}": value
                for key, value in config["model"].items()
                if key != "grid" and value
            },
            "transforms": config["transforms"],
            "indicators": {name: (codes.get(name) or "").upper() for name in config["transforms"]},
        }

    first, second = settings(old), settings(new)
    return [key for key in {**first, **second} if first.get(key) != second.get(key)]


def _add_walks(pair: VintagePair, old: Vintage, new: Vintage) -> None:
    from thresholdcce.study.vintage_walk import rows_of, walk  # loads the estimator

    if unlike := _unlike(old.study, new.study):
        pair.cautions.append(
            f"The estimates are not traced, since the datasets differ in {listing(unlike)}. "
            "Build both with one config."
        )
        return
    if old.panel is None or new.panel is None:
        name = old.name if old.panel is None else new.name
        pair.cautions.append(
            f"The estimates are not traced, since {name}/panel.csv is missing. Run {name} again."
        )
        return
    pair.cautions += _other_rows(old, new)
    for group in {**old.study.samples, **new.study.samples}:
        if lacking := [own.name for own in (old, new) if group not in own.study.fitted]:
            pair.cautions.append(f"{group} is not traced: it has no fit in {listing(lacking)}.")
            continue
        samples = [own.study.fitted[group] for own in (old, new)]
        if others := samples[0].data.countries.keys() ^ samples[1].data.countries.keys():
            pair.cautions.append(
                f"{group} is not the same group in both: {counted(len(others), 'member')} "
                f"({listing(sorted(others))}) only in one. Their rows count as lost or new."
            )
        rows = rows_of(old.panel, samples[0]), rows_of(new.panel, samples[1])
        pair.walks[group] = walk(*rows, samples[0].scale, new.study.provenance.config["model"])


def _other_rows(old: Vintage, new: Vintage) -> Iterator[str]:
    first, second = (dict(own.study.provenance.config) for own in (old, new))
    for key in ("years", "missing"):
        if first[key] != second[key]:
            yield (
                f"The setting `{key}` differs too ({first[key]} in {old.name}, {second[key]} in "
                f"{new.name}), so not every change comes from the World Bank."
            )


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
        alike = np.isclose(both["later"], both["earlier"], SINGLE_PRECISION, SINGLE_PRECISION)
        revised = change[~alike]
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
