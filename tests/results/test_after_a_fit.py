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


TIED = make_panel(5).assign(
    w=lambda own: np.exp(own["a"] / 4),
    kind=lambda own: np.where(own["c"] > own["c"].median(), "p", "q"),
    square=lambda own: (own["w"] ** 2).round(4),
)


def with_made(frame):
    return frame.assign(square=frame["w"] ** 2, product=frame["w"] * frame["c"])


@pytest.mark.parametrize(
    "terms",
    ["I(w**2)", "log(w)", "w:c", "w:z", "w:C(kind)", "square", "product", "I(w**2) + I(w**3)"],
)
def test_an_effect_takes_its_columns_own_terms_along(terms, recwarn):
    frame = with_made(TIED).assign(square=TIED["square"])
    res = ThresholdCCE.from_formula(f"y ~ w | c + {terms}", frame, threshold="z", **INDEX).fit()

    def mean_at(w):
        return res.predict(with_made(frame.assign(w=w, z=1.0))).mean()

    recwarn.clear()
    effect, middle = res.effect("w", 0.9, 1.4, at=1), frame["w"].mean()
    assert effect.estimate == pytest.approx(mean_at(1.4) - mean_at(0.9), rel=1e-3)
    slope = (mean_at(middle + 1e-4) - mean_at(middle - 1e-4)) / 2e-4
    assert res.marginal_effects("w", at=1)["estimate"].item() == pytest.approx(slope, rel=1e-3)
    assert "following" in str(effect)
    assert not recwarn


@pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")
@pytest.mark.parametrize("shape", ["jump", "kink", "smooth"])
def test_a_move_of_z_takes_its_log_along(shape):
    formula = "y ~ w | c + log(w)" if shape == "kink" else "y ~ log(w) | c"
    built = ThresholdCCE.from_formula(formula, TIED, threshold="w", kink=shape == "kink", **INDEX)
    res = built.fit_smooth(draws=19) if shape == "smooth" else built.fit()

    def mean_at(w):
        return res.predict(TIED.assign(w=w)).mean()

    assert res.effect("w", 0.8, 1.6).estimate == pytest.approx(mean_at(1.6) - mean_at(0.8))
    slope = (mean_at(1.2001) - mean_at(1.1999)) / 2e-4
    assert res.marginal_effects("w", at=1.2)["estimate"].item() == pytest.approx(slope, rel=1e-4)
    with pytest.raises(InputError, match="has no value there"):
        res.effect("w", -1, 1)


def test_a_dummy_takes_its_interaction_along():
    formula = "y ~ a | C(kind) + C(kind):a"
    res = ThresholdCCE.from_formula(formula, TIED, threshold="z", **INDEX).fit()
    whole = res.params["C(kind)[T.q]"] + res.params["C(kind)[T.q]:a"] * TIED["a"].mean()
    assert res.effect("C(kind)[T.q]", 0, 1).estimate == pytest.approx(whole)


@pytest.mark.parametrize(
    ("name", "terms"), [("a", "abs(a)"), ("a", "capped"), ("lag(a)", "lag(a) + abs(lag(a))")]
)
def test_an_effect_that_holds_its_own_term_fixed_warns(name, terms):
    frame = TIED.assign(capped=TIED["a"].clip(0))
    res = ThresholdCCE.from_formula(f"y ~ a | c + {terms}", frame, threshold="z", **INDEX).fit()
    with pytest.warns(ThresholdWarning, match="only a part of the whole effect"):
        res.effect(name)


def test_stacked_scenarios_share_the_lags_that_agree():
    res = ThresholdCCE.from_formula("y ~ a | lag(c)", TIED, threshold="z", **INDEX).fit()
    rows = TIED.loc[res.resids.index[:8]]
    other = rows.assign(a=rows["a"] + 1)
    expected = [*res.predict(rows), *res.predict(other)]
    assert res.predict(pd.concat([rows, other])).tolist() == pytest.approx(expected)
    with pytest.raises(InputError, match="each scenario in a call of its own"):
        res.predict(pd.concat([rows, rows.assign(c=0.0)]))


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
