"""How a fit grows with its panel, in time and in memory."""

from functools import partial

import pandas as pd
from measuring import Measure, Measured, in_turn, model_of, peak_memory, simulated

Shape = tuple[int, int]


def fit(frame: pd.DataFrame, time_effects: bool = False) -> object:
    return model_of(frame, time_effects).fit()


def scaling(small: Shape, large: Shape, missing: float, time_effects: bool = False) -> Measured:
    frames = (simulated(*shape, missing) for shape in (large, small))
    return in_turn(*(partial(fit, frame, time_effects) for frame in frames))


def cost_of_time_effects(shape: Shape) -> Measured:
    frame = simulated(*shape, 0.1)
    return in_turn(partial(fit, frame, True), partial(fit, frame))


def memory(shape: Shape, missing: float, time_effects: bool = False) -> Measured:
    work = partial(fit, time_effects=time_effects)
    return peak_memory(work, simulated(*shape, missing), warm_up=simulated(30, 20, missing))


_UNITS, _PERIODS = ((10_000, 10), (100_000, 10)), ((1000, 50), (1000, 500))
_WIDE = {"100,000 × 10": _UNITS[1], "1,000 × 500": _PERIODS[1]}
MEASURES: list[Measure] = [
    ("Fit with 100,000 ÷ 10,000 units (T = 10), balanced", partial(scaling, *_UNITS, 0)),
    ("The same units, 10% missing", partial(scaling, *_UNITS, 0.1)),
    ("The same units, 10% missing, time effects", partial(scaling, *_UNITS, 0.1, True)),
    ("Fit with 500 ÷ 50 periods (N = 1,000), balanced", partial(scaling, *_PERIODS, 0)),
    ("The same periods, 10% missing", partial(scaling, *_PERIODS, 0.1)),
    *(
        (
            f"Fit with time effects ÷ without, {name}, 10% missing",
            partial(cost_of_time_effects, shape),
        )
        for name, shape in _WIDE.items()
    ),
    ("Extra peak memory ÷ data, a million rows, balanced", partial(memory, (20_000, 50), 0)),
    ("The same memory, 10% missing", partial(memory, (22_222, 50), 0.1)),
    *(
        (
            f"The same memory with time effects, {name}, 10% missing",
            partial(memory, shape, 0.1, True),
        )
        for name, shape in _WIDE.items()
    ),
]
