"""Time effects, several thresholds and kinks, against brute force and a known truth."""

import numpy as np
import pandas as pd
import pytest
from brute_force import Slow
from panels import INDEX, KINK, ROLES, make_panel, model
from scipy import stats

from thresholdcce import InputError, ThresholdCCE, ThresholdWarning, limits

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

TIME = {"time_effects": True}
MODELS = [
    (TIME, 1),
    (TIME | {"averages": []}, 1),
    (TIME | {"averages": [], "known": []}, 1),
    (TIME | {"known": ["constant", "trend", "oil"], "regime_intercept": True}, 1),
    ({}, 2),
    (TIME, 2),
    ({"averages": [], "regime_intercept": True}, 2),
    ({"switching": ["a"]}, 3),
    (TIME | {"averages": ["a"]}, 3),
    (KINK, 1),
    (KINK | TIME, 1),
    (KINK | {"averages": [], "known": []}, 1),
    (KINK | TIME | {"averages": []}, 2),
]


@pytest.mark.parametrize(("missing", "ties"), [(0, False), (0.25, False), (0.15, True)])
@pytest.mark.parametrize("number", range(len(MODELS)))
def test_every_combination_equals_brute_force(number, missing, ties):
    changes, count = MODELS[number]
    frame = make_panel(number, 13, 13, missing, ties)
    frame["y"] += 2 * np.maximum(-0.7 - frame["z"], 0)
    ours = model(frame, **changes).fit(trim=0.1, n_thresholds=count)
    slow = Slow(frame, **(ROLES | INDEX | changes), trim=0.1, n_thresholds=count)
    np.testing.assert_allclose(ours.thresholds, slow.search(count), atol=2e-5 * slow.kink)
    expected = slow.slopes(ours.thresholds)
    np.testing.assert_allclose(ours.params, expected.params, rtol=1e-7, atol=1e-9)
    np.testing.assert_allclose(ours.cov, expected.cov, rtol=1e-6, atol=1e-10)
    np.testing.assert_allclose(ours.resids, expected.resids, atol=1e-8)
    for which in range(count):
        profile = ours.lr_profile(which=which)
        others = np.delete(ours.thresholds, which)
        assert set(slow.candidates(others)) <= set(profile.index)
        assert slow.kink or len(slow.candidates(others)) == len(profile)
        some = profile.iloc[::7]
        np.testing.assert_allclose(some, slow.lr(ours.thresholds, which, some.index), atol=1e-6)


@pytest.mark.parametrize("grid", [40, "q20"])
@pytest.mark.parametrize("changes", [KINK, TIME])
def test_grids(changes, grid):
    frame = make_panel(1, 14, 14, 0.1)
    slow = Slow(frame, **(ROLES | INDEX | changes), grid=grid, n_thresholds=2)
    ours = model(frame, **changes).fit(grid, n_thresholds=2)
    np.testing.assert_allclose(ours.thresholds, slow.search(2), atol=1e-13)


def test_time_effects_with_more_periods_than_lanes_and_two_unconnected_halves():
    frame = make_panel(2, 10, 44, 0.1)
    frame = frame[(frame["firm"] < "f005") == (frame["year"] < 2023)]
    ours, slow = model(frame, **TIME).fit(), Slow(frame, **(ROLES | INDEX | TIME))
    np.testing.assert_allclose(
        ours.lr_profile(), slow.lr(ours.thresholds, 0, slow.values), atol=1e-7
    )
    np.testing.assert_allclose(ours.params, slow.slopes(ours.thresholds).params, rtol=1e-8)


@pytest.mark.parametrize("ties", [False, True])
def test_a_kinks_set_ends_where_lr_meets_the_chi_squared_cutoff(ties):
    frame = make_panel(0, 20, 14, ties=ties, effect=0)
    frame["y"] += 2 * np.maximum(frame["z"] - 0.25, 0)
    ours, slow = model(frame, **KINK).fit(), Slow(frame, **(ROLES | INDEX | KINK))
    ((low, high),) = ours.confidence_set(0.9)
    np.testing.assert_allclose(slow.lr(ours.thresholds, 0, [low, high]), stats.chi2.ppf(0.9, 1))
    assert ours.lr_test(high).pval == pytest.approx(0.1)
    assert slow.lr(ours.thresholds, 0, np.linspace(low, high, 300)).min() > -1e-9


def test_two_true_thresholds_and_each_regimes_slopes():
    frame = make_panel(units=800, missing=0.1, effect=0)
    frame["y"] += frame["a"] * ((frame["z"] > -0.5) - 1.5 * (frame["z"] > 0.8))
    fit = model(frame, **TIME).fit(n_thresholds=2)
    np.testing.assert_allclose(fit.thresholds, [-0.5, 0.8], atol=0.01)
    assert list(fit.params.index[3:]) == ["a:above1", "z:above1", "a:above2", "z:above2"]
    slopes = fit.regime_slopes
    assert (abs(slopes["slope"] - [1, 2, 0.5, 0.5, 0.5, 0.5]) < 4 * slopes["std_error"]).all()
    rows = pd.cut(frame["z"][fit.resids.index], [-np.inf, *fit.thresholds, np.inf])
    assert slopes.loc["a", "nobs"].tolist() == rows.value_counts(sort=False).tolist()
    slope, error = slopes.loc[("z", 2), ["slope", "std_error"]]
    assert fit.wald_test("z + z:above1 + z:above2 = 0").stat == pytest.approx((slope / error) ** 2)
    given = model(frame, **TIME).fit(threshold=fit.thresholds[::-1])
    pd.testing.assert_frame_equal(given.cov, fit.cov)


