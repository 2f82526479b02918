"""Which files each dataset is read from, and what must be downloaded first."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from thresholdcce.errors import InputError
from thresholdcce.resources import PENN_WORLD_TABLE
from thresholdcce.sources import country_classes, locations
from thresholdcce.sources.worldbank.snapshots import read_manifest
from thresholdcce.storage import read_json
from thresholdcce.study.config.groups import uses_classes
from thresholdcce.study.config.settings import Config, variables
from thresholdcce.wording import listing

PAPER = "paper"  # as a download, beside the vintages

_REMEDIES = {
    PAPER: (
        f"To supply the file yourself, take data/{locations.PAPER_FILE} from "
        "github.com/JanDitzen/xtthreshold and put it in data/raw/, or in the folder that "
        "THRESHOLDCCE_DATA names."
    ),
    "worldbank": (
        "To supply the data yourself, save the indicators from data.worldbank.org in a folder "
        "and use {source: files, path: THAT FOLDER} in the config."
    ),
    "classes": (
        "The config needs the World Bank's regions and income levels. To supply them yourself, "
        "set classification: to a Metadata_Country file from any indicator's download."
    ),
}


@dataclass
class Sources:
    """The downloads of one run. Each reports to a file of that run, so the next one tries again."""

    config: Config
    datasets: list[str]
    run_id: str
    refresh: bool

    def __post_init__(self) -> None:
        names = variables(self.config["model"])
        self.indicators = {name: self.config["indicators"].get(name) for name in names}
        self.clusters_by_class = self.config["model"]["cluster"] in country_classes.NAMES
        selections = self.config["selections"].values()
        self.needs_classes = self.clusters_by_class or any(map(uses_classes, selections))
        self.downloads: dict[str, list[str]] = {}  # the indicators to fetch, by vintage
        for name in self.datasets:
            self._plan(name)
        if self.refresh and not any(map(self._vintage, self.datasets)):
            raise InputError(
                "--refresh applies to datasets with source: worldbank and no snapshot, and this "
                "run has none."
            )

    def awaited(self, name: str) -> list[str]:
        """The downloads that a dataset waits for."""
        own = PAPER if self.config["datasets"][name]["source"] == "paper" else self._vintage(name)
        wanted = [own, locations.CURRENT if self._borrows_classes(name) else None]
        return [download for download in wanted if download in self.downloads]

    def status_file(self, download: str) -> Path:
        return Path("build/downloads") / self.run_id / download / "status.json"

    def pending(self, name: str) -> bool:
        """Whether a dataset's files are not on disk, or not yet."""
        ended = all(self.status_file(download).exists() for download in self.awaited(name))
        return not ended or self.obstacle(name) is not None

    def obstacle(self, name: str) -> str | None:
        """Why a dataset's data cannot be had, as far as is known by now."""
        for download in self.awaited(name):
            if locations.offline():
                reason = "it needs a download, and THRESHOLDCCE_OFFLINE forbids the network."
            elif self.status_file(download).exists():
                reason = read_json(self.status_file(download))["unavailable"]
            else:
                continue
            if (
                reason
                and download == self._vintage(name)
                and self.refresh
                and locations.snapshots(download)
            ):
                return (
                    f"{reason} The earlier snapshot is untouched; run without --refresh to use it."
                )
            if reason:
                kind = "worldbank" if download == self._vintage(name) else "classes"
                return f"{reason} {_REMEDIES.get(download, _REMEDIES[kind])}"
        return None

    def files(self, name: str) -> list[Path]:
        dataset = self.config["datasets"][name]
        if dataset["source"] == "paper":
            return [locations.find_paper() or locations.RAW / locations.PAPER_FILE]
        if dataset["source"] == "pwt":
            return [PENN_WORLD_TABLE]
        if dataset["source"] == "files":
            return locations.saved_files(Path(dataset["path"]))
        folder = self._snapshot(dataset)
        tables = (folder / f"{table}.csv" for table in (locations.COUNTRIES, *self._codes()))
        return [folder / locations.MANIFEST, *tables]

    def class_files(self, name: str) -> list[Path]:
        """The files that say which countries are in which region and income level."""
        if "classification" in self.config:
            return locations.saved_files(Path(self.config["classification"]))
        if self._borrows_classes(name):
            return [locations.snapshots(locations.CURRENT)[-1] / locations.MANIFEST]
        own = self.files(name)
        return own if self.config["datasets"][name]["source"] == "files" else own[:1]

    def _plan(self, name: str) -> None:
        dataset = self.config["datasets"][name]
        if dataset["source"] == "paper" and not locations.find_paper():
            self.downloads[PAPER] = []
        elif vintage := self._vintage(name):
            saved = [] if self.refresh else locations.snapshots(vintage)
            lacking = self._lacking(saved[-1]) if saved else self._codes()
            if lacking:
                self.downloads[vintage] = lacking
        elif "snapshot" in dataset and (lacking := self._lacking(self._snapshot(dataset))):
            raise InputError(
                f"The snapshot of dataset {name!r} lacks {listing(lacking)}, and a past snapshot "
                "cannot be added to. Use a vintage, or leave that variable out of the model."
            )
        if self._borrows_classes(name) and not locations.snapshots(locations.CURRENT):
            self.downloads.setdefault(locations.CURRENT, [])
        if not self.awaited(name):
            for file in [
                *self.files(name),
                *(self.class_files(name) if self.needs_classes else []),
            ]:
                if not file.is_file():
                    raise InputError(
                        f"{file} is missing. Restore it, or download again with --refresh."
                    )

    def _vintage(self, name: str) -> str | None:
        """The vintage that a dataset follows, unless it is tied to one snapshot."""
        dataset = self.config["datasets"][name]
        follows = dataset["source"] == "worldbank" and "snapshot" not in dataset
        return dataset.get("vintage", locations.CURRENT) if follows else None

    def _borrows_classes(self, name: str) -> bool:
        has_none = self.config["datasets"][name]["source"] in ("paper", "pwt")
        return self.needs_classes and has_none and "classification" not in self.config

    def _snapshot(self, dataset: dict[str, Any]) -> Path:
        vintage = dataset.get("vintage", locations.CURRENT)
        if "snapshot" in dataset:
            return locations.named_snapshot(vintage, dataset["snapshot"])
        return locations.snapshots(vintage)[-1]

    def _codes(self) -> list[str]:
        return sorted({code.upper() for code in self.indicators.values()})

    def _lacking(self, snapshot: Path) -> list[str]:
        tables = read_manifest(snapshot).tables
        return [code for code in self._codes() if code not in tables]
