import numpy as np
import pandas as pd
import pytest

from thresholdcce import InputError
from thresholdcce.model.timeaxis import read_time

GAPPED = [0, 1, 3, 13]
MONTHS = pd.period_range("2000-11", periods=14, freq="M")[GAPPED]
QUARTERS = pd.period_range("2000Q3", periods=14, freq="Q")[GAPPED]
DAYS = pd.date_range("2000-02-27", periods=14)[GAPPED]


@pytest.mark.parametrize(
    "values",
    [
        [1998, 1999, 2001, 2011],
        [1970.0, 1975.0, 1985.0, 2035.0],
        ["8", "9", "11", "21"],
        ["wave 8", "wave 9", "wave 11", "wave 21"],
        ["1998/99", "1999/00", "2001/02", "2011/12"],
        ["2000W51", "2000W52", "2001W02", "2001W12"],
        [2000.5, 2000.75, 2001.25, 2003.75],
        [20003, 20004, 20012, 20034],
        MONTHS,
        MONTHS.to_timestamp(how="end"),
        MONTHS.strftime("%Y%m").astype(int),
        *(MONTHS.strftime(form) for form in ("%YM%m", "%Y-%m", "%b %Y", "%m/%Y")),
        (MONTHS.to_timestamp() - pd.Timestamp("1899-12-30")).days,
        (QUARTERS.to_timestamp(how="end") - pd.Timestamp("1960-01-01")).days,
        QUARTERS,
        QUARTERS.to_timestamp().date,
        pd.Categorical(QUARTERS.astype(str)),
        *(QUARTERS.strftime(form) for form in ("%YQ%q", "%Yq%q", "%Y-Q%q", "Q%q %Y")),
        DAYS,
        DAYS.tz_localize("Europe/Rome"),
        *(DAYS.strftime(form) for form in ("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d%b%Y")),
        DAYS.strftime("%Y%m%d").astype(int),
        pd.Categorical.from_codes(GAPPED, list("zyxwvutsrqponm"), ordered=True),
    ],
    ids=lambda values: repr(values[0]),
)
def test_every_kind_of_time_keeps_its_gaps(values):
    axis = read_time(pd.Series(values).iloc[::-1], "time")
    np.testing.assert_array_equal(axis.position, GAPPED[::-1])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["01/02/2001", "01/03/2001"], "day first or month first"),
        (["2001Q1", "2001Q2", "soon"], "'soon'"),
        (["2001Q4", "2001Q5"], "cannot be put in order"),
        ([2001.1, 2001.2], "not a whole period"),
        ([200152, 200201], "a year and a week"),
        ([1.0, np.inf], "no period"),
    ],
)
def test_time_that_cannot_be_ordered_safely(values, message):
    with pytest.raises(InputError, match=message):
        read_time(pd.Series(values), "time")
