"""Unit slopes, clusters and corrected lags, against brute force and the reference values."""

import json

import numpy as np
import pandas as pd
import pytest
from brute_force import Slow, brute_force
from panels import INDEX, KINK, ROLES, make_panel, model, with_lags
from reference_models import expected_models
from slow_lags import SlowLags

from thresholdcce import InputError, ThresholdCCE

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

SHAPES = {
    "plain": ({}, 0, 1),
    "gaps and time effects": ({"time_effects": True, "known": ["constant", "trend"]}, 0.15, 1),
    "time effects": ({"time_effects": True}, 0, 1),
    "fixed effects": ({"averages": [], "regime_intercept": True}, 0.15, 1),
    "kink": (KINK | {"time_effects": True}, 0.15, 1),
    "two thresholds": ({"switching": ["a"], "controls": ["z", "c"]}, 0.1, 2),
    "clusters": ({"cluster": "sector", "time_effects": True}, 0.1, 1),
}


@pytest.mark.parametrize("kind", ["unit slopes", "corrected lag"])
def test_the_reference_values(outside, kind):
    for built, expected in expected_models(outside, kind):
        robust = built.fit_robust(
            time_effects=expected["model"].get("time_effects", False), draws=1
        )
        assert robust.nobs == expected["nobs"]
        assert robust.threshold == pytest.approx(expected["threshold"], abs=1e-6)
        found = robust.params[list(expected["params"])].to_dict()
        assert found == pytest.approx(expected["params"], abs=1e-5)


def by_dummies(frame, slow, thresholds, own, without=()):
    """Least squares with a column for each unit's every loading. The averages stay those of all."""
    upper = slow.columns(thresholds)
    factors = np.hstack([slow.factors[:, : -len(own)], slow.by_period(upper) * slow.averaged])
    units = [rows for rows in slow.units if rows[0] not in without]
    marks = np.array([np.isin(np.arange(len(frame)), rows) for rows in units]).T[:, :, None]
    blocks = [
        (marks * table[:, None]).reshape(len(frame), -1)
        for table in (frame[own].to_numpy(), factors)
    ]
    design = np.hstack([*blocks, slow.x, upper, slow.dummies * slow.time_effects])
    kept = np.concatenate(units)
    slopes = np.linalg.lstsq(design[kept], slow.y[kept], rcond=1e-11)[0]
    return slopes[: len(units) * len(own)].reshape(-1, len(own))


@pytest.mark.parametrize("shape", SHAPES)
def test_unit_slopes(shape):
    (changes, missing, count), own = SHAPES[shape], ["z", "c"]
    frame = make_panel(2, 12, 18, missing, ties=shape != "kink")
    fit = model(frame, unit_slopes=own, **changes).fit(n_thresholds=count)
    slow = Slow(frame, **ROLES | INDEX | changes, unit_slopes=own, n_thresholds=count)
    np.testing.assert_allclose(fit.thresholds, slow.search(count), atol=1e-5)
    profile = fit.lr_profile().dropna().iloc[::9]
    np.testing.assert_allclose(profile, slow.lr(fit.thresholds, 0, profile.index), atol=1e-6)
    found, common = slow.slopes(fit.thresholds), fit.params.index.drop(own)
    np.testing.assert_allclose(fit.params[common], found.params, rtol=1e-6)
    np.testing.assert_allclose(fit.cov.loc[common, common], found.cov, rtol=1e-6)
    each = by_dummies(slow.frame, slow, fit.thresholds, own)
    np.testing.assert_allclose(fit.unit_params, each, rtol=1e-6)
    np.testing.assert_allclose(fit.params[own], each.mean(axis=0), rtol=1e-6)
    assert list(fit.unit_params.index) == list(slow.frame["firm"].unique())


@pytest.mark.parametrize(
    ("changes", "within"),
    [({}, 1e-6), ({"cluster": "sector"}, 1e-6), ({"time_effects": True}, 2 / 36)],
)
def test_the_mean_slopes_error_is_that_of_refits_without_each_group(changes, within):
    """Time effects are not fitted again in the jackknife, which leaves an error of order 1/N."""
    frame, own = make_panel(3, 36, 14, 0.1), ["a", "z"]
    effects = changes.get("time_effects", False)
    robust = model(frame, unit_slopes=own, **changes).fit_robust(time_effects=effects, draws=1)
    slow = Slow(frame, **ROLES | INDEX | changes, unit_slopes=own)
    means = [
        by_dummies(slow.frame, slow, robust.thresholds, own, rows).mean(axis=0)
        for rows in slow.groups
    ]
    moves = robust.params[own].to_numpy() - means
    expected = np.sqrt((moves**2).sum(axis=0) * (1 - 1 / len(moves)))
    np.testing.assert_allclose(robust.std_errors[own], expected, rtol=within)


