"""How the command chooses rows and columns, against files that were prepared with pandas."""

import json
import shlex
import unicodedata

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from panels import make_panel

from thresholdcce.cli.main import main

FRAME = make_panel(units=24, periods=16)
FRAME["lag_c"] = FRAME.groupby("firm")["c"].shift()
FRAME["region"] = (FRAME["firm"] >= "f012").astype("int8")
COLUMNS = "--y y --switching a --controls c"
WRITERS = {
    "csv": lambda frame, file: frame.to_csv(file, index=False),
    "dta": lambda frame, file, **more: frame.to_stata(file, write_index=False, version=118, **more),
    "parquet": pd.DataFrame.to_parquet,
    "xlsx": lambda frame, file: frame.to_excel(file, index=False),
}


def invoke(words, status=0):
    done = CliRunner().invoke(main, words, catch_exceptions=False)
    assert done.exit_code == status, done.output
    return json.loads(done.stdout) if done.stdout else " ".join(done.stderr.split())


@pytest.fixture
def run(tmp_path):
    def fit(flags, frame=FRAME, status=0, kind="csv", **more):
        WRITERS[kind](frame, file := tmp_path / f"panel.{kind}", **more)
        common = "--threshold z --unit firm --time year --draws 0 --json"
        return invoke(["fit", str(file), *shlex.split(f"{common} {flags}")], status)

    return fit


def assert_same(found, expected):
    assert (found["nobs"], found["n_units"]) == (expected["nobs"], expected["n_units"])
    assert found["thresholds"] == pytest.approx(expected["thresholds"])
    assert list(found["params"].values()) == pytest.approx(list(expected["params"].values()))


def told(found):
    return " ".join(found["notes"] + found["warnings"])


