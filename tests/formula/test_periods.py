"""A period in a comparison is the whole period. The truth comes from pandas' own periods."""

import operator

import numpy as np
import pandas as pd
import pytest

from thresholdcce import InputError
from thresholdcce.formula.filters import keep_rows
from thresholdcce.formula.terms import Evaluator
from thresholdcce.panel.frame import IndexedFrame

SIGNS = {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
YEARS = pd.period_range("1996", "2007", freq="Y").delete(7)
QUARTERS = pd.period_range("1998Q3", "2004Q2", freq="Q").delete(19)
MONTHS = pd.period_range("1998-11", "2004-02", freq="M").delete(55)
WEEKS = pd.period_range("2002-11-04", "2004-02-01", freq="W").delete(20)
DAYS = pd.period_range("2002-12-20", "2003-07-10", freq="D").delete(100)


def ends(periods):
    return periods.to_timestamp(how="end").normalize()


def numbers(periods, form):
    return periods.strftime(form).astype(int)


SPELLINGS = {
    "years": (YEARS, YEARS.year),
    "years as text": (YEARS, pd.Categorical(YEARS.astype(str))),
    "annual periods": (YEARS, YEARS),
    "year-ends": (YEARS, ends(YEARS)),
    "World Bank years": (YEARS, YEARS.strftime("%Y [YR%Y]")),
    "quarterly periods": (QUARTERS, QUARTERS),
    "quarter-ends": (QUARTERS, ends(QUARTERS)),
    "last moments": (QUARTERS, QUARTERS.to_timestamp(how="end")),
    "Python's dates": (QUARTERS, QUARTERS.to_timestamp().date),
    "local midnights": (QUARTERS, QUARTERS.to_timestamp().tz_localize("Asia/Tokyo")),
    "with offsets": (QUARTERS, QUARTERS.to_timestamp().tz_localize("Europe/Rome").astype(str)),
    "fractions": (QUARTERS, QUARTERS.year + (QUARTERS.quarter - 1) / 4),
    "20031": (QUARTERS, numbers(QUARTERS, "%Y%q")),
    "Excel's days": (QUARTERS, (ends(QUARTERS) - pd.Timestamp("1899-12-30")).days),
    **{f: (QUARTERS, QUARTERS.strftime(f)) for f in ("%YQ%q", "Q%q %Y", "%qQ%y", "%Y-%q")},
    **{f: (MONTHS, MONTHS.strftime(f)) for f in ("%Y-%m", "%YM%m", "%b-%y", "%m/%Y", "%Y%m")},
    "200301": (MONTHS, numbers(MONTHS, "%Y%m")),
    "monthly periods": (MONTHS, MONTHS),
    "weekly periods": (WEEKS, WEEKS),
    "weeks as text": (WEEKS, WEEKS.astype(str)),
    "ISO weeks": (WEEKS, WEEKS.start_time.strftime("%G-W%V")),
    **{f: (DAYS, DAYS.strftime(f)) for f in ("%Y-%m-%d", "%d.%m.%Y", "%d%b%Y", "%m/%d/%Y 16:00")},
    "20030131": (DAYS, numbers(DAYS, "%Y%m%d")),
    "afternoons": (DAYS, DAYS.to_timestamp() + pd.Timedelta(hours=16)),
}
# What is typed, and the first and last day that it means. Some are absent from the data.
NAMED = [
    ("2003", "2003-01-01", "2003-12-31"),
    ("'2002'", "2002-01-01", "2002-12-31"),
    ("1980", "1980-01-01", "1980-12-31"),
    ("'2003H1'", "2003-01-01", "2003-06-30"),
    ("'2003q2'", "2003-04-01", "2003-06-30"),
    ("'Q1 2003'", "2003-01-01", "2003-03-31"),
    ("'2050Q4'", "2050-10-01", "2050-12-31"),
    ("'2003-06'", "2003-06-01", "2003-06-30"),
    ("'Feb 2003'", "2003-02-01", "2003-02-28"),
    ("'2003W02'", "2003-01-06", "2003-01-12"),
    ("'2003-03-30'", "2003-03-30", "2003-03-30"),
    ("'30jun2003'", "2003-06-30", "2003-06-30"),
]


def panel(values, as_time=True):
    frame = pd.DataFrame({"id": 1, "d": values, "n": range(len(values)), "y": 1.0})
    return IndexedFrame(frame, "id", "d" if as_time else "n")


def kept(data, text):
    try:
        return keep_rows(data, text)
    except InputError as error:
        if "No row passes" not in str(error):
            raise
        return np.zeros(len(data.frame), bool)


def term(data, text):
    evaluator = Evaluator(data)
    return evaluator.derived[evaluator.single(text)]


@pytest.mark.parametrize("as_time", [True, False], ids=["time", "other"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_period_is_whole_in_every_spelling(spelling, as_time):
    periods, values = SPELLINGS[spelling]
    data, rng = panel(values, as_time), np.random.default_rng(len(spelling))
    shortest = {"Y": 365, "Q": 90, "M": 28, "W": 7, "D": 1}[periods.freqstr[0]]
    for typed, *edges in NAMED:
        first, last = (pd.Period(day, "D") for day in edges)
        if (last - first).n + 1 < shortest:
            continue
        if not as_time and typed.isdigit() and spelling in ("fractions", "Excel's days"):
            continue  # these could be prices
        middle = periods.asfreq("D", "start") + (3 if periods is WEEKS else 0)
        side = (middle > last).astype(int) - (middle < first)
        sign = rng.choice(list(SIGNS))
        expected = getattr(operator, SIGNS[sign])(side, 0)
        assert (kept(data, f"d {sign} {typed}") == expected).all(), (sign, typed)


@pytest.mark.parametrize("spelling", ["quarter-ends", "Q%q %Y", "20031", "quarterly periods"])
@pytest.mark.parametrize(
    "text",
    [
        "'2002Q3' <= d <= '2002Q4'",
        "'2003' > d and '2002Q2' < d",
        "d in ['2002Q3', '2002Q4']",
        "not d not in ['2002H2']",
        "inrange(d, tq(2002q3), tq(2002q4))",
        "np.isin(d, ['2002H2'])",
        "inrange(d, as.Date('2002-07-01'), 2002)",
        "np.less_equal(d, 2002) & (lag(d) >= '2002Q2')",
    ],
)
def test_every_way_to_compare_in_filters_and_terms(spelling, text):
    data, expected = (
        panel(SPELLINGS[spelling][1]),
        QUARTERS.isin(pd.PeriodIndex(["2002Q3", "2002Q4"], freq="Q")),
    )
    assert (keep_rows(data, text) == expected).all()
    assert ((term(data, f"I({text})") == 1) == expected).all()
    assert data.warnings == []


@pytest.mark.parametrize(
    ("values", "text", "rows"),
    [
        (["FY98", "FY99", "FY01", "FY02"], "d > 'FY00'", [2, 3]),
        (["FY94", "FY95", "FY96"], "d < 'FY02' and d > 1994", [1, 2]),
        (["1998/99", "1999/00", "2001/02"], "d <= '2000/01'", [0, 1]),
        (["1950-54", "1955-59", "1960-64"], "d >= 1955 and d <= '1959'", [1]),
        (["wave 8", "wave 9", "wave 11"], "d < 'wave 10'", [0, 1]),
        (["t-2", "t-1", "t", "t+2"], "d < 't+1'", [0, 1, 2]),
        ([97, 98, 99, 0, 1, 2], "d >= 99 and d < 2002", [2, 3, 4]),
        ([112001, 122001, 12002, 32002], "d < 22002", [0, 1, 2]),
        ([200111, 200112, 200201], "d < 200200", [0, 1]),
        (["31/01/2003", "28/02/2003", "31/03/2003"], "d < '01/03/2003'", [0, 1]),
        (["01/31/2003", "02/28/2003", "03/31/2003"], "d > '02/01/2003'", [1, 2]),
        (pd.period_range("2002Q3", periods=4, freq="Q-MAR"), "d == 2003 and d > '2003Q1'", [3]),
        (pd.date_range("2005-01-01", periods=4, freq="7D"), "d == '2005w2'", [1]),  # Stata's
        (pd.date_range("2005-01-03", periods=4, freq="7D"), "d == '2005w2'", [1]),
        (pd.date_range("2005", periods=4, freq="12h"), "d <= '2005-01-02 00:00'", [0, 1, 2]),
        (pd.date_range("2005", periods=4), "d > 20050102 and d <= '9999-12-31'", [2, 3]),
    ],
)
def test_a_columns_own_labels_present_or_not(values, text, rows):
    data = panel(values)
    before = list(data.warnings)
    assert np.flatnonzero(keep_rows(data, text)).tolist() == rows
    assert data.warnings == before


@pytest.mark.parametrize(
    ("values", "text", "message"),
    [
        (QUARTERS, "d >= '2002-05'", "inside 2002Q2.*such as '2002Q2'"),
        (QUARTERS.astype(str), "d != '2002-06-30'", "inside 2002Q2"),
        (YEARS.year, "d <= '2002Q2'", "inside 2002,"),
        (["1998/99", "1999/00"], "d >= 1999", "inside 1998/99"),
        (["FY98", "FY99"], "d >= '1999-01-01'", "in the way that the column does"),
        (ends(MONTHS), "d < '03/05/2003'", "more than one way"),
        (ends(MONTHS), "d < '2003-3'", "'2003Q2', '2003-06'"),
        (ends(MONTHS), "d < 'FY2003'", "cannot be compared"),
        (ends(MONTHS), "d != '2003-02-30'", "cannot be compared"),
        (ends(MONTHS), "d > 15", "cannot be compared"),
        (ends(MONTHS), "d < 2003Q2", "quotes around the date: '2003Q2'"),
        (numbers(MONTHS, "%Y%m"), "d > 2003-10", "quotes around the date: '2003-10'"),
        (range(160, 170), "d < '2001Q1'", "plain numbers"),
    ],
)
def test_what_is_ambiguous_is_refused(values, text, message):
    with pytest.raises(InputError, match=message):
        keep_rows(panel(values), text)


@pytest.mark.parametrize(
    ("values", "text", "message"),
    [
        (ends(QUARTERS), "d != '2002-05'", "No row of 'd' lies in '2002-05'"),
        (range(160, 170), "d < 2001", "not read as a year"),
        (SPELLINGS["fractions"][1], "d <= 2001", "write 2001.0"),
    ],
)
def test_what_is_doubtful_gets_a_warning(values, text, message):
    keep_rows(data := panel(values), text)
    assert message in " ".join(data.warnings)


def test_a_day_that_parts_the_units_of_a_period():
    days = [
        *pd.date_range("2003", periods=8, freq="ME"),
        *pd.date_range("2003", periods=8, freq="BME"),
    ]
    data = IndexedFrame(pd.DataFrame({"id": np.repeat([1, 2], 8), "d": days}), "id", "d")
    assert keep_rows(data, "d >= '2003-05'").sum() == 8
    assert data.warnings == []
    assert keep_rows(data, "d >= '2003-05-31'").sum() == 7
    assert "parts that period's units" in data.warnings[0]


@pytest.mark.parametrize("start", [pd.Timestamp("2002-05-17"), "2002-05-17", "2002Q2", "May 2002"])
def test_one_column_of_dates_against_another(start):
    data = panel(QUARTERS.astype(str))
    data.frame["start"] = [None, *[start] * (len(QUARTERS) - 1)]
    assert (keep_rows(data, "d >= start") == (QUARTERS >= "2002Q2")).all()
    assert (keep_rows(data, "start == d") == (QUARTERS == "2002Q2")).all()


def test_periods_that_are_value_labels():
    data = panel(range(len(QUARTERS)))
    data.frame.attrs["value_labels"] = {"d": dict(enumerate(QUARTERS.astype(str)))}
    for text in ("d <= 2002", "d < '2003Q1'", "d <= '2002-12'", "d < 18"):
        assert (keep_rows(data, text) == (QUARTERS.year <= 2002)).all()
    assert data.warnings == []


def test_a_stray_word_among_dates_is_named():
    with pytest.raises(InputError, match="such as 'pending'"):
        keep_rows(panel(["2001-03-31", "pending", "2004-06-30"], False), "d <= 2003")


def test_other_columns_are_not_taken_for_dates():
    frame = pd.DataFrame({"id": 1, "t": range(4), "price": [2002.75, 2003, 2003.25, 2004]})
    frame = frame.assign(code=["2003", "2003a", "2003b", "x"], sales=[16_000, 20_013, 35_000, 9e5])
    data = IndexedFrame(frame, "id", "t")
    assert keep_rows(data, "price <= 2003").tolist() == [True, True, False, False]
    assert keep_rows(data, "code == '2003' and sales > 2003").tolist() == [True, *[False] * 3]
    assert data.warnings == []
    with pytest.raises(InputError, match="such as '2003a'"):
        keep_rows(data, "code <= '2003'")
