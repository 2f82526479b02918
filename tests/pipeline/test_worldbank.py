"""The real workflow on World Bank data: downloads, snapshots, saved files and the examples."""

import re
import shutil
import socket
import sys

import pytest
import yaml
from running import QUICK, ROOT, assert_expected, configure, execute, jobs, results, thresholdcce

WDI = {"wdi": {"source": "worldbank"}}
PWT = {"pwt": {"source": "pwt", "years": [1971, 2017]}}
ONE_GROUP = QUICK | {"groups": {"rich": ["industrialized"]}}


def example(name):
    return yaml.safe_load((ROOT / "config/examples" / name).read_text()) | QUICK


def assert_july(outside, found):
    assert list(found["samples"]) == ["full", "developing", "industrialized"]
    for group, sample in found["samples"].items():
        assert_expected(outside, f"worldbank/2026-07, unbalanced, {group}, grid 400", sample)


def saved(folder):
    return {path: path.read_bytes() for path in (folder / "data/raw").rglob("*") if path.is_file()}


def test_the_life_of_a_download(tmp_path, server, outside):
    def run(*arguments, **options):
        return thresholdcce(tmp_path, "run", *arguments, **options, **server.environment)

    configure(tmp_path, QUICK | {"datasets": WDI})
    server.fail("502", where="SP.POP.GROW")
    server.delays["/en/country/all"] = 11
    done = run()
    server.delays.clear()
    assert sum(job.startswith("Downloading") for job in jobs(done)) == 1 + 6
    assert len(server.requests) == 1 + 6 + 1
    assert "\nWaiting for the World Bank's list of countries (" in done.stderr
    assert "again for SP.POP.GROW from the World Bank: the server answered 502" in done.stderr
    assert_july(outside, results(tmp_path, "wdi"))
    assert jobs(thresholdcce(tmp_path, "run")) == []  # offline

    server.requests.clear()
    settings = example("income-groups.yaml")
    configure(tmp_path, settings)
    run()
    assert server.requests == []
    groups = {
        name: sample["data"]["countries"]
        for name, sample in results(tmp_path, "income")["samples"].items()
    }
    assert set(groups["high"]) == {
        row["id"] for row in server.countries if row["incomeLevel"]["id"] == "HIC"
    }
    assert "BRA" in groups["middle"]
    assert "CHN" not in groups["middle"]

    before, report = saved(tmp_path), results(tmp_path, "wdi")
    configure(tmp_path, ONE_GROUP | {"datasets": WDI})
    server.fail("502", where="SP.POP.GROW", times=5)
    assert "earlier snapshot is untouched" in run("wdi", "--refresh", status=1).stdout
    assert (saved(tmp_path), results(tmp_path, "wdi")) == (before, report)

    (first,) = (tmp_path / "data/raw/worldbank/current").iterdir()
    server.last_updated = "2026-12-01"
    server.revise = lambda code, country, year, value: (
        77.0 if (country, year) == ("DEU", 1999) else value
    )
    configure(
        tmp_path,
        ONE_GROUP | {"datasets": WDI | {"old": {"source": "worldbank", "snapshot": first.name}}},
    )
    run("--refresh")
    assert jobs(run()) == []
    assert before.items() < saved(tmp_path).items()
    old, new = (results(tmp_path, name)["samples"]["rich"] for name in ("old", "wdi"))
    assert old["params"] == report["samples"]["industrialized"]["params"]
    assert new["descriptives"]["GDP"]["max"] == 77
    index = (tmp_path / "reports/index.html").read_text()
    assert 'href="income/report.html"' in index.partition("Earlier results")[2]
    assert "77.000" in index.partition("Largest revisions from old to wdi")[2]


