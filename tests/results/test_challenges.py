"""Each challenge is the test that a user would get from the rival's model, and says the truth."""

import csv
import json

import numpy as np
import pytest
from click.testing import CliRunner
from panels import INDEX, KINK, make_panel, model, with_lags

from thresholdcce import ThresholdCCE
from thresholdcce.cli.main import main
from thresholdcce.simulation.dynamic import Dynamics, draw

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

LEAST_SQUARES = ["unit slopes", "curve", "dynamics"]


@pytest.mark.parametrize(
    ("terms", "settings", "own", "curve"),
    [
        ("a | z + c", {"cluster": "sector"}, ["a", "z"], "a:z"),
        ("a | c", {"averages": [], "regime_intercept": True}, ["a"], "a:z + z + I(z**2)"),
        ("a | c", {"unit_slopes": ["c"]}, ["a", "c"], "a:z"),
        ("z | a + c", {"kink": True}, ["z"], "I(z**2)"),
    ],
)
def test_each_is_the_model_that_a_user_would_fit(terms, settings, own, curve):
    frame = make_panel(units=40, periods=20, missing=0.1, effect=0.2)

    def robust(more="", **changes):
        formula, options = f"y ~ {terms}{more}", INDEX | settings | changes
        built = ThresholdCCE.from_formula(formula, frame, threshold="z", **options)
        return built.fit_robust(0.1, draws=39, seed=4)

    base = robust()
    table, averages = base.challenges().table, base._record().model.averages
    rivals = robust(unit_slopes=own), robust(f" + {curve}", averages=averages), robust(" + lag(y)")
    for name, rival in zip(LEAST_SQUARES, rivals, strict=True):
        pieces = rival.confidence_set()
        expected = [rival.tests[0].pval, rival.threshold, pieces[0][0], pieces[-1][1]]
        found = table.loc[name, ["p_value", "threshold", "low", "high"]].tolist()
        assert found == pytest.approx(expected, abs=1e-6), name


@pytest.mark.parametrize(
    ("terms", "kink", "curve"),
    [("a + z | c", False, "a:z + I(z**2)"), ("z | a + c", True, "I(z**2)")],
)
def test_the_curve_adds_no_constant_to_a_model_without_one(terms, kink, curve):
    frame = make_panel(effect=0.2).eval("z = z + 3").eval("y = y + 2")

    def robust(more=""):
        options = INDEX | {"threshold": "z", "known": [], "averages": [], "kink": kink}
        built = ThresholdCCE.from_formula(f"y ~ {terms}{more}", frame, **options)
        return built.fit_robust(time_effects=False, draws=39)

    found, rival = robust().challenges().table.loc["curve"], robust(f" + {curve}")
    expected = [rival.tests[0].pval, rival.threshold]
    assert found[["p_value", "threshold"]].tolist() == pytest.approx(expected)


def test_those_by_gmm_are_the_model_that_a_user_would_fit():
    frame = make_panel(units=40, periods=12, missing=0.1, effect=0.2)
    built = ThresholdCCE.from_formula("y ~ a | z + c", frame, threshold="z", **INDEX)
    found = built.fit_robust(0.1, draws=39, seed=4).challenges()
    built = built.replace(controls=["z", "c", "lag(y)"], time_effects=True)
    for name, roles in {"feedback": [["a", "z"]], "reverse causation": [["a"], ["z"]]}.items():
        rival = built.fit_gmm(*roles, trim=0.1, draws=39, seed=4)
        pieces = rival.confidence_set()
        expected = [rival.tests[0].pval, rival.threshold, pieces[0][0], pieces[-1][1]]
        row = found.table.loc[name, ["p_value", "threshold", "low", "high"]]
        assert row.tolist() == pytest.approx(expected, abs=1e-9)
        assert ("weak" in found.notes.get(name, "")) == (rival.strength < 6.5)


def test_what_follows_from_z_or_from_the_outcome_is_not_left_exogenous():
    frame = make_panel(units=60, periods=14, effect=0.2)
    formula, earlier = "y ~ a | z + c + I(z**2) + I(lag(y, 2)**3)", "I(lag(y, 2)**3)"
    built = ThresholdCCE.from_formula(formula, frame, threshold="z", **INDEX)
    found = built.fit_robust(draws=19).challenges().table
    built = built.replace(controls=["z", "c", "I(z**2)", earlier, "lag(y)"], time_effects=True)
    roles = {
        "feedback": [["a", earlier, "z", "I(z**2)"]],
        "reverse causation": [["a", earlier], ["z", "I(z**2)"]],
    }
    for name, own in roles.items():
        rival = built.fit_gmm(*own, draws=19)
        pieces = rival.confidence_set()
        expected = [rival.tests[0].pval, rival.threshold, pieces[0][0], pieces[-1][1]]
        assert [*found.loc[name, ["p_value", "threshold", "low", "high"]]] == pytest.approx(
            expected
        )


