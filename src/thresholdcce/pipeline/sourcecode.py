"""Which code a job depends on: all of it, less what the job is listed here as not using.

So a new or renamed file counts without being listed. A test checks the lists against the imports.
"""

import re
from glob import glob

from thresholdcce.resources import PACKAGE, PUBLISHED, ROOT
from thresholdcce.storage import sha256

_RUNNING = ("closing", "failures", "launch", "lock", "staleness", "stopping")
_COMMAND = ("cli/", "_bundle/", *(f"pipeline/{name}.py" for name in _RUNNING))
_STUDY_STEPS = ("collect", "data", "download", "estimate", "verdict")
_STUDY = ("study/", *(f"pipeline/steps/{name}.py" for name in _STUDY_STEPS))
_SIMULATION = ("simulation/", "pipeline/steps/simulate.py")
_PAGES = ("report/", "pipeline/steps/report.py")
_MODELS = ("diagnostics/", "render/", "formula/", "results/", "model/", "analysis/")
# Simulated samples take hours, so their lists are the longest.
_BEYOND_SAMPLES = (*_STUDY, *_PAGES, "analysis/", "simulation/summary.py", "data/published/")
_BEYOND_ENGINE = (*_BEYOND_SAMPLES, *_MODELS, "panel/", "readers/", "sources/")

# What a rule does not use, besides _COMMAND: by its name, or else by its module in steps/.
_UNUSED = {
    **dict.fromkeys(_STUDY_STEPS, _SIMULATION + _PAGES),
    "data": _SIMULATION + _PAGES + _MODELS,
    "report": _SIMULATION,
    "simulation_results": _STUDY + _PAGES,
    "comparison_chunk": _BEYOND_SAMPLES,
    "simulate_chunk": _BEYOND_ENGINE,
    # It only fills a cache, and whatever reruns it reruns every fit and the whole simulation.
    "compile_estimator": _BEYOND_ENGINE + _SIMULATION,
}
# This code works out a job's params, so an edit that matters to the job changes those.
_PARAMS = ("inputs", "origins", "plan", "sourcecode")
PLANNING = ("workflow/", *(f"pipeline/{name}.py" for name in _PARAMS))

_NOT_CODE = re.compile(r"(^|/)(__pycache__|\.|#)|~$")  # caches, and what editors leave


def unused_by(rule: str, module: str = "") -> tuple[str, ...]:
    """The folders and files, as the beginnings of names in `code_checksums`."""
    return _COMMAND + _UNUSED.get(rule, _UNUSED.get(module, ()))


def code_checksums() -> dict[str, str]:
    """Of the package with its templates, the workflow's rules and the paper's printed tables."""
    files = {name: PACKAGE / name for name in glob("**", root_dir=PACKAGE, recursive=True)}
    for file in (*ROOT.glob("workflow/rules/*"), *PUBLISHED.glob("*.csv")):
        files[file.relative_to(ROOT).as_posix()] = file
    names = (name for name in sorted(files) if not _NOT_CODE.search(name))
    return {name: sha256(files[name]) for name in names if files[name].is_file()}
