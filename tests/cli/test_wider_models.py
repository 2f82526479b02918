"""The flags of `fit` for wider models and further tests, against the library."""

import json

import pandas as pd
import pytest
from browser import assert_page_is_sound
from click.testing import CliRunner
from panels import make_panel, model

from thresholdcce.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

FRAME = make_panel(units=40, periods=18)
ROLES = "--y y --threshold z --unit firm --time year --draws 39 --seed 2"
JUMP, KINK = "--switching a,z --controls c", "--switching z --controls a,c --kink"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRAME.to_parquet("panel.parquet")

    def invoke(flags, status=0):
        done = CliRunner().invoke(main, f"fit panel.parquet {ROLES} {flags}".split())
        assert done.exit_code == status, done.output
        return json.loads(done.stdout) if "--json" in flags else " ".join(done.output.split())

    return invoke


@pytest.mark.parametrize(
    ("flags", "changes", "search"),
    [
        (f"{JUMP} --time-effects", {"time_effects": True}, {}),
        (f"{JUMP} --thresholds 3 --grid 50", {}, {"n_thresholds": 3, "grid": 50}),
        (KINK, {"kink": True, "switching": ["z"], "controls": ["a", "c"]}, {}),
        (f"{JUMP} --at -0.5,0.2", {}, {"threshold": [-0.5, 0.2]}),
        (f"{JUMP} --at 0.2 --at -0.5", {}, {"threshold": [-0.5, 0.2]}),
        (f"{JUMP} --at 0.2 --time-effects", {"time_effects": True}, {"threshold": 0.2}),
    ],
)
def test_the_wild_test_stands_in_for_sup_wald(run, flags, changes, search):
    res, found = model(FRAME, **changes).fit(**search), run(f"{flags} --json")
    assert found["thresholds"] == list(res.thresholds)
    assert found["params"] == pytest.approx(res.params.to_dict())
    assert (found["sup_wald"], found["p_value_of"]) == (None, "wild")
    assert found["p_value"] == res.wild_test(39, 2).pval
    printed = run(f"{flags} --report page.html")
    assert "supW does not apply" in printed
    assert "No-threshold test wild F =" in printed
    assert "No-threshold test" not in run(f"{flags} --draws 0")


def test_robust_adds_a_second_analysis(run, tmp_path, program):
    plain, both = run(f"{JUMP} --json"), run(f"{JUMP} --robust --json --report page.html")
    found, robust = both.pop("robust"), model(FRAME).fit_robust(draws=39, seed=2)
    assert both == plain
    assert found["conf_int"] == {name: list(row) for name, row in robust.conf_int().iterrows()}
    assert found["confidence_sets"] == [[*map(list, robust.confidence_set())]]
    tests = [*robust.tests, robust.kink_test()]
    assert [test["p_value"] for test in found["tests"]] == [test.pval for test in tests]
    printed = run(f"{JUMP} --robust")
    assert printed.count("regression of y") == 2
    assert "see the robust analysis" not in printed
    assert "robust analysis" in assert_page_is_sound(tmp_path / "page.html", program("chromium"))
    assert not run(f"{JUMP} --robust --no-time-effects --json")["robust"]["model"]["time_effects"]


def test_auto_finds_two_true_thresholds(run):
    FRAME.assign(y=FRAME["y"] + 2 * FRAME["a"] * (FRAME["z"] > -0.8)).to_parquet("panel.parquet")
    found = run(f"{JUMP} --thresholds auto --json")
    for own in (found, found["robust"]):
        assert own["thresholds"] == pytest.approx([-0.8, 0.2], abs=0.05)


def test_hansen_on_his_own_data(outside):
    path = outside("peers/hansen1999.csv")
    flags = "--y i --switching c1 --controls q1,q2,q3,d1,qd1 --threshold d1 --unit firm --time year"
    flags += " --averages none --trim 0.01 --draws 99 --hansen"
    printed = " ".join(CliRunner().invoke(main, ["fit", str(path), *flags.split()]).output.split())
    roles = {"y": "i", "switching": ["c1"], "controls": ["q1", "q2", "q3", "d1", "qd1"]}
    res = model(pd.read_csv(path), **roles, threshold="d1", averages=[]).fit(trim=0.01)
    for name, test in (("Hansen's F", res.hansen_test(99)), ("supW", res.sup_wald_test(99))):
        assert f"{name} = {test.stat:.3f}, p " in printed
    assert "Hansen's test assumes that all errors have one variance" in printed


def test_hansen_tests_each_further_threshold(run):
    tests = run(f"{JUMP} --thresholds 2 --hansen --json")["tests"]
    assert [(t["name"], t["order"]) for t in tests] == [("wild", 0), ("Hansen", 0), ("Hansen", 1)]
    assert tests[2]["stat"] == model(FRAME).fit(n_thresholds=2).hansen_test(39, 2).stat


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--robust --draws 0", "--robust rests on bootstrap draws"),
        ("--at 0.1;0.2", "--at needs numbers"),
        ("--at 0.1 --thresholds 2", "Leave out --thresholds 2"),
        ("--at 0.1 --hansen", "given, not estimated"),
        ("--kink", "only switching regressor"),
    ],
)
def test_mistakes(run, flags, message):
    assert message in run(f"{JUMP} {flags}", status=1)


def test_a_decimal_comma_is_not_taken_for_a_list_in_silence(run):
    assert "read as two thresholds" in run(f"{JUMP} --at 0,1 --draws 0")
    assert "read as two" not in run(f"{JUMP} --at 0.0,1 --draws 0")


def test_the_other_shape_keeps_the_period_dummies(tmp_path):
    frame = make_panel(units=24, periods=12)
    frame.to_csv(file := tmp_path / "p.csv")
    flags = "--threshold z --unit firm --time year --draws 19 --no-time-effects --no-challenges"
    command = ["fit", str(file), "--formula", "y ~ z | lag(c) + C(year)", *flags.split()]
    done = CliRunner().invoke(main, [*command, "--out", str(tmp_path / "out")])
    frame["before"] = frame.groupby("firm")["c"].shift()
    kink = model(frame, switching="z", controls="before", kink=True).fit_robust(draws=19)
    assert done.exit_code == 0, done.output
    stored = json.loads((tmp_path / "out/results.json").read_text())
    found = stored["fits"][""]["counterpart"]["params"]
    assert list(found.values()) == pytest.approx(kink.params.tolist())
