"""What a user of fit_smooth sees: bounds, invariances, lags and bad input."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from panels import INDEX, KINK, ROLES, make_gradual, make_panel, model, with_lags
from slow_lags import SlowLags
from slow_smooth import SlowSmooth

from thresholdcce import InputError, ThresholdWarning, compare
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.projection import project
from thresholdcce.estimator.transitions import Transitions

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")


@pytest.fixture(scope="module")
def fit():
    return model(make_gradual(units=60)).fit_smooth(draws=99)


def test_a_true_transition_is_found_without_a_warning(fit):
    assert (fit.threshold, fit.width) == pytest.approx((0.2, 2), abs=0.25)
    assert (fit.bounds, fit.warnings) == ((), ())
    assert fit.tests[0].pval == fit.jump_test().pval == 0.01
    ((low, high),) = fit.confidence_set()
    assert low < 0.2 < high
    assert fit.taylor_test().pval < 0.01 < fit.taylor_test(remaining="other").pval


def test_the_summary_leads_with_the_slopes_along_z(fit):
    at = make_gradual(units=60)["z"].quantile([0.1, 0.5, 0.9]).to_numpy()
    share = 1 / (1 + np.exp(-fit.speed * (at - fit.threshold)))
    slopes = fit.params["a"] + fit.params["a:above"] * share
    first = "Slope on a {:.2f} at low z, {:.2f} at middle, {:.2f} at high".format(*slopes)
    assert str(fit).splitlines()[1].split() == first.split()
    assert [row[1] for row in fit.summary.rows if row[:1] == ["a"]][:3] == [
        f"{value:.6f}" for value in slopes
    ]


def test_the_regimes_are_drawn_with_the_curve(fit):
    ax = fit.plot_regimes(ax=Figure().subplots())
    below, above = (line.get_xydata() for line in ax.lines[1:4:2])
    np.testing.assert_allclose(below[-1], above[0])
    effect = fit.effect("z", below[10, 0], above[10, 0]).estimate
    assert above[10, 1] - below[10, 1] == pytest.approx(effect)


def test_the_summary_and_a_table(fit):
    text = str(fit.summary)
    for part in ("Smooth transition CCE", f"{fit.width:.6g}", "jump against smooth", "Taylor"):
        assert part in text
    assert f"{fit.sandwich_errors()['speed']:.6g}" in text
    assert "linearity (order 2, HAC)" in str(compare([fit], tests=fit.taylor_test(2)))
    assert str(pickle.loads(pickle.dumps(fit))) == text


@pytest.mark.parametrize(("y_unit", "z_unit", "shift"), [(1e-6, 1e5, 0), (1e7, 1e-4, 1)])
def test_nothing_depends_on_the_units(y_unit, z_unit, shift):
    frame = make_gradual(2, missing=0.1).eval("q = z")
    other = frame.assign(y=frame["y"] * y_unit, q=frame["q"] * z_unit + shift)
    one, two = (model(own, threshold="q").fit_smooth(draws=19) for own in (frame, other))
    assert (two.threshold - shift) / z_unit == pytest.approx(one.threshold, abs=1e-5)
    assert two.width / z_unit == pytest.approx(one.width, rel=1e-5)
    np.testing.assert_allclose(two.params / y_unit, one.params, rtol=1e-4)
    np.testing.assert_allclose(two.std_errors / y_unit, one.std_errors, rtol=1e-4)
    assert two.taylor_test(3).stat == pytest.approx(one.taylor_test(3).stat)


def test_threads_and_the_order_of_rows_change_nothing(fit):
    other = model(make_gradual(units=60).sample(frac=1)).fit_smooth(draws=99, n_jobs=2)
    assert str(other) == str(fit)
    np.testing.assert_array_equal(other.jump_test().statistics, fit.jump_test().statistics)


def test_where_a_jump_fits_best_it_is_the_robust_fit():
    built = model(make_panel(effect=3))
    with pytest.warns(ThresholdWarning, match="abrupt.*fit_robust"):
        fit = built.fit_smooth(draws=99)
    jump = built.fit_robust(draws=99)
    assert (fit.width, fit.speed, fit.threshold) == (0, np.inf, jump.threshold)
    assert (fit.bounds, fit.jump_test().pval) == (("abrupt",), 1)
    pd.testing.assert_frame_equal(fit.cov, jump.cov)
    assert "0, a jump" in str(fit)
    with pytest.raises(InputError, match="inside the bounds"):
        fit.sandwich_errors()


@pytest.mark.parametrize(
    ("change", "bound", "told"),
    [
        ("a * z * 20", "linear", "almost linearly in z"),
        ("a * exp(z) * 3", "highest", "edge of the data: its place is the highest"),
        ("a * exp(-z) * 3", "lowest", "edge of the data: its place is the lowest"),
    ],
)
def test_each_bound_is_explained(change, bound, told):
    frame = make_panel(effect=0).eval(f"y = y + {change}")
    with pytest.warns(ThresholdWarning, match=told):
        fit = model(frame, switching=["a"], controls=["z", "c"]).fit_smooth(draws=99)
    assert bound in fit.bounds
    assert len(fit.warnings) == len(fit.bounds)
    assert told in " ".join(str(fit).split())


def test_an_outlier_that_makes_the_search_singular_is_named():
    frame = make_gradual()
    frame.loc[5, "z"] = 1e7
    with pytest.warns(ThresholdWarning, match="had to skip .* extreme outlier"):
        model(frame).fit_smooth(draws=99)


def test_a_lag_of_the_outcome_is_corrected():
    frame = with_lags(make_gradual(3, units=25, periods=14), 0.5).dropna()
    built = model(frame, controls=["c", "y1"])
    fit, plain = (built.fit_smooth(draws=19, correct_lags=own) for own in (True, False))
    slow, found = SlowLags(frame, {"y1": 1}, **ROLES | INDEX), [(fit.threshold, fit.width)]
    slow.slow = SlowSmooth(frame, **ROLES | INDEX, time_effects=True)
    assert slow.slow.least(slow.outcome(found))[1:] == pytest.approx(found[0], abs=1e-3)
    order = [*fit.params.index.drop("y1"), "y1"]
    np.testing.assert_allclose(fit.params[order], slow.fit(found)[0], rtol=1e-6)
    assert (fit.warnings[:-1], fit.tests[0].pval, fit.jump_test().pval) == ((), 0.05, 0.05)
    assert "Long-run" in str(fit)
    assert "fit_smooth" in plain.warnings[0]
    assert plain.taylor_test().pval < 0.05
    for asked in (fit.taylor_test, fit.sandwich_errors):
        with pytest.raises(InputError, match="correct_lags=False"):
            asked()


def test_the_level_alone_may_change():
    frame = make_panel(units=80, effect=0).eval("y = y + 4 * tanh(other - 1)")
    roles = {"switching": [], "controls": ["a", "z", "c"], "regime_intercept": True}
    fit = model(frame, threshold="other", **roles).fit_smooth(draws=19)
    assert (fit.threshold, fit.speed, fit.params["const:above"]) == pytest.approx((1, 2, 8), 0.1)
    assert fit.taylor_test(3).df == 3
    assert "Slope on other" in str(fit)


@pytest.mark.parametrize(
    ("changes", "options", "told"),
    [
        (KINK, {}, "has a kink"),
        ({"threshold": "few"}, {}, "only 3 distinct values"),
        ({}, {"trim": 0.6}, "trim"),
        ({}, {"draws": 0}, "draws"),
        ({}, {"time_effects": "no"}, "time_effects"),
    ],
)
def test_bad_input(changes, options, told):
    frame = make_gradual().assign(few=lambda own: own["z"].round().clip(-1, 1))
    with pytest.raises(InputError, match=told):
        model(frame, **changes).fit_smooth(**options)


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"order": 4}, "order"),
        ({"remaining": "othr"}, "other"),
        ({"remaining": "holes"}, "is missing in"),
        ({"remaining": "one"}, "is constant"),
        ({"order": 3}, "too many"),
    ],
)
def test_bad_input_to_a_taylor_test(options, told):
    frame = make_gradual().assign(holes=lambda own: own["other"].where(own["a"] > 0), one=1)
    fit = model(frame, cluster="sector").fit_smooth(draws=1)
    with pytest.raises(InputError, match=told):
        fit.taylor_test(**options)


def test_a_refined_transition_has_the_gain_of_its_own_place_and_width():
    frame = make_gradual()
    frame.loc[5, "z"] = 1e7  # makes line searches fail
    panel = model(frame)._sample.for_smooth(time_effects=True, correct_lags=False).panel
    transitions = Transitions(projection := project(Arranged(panel)), 0.05)
    residual = projection.residual()
    for start in np.transpose(transitions.grid)[::10]:
        found = transitions.refine(residual, *start)
        assert found.gain == transitions._gain_at(residual, *found[1:])[0]
        assert found.gain >= transitions._gain_at(residual, *start)[0]
