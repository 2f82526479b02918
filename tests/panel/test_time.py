import re

import numpy as np
import pandas as pd
import pytest
from panels import make_panel, model

from thresholdcce import InputError, ThresholdWarning
from thresholdcce.panel.time.axis import read_time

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
        ([f"{a:02}/{b:02}" for a in range(1, 13) for b in range(1, 13)], "in two ways"),
        (["2001-01-31", "2001-02-30", "2001-03-31"], "'2001-02-30'"),
        (["1990-94", "1990-99", "2000-04"], "cannot be put in order"),
        ([1.0, np.inf], "no period"),
    ],
)
def test_time_that_cannot_be_ordered_safely(values, message):
    with pytest.raises(InputError, match=message):
        read_time(pd.Series(values), "time")


def stamps(start, frequency, form=None, periods=30):
    dates = pd.date_range(start, periods=periods, freq=frequency)
    return [form.format(d, q=d.quarter, m=d.month) for d in dates] if form else list(dates)


def spans(form, length=5):
    return [
        form.format(a, a + length - 1, (a + length - 1) % 100) for a in range(1950, 2020, length)
    ]


YEARLY = [
    *(
        "FY{:%y}",
        "FY {:%Y}",
        "'{:%y}",
        "{:%y}",
        "{0:%Y} [YR{0:%Y}]",
        "{:%Y}年",
        "Year {:%Y} (final)",
    ),
    *("{:%d-%b-%y}", "{:%d/%m/%y}", "{:%m/%d/%y}", "{:%b-%y}", "{:%Y%m%d}", "{:%d%m%Y}"),
    *("{:%B %d, %Y}", "{:%d%b%Y}:00:00:00", "{:%m/%d/%Y} 12:00:00 AM", "{:%y%m%d}"),
]
QUARTERLY = [
    *("{:%Y}-{q}", "{:%Y}/0{q}", "{:%Y}:{q}", "{:%Y}.{q}", "{:%Y} {q}", "{q}/{:%Y}", "{:%Y}0{q}"),
    *("{:%y}Q{q}", "Q{q} {:%y}", "{q}Q{:%y}", "Q{q} FY{:%y}", "{:%Y}T{q}", "{:%Y}年第{q}季度"),
    *("{:%Y} Quarter {q}", "{q}{:%Y}", "{:%y}{q}", "{:%Y-%m}", "01/{:%m/%Y}", "{:%m}/01/{:%Y}"),
]
MONTHLY = [
    *(
        "{:%Y}{m}",
        "{:%Y%m}",
        "{:%y%m}",
        "{m}{:%Y}",
        "{:%Y.%m}",
        "{:%Y}.{m}",
        "{:%Y}m{m}",
        "{:%Y:%m}",
    ),
    *("{:%b-%y}", "{:%y-%b}", "{:%m/%y}", "{:%y-%m}", "{:%Y}年{m}月", "{:%Y %B}", "M{:%Y%m}"),
]
STATA_WEEKS = [(year, week) for year in (2019, 2020, 2021) for week in range(1, 53)]
REGULAR = [
    *((stamps("1960", "YE", form, 60), "1 year") for form in YEARLY),
    *((stamps("1997-04", "QS", form.replace("{:", "{0:")), "1 quarter") for form in QUARTERLY),
    *((stamps("1998-06", "MS", form), "1 month") for form in MONTHLY),
    *((spans(form), "5 years") for form in ("{0}-{2:02}", "{0}–{1}", "{0} to {1}", "[{0},{1}]")),
    *(
        ([form.format(y, y % 100, (y + 1) % 100) for y in range(1994, 2012)], "1 year")
        for form in ("{0}-{2:02}", "FY{0}/{2:02}", "{1:02}/{2:02}", "{0}{2:02}")
    ),
    ([f"{y}-{(y + 1) % 100:02}" for y in range(2001, 2011)], "1 year"),
    (["1960-65", "1966-70", "1971-80", "1981-84"], "1 period"),
    (["2017", "2018", "2019 (1)", "2020p", "2021*"], "1 year"),
    ([f"{y} {q}" for y in (2001, 2002) for q in ("I", "II", "III", "IV")], "1 quarter"),
    ([f"{y}-{h}" for y in (2001, 2002, 2003) for h in (1, 2)], "1 half-year"),
    ([f"{y}w{w}" for y, w in STATA_WEEKS], "1 week"),
    ([100 * y + w for y, w in STATA_WEEKS], "1 week"),
    ([pd.Timestamp(y, 1, 1) + pd.Timedelta(weeks=w - 1) for y, w in STATA_WEEKS], "1 week"),
    (stamps("2020-11", "W-MON", "{:%G-W%V}"), "1 week"),
    (stamps("2020-11", "14D"), "2 weeks"),
    (stamps("2020-11", "30D", periods=90), "30 days"),
    (stamps("2020-11", "5MS"), "5 months"),
    (stamps("2020-12-31", "6h", "{:%d.%m.%Y %H:%M}"), "6 hours"),
    ([(day - pd.Timestamp("1899-12-30")).days for day in stamps("2001", "BME")], "1 month"),
    (np.float32([y + m / 100 for y in (2001, 2002) for m in range(1, 13)]).tolist(), "1 month"),
    (list(range(1, 100)), "1"),
    (list(pd.to_timedelta(range(0, 30, 3), unit="D")), "3 days"),
    (list(range(-5, 5)), "1"),
    *(
        ([form.format(n) for n in range(-4, last)], "1")
        for form in ("year {}", "tau_{}", "T={}", "{} years", "({})")
        for last in (0, 4)
    ),
    (["t-2", "t-1", "t", "t+1"], "1"),
    (["−2", "−1", "0", "1"], "1"),
    ([f"wave-{n}" for n in range(1, 12)], "1"),
    ([f"FY-{n}" for n in range(2001, 2012)], "1 year"),
    ([f"{n:.6e}" for n in range(1, 12)], "1"),
    ([n % 100 for n in range(25, 121)], "1 year"),
    *(
        ([form.format(y, (y + 1) % 100, q) for y in range(1998, 2002) for q in "1234"], "1 quarter")
        for form in ("{}/{:02} Q{}", "Q{2} {0}-{1:02}")
    ),
    ([day.timestamp() for day in stamps("2001", "MS")], "1 month"),
    ([(day - pd.Timestamp("1960")).days * 86_400_000 for day in stamps("2001", "QE")], "1 quarter"),
    (list(pd.period_range("2001", periods=9, freq="W").astype(str)), "1 week"),
    (list(pd.date_range("2001-03", periods=300, tz="Europe/London").astype(str)), "1 day"),
    *(
        (list(pd.date_range(day, periods=60, freq="h", tz="Europe/London")), "1 hour")
        for day in ("2001-03-24", "2001-10-27")
    ),
    (list(range(19_990, 20_030)), "1"),
    (list(range(1950, 2020, 5)), "5 years"),
]


