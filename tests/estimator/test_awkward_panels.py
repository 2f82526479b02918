"""Crisis years, ties, offsets, demeaned columns and redundant dummies, against brute force."""

import numpy as np
import pandas as pd
import pytest
from brute_force import Slow
from panels import INDEX, KINK, ROLES, make_panel, model

from thresholdcce import InputError, ThresholdCCE

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

ONE = {"switching": ["a"], "controls": ["c"]}


def said(results):
    return " ".join(str(results.summary).split())


def with_crisis(seed, sign, years=1, missing=0.0):
    frame = make_panel(seed, 16, 11, missing, effect=0)
    crisis = frame["year"].between(2004, 2003 + years)
    frame["z"] += 9 * sign * crisis
    return frame.assign(y=frame["y"] + 4 * frame["a"] * crisis)


@pytest.mark.parametrize(
    ("seed", "sign", "years", "missing", "roles"),
    [(0, -1, 1, 0, ONE), (5, 1, 1, 0.1, ONE), (2, 1, 2, 0, {}), (3, -1, 1, 0, ONE | {"grid": 60})],
)
def test_the_best_threshold_that_can_be_fitted(seed, sign, years, missing, roles):
    frame, grid = with_crisis(seed, sign, years, missing), roles.get("grid", "exact")
    slow = Slow(frame, **ROLES | INDEX | roles)
    ranked = sorted(slow.values, key=lambda value: slow.ssr([value]))
    best = next(value for value in ranked if slow.can_fit([value]))
    assert best != ranked[0]

    fit = model(frame, **{key: roles[key] for key in roles.keys() - {"grid"}}).fit(grid)
    assert fit.threshold == pytest.approx(best)
    np.testing.assert_allclose(fit.params, slow.slopes([best]).params, rtol=1e-6)
    assert "best threshold that can be fitted" in said(fit)
    assert any(low <= ranked[0] <= high for low, high in fit.confidence_set())
    assert fit.lr_profile().min() == 0


@pytest.mark.parametrize("count", [1, 2])
def test_a_crisis_year_stops_no_analysis(count):
    for seed in range(6):
        robust = model(with_crisis(seed, (-1) ** seed), **ONE).fit_robust(0.05, count, draws=19)
        assert np.isfinite(robust.conf_int()).all(axis=None)
        assert robust.tests[0].pvalues["unit"] == 0.05


@pytest.mark.parametrize("grid", ["exact", 400])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_kink_keeps_away_from_a_mass(sign, grid):
    frame = make_panel(units=80, effect=0)
    frame["z"] = sign * frame["z"].clip(lower=0)
    frame["y"] += 2 * (frame["z"] != 0)
    fit = model(frame, **KINK).fit(grid)
    assert (sign * frame["z"]).between(1e-12, sign * fit.threshold).mean() >= 0.05
    assert fit.params.abs().max() < 25
    assert "asks for a jump at 0," in " ".join(fit.warnings).replace("-0", "0")


def test_two_kinks_do_not_close_in_on_a_mass_between_them():
    frame = make_panel(units=80, effect=0)
    frame["z"] = frame["z"].where(frame["z"].abs() > 0.01, 0).mask(frame["other"] > 0.5, 0)
    frame["y"] += 3 * np.sign(frame["z"])
    low, high = model(frame, **KINK).fit(n_thresholds=2).thresholds
    assert (frame["z"].between(low, high) & (frame["z"] != 0)).mean() >= 0.05


def test_a_real_kink_away_from_the_mass_gets_no_warning():
    frame = make_panel(units=80, effect=0).eval("z = z * (z > 0)")
    frame["y"] += 3 * np.maximum(frame["z"] - 0.7, 0)
    fit = model(frame, **KINK).fit()
    assert (fit.threshold, fit.warnings) == (pytest.approx(0.7, abs=0.15), ())


@pytest.mark.parametrize("values", [4, 5])
def test_a_kink_in_a_few_values(values):
    for seed in range(12):
        frame = make_panel(seed, 12, 10, effect=0)
        frame["z"] = pd.qcut(frame["z"], values, labels=False).astype(float)
        frame["y"] += np.maximum(frame["z"] - seed % values, 0)
        fit, slow = model(frame, **KINK).fit(), Slow(frame, **ROLES | INDEX | KINK)
        assert 1 <= fit.threshold <= values - 2
        assert slow.ssr(fit.thresholds) == pytest.approx(slow.best([])[1])
        assert np.isfinite(fit.std_errors).all()


