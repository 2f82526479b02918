"""Exit 0 means that the reports are current, whatever went wrong before. One folder serves all."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
from running import QUICK, ROOT, assert_ended, configure, execute, jobs, results

SETTINGS = QUICK | {
    "datasets": {"mine": {"source": "files", "path": "mine.csv"}},
    "groups": {"rich": {"income": "High income"}},
    "classification": "classes.csv",
    "robustness": {"specifications": False, "leave_one_out": False, "last_year": True},
    "years": [2000, 2017],
}
TINY = {
    "parts": ["paper"],
    "units": [25],
    "periods": [10],
    "quick": {"samples": 3, "draws": 9},
    "extensions": {"cells": []},
}
# In an order in which each can only succeed after those before it.
STAGES = [
    *("obtain", "prepare", "split", "fit", "collect"),
    *("tables", "figures", "page", "compare", "index", "check_groups"),
]
COMMAND = [sys.executable, "-m", "thresholdcce"]
PLAIN = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile", "--cores", "2"]
PAGE, INDEX = "reports/mine/report.html", "reports/index.html"
RESULTS = "reports/mine/results.json"
# Python runs this as it starts, so a job can break with no change to data, config or code.
SABOTAGE = """
import os, sys, time
if "thresholdcce.pipeline.steps" in sys.orig_argv:
    rule = sys.orig_argv[sys.orig_argv.index("thresholdcce.pipeline.steps") + 2]
    if rule in os.environ.get("FAIL", "").split():
        print(f"{rule} was made to fail", flush=True)
        os._exit(1)
    if rule == os.environ.get("HANG"):
        open("hanging", "w").close()
        while os.path.exists("hanging"):
            time.sleep(0.1)
    if rule == os.environ.get("NO_ROOM"):  # neither for its output nor for its log
        import resource
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
    if rule == os.environ.get("NO_MEMORY"):
        import thresholdcce.storage
        thresholdcce.storage.write_json = lambda *_: bytes(2**62)
