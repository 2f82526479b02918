"""Sets each cell of Tables 4 and 5 beside its printed value."""

import csv
from collections import Counter
from collections.abc import Iterator
from typing import Any

from thresholdcce.resources import PUBLISHED
from thresholdcce.study import explanations
from thresholdcce.study.explanations import SLOPE_TOLERANCE
from thresholdcce.wording import STAR_LEVELS, star_count

Record = dict[str, Any]

AGREES, DIFFERS, RANDOM = "agrees", "differs", "random"
TOLERANCES = (
    "A cell agrees if the computed value rounds to the printed one; a slope or a standard error, "
    f"if it is within {SLOPE_TOLERANCE} of it. A cell that depends on random draws is marked "
    "random if the printed value is within three standard deviations of what our draws give, "
    "and otherwise differs."
)
# Not the defaults in config/, which a user may edit.
_PAPER_SETTINGS = {
    "years": [1970, 2022],
    "transforms": dict.fromkeys(["GDP", "GOV", "TRA", "POP", "CAP"], "none")
    | {"INF": "partial_log"},
    "indicators": {
        "GDP": "NY.GDP.PCAP.KD.ZG",
        "INF": "FP.CPI.TOTL.ZG",
        "GOV": "NE.CON.GOVT.ZS",
        "TRA": "NE.TRD.GNFS.ZS",
        "POP": "SP.POP.GROW",
        "CAP": "NE.GDI.FTOT.ZS",
    },
    "model": {
        "y": "GDP",
        "threshold": "INF",
        "switching": ["GOV", "INF"],
        "controls": ["CAP", "POP", "TRA"],
        "averages": ["CAP", "GOV", "INF", "POP", "TRA"],
        "known": ["constant", "trend"],
        "grid": 400,
        "trim": 0.05,
    },
}
_STATISTICS = {
    "obs": "Obs",
    "mean": "Mean",
    "std": "STD",
    "min": "Min",
    "max": "Max",
    "cd": "CD",
    "corr": "Corr",
}


def check_replication(config: Record, source: Record, samples: dict[str, Record]) -> Record | None:
    """None unless the data is the authors'; only a `reason` if the settings are not theirs."""
    if source["kind"] != "paper":
        return None
    if changed := _changed_settings(config, source):
        return {"reason": f"The settings differ from the paper's in {', '.join(changed)}."}
    matched = {
        printed: sample
        for sample in samples.values()
        for printed, members in source["groups"].items()
        if sorted(sample["data"]["countries"]) == members and "descriptives" in sample
    }
    if not matched:
        return {
            "reason": "No group that was fitted has the countries of one of the paper's samples."
        }
    cells = [
        {"table": number, "sample": row["sample"], **cell}
        for number, compare in ((4, _table4_cells), (5, _table5_cells))
        for row in read_published(number)
        if row["sample"] in matched
        for cell in compare(row, matched[row["sample"]])
    ]
    for cell in cells:
        if cell["verdict"] != AGREES:
            printed = [
                row for row in read_published(cell["table"]) if row["sample"] == cell["sample"]
            ]
            cell["explanation"] = explanations.explain(cell, matched[cell["sample"]], printed)
    counts = Counter(cell["verdict"] for cell in cells)
    return {
        "tolerances": TOLERANCES,
        "counts": {verdict: counts[verdict] for verdict in (AGREES, DIFFERS, RANDOM)},
        "samples": list(matched),
        "cells": cells,
        "remarks": explanations.remarks(matched),
    }


