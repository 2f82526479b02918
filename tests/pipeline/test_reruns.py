"""What reruns and what does not, on a copy of the source in a folder with spaces."""

import os
import shutil
import sys

import pytest
from running import QUICK, ROOT, configure, execute, jobs, results, thresholdcce

PWT = QUICK | {"datasets": {"my pwt": {"source": "pwt", "years": [1971, 2017]}}}
RICH = {"rich": ["industrialized"]}


@pytest.fixture
def checkout(tmp_path):
    folder = tmp_path / "a folder's name"
    for part in ("src", "workflow", "config", "profiles", "data/pwt", "data/published"):
        shutil.copytree(ROOT / part, folder / part)
    shutil.copy(ROOT / "Snakefile", folder)
    return folder


def test_only_what_depends_on_a_change_reruns(checkout):
    source = {"PYTHONPATH": checkout / "src"}

    def run(*arguments, status=0):
        return thresholdcce(checkout, "run", *arguments, status=status, **source)

    def pending():
        done = execute(
            checkout, sys.executable, "-m", "snakemake", "--dry-run", "--quiet", "rules", **source
        )
        assert done.returncode == 0, done.stderr
        return {line.split()[0] for line in done.stdout.splitlines() if line[-1:].isdigit()}

    configure(checkout, PWT | {"groups": RICH})
    done = execute(checkout, sys.executable, "-m", "snakemake", "--cores", "2", **source)
    assert done.returncode == 0, done.stderr
    assert "Table 5" in done.stdout
    first = results(checkout, "my pwt")["samples"]["rich"]
    assert first["threshold_percent"] == pytest.approx(4.374, abs=5e-4)
    again = run()
    assert jobs(again) == []
    assert "4.374" in again.stdout

    configure(checkout, PWT | {"groups": RICH | {"tiny": ["USA", "Canada"]}})
    done = run(status=1)
    assert not [job for job in jobs(done) if "rich" in job or "reading" in job]
    assert "group 'tiny' was not fitted. Too few units: 2" in done.stdout
    assert results(checkout, "my pwt")["samples"]["rich"] == first
    assert "Too few units" in (checkout / "reports/my pwt/report.html").read_text()
    assert len(jobs(run(status=1))) == 1

    configure(checkout, PWT | {"groups": RICH, "bootstrap": {"draws": 29}})
    assert [job for job in jobs(run()) if "rich" in job] == [
        "my pwt, rich: fitting, testing and checking"
    ]

    for name, reruns, spared in (
        ("report/templates/page.css", {"page", "index"}, {"collect", "compare"}),
        ("analysis/robustness.py", {"fit"}, {"compile_estimator", "split"}),
        ("unlisted/new.py", {"compile_estimator", "obtain"}, set()),
    ):
        (file := checkout / "src/thresholdcce" / name).parent.mkdir(exist_ok=True)
        with file.open("a") as edited:
            edited.write("\n")
        os.utime(file, (0, 0))  # as when an older copy is put back
        assert (reruns | spared) & pending() == reruns

    # Without Snakemake's records, a changed setting could not be noticed.
    shutil.rmtree(checkout / ".snakemake")
    configure(checkout, PWT | {"groups": RICH})
    assert "my pwt: reading the data" in jobs(run("--cores", "1"))
    assert results(checkout, "my pwt")["samples"]["rich"] == first


def test_mistakes_stop_a_run_before_any_work(tmp_path):
    def refusal(*arguments, **environment):
        return thresholdcce(tmp_path, *arguments, status=1, **environment).stderr

    assert "Did you mean 'paper'?" in refusal("run", "papr")
    assert "THRESHOLDCCE_DATA" in refusal("run", "paper", THRESHOLDCCE_DATA="")
    assert "--refresh applies to" in refusal("run", "pwt", "--refresh")
    assert "cannot be read" in refusal("run", "--config", "absent.yaml")
    configure(tmp_path, {"groups": {"a": ["Frnace"]}})
    assert "Did you mean 'France'?" in refusal("run")
    assert "was left as it is" in refusal("init")
    assert [path.name for path in tmp_path.iterdir()] == ["config.yaml"]


def test_a_wrong_file_never_stands_in_for_the_authors(tmp_path):
    (tmp_path / "threshold_application.dta").write_bytes(b"something else")
    done = thresholdcce(tmp_path, "run", "paper", status=1, THRESHOLDCCE_DATA=tmp_path)
    assert "is not the authors' file" in done.stdout
    assert not (tmp_path / "reports/paper/results.json").exists()
