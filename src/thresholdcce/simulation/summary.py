"""Means over the samples of each cell, with Monte Carlo standard errors and the printed values."""

from typing import Any

import msgspec
import pandas as pd

from thresholdcce.records.simulation import Experiment, MethodResult
from thresholdcce.resources import PUBLISHED

_CELL = ["scenario", "experiment", "effect", "N", "T", "grid"]
_COMPARISON = ["design", "N", "T", "method"]


def summarise(rows: pd.DataFrame) -> list[Experiment]:
    printed, cells = _printed(), []
    rows = rows.rename(columns={"error": "bias"})
    rows = rows.reindex(columns=rows.columns.union(["singular_draws", "bias"], sort=False))
    for key, own in rows.assign(mse=rows["bias"] ** 2).groupby(_CELL):
        cell = _summed_up(own.drop(columns="singular_draws"), _CELL)
        cell["singular_draws"] = int(own["singular_draws"].sum())
        cell["printed"] = printed.get(key[1:5], {}) if cell["scenario"] == "paper" else {}
        cells.append(cell)
    return msgspec.convert(cells, list[Experiment])


def summarise_comparison(rows: pd.DataFrame) -> list[MethodResult]:
    """In the order of the config."""
    cells = [_summed_up(own, _COMPARISON) for _, own in rows.groupby(_COMPARISON, sort=False)]
    return msgspec.convert(cells, list[MethodResult])


def _summed_up(rows: pd.DataFrame, keys: list[str]) -> dict[str, Any]:
    rows = rows.reindex(columns=rows.columns.union(["failure"], sort=False))
    rows = rows.sort_values("replication")
    failures = rows["failure"].dropna()
    outcomes = rows[rows["failure"].isna()].drop(columns=[*keys, "replication", "failure"])
    measures = {
        name: {"value": float(v.mean()), "std_error": float(v.std(ddof=0) / len(v) ** 0.5)}
        for name, v in sorted(outcomes.dropna(axis=1).items())
        if len(v)
    }
    if mse := measures.get("mse"):
        root = mse["value"] ** 0.5
        measures["rmse"] = {"value": root, "std_error": mse["std_error"] / (2 * root)}
    return rows[keys].iloc[:1].to_dict("records")[0] | {
        "samples": len(outcomes),
        "failed_samples": len(failures),
        "first_failure": failures.iloc[0] if len(failures) else None,
        "measures": measures,
    }


def _printed() -> dict[tuple[Any, ...], dict[str, float]]:
    values: dict[tuple[Any, ...], dict[str, float]] = {}
    for number, experiment in ((1, "test"), (2, "estimate"), (3, "estimate")):
        table = pd.read_csv(PUBLISHED / f"table{number}.csv", index_col=[0, 1, 2])
        for key, row in table.iterrows():
            values.setdefault((experiment, *key), {}).update(row.to_dict())
    return values
