"""Estimates, errors and draws against tests/support/brute_gmm.py."""

import brute_gmm
import numpy as np
import pytest
from numpy.testing import assert_allclose
from panels import INDEX, KINK, ROLES, make_panel, model, with_lag
from scipy import stats

from thresholdcce.inference import gmm
from thresholdcce.inference.drawn import Drawn
from thresholdcce.inference.wild import UNIT, Wild

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

DYNAMIC = {"controls": ["c", "lag"], "averages": ["a", "z"], "predetermined": ["lag", "z"]}
ENDOGENOUS = DYNAMIC | {"predetermined": ["lag"], "endogenous": ["z"]}
CASES = {
    "exogenous": {"averages": ["a", "z", "c"]},
    "dynamic": DYNAMIC,
    "time effects, clusters": DYNAMIC | {"time_effects": True, "cluster": "sector"},
    "endogenous, trend": ENDOGENOUS | {"known": ["constant", "trend"]},
    "a lag that switches and is z": {
        "switching": ["lag"],
        "threshold": "lag",
        "predetermined": ["lag"],
        "averages": [],
        "regime_intercept": True,
    },
    "mixed timings": DYNAMIC | {"predetermined": ["lag", "a"], "regime_intercept": True},
    "kink": DYNAMIC | KINK | {"predetermined": ["z"], "time_effects": True},
    "outside": DYNAMIC | {"endogenous": ["c"], "instruments": ["other"], "cluster": "sector"},
    "outside, z endogenous": ENDOGENOUS | {"instruments": ["other"]},
    "outside, predetermined": DYNAMIC
    | {"predetermined": ["lag", "z", "other"], "instruments": ["other"]},
    "a kink in no regressor": DYNAMIC | {"kink": True, "switching": [], "averages": ["a"]},
    "a factor that ends": DYNAMIC | {"known": ["constant", "crisis"]},
    "a common regressor": DYNAMIC | {"controls": ["oil", "lag"]},
    "no factors": DYNAMIC | {"known": [], "averages": []},
}