def demeaned(frame):
    return frame["c"] - frame.groupby("year")["c"].transform("mean")


@pytest.mark.parametrize(
    "exact",
    [
        demeaned,
        lambda f: demeaned(f) + 7,
        lambda f: f["c"].abs() / f["c"].abs().groupby(f["year"]).transform("mean"),
        lambda f: f.groupby(["year", f["firm"].str[-1]])["a"].transform("mean"),
    ],
)
@pytest.mark.parametrize("missing", [0, 0.1])
def test_rounding_noise_is_no_factor(exact, missing):
    frame = make_panel(missing=missing, effect=0.3).assign(c=exact)
    slow = Slow(frame, **ROLES | INDEX, averages=["a", "z"])
    expected = model(frame, averages=["a", "z"]).fit().sup_wald_test(9).statistics
    for stored in (frame["c"].astype("f4"), frame["c"].map(lambda c: float(f"{c:.6g}"))):
        fit = model(frame.assign(c=stored)).fit()
        assert [fit.threshold] == slow.search(1)
        np.testing.assert_allclose(fit.params, slow.slopes(fit.thresholds).params, rtol=1e-3)
        np.testing.assert_allclose(fit.sup_wald_test(9).statistics, expected, rtol=1e-2)
        assert "Left out the average of 'c'" in said(fit)


