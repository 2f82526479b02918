"""--formula, --where, --by and --out, against columns and samples made with pandas."""

import csv
import json
import shlex

import numpy as np
import pytest
from browser import assert_page_is_sound, compile_latex
from click.testing import CliRunner
from panels import make_panel, model

from thresholdcce.analysis.recipe import Recipe
from thresholdcce.cli.main import main
from thresholdcce.records.files import read
from thresholdcce.records.panel import PanelResults

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

FRAME = make_panel(units=50, periods=16)
FRAME["sector"] = np.where(FRAME["firm"] < "f025", "R&D", "steel")
FRAME["lag_c"], FRAME["lag_z"] = (FRAME.groupby("firm")[name].shift() for name in "cz")
COLUMNS = "--y y --switching a,z --controls c"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(Recipe.__init__.__kwdefaults__, "most_refits", (2, 2))

    def invoke(flags, frame=FRAME, status=0):
        frame.sample(frac=1, random_state=0).to_csv("panel.csv", index=False)
        words = shlex.split(
            f"fit panel.csv --threshold z --unit firm --time year --draws 0 {flags}"
        )
        done = CliRunner().invoke(main, words, catch_exceptions=False)
        assert done.exit_code == status, done.output
        return json.loads(done.stdout) if "--json" in flags else " ".join(done.output.split())

    return invoke


def assert_same(found, expected):
    assert found["nobs"] == expected.nobs
    assert found["thresholds"] == pytest.approx(list(expected.thresholds))
    assert list(found["params"].values()) == pytest.approx(list(expected.params))


def test_lags_are_taken_before_the_filter(run):
    flags = "--formula 'y ~ a + z | lag(c)' --threshold 'lag(z, 1)' --averages 'a,lag(c, 1)'"
    found = run(f"{flags} --where \"year >= 2003 and sector == 'steel'\" --json")
    rows = FRAME.query("year >= 2003 and sector == 'steel'")
    roles = {"controls": ["lag_c"], "threshold": "lag_z", "averages": ["a", "lag_c"]}
    assert_same(found, model(rows, **roles).fit())
    assert found["dropped"] == {
        "rows_with_missing_values": 0,
        "rows_of_short_units": 0,
        "units": [],
    }
    assert "keeps 325 of 800 rows" in " ".join(found["notes"])
    assert (found["periods"], found["warnings"]) == (["2003", "2015"], [])


def test_what_a_filter_leaves_out_does_no_harm(run):
    frame = FRAME.assign(
        kind=np.resize(list("pqrst"), len(FRAME)), c=FRAME["c"].mask(FRAME.index % 97 == 0, -999)
    )
    frame["firm"] = frame["firm"].replace("f000", "World")
    where = "a > 0 and c != -999 and kind != 'p' and firm != 'World'"
    found = run(f"--formula 'y ~ z | log(a) + c + C(kind)' --where \"{where}\" --json", frame)
    rows = frame.query(where)
    rows = rows.assign(log=np.log(rows["a"]), **{k: 1.0 * (rows["kind"] == k) for k in "rst"})
    assert_same(found, model(rows, switching=["z"], controls=["log", "c", *"rst"]).fit())
    assert not [text for text in found["warnings"] if "-999" in text or "World" in text]
    assert "-999" in " ".join(run(f"{COLUMNS} --where 'a > 0' --json", frame)["warnings"])


def test_a_filter_on_labelled_periods_keeps_the_axis(run):
    frame = FRAME.assign(year=[f"{2000 + y % 100 // 4}Q{y % 4 + 1}" for y in FRAME["year"]])
    found = run("--formula 'y ~ a | lag(c)' --where \"year != '2001Q3'\" --json", frame)
    assert_same(
        found, model(FRAME.query("year != 2006"), switching=["a"], controls=["lag_c"]).fit()
    )


def test_by_fits_each_group_and_survives_one_that_fails(run):
    period = np.select([FRAME["year"] == 2000, FRAME["year"] < 2008], [np.nan, 10], 2)
    frame = FRAME.assign(era=np.where(FRAME["firm"] == "f049", 1.5, period))
    flags = "--formula 'y ~ a | lag(c)' --by era"
    found = run(f"{flags} --json", frame, status=1)
    assert (found["by"], list(found["groups"])) == ("era", ["1.5", "2", "10"])
    assert "Too few units" in found["groups"]["1.5"]["error"]
    for era in (2, 10):
        own = found["groups"][str(era)]
        assert_same(
            own, model(frame[frame["era"] == era], switching=["a"], controls=["lag_c"]).fit()
        )
        assert own["notes"] == ["Left out of every group: 49 rows with no value of 'era'."]
    printed = run(flags, frame, status=1)
    for words in ("== era = 10 ==", "Estimates, by era", "era = 1.5: Too few units"):
        assert words in printed


