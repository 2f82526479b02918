"""Against brute-force values on real data, and against what R's PSTR prints."""

import numpy as np
import pandas as pd
import pytest
from reference_models import expected_models

from thresholdcce import ThresholdCCE

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

REGRESSORS = ["vala", "debta", "cfa", "sales"]


def test_the_reference_values(outside):
    for built, expected in expected_models(outside, "smooth"):
        fit = built.fit_smooth(time_effects=expected["model"].get("time_effects", False), draws=1)
        assert (fit.nobs, fit.bounds) == (expected["nobs"], ())
        assert fit.threshold == pytest.approx(expected["threshold"], abs=1e-5)
        assert fit.width == pytest.approx(expected["width"], abs=1e-5)
        assert fit.criterion == pytest.approx(expected["search_ssr"], rel=1e-8)
        assert fit.params.to_dict() == pytest.approx(expected["params"], abs=1e-5)


def as_in_readme(outside, threshold):
    frame = pd.read_csv(outside("peers/pstr_hansen99.csv"))
    frame["log_vala"] = np.log(frame["vala"])
    index = {"unit": "cusip", "time": "year"}
    built = ThresholdCCE(frame, "inva", REGRESSORS, threshold=threshold, averages=[], **index)
    return built.fit_smooth(draws=1)


def test_the_tests_of_linearity(outside):
    fit = as_in_readme(outside, "vala")
    plain, clustered = (
        [fit.taylor_test(order, clustered=own) for order in (1, 2, 3)] for own in (False, True)
    )
    assert [test.stat for test in plain] == pytest.approx([125.250927, 217.434524, 290.837199])
    assert [test.stat for test in clustered] == pytest.approx([30.033038, 55.005675, 76.518438])
    assert [test.df for test in clustered] == [4, 8, 12]


def test_the_fit_in_the_logarithm(outside):
    fit = as_in_readme(outside, "log_vala")
    assert (fit.speed, fit.threshold) == pytest.approx((0.9056723, -0.8643321), abs=2e-5)
    assert fit.resid_ss == pytest.approx(14.435158481, abs=1e-9)
    errors = fit.sandwich_errors()[["speed", "place"]].tolist()
    assert errors == pytest.approx([0.1976270, 1.0801171], rel=1e-4)


def test_the_errors_and_what_remains_on_hansens_data(outside):
    frame = pd.read_csv(outside("peers/hansen1999.csv"))
    roles = {"threshold": "q1", "unit": "firm", "time": "year", "averages": []}
    fit = ThresholdCCE(frame, "i", "c1", ["q1", "d1"], **roles).fit_smooth(0.05, False, draws=1)
    assert fit.speed == pytest.approx(4.8573213, abs=1e-5)
    errors = fit.sandwich_errors()[["speed", "place", "c1:above"]].tolist()
    assert errors == pytest.approx([1.2451923, 0.1492839, 0.0842372], rel=1e-5)
    found = [fit.taylor_test(remaining="d1", clustered=own).stat for own in (False, True)]
    assert found == pytest.approx([44.558872, 11.516228], rel=1e-5)


def test_hansens_own_model_is_abrupt(outside):
    frame = pd.read_csv(outside("peers/hansen1999.csv"))
    formula = "i ~ c1 | q1 + I(q1**2) + I(q1**3) + d1 + q1:d1"
    roles = {"threshold": "d1", "unit": "firm", "time": "year", "averages": []}
    fit = ThresholdCCE.from_formula(formula, frame, **roles).fit_smooth(0.01, False, draws=1)
    assert "abrupt" in fit.bounds
    assert fit.threshold == pytest.approx(0.0157, abs=0.003)
