"""What must not move the results, what a result offers, and what is refused."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from panels import INDEX, make_panel, model, with_lag

from thresholdcce import InputError, ThresholdCCE, compare
from thresholdcce.gmm import deviations
from thresholdcce.inference import wild

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

METHODS = {
    "forward": {"predetermined": ["a"], "endogenous": ["c"], "instruments": ["other"]},
    "seo-shin": {"averages": [], "endogenous": ["c"], "lags": (2, 4), "collapse": True, "grid": 15},
    "kremer": {"averages": [], "lags": (0, 2)},
}
ARGUMENTS = {"predetermined", "endogenous", "instruments", "lags", "collapse", "grid", "trim"}
ARGUMENTS |= {"draws", "n_jobs"}


def panel(units=60, periods=10, missing=0.05, **changes):
    frame = with_lag(make_panel(1, units, periods, missing, **changes))
    return frame.assign(sector=frame["firm"].str[1:].astype(int) % 30)


def fitted(frame, method="forward", **changes):
    settings = {"controls": ["c", "lag"], "draws": 49} | METHODS.get(method, {}) | changes
    arguments = {key: settings.pop(key) for key in ARGUMENTS & settings.keys()}
    return model(frame, **settings).fit_gmm(method=method, **arguments)


def unitless(fit):
    tests = [fit.tests[0], fit.instrument_test(), fit.serial_test(1), fit.serial_test(2)]
    checks = [fit.strength, *(test.stat for test in tests), *(test.pval for test in tests)]
    cutoffs = np.atleast_1d(fit._cutoff(0.9, 0))
    return np.concatenate([checks, fit.tests[0].statistics, fit.lr_profile(), cutoffs, fit.tstats])


@pytest.mark.parametrize("method", METHODS)
def test_units_of_measurement_labels_and_order_do_not_matter(method):
    frame = panel()
    scales = {"y": 1e-7, "lag": 1e-7, "a": 1e9, "z": 1e5, "c": 1e-9, "other": 1e6}
    other = frame.assign(**{name: frame[name] * scale for name, scale in scales.items()})
    other = other.assign(firm=other["firm"].str[::-1], sector=-other["sector"])
    other = other.assign(year=5 * other["year"]).sample(frac=1, random_state=0)
    one, two = (fitted(own, method, cluster="sector") for own in (frame, other))
    assert_allclose(unitless(two), unitless(one), rtol=1e-6, atol=1e-8)
    assert two.threshold == pytest.approx(1e5 * one.threshold)
    assert_allclose(two.params, one.params * [1e-16, 1e-12, 100, 1, 1e-16, 1e-12], rtol=1e-7)


def test_an_origin_matters_only_through_levels_that_the_time_effects_do_not_hold():
    frame = panel(missing=0)
    moved = frame.assign(c=frame["c"] + 1e5, y=frame["y"] + 500, lag=frame["lag"] + 500)
    for same, changes in ((True, {}), (False, {"averages": []})):
        one, two = (fitted(own, endogenous=[], **changes) for own in (frame, moved))
        assert np.allclose(one.params, two.params, rtol=1e-5) == same


def test_deviations_in_blocks_of_units_are_the_same(monkeypatch):
    whole = fitted(panel())
    monkeypatch.setattr(deviations, "_ROWS_AT_A_TIME", 70)
    assert_allclose(fitted(panel()).params, whole.params, rtol=1e-10)


@pytest.mark.parametrize("method", METHODS)
def test_threads_change_no_number(method, monkeypatch):
    monkeypatch.setattr(wild, "_WEIGHTS_PER_BATCH", 1)
    one, two = (fitted(panel(), method, n_jobs=count) for count in (1, 2))
    assert_array_equal(unitless(one), unitless(two))
    assert len(np.unique(one.tests[0].statistics)) == 49


def test_a_set_holds_a_threshold_that_lies_between_two_points_of_the_grid():
    fit = fitted(panel(300, effect=3), grid=[-1, -0.5, 0.1, 0.6, 1])
    assert fit.confidence_set() == [(-0.5, 0.6)]
    assert "listed: 5 candidates" in str(fit)


def test_exact_search_gives_a_set_that_runs_to_the_next_observed_value():
    frame = panel(300, effect=3)
    fit = fitted(frame, grid="exact")
    assert any(low <= 0.2 < high for low, high in fit.confidence_set(0.99))
    assert np.isin(fit.confidence_set(), frame["z"]).all()


def test_with_few_values_the_set_is_the_whole_stretch_between_two():
    frame = panel(200, effect=0).eval("grade = 1.0 * (z > -0.5) + (z > 0.5)")
    frame["y"] += 2 * frame["a"] * (frame["grade"] > 1.5)
    fit = fitted(frame, threshold="grade", switching=["a"], controls=["z", "c", "lag"])
    assert (fit.threshold, fit.confidence_set()) == (1, [(1, 2)])


@pytest.mark.parametrize("copy", ["100 * z", "exp(-z)", "floor(2 * z)"])
def test_a_column_in_step_with_z_shares_its_timing(copy):
    frame = panel().eval(f"copy = {copy}")
    for named in ("copy", "z"):
        fit = fitted(frame, threshold="copy", endogenous=[named], predetermined=[], instruments=[])
        assert [*fit.timings[["z", "copy", "a"]]] == ["endogenous", "endogenous", "exogenous"]


def test_timings():
    frame = panel().eval("copy = z")
    fit = fitted(frame, threshold="copy", endogenous=["copy"], predetermined=[], instruments=[])
    expected = {"a": "exogenous", "z": "endogenous", "c": "exogenous", "lag": "predetermined"}
    assert fit.timings.to_dict() == expected | {"copy": "endogenous"}
    assert fit._record().model.averages == ["a", "z", "c"]
    assert fitted(frame, endogenous=["lag"]).timings["lag"] == "endogenous"
    fit = fitted(frame, threshold="lag", controls=["c"], averages=["a", "lag"])
    assert (fit.timings["lag"], fit._record().model.averages) == ("predetermined", ["a"])


def test_a_formulas_terms_are_the_columns_that_a_user_would_make():
    frame = panel()
    frame["square"] = frame["other"] ** 2
    formula = "y ~ a + z | c + lag(y)"
    built = ThresholdCCE.from_formula(formula, frame.drop(columns="lag"), threshold="z", **INDEX)
    fit = built.fit_gmm("a", ["c", "lag( y )"], "I(other**2)", draws=49)
    plain = fitted(frame, endogenous=["c", "lag"], instruments=["square"])
    assert_allclose(unitless(fit), unitless(plain))


def test_rows_that_lack_an_instrument_are_dropped_and_counted():
    frame = panel(missing=0)
    frame.loc[frame["year"] == 2009, "other"] = np.nan
    fit = fitted(frame)
    assert_allclose(fit.params, fitted(frame.dropna()).params)
    assert "60 in other" in str(fit)


def test_dropping_the_rows_without_a_lag_loses_no_instrument_of_the_outcome():
    options = {"method": "seo-shin", "endogenous": [], "lags": (2, 6)}
    whole, cut = (fitted(own, **options) for own in (panel(missing=0), panel(missing=0).dropna()))
    assert_allclose(cut.params, whole.params)


def test_it_uses_units_that_are_too_short_for_least_squares():
    frame = panel(missing=0).query("firm > 'f009' or year < 2006")
    assert (model(frame, controls=["c", "lag"]).fit().n_units, fitted(frame).n_units) == (50, 60)


@pytest.mark.parametrize("method", METHODS)
def test_it_is_a_result_like_any_other(method):
    frame = panel()
    fit, plain = fitted(frame, method, time_effects=True), model(frame).fit()
    slope, lag = fit.params[["c", "lag"]]
    assert fit.long_run().loc["c", "estimate"] == pytest.approx(slope / (1 - lag))
    assert fit.regimes.loc["a", "above"] == pytest.approx(fit.params[["a", "a:above"]].sum())
    assert fit.resids.groupby(frame["firm"]).sum().abs().max() < 1e-8
    excluded = fit.conf_int(1 - fit.pvalues["c"] if fit.pvalues["c"] > 1e-6 else 0.9).loc["c"]
    assert excluded["upper"] < 1e-6
    assert all(len(own.thresholds) == 1 for own in fit._estimates)
    assert 0 < fit.diagnostics().dependence.share < 1
    assert fit.plot().get_ylabel() == ("LR statistic" if method == "kremer" else "Rise in J")
    assert len(fit.plot_regimes().lines) == 5
    summary = str(fit)
    assert f"{fit.n_instruments} for {fit.n_equations} equations" in summary
    assert all(text in summary for text in ("Predetermined", "Long-run effects", "no AR(2)"))
    assert "Bias corrected" not in summary
    assert "Valid instruments (p)" in fit.to_latex()
    table = compare([plain, fit], tests=[None, fit.instrument_test()])
    assert [row for row in table.rows if row[:1] == ["Instruments"]] == [
        ["Instruments", "", str(fit.n_instruments)]
    ]
    assert str(table).count("Valid instruments (p)") == 1
    assert "another fit" not in str(table)


def test_a_kink_in_what_is_no_regressor_has_no_slope_below_it():
    frame = make_panel(1, 80, effect=0).eval("y = y - 0.5 * z + 2 * (z - 0.2) * (z > 0.2)")
    built = model(frame, switching=[], controls=["a", "c"], kink=True)
    robust = built.fit_robust(draws=19)
    for fit in (built.fit(), robust, built.fit_gmm(["z"], draws=19)):
        assert fit.params.to_dict() == pytest.approx({"a": 1, "c": -1, "z:above": 2}, abs=0.3)
        assert fit.threshold == pytest.approx(0.2, abs=0.3)
        assert "held at zero" in str(fit)
        assert "z" in fit.to_latex()
        assert np.ptp(fit.plot_regimes().lines[1].get_ydata()) == 0
    assert robust.challenges().table.loc["feedback", "p_value"] == 0.05


def test_a_test_that_cannot_be_made_says_why():
    short = fitted(panel(200, 4), averages=[])
    assert short.serial_test(1).stat < 0
    with pytest.raises(InputError, match="4 complete rows"):
        short.serial_test()
    exact = fitted(panel(), "kremer", lags=(0, 0))
    with pytest.raises(InputError, match="none is left to test"):
        exact.instrument_test()
    assert "AR(2) " not in str(short).split("---")[0]
    assert "Test: valid" not in str(exact)


@pytest.mark.parametrize(
    ("shape", "method", "changes", "message"),
    [
        ((60, 3), "seo-shin", {"lags": (3, 4)}, "Too few instruments: .* Add periods"),
        ((60, 3), "forward", {"averages": [], "endogenous": ["a", "z", "c"], "instruments": [],
                              "predetermined": []}, "Too few instruments"),
        ((3, 8), "forward", {"averages": []}, "Too few periods: .* fit exactly"),
        ((60, 10), "seo-shin", {"lags": (12, None), "endogenous": ["a", "z", "c"]},
         "Too few periods"),
        ((60, 10), "seo-shin", {"lags": None, "collapse": False}, "Too many instruments.*collapse"),
        ((60, 10), "seo-shin", {"averages": ["a"]}, r"no other factor. Give averages=\[\]"),
        ((60, 10), "seo-shin", {"instruments": ["oil"], "predetermined": ["oil"]}, "no timing"),
        ((60, 10), "kremer", {"known": ["constant", "trend"]}, "no other factor"),
        ((60, 10), "kremer", {"predetermined": ["z"]}, "as exogenous"),
        ((60, 10), "kremer", {"lags": (20, 30)}, "Too few instruments"),
        ((60, 10), "kremer", {"lags": 3}, "must be a pair"),
        ((60, 10), "kremer", {"lags": (3, 2)}, "last lag is 2"),
        ((60, 10), "seoshin", {}, "Did you mean 'seo-shin'"),
        ((60, 10), "forward", {"lags": (2, 4)}, "chooses its own"),
        ((60, 10), "forward", {"threshold": "high", "predetermined": [], "endogenous": [],
                               "instruments": [], "controls": []}, "only two values"),
        ((60, 10), "forward", {"grid": [50, 60]}, "singular at every candidate"),
        ((60, 10), "forward", {"grid": [0, np.nan]}, "finite number"),
        ((60, 10), "forward", {"grid": [0, 1], "trim": 0.1}, "Leave out trim"),
        ((60, 10), "forward", {"grid": []}, "grid is"),
        ((60, 10), "forward", {"y": "exact"}, "leave nothing of the outcome"),
        ((60, 10), "forward", {"y": "split", "grid": [0, 0.5]}, "fits the outcome exactly"),
        ((60, 10), "forward", {"controls": ["c", "lag", "exact"]}, "'exact' is collinear"),
        ((60, 10), "forward", {"endogenous": ["lagg"]}, "neither a regressor.* mean 'lag'"),
        ((60, 10), "forward", {"endogenous": ["a"]}, "both predetermined and endogenous"),
        ((60, 10), "forward", {"instruments": ["c"]}, "no outside instrument"),
        ((60, 10), "forward", {"instruments": ["othr"]}, "Did you mean 'other'"),
        ((60, 10), "forward", {"instruments": ["one"]}, "'one' has no variation"),
        ((60, 10), "forward", {"unit_slopes": ["c"]}, "cannot fit unit slopes"),
    ],
)  # fmt: skip
def test_what_cannot_be_estimated_is_refused(shape, method, changes, message):
    frame = panel(*shape, missing=0).eval("exact = a - c").eval("split = a * (z > 0)")
    with pytest.raises(InputError, match=message):
        fitted(frame.assign(high=1.0 * (frame["z"] > 0), one=1), method, **changes)