@pytest.mark.parametrize(("values", "step"), REGULAR, ids=[str(values[1]) for values, _ in REGULAR])
def test_regular_labels_follow_each_other(values, step):
    order = np.random.default_rng(0).permutation(len(values))
    axis = read_time(pd.Series(values).iloc[order], "year" if values[0] == 25 else "time")
    np.testing.assert_array_equal(axis.position, order)
    assert (axis.step, axis.warning) == (step, None)


def test_years_and_counters_with_random_gaps_stay_as_they_are():
    rng = np.random.default_rng(0)
    for first in [0, 1, 160, 1900, 1960, 1995, 2001, 14_610, 41_990] * 30:
        values = first + np.flatnonzero(rng.random(rng.integers(12, 100)) < rng.uniform(0.6, 1))
        axis = read_time(pd.Series(values), "time")
        assert (axis.position * np.gcd.reduce(np.diff(values)) == values - values[0]).all(), values


@pytest.mark.parametrize(
    "values", [stamps("2001", "QS", "{:%Y}-{q}"), [98, 99, 0, 1], [20014, 20021]]
)
def test_a_guess_is_told(values):
    assert "was read as" in read_time(pd.Series(values), "time").note


@pytest.mark.parametrize(
    ("values", "positions", "warning"),
    [
        (["t-3", "t-2", "t-1"], [0, 1, 2], "negative counts.*from t-3 to t-1"),
        (["3 years ago", "2 years ago", "1 year ago"], [0, 1, 2], "back in time"),
        (["Q-1", "Q-2", "Q-3"], [0, 1, 2], "hyphen"),
        (["FY2001 Dec", "FY2001 Jan", "FY2002 Feb"], [11, 0, 13], "begin in January"),
        (["Nov", "Dec", "Jan"], [10, 11, 0], "one calendar year"),
        (["2001-01", "2001-02", "2002-01", "2002-02"], [0, 1, 2, 3], "half-year"),
        ([*range(1, 41), *range(61, 100)], [*range(40), *range(60, 99)], "not as two-digit"),
        (pd.Categorical(["b2", "b1", "b3"], ["b2", "b1", "b3"], True), [1, 0, 2], "categories"),
    ],
)
def test_a_doubtful_reading_gets_a_warning(values, positions, warning):
    axis = read_time(pd.Series(values), "time")
    assert axis.position.tolist() == positions
    assert re.search(warning, axis.warning)


