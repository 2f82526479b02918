"""Panels with what real data has and the paper's design lacks, each with its known truth."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from thresholdcce.estimator.panel import Floats
from thresholdcce.model.model import ThresholdCCE
from thresholdcce.records.scales import transform
from thresholdcce.simulation.design import Design, autoregression, draw_tables
from thresholdcce.sources.paper import read_paper
from thresholdcce.wording import change_names

_INDICATORS = {
    "y": "NY.GDP.PCAP.KD.ZG",
    "z": "FP.CPI.TOTL.ZG",
    "GOV": "NE.CON.GOVT.ZS",
    "TRA": "NE.TRD.GNFS.ZS",
    "POP": "SP.POP.GROW",
    "CAP": "NE.GDI.FTOT.ZS",
}


@dataclass(frozen=True)
class Departures:
    """From the paper's design. config/simulation.yaml explains each."""

    spread_near_threshold: float = 1.0
    spread_slope: float = 0.0
    unit_spread: float = 0.0
    hidden_factor: float = 0.0
    missing: float = 0.0
    kink: bool = False
    second_threshold: float | None = None
    jump: float = 0.0


@dataclass(frozen=True)
class Truth:
    """`frame` has the outcome without any threshold as `y`."""

    frame: pd.DataFrame
    settings: dict[str, Any]  # of the model
    thresholds: list[float]
    changes: dict[str, float]
    effect: Floats  # what the thresholds add to y
    weak_share: float  # of that effect, at which power is measured
    kink: bool = False

    def model(self, share: float, **changes: Any) -> ThresholdCCE:
        frame = self.frame.assign(y=self.frame["y"] + share * self.effect)
        settings = self.settings | changes
        return ThresholdCCE(frame, "y", threshold="z", unit="unit", time="time", **settings)


def simulated(
    design: Design,
    departures: Departures,
    shape: tuple[int, int],
    known: list[str],
    sizes: tuple[float, float],
    rng: np.random.Generator,
) -> Truth:
    """`sizes`: δ is N to the power -sizes[0], and for power sizes[1] errors' spreads over √nobs."""
    x, errors, common = draw_tables(design, shape, rng)
    z = x[-1]
    errors *= np.where(np.abs(z - design.threshold) < 0.5, departures.spread_near_threshold, 1)
    errors *= np.exp(departures.spread_slope * z)
    errors *= rng.lognormal(0, departures.unit_spread, (shape[0], 1))
    shock = autoregression(rng, shape[1:], design.factor_autocorrelation, 1)
    errors += departures.hidden_factor * rng.normal(1, 0.5, (shape[0], 1)) * shock

    columns = dict(zip([*(f"x{j}" for j in range(1, len(x))), "z"], x, strict=True))
    controls = list(columns)[:-1]
    columns["y"] = np.tensordot(design.slopes, x, 1) + common + errors
    columns["unit"], columns["time"] = np.indices(shape)
    seen = rng.random(shape) >= departures.missing
    frame = pd.DataFrame({name: table[seen] for name, table in columns.items()})

    delta, z = shape[0] ** -sizes[0], z[seen]
    second = departures.second_threshold
    thresholds = sorted([design.threshold, *([] if second is None else [second])])
    effect = np.sum(
        [(delta * (z - t * departures.kink) + departures.jump) * (z > t) for t in thresholds],
        axis=0,
    )
    changes = dict.fromkeys(change_names(["z"], len(thresholds)), delta)
    settings: dict[str, Any] = {"switching": ["z"], "controls": controls, "known": known}
    settings |= {"regime_intercept": True} if departures.jump else {}
    # At a jump, the weak effect is as large in root mean square as one of the slope alone.
    weak = sizes[1] * errors.std() / len(z) ** 0.5 * np.std(z * (z > design.threshold))
    return Truth(frame, settings, thresholds, changes, effect, weak / effect.std(), departures.kink)


def like_the_papers(path: Path, sample: str, rng: np.random.Generator) -> Truth:
    """The authors' regressors and fit, with new errors that are correlated as their residuals are.

    Turning each frequency through one angle in all countries keeps every variance, and the serial
    and cross correlations.
    """
    truth, spectrum, n_periods = _papers_fit(path, sample)
    turns = np.exp(2j * np.pi * rng.random(spectrum.shape[1]))
    errors = np.fft.irfft(spectrum * turns, n_periods).ravel()
    return replace(truth, frame=truth.frame.assign(y=truth.frame["y"] + errors))


def shape_of(path: Path, sample: str) -> list[int]:
    return _papers_fit(path, sample)[0].frame[["unit", "time"]].nunique().tolist()


@cache
def _papers_fit(path: Path, sample: str) -> tuple[Truth, np.ndarray, int]:
    paper = read_paper(path, _INDICATORS)
    frame = paper.table[paper.table["country"].isin(paper.groups[sample])]
    frame = frame.rename(columns={"country": "unit", "year": "time"}).sort_values(["unit", "time"])
    frame = frame[["unit", "time", *_INDICATORS]].assign(z=transform("partial_log", frame["z"]))
    switching, controls = ["GOV", "z"], ["TRA", "POP", "CAP"]
    settings: dict[str, Any] = {
        "switching": switching,
        "controls": controls,
        "known": ["constant", "trend"],
    }
    fit = ThresholdCCE(frame, "y", threshold="z", unit="unit", time="time", **settings).fit()

    changes = fit.params[change_names(switching, 1)]
    effect = frame[switching].to_numpy() @ changes.to_numpy() * (frame["z"] > fit.threshold)
    linear = frame.assign(y=frame[switching + controls] @ fit.params[switching + controls])
    residuals = fit.resids.to_numpy().reshape(fit.n_units, -1)
    truth = Truth(linear, settings, [fit.threshold], changes.to_dict(), effect.to_numpy(), 0.5)
    return truth, np.fft.rfft(residuals), residuals.shape[1]
