"""Unit slopes on a series that all units share, beside time effects that hold their mean."""

import numpy as np
import pytest
from panels import INDEX, make_panel, model

from thresholdcce import InputError, ThresholdCCE

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")


def with_loadings(series):
    """Units with a steep slope on the series have one in the regressor too. Its slope is 1."""
    frame = make_panel(units=40, missing=0.1)
    frame["series"] = frame.eval(series).astype(float)
    loading = np.random.default_rng(1).normal(size=40)[frame["firm"].str[1:].astype(int)]
    drift = 3 * loading * (frame["series"] - frame["series"].mean()) / frame["series"].std()
    return frame.assign(a=frame["a"] + drift, y=frame["y"] + 3 * drift)


@pytest.mark.parametrize(
    ("name", "series", "common"),
    [
        ("t", "year", "year"),
        ("post", "year > 2006", "year > 2006"),
        ("trend", "(year - 2000)**2", "(year - 2000)**2"),
        ("age", "year - 3 * sector", "year"),
    ],
)
@pytest.mark.parametrize("averaged", [True, False])
def test_they_stay_as_a_known_factor(name, series, common, averaged):
    frame = with_loadings(series).rename(columns={"series": name})
    frame["common"], averages = frame.eval(common).astype(float), None if averaged else []
    built = model(frame, controls=["c", name], unit_slopes=name, averages=averages)
    known = model(frame, known=["constant", "common"], averages=averages)
    for fit in (lambda m: m.fit_robust(draws=9), lambda m: m.replace(time_effects=True).fit()):
        found, expected = fit(built), fit(known)
        np.testing.assert_allclose(found.conf_int(), expected.conf_int(), rtol=1e-6)
        assert not averaged or abs(found.params["a"] - 1) < 3 * found.std_errors["a"] < 0.6
        assert "as a known factor" in " ".join(str(found.summary).split())


def test_also_on_one_of_a_full_set_of_period_dummies():
    frame = with_loadings("year == 2008")
    dummies = " + ".join(f"I(year == {year})" for year in range(2001, 2014) if year != 2008)
    built = ThresholdCCE.from_formula(
        f"y ~ a + z | c + series + {dummies}", frame, threshold="z", unit_slopes="series", **INDEX
    )
    expected = model(frame, known=["constant", "series"], time_effects=True).fit()
    np.testing.assert_allclose(built.fit().params, expected.params)


def test_of_two_equal_dummies_the_one_with_unit_slopes_stays():
    frame = make_panel().assign(first=lambda f: f["other"] > 0, second=lambda f: f["first"])
    both, one = (
        model(frame, controls=names, unit_slopes="second", averages=[]).fit()
        for names in (["first", "second"], ["second"])
    )
    assert both.params.to_dict() == one.params.to_dict()


@pytest.mark.parametrize(
    ("roles", "own"),
    [({"switching": ["oil"]}, ["oil"]), ({"controls": ["up", "down"]}, ["up", "down"])],
)
def test_a_mean_slope_that_the_time_effects_hold_is_never_reported(roles, own):
    frame = make_panel().eval("up = (year > 2006) & (other > 0)")
    frame["down"] = (frame["year"] > 2006) & ~frame["up"]
    with pytest.raises(InputError, match="time effects hold the mean"):
        model(frame, **roles, unit_slopes=own, averages=[]).fit_robust(draws=9)
