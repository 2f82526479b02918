"""Units that are not units, and numbers that are not numbers."""

import numpy as np
import pandas as pd
import pytest
from panels import INDEX, make_panel, model

from thresholdcce import ThresholdWarning
from thresholdcce.panel.aggregates import find_aggregates
from thresholdcce.panel.frame import IndexedFrame


@pytest.mark.parametrize("column", ["Country Code", "TableName"])
def test_every_aggregate_of_the_world_bank_and_no_country(outside, column):
    table = pd.read_csv(next(outside("worldbank/2026-07").glob("Metadata_Country*")))
    assert find_aggregates(table[column]) == table[column][table["Region"].isna()].tolist()


@pytest.mark.parametrize(
    ("units", "found"),
    [
        ("DE FR XD 1W XK", "XD 1W"),
        ("DE FR EL EU27_2020 EA19", "EU27_2020 EA19"),
        ("a b c world Euro_area", "world Euro_area"),
        ("IBM SAS MIC PRE AAPL Total", ""),
        ("EAS ECS LCN NAC", ""),
        ("WLD IBM SAS PRE EA AAPL", ""),
        ("World Total SAS Shell Eni", "World"),
        ("North_America South_Asia Middle_East", ""),
        (
            "DE FR EEA31 EFTA OAVG ASEAN-5 South_Asia_(WB)",
            "EEA31 EFTA OAVG ASEAN-5 South_Asia_(WB)",
        ),
    ],
)
def test_a_code_counts_only_among_countries(units, found):
    assert find_aggregates(units.split()) == found.split()


def test_aggregates_are_named_in_the_results():
    with pytest.warns(ThresholdWarning, match="World and High income"):
        fit = model(make_panel().replace({"f000": "World", "f001": "High income"})).fit()
    assert "--drop-aggregates" in fit.warnings[0]


RNG = np.random.default_rng(0)
ROWS = 14 * 600
SOUND = {
    "normal": RNG.normal(size=ROWS),
    "income": RNG.lognormal(10, 1, ROWS),
    "dummy": RNG.random(ROWS) < 0.01,
    "count": RNG.poisson(0.3, ROWS),
    "score": RNG.integers(0, 100, ROWS),
    "winsorised": RNG.standard_cauchy(ROWS).clip(-99, 99),
    "top-coded": RNG.lognormal(5, 1, ROWS).round().clip(0, 999),
    "zero-inflated": RNG.lognormal(3, 1, ROWS) * (RNG.random(ROWS) < 0.3),
    "polity": RNG.integers(-9, 11, ROWS),
    "year of adoption": RNG.integers(1990, 2010, ROWS) * (RNG.random(ROWS) < 0.3),
    "wholly owned": np.where(RNG.random(ROWS) < 0.1, 100, RNG.uniform(0, 10, ROWS)),
}


def warnings_about(values):
    data = IndexedFrame(make_panel(units=600).assign(c=values), **INDEX)
    data.numbers("c")
    return data.warnings


@pytest.mark.parametrize("kind", SOUND)
def test_sound_columns_get_no_warning(kind):
    assert warnings_about(SOUND[kind]) == []


@pytest.mark.parametrize(
    ("kind", "codes"),
    [
        ("normal", [-999]),
        ("normal", [-999, -998]),
        ("normal", [9999.99]),
        ("normal", [-1e30]),
        ("income", [-99]),
        ("dummy", [-9]),
        ("score", [999]),
        ("polity", [-88, -77]),
        ("polity", [-66]),
    ],
)
def test_a_code_for_missing_gets_a_warning(kind, codes):
    values = SOUND[kind].astype(float)
    values[1 : 1 + 3 * len(codes)] = codes * 3
    values[50] = np.nan
    (warning,) = warnings_about(values)
    assert f"'c' is {codes[0]:.10g} in 3 rows" in warning


def test_annual_dates_as_a_variable_are_years():
    frame = make_panel()
    dated = frame.assign(year=pd.to_datetime(frame["year"].astype(str)))
    fits = [model(each, switching=["a"], threshold="year").fit(trim=0.3) for each in (frame, dated)]
    assert fits[0].threshold == fits[1].threshold
