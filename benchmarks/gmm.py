"""GMM, each time with its test, its set and 999 draws."""

from functools import partial

import pandas as pd
from bootstraps import robust
from measuring import (
    Measure,
    Measured,
    a_million_rows,
    against_lstsq,
    full_sample,
    in_turn,
    model_of,
    outside,
    ten_times_the_units,
)

from thresholdcce import ThresholdCCE


def by_gmm(model: ThresholdCCE, **arguments: object) -> object:
    fit = model.fit_gmm(**arguments, progress=False)
    return fit.confidence_set(), fit.conf_int()


def on_the_papers_panel() -> Measured:
    model = full_sample().replace(controls=["TRA", "POP", "CAP", "lag(GDP)"], time_effects=True)
    return against_lstsq(partial(by_gmm, model, predetermined=["INF", "GOV", "TRA", "CAP"]))


def example_of_xtdpthresh() -> Measured:
    firms = pd.read_csv(outside("peers/invest.csv")).query("firm not in (137, 391, 407, 488, 538)")
    formula, ids = (
        "invest ~ lag(invest) + cashflow + tobin_q + debt",
        {"unit": "firm", "time": "year"},
    )
    model = ThresholdCCE.from_formula(
        formula, firms, threshold="debt", averages=[], regime_intercept=True, **ids
    )
    arguments = {"endogenous": ["cashflow", "tobin_q", "debt"], "lags": (3, 8), "collapse": True}
    classic = partial(by_gmm, model, method="seo-shin", trim=0.05, **arguments)
    return in_turn(classic, partial(robust, model))


def from_frame(frame: pd.DataFrame) -> object:
    return by_gmm(model_of(frame), predetermined=["a"])


MEASURES: list[Measure] = [
    ("`fit_gmm` on the paper's panel ÷ one `lstsq`", on_the_papers_panel),
    ("`fit_gmm` on xtdpthresh's example ÷ `fit_robust` on its firms", example_of_xtdpthresh),
    ("`fit_gmm` with 100,000 ÷ 10,000 units (T = 10)", partial(ten_times_the_units, from_frame, 3)),
    ("`fit_gmm`'s extra peak memory ÷ data, a million rows", partial(a_million_rows, from_frame)),
]
