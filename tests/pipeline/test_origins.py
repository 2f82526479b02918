"""What makes a report out of date, without running anything."""

from pathlib import Path

import pytest

from thresholdcce.pipeline import origins
from thresholdcce.pipeline.origins import INDEX, Origins
from thresholdcce.pipeline.plan import Plan, Request
from thresholdcce.pipeline.receipts import write_receipt
from thresholdcce.pipeline.sourcecode import code_checksums
from thresholdcce.storage import write_text

RESULTS, PAGE = Path("reports/mine/results.json"), Path("reports/mine/report.html")
SIMULATED, SIMULATION_PAGE = (Path("reports/simulation", file.name) for file in (RESULTS, PAGE))
STUDY, SIMULATION = {RESULTS, PAGE, INDEX}, {SIMULATED, SIMULATION_PAGE}


@pytest.fixture
def plan(tmp_path, monkeypatch):
    """Its reports are written as jobs would: each with the origin worked out before any exists."""
    monkeypatch.chdir(tmp_path)
    Path("mine.csv").write_text("first")
    plan = Plan({"datasets": {"mine": {"source": "files", "path": "mine.csv"}}}, Request())
    planned = {report: Origins(plan).of(report, ["mine"]) for report in STUDY | SIMULATION}
    for report, origin in planned.items():
        write_text(report, "")
        write_receipt(report, origin)
    return plan


def stale(judge):
    return set(filter(judge.why_out_of_date, STUDY | SIMULATION))


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("cli/fit.py", set()),
        ("report/templates/page.css", {PAGE, INDEX, SIMULATION_PAGE}),
        ("simulation/design.py", SIMULATION),
        ("study/samples.py", STUDY | {SIMULATION_PAGE}),
        ("workflow/rules/estimate.smk", STUDY | SIMULATION),
        ("unlisted/new.py", STUDY | SIMULATION),
    ],
)
def test_an_edit_to_the_code_even_during_a_run(plan, monkeypatch, file, expected):
    assert stale(running := Origins(plan)) == set()
    monkeypatch.setattr(origins, "code_checksums", lambda: code_checksums() | {file: "edited"})
    assert stale(running) == set()
    assert stale(Origins(plan)) == expected


def test_an_upgrade(plan, monkeypatch):
    monkeypatch.setattr(origins, "versions", lambda: {"numpy": "99"})
    assert stale(Origins(plan)) == STUDY | SIMULATION


def test_an_edit_to_the_data(plan):
    Path("mine.csv").write_text("second")
    assert stale(Origins(plan)) == STUDY
