"""The types of Parquet, Feather, Stata, SPSS and SAS, and their encodings."""

import shutil
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from pyarrow import feather, parquet
from reading import read

from thresholdcce import InputError, ThresholdWarning

pytestmark = pytest.mark.filterwarnings("error")

PANEL = pd.DataFrame({"id": list("aabb"), "year": [2001, 2002] * 2, "x": [0.5, 1, 2, 3]})
DAYS = pd.Series(pd.to_datetime(["2001-01-01", "2002-01-01", None, "2002-07-01"]))


@pytest.fixture(params=[parquet.write_table, feather.write_feather], ids=["parquet", "feather"])
def arrow(request, tmp_path):
    def save(frame=PANEL, **arrays):
        table = pa.Table.from_pandas(frame)
        for name, array in arrays.items():
            table = table.append_column(name, array)
        request.param(table, path := tmp_path / "panel")
        return path

    return save


def test_periods_of_each_frequency_also_in_the_index(arrow):
    periods = {
        each: DAYS.dt.to_period(each) for each in ("Y", "Y-JUN", "Q", "Q-MAR", "M", "W", "D")
    }
    frame, _ = read(arrow(PANEL.assign(**periods).set_index(["id", "Q"])), time="Q", labels=periods)
    for name, values in periods.items():
        assert frame[name].array.equals(values.array)


def test_yearly_periods_as_a_number(arrow):
    path = arrow(PANEL.assign(year=pd.PeriodIndex(PANEL["year"].astype(str), freq="Y-JUN")))
    assert read(path, ["year"])[0]["year"].tolist() == [2001, 2002] * 2


def test_periods_from_an_older_pandas(tmp_path):
    about = {
        "ARROW:extension:name": "pandas.period",
        "ARROW:extension:metadata": '{"freq":"A-DEC"}',
    }
    table = pa.Table.from_pandas(PANEL).append_column(
        pa.field("t", "int64", metadata=about), [[31] * 4]
    )
    parquet.write_table(table, path := tmp_path / "panel.parquet")
    assert read(path, time="t")[0]["t"].iloc[0] == pd.Period("2001", "Y")


def test_other_types_of_arrow(arrow):
    meant = {
        "decimal": (
            pa.array([Decimal("0.1"), None, Decimal("1e-7"), Decimal(3)]),
            "0.1 ? 1e-07 3.0",
        ),
        "long": (pa.array([2**53, 2**53 + 1, None, 0]), f"{2**53} {2**53 + 1} ? 0"),
        "bytes": (pa.array(["é".encode(), b"b", None, b"b"]), "é b ? b"),
        "coded": (pa.array(["u", None, "v", "u"]).dictionary_encode(), "u ? v u"),
        "truth": (pa.array([True, None, False, True]), "1 ? 0 1"),
        "date": (pa.array(DAYS.dt.date), "2001-01-01 2002-01-01 ? 2002-07-01"),
        "zoned": (
            pa.array(DAYS.dt.tz_localize("Asia/Tokyo")),
            "2001-01-01 2002-01-01 ? 2002-07-01",
        ),
        "bins": (pa.array(pd.IntervalIndex.from_breaks(range(5))), "(0, 1] (1, 2] (2, 3] (3, 4]"),
        "uuid": (pa.array([bytes(16)] * 4, pa.uuid()), " ".join(["0"] * 4)),
        "nothing": (pa.nulls(4), "? ? ? ?"),
    }
    frame, notes = read(arrow(**{name: own for name, (own, _) in meant.items()}), labels=meant)
    for name, (_, text) in meant.items():
        assert " ".join(frame[name].astype("str").fillna("?")) == text
    assert notes == []


def test_an_unknown_type_is_refused_only_if_it_is_used(arrow):
    opaque = pa.array([1, 2, 3, 4]).cast(pa.opaque(pa.int64(), "money", "somebody"))
    path = arrow(list=pa.array([[1]] * 4), struct=pa.array([{"a": 1}] * 4), opaque=opaque)
    assert read(path)[0]["x"].tolist() == [0.5, 1, 2, 3]
    for name in ("list", "struct", "opaque"):
        with pytest.raises(InputError, match=f"Column '{name}' of panel is of the type .*{name}"):
            read(path, labels=[name])


def test_local_midnight_that_was_saved_in_utc(arrow):
    utc = DAYS.dt.tz_localize("Europe/Berlin").dt.tz_convert("UTC")
    path = arrow(PANEL.assign(utc=utc, noon=DAYS - pd.Timedelta(hours=12)))
    with pytest.warns(ThresholdWarning, match="2000-12-31 23:00:00.*midnight of 2001-01-01"):
        read(path, time="utc")
    assert read(path, time="noon")[1] == []


@pytest.mark.parametrize(
    ("shown", "count", "meant"),
    [
        (b"%-td", 14_976, "2001-01-01"),
        (b"%-tq", 165, "2001-04-01"),
        (b"%tC", 14_976 * 86_400_000 + 22_000, "2001-01-01"),
        (b"%-ty", 2001, "2001.0"),
    ],
)
def test_statas_dates(tmp_path, shown, count, meant):
    PANEL[["id"]].assign(t=float(count)).to_stata(path := tmp_path / "a.dta", write_index=False)
    path.write_bytes(path.read_bytes().replace(b"%10.0g", shown.ljust(6, b"\0")))
    assert read(path, [], time="t")[0]["t"].astype(str).iloc[0] == meant


