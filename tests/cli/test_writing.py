"""`fit --out` and `--report` when the data change, the disk fills up or the command is killed."""

import errno
import hashlib
import json
import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from panels import make_panel

from thresholdcce.analysis.recipe import Recipe
from thresholdcce.cli import groups
from thresholdcce.cli.main import main
from thresholdcce.report.fit import page as fitpage

FIT = "fit p.csv --y y --switching a --threshold z --unit firm --time year --draws 0 --at 0.2"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """With few refits and no figures, which take the time."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(Recipe.__init__.__kwdefaults__, "most_refits", (2, 2))
    monkeypatch.setattr(fitpage, "write_pictures", lambda *_: None)
    monkeypatch.setattr(fitpage, "draw", lambda _: b"")
    monkeypatch.setattr(fitpage, "drawn_in", lambda _: fitpage.draw)
    make_panel().to_csv("p.csv")


def fit(flags, status=0):
    done = CliRunner().invoke(main, f"{FIT} {flags}".split(), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.stderr


def after(monkeypatch, module, name, action):
    """Runs `action` once, as soon as the named function has returned."""
    function = getattr(module, name)

    def followed(*arguments):
        monkeypatch.setattr(module, name, function)
        result = function(*arguments)
        action()
        return result

    monkeypatch.setattr(module, name, followed)


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def edit():
    make_panel(seed=1).to_csv("p.csv")


@pytest.mark.parametrize("flags", ["--out out", "--report page.html"])
def test_data_that_change_during_the_fit_get_no_report(monkeypatch, flags):
    after(monkeypatch, groups, "groups_of", edit)
    assert "p.csv changed during the fit" in fit(flags, status=1)
    assert os.listdir() == ["p.csv"]
    after(monkeypatch, groups, "groups_of", edit)  # saved again, with the same bytes
    fit(flags)


def test_the_checksum_is_of_the_bytes_that_were_fitted(monkeypatch):
    fitted = hashlib.sha256(Path("p.csv").read_bytes()).hexdigest()
    after(monkeypatch, fitpage, "write_fit_files", edit)
    fit("--out out")
    assert json.loads(Path("out/results.json").read_text())["data"]["sha256"] == fitted
    assert fitted in Path("out/report.html").read_text()


@pytest.mark.parametrize(
    "flags", ["--out out", "--out new/er", "--report page.html", "--report folder.html"]
)
def test_a_place_that_cannot_be_written_is_refused_before_the_fit(monkeypatch, flags):
    def refuse(path, *_):
        raise PermissionError(errno.EACCES, "Permission denied", path)

    for name in ("out", "folder.html"):
        os.mkdir(name)
    if "folder" not in flags:
        monkeypatch.setattr(os, "mkdir", refuse)  # root may write whatever the permissions
    monkeypatch.setattr(groups, "analyse_file", lambda *_: pytest.fail("it was fitted"))
    message = fit(flags, status=1)
    assert message.startswith(f"Error: {flags.split()[1]}")
    assert ("is a folder" if "folder" in flags else "Permission denied") in message


@pytest.mark.parametrize("flags", ["--out out", "--report page.html"])
def test_a_write_that_breaks_off_leaves_the_earlier_files_whole(monkeypatch, flags):
    fit(flags)
    if "--out" in flags:
        fit(f"{flags} --y absent", status=1)  # for the banners that any failure leaves
    before, limits = contents(), resource.getrlimit(resource.RLIMIT_FSIZE)
    small = (2000, limits[1])
    after(
        monkeypatch,
        groups,
        "analyse_file",
        lambda: resource.setrlimit(resource.RLIMIT_FSIZE, small),
    )
    try:
        message = fit(flags, status=1)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert message.startswith(f"Error: {flags.split()[1]} could not be written. A file is larger")
    assert contents() == before


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), "The disk is full"),
        (OSError(errno.EDQUOT, "Disk quota exceeded"), "quota is used up"),
        (MemoryError(), "not enough memory"),
    ],
)
def test_a_shortage_is_named(monkeypatch, error, message):
    def fail():
        raise error

    after(monkeypatch, fitpage, "write_fit_files", fail)
    (line,) = fit("--out out", status=1).splitlines()
    assert message in line
    assert os.listdir("out") == []


def test_a_report_is_written_through_a_link():
    Path("page.html").symlink_to(target := Path("elsewhere.html"))
    fit("--report page.html")
    assert Path("page.html").is_symlink()
    assert "</html>" in target.read_text()


def test_what_a_killed_fit_left_is_removed_by_the_next():
    code = (
        "import os, pathlib; from thresholdcce.cli.folder import Folder; "
        "from thresholdcce.report.fit import page as fitpage; "
        "fitpage.write_fit_files = lambda *_: os.kill(os.getpid(), 9); "
        "Folder(pathlib.Path('out')).publish({}, {}, {'digits': 3}, {})"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == -signal.SIGKILL
    assert len(list(Path("out").glob(".partial-*"))) == 1
    (mine := Path("out/.partial-notes")).mkdir()
    fit("--out out")
    assert list(Path("out").glob(".*")) == [mine]


def test_a_fit_does_not_harm_another_that_is_writing_to_its_folder(monkeypatch):
    after(monkeypatch, fitpage, "write_fit_files", lambda: fit("--out out --controls c"))
    fit("--out out")
    stored = json.loads(Path("out/results.json").read_text())
    assert "c" not in stored["fits"][""]["params"]
    assert sorted(os.listdir("out")) == sorted(["results.json", *stored["files"]])
