"""What a release stored opens whole: its config, its snapshot and its results."""

import json
import shutil

import pytest
from program_a9d6d04 import without_corrected
from running import assert_holds, results, thresholdcce

from thresholdcce.records.files import as_json, read
from thresholdcce.records.panel import PanelResults
from thresholdcce.records.simulation import Simulation
from thresholdcce.records.study import Study
from thresholdcce.report.captions import write_figures
from thresholdcce.report.fit.page import write_fit_files
from thresholdcce.report.simulation.page import write_simulation_report
from thresholdcce.report.study.page import write_study_report
from thresholdcce.report.study.tables import write_study_tables

# Corrected since, or a fact of the machine and not of the data.
CHANGED = {"versions", "cd_star", "specifications", "warnings", "format"}


@pytest.fixture
def stored(tmp_path, outside, release):
    folder = tmp_path / "work"
    shutil.copytree(outside(f"released/{release}"), folder, copy_function=shutil.copyfile)
    for path in [folder, *folder.rglob("*")]:
        path.chmod(0o755)
    return folder


@pytest.mark.parametrize("release", ["923aef5"])
def test_the_config_and_the_snapshot_give_the_stored_results_again(stored):
    before = {name: results(stored, name) for name in ("wdi", "pwt", "simulation")}
    snapshot = {
        path: path.read_bytes() for path in (stored / "data").rglob("*.*") if path.is_file()
    }

    thresholdcce(stored, "run", "wdi")
    assert_holds(results(stored, "wdi"), before["wdi"], CHANGED)
    assert results(stored, "pwt") == before["pwt"]
    index = (stored / "reports/index.html").read_text()
    for sample in before["pwt"]["samples"].values():
        assert f"{sample['threshold_percent']:.3f}" in index
    assert {path: path.read_bytes() for path in snapshot} == snapshot

    thresholdcce(stored, "simulate")
    corrected = {"coverage", "coverage_scaled", "coverage_range", "coverage_lr"}
    assert_holds(results(stored, "simulation"), before["simulation"], CHANGED | corrected)


@pytest.mark.parametrize("release", ["a9d6d04"])
def test_format_2_opens_whole_and_renders(stored, tmp_path):
    kinds = {"reports/pwt": Study, "reports/simulation": Simulation, "own": PanelResults}
    records = [read(stored / name / "results.json", kind) for name, kind in kinds.items()]
    for name, record in zip(kinds, records, strict=True):
        released = json.loads((stored / name / "results.json").read_text())
        assert_holds(json.loads(json.dumps(as_json(record))), released, {"format"})

    study, simulation, own = records
    write_study_tables(study, tmp_path)
    write_figures(study, tmp_path / "figures")
    write_study_report(study, tmp_path / "figures", tmp_path / "report.html")
    for sample in study.fitted.values():
        assert f"{sample.robust.nobs:,}" in (tmp_path / "report.html").read_text()
    write_simulation_report(simulation, tmp_path)
    write_fit_files(own.fits, tmp_path / "own")
    for table in (stored / "own").glob("*.csv"):
        rows = set((tmp_path / "own" / table.name).read_text().splitlines())
        assert rows >= set(table.read_text().splitlines())


@pytest.mark.parametrize("release", ["a9d6d04"])
def test_the_config_of_format_2_gives_its_results_again(stored):
    for command, name in (("run", "pwt"), ("simulate", "simulation")):
        before = results(stored, name)
        thresholdcce(stored, command)
        if name == "simulation":  # later designs join those that the config kept
            after = results(stored, name)
            designs = {cell["design"] for cell in before["comparison"]}
            after["comparison"] = [own for own in after["comparison"] if own["design"] in designs]
            assert_holds(after, before, {"versions", "format", "size_next"})
        else:
            found, expected = map(without_corrected, (results(stored, name), before))
            assert_holds(found, expected, {"versions", "format"})


@pytest.mark.parametrize("release", ["a9d6d04"])
def test_a_later_fit_takes_over_its_folder(stored, outside):
    before = json.loads((stored / "own/results.json").read_text())
    thresholdcce(
        stored,
        *("fit", outside("peers/produc.csv"), "--formula", before["options"]["formula"]),
        *("--threshold", "unemp", "--unit", "state", "--time", "year", "--where", "year >= 1972"),
        *("--draws", 49, "--out", "own"),
    )
    after = json.loads((stored / "own/results.json").read_text())
    assert after["files"].keys() >= before["files"].keys()
    assert not list((stored / "own").rglob("edited-*"))
    lost = {"periods", "time_step"}  # that release numbered the periods of the other shape
    assert_holds(*(without_corrected(own["fits"]) for own in (after, before)), lost)
