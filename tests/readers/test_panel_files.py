"""`fit` reads files as people save them."""

import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner
from panels import make_panel, model

from thresholdcce import limits
from thresholdcce.cli.main import main

COLUMNS = ["firm", "year", "y", "a", "c", "z"]
FLAGS = "--y y --switching a,z --controls c --threshold z --unit firm --time year --draws 0".split()  # noqa: SIM905


@pytest.fixture
def frame():
    frame = make_panel(units=22, periods=10)[COLUMNS].round(5)
    frame["c"] = (frame["c"] * 2000).round(2)
    frame.loc[5, "a"] = np.nan
    return frame.replace({"f000": "NA", "f001": "Côte, d'Or", "f002": "#2"})


def run(path, *flags):
    return CliRunner().invoke(main, ["fit", str(path), *FLAGS, *flags], catch_exceptions=False)


def assert_read(path, frame, *flags):
    done = run(path, "--json", *flags)
    assert done.exit_code == 0, done.output
    record, expected = json.loads(done.stdout), model(frame).fit()
    assert (record["nobs"], record["n_units"]) == (expected.nobs, expected.n_units)
    assert record["params"] == expected.params.to_dict()
    return record


def text(frame, **options):
    return frame.to_csv(index=False, lineterminator=options.pop("ends", "\n"), **options)


def grouped(frame, thousands, decimal):
    marks = str.maketrans({",": thousands, ".": decimal})
    return frame.assign(c=frame["c"].map(lambda value: f"{value:,.2f}".translate(marks)))


TEXTS = {
    "semicolons and decimal commas": lambda f: text(f, sep=";", decimal=","),
    "quoted decimal commas": lambda f: text(f, decimal=","),
    "tabs": lambda f: text(f, sep="\t"),
    "spaces": lambda f: text(f, sep=" ", na_rep="."),
    "excel's hint": lambda f: "sep=;\n" + text(f, sep=";"),
    "old line ends": lambda f: text(f, ends="\r"),
    "title and footer": lambda f: f"My panel, 2020\n\n{text(f)}\nSource: ours, 2020\n",
    "empty rows": lambda f: text(f, ends="\n,,,,,\n\n"),
    "totals": lambda f: text(f) + "Total,,1,2,3,4\n",
    "padded headers": lambda f: text(f.rename(columns=lambda name: f" {name.upper()} ")),
    "header twice": lambda f: text(f[:50]) + text(f[50:]),
    "thousands": lambda f: text(grouped(f, ",", ".")),
    "german thousands": lambda f: text(grouped(f, ".", ","), sep=";", decimal=","),
    "french thousands": lambda f: text(grouped(f, "\u202f", ","), sep=";", decimal=","),
    "years as amounts": lambda f: text(
        f.assign(year=[f"2.{y % 1000:03}" for y in f["year"]]), sep=";", decimal=","
    ),
    "no-break space": lambda f: text(f).replace(", d'Or", ",\xa0d'Or", 1),
    "offset footer": lambda f: f",{text(f)}".replace("\n", "\n,") + "Source: ours,2020,,,,\n",
    "true minus": lambda f: text(f).replace("-", "−"),
    "quarters": lambda f: text(f.assign(year=[f"{y // 4 + 1500}Q{y % 4 + 1}" for y in f["year"]])),
    **{mark: lambda f, mark=mark: text(f, na_rep=mark) for mark in ("..", ".", "NA", "#N/A", ".a")},
}


@pytest.mark.parametrize("form", TEXTS)
def test_text_files(tmp_path, frame, form):
    (path := tmp_path / "panel.csv").write_bytes(TEXTS[form](frame).encode())
    assert_read(path, frame)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(tmp_path, frame, encoding):
    frame.loc[frame["firm"].str.startswith("Côte") & (frame["year"] > 2001), "y"] = np.nan
    (path := tmp_path / "panel.txt").write_bytes(text(frame, ends="\r\n").encode(encoding))
    assert assert_read(path, frame)["dropped"]["units"] == ["Côte, d'Or"]


def test_flags_may_spell_a_column_in_two_unicode_forms(tmp_path, frame):
    frame.rename(columns={"z": "de\u0301ficit"}).to_csv(path := tmp_path / "panel.csv")
    flags = [flag.replace("a,z", "a,d\xe9ficit") for flag in FLAGS]
    done = CliRunner().invoke(
        main, ["fit", str(path), *flags, "--threshold", "de\u0301ficit", "--json"]
    )
    assert [*json.loads(done.stdout)["params"].values()] == model(frame).fit().params.tolist()


def test_typed_files(tmp_path, frame):
    dated = frame.assign(year=pd.to_datetime(frame["year"].astype(str)))
    frame.set_index(["firm", "year"]).to_parquet(tmp_path / "panel.parquet")
    dated.to_stata(tmp_path / "panel.dta", convert_dates={"year": "ty"}, version=118)
    frame.to_stata(tmp_path / "old.dta", version=114)
    dated.to_excel(tmp_path / "panel.xlsx", startrow=2, startcol=1, index=False, na_rep="..")
    for path in tmp_path.iterdir():
        assert_read(path, frame)


