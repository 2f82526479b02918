"""Each message names the column, unit or row at fault."""

import numpy as np
import pandas as pd
import pytest
from panels import make_panel, model

from thresholdcce import InputError, ThresholdWarning, limits


def with_cell(column, value):
    def change(frame):
        frame[column] = frame[column].astype(object)
        frame.loc[17, column] = value
        return frame

    return change


def with_columns(**columns):
    return lambda frame: frame.assign(**columns)


@pytest.mark.parametrize(
    ("change", "roles", "message"),
    [
        (None, {"controls": ["othre"]}, "no column 'othre'. Did you mean 'other'"),
        (None, {"known": ["constnat"]}, "Did you mean 'constant'"),
        (None, {"known": ["other"]}, "'other' must be the same for all units"),
        (None, {"controls": ["a"]}, "'a' appears twice"),
        (None, {"threshold": "y"}, "both the outcome and the threshold"),
        (None, {"averages": ["y"]}, "cannot be averaged"),
        (None, {"switching": []}, "Nothing changes"),
        (None, {"unit": ["firm"]}, "name of one column"),
        (None, {"unit": None}, "Name the unit column"),
        (None, {"regime_intercept": True, "known": []}, "needs 'constant'"),
        (None, {"controls": ["oil"]}, "'oil' is absorbed"),
        (
            None,
            {"controls": ["year"], "known": ["constant", "trend"], "averages": []},
            "'year' is absorbed",
        ),
        (with_cell("year", 2002), {}, r"row 17 \(firm f001, year 2002\) repeats row 16"),
        (with_cell("c", "n/a"), {}, r"'c' has text.*'n/a' in row 17 \(firm f001, year 2003\)"),
        (with_cell("c", np.inf), {}, "'c' is infinite in row 17"),
        (with_cell("firm", None), {}, "'firm' is empty in row 17"),
        (with_columns(c=np.nan), {}, "'c' has no values"),
        (with_columns(c=0.1), {}, "'c' is absorbed"),
        (with_columns(c=pd.Timestamp("2020")), {}, "Convert it to plain numbers"),
        (with_columns(c=lambda f: f.groupby("firm")["c"].transform("mean")), {}, "'c' is absorbed"),
        (with_columns(c=lambda f: 2 * f["a"] - f["z"]), {}, "'c' is collinear with 'a' and 'z'"),
        (
            with_columns(c=lambda f: (1e9 * f["z"]).astype("float32")),
            {},
            "'c' is collinear with 'z',",
        ),
        (with_columns(other=1.0), {"threshold": "other"}, "'other' has no variation"),
        (with_columns(y=lambda f: f["a"] + f["c"]), {}, "explain the outcome exactly"),
        (with_columns(y=lambda f: f["a"] * (f["z"] > 0)), {}, "fits the outcome exactly"),
        (with_columns(z=lambda f: f["z"] > 0), {}, "singular at every candidate"),
        (lambda f: f[f["year"] < 2006], {}, "Too few periods: a unit needs more than 6"),
        (lambda f: f[f["year"] < 2001], {"averages": []}, "Too few periods"),
        (lambda f: f[f["firm"] < "f002"], {}, "Too few units: 2"),
        (lambda f: f.set_index(["year", "firm"]), {"unit": None, "time": None}, "looks like time"),
        (lambda f: f[:0], {}, "no rows"),
        (lambda f: f.rename(columns={"other": "c"}), {}, "More than one column"),
    ],
)
def test_bad_data(change, roles, message):
    frame = change(make_panel()) if change else make_panel()
    with pytest.raises(InputError, match=message):
        model(frame, **roles).fit()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.fit(trim=5), "trim is 5"),
        (lambda m: m.fit(trim=np.nan), "trim is nan"),
        (lambda m: m.fit(grid="fine"), "grid is 'fine'"),
        (lambda m: m.fit(grid=10**12), "grid is"),
        (lambda m: m.fit(grid=4, trim=0.49), "No point of the grid"),
        (lambda m: m.fit(threshold=99), "singular at the threshold 99"),
        (lambda m: m.fit(400, threshold=0), "not both"),
        (lambda m: m.fit().confidence_set(95), "level is 95"),
        (lambda m: m.fit().conf_int(0.05), "For 95%, use 0.95"),
        (lambda m: m.fit().lr_test(-99), "singular at the threshold -99"),
        (lambda m: m.fit().sup_wald_test(0), "draws is 0"),
        (lambda m: m.fit().sup_wald_test(seed=-1), "seed is -1"),
        (lambda m: m.fit().sup_wald_test(n_jobs=0), "n_jobs is 0"),
        (lambda m: m.fit().diagnostics(projection=np.eye(3)), "each of the 14 periods"),
    ],
)
def test_bad_settings(call, message):
    with pytest.raises(InputError, match=message):
        call(model(make_panel()))


def test_units_that_share_no_periods_are_refused_before_a_grid_is_built():
    units = 6000
    frame = make_panel(units=units, periods=8).assign(year=np.arange(8 * units))
    with pytest.raises(InputError, match=f"over the limit of {limits.UNITS_BY_PERIODS:,}"):
        model(frame)


@pytest.mark.parametrize(("usual", "odd"), [("f001", "F001 "), ("70", "0070"), ("70", "70.0")])
def test_a_unit_spelt_in_two_ways_gets_a_warning(usual, odd):
    with pytest.warns(ThresholdWarning, match=f"'{usual}' and '{odd}'"):
        model(with_cell("firm", odd)(make_panel().replace("f001", usual)))


def test_units_that_take_turns_get_a_warning():
    frame = make_panel(units=60)
    with pytest.warns(ThresholdWarning, match="over 30 of the 60 units"):
        model(frame.assign(year=2 * frame["year"] + (frame["firm"] < "f030"))).fit()


@pytest.mark.parametrize("text", ["no", "False", "0", "maybe"])
def test_text_is_not_taken_for_true(text):
    frame = make_panel()
    fit = model(frame).fit()
    for call in (
        lambda: model(frame, regime_intercept=text),
        lambda: fit.confidence_set(scaled=text),
        lambda: fit.plot(scaled=text),
    ):
        with pytest.raises(InputError, match="must be True or False"):
            call()


def test_other_values_that_worked_as_a_switch_still_do():
    frame = make_panel()
    with pytest.warns(ThresholdWarning, match="read as True"):
        built = [model(frame, regime_intercept=value) for value in ("yes", 1, 0, None)]
    assert ["const:above" in own.fit().params for own in built] == [True, True, False, False]
