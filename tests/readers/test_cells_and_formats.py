"""What `fit` makes of each kind of cell, format and layout."""

import pickle
import shutil
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
import rdata
from reading import read

from thresholdcce import InputError, limits

NAN = np.nan
FRAME = pd.DataFrame(
    {"id": ["a", "a", "b", "b"], "year": [2001, 2002] * 2, "x": [0.1, NAN, 0.0, -4e7]}
)


def assert_is_the_frame(found):
    pd.testing.assert_frame_equal(
        found[["id", "year", "x"]].astype({"id": str, "year": float}).reset_index(drop=True),
        FRAME.astype({"year": float}),
    )


@pytest.fixture
def saved(tmp_path):
    def save(frame, **options):
        frame.to_csv(path := tmp_path / "panel.csv", **({"index": False} | options))
        return path

    return save


@pytest.mark.parametrize(
    ("cells", "flags", "values", "note"),
    [
        ("TRUE|false|NA|1", {}, [1, 0, NAN, 1], "true or false"),
        ("Y|N|._|y", {}, [1, 0, NAN, 1], "true or false"),
        ("WAHR|FALSCH|yes|No", {}, [1, 0, 1, 0], "true or false"),
        ("115.4%|-2 %|(3.5%)|0", {}, [1.154, -0.02, -0.035, 0], "5% is 0.05"),
        ("1,5%|2%|-999|", {"na": ("-999",)}, [0.015, 0.02, NAN, NAN], "percent"),
        ("－２．５|2.5-|1,200.5 -|１", {}, [-2.5, -2.5, -1200.5, 1], "minus after the number"),
        ("2.1 p|3 bep|: c|:", {}, [2.1, 3, NAN, NAN], "In 3 cells"),
        ("#DIV/0!|#NAME?|#¡VALOR!|1", {}, [NAN, NAN, NAN, 1], "error"),
        (" -   |–|1.5|-2", {}, [NAN, NAN, 1.5, -2], "--dash zero"),
        (" $-   |$1,200.50|($3)|", {"dash": "zero"}, [0, 1200.5, -3, NAN], "read as zero"),
    ],
)
def test_cells(saved, cells, flags, values, note):
    frame, notes = read(saved(FRAME.assign(x=cells.split("|"))), **flags)
    np.testing.assert_array_equal(frame["x"], values)
    assert note in " ".join(notes)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("5%|5|1%|2%", "other numbers there have none"),
        ("T|2.5|1|0", "'T' is not a finite number"),
        ("$1|€1|1|1", "is not a finite number"),
        ("####|1|1|1", "is not a finite number"),
        ("5 m|1|1|1", "is not a finite number"),
    ],
)
def test_cells_that_could_mean_two_things(saved, cells, message):
    with pytest.raises(InputError, match=message):
        read(saved(FRAME.assign(x=cells.split("|"))))


def test_a_clean_file_gets_no_note(saved):
    assert read(saved(FRAME))[1] == []


@pytest.mark.parametrize("sep", [",", "\t", " "])
def test_row_names(saved, sep):
    assert_is_the_frame(read(saved(FRAME, sep=sep, na_rep="NA", index=True, index_label=False))[0])


def test_merged_cells_saved_as_text(saved):
    path = saved(pd.DataFrame({"id": ["a", "", "", "b", ""], "year": [1, 2, 3, 1, 2], "x": 1}))
    with pytest.raises(InputError, match=r"merged.*--fill-down"):
        read(path)
    assert read(path, fill_down=True)[0]["id"].tolist() == list("aaabb")


def test_a_stated_format_with_two_digit_years(saved):
    path = saved(FRAME.assign(year=["68/1", "69/1", "99/1", "00/1"]))
    assert read(path, time_format="%y/%m")[0]["year"].dt.year.tolist() == [1968, 1969, 1999, 2000]


def test_columns_that_may_be_text(saved):
    path = saved(FRAME.assign(g=[1, 2, None, 1], s=["yes", "no", "", "no"]))
    frame, _ = read(path, labels=["g", "s", "id"])
    assert frame["g"].tolist() == [1, 2, pd.NA, 1]
    assert frame["s"].fillna("?").tolist() == ["yes", "no", "?", "no"]


def zstandard(frame, path):
    with pa.CompressedOutputStream(str(path), "zstd") as stream:
        stream.write(frame.to_csv().encode())


