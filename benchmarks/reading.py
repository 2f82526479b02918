"""`thresholdcce fit` on a clean CSV of a million rows, against pandas and the library."""

import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

_WRITE = """
import sys, numpy as np, pandas as pd
rng = np.random.default_rng(0)
columns = rng.normal(1, 1, (6, 20_000, 1)) * rng.normal(size=50) + rng.normal(size=(6, 20_000, 50))
frame = pd.DataFrame(dict(zip("yabcde", columns.reshape(6, -1))))
frame["y"] += frame["a"] * (frame["a"] > 0.5)
frame["unit"], frame["time"] = np.divmod(frame.index, 50)
frame.round(6).to_csv(sys.argv[1], index=False)
"""
_LIBRARY = """
import sys, pandas as pd
from thresholdcce import ThresholdCCE
frame = pd.read_csv(sys.argv[1])
model = ThresholdCCE(frame, "y", ["a"], list("bcde"), threshold="a", unit="unit", time="time")
print(model.fit().summary)
"""
_FLAGS = "--y y --switching a --controls b,c,d,e --threshold a --unit unit --time time --draws 0"


# A process inherits its parent's peak memory, so a small one stands in between.
_MEASURE = """
import resource, subprocess, sys
subprocess.run([sys.executable, *sys.argv[1:]], stdout=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))
"""


def _cost(*arguments: str) -> tuple[float, float]:
    """CPU seconds and peak megabytes of a new Python."""
    seconds, size = subprocess.check_output([sys.executable, "-c", _MEASURE, *arguments]).split()
    return float(seconds), float(size)


@cache
def _rounds() -> list[list[tuple[float, float]]]:
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "panel.csv"))
        _cost("-c", _WRITE, path)
        commands = (("-m", "thresholdcce", "fit", path, *_FLAGS.split()), ("-c", _LIBRARY, path))
        rounds = [[_cost(*command) for command in commands] for _ in range(4)]
    return rounds[1:]  # the first compiles


def _ratio(which: int, unit: str) -> tuple[float, str]:
    ours, theirs = (statistics.median(pair[side][which] for pair in _rounds()) for side in (0, 1))
    return ours / theirs, f"{ours:.3g} {unit} ÷ {theirs:.3g} {unit}"


MEASURES: list[tuple[str, Callable[[], tuple[float, str]]]] = [
    ("`fit` on a CSV of a million rows ÷ pandas and the library, CPU time", lambda: _ratio(0, "s")),
    ("The same CSV, peak memory", lambda: _ratio(1, "MB")),
]