def test_a_unit_that_does_not_identify_its_slope_stays_out_of_the_mean():
    frame = make_panel()
    frame.loc[frame["firm"] == "f003", "c"] = 7.0
    fit = model(frame, unit_slopes=True).fit()
    assert fit.unit_params.isna().sum().to_dict() == {"a": 0, "z": 0, "c": 1}
    pd.testing.assert_series_equal(fit.params[:3], fit.unit_params.mean(), check_names=False)
    assert "'c' has no slope in the 1 unit" in " ".join(str(fit.summary).split())
    assert len(fit.plot_unit_slopes("c").lines[0].get_xdata()) == 29


@pytest.mark.parametrize("missing", [0, 0.15])
def test_the_papers_bootstrap_resamples_clusters(missing):
    frame = make_panel(1, 20, 12, missing, ties=True)
    fit = model(frame, cluster="sector").fit()
    whole = brute_force(frame, **ROLES | INDEX, cluster="sector")
    test = fit.sup_wald_test(6, seed=3)
    assert test.stat == pytest.approx(whole.wald())
    used = frame.iloc[fit._sample.rows]
    sectors, expected = used["sector"].unique(), []
    for picks in np.random.default_rng(3).integers(5, size=(6, 5)):
        parts = [used[used["sector"] == sectors[pick]] for pick in picks]
        drawn = pd.concat(
            own.assign(firm=own["firm"] + str(n), sector=n) for n, own in enumerate(parts)
        )
        if len(set(picks)) > 2:  # with fewer, the covariance of two changes is singular
            expected.append(
                brute_force(drawn, **ROLES | INDEX, cluster="sector").wald(whole.params[-2:])
            )
    np.testing.assert_allclose(test.statistics, expected, rtol=1e-6)


def test_a_cluster_for_each_unit_changes_nothing_and_names_change_no_draw():
    frame = make_panel(missing=0.1).assign(name=lambda f: f["sector"].map(dict(enumerate("ebadc"))))

    def numbers(cluster):
        robust = model(frame, cluster=cluster).fit_robust(draws=19)
        return [
            *robust.tests[0].statistics,
            *np.ravel(robust.conf_int()),
            *np.ravel(robust.confidence_set()),
        ]

    np.testing.assert_allclose(numbers("firm"), numbers(None), rtol=1e-9)
    assert numbers("sector") == numbers("name") != numbers(None)


@pytest.mark.parametrize("lags", [{"y1": 1}, {"y1": 1, "y2": 2}, {"y2": 2}], ids=str)
@pytest.mark.parametrize("shape", [*SHAPES, "unit slopes"])
def test_corrected_lags(shape, lags):
    changes, missing, count = SHAPES.get(shape, ({"unit_slopes": ["c"]}, 0.1, 1))
    frame = with_lags(make_panel(5, 14, 19, missing / 2, ties=shape != "kink"), 0.4, 0.2)
    settings = ROLES | INDEX | changes
    built = model(frame, **changes | {"controls": [*settings["controls"], *lags]})
    robust = built.fit_robust(0.05, count, settings.get("time_effects", False), draws=1)
    slow = SlowLags(frame.dropna(subset=list(lags)), lags, **settings, n_thresholds=count)

    params, jackknife = slow.fit(robust.thresholds)
    names = [*robust.params.index.drop([*lags, *settings.get("unit_slopes", [])]), *lags]
    np.testing.assert_allclose(robust.params[names], params, rtol=1e-6)
    if shape != "kink":  # whose own error the slow jackknife lacks
        np.testing.assert_allclose(robust.cov.loc[names, names], jackknife, rtol=1e-3, atol=1e-7)
    # The search is on the outcome less the lags' part at the estimate, and the test at the null.
    again = slow.slow.search_again(robust.thresholds, slow.outcome(robust.thresholds))
    np.testing.assert_allclose(robust.thresholds, again, atol=1e-5)
    assert robust.tests[0].stat == pytest.approx(slow.slow.f([], slow.outcome([])), rel=1e-6)


def dynamic(rho, seed=0, units=1500):
    frame = make_panel(seed, units, 20, 0.03)
    frame["y"] += 3 * np.random.default_rng(seed + 1).normal(size=len(frame))
    return with_lags(frame, rho).query("year > 2010")


