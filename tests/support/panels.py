"""Simulated panels with a known threshold at 0.2."""

import numpy as np
import pandas as pd
from scipy.special import expit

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
    frame["sector"] = frame["firm"].str[1:].astype(int) % 5
    return frame[rng.random(len(frame)) >= missing].reset_index(drop=True)


def make_gradual(seed=0, width=2.0, effect=2.0, place=0.2, **shape):
    """The same, with a logistic change from 10% to 90% over this width."""
    frame = make_panel(seed, effect=0, **shape)
    share = expit((frame["z"] - place) * np.log(81) / width)
    return frame.assign(y=frame["y"] + effect * (frame["a"] - frame["z"]) * share)


def with_lags(frame, *slopes):
    """The outcome carries over by these slopes. Its lags are the columns y1, y2, ..."""
    wide = frame.pivot(index="year", columns="firm", values="y").fillna(0)
    for t in range(1, len(wide)):
        wide.iloc[t] += sum(s * wide.iloc[t - k] for k, s in enumerate(slopes, 1) if k <= t)
    keys = pd.MultiIndex.from_frame(frame[["year", "firm"]])
    wide = wide.stack().reindex(keys).unstack()
    lags = {
        f"y{k}" if k else "y": wide.shift(k).stack().reindex(keys) for k in range(len(slopes) + 1)
    }
    return frame.assign(**{name: column.to_numpy() for name, column in lags.items()})


def model(frame, **changes):
    return ThresholdCCE(frame, **(ROLES | INDEX | changes))


def with_lag(frame, y="y", unit="firm", time="year"):
    """The column "lag" is missing in a unit's first row, and after a gap."""
    before = frame[[unit, time, y]].assign(**{time: frame[time] + 1}).rename(columns={y: "lag"})
    return frame.merge(before, how="left").sort_values([unit, time], ignore_index=True)
