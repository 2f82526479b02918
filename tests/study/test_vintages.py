"""The walk between two vintages, through the workflow's own steps in one process."""

import numpy as np
import pytest
from panels import make_panel

from thresholdcce.pipeline.steps import collect
from thresholdcce.readers.sheets import ReadOptions
from thresholdcce.records.files import read, write
from thresholdcce.records.study import Account, Comparison
from thresholdcce.report.study.index import write_index
from thresholdcce.report.study.vintages import stories, vintage_lines
from thresholdcce.sources.longtable import FILLED, write_long
from thresholdcce.sources.obtained import Obtained
from thresholdcce.sources.paper import read_paper
from thresholdcce.sources.worldbank.saved_files import read_files
from thresholdcce.storage import write_json
from thresholdcce.study import samples
from thresholdcce.study.config.settings import load_config
from thresholdcce.study.groups import analyse_group

DEFAULTS = load_config({})
FRAME = make_panel(units=40, periods=20, effect=0).rename(columns={"firm": "country"})
CODES = sorted(DEFAULTS["groups"]["developing"])[:40]
FRAME = FRAME.drop(columns=["other", "oil"]).assign(country=np.repeat(CODES, 20))
ROLES = {"y": "y", "threshold": "z", "switching": ["a"], "controls": ["c", "z"]}
OWN = {
    "model": DEFAULTS["model"] | ROLES | {"known": ["constant"]},
    "indicators": {name: name.upper() for name in "yacz"},
    "transforms": dict.fromkeys("yacz", "none"),
    "years": [2000, 2019],
}


def store(folder, obtained, groups, kind="files", **changes):
    """What a run leaves in reports/, without the bootstraps."""
    config = DEFAULTS | {"datasets": {folder.name: {"source": kind}}, "groups": groups} | changes
    config["transforms"] = dict.fromkeys(config["indicators"], "none") | config["transforms"]
    about = dict(vars(obtained))
    raw = about.pop("table")
    raw = raw if FILLED in raw else raw.assign(**{FILLED: ""})
    inputs = [folder / name for name in ("raw.csv", "source.json", "prepared.json")]
    write_json(inputs[1], {"kind": kind, "indicators": config["indicators"], **about})
    write_json(inputs[2], {"notices": []})
    write_long(raw, inputs[0])
    panel, _ = samples.prepare(raw, config["years"], config["missing"], config["transforms"])
    for group, members in groups.items():
        rows, account = samples.split(panel, set(members), config["missing"])
        model = config["model"] | {"grid": "exact"}
        fit = analyse_group(rows, {}, model, 0, 1, False, False, [], moves=[[0.5, 2]])
        parts = {
            "sample": Account(**account, classification=None),
            "fit": fit,
        }
        for name, part in parts.items():
            inputs.append(folder / "groups" / group / f"{name}.json")
            write(inputs[-1], part)
    outputs = [folder / name for name in ("results.json", "observed.csv", "panel.csv")]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(collect, "check_replication", lambda *_: None)
        collect.collect(inputs, outputs, folder.name, config, {})
    return outputs[0]


def compared(*paths, earlier=()):
    target = paths[0].parents[1] / "comparison.json"
    collect.compare([*paths], [target], {}, dict.fromkeys(earlier, "It is out of date."), {})
    return read(target, Comparison)


def told(*paths):
    return " ".join(vintage_lines(compared(*paths)))


@pytest.fixture
def vintage(tmp_path):
    def make(name, frame, date, groups=None, **changes):
        files = [{"name": name, "variables": [], "sha256": "", "last_updated": date}]
        groups = groups or {"all": CODES}
        return store(tmp_path / name, Obtained(frame, name, "", files), groups, **OWN | changes)

    return make


def with_jump(at, size=2.0, frame=FRAME):
    return frame.assign(y=frame["y"] + size * frame["a"] * (frame["z"] > at))


