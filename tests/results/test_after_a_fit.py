"""Effects, predictions and the rest that every kind of result has."""

import numpy as np
import pandas as pd
import pytest
from brute_force import Slow
from panels import INDEX, KINK, ROLES, make_panel, model, with_lags
from scipy import stats

from thresholdcce import InputError, ThresholdCCE, ThresholdWarning

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

FRAME = with_lags(make_panel(1, 40, 18, missing=0.08), 0.4).sample(frac=1, random_state=0)
FEW = {"draws": 19, "progress": False}
FITS = {
    "jump": lambda: model(FRAME).fit(),
    "intercept": lambda: model(FRAME, regime_intercept=True, known=["constant", "oil"]).fit(),
    "pooled": lambda: model(FRAME, known=[], averages=[]).fit(),
    "two": lambda: model(FRAME, time_effects=True).fit(n_thresholds=2),
    "kink": lambda: model(FRAME, **KINK).fit_robust(**FEW),
    "own slopes": lambda: model(FRAME, unit_slopes=["c", "a"]).fit_robust(**FEW),
    "lag": lambda: model(FRAME, controls=["c", "y1"]).fit_robust(**FEW),
    "gmm": lambda: model(FRAME, controls=["c", "y1"], time_effects=True).fit_gmm(["z"], **FEW),
    "gmm kink": lambda: model(FRAME, **KINK).fit_gmm(["z"], **FEW),
    "seo-shin": lambda: model(FRAME.query("year < 2008"), averages=[]).fit_gmm(
        method="seo-shin", **FEW
    ),
    "kremer": lambda: model(FRAME, controls=["y1"], averages=[]).fit_gmm(method="kremer", **FEW),
    "smooth": lambda: model(FRAME.eval("y = y + 2 * a * tanh(z)")).fit_smooth(**FEW),
    "linear": lambda: model(FRAME).fit(n_thresholds=0),
    "robust linear": lambda: model(FRAME, controls=["c", "y1"]).fit_robust(n_thresholds=0, **FEW),
}


@pytest.fixture(scope="module", params=FITS)
def res(request):
    return FITS[request.param]()


def test_the_sample_is_predicted_as_it_was_fitted(res):
    used = FRAME.loc[res.resids.index]
    assert np.allclose(res.fitted_values + res.resids, res._sample.data.frame["y"][used.index])
    assert np.allclose(res.predict(used.drop(columns="y")), res.fitted_values, atol=1e-7)
    assert np.allclose(res.predict(used.set_index(["firm", "year"])), res.fitted_values, atol=1e-7)
    assert res.regime.index.equals(used.index)
    if len(res.thresholds) != 1 or not hasattr(res, "width"):
        assert res.regime.tolist() == [sum(z > t for t in res.thresholds) for z in used["z"]]


@pytest.mark.parametrize(("name", "at"), [("z", None), ("a", -0.5), ("a", 1.0)])
def test_an_effect_is_the_change_in_the_prediction_at_the_means(res, name, at):
    used = FRAME.loc[res.resids.index]
    rows = used.groupby("firm").head(1).assign(**used[["a", "c", "y1"]].mean(), z=at)
    before, after = (res.predict(rows.assign(**{name: value})) for value in (-1.0, 1.5))
    effect = res.effect(name, -1, 1.5, at=at)
    assert effect.estimate == pytest.approx((after - before).mean())
    assert effect.lower < effect.estimate < effect.upper
    slope = res.marginal_effects(name, at=[0.9 if at is None else at])["estimate"].item()
    assert slope == pytest.approx(res.effect(name, 0.9, 0.900001, at=at).estimate * 1e6, rel=1e-4)


def test_one_restriction_has_the_p_value_of_its_coefficient(res):
    table = res.to_frame()
    assert table["estimate"].tolist() == res.params.tolist()
    for name, row in table.iterrows():
        test = res.wald_test(f"{name} = 0")
        assert test.pval == pytest.approx(row["pvalue"])
        assert test.stat == pytest.approx(res.tstats[name] ** 2)
        assert res.wald_test(f"{name} = {row['upper']!r}".replace("np.float64", "")).pval == (
            pytest.approx(0.05)
        )


def test_each_result_prints_and_draws(res):
    from matplotlib.figure import Figure

    assert "regression of y" in str(res)
    line = res.plot_effects("a", ax=Figure().subplots()).lines[1]
    assert line.get_ydata().tolist() == res.marginal_effects("a")["estimate"].tolist()
    if res.thresholds:
        cells = res.plot_regime_map(ax=Figure().subplots()).images[0].get_array()
        assert cells.count() == res.nobs
        assert hasattr(res, "width") or cells.sum() == res.regime.sum()


@pytest.mark.parametrize("changes", [{}, {"time_effects": True}, {"averages": []}])
def test_the_linear_model_and_r_squared_against_brute_force(changes):
    frame = FRAME.sort_values(["firm", "year"])
    slow = Slow(frame, **ROLES, **INDEX, **changes)
    y, x = slow.first @ slow.y, slow.first @ slow.x
    params, ssr, *_ = np.linalg.lstsq(x, y)
    linear = model(frame, **changes).fit(n_thresholds=0)
    assert linear.params.tolist() == pytest.approx(params)
    assert linear.rsquared_within == pytest.approx(1 - ssr[0] / (y @ y))
    assert "above" not in str(linear)
    res = model(frame, **changes).fit()
    added = slow.by_period(slow.columns(res.thresholds))[:, : 2 * slow.averaged]
    left = slow.annihilator(np.hstack([slow.factors, added])) @ slow.y
    assert res.rsquared_within == pytest.approx(1 - res.resid_ss / (left @ left))
    for call in (linear.confidence_set, lambda: linear.threshold, linear.plot_regime_map):
        with pytest.raises(InputError, match="linear model"):
            call()


