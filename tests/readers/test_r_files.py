"""Files that R wrote, by files/make.R."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rdata
from reading import read

from thresholdcce import InputError, ThresholdWarning
from thresholdcce.readers.typed import dates

pytestmark = pytest.mark.filterwarnings("error")

FILES = Path(__file__).parent / "files"
X = [0.1, np.nan, 0, -4e7]
COUNTS, DAYS = "1 2 ? 4", "2001-01-01 2002-01-01 ? 2002-07-01"
MEANT = {
    "integer64": "9007199254740993 9007199254740992 ? 0",
    **dict.fromkeys(["date", "idate", "asis_date", "posixlt", "posixct", "tokyo", "utc"], DAYS),
    **dict.fromkeys(["yearmon", "yearmonth"], "2001-01 2002-01 ? 2002-07"),
    **dict.fromkeys(["yearqtr", "yearquarter"], "2001Q1 2002Q1 ? 2002Q3"),
    "fiscal": "2001Q4 2002Q4 ? 2003Q2",
    **dict.fromkeys(["labelled", "na_values", "na_range", "na_text", "asis", "units"], COUNTS),
    **dict.fromkeys(["ts", "scale", "factor", "with_na", "deferred", "difftime", "hms"], COUNTS),
    **dict.fromkeys(["sequence", "sorted"], "1 2 3 4"),
    "logical": "1 0 ? 1",
    "latin1": "é ü ? ? é",
    "gbk": "东部 女 女 东部",
}


def shown(frame):
    return {name: " ".join(own.astype("str").fillna("?")) for name, own in frame.items()}


@pytest.mark.parametrize("file", ["columns.rds", "columns_ascii.rds"])
def test_each_class_has_the_values_that_r_shows(file):
    frame, notes = read(FILES / file, labels=MEANT, encoding="gbk")
    assert shown(frame[list(MEANT)]) == MEANT
    np.testing.assert_array_equal(frame["x"], X)
    assert frame.attrs["value_labels"]["labelled"] == {1: "North", 2: "Süd"}
    assert frame.attrs["variable_labels"] == {"labelled": "Region"}
    assert [note.split("'")[1] for note in notes] == ["posixct", "difftime", "hms"]
    assert "read in weeks" in notes[1]


def test_parquet_keeps_the_classes_of_r():
    names = ["integer64", "date", "posixlt", "posixct", "tokyo", "yearqtr", "labelled", "na_values"]
    frame, _ = read(FILES / "columns.parquet", labels=names)
    assert shown(frame[names]) == {name: MEANT[name] for name in names}
    with pytest.raises(InputError, match=r"'roman' of columns.parquet is of R's class 'roman'"):
        read(FILES / "columns.parquet", ["roman"])


@pytest.mark.parametrize("name", ["matrix", "list", "nested", "complex", "raw", "period", "roman"])
def test_an_unknown_class_is_refused_by_name(name):
    kind = {"nested": "data.frame", "period": "Period"}.get(name, name)
    with pytest.raises(InputError, match=f"Column '{name}' of columns.rds is .*{kind}"):
        read(FILES / "columns.rds", ["x", name])


def test_long_identifiers_stay_apart_and_factors_in_order():
    frame, _ = read(FILES / "columns.rds", unit="integer64", time="ordered")
    assert frame["integer64"].nunique() == 3
    assert frame["ordered"].cat.codes.tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize("sheet", ["table", "grouped", "pdata", "pseries", None])
def test_kinds_of_frames_and_a_workspace_full_of_other_things(sheet):
    frame, notes = read(FILES / ("frames.RData" if sheet else "workspace.RData"), sheet=sheet)
    assert shown(frame[["id", "year"]]) == {"id": "a a b b", "year": "2001 2002 2001 2002"}
    np.testing.assert_array_equal(frame["x"], X)
    assert notes == []


def test_frames_in_a_list_and_a_file_without_one(tmp_path):
    panel = pd.DataFrame({"id": [1, 2], "year": [1, 1], "x": [0.5, 2]})
    rdata.write_rda(path := tmp_path / "a.RData", {"n": 1, "data": {"panel": panel}})
    assert read(path, sheet="data/panel")[0]["x"].tolist() == [0.5, 2]
    rdata.write_rds(path, [1, 2], file_format="ascii")
    with pytest.raises(InputError, match="no data frame"):
        read(path)


def test_a_broken_file_never_crashes(tmp_path):
    whole, rng = gzip.decompress((FILES / "frames.RData").read_bytes()), np.random.default_rng(0)
    for at in rng.integers(20, len(whole), 60):
        (path := tmp_path / "broken.RData").write_bytes(whole[:at])
        with pytest.raises(InputError, match="damaged"):
            read(path, sheet="table")
        path.write_bytes(whole[:at] + bytes([rng.integers(256)]) + whole[at + 1 :])
        try:
            assert len(read(path, sheet="pdata")[0]) == 4
        except InputError:
            continue


def test_hours_without_a_zone_get_a_warning():
    with pytest.warns(ThresholdWarning, match="'hours' .* read in UTC"):
        read(FILES / "columns.rds", time="hours")


@pytest.mark.parametrize(
    "zone",
    ["UTC", "Europe/London", "Asia/Kolkata", "Asia/Shanghai", "Pacific/Auckland", "US/Hawaii"],
)
@pytest.mark.parametrize("step", ["YS", "ME", "7D"])
def test_local_midnight_anywhere(zone, step):
    days = pd.Series(pd.date_range("1960-01-01", "2020-01-01", freq=step))
    column = dates.in_unknown_zone(days.dt.tz_localize(zone).dt.tz_convert(None))
    assert column.values.equals(days)
    assert bool(column.note or column.warning) == (zone != "UTC")
