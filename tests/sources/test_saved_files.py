"""`source: files`: the World Bank's layouts, and plain tables."""

import csv
import io
import re
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest

from thresholdcce import InputError
from thresholdcce.readers.sheets import ReadOptions
from thresholdcce.sources import countries
from thresholdcce.sources.locations import saved_files
from thresholdcce.sources.worldbank.country_tables import file_classes
from thresholdcce.sources.worldbank.saved_files import read_files

CODES = {"GDP": "NY.GDP.PCAP.KD.ZG", "POP": "SP.POP.GROW"}
TRUTH = pd.DataFrame(
    {
        "country": ["CIV", "CIV", "NAM", "NAM"],
        "year": [2000, 2001, 2000, 2001],
        "GDP": [1.5, -2.25, np.nan, 1234.5],
        "POP": [0.125, 3.0, 1.75, 2e-05],
    }
)
LONG = pd.concat([TRUTH, TRUTH[:2].assign(country="WLD")]).melt(["country", "year"])
LONG = LONG.assign(
    code=LONG["variable"].map(CODES),
    name=LONG["country"].map({"CIV": "Côte d’Ivoire", "NAM": "Namibia", "WLD": "World"}),
)
HEADS = {
    "country": lambda r: {"Country Name": r["name"], "Country Code": r["country"]},
    "year": lambda r: {"Time": r["year"], "Time Code": "YR" + r["year"].astype(str)},
    "series": lambda r: {"Series Name": r["variable"] + ", in %", "Series Code": r["code"]},
}
ACROSS = {
    "country": lambda r: r["name"] + " [" + r["country"] + "]",
    "year": lambda r: r["year"].map(lambda year: f"{year} [YR{year}]"),
    "series": lambda r: r["variable"] + " (annual %) [" + r["code"] + "]",
    None: lambda r: "Value",
}
FOOTER = "\n,,\nData from database: World Development Indicators,,\nLast Updated: 03/04/2025,,\n"


def databank(across):
    keys = {k: v for kind in HEADS if kind != across for k, v in HEADS[kind](LONG).items()}
    table = pd.DataFrame(keys).assign(column=ACROSS[across](LONG), value=LONG["value"])
    return table.pivot(index=list(keys), columns="column", values="value").reset_index()


def read(path, indicators=CODES, **options):
    return read_files(saved_files(path), indicators, ReadOptions(**options))


def assert_truth(obtained):
    pd.testing.assert_frame_equal(obtained.table, TRUTH, check_names=False, check_dtype=False)


def resaved(text):
    """As a German Excel saves it."""
    out = io.StringIO()
    for row in csv.reader(io.StringIO(text)):
        row = [re.sub(r"^(\d{4})-(\d\d)-(\d\d)$", r"\3.\2.\1", cell) for cell in row]
        row = [
            f"{float(c):.10G}".replace(".", ",") if re.fullmatch(r"-?\d+\.\d+", c) else c
            for c in row
        ]
        csv.writer(out, delimiter=";").writerow(row)
    return out.getvalue().encode("cp1252", "replace")


@pytest.mark.parametrize("across", ACROSS)
def test_every_databank_layout(tmp_path, across):
    text = databank(across).to_csv(index=False, na_rep="..") + FOOTER
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    (tmp_path / "b.csv").write_bytes(resaved(text.replace("2e-05", "0.00002")))
    with zipfile.ZipFile(tmp_path / "c.zip", "w") as archive:
        archive.writestr("x_Data.csv", text)
        archive.writestr("x_Series - Metadata.csv", text + "Code,License\nX,CC")
    one_cell = io.StringIO()
    csv.writer(one_cell, delimiter=";", quoting=csv.QUOTE_ALL).writerows(
        [line] for line in text.splitlines()
    )
    (tmp_path / "d.csv").write_text(one_cell.getvalue(), encoding="utf-8")
    for path in [*tmp_path.iterdir(), tmp_path]:
        assert_truth(obtained := read(path))
        assert (obtained.files[0]["last_updated"], obtained.notices) == ("2025-03-04", [])
    databank(across).to_excel(tmp_path / "e.xlsx", index=False, na_rep="..")
    assert_truth(read(tmp_path / "e.xlsx"))


def test_a_plain_table_with_names_and_a_stranger(tmp_path):
    table = pd.concat([TRUTH, TRUTH[:1].assign(country="Germny")])
    table = table.replace({"CIV": "ivory coast"}).rename(
        columns={"GDP": "gdp", "POP": CODES["POP"]}
    )
    table.to_csv(tmp_path / "mine.csv", index=False)
    (tmp_path / "notes.txt").write_text("Downloaded on Monday.")
    (tmp_path / "~$mine.xlsx").write_text("a lock file")
    assert_truth(obtained := read(tmp_path))
    assert "left out: Germny" in obtained.notices[0]
    assert obtained.notices[1].endswith(": notes.txt.")


