"""A copy of a model with other settings is the model that the constructor would give."""

import pickle

import pandas as pd
import pytest
from panels import INDEX, KINK, make_panel, model

from thresholdcce import InputError, ThresholdCCE

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")


@pytest.fixture
def frame():
    frame = make_panel(missing=0.3, periods=15, units=60)
    return frame.assign(other=frame["other"].mask(frame.index % 9 == 0))


@pytest.mark.parametrize(
    "changes",
    [
        {"time_effects": True},
        {"averages": []},  # short units come back
        {"controls": ["c", "other"]},  # the averages follow, and rows go
        {"threshold": "other", "known": ["constant", "oil"], "regime_intercept": True},
        {"y": "other"},
        KINK,
    ],
)
def test_there_and_back(frame, changes):
    first = model(frame)
    before, copy = str(first.fit().summary), first.replace(**changes)
    assert str(copy.fit().summary) == str(model(frame, **changes).fit().summary)
    assert str(first.fit().summary) == before


def test_a_formulas_model_takes_terms(frame):
    def built(formula, **settings):
        return ThresholdCCE.from_formula(formula, frame, **{"threshold": "z"} | INDEX | settings)

    copy = built("y ~ a | lag(c)").replace(controls=["lag(c)", "I(z**2)"], threshold="lag(z)")
    direct = built("y ~ a | lag(c) + I(z**2)", threshold="lag(z)")
    pd.testing.assert_frame_equal(copy.fit().conf_int(), direct.fit().conf_int())


def test_later_edits_to_the_data_do_not_reach_a_model(frame):
    first, expected = model(frame), model(frame, time_effects=True).fit().params
    frame.loc[:40, "y"] = 0.0
    frame["c"] *= 2
    again = pickle.loads(pickle.dumps(first))
    pd.testing.assert_series_equal(again.replace(time_effects=True).fit().params, expected)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"time_effect": True}, "Did you mean 'time_effects'"),
        ({"unit": "year"}, "no setting 'unit'"),
        ({"kink": True}, "only switching regressor"),
        ({"controls": ["lag(c)"]}, "from_formula"),
    ],
)
def test_mistakes(frame, changes, message):
    with pytest.raises(InputError, match=message):
        model(frame).replace(**changes)
