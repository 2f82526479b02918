"""Whole analyses of Hansen's panel with 300 draws, on one thread, by us and by pyxthreg.

As a script it prints the seconds that one first call took, imports and compilation included.
"""

import contextlib
import io
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial

import pandas as pd

FILE = "peers/hansen1999.csv"
CONTROLS = ["q1", "q2", "q3", "d1", "qd1"]
DRAWS = 300


def ours(frame: pd.DataFrame, n_thresholds: int = 1) -> None:
    """With one threshold the test is supW; with two, both of Hansen's."""
    from thresholdcce import ThresholdCCE

    model = ThresholdCCE(
        frame, "i", ["c1"], CONTROLS, threshold="d1", unit="firm", time="year", averages=[]
    )
    for count in range(1, n_thresholds + 1):
        results = model.fit(trim=0.01, n_thresholds=count)
        for which in range(count):
            results.confidence_set(which=which)
        (results.sup_wald_test if n_thresholds == 1 else results.hansen_test)(DRAWS)


def pyxthreg(frame: pd.DataFrame, n_thresholds: int = 1) -> None:
    """It tries 300 thresholds, or for two 400, where we try 6,667."""
    from pyxthreg import ThresholdPanel

    model = ThresholdPanel(frame, "i", ["c1"], "d1", CONTROLS, "firm", "year")
    grid = 300 if n_thresholds == 1 else 400
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        model.fit(thnum=n_thresholds, trim=0.01, grid=grid, bs=DRAWS, n_jobs=1, nobslog=True)


def warm(n_thresholds: int) -> tuple[float, str]:
    from measuring import in_turn, outside

    frame = pd.read_csv(outside(FILE))
    return in_turn(*(partial(package, frame, n_thresholds) for package in (pyxthreg, ours)))


def first_call() -> tuple[float, str]:
    from measuring import outside

    def seconds(package: str) -> float:
        with tempfile.TemporaryDirectory() as empty:
            command = [sys.executable, __file__, package, str(outside(FILE))]
            environment = os.environ | {"NUMBA_CACHE_DIR": empty}
            done = subprocess.run(command, env=environment, capture_output=True, check=True)
        return float(done.stdout)

    theirs, own = seconds("pyxthreg"), seconds("ours")
    return theirs / own, f"{theirs:.3g} s ÷ {own:.3g} s"


MEASURES: list[tuple[str, Callable[[], tuple[float, str]]]] = [
    ("pyxthreg ÷ ours, Hansen's panel, two thresholds and both his tests", partial(warm, 2)),
    ("pyxthreg ÷ ours, one threshold and supW", partial(warm, 1)),
    ("The same supW, first call with compilation", first_call),
]

if __name__ == "__main__":
    data = pd.read_csv(sys.argv[2])
    start = time.perf_counter()
    {"ours": ours, "pyxthreg": pyxthreg}[sys.argv[1]](data)
    print(time.perf_counter() - start)
