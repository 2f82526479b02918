"""Converts settings to the types of the schema, and explains what does not fit it."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError

from thresholdcce.resources import SCHEMA
from thresholdcce.wording import suggest

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NONE = ("null", "none", "~", "")


@cache
def schema() -> dict[str, Any]:
    return yaml.safe_load(SCHEMA.read_text(encoding="utf-8"))


def convert(value: Any, rule: dict[str, Any]) -> Any:
    """Values arrive as text from a file and from `snakemake --config`."""
    kinds = rule.get("type", ())
    if isinstance(value, dict):
        other = rule.get("additionalProperties") or {}
        properties = rule.get("properties", {})
        return {str(key): convert(item, properties.get(key, other)) for key, item in value.items()}
    if isinstance(value, list):
        return [convert(item, rule.get("items", {})) for item in value]
    if value is None or isinstance(value, bool):
        return value
    text = str(value).strip()
    if "array" in kinds and not ("boolean" in kinds and text.lower() in _TRUTH):
        return [convert(value, rule["items"])]
    if "boolean" in kinds:
        return _TRUTH.get(text.lower(), value)
    if "enum" in rule:
        return None if None in rule["enum"] and text.lower() in _NONE else text.lower()
    if "integer" in kinds or "number" in kinds:
        for parse in (int, float):
            try:
                number = parse(text)
            except ValueError:
                continue
            if isinstance(number, int) or math.isfinite(number):
                return int(number) if number == int(number) else number
        return text.lower()
    return text


def mistakes(config: dict[str, Any]) -> Iterator[tuple[list[str], str | None]]:
    """The keys that lead to each value that cannot be used, and what to tell the user."""
    errors = list(Draft202012Validator(schema()).iter_errors(config))
    misspelt = [error for error in errors if error.validator == "additionalProperties"]
    for error in misspelt:
        rule: Any = error.schema
        section: Any = error.instance
        for key in [key for key in section if key not in rule["properties"]]:
            yield [*_keys(error), key], _explain_key(key, error)
    for error in errors:
        if error not in misspelt:
            # A misspelt key also causes a missing one, and is the better clue.
            echo = error.validator == "required" and _keys(error) in map(_keys, misspelt)
            yield _keys(error), None if echo else _explain(error)


def _keys(error: ValidationError) -> list[str]:
    return [step for step in error.absolute_path if isinstance(step, str)]


def _explain_key(key: str, error: ValidationError) -> str:
    where = ".".join(_keys(error))
    rule: Any = error.schema
    homes = {name: part.get("properties", {}) for name, part in schema()["properties"].items()}
    homes["the top level"] = schema()["properties"]
    home = next((name for name, keys in homes.items() if key in keys), None)
    hint = f"It belongs under {home}." if home else suggest(key, rule["properties"])
    return f"The config has an unknown key {key!r}{f' under {where}' if where else ''}. {hint}"


def _explain(error: ValidationError) -> str:
    where = ".".join(_keys(error))
    rule: Any = error.schema
    value: Any = error.instance
    shown = "empty" if value is None or value in ([], {}) else repr(value)
    if error.validator == "enum":
        hint = suggest(value, filter(None, rule["enum"]))
        return f"In the config, {where} cannot be {shown}. {hint}"
    wanted = (
        rule.get("description") or f"a section with keys such as {next(iter(rule['properties']))}"
    )
    return f"In the config, {where} is {shown}, but must be {wanted}."