def test_from_the_paper_to_july_2026(tmp_path, outside):
    indicators = DEFAULTS["indicators"]
    paper = read_paper(outside("threshold_application.dta"), indicators)
    july = read_files(sorted(outside("worldbank/2026-07").iterdir()), indicators, ReadOptions())
    groups = {"full": paper.groups["full"]}
    found = compared(
        store(tmp_path / "july", july, groups), store(tmp_path / "paper", paper, groups, "paper")
    )
    (story,) = stories(found)
    assert [row[1] for row in story.details[0].rows[1:]] == ["3.437", "3.461", "1.056", "1.056"]
    for words in ("falls from 3.44% to 1.06%", "Revised values did it", "to GDP", "rival dips"):
        assert words in story.findings["full"]
    assert story.cautions == []
    write_index(found, tmp_path / "index.html")
    assert "rival dips" in (tmp_path / "index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("revised", ["y", "z"])
def test_the_variable_that_was_revised_is_found(vintage, revised):
    old = with_jump(-0.5)
    new = with_jump(0.7) if revised == "y" else old.assign(z=old["z"] + 1)
    new = new.assign(c=new["c"].round(1))  # a revision that does not matter
    text = told(vintage("a_new", new, "2026-01-01"), vintage("b_old", old, "2025-01-01"))
    for words in ("From b_old to a_new", "rises", "Revised values did it", "Neither estimate"):
        assert words in text
    assert f"Revisions to {revised} alone give" in text
    assert "to c alone" not in text
    assert text.index("The effect on y") < text.index("the threshold rises")


def test_lost_countries_are_told_from_revisions(vintage):
    lost = FRAME["country"] >= CODES[22]
    old = with_jump(-0.5, 1).mask(lost, with_jump(0.7, 5))
    text = told(vintage("old", old, "2025"), vintage("new", old[~lost], "2026"))
    assert "The rows that only old has did it" in text
    assert "alone" not in text


def test_the_first_step_has_the_filled_cells_and_single_precision_is_no_change(vintage):
    old = with_jump(0.2)
    old = old.assign(a=old["a"].mask(old.index % 17 == 0))
    single = old.astype(dict.fromkeys("yacz", "float32")).astype(dict.fromkeys("yacz", float))
    pair = [vintage(n, f, n, missing="mean") for n, f in (("2025", single), ("2026", old))]
    found = compared(*pair)
    walk = found.revisions[0].walks["all"]
    stored = found.datasets["2025"].fitted["all"]
    assert (walk.steps[0].nobs, walk.filled_rows, walk.swaps) == (800, 48, {})
    assert walk.steps[0].params == pytest.approx(stored.params)
    assert "other's" not in told(*pair)


def test_what_cannot_be_compared_is_said(vintage):
    frame, everyone = with_jump(0.2), CODES
    old = vintage("old", frame, "2024")
    trimmed = vintage("trimmed", frame, "2025", model=OWN["model"] | {"trim": 0.1})
    assert "not traced, since the datasets differ in model.trim" in told(old, trimmed)
    groups = {"all": everyone[1:], "more": everyone}
    new = vintage("new", frame, "2026", groups, years=[2001, 2019])
    text = told(old, trimmed, new)
    for words in (
        "From old to new, all: The effect",
        "all is not the same group in both: 1 member (BDI)",
        "more is not traced: it has no fit in old",
        "The setting `years` differs",
    ):
        assert words in text
    assert compared(old, new, earlier=["old"]).revisions == []
    early, late = (
        vintage(n, frame, n, years=y) for n, y in (("1", [2000, 2009]), ("2", [2009, 2019]))
    )
    assert "cannot be traced" in told(early, late)
    old.with_name("panel.csv").unlink()
    assert "old/panel.csv is missing" in told(old, new)


def test_several_thresholds(vintage):
    model = OWN["model"] | {"thresholds": 2}
    old, new = (with_jump(at, frame=with_jump(-0.7)) for at in (0.1, 0.9))
    text = told(vintage("old", old, "2025", model=model), vintage("new", new, "2026", model=model))
    assert "the thresholds move from" in text
    assert "Revisions to y alone give" in text
