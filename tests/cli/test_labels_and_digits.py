"""--labels, --digits, the labels of a Stata file, and the tables of --out in every format."""

import json
import shlex

import docx
import openpyxl
import pytest
from click.testing import CliRunner
from panels import make_panel, model

from thresholdcce.analysis.recipe import Recipe
from thresholdcce.cli.main import main

FRAME = make_panel()
STORED = {"y": "GDP growth", "a": "Assets", "z": "Debt", "c": "c"}
COLUMNS = "--y y --switching a,z --controls c"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(Recipe.__init__.__kwdefaults__, "most_refits", (2, 2))

    def invoke(flags, stored=STORED, status=0):
        FRAME.to_stata("panel.dta", write_index=False, variable_labels=stored, version=118)
        words = f"fit panel.dta --threshold z --unit firm --time year --draws 0 {flags}"
        done = CliRunner().invoke(main, shlex.split(words), catch_exceptions=False)
        assert done.exit_code == status, done.output
        return done

    return invoke


def labels(done):
    return json.loads(done.stdout).get("labels", {})


@pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")
def test_labels_and_digits_reach_every_table_the_page_and_the_axes(run, tmp_path):
    (tmp_path / "labels.csv").write_text('C,"=Cash, $ & 现金"\nz,Leverage\n', encoding="utf-8")
    (out := tmp_path / "out").mkdir()
    (out / "robust.xlsx").write_text("mine")
    told = run(
        f"{COLUMNS} --draws 19 --no-challenges --labels labels.csv --digits 2 --out out"
    ).stderr
    assert "y is 'GDP growth' and a is 'Assets'" in told
    assert ("robust.xlsx is your own file" in told, (out / "robust.xlsx").read_text()) == (
        True,
        "mine",
    )

    slope = model(FRAME).fit().params["c"]
    for name in ("estimates", "both"):
        table = docx.Document(out / f"{name}.docx").tables[0]
        rows = {row.cells[0].text: [cell.text for cell in row.cells] for row in table.rows}
        assert f"{slope:.2f}***".replace("-", "−") in rows["=Cash, $ & 现金"]
        sheet = openpyxl.load_workbook(out / f"{name}.xlsx").active
        assert round(slope, 2) in {row[0]: row for row in sheet.values}["=Cash, $ & 现金"]
    linear = model(FRAME).fit_robust(n_thresholds=0, draws=19).params["a"]
    both = (out / "both.md").read_text(encoding="utf-8")
    assert "|  | Linear | CCE | Robust CCE |" in both
    assert f"| Assets | {linear:.2f}*** |  |  |" in both
    assert "not run" not in both
    for file in out.glob("*.md"):
        text = file.read_text(encoding="utf-8")
        assert "paper" not in text.lower()
        assert ("Residual CD" in text) == (file.stem == "diagnostics")
        assert all(file.with_suffix(kind).is_file() for kind in (".docx", ".xlsx", ".tex", ".csv"))
    assert "Leverage below" in (out / "specifications.md").read_text(encoding="utf-8")
    assert f",c,{slope:.6f}"[:-1] in (out / "estimates.csv").read_text(encoding="utf-8")
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "How GDP growth changes at a threshold in Leverage" in page
    assert "Leverage" in (out / "figures/lr.svg").read_text(encoding="utf-8")


def test_which_of_a_files_own_labels_count(run):
    assert labels(run(f"{COLUMNS} --json")) == {"y": "GDP growth", "a": "Assets", "z": "Debt"}
    assert labels(run(f"{COLUMNS} --json --labels none")) == {}
    assert labels(run(f"{COLUMNS} --json", STORED | {"c": "Assets"})).keys() == {"y", "z"}
    assert labels(run("--formula 'y ~ lag(A) | c' --json"))["A"] == "Assets"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", 'name,label,unit\nc,"Cash, net",dollars\nother,,\n'),
        ("a.csv", "c;Cash, net\nspare;Spare\n"),
        ("a.txt", "\ufeffc\tCash, net\n\n"),
        ("a.yaml", "c: Cash, net\nno: yes\n"),
        ("a.json", '{"c": "Cash, net"}'),
        ("a.xlsx", None),
    ],
)
def test_forms_of_the_file(run, tmp_path, name, content):
    if content:
        (tmp_path / name).write_text(content, encoding="utf-8")
    else:
        book = openpyxl.Workbook()
        book.active.append(["c", "Cash, net"])
        book.save(tmp_path / name)
    done = run(f"{COLUMNS} --json --labels {name}", stored={})
    assert (labels(done), "label" in done.stderr) == ({"c": "Cash, net"}, False)


@pytest.mark.parametrize(
    ("name", "content", "message", "status"),
    [
        ("a.csv", "c,Cash, net\n", "line 1, has more than a name and a label", 1),
        ("a.csv", "c,Cash\nc,Money\n", "two labels for 'c'", 1),
        ("a.csv", "c\nz\n", "holds no labels", 1),
        ("a.yaml", "- c\n", "must give a text for each name", 1),
        ("a.json", "{c", "cannot be read", 1),
        ("absent.csv", None, "absent.csv", 1),
        ("panel.dta", None, "takes CSV, Excel, YAML or JSON", 1),
        ("a.csv", "Cash,c\n", "labels none of the model's variables. It names Cash", 0),
    ],
)
def test_mistakes(run, tmp_path, name, content, message, status):
    if content:
        (tmp_path / name).write_text(content)
    assert message in run(f"{COLUMNS} --labels {name}", status=status).stderr


def test_a_chosen_move_is_told_and_is_a_number_in_excel(run, tmp_path):
    done = run(f"{COLUMNS} --effect -1,2 --effect 2,0.5 --out o")
    fit = model(FRAME).fit()
    expected = [fit.effect("z", *ends).estimate for ends in ((-1, 2), (2, 0.5))]
    sheet = openpyxl.load_workbook(tmp_path / "o/effects.xlsx").active
    assert [sheet["B3"].value, sheet["B5"].value] == pytest.approx(expected, abs=0.06)
    assert "goes from −1 to 2, " in done.stdout
    for text in ("2", "1,1", "a,b", "1,inf"):
        assert "two different numbers" in run(f"{COLUMNS} --effect {text}", status=1).output
