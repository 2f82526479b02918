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
from thresholdcce.storage import write_json
from thresholdcce.versions import versions

INDEX, SIMULATION = REPORTS / "index.html", REPORTS / "simulation"
_RESULTS = ("results.json", "observed.csv", "panel.csv")
_NOT_BEHIND_RESULTS = ("download", "report", "simulate", "verdict")  # modules of steps

_GONE = "It is not in the config of the latest run."
_NO_DATA = "Its data could not be had in the latest run."
CHANGED = "The data, the settings or the program may have changed since it was made."

Checksums = dict[str, list[list[str]]]  # under "data" and "classes", each file's name and SHA-256


class Origins:
    """Data count as they were when this object first looked at them.

    All jobs of a run share one, so that none takes an edit during the run for what was read.
    """

    def __init__(self, plan: Plan, keep_in: Path | None = None) -> None:
        self.plan, self.keep_in = plan, keep_in
        self.seen: dict[str, Checksums] = {}

    def checksums(self, name: str) -> Checksums:
        """Empty if the dataset is not in the config, or its data are not on disk."""
        if name not in self.plan.config["datasets"]:
            return {}
        if name not in self.seen:
            if self.plan.sources.pending(name):  # a download may yet replace them
                return _on_disk(self.plan, name)
            self.seen[name] = _on_disk(self.plan, name)
            if self.keep_in:
                write_json(self.keep_in, self.seen)
        return self.seen[name]

    def of(self, output: Path) -> str:
        """Empty if there is none, for lack of the dataset."""
        if output == INDEX:
            stored = [checksum(file) for name in stored_datasets() for file in _results_of(name)]
            code = [code_digest("collect"), code_digest("report"), _workflow()]
            return digest(stored, self.earlier_results(), code)
        if output.parent == SIMULATION:
            with_paper = find_paper() is not None  # one of its designs needs the authors' file
            settings = self.plan.config["simulation"]
            return digest(settings, with_paper, code_digest("simulate"), _workflow())
        if not (data := self.checksums(name := output.parent.name)):
            return ""
        modules = sorted(file.stem for file in STEPS.glob("[a-z]*.py"))
        code = [code_digest(module) for module in modules if module not in _NOT_BEHIND_RESULTS]
        settings = [self.plan.settings_of(name), self.plan.config["selections"]]
        origin = digest(data, settings, code, _workflow())
        return origin if output.name in _RESULTS else digest(origin, code_digest("report"))

    def why_out_of_date(self, output: Path) -> str | None:
        if not (origin := self.of(output)):
            return _NO_DATA if output.parent.name in self.plan.config["datasets"] else _GONE
        return None if origin == origin_of(output) else CHANGED

    def earlier_results(self) -> dict[str, str]:
        """The datasets whose stored results do not follow from the present state, and why."""
        reasons = ((name, file) for name in stored_datasets() for file in _results_of(name))
        return {name: why for name, file in reasons if (why := self.why_out_of_date(file))}


def stored_datasets() -> list[str]:
    folders = (file.parent for file in REPORTS.glob("*/results.json"))
    return sorted(folder.name for folder in folders if folder != SIMULATION)


def _results_of(name: str) -> list[Path]:
    return [file for part in _RESULTS if (file := REPORTS / name / part).exists()]


def _on_disk(plan: Plan, name: str) -> Checksums:
    """Whether or not this run set out to build or download the dataset."""
    try:
        sources = Sources(plan.config, [name], plan.request.run_id, refresh=False)
        if sources.awaited(name):
            return {}
        classes = sources.class_files(name) if sources.needs_classes else []
        return {
            kind: [[file.name, checksum(file)] for file in files]
            for kind, files in (("data", sources.files(name)), ("classes", classes))
        }
    except (InputError, OSError):
        return {}


@cache
def _workflow() -> str:
    """The libraries, and the code that turns the config into each job's settings."""
    planning = [STEPS.parent / "plan.py", STEPS.parent / "inputs.py"]
    return digest(versions(), files_digest([*sorted(ROOT.glob("workflow/rules/*.smk")), *planning]))