def test_odd_column_names_beside_a_formula(run):
    frame, expected = (
        FRAME.rename(columns={"z": "Debt (%)"}),
        model(FRAME, switching=["a"], controls=["lag_c"]).fit(),
    )
    for flags in ("--threshold 'Debt (%)'", "--threshold '`Debt (%)`' --averages 'a,lag(c)'"):
        assert_same(run(f"--formula 'y ~ a | lag(c)' {flags} --json", frame), expected)


@pytest.mark.parametrize(
    "flags",
    [
        "--formula \"y ~ a | I(open('made', 'w').write('x'))\"",
        "--formula 'y ~ a' --threshold \"I(z.to_csv('made'))\"",
        "--formula 'y ~ a' --known \"constant,I(oil.to_csv('made'))\"",
        "--formula 'y ~ a' --averages \"I(a.to_csv('made'))\"",
        "--formula 'y ~ a' --where \"a.to_csv('made')\"",
    ],
)
def test_nothing_runs_as_code(run, tmp_path, flags):
    assert "is not allowed" in run(flags, status=1)
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--formula 'y ~ a' --controls c", "Leave out --controls"),
        ("--formula 'a + c'", "has no outcome"),
        ("--formula 'y ~ a | lag(othre)'", "Did you mean 'other'?"),
        ("--formula 'y ~ a' --threshold L.z", "lag(z)"),
        ("--y y --switching 'lag(a)'", "give --formula"),
        (f"{COLUMNS} --where 'year > 2050'", "No row passes"),
        (f"{COLUMNS} --by firm", "one unit or one period"),
        (f"{COLUMNS} --by other", "has 800 values"),
        (f"{COLUMNS} --by oil", "No group could be fitted"),
        (f"{COLUMNS} --out panel.csv", "needs a folder"),
        (f"{COLUMNS} --thresholds auto --no-robust", "Leave out --no-robust"),
    ],
)
def test_mistakes(run, flags, message):
    assert message in run(flags, status=1)


def test_the_folder_over_several_runs(run, tmp_path, program):
    out = tmp_path / "out"
    (out / "figures").mkdir(parents=True)
    mine = [out / "notes.tex", out / "figures/map.pdf"]
    for file in mine:
        file.write_text("mine")
    run(f"{COLUMNS} --by sector --where 'year > 1990' --draws 19 --out out")
    assert "Only rows where year &gt; 1990." in (out / "both.md").read_text()
    stored = read(out / "results.json", PanelResults)
    steel = model(FRAME[FRAME["sector"] == "steel"]).fit()
    assert stored.fits["steel"].params == pytest.approx(steel.params.to_dict())
    assert stored.fits["steel"].robustness.variants
    assert stored.options["by"] == "sector"
    assert "R&D" in assert_page_is_sound(out / "report.html", program("chromium"))
    with (out / "both.csv").open() as file:
        rows = {(row["sample"], row["row"]): row["value"] for row in csv.DictReader(file)}
    assert float(rows["steel, paper's method", "c"]) == pytest.approx(steel.params["c"], rel=1e-9)
    assert ("R&D, robust", "c") in rows
    tables = [out / name for name in stored.files if name.endswith(".tex")]
    compile_latex(tables, tmp_path, program("pdflatex"))

    run("--y y --switching nothing --out out", status=1)
    assert "results.json" in (out / "OUT-OF-DATE.txt").read_text()
    for name in ("report.html", "estimates.tex", "estimates.md"):
        assert "Out of date." in (out / name).read_text()

    (out / "estimates.tex").write_text("edited")
    assert "kept as edited-1-estimates.tex" in run(f"{COLUMNS} --at 0.2 --out out")
    listed = read(out / "results.json", PanelResults).files
    present = {file.relative_to(out).as_posix() for file in out.rglob("*") if file.is_file()}
    assert present - {*listed} == {
        "results.json",
        "notes.tex",
        "figures/map.pdf",
        "edited-1-estimates.tex",
    }
    assert not [name for name in listed if "steel" in name or "robust" in name]
    assert "Out of date." not in (out / "report.html").read_text()
    assert [file.read_text() for file in mine] == ["mine", "mine"]


@pytest.mark.parametrize("name", ["results.json", "report.html", "estimates.csv", "figures"])
def test_a_users_file_is_never_replaced(run, tmp_path, name):
    (tmp_path / name).write_text('{"format": 1}')
    assert f"holds {name}" in run(f"{COLUMNS} --out .", status=1)
    assert {file.name for file in tmp_path.iterdir()} == {name, "panel.csv"}
    assert (tmp_path / name).read_text() == '{"format": 1}'
