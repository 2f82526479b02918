"""A user's settings merged with the defaults."""

import re
from pathlib import Path
from typing import Any

from thresholdcce.errors import InputError
from thresholdcce.resources import SIMULATION_DEFAULTS, STUDY_DEFAULTS
from thresholdcce.study.config.groups import compile_groups
from thresholdcce.study.config.schema import convert, schema, validate
from thresholdcce.study.config.yamlfile import read_yaml
from thresholdcce.wording import suggest

Config = dict[str, Any]

LOCAL_FILE = Path("config.yaml")
_REPLACED = ("datasets", "groups")
_SOURCE_OF_OPTION = {
    "vintage": "worldbank",
    "snapshot": "worldbank",
    "path": "files",
    "decimal": "files",
    "encoding": "files",
}
_RESERVED_DATASETS = ("simulation", "downloads", "index.html", "readme.md")
_RESERVED_VARIABLES = ("country", "year", "filled", "constant", "trend")


def load_config(user: Config, folder: Path = Path()) -> Config:
    """`folder` holds the user's file. The result has `groups` compiled into `selections`."""
    defaults = _normalise(read_yaml(STUDY_DEFAULTS) | read_yaml(SIMULATION_DEFAULTS))
    user = _normalise(user)
    config = merge(defaults, user) | {key: user[key] for key in _REPLACED if key in user}
    validate(config)
    for name, dataset in config["datasets"].items():
        _check_dataset(name, dataset, config["years"])
        if "path" in dataset:
            dataset["path"] = _locate(dataset["path"], folder)
        if "vintage" in dataset:
            dataset["vintage"] = f"{dataset['vintage'][:4]}-{dataset['vintage'][-2:]}"
    if "classification" in config:
        config["classification"] = _locate(config["classification"], folder)
    _check_model(config, defaults)
    design = config["simulation"]["design"]
    if len(design["slopes"]) != len(design["loading_mean"]):
        raise InputError("In the config, simulation.design needs one loading_mean for each slope.")
    config["selections"] = compile_groups(config["groups"], defaults["groups"])
    return config


def variables(model: Config) -> list[str]:
    """In the order of Table 4."""
    names = [model["y"], model["threshold"], *model["switching"], *model["controls"]]
    return list(dict.fromkeys([*names, *model.get("averages", [])]))


def merge(defaults: Config, changes: Config) -> Config:
    merged = dict(defaults)
    for key, value in changes.items():
        if isinstance(defaults.get(key), dict) and value is None:
            continue  # a section whose lines are all commented out
        both = isinstance(value, dict) and isinstance(defaults.get(key), dict)
        merged[key] = merge(defaults[key], value) if both else value
    return merged


def _normalise(config: Config) -> Config:
    if isinstance(switch := config.get("robustness"), str | bool):
        checks = schema()["properties"]["robustness"]["properties"]
        config = config | {"robustness": dict.fromkeys(checks, switch)}
    return convert(config, schema())


def _check_dataset(name: str, dataset: Config, years: list[int]) -> None:
    if not re.fullmatch(r"\w[\w .-]{0,79}", name) or name.lower() in _RESERVED_DATASETS:
        raise InputError(
            f"{name!r} cannot name a dataset, since it also names a folder. Use letters, digits, "
            f"spaces, '-', '_' and '.', and none of {', '.join(_RESERVED_DATASETS)}."
        )
    for option, source in _SOURCE_OF_OPTION.items():
        if option in dataset and dataset["source"] != source:
            raise InputError(
                f"Dataset {name!r} sets {option}, which only applies to source: {source}. "
                "Remove it, or change the source."
            )
    if dataset["source"] == "files" and "path" not in dataset:
        raise InputError(f"Dataset {name!r} reads files, so it needs a path to a file or a folder.")
    first, last = dataset.get("years", years)
    if first >= last:
        raise InputError(
            f"The years of {name!r} run from {first} to {last}. Put the earlier first."
        )


def _locate(text: str, folder: Path) -> str:
    """A relative path starts at the config file or at the working folder, whichever has it."""
    path = Path(text).expanduser()
    found = {place.resolve() for place in (folder / path, path) if place.exists()}
    if len(found) > 1:
        raise InputError(
            f"{text!r} exists both beside the config file and in the working folder. Give the "
            "whole path of the one you mean."
        )
    return str(found.pop() if found else path)


def _check_model(config: Config, defaults: Config) -> None:
    model, indicators = config["model"], config["indicators"]
    if both := set(model["switching"]) & set(model["controls"]):
        raise InputError(
            f"{min(both)!r} is under both model.switching and model.controls. Keep it in one; a "
            "list that your file does not set keeps its default."
        )
    if model["y"] in [
        model["threshold"],
        *model["switching"],
        *model["controls"],
        *model.get("averages", []),
    ]:
        raise InputError(f"{model['y']!r} is model.y, so it can have no other role in the model.")
    # A plain table has its own column names, which need no indicator code.
    needs_codes = any(dataset["source"] != "files" for dataset in config["datasets"].values())
    for name in variables(model):
        if name.lower() in _RESERVED_VARIABLES or ";" in name:
            raise InputError(f"{name!r} cannot name a variable. Choose another name.")
        if name not in indicators and needs_codes:
            hint = suggest(name, indicators, f"Add it, as in indicators: {{{name}: SE.SEC.ENRR}}.")
            raise InputError(f"The model uses {name!r}, which is not under indicators. {hint}")
    for name in config["transforms"].keys() - {*indicators, *variables(model)}:
        raise InputError(
            f"transforms names an unknown variable {name!r}. {suggest(name, indicators)}"
        )
    for name in indicators.keys() - {*defaults["indicators"], *variables(model)}:
        # Otherwise `inf: ...` would leave INF on its default indicator without a word.
        if twin := next((used for used in variables(model) if used.lower() == name.lower()), None):
            raise InputError(
                f"indicators names {name!r}, but the model uses {twin!r}. Spell them alike."
            )