def test_a_plain_table_without_countries(tmp_path):
    TRUTH.assign(country="").to_csv(tmp_path / "mine.csv", index=False)
    with pytest.raises(InputError, match=r"left out: \(blank\)"):
        read(tmp_path)


def test_files_that_disagree_are_named(tmp_path):
    TRUTH.to_csv(tmp_path / "first.csv", index=False)
    TRUTH.replace(-2.25, -2.26).to_csv(tmp_path / "second.csv", index=False)
    message = "GDP of CIV in 2001: -2.25 in first.csv, line 3, and -2.26 in second.csv, line 3"
    with pytest.raises(InputError, match=message):
        read(tmp_path)


def test_one_file_filling_anothers_gap_is_noted(tmp_path):
    TRUTH.to_csv(tmp_path / "first.csv", index=False)
    TRUTH.replace(-2.25, np.nan).to_csv(tmp_path / "second.csv", index=False)
    assert_truth(obtained := read(tmp_path))
    assert "1 cell that second.csv leaves empty" in obtained.notices[0]


def test_a_missing_indicator_is_named(tmp_path):
    TRUTH.to_csv(tmp_path / "first.csv", index=False)
    with pytest.raises(InputError, match=r"INF \(FP.CPI.TOTL.ZG\). Looked in first.csv"):
        read(tmp_path, CODES | {"INF": "FP.CPI.TOTL.ZG"})


def test_the_indicator_download_as_zip_and_after_excel(tmp_path, outside, july_values):
    original = next(outside("worldbank/2026-07").glob(f"API_{CODES['GDP']}*"))
    with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
        archive.writestr(original.name, original.read_bytes().replace(b"\n", b"\r\n"))
        archive.write(next(original.parent.glob("Metadata*")), f"Metadata_Country_{original.name}")
    (tmp_path / "resaved.csv").write_bytes(resaved(original.read_text(encoding="utf-8-sig")))
    for path in [*tmp_path.iterdir(), tmp_path]:
        obtained = read(path, {"GDP": CODES["GDP"]})
        values = obtained.table.set_index(["country", "year"])["GDP"]
        assert values["NAM", 2001] == pytest.approx(
            july_values[0][CODES["GDP"]]["NAM"][2001], rel=1e-9
        )
        assert "WLD" not in values.index
        assert obtained.files[0]["last_updated"] == "2026-07-13"


@pytest.mark.parametrize(
    ("name", "code", "date"),
    [
        ("P_Data_Extract_From_World_Development_Indicators.zip", CODES["GDP"], "2025-03-24"),
        ("P_Data_Extract_From_World_Development_Indicators.xlsx", CODES["GDP"], "2024-06-28"),
        ("Data_Extract_From_World_Development_Indicators.xlsx", "NE.TRD.GNFS.ZS", "2022-04-27"),
    ],
)
def test_real_databank_exports_are_near_a_later_vintage(outside, july_values, name, code, date):
    obtained = read(outside(f"worldbank/databank/{name}"), {"X": code})
    usa = obtained.table.query("country == 'USA' and 1980 <= year <= 2019")
    later = [july_values[0][code]["USA"][year] for year in usa["year"]]
    assert len(usa) > 25
    np.testing.assert_allclose(usa["X"], later, atol=0.5)
    assert [file["last_updated"] for file in obtained.files] == [date]


def test_the_newest_country_table_gives_the_classes(tmp_path, outside, july_values):
    paths = saved_files(outside("worldbank/2026-07"))
    table, origin = file_classes(paths, ReadOptions())
    economies = [row for row in july_values[1] if row["region"]["id"] != "NA"]
    assert table["income"].to_dict() == {row["id"]: row["incomeLevel"]["id"] for row in economies}
    assert table["region"].to_dict() == {row["id"]: row["region"]["id"] for row in economies}
    assert "2026-07-13" in origin

    shutil.copy(paths[-1], tmp_path / "one.csv")
    changed = paths[-1].read_bytes().replace(b'"Low income"', b'"High income"', 1)
    (tmp_path / "two.csv").write_bytes(changed)
    with pytest.raises(InputError, match="class AFG differently"):
        file_classes(saved_files(tmp_path), ReadOptions())


def test_every_world_bank_name_leads_to_its_code_and_no_aggregate_to_any(outside, july_values):
    economies = {row["id"] for row in july_values[1] if row["region"]["id"] != "NA"}
    names = [(row["name"], row["id"]) for row in july_values[1]]
    for path in outside("worldbank").rglob("API_*.csv"):
        names += pd.read_csv(path, skiprows=4).iloc[:, :2].itertuples(index=False)
    for name, code in names:
        expected = code if code in economies else None
        assert (countries.find(name.upper()), countries.find(code)) == (expected, expected), name
