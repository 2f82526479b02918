import numpy as np
import pandas as pd
import pytest
from panels import INDEX, make_panel, model

from thresholdcce import InputError, ThresholdCCE


def from_formula(formula, frame, threshold="z", **options):
    return ThresholdCCE.from_formula(formula, frame, threshold=threshold, **INDEX, **options).fit()


@pytest.fixture
def frame():
    return make_panel(periods=24, missing=0.1).sample(frac=1, random_state=0)


def earlier(frame, column, years):
    values = frame.set_index(["firm", "year"])[column]
    return values.reindex(list(zip(frame["firm"], frame["year"] - years, strict=True))).to_numpy()


def test_lags_respect_units_and_gaps(frame):
    fit = from_formula("y ~ a + lag(z) | diff(c, n=2) + lead(other)", frame, "lag(z)")
    by_hand = frame.assign(
        z=earlier(frame, "z", 1),
        c=frame["c"] - earlier(frame, "c", 2),
        other=earlier(frame, "other", -1),
    )
    expected = model(by_hand, controls=["c", "other"]).fit()
    np.testing.assert_allclose(fit.params, expected.params)
    pd.testing.assert_series_equal(fit.resids, expected.resids)


def test_transformations_and_odd_names(frame):
    frame = frame.assign(**{"R&D share": np.exp(frame["c"]), "cash.flow": frame["a"]})
    fit = from_formula("I(2 * y) ~ cash.flow | log(`R&D share`) + a:other + I(c**2)", frame)
    by_hand = frame.assign(
        y=2 * frame["y"], both=frame["a"] * frame["other"], square=frame["c"] ** 2
    )
    expected = model(by_hand, switching=["a"], controls=["c", "both", "square"]).fit()
    np.testing.assert_allclose(fit.params, expected.params)


@pytest.mark.parametrize("term", ["I(lag(c) > 0)", "C(lag(c) > 0)", "np.where(lag(c) > 0, 1, 0)"])
def test_a_comparison_with_a_missing_value_is_missing(frame, term):
    frame.loc[frame.index[:9], "c"] = np.nan
    before = earlier(frame, "c", 1)
    expected = model(frame.assign(c=np.where(np.isnan(before), np.nan, before > 0))).fit()
    np.testing.assert_allclose(from_formula(f"y ~ a + z | {term}", frame).params, expected.params)


def test_a_category_becomes_dummies(frame):
    frame["kind"] = np.random.default_rng(0).choice(
        ["x", "y", "z", None], len(frame), p=[0.3] * 3 + [0.1]
    )
    known = frame.dropna()
    by_hand = known.assign(c=known["kind"] == "y", other=known["kind"] == "z")
    expected = model(by_hand, controls=["c", "other"]).fit()
    np.testing.assert_allclose(from_formula("y ~ a + z | C(kind)", frame).params, expected.params)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("a + z", "no outcome"),
        ("y ~ a | c | z", "bar too many"),
        ("y ~ a +", "cannot be read"),
        ("y ~ 1 + a", "sets an intercept"),
        ("y ~ a | c - 1", "sets an intercept"),
        ("y ~ a | log(othr)", "Did you mean 'other'"),
        ("y ~ a | log(c)", "zero or negative"),
        ("y ~ a | firm", "text among its numbers"),
        *(
            (f"y ~ a | {term}", r"inside I\(")
            for term in ("c**2", "c^2", "c/z", "z - c", "100:c", ".")
        ),
        ("y ~ L.a", r"lag\(x\)"),
        ("y ~ a | C(z > 0):firm", "text among its numbers"),
        ("y ~ a | a", "appears twice"),
        ("y ~ a | lag(c, 0.5)", "whole number"),
    ],
)
def test_bad_formulas(frame, formula, message):
    with pytest.raises(InputError, match=message):
        from_formula(formula, frame)
