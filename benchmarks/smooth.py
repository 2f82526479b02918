"""A smooth transition, each time with both tests, its set and a band."""

from functools import partial

import pandas as pd
from measuring import (
    Measure,
    Measured,
    against_lstsq,
    full_sample,
    in_turn,
    model_of,
    peak_memory,
    simulated,
)

from thresholdcce import ThresholdCCE


def smoothly(model: ThresholdCCE, name: str, draws: int = 999) -> object:
    fit = model.fit_smooth(draws=draws, progress=False)
    return fit.jump_test(), fit.confidence_set(), fit.marginal_effects(name)


def on_the_papers_panel() -> Measured:
    return against_lstsq(partial(smoothly, full_sample(), "INF"))


def from_frame(frame: pd.DataFrame) -> object:
    return smoothly(model_of(frame), "a", draws=199)


def ten_times_the_units() -> Measured:
    return in_turn(
        *(partial(from_frame, simulated(units, 10, 0)) for units in (100_000, 10_000)), 1
    )


def memory() -> Measured:
    return peak_memory(from_frame, simulated(22_222, 50, 0.1), simulated(30, 20, 0.1))


MEASURES: list[Measure] = [
    ("`fit_smooth` on the paper's panel with 999 draws ÷ one `lstsq`", on_the_papers_panel),
    ("`fit_smooth` with 100,000 ÷ 10,000 units (T = 10), 199 draws", ten_times_the_units),
    ("`fit_smooth`'s extra peak memory ÷ data, a million rows, 199 draws", memory),
]
