"""Labels of values and of columns, and the names of a file's columns."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from reading import OPTIONS, read

from thresholdcce import InputError, ThresholdWarning
from thresholdcce.cli.reading import column_names

pytestmark = pytest.mark.filterwarnings("error")

CODED = pd.DataFrame(
    {"id": [7, 7, 3, 3], "year": [2001, 2002] * 2, "x": [0.5, 1, 2, 3], "g": [1, 2, 2, np.nan]}
)
REGIONS = {1: "North", 2: "Süd"}


def stata(version):
    return lambda frame, path, labels, titles: frame.to_stata(
        path, write_index=False, value_labels=labels, variable_labels=titles, version=version
    )


def spss(frame, path, labels, titles):
    pyreadstat.write_sav(frame, path, variable_value_labels=labels, column_labels=titles)


@pytest.fixture(params=[stata(114), stata(118), spss], ids=["stata 10", "stata 14", "spss"])
def labelled(request, tmp_path):
    def save(frame=CODED, titles=None, **labels):
        request.param(frame, path := tmp_path / "panel.dta", labels, titles)
        return path

    return save


def test_units_go_by_their_labels_and_other_columns_by_their_codes(labelled):
    path = labelled(id={7: "Chad"}, g=REGIONS, titles={"x": "Debt, % of GDP"})
    frame, _ = read(path, unit="ID", labels=["g"])
    assert frame["ID"].tolist() == ["Chad", "Chad", "3", "3"]
    assert frame["g"].tolist() == [1, 2, 2, pd.NA]
    assert frame.attrs == {
        "value_labels": {"ID": {7: "Chad"}, "g": REGIONS},
        "variable_labels": {"x": "Debt, % of GDP"},
    }


def test_units_that_share_a_label_stay_apart(labelled):
    assert read(labelled(id={7: "Acme", 3: "Acme "}))[0]["id"].tolist() == [7, 7, 3, 3]


def test_the_names_of_the_columns(labelled, tmp_path):
    assert column_names(labelled(), "id", "year", OPTIONS) == list(CODED)
    CODED.to_excel(book := tmp_path / "panel.xlsx", startrow=2)
    assert column_names(book, "id", "year", OPTIONS) == list(CODED)
    with pytest.raises(InputError, match="no column 'yeer'"):
        column_names(book, "id", "yeer", OPTIONS)


def test_the_names_of_world_bank_series(outside):
    names = column_names(outside("worldbank/2026-07"), "country", "year", OPTIONS)
    assert names[:2] == ["country", "year"]
    assert "NY.GDP.PCAP.KD.ZG" in names


def test_aggregates_among_units_that_keep_their_codes(labelled):
    names = {1: "Chad", 2: "Chad", 3: "Mali", 4: "World"}
    path = labelled(CODED.assign(id=list(names)), id=names)
    with pytest.warns(ThresholdWarning, match="1 aggregate: World"):
        read(path)
    assert read(path, drop_aggregates=True)[0]["id"].tolist() == [1, 2, 3]


def test_a_label_can_mark_a_missing_value(labelled):
    frame, _ = read(labelled(g={2: "Don't know"}), ["g"], na=("don't know",))
    assert frame["g"].count() == 1


def test_numbers_that_were_encoded(labelled):
    with pytest.warns(ThresholdWarning, match="such as 1 for '10.5', and the codes were used"):
        read(labelled(g={1: "10.5", 2: "9.1"}), ["g"])


def test_periods_that_were_encoded(labelled):
    frame = CODED.assign(year=[1, 2, 3, 4])
    _, (note,) = read(labelled(frame, year=dict(enumerate(["2000", "2002", "2004", "2006"], 1))))
    assert "1 for '2000'. Time follows the codes" in note
    with pytest.warns(ThresholdWarning, match="another order"):
        read(labelled(frame, year=dict(enumerate(["2001m10", "2001m11", "2001m8", "2001m9"], 1))))