def test_nor_is_it_in_step_three():
    frame = make_panel().assign(a=demeaned, c=lambda f: f["other"])
    fits = [
        model(own, **ONE, threshold="oil").fit(threshold=0)
        for own in (frame, frame.astype({"a": "f4"}))
    ]
    np.testing.assert_allclose(fits[0].params, fits[1].params, rtol=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_real_averages_stay(seed):
    """Also if they are weak, nearly collinear, or beside a strong trend."""
    frame, rng = make_panel(seed, 400, 9), np.random.default_rng(seed)
    noise = rng.normal(size=len(frame))
    trend = rng.normal(size=400).repeat(9) * (frame["year"] - 2000)
    for column in (noise, frame["a"] + 1e-4 * noise, trend + 1e-3 * noise):
        fit = model(frame.assign(c=column), known=["constant", "trend"]).fit()
        assert "Left out" not in said(fit)


@pytest.mark.parametrize("offset", [1e4, 1e8])
@pytest.mark.parametrize("missing", [0, 0.1])
def test_a_switching_column_with_a_large_offset(offset, missing):
    frame = make_panel(missing=missing, effect=0.4)
    before, after = (
        model(own, regime_intercept=True).fit()
        for own in (frame, frame.assign(a=frame["a"] + offset))
    )
    assert after.threshold == before.threshold
    assert after.warnings == before.warnings
    np.testing.assert_allclose(after.lr_profile(), before.lr_profile(), atol=1e-3)
    np.testing.assert_allclose(after.tstats[:-1], before.tstats[:-1], rtol=1e-4)
    tests = [fit.sup_wald_test(9) for fit in (before, after)]
    np.testing.assert_allclose(*([test.stat, *test.statistics] for test in tests), rtol=1e-3)


def with_sectors():
    frame = make_panel(units=24, periods=8).assign(
        sector=lambda f: f["firm"].str[-1].astype(int) % 3
    )
    return frame[(frame["sector"] != 1) | (frame["year"] != 2003)]


@pytest.mark.parametrize("terms", ["C(sector):C(year)", "C(sector)*C(year)"])
def test_redundant_dummies_are_left_out(terms):
    frame = with_sectors()
    built = ThresholdCCE.from_formula(
        f"y ~ a | c + {terms}", frame, threshold="z", averages=[], **INDEX
    )
    dummies = pd.get_dummies(frame["firm"]).join(
        pd.get_dummies(frame["sector"] + 9 * frame["year"])
    )
    for fit in (built.fit(), built.fit_robust(draws=9)):
        design = [frame["a"], frame["c"], frame["a"] * (frame["z"] > fit.threshold), dummies]
        expected = np.linalg.lstsq(np.column_stack(design).astype(float), frame["y"])[0][:3]
        np.testing.assert_allclose(fit.params[["a", "c", "a:above"]], expected)
        assert "already span" in said(fit) or "*" in terms


def test_no_regressor_lives_on_a_dropped_dummy():
    frame = with_sectors()
    frame["demand"] = frame.groupby(["sector", "year"])["other"].transform("mean")
    frame["treated"] = (frame["sector"] == 2) & (frame["year"] > 2004)

    def fit(name):
        formula = f"y ~ a | {name} + C(sector):C(year)"
        return ThresholdCCE.from_formula(formula, frame, threshold="z", averages=[], **INDEX).fit()

    assert "treated" not in fit("treated").params
    with pytest.raises(InputError, match="collinear with 'demand'"):
        fit("demand")


@pytest.mark.parametrize("common", ["oil", "I(year == 2008)"])
def test_the_robust_time_effects_take_in_a_common_control(common):
    frame = make_panel()
    built = ThresholdCCE.from_formula(
        f"y ~ a | c + {common}", frame, threshold="z", averages=[], **INDEX
    )
    robust = built.fit_robust(draws=9)
    expected = model(frame, **ONE, averages=[]).fit_robust(draws=9)
    pd.testing.assert_frame_equal(robust.conf_int(), expected.conf_int())
    assert "--no-time-effects" in said(robust)
    assert len(built.fit_robust(time_effects=False, draws=9).params) == 4


def with_slow_z(seed):
    """Few units cross any one value, so a change in level can be fitted only here and there."""
    frame, rng = make_panel(seed, 14, 9, effect=0), np.random.default_rng(seed)
    return frame.assign(z=rng.normal(size=14).repeat(9) + 0.05 * rng.normal(size=len(frame)))


@pytest.mark.parametrize("seed", range(12))
def test_candidates_that_cannot_be_fitted_need_not_be_neighbours(seed):
    built = model(with_slow_z(seed), **ONE, regime_intercept=True)
    fit = built.fit()
    curve = fit._fit.curves[0]
    for value in curve.candidates.values[curve.ssr < curve.least * (1 - 1e-9)]:
        with pytest.raises(InputError):
            built.fit(threshold=value)


def test_a_long_run_of_failures_is_passed_in_few_steps(monkeypatch):
    built = model(with_crisis(0, -1), **ONE)
    expected = built.fit().threshold
    for module in ("estimator.search", "results.warnings"):
        monkeypatch.setattr(f"thresholdcce.{module}.most_trials", lambda nobs: 1)
    fit = built.fit()
    assert fit.threshold == expected
    assert "was found to be fittable" in said(fit)


def test_a_linear_panel_with_a_mass_seldom_asks_for_a_jump():
    linear = "y = y - 0.5 * z * (z <= 0) \n z = z * (z > 0)"
    frames = (make_panel(seed, 60, effect=0).eval(linear) for seed in range(40))
    assert sum("asks for a jump" in said(model(own, **KINK).fit()) for own in frames) <= 2


@pytest.mark.parametrize("value", [0, 7.3])
def test_a_mass_that_is_tied_only_to_single_precision(value):
    frame = make_panel(units=80, effect=0)
    frame["y"] += 2 * (frame["z"] > 0)
    frame["z"] = frame["z"].clip(lower=0) + value
    noise = 1e-7 * max(value, 1) * np.random.default_rng(0).uniform(-1, 1, len(frame))
    tied, stored = (model(own, **KINK).fit() for own in (frame, frame.assign(z=frame["z"] + noise)))
    assert stored.threshold == pytest.approx(tied.threshold, abs=1e-4)
    assert f"asks for a jump at {value}," in said(stored)


def test_a_best_jump_that_is_a_kink_has_a_p_value_of_one():
    frame = make_panel(0, 40, 12, effect=0)
    frame["z"] = pd.qcut(frame["z"], 5, labels=False).astype(float)
    frame["y"] += 0.3 * (frame["z"] > 2.5)
    test = model(frame, switching="z", controls=["a", "c"]).fit_robust(draws=99).kink_test()
    assert (test.stat, test.pval) == (0, 1)


@pytest.mark.parametrize(("scale", "decimals"), [(0.02, 3), (0.01, 3), (1, 1), (20, 0)])
def test_nor_is_the_noise_of_few_decimals(scale, decimals):
    frame = make_panel(effect=0.3).assign(c=demeaned)
    frame["c"] = (frame["c"] * scale / frame["c"].std()).round(decimals)
    fit, expected = model(frame).fit(), model(frame, averages=["a", "z"]).fit()
    np.testing.assert_allclose(fit.params, expected.params)
    assert "Left out the average of 'c'" in said(fit)


@pytest.mark.parametrize("seed", range(5))
def test_the_real_average_of_a_coarse_column_stays(seed):
    frame, rng = make_panel(seed, 100, 8), np.random.default_rng(seed)
    noise = rng.normal(size=len(frame))
    for column in (noise.round(1), noise.round(), noise > 0):
        assert "Left out" not in said(model(frame.assign(c=column)).fit())