def test_the_correction_finds_the_truth_that_least_squares_misses():
    built = model(dynamic(0.6), controls=["c", "y1"])
    robust, plain = (built.fit_robust(draws=9, correct_lags=own) for own in (True, False))
    assert plain.params["y1"] < 0.45
    assert robust.params["y1"] == pytest.approx(0.6, abs=0.04)
    assert plain.params["y1"] == built.replace(time_effects=True).fit().params["y1"]
    assert "earlier values" not in " ".join(robust.warnings)
    assert "correct_lags=True" in " ".join(plain.warnings)
    assert "Long-run effects" in str(robust.summary)

    found, (slope, change, lag) = robust.long_run(), robust.params[["a", "a:above", "y1"]]
    assert found.loc["a:total_above", "estimate"] == pytest.approx((slope + change) / (1 - lag))
    gradient = pd.Series({"a": 1 / (1 - lag), "y1": slope / (1 - lag) ** 2})
    variance = gradient @ robust.cov.loc[gradient.index, gradient.index] @ gradient
    assert found.loc["a", "std_error"] == pytest.approx(variance**0.5)


@pytest.mark.parametrize("form", [np.float32, lambda w: w.round(4)])
def test_a_users_own_lag_is_corrected_like_a_formulas(form):
    frame = with_lags(make_panel(missing=0.1), 0.5)
    typed = ThresholdCCE.from_formula("y ~ a + z | c + lag(y)", frame, threshold="z", **INDEX)
    made = model(frame.assign(y1=form(frame["y1"])).sample(frac=1), controls=["c", "y1"])
    np.testing.assert_allclose(
        *(own.fit_robust(draws=1).params for own in (typed, made)), atol=1e-4
    )


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({"switching": ["a", "y1"]}, "needs GMM"),
        ({"threshold": "y1", "controls": ["c", "y1"]}, "needs GMM"),
        ({"controls": ["c", "y1"], "unit_slopes": True}, "out of unit_slopes"),
        ({"controls": ["c", "square"]}, "plain lag"),
        ({"controls": ["c", "shifted"]}, "by rows"),
    ],
)
def test_a_lag_that_cannot_be_corrected_says_what_to_do(changes, told):
    frame = with_lags(make_panel(units=60, periods=18, missing=0.05), 0.3)
    frame = frame.assign(square=frame["y1"] ** 3, shifted=frame.groupby("firm")["y"].shift())
    robust = model(frame, **changes).fit_robust(draws=1)
    assert told in " ".join(robust.warnings)
    assert ("Bias corrected" in str(robust.summary)) == (told == "by rows")


def test_near_a_unit_root():
    fits = [
        model(dynamic(1.0, seed, 60), controls=["c", "y1"]).fit_robust(draws=1) for seed in range(8)
    ]
    missed = [fit for fit in fits if "no exact solution" in " ".join(fit.warnings)]
    assert 0 < len(missed) < len(fits)
    assert all(0.7 < fit.params["y1"] < 1.3 for fit in fits)
    with pytest.raises(InputError, match="no long run"):
        missed[0].long_run()
    json.dumps(missed[0]._record().long_run, allow_nan=False)


@pytest.mark.parametrize(
    ("change", "roles", "message"),
    [
        (None, {"unit_slopes": ["other"]}, "'other', which is no regressor"),
        (lambda f: f[f["year"] < 2008], {"unit_slopes": True}, "Too few periods.*unit slope"),
        (
            lambda f: f.assign(c=f["sector"] * f["a"]),
            {"unit_slopes": "a"},
            "absorbed by the unit slopes",
        ),
        (
            lambda f: f.assign(c=f["sector"] + 0.5),
            {"unit_slopes": "c"},
            "absorbed by the known factors",
        ),
        (
            lambda f: f.assign(c=f["c"] * (f["firm"] == "f001")),
            {"unit_slopes": "c", "averages": []},
            "at most one unit",
        ),
        (None, {"unit_slopes": "a", "threshold": "sector"}, "cross the threshold"),
        (None, {"cluster": "sectr"}, "Did you mean 'sector'"),
        (None, {"cluster": "year"}, "must stay in one cluster"),
        (
            lambda f: f.assign(sector=f["sector"].mask(f.index == 3)),
            {"cluster": "sector"},
            "empty in row 3",
        ),
        (lambda f: f.assign(sector=f["sector"] % 2), {"cluster": "sector"}, "Too few clusters: 2"),
    ],
)
def test_what_cannot_be_estimated_names_the_cause(change, roles, message):
    with pytest.raises(InputError, match=message):
        model(change(make_panel()) if change else make_panel(), **roles).fit()


def test_few_clusters_get_a_warning_and_sound_models_none():
    frame = with_lags(make_panel(units=60, periods=18), 0.3).eval("region = index // 90")
    assert "few clusters (5)" in " ".join(model(frame, cluster="sector").fit().warnings)
    built = model(frame, controls=["c", "y1"], unit_slopes=["a", "z"], cluster="region")
    assert built.fit_robust(draws=99).warnings == ()
    with pytest.raises(InputError, match="cannot allow for clusters"):
        built.fit().hansen_test()
