"""Inputs that recreate users' reports, each against its clean twin or its expected message."""

import json

import pandas as pd
import pytest
from click.testing import CliRunner

from thresholdcce import InputError
from thresholdcce.cli.main import main


@pytest.fixture
def case(outside, monkeypatch, name):
    monkeypatch.chdir(folder := outside(f"cases/{name}"))
    return json.loads((folder / "case.json").read_text(encoding="utf-8"))


def run(command):
    return CliRunner().invoke(main, command, catch_exceptions=False)


def fitted(command):
    done = run(command)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


@pytest.mark.parametrize(
    ("name", "flags", "told"),
    [
        ("dash-is-zero", ["--dash", "zero"], "--dash zero"),
        ("dates-1960s", [], ""),
        ("five-year-periods", [], ""),
        ("fy-two-digit", [], "two-digit years"),
        ("merged-unit-cells", [], "merged cells"),
        ("month-end-by-unit", [], "count as one month"),
        ("na-in-text-column", [], "NA, which was read as missing"),
        ("parquet-periods", [], ""),
        ("quarters-dash", [], "a year and a quarter"),
        ("r-declared-missing", [], ""),
        ("r-integer64", [], ""),
        ("r-local-midnight", [], "local midnight"),
        ("r-scale-column", [], ""),
        ("r-write-table", [], "row name"),
        ("rows-under-header", [], "2 more header rows"),
        ("stata-labelled-aggregates", [], "Dropped 3 aggregates"),
        ("swiss-cantons", [], "No unit in 'id' is known as an aggregate"),
        ("threshold-is-stata-year", [], ""),
        ("true-false-csv", [], "true or false"),
        ("worldbank-aggregates", ["--drop-aggregates"], "WLD, HIC, LMY and EUU"),
    ],
)
def test_the_twins_result(case, flags, told):
    found, twin = fitted([*case["command"], *flags]), fitted(case["twin_command"])
    for key in ("nobs", "n_units", "threshold", "params", "std_errors", "warnings"):
        assert found[key] == twin[key]
    assert told in run(case["command"]).stderr


@pytest.mark.parametrize(
    ("name", "flags", "told"),
    [
        ("percent-signs", [], "percent sign"),
        ("r-rds", [], ""),
        ("spss-sav", [], ""),
        ("gbk-header", ["--encoding", "gbk"], ""),
    ],
)
def test_other_forms_of_the_common_panel(case, flags, told):
    found = fitted([*case["command"], *flags])
    clean = ["fit", "../r-write-table/twin.csv", *case["command"][2:], "--unit", "id"]
    assert found["params"] == fitted(clean)["params"]
    assert told in " ".join(found["notes"])


@pytest.mark.parametrize("name", ["stata13-gbk"])
def test_groups_of_an_old_stata_file(case):
    found, twin = (fitted(case[key])["groups"] for key in ("command", "twin_command"))
    assert {g: fit["params"] for g, fit in found.items()} == {g: twin[g]["params"] for g in twin}


@pytest.mark.parametrize("name", ["stata-labelled-aggregates"])
def test_aggregates_behind_codes_get_the_warning(case):
    (warning,) = fitted([word for word in case["command"] if word != "--drop-aggregates"])[
        "warnings"
    ]
    assert "3 aggregates" in warning


@pytest.mark.parametrize("name", ["eurostat-flags"])
def test_flagged_values_are_kept(case, tmp_path):
    frame = pd.read_csv("input.csv", na_values=":")
    frame.assign(w=frame["w"].str.split().str[0]).to_csv(twin := tmp_path / "twin.csv")
    found = fitted(case["command"])
    assert found["params"] == fitted(["fit", str(twin), *case["command"][2:]])["params"]
    assert "'2.1 p'" in found["notes"][0]


@pytest.mark.parametrize(
    ("name", "message"),
    [("gbk-header", "--encoding gbk"), ("wide-panel", "run across the columns")],
)
def test_the_command_names_cause_and_remedy(case, message):
    assert message in run(case["command"]).stderr


@pytest.mark.parametrize("name", ["formula-int8-overflow", "stata-weekly-lag"])
def test_the_reference_values(case):
    exec(case["python"], names := {})
    assert names["r"].nobs == case["reference"]["nobs"]
    assert list(names["r"].params) == pytest.approx([*case["reference"]["params"].values()])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("formula-caret", r"\*\*"),
        ("formula-shift", r"lag\(w\)"),
        ("formula-stata-lag", r"lag\(w\)"),
    ],
)
def test_the_library_names_the_remedy(case, message):
    with pytest.raises(InputError, match=message):
        exec(case["python"], {})
