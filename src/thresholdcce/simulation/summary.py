"""Means over the samples of each cell, with Monte Carlo standard errors and the printed values."""

from typing import Any

import numpy as np
import pandas as pd

from thresholdcce.resources import PUBLISHED

_CELL = ["scenario", "experiment", "effect", "N", "T", "grid"]
_NOT_MEASURES = [*_CELL, "replication", "failure", "singular_draws"]


def summarise(rows: pd.DataFrame) -> list[dict[str, Any]]:
    printed, cells = _printed(), []
    rows = rows.rename(columns={"error": "bias"}).sort_values([*_CELL, "replication"])
    rows = rows.reindex(
        columns=rows.columns.union(["failure", "singular_draws", "bias"], sort=False)
    )
    rows["mse"] = rows["bias"] ** 2
    for key, own in rows.groupby(_CELL):
        cell = {
            name: value.item() if isinstance(value, np.generic) else value
            for name, value in zip(_CELL, key, strict=True)
        }
        outcomes = own[own["failure"].isna()].drop(columns=_NOT_MEASURES).dropna(axis=1)
        measures = {
            name: {
                "value": float(values.mean()),
                "std_error": float(values.std(ddof=0) / len(values) ** 0.5),
            }
            for name, values in sorted(outcomes.items())
            if len(values)
        }
        if "mse" in measures:
            root = measures["mse"]["value"] ** 0.5
            measures["rmse"] = {
                "value": root,
                "std_error": measures["mse"]["std_error"] / (2 * root),
            }
        failures = own["failure"].dropna()
        cells.append(
            cell
            | {
                "samples": len(outcomes),
                "failed_samples": len(failures),
                "first_failure": failures.iloc[0] if len(failures) else None,
                "singular_draws": int(own["singular_draws"].sum()),
                "measures": measures,
                "printed": printed.get(key[1:5], {}) if cell["scenario"] == "paper" else {},
            }
        )
    return cells


def _printed() -> dict[tuple[Any, ...], dict[str, float]]:
    values: dict[tuple[Any, ...], dict[str, float]] = {}
    for number, experiment in ((1, "test"), (2, "estimate"), (3, "estimate")):
        table = pd.read_csv(PUBLISHED / f"table{number}.csv", index_col=[0, 1, 2])
        for key, row in table.iterrows():
            values.setdefault((experiment, *key), {}).update(row.to_dict())
    return values
