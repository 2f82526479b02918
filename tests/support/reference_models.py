"""The models of expected_models.json, built as a user would."""

import json
import re
from functools import cache

import pandas as pd

from thresholdcce import ThresholdCCE
from thresholdcce.readers.sheets import ReadOptions
from thresholdcce.records.scales import transform
from thresholdcce.sources.locations import saved_files
from thresholdcce.sources.paper import read_paper
from thresholdcce.sources.worldbank.saved_files import read_files
from thresholdcce.study import samples
from thresholdcce.study.config.settings import load_config

SETTINGS = ("threshold", "unit", "time", "known", "time_effects", "unit_slopes", "regime_intercept")


def expected_models(outside, kind):
    """Each model of this kind, with its entry."""
    entries = json.loads(outside("expected_models.json").read_text())
    entries = [entry for entry in entries if entry["kind"] == kind]
    assert entries
    for entry in entries:
        own = entry["model"]
        formula = f"{own['y']} ~ {' + '.join(own['switching'])} | {' + '.join(own['controls'])}"
        settings = {key: own[key] for key in SETTINGS if key in own}
        settings["averages"] = None if own.get("averages", True) else []
        yield ThresholdCCE.from_formula(formula, rows_of(outside, entry["data"]), **settings), entry


@cache
def rows_of(outside, name):
    source, *words = name.split(", ")
    if not words:
        return pd.read_csv(outside(f"peers/{name}.csv"))
    config = load_config({})
    if source == "paper":
        table = read_paper(outside("threshold_application.dta"), config["indicators"]).table
    else:
        table = read_files(saved_files(outside(source)), config["indicators"], ReadOptions()).table
    group = next(group for group in config["groups"] if group in name)
    years = re.search(r" (\d{4})-(\d{4})", name)
    table = table[table["year"].between(*(map(int, years.groups()) if years else config["years"]))]
    table = table[table["country"].isin(samples.select(config["selections"][group], {}))]
    table = table.dropna(subset=list(config["indicators"]))
    least = re.search(r"(\d+) rows or more", name)
    table = table[
        table.groupby("country")["year"].transform("size") >= int(least[1] if least else 0)
    ]
    return table.assign(INF=transform("partial_log", table["INF"]))
