import numpy as np
import pandas as pd
import pytest

from thresholdcce import InputError
from thresholdcce.formula.filters import filter_needs, keep_rows
from thresholdcce.panel.frame import IndexedFrame


@pytest.fixture
def data():
    frame = pd.DataFrame(
        {
            "id": pd.Categorical(["1", "1", "1", "2", "2", "2"]),
            "t": ["FY99", "FY00", "FY01"] * 2,
            "x": [1, np.nan, 3, 4, 5, 6],
            "single": np.float32([0.3, 0.2, 0.4, 0.3, 0.1, 0.5]).astype(float),
            "R&D": [0, 1, 1, 0, 0, 1],
            "sector": ["a", "a", "b|c", None, "b|c", "a"],
            "day": pd.date_range("2001", periods=6),
        },
        index=range(10, 16),
    )
    return IndexedFrame(frame, "id", "t")


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("x >= 3 and sector == 'a'", [5]),
        ('x >= 3 & sector == "b|c"', [2, 4]),
        ("x > 4 | sector == 'a'", [0, 1, 4, 5]),
        ("x != 1", [2, 3, 4, 5]),
        ("not x > 3", [0, 2]),
        ("sector != 'a'", [2, 4]),
        ("sector not in ['a']", [2, 4]),
        ("id in (2, 7) and 4 < x <= 5", [4]),
        ("lag(x) < x", [4, 5]),
        ("lag(sector) == sector", [1]),
        ("!missing(x, sector)", [0, 2, 4, 5]),
        ("`R&D`", [1, 2, 5]),
        ("t >= 'FY00'", [1, 2, 4, 5]),
        ("'2001-01-05' <= day", [4, 5]),
        ("single <= 0.3", [0, 1, 3, 4]),
        ("log(x) > np.log(4.5)", [4, 5]),
    ],
)
def test_filters(data, text, rows):
    assert np.flatnonzero(keep_rows(data, text)).tolist() == rows
    assert data.warnings == []


def test_the_user_is_told(data):
    keep_rows(data, "x > 1 or sector == 'A'")
    assert "keeps 4 of 6 rows. It leaves out 1 where it meets a missing value" in data.notes[0]
    assert "names 'A', which no row has. Did you mean 'a'?" in data.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1", "lone '='"),
        ("x >", "cannot be read"),
        ("", "cannot be read"),
        ("x", "true or false"),
        ("1 < 2", "must use a column"),
        ("x > 9", "No row passes"),
        ("sector == a", "no column 'a'"),
        ("sector > 1", "text among its numbers"),
        ("sector > 'a'", "neither before nor after"),
        ("x == 'a'", "compare it with a number"),
        ("x is None", r"missing\(x\)"),
        ("L.x > 0", r"lag\(x\)"),
        ("x.shift() > 0", "not allowed"),
        ("print(x)", "not allowed"),
    ],
)
def test_bad_filters(data, text, message):
    with pytest.raises(InputError, match=message):
        keep_rows(data, text)


def test_the_columns_that_a_filter_needs():
    needs = filter_needs("year >= 1990 and (sector == 'a' or lag(w) > 0) and not missing(name)")
    assert needs == (["w"], ["sector", "name"], ["year"])


@pytest.mark.parametrize("day", ["2005-11-30", "11/30/2005"])
def test_a_date_without_quotes_is_not_arithmetic(day):
    with pytest.raises(InputError, match=f"around the date: '{day}'"):
        filter_needs(f"date >= {day}")
