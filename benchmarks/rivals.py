"""Unit slopes, corrected lags and the challenges."""

from functools import partial

from bootstraps import robust
from measuring import Measure, Measured, against_lstsq, full_sample, in_turn, model_of, simulated

from thresholdcce import ThresholdCCE

OWN = {"unit_slopes": ["GOV", "INF"]}
LAG = {"controls": ["TRA", "POP", "CAP", "lag(GDP)"]}


def on_the_papers_panel(changes: dict[str, list[str]]) -> Measured:
    return against_lstsq(partial(robust, full_sample().replace(**changes)))


def challenges() -> Measured:
    return against_lstsq(full_sample().fit_robust(progress=False).challenges)


def ten_times_the_units(lag: bool) -> Measured:
    def built(units: int) -> ThresholdCCE:
        frame = simulated(units, 12, 0)
        frame["before"] = frame.groupby("unit")["y"].shift()
        changes = {"controls": [*"bcde", "before"]} if lag else {"unit_slopes": ["a"]}
        return model_of(frame).replace(**changes)

    return in_turn(*(partial(robust, built(units), draws=16) for units in (100_000, 10_000)), 3)


MEASURES: list[Measure] = [
    ("`fit_robust` with unit slopes ÷ one `lstsq`", partial(on_the_papers_panel, OWN)),
    ("`fit_robust` with a corrected lag ÷ one `lstsq`", partial(on_the_papers_panel, LAG)),
    ("The challenges, with their power and sets ÷ one `lstsq`", challenges),
    ("Unit slopes, 100,000 ÷ 10,000 units (T = 12, 16 draws)", partial(ten_times_the_units, False)),
    ("A corrected lag, the same units", partial(ten_times_the_units, True)),
]
