"""The examples in the manual run, and its links lead somewhere."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from running import ROOT

from thresholdcce import ThresholdCCE
from thresholdcce.cli.fit import fit
from thresholdcce.cli.main import main
from thresholdcce.study.config.settings import load_config
from thresholdcce.study.config.yamlfile import read_yaml

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language, *pages):
    text = "\n".join(page.read_text(encoding="utf-8") for page in pages)
    found = re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    assert found
    return found


def test_the_guide_and_the_readme_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    pages = (
        "docs/library.md",
        "docs/tables.md",
        "docs/rivals.md",
        "docs/smooth.md",
        "docs/gmm.md",
        "README.md",
    )
    for block in blocks("python", *(ROOT / page for page in pages)):
        if "kbn2013" not in block:
            exec(block, names)
    assert names["res"].threshold == pytest.approx(0.5, abs=0.02)  # the guide's known truth

    lines = "\n".join(blocks("sh", *PAGES)).replace("\\\n", "").splitlines()
    commands = [
        shlex.split(line, comments=True)[1:]
        for line in lines
        if line.startswith("thresholdcce fit") and "pwt91" not in line
    ]
    assert len(commands) >= 2
    for command in commands:
        done = CliRunner().invoke(main, command)
        assert done.exit_code == 0, done.output
        assert "cash:above" in done.stdout


@pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")
def test_the_tutorial_shows_what_its_code_gives(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").symlink_to(ROOT / "data")
    page, names = ROOT / "docs/tutorial.md", {}
    (command,), (answers, effect) = blocks("sh", page), blocks("text", page)
    done = CliRunner().invoke(main, shlex.split(command.replace("\\\n", ""))[1:])
    assert done.stdout.endswith(answers)
    for block in blocks("python", page):
        exec(block, names)
    assert str(names["effect"]) == effect.strip()
    made = ("results/robust.docx", "results/figures/effect.pdf", "table.docx", "figure.pdf")
    assert all((tmp_path / name).stat().st_size for name in made)


@pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")
def test_the_page_on_xthreg_shows_what_its_code_gives(outside, monkeypatch):
    monkeypatch.chdir(outside("peers"))
    exec(*blocks("python", page := ROOT / "docs/xthreg.md"), names := {})
    for line in (
        ", ".join(f"{value:g}" for value in names["fits"][1].thresholds),
        ", ".join(f"{test.stat:.2f}" for test in names["tests"]),
        ", ".join(f"{test.pval:.3f}" for test in names["tests"]),
        ", ".join(f"{test.pval:.3f}" for test in names["robust"].tests),
        f"p = {names['fits'][0].sup_wald_test().pval:.2f}",
    ):
        assert line in page.read_text(encoding="utf-8")


@pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")
def test_the_page_on_gmm_shows_what_its_code_gives(outside, monkeypatch):
    monkeypatch.chdir(outside("peers"))
    names = {"pd": pd, "ThresholdCCE": ThresholdCCE}
    exec(blocks("python", page := ROOT / "docs/gmm.md")[-1], names)
    for found in names["fits"].values():
        pieces = found.confidence_set()
        at, low, high = np.exp([found.threshold, pieces[0][0], pieces[-1][1]])
        rest = *found.regimes.loc["infl", ["below", "above"]], found.tests[0].pval
        cells = " | ".join(f"{value:.3f}" for value in (*rest, found.instrument_test().pval))
        row = f"| {at:.2f}% | {low:.2f} to {high:.2f}% | {cells} |".replace("-", "−")
        assert row in page.read_text(encoding="utf-8")


@pytest.mark.parametrize("block", blocks("yaml", *PAGES))
def test_each_config_is_valid(tmp_path, block):
    (tmp_path / "example.yaml").write_text(block, encoding="utf-8")
    assert load_config(read_yaml(tmp_path / "example.yaml")) != load_config({})


def test_every_flag_is_documented():
    page = (ROOT / "docs/command.md").read_text(encoding="utf-8")
    assert [flag for option in fit.params[1:] for flag in option.opts if flag not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
