"""What the command says about a cluster, as far as no cluster is needed to see it."""

import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from thresholdcce.cli.main import main
from thresholdcce.pipeline.failures import failed_jobs

FAILURE = """Error in rule obtain:
    message: SLURM-job '7' failed, SLURM status is: '{}'. Detailed failure reason unavailable
    jobid: 3
    output: build/datasets/my data/raw.csv, build/datasets/my data/source.json
    log: logs/my data/obtain.log, /cluster/slurm_logs/7.log (check log file(s) for error details)
"""


@pytest.mark.parametrize(
    ("state", "log", "reason"),
    [
        ("FAILED", "Traceback\nCannot continue: Line 3 is bad.", "Line 3 is bad."),
        ("FAILED", "", "See /cluster/slurm_logs/7.log."),
        ("TIMEOUT", "", "ran out of time"),
        ("OUT_OF_MEMORY", "Killed", "Raise its `mem_mb`"),
    ],
)
def test_the_reason_of_a_failure(tmp_path, monkeypatch, state, log, reason):
    monkeypatch.chdir(tmp_path)
    (path := Path("logs/my data/obtain.log")).parent.mkdir(parents=True)
    path.write_text(log)
    failures = failed_jobs(FAILURE.format(state))
    assert list(failures) == [path]
    assert reason in failures[path]


@pytest.mark.parametrize(
    ("python", "quoted"), [("/env/python", "/env/python"), ("/my env/python", "'/my env/python'")]
)
def test_a_missing_plugin_gets_its_install_command(tmp_path, monkeypatch, python, quoted):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "executable", python)
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/config.yaml").write_text("jobs: 2\nexecutor: lsf\n")
    done = CliRunner().invoke(main, ["simulate", "--profile", "mine"])
    assert done.exit_code == 1
    assert f"  {quoted} -m pip install snakemake-executor-plugin-lsf" in done.stderr
