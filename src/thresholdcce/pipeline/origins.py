"""A report's origin: a digest of the data, the settings and the code that it is made from."""

import hashlib
import json
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from thresholdcce.errors import InputError
from thresholdcce.pipeline.plan import Plan
from thresholdcce.pipeline.receipts import REPORTS, recorded_origin
from thresholdcce.pipeline.sourcecode import code_checksums, unused_by
from thresholdcce.sources.locations import find_paper
from thresholdcce.storage import sha256, write_json
from thresholdcce.versions import versions

INDEX, SIMULATION = REPORTS / "index.html", REPORTS / "simulation"
_RESULTS = ("results.json", "observed.csv", "panel.csv")  # the other reports only show these

_GONE = "It is not in the config of the latest run."
_NO_DATA = "Its data could not be had in the latest run."
CHANGED = "The data, the settings or the program may have changed since it was made."


class Origins:
    """Data and code count as they were when this object first looked at them.

    All jobs of a run share one, so that none takes an edit during the run for what was read.
    """

    def __init__(self, plan: Plan, keep_in: Path | None = None) -> None:
        self.plan, self.keep_in = plan, keep_in
        self.seen: dict[str, Any] = {}

    def of(self, report: Path, building: Collection[str] = ()) -> str:
        """The origin that a report would have if it were made now; empty if it cannot be made.

        The index comes after the datasets that a run is `building`, so these count as current.
        """
        config, is_result = self.plan.config, report.name in _RESULTS
        if report == INDEX:
            earlier = self.earlier(building)
            files = sorted({*stored_results(), *(REPORTS / n / "results.json" for n in building)})
            shown = [sha256(f) if f.parent.name in earlier else self.of(f) for f in files]
            return _digest(shown, earlier, self.code(unused_by("report")))
        if report.parent == SIMULATION:
            unused = unused_by("simulation_results" if is_result else "simulation_report")
            with_paper = find_paper() is not None  # one of its designs needs the authors' file
            return _digest(config["simulation"], with_paper, self.code(unused))
        name = report.parent.name
        if name not in config["datasets"] or not (data := self.data(name)):
            return ""
        code = self.code(unused_by("collect" if is_result else "report"))
        return _digest(data, self.plan.settings_of(name), config["selections"], code)

    def why_out_of_date(self, report: Path) -> str | None:
        if not (origin := self.of(report)):
            return _NO_DATA if report.parent.name in self.plan.config["datasets"] else _GONE
        return None if origin == recorded_origin(report) else CHANGED

    def earlier(self, building: Collection[str]) -> dict[str, str]:
        """The other datasets whose stored results are out of date, and why they are."""
        folders = (file.parent for file in stored_results() if file.parent.name not in building)
        files = (file for folder in folders for name in _RESULTS for file in folder.glob(name))
        return {file.parent.name: why for file in files if (why := self.why_out_of_date(file))}

    def code(self, unused: tuple[str, ...]) -> str:
        files = self._first_look("code", code_checksums)
        return _digest(
            {name: files[name] for name in files if not name.startswith(unused)}, versions()
        )

    def data(self, name: str) -> dict[str, list[list[str]]]:
        """The name and checksum of each file of "data" and of "classes"; empty if one is absent."""
        if self.plan.sources.pending(name):  # a download may yet replace them
            return self._on_disk(name)
        return self._first_look(f"dataset {name}", lambda: self._on_disk(name))

    def _on_disk(self, name: str) -> dict[str, list[list[str]]]:
        sources = self.plan.sources
        try:
            classes = sources.class_files(name) if sources.needs_classes else []
            kinds = {"data": sources.files(name), "classes": classes}
            return {kind: [[file.name, sha256(file)] for file in kinds[kind]] for kind in kinds}
        except (InputError, OSError, IndexError):  # the last: nothing has been downloaded
            return {}

    def _first_look(self, key: str, look: Callable[[], Any]) -> Any:
        if key not in self.seen:
            self.seen[key] = look()
            if self.keep_in:
                write_json(self.keep_in, self.seen)
        return self.seen[key]


def stored_results() -> list[Path]:
    return sorted(file for file in REPORTS.glob("*/results.json") if file.parent != SIMULATION)


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:24]
