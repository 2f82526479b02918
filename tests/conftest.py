import os
import shutil
from pathlib import Path

import pytest
from worldbank_server import WorldBankServer, load_values

os.environ["THRESHOLDCCE_OFFLINE"] = "1"
os.environ["MPLBACKEND"] = "agg"
os.environ.pop("THRESHOLDCCE_WORLDBANK_URL", None)
if os.environ.get("THRESHOLDCCE_DATA"):
    os.environ["THRESHOLDCCE_DATA"] = str(Path(os.environ["THRESHOLDCCE_DATA"]).resolve())


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"No test may be skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def outside():
    """Gives the path of a file that the project may not ship, or skips the test."""

    def find(name):
        folder = os.environ.get("THRESHOLDCCE_DATA")
        if not folder or not Path(folder, name).exists():
            pytest.skip(f"needs {name} in the folder that THRESHOLDCCE_DATA names")
        return Path(folder, name)

    return find


@pytest.fixture(scope="session")
def program():
    return lambda name: shutil.which(name) or pytest.skip(f"needs {name} on the PATH")


@pytest.fixture(scope="session")
def july_values(outside):
    return load_values(outside("worldbank/2026-07"))


@pytest.fixture
def server(july_values, outside):
    with WorldBankServer(*july_values, outside("worldbank/replies")) as running:
        yield running
