"""Simulated panels with a known threshold at 0.2."""

import numpy as np
import pandas as pd

from thresholdcce import ThresholdCCE

ROLES = {"y": "y", "switching": ["a", "z"], "controls": ["c"], "threshold": "z"}
KINK = {"switching": ["z"], "controls": ["a", "c"], "kink": True}
INDEX = {"unit": "firm", "time": "year"}


def make_panel(seed=0, units=30, periods=14, missing=0.0, ties=False, effect=1.0):
    rng = np.random.default_rng(seed)
    factor = rng.normal(size=periods)

    def series(mean):
        common = rng.normal(mean, 0.5, (units, 1)) * factor
        return (common + rng.normal(size=(units, periods))).ravel()

    a, c, z = series(1) + 2, series(-1), series(0.5)
    z = z.round(1) if ties else z
    frame = pd.DataFrame(
        {
            "firm": np.repeat([f"f{i:03}" for i in range(units)], periods),
            "year": np.tile(np.arange(2000, 2000 + periods), units),
            "y": a - c + 0.5 * z + effect * (a - z) * (z > 0.2) + series(1),
            "a": a,
            "c": c,
            "z": z,
            "other": series(1),
            "oil": np.tile(rng.normal(size=periods), units),
        }
    )
    return frame[rng.random(len(frame)) >= missing].reset_index(drop=True)


def model(frame, **changes):
    return ThresholdCCE(frame, **(ROLES | INDEX | changes))
