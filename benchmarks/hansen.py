"""One whole analysis of Hansen's panel with 300 draws, on one thread, by either package.

As a script it prints the seconds that its first call took, imports and compilation included.
"""

import contextlib
import io
import sys
import time

import pandas as pd

CONTROLS = ["q1", "q2", "q3", "d1", "qd1"]
DRAWS = 300


def ours(frame: pd.DataFrame) -> None:
    from thresholdcce import ThresholdCCE

    model = ThresholdCCE(
        frame, "i", ["c1"], CONTROLS, threshold="d1", unit="firm", time="year", averages=[]
    )
    results = model.fit(trim=0.01)
    results.confidence_set()
    results.sup_wald_test(DRAWS)


def pyxthreg(frame: pd.DataFrame) -> None:
    """On its default grid of 300 points, against our 6,667, and with its cheaper bootstrap."""
    from pyxthreg import ThresholdPanel

    model = ThresholdPanel(frame, "i", ["c1"], "d1", CONTROLS, "firm", "year")
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        model.fit(thnum=1, trim=0.01, bs=DRAWS, n_jobs=1, nobslog=True)


if __name__ == "__main__":
    data = pd.read_csv(sys.argv[2])
    start = time.perf_counter()
    {"ours": ours, "pyxthreg": pyxthreg}[sys.argv[1]](data)
    print(time.perf_counter() - start)