@pytest.fixture
def case(outside, monkeypatch, name):
    monkeypatch.chdir(folder := outside(f"cases/{name}"))
    return json.loads((folder / "case.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "name",
    [
        *("where-quarter-on-dates", "where-before-duplicates", "maximum-of-three", "lag-range"),
        *("year-inside-a-category", "stata-labelled-groups"),
    ],
)
def test_the_twins_result(case):
    found, twin = invoke(case["command"]), invoke(case["twin_command"])
    assert_same(found, twin)
    assert found["warnings"] == twin["warnings"]


@pytest.mark.parametrize("name", ["unlisted-level"])
def test_an_unlisted_level_is_named(case):
    assert "leave out 'r'" in invoke(case["command"], status=1)


@pytest.mark.parametrize("kind", WRITERS)
def test_periods_in_every_format(run, kind):
    ends = pd.date_range("2001", periods=16, freq="QE")[FRAME["year"] - 2000]
    frame = FRAME.assign(year=ends, filed=ends + pd.Timedelta(days=40))
    late = 1.0 * (FRAME["year"] > 2007)
    rows = FRAME.assign(both=late * FRAME["c"]).query("1 <= year - 2000 <= 13 and year != 2005")
    where = "filed > '2001Q2' and year <= '2004-06' and year != '2002Q2' and filed < 2005"
    flags = f"--formula 'y ~ a | c + I(year > 2002):c' --where \"{where} and filed > year\""
    found = run(flags, frame, kind=kind)
    assert_same(found, run("--y y --switching a --controls c,both", rows))
    assert found["warnings"] == []


@pytest.mark.parametrize(
    ("term", "by_hand"),
    [
        ("C(year // 8):c", "c * (year < 2008), c * (year >= 2008)"),
        ("I(c * year * (kind == 'p'))", "c * year * (kind == 'p')"),
        ("np.where(kind == 'p', c * (year - 2000), 0)", "c * (year - 2000) * (kind == 'p')"),
        ("C(firm > 11):c", "c * (region == 0), c * (region == 1)"),
        ("I(share * (kind == 'p') * (size > 2000))", "other * (kind == 'p') * (a > 2)"),
    ],
)
def test_numbers_stay_numbers_beside_text(run, term, by_hand):
    frame = FRAME.assign(kind=np.resize(list("ppq"), len(FRAME)))
    made = {f"made{n}": frame.eval(code) for n, code in enumerate(by_hand.split(", "))}
    expected = run(f"--y y --switching a --controls {','.join(made)}", frame.assign(**made))
    frame = frame.assign(
        firm=frame["firm"].str[1:],
        share=(100 * frame["other"]).astype(str) + "%",
        size="$" + (1000 * frame["a"]).astype(str),
    )
    assert_same(run(f'--formula "y ~ a | {term}"', frame), expected)


@pytest.fixture
def statements():
    """Statement B beside A in some years, and in place of it in one."""
    other = FRAME.sample(frac=0.4, random_state=0).assign(kind="B", c=lambda f: f["other"])
    own = FRAME.drop(FRAME.index[FRAME["year"] == 2006][:5]).assign(kind="A")
    lone = FRAME[FRAME["year"] == 2006][:5].assign(kind="B")
    return pd.concat([other, lone, own]).drop_duplicates(["firm", "year", "kind"])


def test_a_filter_chooses_among_duplicates_and_their_lags(run, statements):
    model, rest = "--formula 'y ~ a | lag(c)'", "year >= 2003 and a > 0.5 and lag(z) < 2"
    found = run(f"{model} --where \"{rest} and kind == 'A'\"", statements)
    assert_same(found, run(f"{model} --where '{rest}'", statements.query("kind == 'A'")))
    assert "lags and leads come only from the rows where kind == 'A'." in told(found)
    assert "lags" not in told(run(f"{COLUMNS} --where \"kind == 'A'\"", statements))
    for flags in ("", "--where 'year > 2003'"):
        assert "Duplicate unit-time pairs" in run(f"{COLUMNS} {flags}", statements, 1)


def test_groups_may_share_their_units_and_periods(run):
    second = make_panel(1, units=24, periods=16)
    frame = pd.concat([FRAME.assign(kind="A"), second.assign(kind="B"), FRAME[:9].assign(kind="C")])
    frame = pd.concat([frame, frame[-1:]])
    found = run("--formula 'y ~ a | lag(c)' --by kind", frame, 1)["groups"]
    assert_same(found["B"], run("--formula 'y ~ a | lag(c)'", second))
    assert "with the same 'kind'" in told(found["A"])
    assert "Duplicate" in found["C"]["error"]


def test_a_lag_is_never_picked_from_duplicates(run):
    frame = pd.concat([FRAME, FRAME.query("year == 2002 and firm < 'f003'").assign(c=9.0)])
    found = run("--formula 'y ~ a | lag(c)' --where 'year > 2002'", frame)
    rows = FRAME.query("year > 2003 or year == 2003 and firm >= 'f003'")
    assert_same(found, run("--y y --switching a --controls lag_c", rows))
    assert "missing where it would come from a unit and period with several rows" in told(found)


def test_balanced_judges_the_rows_that_the_model_can_use(run):
    at = FRAME["firm"] + " " + FRAME["year"].astype(str)
    frame = FRAME.assign(a=FRAME["a"].mask(at.isin(["f001 2009", "f002 2001", "f020 2005"])))
    frame = frame[~at.isin(["f003 2002", "f004 2001"])]  # the first has no lag in 2003
    flags = "--formula 'y ~ a | lag(c)' --where 'year >= 2003' --balanced --by region"
    for region, gone in enumerate([["f001", "f003"], ["f020"]]):
        found = run(flags, frame)["groups"][str(region)]
        rows = FRAME[~FRAME["firm"].isin(gone)].query(f"year >= 2003 and region == {region}")
        assert_same(found, run("--y y --switching a --controls lag_c", rows))
        assert f"2003 to 2015, and drops {len(gone)}: {' and '.join(gone)}." in told(found)
    whole = run("--formula 'y ~ a | lag(c)' --balanced")
    assert "24 units with a complete row in all 15 periods" in told(whole)
    staggered = FRAME[FRAME["year"] != np.where(FRAME["region"], 2003, 2004)]
    assert "leaves no unit" in run(f"{COLUMNS} --balanced", staggered, 1)


WIDE = FRAME[["firm", "year", "y", "a", "z"]].assign(
    yr_b=FRAME["c"], Yr_a=FRAME["other"], oil=FRAME["oil"]
)


@pytest.mark.parametrize(
    ("flags", "written_out"),
    [
        ("--y y --switching a --controls y*", "--y y --switching a --controls yr_b,Yr_a"),
        (
            "--y y --switching * --controls yr_? --known constant,o* --averages *a",
            "--y y --switching a,z --controls yr_b,Yr_a --known constant,oil --averages a,Yr_a",
        ),
        ("--y y --switching yr_a --controls a,*a,yr*", "--y y --switching yr_a --controls a,yr_b"),
        (
            "--formula 'I(y) ~ a' --averages 'y*,I(a*z)'",
            "--formula 'I(y) ~ a' --averages 'yr_b,Yr_a,I(a*z)'",
        ),
    ],
)
def test_wildcards(run, flags, written_out):
    found, expected = run(flags, WIDE), run(written_out, WIDE)
    assert (found["params"], found["model"]) == (expected["params"], expected["model"])
    assert "stands for" in told(found)


def test_a_wildcard_must_match_and_yields_to_a_column(run):
    assert "--controls q* matches no column" in run(f"{COLUMNS} --controls q*", WIDE, 1)
    assert "passes over year, already in use" in run(f"{COLUMNS} --averages ye*", status=1)
    found = run("--y y --switching a --controls yr*", WIDE.assign(**{"yr*": FRAME["c"]}))
    assert list(found["params"]) == ["a", "yr*", "a:above"]


def test_value_labels_and_their_codes(run):
    frame = FRAME.assign(firm=FRAME["firm"].str[1:].astype("int16"), third=FRAME["year"] % 3)
    labels = {
        "firm": {code: f"Firm {chr(90 - code)}" for code in range(23)},
        "region": {0: "South", 1: "North"},
        "third": {0: "none", 1: "some", 2: "all"},
    }

    def labelled(flags, status=0):
        return run(flags, frame, status, "dta", value_labels=labels)

    north = run(COLUMNS, FRAME.query("region == 1"))
    for where in ("region == 'North'", "region == 1", "region > 'South'", "firm >= 12"):
        assert_same(labelled(f'{COLUMNS} --where "{where}"'), north)
    found = labelled(f"{COLUMNS} --by region --where \"firm not in ['Firm Z', 1]\"")["groups"]
    assert list(found) == ["South", "North"]
    assert_same(found["South"], run(COLUMNS, FRAME.query("region == 0 and firm > 'f001'")))
    terms = '--formula "y ~ a | c + I(region == {}):c + C(third, Treatment({})):z + z"'
    assert_same(labelled(terms.format("'North'", "'some'")), run(terms.format(1, 1), frame))
    assert "Did you mean 'North'?" in labelled(f"{COLUMNS} --where \"region == 'Nort'\"", 1)


def test_unicode_forms_on_the_command_line(run):
    other = unicodedata.normalize("NFD", "Nörd")
    names = np.where(FRAME["region"], np.where(FRAME["year"] % 2, "Nörd", other), "Süd")
    frame = FRAME.assign(région=names).rename(columns={"c": "µ"})
    by = unicodedata.normalize("NFD", "région")
    found = run(
        f"--formula 'y ~ a | I(µ)' --where \"μ < 99 and région == '{other}'\" --by {by}", frame
    )
    assert list(found["groups"]) == ["Nörd"]
    assert_same(found["groups"]["Nörd"], run(COLUMNS, FRAME.query("region == 1")))


@pytest.mark.parametrize(
    ("flags", "own"),
    [
        (f"{COLUMNS} --unit-slopes *", ["a", "c"]),
        ("--y y --switching a --controls lag_* --unit-slopes *c", ["lag_c"]),
        ("--formula 'y ~ a | lag(c) + C(z > 1)' --averages a --unit-slopes *", ["a", "lag(c)"]),
    ],
)
def test_a_wildcard_for_unit_slopes_chooses_among_the_regressors(run, flags, own):
    assert run(flags)["model"]["unit_slopes"] == own


@pytest.mark.parametrize(
    ("codes", "count"), [("1.1 1.10 1.2 2", 4), ("01 1 2 3", 4), ("1 1.0 2 3", 3)]
)
def test_codes_that_are_equal_only_as_numbers_stay_apart(run, codes, count):
    frame = FRAME.assign(code=np.repeat(codes.split(), len(FRAME) // 4))
    assert run(f"{COLUMNS} --cluster code", frame)["n_clusters"] == count
    assert len(run(f"{COLUMNS} --by code", frame)["groups"]) == count
    found = run(f"{COLUMNS} --cluster code --where 'code > 0'", frame)
    assert ("count as one value" in told(found)) == (count == 4)
