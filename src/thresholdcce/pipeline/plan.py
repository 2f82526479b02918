"""What one run builds, and what each job depends on. The Snakefile and the command share it."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from thresholdcce.errors import InputError
from thresholdcce.pipeline.inputs import Sources
from thresholdcce.study.config.settings import (
    LOCAL_FILE,
    Config,
    load_config,
    merge,
    moves_of,
    variables,
)
from thresholdcce.study.config.yamlfile import read_yaml
from thresholdcce.wording import slug, suggest


def _now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H%M%S.%f")[:-4] + "Z"


@dataclass
class Request:
    """What the command line asked for. It travels to the Snakefile as the config key `request`."""

    datasets: list[str] | None = field(default_factory=list)  # []: all; None: only the simulation
    refresh: bool = False
    folder: str = "."  # of the config file
    run_id: str = field(default_factory=_now)
    from_command: int = 0  # the command's process; 0 under plain Snakemake


class Plan:
    def __init__(self, user: Config, request: Request) -> None:
        self.user, self.request = user, request
        self.config = load_config(user, Path(request.folder))
        defined = self.config["datasets"]
        for name in request.datasets or []:
            if name not in defined:
                raise InputError(
                    f"There is no dataset {name!r} in the config. {suggest(name, defined)}"
                )
        self.datasets = (
            [] if request.datasets is None else list(dict.fromkeys(request.datasets or defined))
        )
        self.groups = {slug(name): name for name in self.config["groups"]}
        self.sources = Sources(self.config, self.datasets, request.run_id, request.refresh)

    @classmethod
    def from_snakemake(cls, config: Config, files: list[Any]) -> "Plan":
        """Snakemake's own reading of a config file lets a repeated key pass, so read it again."""
        user = dict(config)
        if "request" in user:
            request = Request(**user.pop("request"))
            return cls(user, request)
        paths = [Path(file) for file in files]
        for path in paths:
            read_yaml(path)
        if not paths and LOCAL_FILE.is_file():
            user = merge(read_yaml(LOCAL_FILE), user)
        return cls(user, Request(folder=str(paths[-1].parent) if paths else "."))

    def buildable(self) -> list[str]:
        """The datasets whose data can be had, as far as is known by now."""
        return [name for name in self.datasets if not self.sources.obstacle(name)]

    def must_build(self, name: str) -> bool:
        """A dataset that cannot be downloaded may be skipped, unless it is what was asked for."""
        refreshed = self.request.refresh and self.config["datasets"][name]["source"] == "worldbank"
        return bool(self.request.datasets) or refreshed or not self.buildable()

    def preparation(self, name: str) -> Config:
        dataset, transforms = self.config["datasets"][name], self.config["transforms"]
        return {
            "years": dataset.get("years", self.config["years"]),
            "missing": dataset.get("missing", self.config["missing"]),
            "transforms": {
                key: transforms.get(key, "none") for key in variables(self.config["model"])
            },
        }

    def reading(self, name: str) -> Config:
        dataset = self.config["datasets"][name]
        options = {key: dataset[key] for key in ("decimal", "encoding") if key in dataset}
        return {"source": dataset["source"], "options": options}

    def model_of(self, name: str) -> Config:
        model = self.config["model"]
        return model | {"grid": self.config["datasets"][name].get("grid", model["grid"])}

    def moves(self) -> list[list[float]]:
        """Those whose effects are wanted, on the scale of the model."""
        return moves_of(self.config)

    def settings_of(self, name: str) -> Config:
        """A config that gives this dataset's results again."""
        kept = (
            "indicators",
            "groups",
            "classification",
            "bootstrap",
            "robust",
            "challenges",
            "effects",
            "robustness",
        )
        shared = {key: self.config[key] for key in kept if key in self.config}
        return {
            "datasets": {name: self.config["datasets"][name]},
            **self.preparation(name),
            "model": self.model_of(name),
            **shared,
        }
