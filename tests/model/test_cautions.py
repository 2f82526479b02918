"""A lag of the outcome among the regressors gets a warning, whatever it is called."""

import numpy as np
import pytest
from panels import INDEX, make_panel, model

from thresholdcce import ThresholdCCE, ThresholdWarning

BIASED = "earlier values of the outcome"


@pytest.mark.parametrize(
    "term", ["lag(y)", "lag(y, 6)", "lag(y):c", "I(lag(y)**2)", "lag(diff(y))"]
)
def test_in_a_formula(term):
    frame = make_panel(periods=20)
    with pytest.warns(ThresholdWarning, match=BIASED):
        ThresholdCCE.from_formula(f"y ~ a | {term}", frame, threshold="z", **INDEX).fit()


@pytest.mark.parametrize("lag", [1, 2])
@pytest.mark.parametrize("form", [np.float64, np.float32, np.round, np.exp, np.negative])
def test_as_a_column(form, lag):
    frame = make_panel(missing=0.05).set_index(["firm", "year"])
    frame["c"] = form(3 * frame["y"].unstack().shift(lag, axis=1).stack().reindex(frame.index))
    with pytest.warns(ThresholdWarning, match=f"'c' follows from {BIASED}"):
        model(frame.reset_index()).fit()


@pytest.mark.parametrize("seed", range(10))
def test_static_models_get_no_such_warning(seed):
    frame = make_panel(seed, 25).rename(columns={"other": "y2"})
    frame["y"] += 50 * frame["year"] + 100 * frame["c"]  # persistent, and close to a regressor
    formula = "y ~ a | c + lag(c) + lag(y2) + I(year > 2006) + year"
    built = ThresholdCCE.from_formula(formula, frame, threshold="z", averages=[], **INDEX)
    assert BIASED not in " ".join(built.fit().warnings)
