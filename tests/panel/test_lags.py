"""What counts as a lag of the outcome or of a regressor, and the long-run effects that follow."""

import numpy as np
import pandas as pd
import pytest
from panels import INDEX, make_panel, model, with_lags

from thresholdcce import InputError, ThresholdCCE

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

BIASED = "earlier values of the outcome"


def with_baseline(frame):
    return frame.assign(y0=frame.groupby("firm")["y"].transform("first"))


@pytest.mark.parametrize("periods", [5, 12])
@pytest.mark.parametrize("staggered", [False, True])
def test_a_baseline_outcome_is_no_lag(periods, staggered):
    frame = with_baseline(make_panel(units=200, periods=periods)).eval("c = y0 * (year > 2002)")
    frame["year"] += frame["sector"] * staggered
    robust = model(frame, averages=[]).fit_robust(draws=1)
    plain = model(frame, averages=[], time_effects=True).fit()
    np.testing.assert_allclose(robust.params, plain.params)
    assert BIASED not in " ".join(robust.warnings)
    with pytest.raises(InputError, match="need a lag"):
        robust.long_run()


def test_as_the_threshold_variable_it_leaves_the_correction_on():
    frame = with_baseline(with_lags(make_panel(units=100), 0.5))
    frame["moved"] = frame["y0"] + 100
    fits = [
        model(frame, controls=["c", "y1"], threshold=z).fit_robust(draws=1) for z in ("y0", "moved")
    ]
    np.testing.assert_allclose(fits[0].params, fits[1].params)
    assert "Bias corrected" in str(fits[0].summary)


def winsorised(values, share=0.05):
    return values.clip(*values.quantile([share, 1 - share]))


@pytest.mark.parametrize(
    "edit",
    [
        lambda f: f.assign(y1=winsorised(f["y1"])),
        lambda f: f.assign(y=winsorised(f["y"]), y1=winsorised(f["y1"], 0.04)),
        lambda f: f.assign(y=winsorised(f["y"], 0.2)),
        lambda f: f.assign(y1=f.groupby("year")["y1"].transform(winsorised)),
        lambda f: f.assign(y1=f["y1"].round()),
        lambda f: f.assign(y1=(f["y1"] / 10).round() * 10),
        lambda f: f.assign(y1=f["y1"].mask(f.index % 5 == 0, f["other"])),
        lambda f: f.assign(y1=f["y1"].fillna(0), y=f["y"].round(1)),
        lambda f: f.assign(y1=f["y1"] - f.groupby("firm")["y1"].transform("mean")),
        lambda f: f.assign(y1=f["y1"] - f.groupby("year")["y1"].transform("mean")),
    ],
)
def test_a_near_lag_gets_a_warning_with_the_remedy(edit):
    frame = edit(with_lags(make_panel(units=60, missing=0.05), 0.5))
    told = " ".join(model(frame, controls=["c", "y1"]).fit_robust(draws=1).warnings)
    assert f"'y1' follows from {BIASED}" in told
    assert "Make the lag last" in told


@pytest.mark.parametrize("columns", [["before"], ["before", "invest"]])
def test_also_in_hansens_firms(outside, columns):
    frame = pd.read_csv(outside("peers/invest.csv")).query("firm <= 200")
    frame["before"] = frame.groupby("firm")["invest"].shift()
    frame[columns] = frame[columns].apply(winsorised, share=0.01)
    built = ThresholdCCE(frame, "invest", "cashflow", "before", threshold="debt", **INDEX)
    assert "Make the lag last" in " ".join(built.fit_robust(draws=1).warnings)


@pytest.mark.parametrize("seed", range(6))
def test_a_smooth_regressor_that_explains_the_outcome_is_no_lag(seed):
    frame = make_panel(seed, 50, 6 + 4 * seed)
    for _ in range(2):
        frame["c"] = frame.groupby("firm")["c"].cumsum()
    frame["y"] += 30 * frame["c"] + 50 * frame["oil"]
    frame["other"] = (frame["other"] + 20 * frame["oil"].shift(fill_value=0)).round()
    fit = model(frame, controls=["c", "other"], averages=[]).fit()
    assert BIASED not in " ".join(fit.warnings)


def dynamic(terms, frame, **options):
    built = ThresholdCCE.from_formula(f"y ~ {terms}", frame, threshold="z", averages=[], **INDEX)
    return built.fit_robust(draws=1, **options)


@pytest.mark.parametrize(
    ("terms", "sums"),
    [
        ("a | c + lag(c) + lag(c, 2)", {"c": ["c", "lag(c)", "lag(c, 2)"], "a": ["a"]}),
        ("a | before + c", {"c": ["c", "before"]}),
        ("a | lag(c) + lag(c, 3)", {"lag(c)": ["lag(c)", "lag(c, 3)"]}),
        ("a | lag(a)", {"a:above": ["a:above"], "a:total_above": ["a", "lag(a)", "a:above"]}),
        ("a + lag(a) | c", {"a:above": ["a:above", "lag(a):above"]}),
        ("lag(a) | a", {"a:total_above": ["a", "lag(a)", "lag(a):above"]}),
        ("a | early + lag(early)", {"early": ["early", "lag(early)"]}),
        ("a | early + late", {"early": ["early"], "late": ["late"]}),
    ],
)
def test_a_regressors_own_lags_count_in_its_long_run_effect(terms, sums):
    frame = with_lags(make_panel(units=60, periods=16), 0.4)
    frame["before"] = frame.groupby("firm")["c"].shift().round(3)
    frame["early"], frame["late"] = (
        (frame["year"] > y) & (frame["sector"] < 2) for y in (2005, 2009)
    )
    robust = dynamic(f"{terms} + lag(y)", frame)
    found, rest = robust.long_run(), 1 - robust.params["lag(y)"]
    for name, parts in sums.items():
        value = robust.params[parts].sum() / rest
        gradient = pd.Series(dict.fromkeys(parts, 1 / rest) | {"lag(y)": value / rest})
        variance = gradient @ robust.cov.loc[gradient.index, gradient.index] @ gradient
        assert found.loc[name].tolist()[:2] == pytest.approx([value, variance**0.5])
    folded = {part for parts in sums.values() for part in parts if "lag" in part or "bef" in part}
    assert not (folded - sums.keys()) & {*found.index}


@pytest.mark.parametrize(
    "product",
    ["y1 * c", "(y1 - 2) * (c + 1)", "y1 * sector", "y1 * (other > 1)", "(y1 - 3)**2", "y1 * z"],
)
def test_an_interaction_with_the_lag_leaves_no_long_run(product):
    frame = with_lags(make_panel(units=60), 0.4).eval(f"both = {product}")
    robust = dynamic("a | c + y1 + both", frame.round({"both": 4}))
    assert f"'both' follows from {BIASED}" in " ".join(robust.warnings)
    assert "Long-run effects" not in str(robust.summary)
    with pytest.raises(InputError, match="also act through 'both'"):
        robust.long_run()
