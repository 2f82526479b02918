"""The package as others install it, used in an empty folder outside the checkout."""

import json
import shutil
import sys
import sysconfig
import tomllib
import venv

import pytest
from packaging.requirements import Requirement
from packaging.version import Version
from panels import make_panel, model
from running import QUICK, ROOT, configure, execute, results

FIT = "fit p.csv --y y --switching a,z --controls c --threshold z --unit firm --time year --json"


def succeed(folder, *command, **environment):
    done = execute(folder, *command, **environment)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def from_wheel(folder, _):
    succeed(ROOT, sys.executable, "-m", "build", "--no-isolation", "--outdir", folder / "dist")
    return next((folder / "dist").glob("*.whl"))


def from_git(folder, program):
    git, copy = program("git"), folder / "clone"
    shutil.copytree(
        ROOT, copy, ignore=shutil.ignore_patterns(".*", "build", "logs", "raw", "reports")
    )
    shutil.copy(ROOT / ".gitignore", copy)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*author, "commit", "--no-gpg-sign", "-m", "Copy"]):
        succeed(copy, git, *command)
    return f"git+{copy.as_uri()}"


@pytest.mark.parametrize("origin", [from_wheel, from_git])
def test_fit_init_and_run(tmp_path, program, origin):
    home, work = tmp_path / "an env", tmp_path / "empty folder"
    venv.create(home)
    (packages,) = home.glob("lib/*/site-packages")
    # Borrow the dependencies. A plain path entry does not bring the checkout's own with it.
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    python, command = home / "bin/python", home / "bin/thresholdcce"
    install = [
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "--ignore-installed",
    ]
    succeed(tmp_path, python, "-m", "pip", *install, origin(tmp_path, program))
    assert (packages / "thresholdcce/py.typed").exists()

    # A file in the cache folder's place makes it unwritable, even for root.
    shutil.rmtree(cache := packages / "thresholdcce/estimator/__pycache__")
    cache.touch()
    user = {"XDG_CACHE_HOME": tmp_path / "cache", "HOME": tmp_path, "NUMBA_CACHE_DIR": ""}
    work.mkdir()
    make_panel().to_csv(work / "p.csv")
    first, second = (succeed(work, command, *FIT.split(), **user) for _ in range(2))
    assert "compiling" in first.stderr
    assert second.stderr == ""
    assert json.loads(first.stdout)["threshold"] == model(make_panel()).fit().threshold

    succeed(work, command, "init", "mine.yaml")
    assert (work / "mine.yaml").read_text() == (ROOT / "config/config.yaml").read_text()
    datasets = {"pwt": {"source": "pwt", "years": [1971, 2017], "grid": 400}}
    configure(work, QUICK | {"datasets": datasets, "groups": {"rich": ["industrialized"]}})
    succeed(work, command, "run", "pwt", **user)
    assert round(results(work, "pwt")["samples"]["rich"]["threshold_percent"], 3) == 4.374
    assert str(ROOT / "src") not in (work / "logs/snakemake.log").read_text()


@pytest.mark.parametrize(
    ("system", "machine"), [("linux", "x86_64"), ("darwin", "arm64"), ("darwin", "x86_64")]
)
def test_pip_alone_takes_no_newer_numba_than_make(system, machine):
    """Newer ones are untested, and on an Intel Mac they have no wheels."""

    def on_numba(lines):
        platform = {"sys_platform": system, "platform_machine": machine}
        found = (Requirement(line) for line in lines if line.startswith("numba"))
        own = (each for each in found if not each.marker or each.marker.evaluate(platform))
        return [bound for each in own for bound in each.specifier]

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    bounds = on_numba(project["dependencies"])
    (pin,) = on_numba((ROOT / "constraints.txt").read_text().splitlines())
    assert all(pin.version in bound for bound in bounds)
    assert not all(f"0.{Version(pin.version).minor + 1}" in bound for bound in bounds)
