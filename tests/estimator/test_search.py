"""The compiled estimator against brute force, and against a known truth."""

import numpy as np
import pandas as pd
import pytest
from brute_force import brute_force
from panels import INDEX, ROLES, make_panel, model

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

MODELS = [
    {},
    {"switching": ["a"], "controls": ["z"]},
    {"switching": ["a", "z", "c"], "controls": []},
    {"switching": ["a", "z", "c", "other"], "controls": [], "averages": ["a"]},
    {"switching": ["a"], "controls": ["c"], "regime_intercept": True},
    {"switching": [], "controls": ["a", "c"], "regime_intercept": True},
    {"known": ["constant", "trend", "oil"]},
    {"known": ["trend"]},
    {"known": [], "averages": ["a", "other"]},
    {"averages": []},
    {"averages": [], "known": []},
    {"averages": ["a", "oil"], "known": ["constant", "oil"]},
]


def assert_same(frame, changes, **search):
    ours = model(frame, **changes).fit(**search)
    slow = brute_force(frame, **(ROLES | INDEX | changes), **search)
    np.testing.assert_allclose(ours.lr_profile().index, slow.candidates, rtol=0, atol=1e-14)
    np.testing.assert_allclose(ours.lr_profile(), slow.lr, rtol=1e-7, atol=1e-7)
    assert ours.threshold == pytest.approx(slow.threshold, abs=1e-14)
    np.testing.assert_allclose(ours.params, slow.params, rtol=1e-8, atol=1e-10)
    np.testing.assert_allclose(ours.cov, slow.cov, rtol=1e-7, atol=1e-11)
    np.testing.assert_allclose(ours.resids, slow.resids, atol=1e-9)
    return ours


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("missing", [0, 0.3])
@pytest.mark.parametrize("number", range(len(MODELS)))
def test_exact_search_equals_brute_force(number, missing, ties):
    assert_same(make_panel(number, 16, 14, missing, ties), MODELS[number])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("trim", [0.01, 0.05, 0.25])
@pytest.mark.parametrize("grid", [25, 400, "q20", "q100"])
def test_grids_equal_brute_force(grid, trim, seed):
    frame = make_panel(seed, 15, 12, missing=0.1 * (seed % 2), ties=seed > 1)
    assert_same(frame, {}, grid=grid, trim=trim)


def test_singular_candidates_are_skipped_and_counted():
    fit = assert_same(make_panel(units=15), {}, trim=0)
    assert fit.lr_profile().isna().sum() == 3  # no row or one above, or one below
    assert "3 skipped as singular" in str(fit.summary)


def test_trend_follows_calendar_time_across_a_gap_that_all_units_share():
    frame = make_panel(units=15, periods=18).query("not 2005 <= year <= 2008")
    assert_same(frame, {"known": ["constant", "trend"]})


def test_a_tie_goes_to_the_lowest_candidate():
    fit = model(make_panel(ties=True)).fit(grid=400)
    tied = fit.lr_profile()[fit.lr_profile() == 0].index
    assert len(tied) > 1
    assert fit.threshold == tied.min()


def test_an_average_that_is_zero_to_rounding_is_no_factor():
    frame = make_panel()
    frame["other"] -= frame.groupby("year")["other"].transform("mean")
    with_it, without = (model(frame, averages=names).fit() for names in (["a", "other"], ["a"]))
    pd.testing.assert_series_equal(with_it.params, without.params)


def test_a_large_panel_recovers_the_truth_where_fixed_effects_does_not():
    frame = make_panel(units=3000, periods=12)
    fit = model(frame).fit()
    assert fit.threshold == pytest.approx(0.2, abs=0.005)
    assert (abs(fit.params - [1, 0.5, -1, 1, -1]) < 4 * fit.std_errors).all()
    fixed = model(frame, averages=[]).fit()
    assert abs(fixed.params["c"] + 1) > 10 * fixed.std_errors["c"]