def test_units_too_short_for_a_second_threshold_are_dropped_and_named():
    frame = make_panel().query("firm != 'f003' or year > 2005")
    frame = pd.concat([frame[frame["year"] < 2013], frame.query("firm == 'f003' and year == 2013")])
    built = model(frame)
    assert (built.fit().n_units, built.fit(n_thresholds=2).n_units) == (30, 29)
    record = built.fit(n_thresholds=2)._record()
    assert (record.periods[1], built.fit()._record().periods[1]) == ("2012", "2013")
    assert record.notes == [
        "Dropped 1 unit with no more than 8 complete rows (8 further rows): f003."
    ]


@pytest.mark.parametrize("missing", [0, 0.15])
@pytest.mark.parametrize("changes", [{}, {"averages": []}, {"known": ["constant", "trend"]}])
def test_year_dummies_give_the_result_of_time_effects(changes, missing):
    frame = make_panel(missing=missing)
    dummies = pd.get_dummies(frame["year"], prefix="y", dtype=int)
    expected = model(frame, **changes, **TIME).fit()
    formula = "y ~ a + z | c + C(year)"
    for built in (
        model(frame.join(dummies), controls=["c", *dummies[1:]], **changes),
        model(frame.join(dummies), controls=[*dummies.columns[1:], "c"], **changes),
        ThresholdCCE.from_formula(formula, frame, threshold="z", **INDEX, **changes),
        ThresholdCCE.from_formula(formula, frame, threshold="z", **INDEX, **changes, **TIME),
    ):
        fit, names = built.fit(), expected.params.index
        np.testing.assert_allclose(fit.cov.loc[names, names], expected.cov, rtol=1e-7)
        np.testing.assert_allclose(fit.params[names], expected.params)
        np.testing.assert_allclose(fit.lr_profile(), expected.lr_profile(), atol=1e-8)
        assert len(fit.params) > 5 or "fitted as time effects" in fit._sample.notes[0]
        np.testing.assert_allclose(built.fit_robust(draws=9).params, expected.params)


def test_a_dummy_for_one_year_is_no_time_effect():
    frame = make_panel().eval("crisis = 1.0 * (year == 2008)")
    assert not model(frame, controls=["c", "crisis"], averages=[]).fit()._spec.time_effects


def treated(frame):
    return frame.assign(c=(frame["firm"] < "f010") & (frame["year"] > 2006))


@pytest.mark.parametrize(
    ("change", "roles", "search", "message"),
    [
        (
            None,
            TIME | {"controls": ["oil"], "averages": []},
            {},
            "'oil' is absorbed by the time eff",
        ),
        (treated, {}, {}, r"'c' is absorbed by its own average.*--averages a,z\."),
        (None, {}, {"n_thresholds": 3, "trim": 0.3}, "no room for .* regime too thin"),
        (
            lambda f: f.assign(other=f["z"] > 0),
            {"threshold": "other"},
            {"n_thresholds": 2},
            "too few distinct",
        ),
        (lambda f: f.assign(z=f["z"] > 0), KINK, {}, "only 2 distinct values"),
        (lambda f: f.assign(z=np.sign(f["z"].round())), KINK, {}, "too few distinct values"),
        (lambda f: f[f["year"] < 2008], {}, {"n_thresholds": 2}, "needs more than 8 complete rows"),
        (lambda f: f[f["firm"] < "f004"], {}, {"n_thresholds": 2}, "Too few units: 4"),
        (None, {"kink": True}, {}, "Make 'z' the only switching regressor"),
        (None, KINK | {"regime_intercept": True}, {}, "nothing jumps"),
        (None, {"time_effects": "no"}, {}, "must be True or False"),
        (None, {}, {"n_thresholds": 4}, "from 0 to 3"),
        (None, {}, {"n_thresholds": "auto"}, "fit_robust"),
        (None, {}, {"n_thresholds": 3, "threshold": [0, 1]}, "leave out n_thresholds"),
        (None, {}, {"threshold": [0, 0]}, "singular"),
    ],
)
def test_what_cannot_be_estimated_is_told_why(change, roles, search, message):
    frame = change(make_panel()) if change else make_panel()
    with pytest.raises(InputError, match=message):
        model(frame, **roles).fit(**search)


def test_the_remedy_for_a_treatment_dummy_works():
    assert "c" in model(treated(make_panel()), averages=["a", "z"]).fit().params


def test_too_many_periods_for_time_effects(monkeypatch):
    monkeypatch.setattr(limits, "TIME_EFFECTS", 10)
    with pytest.raises(InputError, match="14 periods, over the limit"):
        model(make_panel()).fit_robust()


def test_what_is_for_one_threshold_or_for_the_papers_model_says_so():
    fit = model(make_panel()).fit(n_thresholds=2)
    for call, message in (
        (lambda: fit.threshold, "Use `thresholds`"),
        (lambda: fit.regimes, "Use `regime_slopes`"),
        (lambda: fit.confidence_set(which=2), "numbered from 0"),
        (fit.sup_wald_test, "its own model, and this one has several thresholds"),
        (model(make_panel(), **TIME).fit().sup_wald_test, "has time effects"),
        (model(make_panel(), **KINK).fit().sup_wald_test, "has a kink"),
        (lambda: model(make_panel(), **KINK).fit().confidence_set(scaled=True), "fit_robust"),
    ):
        with pytest.raises(InputError, match=message):
            call()


def test_thresholds_pressed_together_get_a_warning():
    frame = make_panel(effect=0)
    frame["y"] += frame["a"] * (3 * (frame["z"] > 0.1) + 3 * (frame["z"] > 0.3))
    with pytest.warns(ThresholdWarning, match="as near to another as the trim allows"):
        model(frame).fit(trim=0.15, n_thresholds=2)
