"""From a source's table to the sample of each group, with an account of every gap."""

from typing import Any

import numpy as np
import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.records.scales import transform
from thresholdcce.sources import countries, country_classes
from thresholdcce.sources.longtable import FILLED, KEYS, filled_cells, variables_of, with_filled
from thresholdcce.wording import counted, listing, spans_of

# In a coverage string, one letter for each year.
OBSERVED, FILLED_IN, GAP, UNUSED = "ofgu"


def prepare(
    raw: pd.DataFrame, years: list[int], missing: str, transforms: dict[str, str]
) -> tuple[pd.DataFrame, list[str]]:
    """A row for every country in every year that has data, filled if asked, then transformed."""
    names, notices = list(transforms), []
    window = raw[raw["year"].between(*years)]
    # A year that lacks a variable everywhere is the edge of the data, not a gap to fill.
    seen = window.groupby("year")[names].count().all(axis=1)
    kept = seen.index[seen]
    if kept.empty:
        spans = {name: raw["year"][raw[name].notna()] for name in names}
        covered = listing(f"{name} {found.min()}–{found.max()}" for name, found in spans.items())
        raise InputError(
            f"No year from {years[0]} to {years[1]} has every variable. The data covers {covered}. "
            "Change years."
        )
    if lacking := sorted(set(range(years[0], years[1] + 1)) - set(kept)):
        notices.append(
            f"Left out, since a variable has no data for any country: {spans_of(lacking)}."
        )
    grid = pd.MultiIndex.from_product([sorted(set(window["country"])), kept], names=KEYS)
    table = window.set_index(KEYS).reindex(grid).fillna({FILLED: ""}).reset_index()

    filled = filled_cells(table)[names]
    if missing == "mean":
        means = table.groupby("country")[names].transform("mean")
        filled |= table[names].isna() & means.notna()
        table[names] = table[names].fillna(means)
    for name, kind in transforms.items():
        values = transform(kind, table[name])
        if (lost := table[name].notna() & np.isnan(values)).any():
            notices.append(
                f"{name} is not positive in {counted(lost.sum(), 'cell')}, where its log counts "
                f"as missing: {listing(table['country'][lost].unique())}."
            )
        table[name] = values
    return with_filled(table[[*KEYS, *names]], filled), notices


def select(selection: dict[str, Any] | str, classification: dict[str, dict[str, str]]) -> set[str]:
    """The countries of a selection from config/groups.py."""
    if isinstance(selection, str):
        return {selection}
    narrowing = [
        {country for country, row in classification.items() if row[kind] in selection[kind]}
        for kind in country_classes.NAMES
        if kind in selection
    ]
    if "include" in selection:
        narrowing.append(
            set().union(*(select(part, classification) for part in selection["include"]))
        )
    excluded = (select(part, classification) for part in selection.get("exclude", []))
    return set.intersection(*narrowing).difference(*excluded)


def split(
    panel: pd.DataFrame, members: set[str], missing: str
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A group's complete rows, and what became of each of its countries."""
    names, years = variables_of(panel), sorted(set(panel["year"].tolist()))
    rows = panel[panel["country"].isin(members)]
    complete = rows[names].notna().all(axis=1)
    dropped = dict.fromkeys(members - set(rows["country"]), "not in the data")
    coverage = dict.fromkeys(dropped, GAP * len(years))
    for country, own in rows.groupby("country"):
        whole = complete[own.index]
        if absent := [name for name in names if own[name].isna().all()]:
            dropped[country] = f"no data on {listing(absent)}"
        elif not whole.any():
            dropped[country] = "no year with every variable"
        elif missing == "complete" and not whole.all():
            dropped[country] = f"gaps in {spans_of(own['year'][~whole].tolist())}"
        used = UNUSED if country in dropped else np.where(own[FILLED] == "", OBSERVED, FILLED_IN)
        coverage[country] = "".join(np.where(whole, used, GAP))
    sample = rows[complete & ~rows["country"].isin(dropped)]

    cells = filled_cells(sample)
    filled: dict[str, dict[str, list[int]]] = {}
    for name in names:
        for country, own in sample[cells[name]].groupby("country"):
            filled.setdefault(country, {})[name] = own["year"].tolist()
    account = {
        "countries": {code: countries.name_of(code) for code in sorted(members)},
        "years": years,
        "coverage": dict(sorted(coverage.items())),
        "dropped_countries": dict(sorted(dropped.items())),
        "incomplete_rows": int((~complete & ~rows["country"].isin(dropped)).sum()),
        "filled": dict(sorted(filled.items())),
        "n_filled_cells": int(cells.to_numpy().sum()),
        "n_filled_rows": int(cells.any(axis=1).sum()),
    }
    return sample, account