def test_statas_extended_missing_values_and_long_strings(tmp_path):
    frame = PANEL.assign(g=np.array([1, 99, 1, 1], np.int32))
    labels = {"g": {1: "yes", 2_147_483_622: "refused"}}
    frame.to_stata(
        path := tmp_path / "a.dta", version=118, convert_strl=["id"], value_labels=labels
    )
    dot_a = (2_147_483_622).to_bytes(4, "little")
    path.write_bytes(path.read_bytes().replace(b"\xf0?c\0\0\0", b"\xf0?" + dot_a))
    found, _ = read(path, labels=["g"])
    assert (found["id"].tolist(), found["g"].tolist()) == (list("aabb"), [1, pd.NA, 1, 1])
    assert found.attrs["value_labels"] == {"g": {1: "yes"}}


@pytest.mark.parametrize(
    ("write", "shown", "origin", "step"),
    [
        *((pyreadstat.write_sav, f, "1582-10-14", 1) for f in ("QYR8", "MOYR8", "ADATE10")),
        *((pyreadstat.write_xport, f, "1960-01-01", 86_400) for f in ("YYQ6", "MONYY7", "YEAR4")),
        (pyreadstat.write_xport, "DTDATE9", "1960-01-01", 1),
    ],
)
def test_dates_of_spss_and_sas(tmp_path, write, shown, origin, step):
    counts = (DAYS - pd.Timestamp(origin)).dt.total_seconds() / step
    write(PANEL.assign(t=counts), path := tmp_path / "panel", variable_format={"t": shown})
    assert read(path, time="t")[0]["t"].tolist() == DAYS.tolist()


def test_sas_has_its_labels_in_a_catalog(tmp_path):
    path = Path(__file__).parent / "files/panel.sas7bdat"
    frame, (note,) = read(path)
    assert frame["id"].tolist() == ["Chad", "Chad", "World", "World"]
    assert "formats.sas7bcat" in note
    assert read(Path(shutil.copy(path, tmp_path)))[0]["id"].tolist() == [1, 1, 2, 2]


WRITERS = {
    "stata 13": lambda frame, path: frame.to_stata(path, version=117, convert_strl=["id"]),
    "stata 14": lambda frame, path: frame.to_stata(path, version=118, convert_strl=["id"]),
    "spss": pyreadstat.write_sav,
    "sas": pyreadstat.write_xport,
}


@pytest.mark.parametrize("program", WRITERS)
def test_an_old_encoding(tmp_path, program):
    frame = PANEL.assign(id=["AAAA", "AAAA", "QQ", "QQ"], CCCC=["QQ", "AAAA", "QQ", "AAAA"])
    WRITERS[program](frame, path := tmp_path / "panel.dta")
    content = path.read_bytes()
    for old, new in ((b"AAAA", "东部"), (b"QQ", "女"), (b"CCCC", "地区")):  # 女 is UTF-8's Ů
        content = content.replace(old, new.encode("gbk"))
    path.write_bytes(content)
    found, notes = read(path, labels=["地区"], encoding="gbk")
    assert (found["id"].tolist(), notes) == (["东部", "东部", "女", "女"], [])
    assert found["地区"].tolist() == ["女", "东部"] * 2
    assert "give --encoding" in read(path)[1][0]
    with pytest.raises(InputError, match="--encoding gbk"):
        read(path, labels=["地区"])


@pytest.mark.parametrize("program", ["stata 14", "spss"])
def test_a_unicode_file_is_not_garbled_by_a_stated_encoding(tmp_path, program):
    WRITERS[program](PANEL.assign(id=["东部", "东部", "西部", "西部"]), path := tmp_path / "panel")
    frame, notes = read(path, encoding="gbk")
    assert frame["id"].iloc[0] == "东部"
    assert notes == ["--encoding had no effect: the text is in utf-8."]
    assert read(path)[1] == []


@pytest.mark.parametrize("suffix", ["parquet", "dta", "xlsx"])
def test_no_flag_is_ignored_in_silence(tmp_path, suffix):
    frame, path = PANEL.assign(year=DAYS), tmp_path / f"panel.{suffix}"
    {"xlsx": frame.to_excel, "parquet": frame.to_parquet, "dta": frame.to_stata}[suffix](path)
    flags = {
        "time_format": "%d/%m/%Y",
        "delimiter": ";",
        "decimal": ",",
        "dash": "zero",
        "encoding": "gbk",
    }
    found, notes = read(path, **flags)
    assert found["year"].tolist() == DAYS.tolist()
    assert [note.split(" had no effect: ")[0] for note in notes] == [
        "--" + flag.replace("_", "-") for flag in flags
    ]
    assert read(path, na=("2002-07-01",))[0]["year"].count() == 2


def test_flags_that_act_get_no_such_note(tmp_path):
    frame = PANEL.assign(x=["1,5", "2", "3", "4"], year=[200101.0, 200102] * 2)
    frame.to_stata(path := tmp_path / "panel.dta")
    found, notes = read(path, decimal=",", dash="zero", time_format="%Y%m")
    assert (found["x"].iloc[0], found["year"].iloc[1], notes) == (1.5, pd.Timestamp("2001-02"), [])
    PANEL.to_csv(path := tmp_path / "panel.csv", sep=":")
    assert read(path, decimal=".", dash="zero", delimiter=":", encoding="latin1")[1] == []
    PANEL.to_csv(path, encoding="utf-16")
    assert read(path, encoding="gbk")[1] == ["--encoding had no effect: the text is in utf-16."]
