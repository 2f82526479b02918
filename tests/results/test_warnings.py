"""Warnings about a fit that succeeded."""

import numpy as np
import pytest
from panels import INDEX, make_panel, model

from thresholdcce import ThresholdCCE, ThresholdWarning

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

BIASED = "earlier values of the outcome"


@pytest.mark.parametrize(
    "term", ["lag(y)", "lag(y, 6)", "lag(y):c", "I(lag(y)**2)", "lag(diff(y))"]
)
def test_in_a_formula(term):
    frame = make_panel(periods=20)
    with pytest.warns(ThresholdWarning, match=BIASED):
        ThresholdCCE.from_formula(f"y ~ a | {term}", frame, threshold="z", **INDEX).fit()


@pytest.mark.parametrize("lag", [1, 2])
@pytest.mark.parametrize("form", [np.float64, np.float32, np.round, np.exp, np.negative])
def test_as_a_column(form, lag):
    frame = make_panel(missing=0.05).set_index(["firm", "year"])
    frame["c"] = form(3 * frame["y"].unstack().shift(lag, axis=1).stack().reindex(frame.index))
    with pytest.warns(ThresholdWarning, match=f"'c' follows from {BIASED}"):
        model(frame.reset_index()).fit()


@pytest.mark.parametrize("seed", range(10))
def test_static_models_get_no_such_warning(seed):
    frame = make_panel(seed, 25).rename(columns={"other": "y2"})
    frame["y"] += 50 * frame["year"] + 100 * frame["c"]  # persistent, and close to a regressor
    formula = "y ~ a | c + lag(c) + lag(y2) + I(year > 2006) + year"
    built = ThresholdCCE.from_formula(formula, frame, threshold="z", averages=[], **INDEX)
    assert BIASED not in " ".join(built.fit().warnings)


@pytest.mark.parametrize("shape", [(200, 5), (190, 15), (600, 7), (1000, 9), (128, 8), (144, 13)])
def test_a_lag_is_found_at_any_size_and_as_the_threshold_variable(shape):
    frame = make_panel(0, shape[0], shape[1] + 1)
    frame["other"] = frame.groupby("firm")["y"].shift()
    for roles in ({"controls": ["other"]}, {"threshold": "other"}):
        with pytest.warns(ThresholdWarning, match=f"'other' follows from {BIASED}"):
            model(frame, averages=[], **roles).fit()


@pytest.mark.parametrize("formula", ["y ~ a | before", "diff(log(level)) ~ a | lag(level)"])
def test_a_growth_regression(formula):
    frame = make_panel()
    frame["level"] = 100 + frame.groupby("firm")["y"].cumsum()
    frame["before"] = frame.groupby("firm")["level"].shift().astype("f4")
    with pytest.warns(ThresholdWarning, match=BIASED):
        ThresholdCCE.from_formula(formula, frame, threshold="z", **INDEX).fit()


def test_a_regime_of_few_units():
    frame = make_panel(units=40, periods=20, effect=0)
    frame["other"] = frame["firm"].str[1:].astype(float)
    frame["y"] += 2 * frame["a"] * (frame["other"] > 35)
    with pytest.warns(ThresholdWarning, match="upper regime holds only 4 units"):
        model(frame, threshold="other").fit()


def test_an_outlier_that_makes_most_candidates_singular():
    frame = make_panel(periods=10)
    frame.loc[frame["z"].idxmax(), "a"] = 1.5e7
    with pytest.warns(ThresholdWarning, match="candidates as singular.*extreme outlier"):
        model(frame, switching=["a"], averages=[]).fit()


def test_a_dummy_as_threshold_variable_has_no_edge():
    frame = make_panel().eval("other = z > 0.2")
    assert model(frame, threshold="other").fit().warnings == ()


@pytest.mark.parametrize(("clusters", "warned"), [(3, True), (12, False)])
def test_a_regime_of_many_units_in_few_clusters(clusters, warned):
    frame = make_panel(units=120, effect=0)
    frame["other"] = frame["firm"].str[1:].astype(int) // 5
    frame["y"] += 2 * frame["a"] * (frame["other"] >= 24 - clusters)
    told = " ".join(model(frame, threshold="other", cluster="other").fit().warnings)
    assert ("upper regime holds only 3 clusters" in told) if warned else not told


def test_a_lag_as_the_only_average_leaves_fixed_effects_with_a_note():
    built = ThresholdCCE.from_formula(
        "y ~ a | lag(y)", make_panel(), threshold="z", averages=["lag(y)"], **INDEX
    )
    notes = " ".join(built.fit_robust(draws=1)._record().notes)
    assert "never averaged" in notes
    assert "fixed-effects model" in notes
    assert "fixed-effects model" not in " ".join(built.fit()._record().notes)


@pytest.mark.parametrize("term", [None, "c", "I(2 * c)"])
def test_a_warning_goes_with_its_column(term):
    frame = make_panel()
    frame.loc[:3, "c"] = -999
    built = model(frame)
    if term:
        built = ThresholdCCE.from_formula(f"y ~ a | {term}", frame, threshold="z", **INDEX)
    without = built.replace(controls=["other"])
    variants = (
        built,
        built.replace(time_effects=True),
        without,
        without.replace(controls=term or "c"),
    )
    assert ["-999" in " ".join(own.fit().warnings) for own in variants] == [True, True, False, True]
