"""What each file in reports/ would be made from now: a digest of data, settings and code."""

from functools import cache
from pathlib import Path

from thresholdcce.errors import InputError
from thresholdcce.pipeline.inputs import Sources
from thresholdcce.pipeline.plan import Plan, checksum
from thresholdcce.pipeline.receipts import REPORTS, origin_of
from thresholdcce.pipeline.sourcecode import STEPS, code_digest, digest, files_digest
from thresholdcce.resources import ROOT
from thresholdcce.sources.locations import find_paper
from thresholdcce.versions import versions

INDEX, SIMULATION = REPORTS / "index.html", REPORTS / "simulation"
_RESULTS = ("results.json", "observed.csv", "panel.csv")
_NOT_BEHIND_RESULTS = ("download", "report", "simulate", "verdict")  # modules of steps

_GONE = "It is not in the config of the latest run."
_NO_DATA = "Its data could not be had in the latest run."
CHANGED = "The data, the settings or the program may have changed since it was made."


def present_origin(plan: Plan, output: Path) -> str:
    """Empty if there is none, because the dataset is not in the config or its data not on disk."""
    if output == INDEX:
        stored = [checksum(file) for name in stored_datasets() for file in _results_of(name)]
        code = [code_digest("collect"), code_digest("report"), _workflow()]
        return digest(stored, earlier_results(plan), code)
    if output.parent == SIMULATION:
        with_paper = find_paper() is not None  # one of its designs needs the authors' file
        return digest(plan.config["simulation"], with_paper, code_digest("simulate"), _workflow())
    origin = _results_origin(plan, output.parent.name)
    return (
        digest(origin, code_digest("report")) if origin and output.name not in _RESULTS else origin
    )


def why_out_of_date(plan: Plan, output: Path) -> str | None:
    if not (origin := present_origin(plan, output)):
        return _NO_DATA if output.parent.name in plan.config["datasets"] else _GONE
    return None if origin == origin_of(output) else CHANGED


def earlier_results(plan: Plan) -> dict[str, str]:
    """The datasets whose stored results do not follow from the present state, and why."""
    reasons = ((name, file) for name in stored_datasets() for file in _results_of(name))
    return {name: why for name, file in reasons if (why := why_out_of_date(plan, file))}


def stored_datasets() -> list[str]:
    folders = (file.parent for file in REPORTS.glob("*/results.json"))
    return sorted(folder.name for folder in folders if folder != SIMULATION)


def _results_of(name: str) -> list[Path]:
    return [file for part in _RESULTS if (file := REPORTS / name / part).exists()]


def _results_origin(plan: Plan, name: str) -> str:
    if name not in plan.config["datasets"]:
        return ""
    try:
        # What is on disk now, whether or not this run set out to build or download it.
        sources = Sources(plan.config, [name], plan.request.run_id, refresh=False)
        if sources.awaited(name):
            return ""
        files = [
            *sources.files(name),
            *(sources.class_files(name) if sources.needs_classes else []),
        ]
        data = [(file.name, checksum(file)) for file in files]
    except (InputError, OSError):
        return ""
    modules = sorted(file.stem for file in STEPS.glob("[a-z]*.py"))
    code = [code_digest(module) for module in modules if module not in _NOT_BEHIND_RESULTS]
    return digest(data, plan.settings_of(name), plan.config["selections"], code, _workflow())


@cache
def _workflow() -> str:
    """The libraries, and the code that turns the config into each job's settings."""
    planning = [STEPS.parent / "plan.py", STEPS.parent / "inputs.py"]
    return digest(versions(), files_digest([*sorted(ROOT.glob("workflow/rules/*.smk")), *planning]))
