"""What a release stored opens whole: its config, its snapshot and its results."""

import shutil

import pytest
from running import assert_holds, results, thresholdcce

# Corrected since, or a fact of the machine and not of the data.
CHANGED = {"versions", "cd_star", "specifications", "warnings", "format"}


@pytest.fixture
def stored(tmp_path, outside):
    folder = tmp_path / "work"
    shutil.copytree(outside("released/923aef5"), folder, copy_function=shutil.copyfile)
    for path in [folder, *folder.rglob("*")]:
        path.chmod(0o755)
    return folder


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
