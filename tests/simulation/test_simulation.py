import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from browser import assert_page_is_sound, compile_latex
from running import ROOT, configure, execute, jobs, results, thresholdcce

from thresholdcce.simulation.chunks import plan_chunks
from thresholdcce.simulation.design import Design, Scenario, draw_panel
from thresholdcce.simulation.summary import summarise
from thresholdcce.study.config.settings import load_config

DEFAULTS = load_config({})["simulation"]
SMALL = {
    "units": [50],
    "periods": [10],
    "quick": {"samples": 6, "draws": 19},
    "extensions": {"cells": [[30, 12]]},
    "comparison": {
        "quick": {"samples": 6, "draws": 19},
        "designs": {
            name: {"shapes": [], "groups": []} for name in DEFAULTS["comparison"]["designs"]
        }
        | {"kink": {"shapes": [[25, 10]]}},
    },
}


def draw(scenario, **changes):
    design = Design(**DEFAULTS["design"] | changes)
    return draw_panel(design, scenario, (4000, 20), 0.7, ["constant"], np.random.default_rng(0))


def test_the_design_has_the_stated_errors():
    def errors(scenario):
        panel = draw(scenario, error_loading_mean=0, error_loading_variance=0)
        z = panel.z
        return panel, panel.y - panel.regressors["x1"] - 2 * z - 0.7 * z * (z > 0.5)

    panel, plain = errors(Scenario())
    table = panel.wide(plain)
    np.testing.assert_allclose(table.var(axis=0), 1, atol=0.08)
    assert np.mean(table[:, 1:] * table[:, :-1]) == pytest.approx(0.5, abs=0.02)
    _, wide = errors(Scenario(error_ratio=3, error_width=0.5))
    np.testing.assert_allclose(wide, plain * np.where(abs(panel.z - 0.5) < 0.5, 3, 1), atol=1e-12)
    assert draw(Scenario(missing=0.3)).nobs == pytest.approx(0.7 * 80_000, rel=0.01)


def test_the_full_design_is_the_papers():
    chunks = [
        c
        for name, c in plan_chunks(DEFAULTS | {"scale": "full"}).items()
        if name.startswith("paper")
    ]
    assert sum(len(range(*c["replications"])) * len(c["deltas"]) for c in chunks) == 48 * 2000
    assert {c["draws"] for c in chunks} == {300}


def test_summary_of_known_outcomes():
    cell = {
        "scenario": "paper",
        "experiment": "estimate",
        "effect": 0.0,
        "N": 25,
        "T": 10,
        "grid": "q100",
    }
    outcomes = {
        "error": [3, -1, 1, 1, None],
        "coverage": [1, 0, 1, 1, None],
        "failure": [None] * 4 + ["why"],
    }
    (found,) = summarise(pd.DataFrame(cell | outcomes | {"replication": range(5)}))
    values = {name: measure.value for name, measure in found.measures.items()}
    assert values == {"bias": 1, "coverage": 0.75, "mse": 3, "rmse": 3**0.5}
    assert found.measures["coverage"].std_error == pytest.approx((0.75 * 0.25 / 4) ** 0.5)
    assert (found.failed_samples, found.printed["coverage"]) == (1, 0.917)


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulation")
    configure(folder, {"simulation": SMALL})
    thresholdcce(folder, "simulate", "--cores", "1")
    return folder


def test_a_stopped_run_resumes(local):
    before = results(local, "simulation")
    (local / "build/simulation/quick/paper-N50-T10-1-6.csv").unlink()
    for path in (local / "reports/simulation").iterdir():
        path.unlink()
    redone = [job for job in jobs(thresholdcce(local, "simulate")) if job.startswith("Simulating")]
    assert redone == ["Simulating paper-N50-T10-1-6"]
    assert results(local, "simulation") == before


def test_other_chunks_through_a_cluster_executor_give_the_same_numbers(local, tmp_path):
    submit = tmp_path / "submit.sh"
    submit.write_text('#!/bin/sh\necho "$1" >> submitted\nsh "$1" >> cluster.log 2>&1 &\necho $!\n')
    submit.chmod(0o755)
    # The Slurm profile's resources, with an executor that can run here.
    profile = yaml.safe_load((ROOT / "profiles/slurm/config.yaml").read_text())
    profile = {key: value for key, value in profile.items() if not key.startswith("slurm")}
    profile |= {"executor": "cluster-generic", "cluster-generic-submit-cmd": "./submit.sh"}
    (tmp_path / "cluster").mkdir()
    (tmp_path / "cluster/config.yaml").write_text(
        yaml.safe_dump(profile | {"seconds-between-status-checks": 1})
    )
    configure(tmp_path, {"simulation": SMALL | {"chunk": 4, "parts": ["paper", "comparison"]}})
    for name in ("with space", "plain"):
        (tmp_path / name).symlink_to(sys.prefix)
        python = tmp_path / name / Path(sys.executable).relative_to(sys.prefix)
        done = execute(tmp_path, python, "-m", "thresholdcce", "simulate", "--profile", "cluster")
        assert ("has a space" in done.stderr) == (" " in name)
    assert done.returncode == 0, done.stderr
    assert len((tmp_path / "submitted").read_text().splitlines()) >= 4
    for part in ("cells", "comparison"):
        assert results(tmp_path, "simulation")[part] == results(local, "simulation")[part]


def test_the_report(local, program, tmp_path):
    text = assert_page_is_sound(local / "reports/simulation/report.html", program("chromium"))
    for expected in (
        "0.049",
        "MSE of the threshold",
        "RMSE of the threshold",
        "30% missing",
        "fixed effects",
        "The paper's method / the robust one",
        "Size, kink",
    ):
        assert expected in text
    compile_latex(list((local / "reports/simulation").glob("*.tex")), tmp_path, program("pdflatex"))
