"""The flags of `fit` give the library's numbers."""

import csv
import json

import pytest
from click.testing import CliRunner
from panels import INDEX, make_panel

from thresholdcce import ThresholdCCE
from thresholdcce.cli.main import main
from thresholdcce.records import files
from thresholdcce.records.panel import PanelResults

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

FRAME = make_panel(units=60, periods=9, missing=0.03).eval("half = sector < 3")
FORMULA = "y ~ a | z + c + lag(y)"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRAME.to_csv("p.csv", index=False)

    def run(*flags, model=("--formula", FORMULA)):
        command = ["fit", "p.csv", *model, "--threshold", "z", "--unit", "firm", "--time", "year"]
        return CliRunner().invoke(main, [*command, "--draws", "19", *flags], catch_exceptions=False)

    return run


@pytest.mark.parametrize(
    ("flags", "settings", "arguments"),
    [
        ("--gmm forward", {}, {}),
        ("--predetermined a,lag(y) --endogenous Z --instruments ot*,I(other**2) --time-effects",
         {"time_effects": True},
         {"predetermined": ["a"], "endogenous": ["z"], "instruments": ["other", "I(other**2)"]}),
        ("--gmm seo-shin --averages none --endogenous c --lags 2: --collapse", {"averages": []},
         {"method": "seo-shin", "endogenous": ["c"], "lags": (2, None), "collapse": True}),
        ("--gmm seo-shin --averages none --lags 2:3 --trim 0.05 --grid exact", {"averages": []},
         {"method": "seo-shin", "lags": (2, 3), "trim": 0.05, "grid": "exact"}),
        ("--gmm kremer --averages none --lags 0:0", {"averages": []},
         {"method": "kremer", "lags": (0, 0)}),
    ],
)  # fmt: skip
def test_json(run, flags, settings, arguments):
    found = json.loads(run("--json", *flags.split()).stdout)["gmm"]
    built = ThresholdCCE.from_formula(FORMULA, FRAME, threshold="z", **INDEX, **settings)
    fit = built.fit_gmm(**arguments, draws=19)
    assert found["params"] == pytest.approx(fit.params.to_dict())
    assert found["confidence_set"] == [pytest.approx(own) for own in fit.confidence_set()]
    assert found["p_value"] == fit.tests[0].pval
    assert found["instrumentation"]["n_instruments"] == fit.n_instruments
    assert found["instrumentation"]["timings"] == fit.timings.to_dict()


def test_groups_and_the_summary(run):
    columns = ("--y", "y", "--switching", "a", "--controls", "z,c")
    assert "gmm" not in json.loads(run("--json", model=columns).stdout)
    printed = run("--endogenous", "c", "--instruments", "other", "--by", "half", model=columns)
    assert printed.stdout.count("regression of y: GMM") == 2
    assert "GMM, by half" in printed.stdout


def test_the_challenges_keep_a_timing_that_the_user_gave_a_control(run):
    flags = ("--endogenous", "c,z", "--robust", "--challenges", "--json")
    found = json.loads(run(*flags).stdout)["challenges"]["feedback"]
    built = ThresholdCCE.from_formula(FORMULA, FRAME, threshold="z", time_effects=True, **INDEX)
    rival = built.fit_gmm(["a", "z"], ["c"], draws=19)
    pieces = rival.confidence_set()
    expected = [rival.threshold, pieces[0][0], pieces[-1][1], rival.instrument_test().pval]
    keys = ("threshold", "low", "high", "instruments_p_value")
    assert [found[key] for key in keys] == pytest.approx(expected)


def test_the_folder(run, tmp_path):
    assert not run("--predetermined", "z", "--out", "out", "--no-robust").exit_code
    stored = files.read(tmp_path / "out/results.json", PanelResults)
    fit = stored.fits[""].gmm
    with open("out/gmm.csv") as file:
        rows = {row["row"]: row for row in csv.DictReader(file)}
    assert float(rows["a:above"]["lower"]) == fit.conf_int["a:above"][0]
    assert int(rows["n_instruments"]["value"]) == fit.instrumentation.n_instruments
    assert float(rows["test_valid_instruments_p_value"]["value"]) == fit.tests[1].p_value
    assert {"gmm.tex", "gmm.md"} < stored.files.keys()
    assert "Estimates by GMM" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--lags 2:4", "--lags is for a classic GMM"),
        ("--collapse --endogenous z", "chooses its own few instruments"),
        ("--gmm kremer --lags 2", "as in --lags 2:4"),
        ("--gmm kremer", "--averages none"),
        ("--endogenous z --thresholds auto", "Leave out --thresholds auto"),
        ("--endogenous z --at 0", "Leave out --at"),
        ("--endogenous z --draws 0", "Leave out --draws 0"),
        ("--endogenous oil", "neither a regressor"),
        ("--endogenous print(z)", "print"),
        ("--instruments print(z)", "print"),
    ],
)
def test_mistakes(run, flags, message):
    done = run(*flags.split())
    assert (done.exit_code, message in done.stderr, done.stdout) == (1, True, "")