def panel(missing=0.08, units=24, periods=12):
    frame = with_lag(make_panel(3, units, periods, missing))
    sector = frame["firm"].str[1:].astype(int) * 7 % (units * 3 // 8)
    return frame.assign(sector=sector, crisis=1.0 * frame["year"].isin([2004, 2005]))


def both(frame, case, draws=1):
    settings = dict(ROLES | INDEX | CASES[case])
    roles = [settings.pop(role, ()) for role in ("predetermined", "endogenous", "instruments")]
    fit = model(frame, **settings).fit_gmm(*roles, draws=draws)
    rows = frame.iloc[fit._sample.rows]  # in the order in which units get their weights
    return fit, brute_gmm.Forward(rows, **ROLES | INDEX | CASES[case])


@pytest.mark.parametrize(
    ("case", "missing"), [*((case, 0.08) for case in CASES), ("dynamic", 0), ("kink", 0)]
)
def test_the_default(case, missing):
    fit, slow = both(panel(missing), case)
    assert (fit.n_equations, fit.n_instruments) == slow.instruments.shape
    assert fit.threshold == pytest.approx(slow.grid[slow.best], rel=1e-12)
    slopes, residual, least = slow.fit(slow.y, slow.best)
    assert_allclose(fit.params, slopes, rtol=1e-7)
    assert_allclose(fit.cov, slow.jackknife(slow.best), rtol=1e-6, atol=1e-10)
    assert_allclose(fit.resids[slow.frame.index], slow.transform.T @ residual, atol=1e-7)
    profile = (slow.criteria(slow.y) - least) / np.mean(residual**2)
    assert_allclose(fit.lr_profile(), profile, atol=1e-6)
    if case != "a common regressor":  # which the brute force would lose to the time effects
        assert fit.strength == pytest.approx(slow.strength(), rel=1e-6)
    assert "alone" not in " ".join(fit.warnings)


@pytest.mark.parametrize("case", ["dynamic", "time effects, clusters", "kink"])
def test_every_draw_is_a_refit(case):
    fit, slow = both(panel(), case, draws=39)
    wild = Wild(fit._fit.panel, 39, fit._bootstrap.entropy)
    weights = next(wild._draw(UNIT))[0].mT.reshape(-1, wild.panel.n_groups)[:39]
    variance = np.mean(slow.fit(slow.y, slow.best)[1] ** 2)

    def fall(y):
        return (slow.fit(y, None)[2] - slow.criteria(y).min(axis=0)) / variance

    null, (cutoffs,) = fall(slow.drawn(weights)), fit._cutoffs
    assert fit.tests[0].stat == pytest.approx(fall(slow.y))
    assert_allclose(fit.tests[0].statistics, null, rtol=1e-6)
    for place in (0, 9, cutoffs.ranks.tolist().index(slow.best)):
        criteria = slow.criteria(slow.drawn(weights, cutoffs.ranks[place]))
        excess = criteria[cutoffs.ranks[place]] - criteria.min(axis=0)
        assert_allclose(cutoffs.draws[place, 0], excess / variance, atol=1e-6)
    least, test = slow.criteria(slow.y).min(), fit.instrument_test()
    expected = least / variance, (1 + np.sum(criteria.min(axis=0) >= least)) / 40
    assert (test.stat, test.pval) == pytest.approx(expected)

    inside = np.flatnonzero(fit.lr_profile() <= cutoffs.at(0.8))
    ranks = inside[np.linspace(0, len(inside) - 1, 6).round().astype(int)]
    ranks = sorted({*ranks, slow.best})
    assert sorted(own.thresholds[0] for own in fit._estimates) == pytest.approx(slow.grid[ranks])
    slopes = np.array([slow.fit(slow.y, rank)[0] for rank in ranks])
    margins = np.sqrt([slow.jackknife(rank).diagonal() for rank in ranks])
    margins *= stats.t.ppf(0.975, slow.group.max())
    intervals = [(slopes - margins).min(axis=0), (slopes + margins).max(axis=0)]
    assert_allclose(fit.conf_int().T, intervals, rtol=1e-6)

    effect = 0.6 * slow.changing(0.2).sum(axis=1)
    real = fall(slow.drawn(weights, effect=slow.deviated(effect)))
    power = np.mean([(1 + np.sum(null >= own)) / 40 <= 0.05 for own in real])
    scaled, drawn = effect / fit._fit.arranged.y_scale, Drawn(0, {UNIT: null})
    assert gmm.power(fit._fit, scaled, drawn, wild, 1, 0.05) == power


@pytest.mark.parametrize(
    ("lags", "collapse", "time_effects", "cluster"),
    [((1, 2), False, False, None), ((0, 2), False, True, None), ((1, 5), True, True, "sector")],
)
def test_seo_shin_with_gaps(lags, collapse, time_effects, cluster):
    frame, grid = panel(units=96, periods=7), np.linspace(-0.8, 0.8, 9)
    frame.loc[::17, "a"] = np.nan  # such a row still lends its other levels
    settings = {"controls": ["z", "c", "lag"], "averages": [], "regime_intercept": True}
    built = model(frame, switching=["a"], **settings, time_effects=time_effects, cluster=cluster)
    options = {"grid": grid, "lags": lags, "collapse": collapse, "draws": 1}
    fit = built.fit_gmm(["c"], ["z"], method="seo-shin", **options)
    cut, slopes, least, *shape = brute_gmm.seo_shin(
        frame, grid, lags, collapse, time_effects, cluster
    )
    assert [fit.threshold, fit.n_equations, fit.n_instruments] == [cut, *shape]
    assert_allclose(fit.params, slopes, rtol=1e-7)
    assert fit.instrument_test().stat == pytest.approx(least)
    assert ("present level of 'c'" in " ".join(fit.warnings)) == (lags[0] == 0)


@pytest.mark.parametrize("cluster", [None, "sector"])
def test_kremers_errors_with_gaps(cluster):
    frame = panel()
    built = model(frame, switching=["a"], controls=["z", "c"], averages=[], cluster=cluster)
    fit = built.fit_gmm(endogenous=["c"], method="kremer", lags=(0, 2), draws=1)
    slopes, cov = brute_gmm.kremer(frame, fit.threshold, cluster or "firm")
    assert_allclose(fit.params, slopes, rtol=1e-8)
    assert_allclose(fit.cov, cov, rtol=1e-7)
