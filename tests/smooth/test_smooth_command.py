"""`fit --smooth` gives the library's numbers, and `--out` brings it."""

import json

import pytest
from click.testing import CliRunner
from panels import make_gradual, model

from thresholdcce.cli.main import main
from thresholdcce.records import files
from thresholdcce.records.panel import PanelResults

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

FRAME = make_gradual(units=50, missing=0.03).eval("half = sector < 3").eval("few = (z > 0) * 1")
JUMP = "--switching a,z --controls c --threshold z"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRAME.to_csv("p.csv", index=False)

    def run(flags, roles=JUMP):
        command = f"fit p.csv --y y {roles} --unit firm --time year --draws 19 {flags}"
        return CliRunner().invoke(main, command.split(), catch_exceptions=False)

    return run


@pytest.mark.parametrize(
    ("flags", "settings", "arguments"),
    [
        ("", {}, {}),
        ("--averages none --no-time-effects --trim 0.1 --seed 4 --cluster sector --unit-slopes c",
         {"averages": [], "cluster": "sector", "unit_slopes": ["c"]},
         {"time_effects": False, "trim": 0.1, "seed": 4}),
    ],
)  # fmt: skip
def test_json(run, flags, settings, arguments):
    found = json.loads(run(f"--json --smooth {flags}").stdout)["smooth"]
    fit = model(FRAME, **settings).fit_smooth(**arguments, draws=19)
    assert found["params"] == pytest.approx(fit.params.to_dict(), rel=1e-5)
    assert found["confidence_set"] == [pytest.approx(own, 1e-4) for own in fit.confidence_set()]
    assert [test["p_value"] for test in found["tests"]] == [fit.tests[0].pval, fit.jump_test().pval]
    transition = found["transition"]
    assert (found["threshold"], transition["width"]) == pytest.approx(
        (fit.threshold, fit.width), 1e-4
    )
    assert transition["speed_std_error"] == pytest.approx(fit.sandwich_errors()["speed"], 1e-4)
    assert transition["taylor_tests"][0]["hac"] == pytest.approx(fit.taylor_test().stat)


def test_groups_and_the_summary(run):
    assert "smooth" not in json.loads(run("--json --robust").stdout)
    printed = run("--smooth --by half").stdout
    assert printed.count("Smooth transition CCE regression of y") == 2
    assert "A smooth transition, by half" in printed


def test_the_folder_of_a_kink_has_all_three_shapes(run, tmp_path):
    roles = "--switching z --controls a,c --threshold z --kink"
    assert not run("--out out --no-challenges", roles).exit_code
    fit = files.read(tmp_path / "out/results.json", PanelResults).fits[""]
    assert (fit.robust.model.kink, fit.counterpart.model.kink) == (True, False)
    assert fit.smooth.params.keys() == fit.counterpart.params.keys()
    assert "the jump that contains it" in fit.smooth.notes[-1]
    assert fit.smooth.transition


def test_a_refusal_ends_the_command_only_if_the_fit_was_asked_for(run):
    roles = "--switching a --controls c,z --threshold few"
    asked, brought = run("--smooth", roles), run("--out out --no-challenges", roles)
    assert (asked.exit_code, brought.exit_code) == (1, 0)
    assert "only 2 distinct values" in asked.stderr
    assert "No smooth transition. The threshold variable has only 2" in brought.stdout
    assert "Leave out --draws 0" in run("--smooth --draws 0").stderr
