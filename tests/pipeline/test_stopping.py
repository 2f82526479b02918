"""However the command ends, it leaves no job on the cluster. Shell scripts play the cluster."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
import yaml
from running import assert_ended

SCRIPTS = {
    "submit": "echo 'SLURM run ID: ours' >&2; touch submitted; echo 7",
    "cancel": 'echo "$@" > cancelled',
    "scancel": 'echo "$@" > cancelled-by-name',
}
PROFILE = {
    "executor": "cluster-generic",
    "jobs": 1,
    "seconds-between-status-checks": 5,
    "cluster-generic-submit-cmd": "./submit",
    "cluster-generic-cancel-cmd": "./cancel",
}
# The system may hand an interrupt to any thread. This rules out the main one, which sleeps on.
ASLEEP = """
import signal, sys, threading
if "snakemake" in sys.orig_argv:
    threading.Thread(target=threading.Event().wait, daemon=True).start()
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
"""


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL], ids=["stopped", "killed"])
def test_the_jobs_are_cancelled_although_snakemake_sleeps(tmp_path, number):
    for name, script in SCRIPTS.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    (tmp_path / "sitecustomize.py").write_text(ASLEEP)
    (tmp_path / "cluster").mkdir()
    (tmp_path / "cluster/config.yaml").write_text(yaml.safe_dump(PROFILE))
    (tmp_path / "env").symlink_to(sys.prefix)  # a cluster needs a path without a space
    process = subprocess.Popen(
        [tmp_path / "env/bin/python", "-m", "thresholdcce", "simulate", "--profile", "cluster"],
        cwd=tmp_path,
        env=os.environ
        | {
            name: os.pathsep.join(filter(None, [str(tmp_path), os.environ.get(name)]))
            for name in ("PATH", "PYTHONPATH")
        },
        stdin=subprocess.DEVNULL,
    )
    while not (tmp_path / "submitted").exists():
        assert process.poll() is None
        time.sleep(0.05)
    time.sleep(2)  # the scheduler wakes once by itself, a second after it has submitted
    family = psutil.Process(process.pid).children()
    try:
        process.send_signal(number)
        assert_ended(family, within=25)
        process.wait()
    finally:
        for member in (process, *family):
            with suppress(psutil.Error):
                member.kill()
    assert (tmp_path / "cancelled").read_text() == "7\n"
    assert (tmp_path / "cancelled-by-name").read_text() == "--name ours\n"
    assert "Terminating processes" in (tmp_path / "logs/snakemake.log").read_text()
