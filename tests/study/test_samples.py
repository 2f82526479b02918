import numpy as np
import pandas as pd
import pytest

from thresholdcce import InputError
from thresholdcce.records.scales import restore, transform
from thresholdcce.records.vintages import RevisedCell
from thresholdcce.study.samples import prepare, split
from thresholdcce.study.vintages import revisions_between

RAW = pd.DataFrame(
    [
        *[("DEU", year, 1.0, 0.5) for year in (2000, 2001, 2002)],
        *[("FRA", year, 2.0, value) for year, value in ((1999, 100), (2000, 2), (2002, 6))],
        *[("ITA", year, np.nan, 3.0) for year in (2000, 2001, 2002, 2003)],
    ],
    columns=["country", "year", "GDP", "INF"],
).assign(filled="")
TRANSFORMS = {"GDP": "none", "INF": "partial_log"}


def sample(missing):
    panel, notices = prepare(RAW, [2000, 2004], missing, TRANSFORMS)
    assert notices == ["Left out, since a variable has no data for any country: 2003–2004."]
    return split(panel, {"DEU", "FRA", "ITA", "ESP"}, missing)


def test_the_partial_log_and_its_inverse():
    values = [-3, 0, 1, np.e, np.nan]
    np.testing.assert_allclose(transform("partial_log", values), [-4, -1, 0, 1, np.nan])
    np.testing.assert_allclose(restore("partial_log", [-4, -1, 0, 1, np.nan]), values)


def test_unbalanced_keeps_every_complete_row():
    rows, account = sample("unbalanced")
    assert len(rows) == 5
    assert account["coverage"] == {"DEU": "ooo", "ESP": "ggg", "FRA": "ogo", "ITA": "ggg"}
    assert account["dropped_countries"] == {"ESP": "not in the data", "ITA": "no data on GDP"}


def test_complete_drops_a_country_with_a_gap():
    rows, account = sample("complete")
    assert set(rows["country"]) == {"DEU"}
    assert (account["dropped_countries"]["FRA"], account["coverage"]["FRA"]) == (
        "gaps in 2001",
        "ugu",
    )


def test_mean_fills_from_the_chosen_years_before_the_transformation():
    rows, account = sample("mean")
    assert rows.query("country == 'FRA' and year == 2001")["INF"].item() == np.log(4)
    assert account["filled"] == {"FRA": {"GDP": [2001], "INF": [2001]}}


def test_a_log_that_does_not_exist_is_reported():
    _, notices = prepare(RAW.replace(0.5, -1.0), [2000, 2002], "unbalanced", {"INF": "log"})
    assert "not positive in 3 cells" in notices[0]


def test_years_outside_the_data():
    with pytest.raises(InputError, match="GDP 1999–2002"):
        prepare(RAW, [2010, 2020], "mean", TRANSFORMS)


def test_revisions():
    old = pd.DataFrame({"country": "DEU", "year": range(5), "X": [1.1, 2, 3, np.nan, 5]})
    new = pd.DataFrame(
        {"country": "DEU", "year": range(6), "X": [np.float32(1.1), 2.5, 0, 4, np.nan, 6]}
    )
    found = revisions_between(old, new, {"A": "x", "B": "Y"})
    assert list(found) == ["A"]
    assert [getattr(found["A"], key) for key in ("compared", "revised", "added", "withdrawn")] == [
        3,
        2,
        1,
        1,
    ]
    assert found["A"].mean_absolute == pytest.approx(3.5 / 3)
    assert found["A"].largest[0] == RevisedCell("DEU", 2, 3, 0)
