"""Users' text stays text."""

import csv

import pytest
from browser import assert_page_is_sound, compile_latex
from running import QUICK, configure, results, thresholdcce

NAMES = ["R&D <50%_a>", "=1+1", "[$(touch x)|{a}\\ $é^~]"]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("names")
    groups = dict(zip(NAMES, [["industrialized"], ["developing"], [NAMES[0]]], strict=True))
    configure(
        folder,
        QUICK | {"datasets": {"pwt": {"source": "pwt", "years": [1971, 2017]}}, "groups": groups},
    )
    printed = thresholdcce(folder, "run").stdout
    assert all(name in printed for name in NAMES)
    assert list(results(folder, "pwt")["samples"]) == NAMES
    assert not (folder / "x").exists()
    return folder / "reports/pwt"


def test_csv_and_markdown(report):
    for number in (4, 5):
        with (report / f"table{number}.csv").open(encoding="utf-8") as file:
            assert {row["sample"] for row in csv.DictReader(file)} == {NAMES[0], "'=1+1", NAMES[2]}
        markdown = (report / f"table{number}.md").read_text(encoding="utf-8")
        assert r"R&amp;D &lt;50%\_a&gt;" in markdown
        assert r"\[\$(touch x)\|{a}\\ \$é^\~\]" in markdown


def test_html_and_figures(report, program):
    for page in (report / "report.html", report.parent / "index.html"):
        text = assert_page_is_sound(page, program("chromium"))
        assert all(name in text for name in NAMES)
    assert NAMES[2] in (report / "figures/thresholds.svg").read_text(encoding="utf-8")


def test_latex(report, program, tmp_path):
    assert r"R\&D \textless{}50\%\_a\textgreater{}" in (report / "table5.tex").read_text(
        encoding="utf-8"
    )
    compile_latex(list(report.glob("*.tex")), tmp_path, program("pdflatex"))
