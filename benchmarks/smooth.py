"""A smooth transition, each time with both tests, its set and a band."""

from functools import partial

import pandas as pd
from measuring import (
    Measure,
    Measured,
    a_million_rows,
    against_lstsq,
    full_sample,
    model_of,
    ten_times_the_units,
)

from thresholdcce import ThresholdCCE


def smoothly(model: ThresholdCCE, name: str, draws: int = 999) -> object:
    fit = model.fit_smooth(draws=draws, progress=False)
    return fit.jump_test(), fit.confidence_set(), fit.marginal_effects(name)


def on_the_papers_panel() -> Measured:
    return against_lstsq(partial(smoothly, full_sample(), "INF"))


def from_frame(frame: pd.DataFrame) -> object:
    return smoothly(model_of(frame), "a", draws=199)


MEASURES: list[Measure] = [
    ("`fit_smooth` on the paper's panel with 999 draws ÷ one `lstsq`", on_the_papers_panel),
    (
        "`fit_smooth` with 100,000 ÷ 10,000 units (T = 10), 199 draws",
        partial(ten_times_the_units, from_frame, 3),
    ),
    (
        "`fit_smooth`'s extra peak memory ÷ data, a million rows, 199 draws",
        partial(a_million_rows, from_frame),
    ),
]