@pytest.fixture
def unreachable():
    """Sends every download to a loopback port on which nothing listens."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}"
        proxy = {"https_proxy": url, "HTTPS_PROXY": url, "no_proxy": "", "NO_PROXY": ""}
        yield proxy | {
            "THRESHOLDCCE_WORLDBANK_URL": url,
            "THRESHOLDCCE_OFFLINE": "0",
            "THRESHOLDCCE_DATA": "",
        }


def test_what_cannot_be_downloaded_is_skipped_and_tried_again(tmp_path, server, unreachable):
    archive = {"july": {"source": "worldbank", "vintage": "2024-07"}}
    configure(tmp_path, ONE_GROUP | {"datasets": archive | PWT | {"paper": {"source": "paper"}}})
    done = thresholdcce(tmp_path, "run", **unreachable)
    for name, remedy in (("july", "source: files"), ("paper", "data/raw/")):
        assert f"{name} cannot be built" in done.stderr
        assert remedy in done.stdout.partition(f"{name} was not built")[2].splitlines()[0]
        assert not (tmp_path / "reports" / name).exists()
    assert results(tmp_path, "pwt")["samples"]["rich"]["nobs"] == 23 * 47
    assert (
        "cannot be reached"
        in thresholdcce(tmp_path, "run", "paper", status=1, **unreachable).stdout
    )

    configure(tmp_path, ONE_GROUP | {"datasets": archive | PWT})
    plain = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile", "--cores", "2"]
    done = execute(tmp_path, *plain, **server.environment)
    assert done.returncode == 0, done.stderr
    assert "vintage 2024-07" in results(tmp_path, "july")["provenance"]["source"]["title"]
    assert "pwt, rich" not in done.stderr
    assert "Nothing to be done" in execute(tmp_path, *plain).stderr


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            ONE_GROUP | {"datasets": {"a": {"source": "worldbank", "vintage": "2024-08"}} | PWT},
            "The nearest are 2024-05",
        ),
        (
            {
                "datasets": WDI,
                "indicators": {"EDU": "NO.SUCH"},
                "model": {"switching": ["INF"], "controls": ["EDU"]},
            },
            "does not know the indicator NO.SUCH",
        ),
    ],
)
def test_a_wrong_code_fails_and_saves_nothing(tmp_path, server, settings, message):
    configure(tmp_path, settings)
    assert message in thresholdcce(tmp_path, "run", status=1, **server.environment).stdout
    assert saved(tmp_path) == {}
    assert (tmp_path / "reports/pwt/report.html").exists() == ("pwt" in settings["datasets"])
    assert any(
        "Traceback" in log.read_text() for log in (tmp_path / "logs/downloads").rglob("*.log")
    )


def test_a_source_without_income_levels_borrows_them_and_any_model_gets_a_report(tmp_path, server):
    model = {
        "y": "CAP",
        "threshold": "TRA",
        "switching": ["GOV"],
        "controls": [],
        "averages": [],
        "grid": "exact",
    }
    settings = {
        "datasets": PWT,
        "model": model,
        "transforms": {"TRA": "log"},
        "bootstrap": {"draws": 0},
    }
    settings |= {"groups": {"poor": {"income": "Low income"}}}
    configure(tmp_path, settings)
    assert "classification:" in thresholdcce(tmp_path, "run", status=1).stderr
    thresholdcce(tmp_path, "run", **server.environment)
    assert not any("/series/" in request for request in server.requests)
    assert "BDI" in results(tmp_path, "pwt")["samples"]["poor"]["data"]["countries"]
    page = (tmp_path / "reports/pwt/report.html").read_text()
    assert "How investment changes at a threshold in trade" in page
    assert "The no-threshold test was not run" in page
    assert "inflation" not in re.sub(r'src="[^"]*"', "", page).lower()

    (tmp_path / "classes.csv").write_text("country,region,income\nNorway,ECS,High income\n")
    configure(tmp_path, settings | {"classification": "classes.csv", "robustness": False})
    assert "no country of the group" in thresholdcce(tmp_path, "run", status=1).stdout
    assert "No group could be fitted" in (tmp_path / "reports/pwt/report.html").read_text()


def test_saved_files_and_a_new_control(tmp_path, outside):
    folder = tmp_path / "my downloads"
    folder.mkdir()
    for path in outside("worldbank/2026-07").iterdir():
        shutil.copyfile(path, folder / path.name)
    configure(tmp_path, settings := example("saved-files.yaml"))
    assert (
        "mixes update dates: 2025-12-19 (CAP); 2026-07-13" in thresholdcce(tmp_path, "run").stdout
    )
    assert_july(outside, results(tmp_path, "saved"))
    page = (tmp_path / "reports/saved/report.html").read_text()
    assert page.count(">2026-07-13<") == 5
    assert "Countries dropped" in page

    shutil.copy(next(outside("worldbank/other").glob("*DEFL*")), folder)
    settings |= {
        "indicators": {"DEF": "NY.GDP.DEFL.KD.ZG"},
        "model": {"controls": ["DEF"]},
        "missing": "mean",
    }
    configure(tmp_path, settings | {"groups": {"africa": {"region": "Sub-Saharan Africa"}}})
    thresholdcce(tmp_path, "run")
    africa = results(tmp_path, "saved")["samples"]["africa"]
    assert "DEF" in africa["params"]
    assert africa["balanced"]
    assert "Cells filled" in (tmp_path / "reports/saved/report.html").read_text()


def test_the_years_before_2020(tmp_path, outside):
    outside("threshold_application.dta")
    configure(tmp_path, example("before-2020.yaml"))
    assert "settings differ from the paper's in years" in thresholdcce(tmp_path, "run").stdout
    assert results(tmp_path, "before2020")["samples"]["full"]["nobs"] == 74 * 50
