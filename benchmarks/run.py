"""Prints the table of docs/speed.md. Each ratio compares two things measured in turn."""

import os

# Before numpy loads.
os.environ.update(
    dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
)

import platform
import statistics
import subprocess
import sys
import tempfile
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import hansen
import numpy as np
import pandas as pd

from thresholdcce import ThresholdCCE, ThresholdResults
from thresholdcce.readers.sheets import ReadOptions
from thresholdcce.sources.locations import PAPER_FILE, saved_files
from thresholdcce.sources.paper import read_paper
from thresholdcce.sources.worldbank.saved_files import read_files
from thresholdcce.study import samples
from thresholdcce.study.analysis import fit_model
from thresholdcce.study.config.settings import load_config
from thresholdcce.versions import versions

Measured = tuple[float, str]  # the ratio, and what it is made of
DRAWS = 999


def in_turn(top: Callable[[], object], bottom: Callable[[], object], rounds: int = 7) -> Measured:
    top(), bottom()
    pairs = [[timeit.timeit(work, number=1) for work in (top, bottom)] for _ in range(rounds)]
    seconds = [statistics.median(times) for times in zip(*pairs, strict=True)]
    return statistics.median(a / b for a, b in pairs), "{:.3g} s ÷ {:.3g} s".format(*seconds)


def outside(name: str) -> Path:
    path = Path(os.environ.get("THRESHOLDCCE_DATA", "data/raw"), name)
    if not path.exists():
        raise FileNotFoundError(f"needs {name} in THRESHOLDCCE_DATA")
    return path


def full_sample(name: str) -> ThresholdResults:
    config, path = load_config({}), outside(name)
    if name == PAPER_FILE:
        table = read_paper(path, config["indicators"]).table
    else:
        table = read_files(saved_files(path), config["indicators"], ReadOptions()).table.assign(
            filled=""
        )
    transforms = dict.fromkeys(config["indicators"], "none") | config["transforms"]
    panel, _ = samples.prepare(table, config["years"], "unbalanced", transforms)
    sample, _ = samples.split(panel, samples.select(config["selections"]["full"], {}), "unbalanced")
    return fit_model(sample, config["model"] | {"grid": "exact"})


def draw_against_lstsq(name: str) -> Measured:
    fit, rng = full_sample(name), np.random.default_rng(0)
    x, y = rng.normal(size=(3922, 7)), rng.normal(size=3922)
    return in_turn(
        lambda: fit.sup_wald_test(DRAWS), lambda: [np.linalg.lstsq(x, y) for _ in range(DRAWS)]
    )


def two_cores() -> Measured:
    one, two = (
        partial(full_sample(PAPER_FILE).sup_wald_test, 5 * DRAWS, 1, jobs) for jobs in (1, 2)
    )
    if not np.array_equal(one().statistics, two().statistics):
        raise AssertionError("The number of cores changed the draws.")
    return in_turn(one, two)


def peer_warm() -> Measured:
    frame = pd.read_csv(outside("peers/hansen1999.csv"))
    return in_turn(partial(hansen.pyxthreg, frame), partial(hansen.ours, frame))


def peer_first_call() -> Measured:
    def seconds(package: str) -> float:
        with tempfile.TemporaryDirectory() as empty:
            command = [
                sys.executable,
                hansen.__file__,
                package,
                str(outside("peers/hansen1999.csv")),
            ]
            environment = os.environ | {"NUMBA_CACHE_DIR": empty}
            return float(
                subprocess.run(command, env=environment, capture_output=True, check=True).stdout
            )

    theirs, ours = seconds("pyxthreg"), seconds("ours")
    return theirs / ours, f"{theirs:.3g} s ÷ {ours:.3g} s"


def simulated(units: int, periods: int, missing: float) -> pd.DataFrame:
    """Five regressors, as in the study."""
    rng = np.random.default_rng(0)
    columns = rng.normal(1, 1, (6, units, 1)) * rng.normal(size=periods) + rng.normal(
        size=(6, units, periods)
    )
    frame = pd.DataFrame(dict(zip("yabcde", columns.reshape(6, -1), strict=True)))
    frame["y"] += frame["a"] * (frame["a"] > 0.5)
    frame["unit"], frame["time"] = np.divmod(frame.index, periods)
    return frame[rng.random(len(frame)) >= missing].reset_index(drop=True)


def whole_fit(frame: pd.DataFrame) -> ThresholdResults:
    return ThresholdCCE(
        frame, "y", ["a"], list("bcde"), threshold="a", unit="unit", time="time"
    ).fit()


def scaling(small: tuple[int, int], large: tuple[int, int], missing: float) -> Measured:
    return in_turn(*(partial(whole_fit, simulated(*shape, missing)) for shape in (large, small)))


def memory(missing: float) -> Measured:
    frame = simulated(round(20_000 / (1 - missing)), 50, missing)
    tracemalloc.start()  # sees numpy's and pandas' arrays; the kernel allocates none
    whole_fit(frame)
    peak, size = tracemalloc.get_traced_memory()[1], frame.memory_usage().sum()
    tracemalloc.stop()
    return peak / size, f"{peak / 1e6:.0f} MB ÷ {size / 1e6:.0f} MB"


MEASURES: list[tuple[str, str, str, Callable[[], Measured]]] = [
    (
        "999 draws on the paper's sample ÷ 999 `lstsq`",
        "≤ 2",
        "≤ 1",
        partial(draw_against_lstsq, PAPER_FILE),
    ),
    (
        "The same on the unbalanced July 2026 panel",
        "≤ 5",
        "≤ 2",
        partial(draw_against_lstsq, "worldbank/2026-07"),
    ),
    ("Bootstrap on one core ÷ on two", "≥ 1.6", "1.9", two_cores),
    *(
        (f"Fit with {what}, {kind}", "≤ 15", "≤ 11", partial(scaling, small, large, missing))
        for what, small, large in (
            ("100,000 ÷ 10,000 units (T = 10)", (10_000, 10), (100_000, 10)),
            ("500 ÷ 50 periods (N = 1,000)", (1000, 50), (1000, 500)),
        )
        for kind, missing in (("balanced", 0.0), ("10% missing", 0.1))
    ),
    ("Extra peak memory ÷ data, a million rows, balanced", "≤ 10", "≤ 4", partial(memory, 0.0)),
    ("The same with 10% missing", "≤ 10", "≤ 4", partial(memory, 0.1)),
    ("pyxthreg ÷ ours, Hansen's panel, 300 draws", "≥ 2", "≥ 5", peer_warm),
    ("The same, first call with compilation", "≥ 3", "≥ 10", peer_first_call),
]

if __name__ == "__main__":
    print(f"{platform.machine()}, {os.cpu_count()} cores; {versions()}\n")
    print("| Measure | Must | Aim | Ratio | From |\n|---|---|---|--:|---|")
    for label, must, aim, measure in MEASURES:
        if sys.argv[1:] and sys.argv[1] not in label:
            continue
        try:
            ratio, parts = measure()
            print(f"| {label} | {must} | {aim} | {ratio:.2f} | {parts} |", flush=True)
        except FileNotFoundError as error:
            print(f"| {label} | {must} | {aim} | not run | {error} |")
