"""Runs the real command in a folder."""

import json
import os
import re
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import yaml

ROOT = Path(__file__).parents[2]
QUICK = {"bootstrap": {"draws": 19}, "robustness": False}


def execute(folder, *command, **environment):
    return subprocess.run(
        [str(part) for part in command],
        cwd=folder,
        env=os.environ | {key: str(value) for key, value in environment.items()},
        capture_output=True,
        text=True,
        timeout=900,
    )


def thresholdcce(folder, *arguments, status=0, **environment):
    done = execute(folder, sys.executable, "-m", "thresholdcce", *arguments, **environment)
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stdout + done.stderr
    return done


def configure(folder, settings):
    text = yaml.safe_dump(settings, sort_keys=False, allow_unicode=True)
    (folder / "config.yaml").write_text(text, encoding="utf-8")


def jobs(done):
    """What a run said that it did."""
    return sorted(re.findall(r"^\[ *\d+%\] (.*)", done.stderr, re.MULTILINE))


def results(folder, dataset):
    return json.loads((folder / "reports" / dataset / "results.json").read_text(encoding="utf-8"))


def assert_ended(processes, within):
    deadline = time.monotonic() + within
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            while process.status() != psutil.STATUS_ZOMBIE:
                assert time.monotonic() < deadline, process
                time.sleep(0.05)


def assert_expected(outside, key, sample):
    expected = json.loads(outside("expected.json").read_text())[key]
    for name, value in expected.items():
        if isinstance(value, dict):
            assert list(sample[name]) == list(value)
            found, value = list(sample[name].values()), list(value.values())
        else:
            found = sample[name]
        np.testing.assert_allclose(found, value, atol=1e-5, rtol=0, err_msg=f"{key}: {name}")


def assert_holds(found, released, except_for=(), where=""):
    """Everything in `released` is in `found`, which may have gained keys."""
    if isinstance(released, dict):
        for key in released.keys() - set(except_for):
            assert key in found, f"{where}/{key}"
            assert_holds(found[key], released[key], except_for, f"{where}/{key}")
    elif isinstance(released, list):
        assert len(found) == len(released), where
        for index, (ours, theirs) in enumerate(zip(found, released, strict=True)):
            assert_holds(ours, theirs, except_for, f"{where}/{index}")
    elif isinstance(released, float):
        np.testing.assert_allclose(found, released, rtol=1e-7, atol=1e-10, err_msg=where)
    else:
        assert found == released, where
