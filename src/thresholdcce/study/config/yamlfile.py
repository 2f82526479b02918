"""Reads a settings file without YAML's surprises."""

import re
from pathlib import Path
from typing import Any, ClassVar

import yaml

from thresholdcce import limits
from thresholdcce.errors import InputError
from thresholdcce.readers.encoding import detect_encoding

_MOST_VALUES = 200_000


class _Loader(yaml.SafeLoader):
    """Leaves every value as text, for the schema to convert: NO is not false, 010 is not 8."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {  # type: ignore[misc]
        first: [pair for pair in pairs if pair[0].endswith((":null", ":merge"))]
        for first, pairs in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if isinstance(key.value, str):
                if key.value in seen:
                    problem = f"{key.value!r} appears twice, and the second would hide the first"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return node


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        size = path.stat().st_size
        limits.require_within(size, limits.CONFIG_BYTES, path.name, "bytes", "Is it a config file?")
        with path.open("rb") as file:
            encoding = detect_encoding(file, path.name)
            text = file.read().decode(encoding)
    except OSError as error:
        raise InputError(f"The config file {path} cannot be read: {error.strerror}.") from error
    # Editors and web pages leave tabs and no-break spaces where YAML wants plain spaces.
    text = text.replace("\xa0", " ").rstrip("\x1a")
    tabbed = re.search(r"^ *\t[ \t]*[^#\s]", text, re.MULTILINE)
    if tabbed and re.search(r"^\t* [ \t]*[^#\s]", text, re.MULTILINE):
        line = text.count("\n", 0, tabbed.start()) + 1
        raise InputError(
            f"{path}, line {line} is indented with a tab, and others with spaces. Use spaces."
        )
    text = text.expandtabs(4)
    try:
        content = yaml.load(text, _Loader)
    except (yaml.YAMLError, RecursionError) as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None)
        where = f", line {mark.line + 1}" if mark else ""
        raise InputError(
            f"{path}{where} is not valid YAML: {problem or error}. Check the indentation and the "
            "brackets, and put quotes around a name that holds a comma or a colon."
        ) from error
    if content is not None and not isinstance(content, dict):
        raise InputError(f"{path} must hold settings such as 'years: [1970, 2022]', one to a line.")
    _require_finite(content, path)
    return _tidy(content or {})


def _require_finite(content: object, path: Path) -> None:
    """Aliases can make a short file endless."""
    waiting, count = [(content, 0)], 0
    while waiting:
        value, depth = waiting.pop()
        count += 1
        if count > _MOST_VALUES or depth > 50:
            raise InputError(f"{path} is nested too deeply, or an alias in it refers to itself.")
        if isinstance(value, dict | list):
            children = value.values() if isinstance(value, dict) else value
            waiting += [(child, depth + 1) for child in children]


def _tidy(value: Any) -> Any:
    if isinstance(value, dict):
        return {_tidy(str(key)): _tidy(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_tidy(item) for item in value]
    if isinstance(value, str) and (quoted := re.fullmatch("[“‘](.*)[”’]", value)):
        return quoted[1]
    return value