def test_one_missing_fiscal_year_is_a_gap():
    axis = read_time(pd.Series(["1998/99", "1999/00", "2001/02", "2002/03"]), "year")
    assert axis.position.tolist() == [0, 1, 3, 4]


def test_a_counter_with_a_gap_is_not_rolled_over_a_century():
    values = np.r_[1:21, 61:81]
    axis = read_time(pd.Series(values), "t")
    assert (axis.position.tolist(), axis.warning) == ((values - 1).tolist(), None)


def read_units(*dates):
    unit = np.repeat(np.arange(len(dates)), [len(each) for each in dates])
    return read_time(pd.Series([day for each in dates for day in each]), "time", unit)


@pytest.mark.parametrize(
    ("one", "other", "step", "warns"),
    [
        (("2001", "ME"), ("2001", "BME"), "1 month", False),
        (("2001", "ME"), ("2001", "MS"), "1 month", False),
        (("2001", "W-MON"), ("2001", "W-FRI"), "1 week", False),
        (("2001", "D"), ("2001-01-01 16:00", "D"), "1 day", False),
        (("2001", "YE"), ("2001-12-29", "364D", None, 4), "1 year", False),
        (("2001", "YE"), ("2002-01-03", "364D", None, 8), "1 year", False),
        (("2001", "QE"), ("2001", "QE-JAN"), "1 quarter", True),
        (("2001", "YE"), ("2001", "YE-JUN"), "1 year", True),
        (("2001", "YE", "{:%Y%m}"), ("2001", "YE-MAR", "{:%Y%m}"), "1 year", True),
    ],
)
def test_dates_that_differ_by_unit_share_a_period(one, other, step, warns):
    one, other = stamps(*one), stamps(*other)
    axis = read_units(one, other)
    assert axis.position.tolist() == [*range(len(one)), *range(len(other))]
    assert axis.step == step
    assert "count as one" in (axis.warning if warns else axis.note)
    assert bool(axis.warning) == warns


def test_a_stray_date_that_keeps_units_apart_is_named():
    ends = stamps("2001", "YE-JUN")
    axis = read_units(*[stamps("2001", "YE")] * 300, [*ends, pd.Timestamp("2030-12-31")])
    assert "both 2030-06-30 and 2030-12-31" in axis.warning


@pytest.mark.parametrize(
    "values",
    [
        [*range(1990, 2010), 2101],
        stamps("2001", "SMS"),
        [100 * year + part for year in (2001, 2002, 2003) for part in range(1, 14)],
        [100 * wave + round for wave in range(1, 5) for round in range(1, 8)],
        [f"{year}M{month}" for year in (2001, 2002, 2003) for month in range(1, 9)],
        stamps("1969", "YE", periods=5) + stamps("2060", "YE", periods=9),
    ],
)
def test_strange_gaps_get_a_warning(values):
    assert "may be misread" in read_time(pd.Series(values), "time").warning


@pytest.mark.parametrize(
    "values",
    [
        [*range(1968, 1998), *range(1999, 2020, 2)],
        [1990, 1991, 1993, 1994, 1996],
        stamps("2001", "B"),
        pd.Categorical([f"wave {n}" for n in range(1, 13)], ordered=True),
    ],
)
def test_ordinary_gaps_get_none(values):
    assert read_time(pd.Series(values), "time").warning is None


def test_fiscal_year_ends_give_the_fit_on_years():
    frame = make_panel()
    ends = np.where(frame["firm"] < "f015", "-06-30", "-12-31")
    with pytest.warns(ThresholdWarning, match="count as one year"):
        fit = model(frame.assign(year=pd.to_datetime(frame["year"].astype(str) + ends))).fit()
    pd.testing.assert_series_equal(fit.params, model(frame).fit().params)
    assert "(2000-06-30 to 2013-06-30, step 1 year)" in str(fit.summary)