"""


class Folder:
    def __init__(self, path):
        self.path = path
        (path / "sitecustomize.py").write_text(SABOTAGE)
        self.search = os.pathsep.join(filter(None, [str(path), os.environ.get("PYTHONPATH")]))
        rows = (ROOT / "data/pwt/pwt91.csv").read_text().partition("\n")[2]
        self.table = f"country,year,GDP,INF,GOV,TRA,POP,CAP\n{rows}"
        self.countries = sorted({row[:3] for row in rows.splitlines()})[:30]

    def reset(self):
        configure(self.path, SETTINGS)
        (self.path / "mine.csv").write_text(self.table)
        self.classify(self.countries)

    def classify(self, countries):
        rows = "".join(f"{country},ECS,High income\n" for country in countries)
        (self.path / "classes.csv").write_text(f"country,region,income\n{rows}")

    def set_growth(self, text):
        start, _, rest = self.table.partition("AUT,2010,")
        (self.path / "mine.csv").write_text(f"{start}AUT,2010,{text},{rest.partition(',')[2]}")

    def run(self, *arguments, status=0, plain=False, fail=(), **sabotage):
        command = [*PLAIN, *arguments] if plain else [*COMMAND, *(arguments or ["run"])]
        done = execute(self.path, *command, PYTHONPATH=self.search, FAIL=" ".join(fail), **sabotage)
        assert done.returncode == status, done.stdout + done.stderr
        return done

    def start(self, hang, command=(*COMMAND, "run")):
        (self.path / "hanging").unlink(missing_ok=True)
        process = subprocess.Popen(
            command,
            cwd=self.path,
            env=os.environ | {"PYTHONPATH": self.search, "HANG": hang},
            stdin=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )
        while not (self.path / "hanging").exists():
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.05)
        return process

    def resume(self, process):
        (self.path / "hanging").unlink()
        return process.communicate(timeout=300)[1]

    def marked(self):
        files = (self.path / "reports").rglob("*.*")
        texts = (file for file in files if file.suffix in (".html", ".md", ".tex"))
        return {str(f.relative_to(self.path)) for f in texts if "Out of date." in f.read_text()}

    def state(self):
        files = (file for file in (self.path / "reports").rglob("*") if file.is_file())
        return {file: (file.stat().st_mtime_ns, file.read_bytes()) for file in files}

    def sample(self):
        return results(self.path, "mine")["samples"]["rich"]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("failures"))
    folder.reset()
    folder.run()
    shutil.copytree(folder.path, kept := tmp_path_factory.mktemp("kept") / "copy")
    return folder, kept


@pytest.fixture
def folder(built):
    """As it was after the first run, dates included."""
    folder, kept = built
    shutil.rmtree(folder.path)
    shutil.copytree(kept, folder.path)
    return folder


def test_a_bad_cell_fails_every_time_and_the_pages_say_so_until_it_is_mended(folder):
    before = folder.state()
    assert folder.marked() == set()
    folder.set_growth("oops")
    os.utime(folder.path / "mine.csv", (0, 0))
    for _ in range(2):
        done = folder.run(status=1)
        assert "column 'GDP'" in done.stdout
        assert "Table 5" not in done.stdout
    assert "Traceback" in (folder.path / "logs/mine/obtain.log").read_text()
    for target in ("all", PAGE, INDEX):
        folder.run(target, plain=True, status=1)
    assert folder.marked() >= {PAGE, INDEX, "reports/mine/table5.md", "reports/mine/table5.tex"}
    page = (folder.path / PAGE).read_text()
    assert page.partition("<body>")[2].startswith('<p id="out-of-date"')
    assert page.count("Out of date.") == 1
    assert "table5.csv" in (folder.path / "reports/mine/OUT-OF-DATE.txt").read_text()

    folder.reset()
    os.utime(folder.path / "mine.csv", (0, 0))
    folder.run(plain=True)
    assert {file: content for file, (_, content) in folder.state().items()} == {
        file: content for file, (_, content) in before.items()
    }


def test_an_edit_survives_a_failure_in_each_stage(folder):
    folder.set_growth("77")
    for position, stage in enumerate(STAGES):
        plain = position % 2 == 1
        done = folder.run(status=1, plain=plain, fail=STAGES[position:])
        assert f"{stage} was made to fail" in done.stdout + done.stderr
        assert (PAGE in folder.marked()) == (position < STAGES.index("figures") + 1), stage
        assert (INDEX in folder.marked()) == (position < STAGES.index("index")), stage
    folder.run()
    assert folder.sample()["descriptives"]["GDP"]["max"] == 77
    assert "77.0" in (folder.path / PAGE).read_text()
    assert folder.marked() == set()
    assert not list(folder.path.rglob("OUT-OF-DATE.txt"))
    assert jobs(folder.run()) == []


def test_a_new_classification_survives_a_failure_to_read_it(folder):
    before = folder.sample()["n_units"]
    folder.classify([country for country in folder.countries if country != "AUT"])
    folder.run(status=1, fail=["classify"])
    folder.run(RESULTS, plain=True)
    assert folder.sample()["n_units"] == before - 1
    assert folder.marked() >= {PAGE, INDEX}


def test_a_broken_config_marks_the_pages_but_a_mistyped_name_or_a_dry_run_does_not(folder):
    before = folder.state()
    folder.run("run", "nime", status=1)
    folder.set_growth("77")
    folder.run("--dry-run", plain=True)
    assert folder.state() == before
    for plain in (False, True):
        configure(folder.path, SETTINGS | {"yeers": [2000, 2010]})
        folder.run(status=1, plain=plain)
        assert "fault in the config" in (folder.path / PAGE).read_text()
        folder.reset()
        assert jobs(folder.run()) == []
        assert folder.state() == before


@pytest.mark.parametrize("plain", [False, True])
def test_a_deleted_or_edited_report_is_made_again_and_the_edit_kept(folder, plain):
    table, index = folder.path / "reports/mine/table5.tex", folder.path / INDEX
    original = table.read_text()
    table.write_text("my own")
    index.unlink()
    assert "kept as edited-1-table5.tex" in folder.run(plain=plain).stderr
    assert table.read_text() == original
    assert table.with_name("edited-1-table5.tex").read_text() == "my own"
    assert index.exists()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP, signal.SIGINT])
def test_a_signal_ends_snakemake_and_its_jobs(folder, number):
    if signal.getsignal(number) == signal.SIG_IGN:  # the command would rightly inherit that
        signal.signal(number, lambda *_: None)
    folder.set_growth("77")
    process = folder.start(hang="obtain")
    family = psutil.Process(process.pid).children(recursive=True)
    assert len(family) >= 2
    assert folder.marked() >= {PAGE, INDEX}
    process.send_signal(number)
    try:
        assert "Stopped. The same command resumes" in process.communicate(timeout=25)[1]
        assert_ended(family, within=1)
    finally:
        (folder.path / "hanging").unlink()
    assert process.returncode == 1
    if number == signal.SIGTERM:
        assert "obtain was made to fail" in folder.run(status=1, fail=["obtain"]).stdout


def test_a_killed_run_takes_snakemake_and_its_jobs_with_it(folder):
    folder.set_growth("77")
    process = folder.start(hang="obtain")
    family = psutil.Process(process.pid).children(recursive=True)
    try:
        for plain in (False, True):
            done = folder.run(status=1, plain=plain)
            assert f"at work in this folder (process {process.pid} " in done.stdout + done.stderr
        family[0].suspend()  # Snakemake, which holds the lock for as long as it lives
        process.kill()
        process.communicate()
        assert f"(process {family[0].pid} " in folder.run(status=1).stderr
        family[0].resume()
        assert_ended(family, within=25)
    finally:
        for member in (process, *family):
            with suppress(psutil.Error):
                member.kill()
    assert "obtain was made to fail" in folder.run(status=1, fail=["obtain"]).stdout


def test_the_job_of_a_killed_snakemake_writes_nothing(folder):
    folder.set_growth("77")
    process = folder.start("obtain", PLAIN)
    family = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    folder.resume(process)
    assert_ended(family, within=25)
    assert not (folder.path / "build/datasets/mine/raw.csv").exists()


@pytest.mark.parametrize("command", [[*COMMAND, "run"], [*PLAIN, RESULTS]], ids=["run", "plain"])
def test_an_edit_after_the_data_were_read_is_no_success(folder, command):
    for file in (RESULTS, "build/datasets/mine/groups/rich/sample.json"):
        (folder.path / file).unlink()
    process = folder.start("split", command)
    folder.set_growth("77")
    os.utime(folder.path / "mine.csv", (0, 0))
    said = folder.resume(process)
    assert process.returncode == 1
    assert "Out of date although no job failed" in said
    assert "Traceback" not in said
    assert folder.marked() >= {PAGE, INDEX}
    assert "obtain was made to fail" in folder.run(status=1, fail=["obtain"]).stdout


def test_data_that_change_just_before_they_are_read_fail_that_job(folder):
    folder.set_growth("66")
    process = folder.start("obtain", [*PLAIN, RESULTS])
    folder.set_growth("77")
    assert "The data changed during the run (mine.csv)" in folder.resume(process)
    assert process.returncode == 1


@pytest.mark.parametrize(
    ("lack", "message"),
    [("NO_ROOM", "A file is larger than this system allows"), ("NO_MEMORY", "not enough memory")],
)
def test_a_job_that_lacks_room_or_memory_says_so_and_leaves_nothing(folder, lack, message):
    folder.set_growth("77")
    done = folder.run(status=1, **{lack: "obtain"})
    assert (done.stdout + done.stderr).count(message) == 1
    assert "Traceback" not in done.stdout + done.stderr
    assert not list(folder.path.glob("build/datasets/mine/raw*"))
    assert folder.marked() >= {PAGE, INDEX}


def test_results_that_no_longer_follow_from_the_config_are_shown_apart(folder):
    def index():
        current, _, earlier = (folder.path / INDEX).read_text().partition("Earlier results")
        return 'href="mine/report.html"' in current, earlier

    other = {"other": {"source": "pwt"}}
    threshold = f"{folder.sample()['threshold_percent']:.3f}"
    configure(folder.path, SETTINGS | {"datasets": SETTINGS["datasets"] | other})
    folder.run("run", "other")
    assert (index(), folder.marked()) == ((True, ""), set())

    for mine, reason in (
        ({}, "not in the config"),
        ({"mine": {"source": "worldbank"}}, "data could not be had"),
        ({"mine": SETTINGS["datasets"]["mine"] | {"years": [2001, 2017]}}, "may have changed"),
    ):
        configure(folder.path, SETTINGS | {"datasets": mine | other})
        folder.run("run", *["other"] * (reason == "may have changed"))
        is_current, earlier = index()
        assert not is_current
        assert reason in earlier
        assert threshold in earlier
        assert reason in (folder.path / PAGE).read_text()
        assert not folder.marked() & {INDEX, "reports/other/report.html"}


def test_the_simulation(folder):
    def configure_with(seed):
        configure(folder.path, SETTINGS | {"simulation": TINY | {"seed": seed}})

    page = "reports/simulation/report.html"
    configure_with(1)
    folder.run("simulate")
    before = results(folder.path, "simulation")["cells"]
    configure_with(2)
    stages = ["simulate_chunk", "simulation_results", "simulation_report"]
    for position, stage in enumerate(stages):
        done = folder.run("simulate", status=1, plain=position == 0, fail=stages[position:])
        assert f"{stage} was made to fail" in done.stdout + done.stderr
        assert (page in folder.marked()) == (stage != "simulation_report")
    folder.run("simulate")
    assert results(folder.path, "simulation")["cells"] != before
    assert folder.marked() == set()