def read_published(number: int) -> list[dict[str, str]]:
    with (PUBLISHED / f"table{number}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _changed_settings(config: Record, source: Record) -> list[str]:
    model = {"averages": config["model"]["switching"] + config["model"]["controls"]} | config[
        "model"
    ]
    ours = config | {
        "model": {
            key: sorted(value) if isinstance(value, list) else value for key, value in model.items()
        },
        "indicators": {name: code.upper() for name, code in source["indicators"].items()},
    }
    changed = [
        key for key in ("years", "transforms", "indicators") if ours[key] != _PAPER_SETTINGS[key]
    ]
    papers: Any = _PAPER_SETTINGS["model"]
    return changed + [
        f"model.{key}" for key, value in papers.items() if ours["model"][key] != value
    ]


def _cell(
    row: str, column: str, printed: str, computed: float, tolerance: float = 0.0005
) -> Record:
    verdict = AGREES if abs(computed - float(printed)) <= tolerance + 1e-9 else DIFFERS
    return {
        "row": row,
        "column": column,
        "printed": printed,
        "computed": computed,
        "verdict": verdict,
    }


def _table4_cells(row: dict[str, str], sample: Record) -> Iterator[Record]:
    computed = sample["descriptives"][row["variable"]]
    for key, label in _STATISTICS.items():
        yield _cell(
            row["variable"], label, row[key], computed[key], 0.005 if key == "cd" else 0.0005
        )


def _table5_cells(row: dict[str, str], sample: Record) -> Iterator[Record]:
    name, diagnostics = row["row"], sample["diagnostics"]
    if name == "threshold_percent":
        estimate = sample["threshold_percent"]
        low, high = next(
            piece for piece in sample["confidence_set_percent"] if piece[0] <= estimate <= piece[1]
        )
        yield _cell("Threshold (%)", "estimate", row["value"], estimate)
        yield _cell("Threshold (%)", "lower limit", row["lower"], low)
        yield _cell("Threshold (%)", "upper limit", row["upper"], high)
    elif name in sample["params"]:
        yield _cell(name, "estimate", row["value"], sample["params"][name], SLOPE_TOLERANCE)
        yield _cell(
            name, "standard error", row["std_error"], sample["std_errors"][name], SLOPE_TOLERANCE
        )
        yield _stars(name, row, sample["pvalues"][name])
    elif name == "sup_wald":
        yield _cell("supW", "statistic", row["value"], sample["sup_wald"])
        if sample["p_value"] is not None:
            yield _stars("supW", row, sample["p_value"]) | {
                "verdict": _bootstrap_verdict(row, sample)
            }
    elif name == "rank_classifier":
        computed = "Pass" if diagnostics["rank_constant"]["passes"] else "Fail"
        verdict = AGREES if computed == row["value"] else DIFFERS
        yield {
            "row": "Rank classifier",
            "column": "constant removed",
            "printed": row["value"],
            "computed": computed,
            "verdict": verdict,
        }
    elif name == "residual_cd":
        dependence = diagnostics["dependence"]
        verdict = RANDOM if abs(float(row["value"])) <= 3 * dependence["cdw_std"] else DIFFERS
        yield _cell("Residual CDw", "statistic", row["value"], dependence["cdw"]) | {
            "verdict": verdict
        }
    else:
        yield _cell("Observations", "count", row["value"], sample[name])


def _stars(name: str, row: dict[str, str], p_value: float) -> Record:
    printed, computed = (
        "*" * count or "none" for count in (int(row["stars"]), star_count(p_value))
    )
    verdict = AGREES if printed == computed else DIFFERS
    return {
        "row": name,
        "column": "stars",
        "printed": printed,
        "computed": computed,
        "verdict": verdict,
    }


def _bootstrap_verdict(row: dict[str, str], sample: Record) -> str:
    """Could another set of draws have given the printed stars?"""
    bounds = (1.0, *STAR_LEVELS, 0.0)
    high, low = bounds[int(row["stars"]) : int(row["stars"]) + 2]
    p_value = sample["p_value"]
    nearest = min(max(p_value, low), high)
    # Both their p-value and ours are drawn; theirs is taken to rest on as many draws.
    deviation = (2 * nearest * (1 - nearest) / sample["bootstrap"]["draws"]) ** 0.5
    return RANDOM if abs(p_value - nearest) <= 3 * deviation else DIFFERS
