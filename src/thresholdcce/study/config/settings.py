"""A user's settings merged with the defaults."""

import re
from collections.abc import Iterator, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from thresholdcce.errors import InputError
from thresholdcce.records.scales import transform
from thresholdcce.resources import SIMULATION_DEFAULTS, STUDY_DEFAULTS
from thresholdcce.study.config.groups import compile_groups
from thresholdcce.study.config.schema import convert, mistakes, schema
from thresholdcce.study.config.yamlfile import read_yaml
from thresholdcce.wording import suggest

Config = dict[str, Any]

LOCAL_FILE = Path("config.yaml")
_MOST_MISTAKES = 100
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
    found = []
    for keys, message in list(mistakes(config)):
        found += [message] if message else []
        _set_aside(config, defaults, keys)
    for name, dataset in config["datasets"].items():
        found += _check_dataset(name, dataset, config["years"])
        if "vintage" in dataset:
            dataset["vintage"] = f"{dataset['vintage'][:4]}-{dataset['vintage'][-2:]}"
    holders = [(dataset, "path") for dataset in config["datasets"].values()]
    for holder, key in [*holders, (config, "classification")]:
        if holder.get(key):
            holder[key] = _locate(holder[key], folder, found)
    found += _check_model(config, defaults)
    if "effects" not in user and _threshold_of(config) != _threshold_of(defaults):
        config["effects"] = []  # the default moves are rates of inflation
    if not found and not all(start < end for start, end in moves_of(config)):
        found.append(
            f"In the config, each pair under effects must rise, as in [2, 10], and be positive if "
            f"{config['model']['threshold']} is in logs."
        )
    design = config["simulation"]["design"]
    if design["slopes"] and len(design["loading_mean"]) not in (0, len(design["slopes"])):
        found.append("In the config, simulation.design needs one loading_mean for each slope.")
    config["selections"] = compile_groups(config["groups"], defaults["groups"], found)
    if found := list(dict.fromkeys(found)):
        heading = [f"The config has {len(found):,} mistakes:"] if len(found) > 1 else []
        raise InputError("\n- ".join([*heading, *found[:_MOST_MISTAKES]]))
    return config


def _set_aside(config: Config, defaults: Config, keys: list[str]) -> None:
    """Replaces a bad value by a harmless one, so that the other checks can run."""
    section: Any = config
    default: Any = defaults
    for key in keys[:-1]:
        section, default = section.get(key), default.get(key, {})
        if not isinstance(section, dict):
            return
    key = keys[-1]
    if keys[0] == "datasets" and len(keys) > 1:
        if keys[2:] in ([], ["source"], ["path"]):
            config["datasets"].pop(keys[1], None)
        else:
            section.pop(key, None)
    elif key in default:
        is_list = isinstance(default[key], list) and key != "years"
        section[key] = [] if is_list else deepcopy(default[key])
    elif keys[0] != "indicators":
        section.pop(key, None)


def variables(model: Config) -> list[str]:
    """In the order of Table 4."""
    names = [model["y"], model["threshold"], *model["switching"], *model["controls"]]
    return list(dict.fromkeys([*names, *model.get("averages", [])]))


def moves_of(config: Config) -> list[list[float]]:
    kind = config["transforms"].get(config["model"]["threshold"], "none")
    return transform(kind, config["effects"]).tolist()


def _threshold_of(config: Config) -> tuple[str, str]:
    name = config["model"]["threshold"]
    return name, str(config["indicators"].get(name)).upper()


def table_numbers(config: Mapping[str, Any]) -> list[int]:
    """Of the tables that a study writes. A stored config may lack the later keys."""
    robust = bool(config.get("robust") and config["bootstrap"]["draws"])
    return [4, 5, *[6] * robust, *[7] * (robust and bool(config.get("challenges")))]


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


def _check_dataset(name: str, dataset: Config, years: list[int]) -> Iterator[str]:
    if not re.fullmatch(r"\w[\w .-]{0,79}", name) or name.lower() in _RESERVED_DATASETS:
        yield (
            f"{name!r} cannot name a dataset, since it also names a folder. Use letters, digits, "
            f"spaces, '-', '_' and '.', and none of {', '.join(_RESERVED_DATASETS)}."
        )
    for option, source in _SOURCE_OF_OPTION.items():
        if option in dataset and dataset["source"] != source:
            yield (
                f"Dataset {name!r} sets {option}, which only applies to source: {source}. "
                "Remove it, or change the source."
            )
    if dataset["source"] == "files" and "path" not in dataset:
        yield (f"Dataset {name!r} reads files, so it needs a path to a file or a folder.")
    first, last = dataset.get("years", years)
    if first >= last:
        yield (
            f"The years{f' of {name!r}' if 'years' in dataset else ''} run from {first} to {last}. "
            "Put the earlier first."
        )


def _locate(text: str, folder: Path, problems: list[str]) -> str:
    """A relative path starts at the config file or at the working folder, whichever has it."""
    path = Path(text).expanduser()
    found = {place.resolve() for place in (folder / path, path) if place.exists()}
    if len(found) > 1:
        problems.append(
            f"{text!r} exists both beside the config file and in the working folder. Give the "
            "whole path of the one you mean."
        )
    return str(found.pop() if found else path)


def _check_model(config: Config, defaults: Config) -> Iterator[str]:
    model, indicators = config["model"], config["indicators"]
    for name in sorted(set(model["switching"]) & set(model["controls"])):
        yield (
            f"{name!r} is under both model.switching and model.controls. Keep it in one; a "
            "list that your file does not set keeps its default."
        )
    if model["y"] in [
        model["threshold"],
        *model["switching"],
        *model["controls"],
        *model.get("averages", []),
    ]:
        yield (f"{model['y']!r} is model.y, so it can have no other role in the model.")
    if model["kink"] and (model["switching"] != [model["threshold"]] or model["regime_intercept"]):
        yield (
            f"With model.kink only the slope of {model['threshold']} changes. Set model.switching "
            f"to [{model['threshold']}], put the others under model.controls, and ask for no "
            "regime_intercept."
        )
    regressors = model["switching"] + model["controls"]
    for name in model["unit_slopes"] if isinstance(model["unit_slopes"], list) else ():
        if name not in regressors:
            hint = suggest(name, regressors)
            yield f"model.unit_slopes names {name!r}, which is no regressor. {hint}"
    # A plain table has its own column names, which need no indicator code.
    needs_codes = any(dataset["source"] != "files" for dataset in config["datasets"].values())
    for name in variables(model):
        if name.lower() in _RESERVED_VARIABLES or ";" in name:
            yield (f"{name!r} cannot name a variable. Choose another name.")
        elif name not in indicators and needs_codes:
            hint = suggest(name, indicators, f"Add it, as in indicators: {{{name}: SE.SEC.ENRR}}.")
            yield (f"The model uses {name!r}, which is not under indicators. {hint}")
    for name in sorted(config["transforms"].keys() - {*indicators, *variables(model)}):
        yield (f"transforms names an unknown variable {name!r}. {suggest(name, indicators)}")
    for name in indicators.keys() - {*defaults["indicators"], *variables(model)}:
        # Otherwise `inf: ...` would leave INF on its default indicator without a word.
        if twin := next((used for used in variables(model) if used.lower() == name.lower()), None):
            yield (f"indicators names {name!r}, but the model uses {twin!r}. Spell them alike.")