WRITERS = {
    "feather": pd.DataFrame.to_feather,
    "sav": pyreadstat.write_sav,
    "zsav": lambda frame, path: pyreadstat.write_sav(frame, path, compress=True),
    "por": pyreadstat.write_por,
    "xpt": pyreadstat.write_xport,
    "rds": lambda frame, path: rdata.write_rds(path, frame.astype({"id": "category"})),
    "RData": lambda frame, path: rdata.write_rda(path, {"n": 1, "p": frame.astype({"id": object})}),
    "xlsx": lambda frame, path: frame.set_index(["id", "year"]).to_excel(path),
    "dta.gz": pd.DataFrame.to_stata,
    "csv.zst": zstandard,
    **dict.fromkeys(["csv.gz", "csv.bz2", "csv.xz"], pd.DataFrame.to_csv),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_formats(tmp_path, suffix):
    WRITERS[suffix](FRAME, path := tmp_path / f"panel.{suffix}")
    assert_is_the_frame(read(path)[0])
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError):
        read(path)


def test_without_the_extra(tmp_path, monkeypatch):
    WRITERS["sav"](FRAME, path := tmp_path / "panel.sav")
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(InputError, match=r"pip install pyreadstat.*CSV"):
        read(path)


def test_a_compressed_file_is_held_to_the_limit(tmp_path, monkeypatch):
    FRAME.to_csv(path := tmp_path / "panel.csv.gz")
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10)
    with pytest.raises(InputError, match="bytes unpacked"):
        read(path)


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (pickle.dumps(FRAME), "pickle"),
        (FRAME.to_json(orient="records").encode(), "JSON"),
        (FRAME.to_html().encode(), "web page"),
        (bytes(range(256)), "any other format"),
        (FRAME.to_csv().replace("b,", "b\0,").encode(), "NUL"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_sound_file_is_not_called_damaged(tmp_path, content, kind):
    (path := tmp_path / "panel.bin").write_bytes(content)
    with pytest.raises(InputError, match=f"{kind}.*CSV") as caught:
        read(path)
    assert "damaged" not in str(caught.value)


@pytest.mark.parametrize(("name", "encoding"), [("страна", "cp1251"), ("企業", "cp932")])
def test_a_wrong_encoding_is_named(saved, name, encoding):
    path = saved(FRAME.rename(columns={"id": name}), encoding=encoding)
    with pytest.raises(InputError, match=f"--encoding {encoding}"):
        read(path, unit=name)
    assert len(read(path, unit=name, encoding=encoding)[0]) == 4


@pytest.mark.parametrize("header", ["id,2001,2002,2003", "id,x_1,x_2,x_3", "year,a,b,c"])
def test_a_wide_table_is_told_so(tmp_path, header):
    (path := tmp_path / "wide.csv").write_text(f"{header}\n1,2,3,4\n")
    with pytest.raises(InputError, match=r"wide.*long table"):
        read(path)


GROWTH = "NY.GDP.PCAP.KD.ZG"


def test_a_folder_of_world_bank_downloads(outside):
    folder = outside("worldbank/2026-07")
    names = [GROWTH, "Trade (% of GDP)", "NE.GDI.FTOT.ZS"]
    frame, _ = read(folder, names, "Country Name", drop_aggregates=True)
    bulk = pd.read_csv(next(folder.glob(f"API_{GROWTH}*")), skiprows=4, index_col="Country Name")
    found = frame.set_index(["Country Name", "year"])[GROWTH]
    assert found["Japan", 1990] == pytest.approx(bulk.at["Japan", "1990"])
    assert 200 < frame["Country Name"].nunique() <= 217


@pytest.mark.parametrize("suffix", ["zip", "xlsx"])
def test_databank_layouts(outside, suffix):
    path = outside(f"worldbank/databank/P_Data_Extract_From_World_Development_Indicators.{suffix}")
    frame, _ = read(path, [GROWTH], "country")
    growth = frame.set_index(["country", "year"])[GROWTH]
    assert growth["WLD", 2009] == pytest.approx(-2.6, abs=0.1)


def test_a_series_that_a_download_lacks(outside, tmp_path):
    path = shutil.copy(next(outside("worldbank/2026-07").glob(f"API_{GROWTH}*")), tmp_path)
    with pytest.raises(InputError, match=f"series 'x'.*{GROWTH}.*one folder"):
        read(tmp_path / path, [GROWTH, "x"], "country")


def test_billions_are_no_flag(saved):
    with pytest.raises(InputError, match="'3 bn' is not a finite number"):
        read(saved(FRAME.assign(x=["900", "3 bn", "1", "2"])))


def test_periods_with_three_decimals_are_not_years(saved):
    frame, _ = read(saved(FRAME.assign(year=["1.000", "2.000", "3.000", "4.000"])))
    assert frame["year"].astype(float).tolist() == [1, 2, 3, 4]
