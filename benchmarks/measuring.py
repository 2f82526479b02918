"""Ratios of two things measured in turn, and the panels that they are measured on."""

import os
import statistics
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from thresholdcce import ThresholdCCE
from thresholdcce.readers.sheets import ReadOptions
from thresholdcce.sources.locations import PAPER_FILE, saved_files
from thresholdcce.sources.paper import read_paper
from thresholdcce.sources.worldbank.saved_files import read_files
from thresholdcce.study import samples
from thresholdcce.study.config.settings import load_config

Measured = tuple[float, str]  # the ratio, and what it is made of
Measure = tuple[str, Callable[[], Measured]]

JULY = "worldbank/2026-07"


def in_turn(top: Callable[[], object], bottom: Callable[[], object], rounds: int = 7) -> Measured:
    top(), bottom()
    pairs = [[timeit.timeit(work, number=1) for work in (top, bottom)] for _ in range(rounds)]
    seconds = [statistics.median(times) for times in zip(*pairs, strict=True)]
    return statistics.median(a / b for a, b in pairs), "{:.3g} s ÷ {:.3g} s".format(*seconds)


def peak_memory(
    work: Callable[[pd.DataFrame], object], frame: pd.DataFrame, warm_up: pd.DataFrame
) -> Measured:
    work(warm_up)  # so that imports and compilation do not count
    tracemalloc.start()  # sees numpy's and pandas' arrays; the kernels allocate none
    work(frame)
    peak, size = tracemalloc.get_traced_memory()[1], frame.memory_usage().sum()
    tracemalloc.stop()
    return peak / size, f"{peak / 1e6:.0f} MB ÷ {size / 1e6:.0f} MB"


def least_squares(times: int) -> Callable[[], object]:
    """NumPy's, at the size of the paper's full sample."""
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(3922, 7)), rng.normal(size=3922)
    return lambda: [np.linalg.lstsq(x, y) for _ in range(times)]


def against_lstsq(work: Callable[[], object]) -> Measured:
    ratio, parts = in_turn(work, least_squares(1000))
    return 1000 * ratio, f"{parts} per 1,000"


def outside(name: str) -> Path:
    path = Path(os.environ.get("THRESHOLDCCE_DATA", "data/raw"), name)
    if not path.exists():
        raise FileNotFoundError(f"needs {name} in THRESHOLDCCE_DATA")
    return path


def full_sample(name: str = PAPER_FILE) -> ThresholdCCE:
    config, path = load_config({}), outside(name)
    if name == PAPER_FILE:
        table = read_paper(path, config["indicators"]).table
    else:
        files = read_files(saved_files(path), config["indicators"], ReadOptions())
        table = files.table.assign(filled="")
    transforms = dict.fromkeys(config["indicators"], "none") | config["transforms"]
    panel, _ = samples.prepare(table, config["years"], "unbalanced", transforms)
    sample, _ = samples.split(panel, samples.select(config["selections"]["full"], {}), "unbalanced")
    formula, known = "GDP ~ GOV + INF | TRA + POP + CAP", config["model"]["known"]
    return ThresholdCCE.from_formula(
        formula, sample, threshold="INF", unit="country", time="year", known=known
    )


def simulated(units: int, periods: int, missing: float) -> pd.DataFrame:
    """Five regressors, as in the study."""
    rng = np.random.default_rng(0)
    common = rng.normal(1, 1, (6, units, 1)) * rng.normal(size=periods)
    columns = common + rng.normal(size=(6, units, periods))
    frame = pd.DataFrame(dict(zip("yabcde", columns.reshape(6, -1), strict=True)))
    frame["y"] += frame["a"] * (frame["a"] > 0.5)
    frame["unit"], frame["time"] = np.divmod(frame.index, periods)
    return frame[rng.random(len(frame)) >= missing].reset_index(drop=True)


def model_of(frame: pd.DataFrame, time_effects: bool = False) -> ThresholdCCE:
    ids = {"unit": "unit", "time": "time", "time_effects": time_effects}
    return ThresholdCCE(frame, "y", ["a"], list("bcde"), threshold="a", **ids)


def ten_times_the_units(run: Callable[[pd.DataFrame], object], rounds: int) -> Measured:
    return in_turn(*(partial(run, simulated(units, 10, 0)) for units in (100_000, 10_000)), rounds)


def a_million_rows(run: Callable[[pd.DataFrame], object]) -> Measured:
    return peak_memory(run, simulated(22_222, 50, 0.1), simulated(30, 20, 0.1))
