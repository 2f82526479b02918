"""The Slurm profile on a real Slurm. The temporary folder must be one that its nodes share."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import yaml
from running import QUICK, ROOT, configure, results, thresholdcce

SETTINGS = QUICK | {
    "datasets": {"pwt": {"source": "pwt", "years": [1971, 2017]}},
    "groups": {"rich": ["industrialized"]},
    "simulation": {
        "parts": ["paper"],
        "units": [25],
        "periods": [10],
        "deltas": [0],
        "alphas": [0],
        "quick": {"samples": 4, "draws": 9},
        "extensions": {"cells": []},
    },
}
ON_SLURM = ("--profile", "cluster")


def set_up(folder, settings=SETTINGS, **resources):
    """The shipped profile, but asking more often how its jobs are doing."""
    profile = yaml.safe_load((ROOT / "profiles/slurm/config.yaml").read_text())
    profile |= {"slurm-init-seconds-before-status-checks": 2, "seconds-between-status-checks": 2}
    profile["set-resources"]["obtain"] |= resources
    (folder / "cluster").mkdir(exist_ok=True)
    (folder / "cluster/config.yaml").write_text(yaml.safe_dump(profile))
    configure(folder, settings)


@pytest.fixture(autouse=True)
def python_without_a_space(tmp_path_factory, monkeypatch):
    """Snakemake cannot start cluster jobs with another, and the clone's path may have one."""
    (link := tmp_path_factory.mktemp("python") / "env").symlink_to(sys.prefix)
    monkeypatch.setattr(sys, "executable", str(link / Path(sys.executable).relative_to(sys.prefix)))


@pytest.fixture
def hanging(tmp_path):
    """An environment in which the step `obtain` never ends."""
    (tmp_path / "sitecustomize.py").write_text(
        "import sys, time\n"
        "if {'thresholdcce.pipeline.steps', 'obtain'} <= set(sys.orig_argv):\n"
        "    open('hanging', 'w').close()\n"
        "    time.sleep(600)\n"
    )
    search = filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")])
    return {"PYTHONPATH": os.pathsep.join(search)}


@pytest.mark.parametrize(
    ("command", "name", "key"), [("run", "pwt", "samples"), ("simulate", "simulation", "cells")]
)
def test_the_numbers_are_those_of_a_local_run(tmp_path, command, name, key):
    for place, options in (("local", ()), ("slurm", ON_SLURM)):
        (folder := tmp_path / place).mkdir()
        set_up(folder)
        thresholdcce(folder, command, *options)
    assert "SLURM jobid" in (folder / "logs/snakemake.log").read_text()
    assert results(folder, name)[key] == results(tmp_path / "local", name)[key]
    assert "Nothing to be done" in thresholdcce(folder, command, *ON_SLURM).stderr


def test_a_failed_job_gives_its_own_reason(tmp_path):
    (tmp_path / "mine.csv").write_text(
        "country,year,GDP,INF,GOV,TRA,POP,CAP\nAUT,2000,oops,1,1,1,1,1\n"
    )
    set_up(tmp_path, SETTINGS | {"datasets": {"mine": {"source": "files", "path": "mine.csv"}}})
    done = thresholdcce(tmp_path, "run", *ON_SLURM, status=1)
    assert "column 'GDP'" in done.stdout
    assert "unexpectedly" not in done.stdout


def test_a_job_that_is_refused_says_why(tmp_path):
    set_up(tmp_path, slurm_partition="absent")
    assert "invalid partition" in thresholdcce(tmp_path, "run", *ON_SLURM, status=1).stdout


def test_a_job_that_runs_out_of_time_says_so(tmp_path, hanging):
    set_up(tmp_path, runtime=1)
    done = thresholdcce(tmp_path, "run", *ON_SLURM, status=1, **hanging)
    assert "rule obtain ran out of time" in done.stdout


def test_sigterm_cancels_the_jobs(tmp_path, hanging):
    def queued():
        folders = subprocess.check_output(["squeue", "--noheader", "--format=%Z"], text=True)
        return str(tmp_path) in folders.splitlines()

    set_up(tmp_path)
    command = [sys.executable, "-m", "thresholdcce", "run", *ON_SLURM]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | hanging) as process:
        while not (tmp_path / "hanging").exists():
            assert process.poll() is None
            time.sleep(0.2)
        assert queued()
        process.send_signal(signal.SIGTERM)
    deadline = time.monotonic() + 45
    while queued():
        assert time.monotonic() < deadline
        time.sleep(1)