def test_rejected_instruments_give_no_verdict():
    def feedback(design):
        built = draw(design, [400, 10], 1, 0).model.replace(controls=["x"])
        found = built.fit_robust(draws=39).challenges()
        return *found.table.loc["feedback", ["verdict", "p_value"]], found.notes.get("feedback")

    assert feedback(Dynamics()) == ("survives", 0.025, None)
    verdict, p_value, note = feedback(Dynamics(error_autocorrelation=0.8))
    assert (verdict, p_value, "rejected" in note) == ("cannot tell", 0.025, True)


def verdicts(frame, **changes):
    robust = model(frame, **changes).fit_robust(draws=99)
    assert robust.tests[0].pval <= 0.05
    return robust.challenges().table["verdict"][LEAST_SQUARES].to_dict()


def test_a_real_threshold_survives_and_a_false_one_does_not():
    real, frame = make_panel(units=150), make_panel(1, 150, effect=0)
    assert set(verdicts(real).values()) == {"survives"}
    level = np.random.default_rng(0).normal(size=150).repeat(14)
    sloped = frame.assign(z=frame["z"] + level).eval("y = y + 0.5 * @level * z")
    assert verdicts(sloped)["unit slopes"] == "explained"
    bent = verdicts(frame.eval("y = y + 0.5 * z**2"), switching=["z"], controls=["a", "c"])
    assert (bent["curve"], bent["unit slopes"]) == ("explained", "survives")


def test_the_power_is_near_the_share_of_samples_that_reject():
    """Low power must not pass for an explanation."""
    rows = []
    for seed in range(40):
        frame = make_panel(seed, 40, 12, effect=0)
        frame["y"] += 0.7 * np.maximum(frame["z"] - 0.2, 0)
        robust = model(frame, **KINK).fit_robust(draws=59)
        rows.append(robust.challenges().table.loc["curve"])
    rejected = np.mean([row["verdict"] == "survives" for row in rows])
    assert np.mean([row["power"] for row in rows]) == pytest.approx(rejected, abs=0.15)
    assert rejected < 0.5
    assert sum(row["verdict"] == "explained" for row in rows) <= 2


def test_a_model_that_grants_a_rival_already():
    frame = with_lags(make_panel(periods=20), 0.4).eval("square = z**2")
    built = model(frame, switching="z", controls=["a", "square", "y1"], unit_slopes="z")
    robust = built.fit_robust(n_thresholds=2, draws=19)
    table = robust.challenges().table.loc[LEAST_SQUARES]
    assert set(table["p_value"]) == {robust.tests[0].pval}
    assert set(table["threshold"]) == {built.fit_robust(draws=1).threshold}


def test_one_that_cannot_be_fitted_says_why():
    found = model(make_panel(periods=7)).fit_robust(draws=19).challenges()
    assert found.table.loc["unit slopes", "verdict"] == "not fitted"
    assert found.table.loc["unit slopes"].drop("verdict").isna().all()
    assert "Too few periods" in found.notes["unit slopes"]
    assert "Unit slopes: Too few periods" in str(found)


def test_one_that_loses_units_says_so():
    frame = make_panel(units=40, periods=12).query("firm < 'f025' or year < 2008")
    found = model(frame).fit_robust(draws=19).challenges()
    assert found.table.loc[["unit slopes", "curve"], "n_units"].tolist() == [25, 40]
    assert "25 of the 40 units" in found.notes["unit slopes"]
    assert "curve" not in found.notes
    assert "quadratic" in str(found)


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = with_lags(make_panel(units=24, periods=16), 0.4).replace({"sector": {0: "=a"}})
    frame.to_csv("p.csv")
    command = ["fit", "p.csv", "--formula", "y ~ a | z + lag(y)", "--threshold", "z", "--json"]
    command += ["--unit", "firm", "--time", "year", "--draws", "19", "--cluster", "sector"]

    def run(*flags):
        done = CliRunner().invoke(main, [*command, *flags], catch_exceptions=False)
        return json.loads(done.stdout) if not done.exit_code else done.stderr

    built = model(frame, switching="a", controls=["z", "y1"], cluster="sector", unit_slopes="a")
    robust, found = built.fit_robust(draws=19), run("--unit-slopes", "a", "--out", "out")
    assert list(found["robust"]["params"].values()) == pytest.approx(robust.params.tolist())
    assert found["robust"]["long_run"]["a"]["value"] == pytest.approx(robust.long_run().iloc[0, 0])
    powers = robust.challenges().table["power"][LEAST_SQUARES].to_dict()
    assert {name: found["challenges"][name]["power"] for name in powers} == powers
    with open("out/unit_slopes.csv") as file:
        slopes = {row["unit"]: float(row["slope"]) for row in csv.DictReader(file)}
    assert slopes == pytest.approx(robust.unit_params["a"].to_dict())
    page = (tmp_path / "out/report.html").read_text()
    assert all(text in page for text in ("survive its rivals", "own slope", "5 (sector)"))
    assert (tmp_path / "out/challenges.tex").is_file()

    plain = run("--robust", "--no-correct-lags", "--unit-slopes", "all")
    assert plain["robust"]["model"]["unit_slopes"] == ["a", "z", "lag(y)"]
    assert "challenges" not in plain
    assert "long_run" not in run("--robust", "--no-correct-lags")["robust"]
    assert "Leave out --no-robust" in run("--challenges", "--no-robust")
