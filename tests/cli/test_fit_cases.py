"""Users' reports of fits that went wrong, through the command, and a published study's own log."""

import csv
import json

import pytest
from click.testing import CliRunner

from thresholdcce.cli.main import main


@pytest.fixture
def case(outside, monkeypatch, name):
    monkeypatch.chdir(folder := outside(f"cases/{name}"))
    return json.loads((folder / "case.json").read_text(encoding="utf-8"))


def fitted(command):
    done = CliRunner().invoke(main, [*map(str, command)], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


@pytest.mark.parametrize(
    ("name", "kind", "told"),
    [
        ("regime-in-one-year", "notes", "best threshold that can be fitted"),
        ("kink-beside-a-mass", "warnings", "asks for a jump at 0,"),
        ("standardised-by-year", "notes", "Left out the average of 'w'"),
        ("three-periods", "warnings", "Time effects give it power"),
        ("auto-on-fewer-units", "warnings", "Only 92 are long enough"),
        ("sector-by-year", "notes", "Left out 2 dummies"),
        ("crisis-dummy-robust", "notes", "The time effects hold 'crisis'"),
    ],
)
def test_a_fit_and_a_word_on_it(case, name, kind, told):
    found = fitted(case["command"])
    last = found.get("robust", found)
    assert told in " ".join(last[kind])
    assert max(map(abs, last["params"].values())) < 5
    if name == "standardised-by-year":
        assert found["threshold"] == 1.0437
        assert found["params"] == pytest.approx(fitted(case["twin_command"])["params"], rel=1e-6)
    if name == "auto-on-fewer-units":
        assert [test["p_value"] <= 0.05 for test in last["tests"][:2]] == [True, False]
        assert (len(last["thresholds"]), last["n_units"]) == (1, 110)


@pytest.mark.parametrize("name", ["jump-beside-a-kink"])
@pytest.mark.parametrize(
    ("flags", "table", "twin"),
    [
        (["--formula", "y ~ z | x + w", "--kink"], "robust_jump", ["--regime-intercept"]),
        (["--formula", "y ~ x | w"], "robust_kink", ["--kink"]),
    ],
)
def test_the_other_shape_is_what_a_user_would_ask_for(case, tmp_path, flags, table, twin):
    common = [
        "fit",
        "input.csv",
        "--threshold",
        "z",
        "--unit",
        "id",
        "--time",
        "year",
        "--draws",
        "19",
        "--json",
    ]
    fitted([*common, *flags, "--out", tmp_path])
    expected = fitted([*common, "--formula", "y ~ z | x + w", "--robust", *twin])["robust"]
    with (tmp_path / f"{table}.csv").open() as file:
        rows = {row["row"]: row["value"] for row in csv.DictReader(file)}
    assert {name: float(rows[name]) for name in expected["params"]} == pytest.approx(
        expected["params"]
    )


def test_the_xthreg_log_of_ho_and_saadaoui(outside):
    crises = "bankingcrisislv,currencycrisislv,debtcrisislv,debtrestruclv"
    flags = (
        "--unit code --time year --y gdpgpc --switching m2gdp --threshold creditgdp --trim 0.01 "
        f"--averages none --controls inv,gov,tot,open,inflation,{crises} --hansen --draws 9 --json"
    )
    found = fitted(["fit", outside("peers/asean.dta"), *flags.split()])
    slopes = found["regimes"]["m2gdp"]
    assert found["threshold"] == pytest.approx(96.4703, abs=5e-5)
    assert [slopes["below"], slopes["above"]] == pytest.approx([0.0250742, -0.0073223], abs=5e-8)
    # xthreg scales F by NT - T, and Hansen by N(T - 1).
    assert found["tests"][-1]["stat"] * 162 / 182 == pytest.approx(19.28, abs=0.005)
