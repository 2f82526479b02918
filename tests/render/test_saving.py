"""A table as a DataFrame and as a file, read back by other libraries."""

import csv
import re
import zipfile

import docx
import openpyxl
import pandas as pd
import pytest
from panels import make_panel, model

from thresholdcce import InputError, Table, compare

ODD = ['=HYPERLINK("a","b")', "现金流 <b>&amp;", "bell\x07\x00\ufffe\ud800", "007", "{=1+1}", "@a"]
PLAIN = [*ODD[:2], "bell  \ufffd\ufffd", *ODD[3:]]


@pytest.fixture(scope="module")
def fit():
    return model(make_panel()).fit()


@pytest.fixture(scope="module")
def table(fit):
    robust = model(make_panel()).fit_robust(draws=99)
    return compare({"1": fit, "Robust": robust}, labels={"c": "Cash"}, caption="Growth")


def in_word(path):
    """Each table's rows. A merged cell stands once."""
    return [
        [[cell.text for cell in dict.fromkeys(row.cells)] for row in own.rows]
        for own in docx.Document(path).tables
    ]


def in_excel(path):
    return list(openpyxl.load_workbook(path).active.iter_rows())


def test_a_frame(table, fit):
    frame = table.to_frame()
    assert list(frame.columns) == ["1", "Robust"]
    assert frame.loc["Cash", "1"] == f"{fit.params['c']:.3f}***"
    assert frame.loc["Controls"].tolist() == ["", ""]
    assert len(frame) == sum(map(bool, table.rows))


def test_word_holds_every_cell(table, tmp_path):
    table.save(path := tmp_path / "table.DOCX")
    (rows,) = in_word(path)
    signed = [[cell.replace("−", "-") for cell in row] for row in rows]
    assert signed == [table.header, *filter(None, table.rows)]
    assert [own.text for own in docx.Document(path).paragraphs] == ["Growth", *table.notes]


def test_excel_has_numbers_that_show_as_they_are_printed(table, fit, tmp_path):
    table.save(str(path := tmp_path / "table.xlsx"))
    title, header, *rows = in_excel(path)
    assert [title[0].value, header[1].value, rows[-1][0].value] == ["Growth", "1", table.notes[0]]
    at = [row[0].value for row in rows].index("Cash")
    estimate, error = rows[at][1], rows[at + 1][1]
    assert (estimate.value, estimate.number_format) == (round(fit.params["c"], 3), '0.000"***"')
    assert (error.value, error.number_format) == (round(fit.std_errors["c"], 3), '"("0.000")"')
    assert re.fullmatch(r"\[.+, .+\]", rows[at + 1][2].value)
    assert [cell.value for cell in rows[-2]] == ["Observations", fit.nobs, fit.nobs]


def test_a_number_that_excel_would_change_stays_text(tmp_path):
    texts = ["0.12345678901234567", "007", "1,2", "(3", "1,234,567"]
    Table("", ["", "a"], [["row", text] for text in texts]).save(path := tmp_path / "a.xlsx")
    assert [row[1].value for row in in_excel(path)[2:]] == [*texts[:-1], 1234567]


def test_text_stays_text(tmp_path):
    odd = Table(ODD[0], ["", *ODD], [[ODD[0]], *([text, *ODD] for text in ODD)], ODD)
    for suffix in ("docx", "xlsx", "csv", "html", "md", "tex"):
        odd.save(tmp_path / f"odd.{suffix}")
    assert in_word(tmp_path / "odd.docx")[0][0] == ["", *PLAIN]
    rows = in_excel(tmp_path / "odd.xlsx")
    assert [cell.value for cell in rows[3]] == [PLAIN[0], *PLAIN]
    assert [row[0].value for row in rows[-len(ODD) :]] == PLAIN
    assert {cell.data_type for row in rows for cell in row if cell.value} == {"s"}
    with (tmp_path / "odd.csv").open(encoding="utf-8", newline="") as file:
        assert not [cell for row in csv.reader(file) for cell in row if cell[:1] in ("=", "@")]
    assert "<b>" not in (tmp_path / "odd.html").read_text(encoding="utf-8")


def test_the_formats_of_text(table, tmp_path):
    for suffix, text in (
        ("tex", table.as_latex()),
        ("md", table.as_markdown()),
        ("html", table.as_html()),
    ):
        table.save(path := tmp_path / f"table.{suffix}")
        assert text in path.read_text(encoding="utf-8")
    table.save(path := tmp_path / "table.csv")
    read = pd.read_csv(path, index_col=0, dtype=str, keep_default_na=False)
    assert read.to_numpy().tolist()[:-1] == table.to_frame().to_numpy().tolist()
    assert read.index[-1] == table.notes[0]


def test_a_wide_table_turns_the_page_and_then_goes_on(fit, tmp_path):
    compare({f"Model {number}": fit for number in range(14)}).save(path := tmp_path / "wide.docx")
    page, parts = docx.Document(path).sections[0], in_word(path)
    assert page.page_width > page.page_height
    assert len(parts) > 1
    assert [head for part in parts for head in part[0][1:]] == [f"Model {n}" for n in range(14)]


@pytest.mark.parametrize("suffix", ["docx", "xlsx"])
def test_a_file_holds_no_date_of_its_making(fit, tmp_path, suffix):
    for name in "ab":
        fit.summary.save(tmp_path / f"{name}.{suffix}")
    assert (tmp_path / f"a.{suffix}").read_bytes() == (tmp_path / f"b.{suffix}").read_bytes()
    with zipfile.ZipFile(tmp_path / f"a.{suffix}") as archive:
        assert {part.date_time[0] for part in archive.infolist()} == {1980}
        assert set(re.findall(r">(\d{4})-", archive.read("docProps/core.xml").decode())) == {"1980"}


def test_mistakes(table, tmp_path):
    (tmp_path / "folder.docx").mkdir()
    for path, message in (
        (tmp_path / "table.doc", r"no format of a table. Those are \.docx"),
        (tmp_path / "absent/table.docx", "There is no folder"),
        (tmp_path / "folder.docx", "is a folder"),
        (None, "under a file's name"),
    ):
        with pytest.raises(InputError, match=message):
            table.save(path)
    assert [path.name for path in tmp_path.iterdir()] == ["folder.docx"]