def test_each_ambiguity_has_a_flag_that_settles_it(tmp_path, frame):
    with pd.ExcelWriter(book := tmp_path / "book.xlsx") as writer:
        frame.assign(y=-frame["y"]).to_excel(writer, sheet_name="old")
        frame.to_excel(writer, sheet_name="new")
    assert "'old' and 'new'. Choose one with --sheet" in run(book).stderr
    assert_read(book, frame, "--sheet", "New")

    path = tmp_path / "panel.csv"
    path.write_text(text(frame.assign(year=[f"01/{y - 1999:02}/2000" for y in frame["year"]])))
    assert "--time-format" in run(path).stderr
    assert_read(path, frame, "--time-format", "%d/%m/%Y")

    path.write_text(text(frame, na_rep="-999"))
    assert_read(path, frame, "--na", "-999")
    assert "Repeat it" in run(path, "--na", "-999,-99").stderr
    frame.replace(2003, -999).to_parquet(typed := tmp_path / "panel.parquet")
    assert "'year' is empty in row 4" in run(typed, "--na", "-999").stderr

    path.write_text(text(frame.assign(more=1), sep=" "))
    assert "line 7, has 6 fields" in run(path).stderr

    whole = frame.assign(**{name: frame[name].rank(method="first") * 7 + 1000 for name in "yacz"})
    path.write_text(text(whole, sep=";", float_format="{:,.0f}".format))
    assert "--decimal" in run(path).stderr
    assert_read(path, whole, "--decimal", ".")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("f9,2000,1.5,oops,1,1", "line 4, column 'a': 'oops' is not a finite number"),
        ("f9,2000,1.5,inf,1,1", "line 4, column 'a': 'inf'"),
        ("f9,2000,1.5,1e999,1,1", "line 4, column 'a' is infinite"),
        ("f9,2000,1,5,1,1,1", "line 4, has 7 fields"),
        ('f9,2000,"1,5",1,1,1', "Decimal points and decimal commas are mixed"),
        ('"f9,2000,1,1,1,1', "line 4"),
        ("NA,2001,1,1,1,1", "row 4 (firm NA, year 2001) repeats row 3"),
        (",2001,1,1,1,1", "'firm' is empty in row 4"),
    ],
)
def test_a_bad_line_is_named(tmp_path, frame, line, message):
    lines = text(frame).splitlines()
    (path := tmp_path / "panel.csv").write_text("\n".join([*lines[:3], line, *lines[3:]]))
    done = run(path, "--json")
    assert (done.exit_code, done.stdout) == (1, "")
    assert message in done.stderr


@pytest.mark.parametrize("suffix", ["xlsx", "parquet", "dta"])
def test_a_file_that_was_cut_off(tmp_path, frame, suffix):
    path = tmp_path / f"panel.{suffix}"
    {"xlsx": frame.to_excel, "parquet": frame.to_parquet, "dta": frame.to_stata}[suffix](path)
    path.write_bytes(path.read_bytes()[:2000])
    assert "damaged" in run(path).stderr


def test_limits(tmp_path, frame, monkeypatch):
    with (huge := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert "bytes, over the limit" in run(huge).stderr

    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    assert "cells, over the limit" in run(tmp_path / "far.xlsx").stderr

    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "panel.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("panel.csv", text(frame))
    assert "bytes unpacked, over the limit" in run(tmp_path / "panel.zip").stderr

    monkeypatch.setattr(limits, "ROWS", 100)
    for write, name in (
        (frame.to_csv, "a.csv"),
        (frame.to_parquet, "a.parquet"),
        (frame.to_stata, "a.dta"),
    ):
        write(tmp_path / name)
        assert f"{name} has 22" in run(tmp_path / name).stderr


def test_summary_json_and_report(tmp_path, frame):
    (path := tmp_path / "panel.csv").write_text(text(frame))
    expected = model(frame, averages=[], known=["constant", "trend"]).fit(50, 0.1)
    flags = [
        "--averages",
        "none",
        "--known",
        "constant,trend",
        "--grid",
        "50",
        "--trim",
        "0.1",
        "--draws",
        "49",
    ]
    done = run(path, *flags, "--json", "--report", str(tmp_path / "out.html"))
    record, test = json.loads(done.stdout), expected.sup_wald_test(49)
    assert (record["sup_wald"], record["p_value"]) == (test.stat, test.pval)
    assert record["confidence_set"] == [list(piece) for piece in expected.confidence_set()]
    assert (tmp_path / "out.html").read_text().count("<img") == 5
    assert f"z = {expected.threshold:.6g}" in run(path, *flags).stdout
    assert run(path, "--at", "0.2", "--report", str(tmp_path / "at.html")).exit_code == 0


@pytest.mark.parametrize(("draws", "verdict"), [(9, "too few bootstrap draws"), (19, ">Yes.<")])
def test_a_verdict_claims_no_more_than_the_draws_show(tmp_path, draws, verdict):
    make_panel(units=100).to_csv(path := tmp_path / "panel.csv")
    run(path, "--draws", str(draws), "--averages", "none", "--report", str(tmp_path / "out.html"))
    assert verdict in (page := (tmp_path / "out.html").read_text())
    assert "remain dependent" in page


def test_mistakes_on_the_command_line(tmp_path, frame):
    (path := tmp_path / "panel.csv").write_text(text(frame))
    assert "no column 'yeer'. Did you mean 'year'?" in run(path, "--time", "yeer").stderr
    assert "does not exist" in run(tmp_path / "other.csv").stderr
    assert "--draws is -1" in run(path, "--draws", "-1").stderr
    assert "--report needs a name ending in .html" in run(path, "--report", str(path)).stderr
    assert path.read_text() == text(frame)