def test_the_error_of_an_effect_under_a_kink_is_that_of_nonlinear_least_squares():
    frame = make_panel(2, 60, 12, effect=0).eval("y = y - 1.5 * (z - 0.3) * (z > 0.3)")
    res = model(frame, **KINK, averages=[]).fit()
    at, change = res.threshold, res.params["z:above"]
    x = frame[["z", "a", "c"]].assign(bend=(frame.z - at).clip(0), at=-change * (frame.z > at))
    x -= x.groupby(frame["firm"]).transform("mean")
    moves = x.mul(res.resids, axis=0).groupby(frame["firm"]).sum() @ np.linalg.inv(x.T @ x)
    expected = np.linalg.norm(moves @ [2, 0, 0, 1 - at, -change])
    effect = res.effect("z", -1, 1)
    assert effect.std_error == pytest.approx(expected, rel=1e-6)
    assert effect.upper - effect.estimate == pytest.approx(stats.norm.ppf(0.975) * expected)
    assert str(effect).startswith("As z goes from -1 to 1, y changes by ")


def test_a_gap_is_predicted_as_by_least_squares_with_dummies():
    whole = make_panel(3, 25, 10)
    gaps = whole.index % 11 == 3
    res = model(whole[~gaps], averages=[], known=["constant", "oil"], time_effects=True).fit()
    firms, years = (pd.get_dummies(whole[name], dtype=float) for name in INDEX.values())
    changes = whole[["a", "z"]].mul(whole["z"] > res.threshold, axis=0)
    x = np.hstack([whole[["a", "z", "c"]], changes, firms, firms.mul(whole.oil, axis=0), years])
    expected = x[gaps] @ np.linalg.lstsq(x[~gaps], whole["y"][~gaps], rcond=1e-10)[0]
    assert res.predict(whole[gaps]).tolist() == pytest.approx(expected)


def test_terms_are_computed_on_the_new_rows():
    frame = make_panel(4).assign(kind=lambda own: np.array(list("pqr"))[own.index % 4 % 3])
    formula = "y ~ a | I(c**2) + lag(other) + C(kind)"
    res = ThresholdCCE.from_formula(formula, frame, threshold="z", **INDEX).fit()
    old = frame.query("year in (2005, 2006) and kind == 'p'")
    new = old.assign(c=2.0, kind="r", other=old["other"] + 1)
    follows = old.index.isin(old.index + 1)
    moves = {"I(c ** 2)": 4 - old["c"] ** 2, "C(kind)[T.r]": 1, "lag(other)": follows}
    expected = res.fitted_values[old.index] + sum(res.params[n] * x for n, x in moves.items())
    assert res.predict(new).tolist() == pytest.approx(expected.tolist())
    assert res.predict(new.assign(c=np.nan)).isna().all()
    faults = {
        "no firm 'new'": new.assign(firm="new"),
        "no year 2000": new.assign(year=2000),  # the lag took it
        "need 'other'": new.drop(columns="other"),
        "need 'year'": new.drop(columns="year"),
        "category that the fit lacks": new.assign(kind="s"),
    }
    for message, rows in faults.items():
        with pytest.raises(InputError, match=message):
            res.predict(rows)
    centred = ThresholdCCE.from_formula("y ~ I(a - a.mean())", frame, threshold="z", **INDEX).fit()
    with pytest.raises(InputError, match="depends on all rows"):
        centred.predict(frame.assign(a=1.0))


@pytest.mark.parametrize("control", ["I(a**2)", "a:c", "square", "product"])
def test_an_effect_that_holds_its_own_term_fixed_warns(control):
    frame = make_panel(5).eval("square = a * a").eval("product = a * c")
    res = ThresholdCCE.from_formula(f"y ~ a | c + {control}", frame, threshold="z", **INDEX).fit()
    with pytest.warns(ThresholdWarning, match="only a part of the whole effect"):
        res.effect("a")


def test_a_sound_effect_is_quiet_and_a_bad_one_says_why(recwarn):
    res = ThresholdCCE.from_formula("y ~ a | c + lag(a)", FRAME, threshold="z", **INDEX).fit()
    recwarn.clear()
    ends = FRAME.loc[res.resids.index, "c"].quantile([0.25, 0.75])
    assert res.effect("c").estimate == pytest.approx(res.params["c"] * np.ptp(ends))
    assert "at z = 1" in res.effect("a", at=1)._repr_html_()
    assert len(res.marginal_effects("a")) > 100
    assert not recwarn
    with pytest.warns(ThresholdWarning, match="extrapolation"):
        res.effect("a", 0, 100)
    for message, call in {
        "neither a regressor": lambda: res.effect("y"),
        "both ends": lambda: res.effect("a", 1),
        "Leave out at": lambda: res.effect("z", at=1),
        "finite number": lambda: res.marginal_effects("a", at=["low"]),
    }.items():
        with pytest.raises(InputError, match=message):
            call()
    assert "a + a:above = 0</td>" in res.wald_test("a + a:above = 0")._repr_html_()
