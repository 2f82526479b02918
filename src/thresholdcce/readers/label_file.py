"""A user's file of labels for variables."""

import json
from collections.abc import Iterator
from pathlib import Path

import yaml

from thresholdcce.errors import InputError
from thresholdcce.readers.cells import ReadOptions, Row
from thresholdcce.readers.sheets import open_sheets
from thresholdcce.readers.tables import cell_text

_FORM = "Give each variable a row with its name and then its label, as in: gdp,Real GDP"


def read_labels(path: Path) -> dict[str, str]:
    """From the first two columns of a table, or from a mapping in YAML or JSON."""
    is_mapping = path.suffix.lower() in (".yaml", ".yml", ".json")
    labels: dict[str, str] = {}
    for name, label in _of_mapping(path) if is_mapping else _of_table(path):
        if name and label and labels.setdefault(name, label) != label:
            raise InputError(f"{path.name} has two labels for {name!r}. Keep one.")
    if not labels:
        raise InputError(f"{path.name} holds no labels. {_FORM}")
    return labels


def _of_mapping(path: Path) -> Iterator[tuple[str, str]]:
    try:
        content = path.read_bytes()
        # Every value stays text in YAML, so that a column may be called "no" or "2020".
        found = (
            json.loads(content)
            if path.suffix.lower() == ".json"
            else yaml.load(content, yaml.BaseLoader)
        )
    except (OSError, ValueError, yaml.YAMLError) as error:
        raise InputError(f"The labels in {path} cannot be read: {error}") from None
    if not isinstance(found, dict) or not all(isinstance(text, str) for text in found.values()):
        raise InputError(f'{path.name} must give a text for each name, as in "gdp": "Real GDP".')
    return ((name.strip(), text.strip()) for name, text in found.items())


def _of_table(path: Path) -> Iterator[tuple[str, str]]:
    """The delimiter is the one that leaves the shortest names, since labels hold commas too."""
    readings, fault = [], None
    for sheet in open_sheets(path, ReadOptions())[:1]:
        for reading in sheet.readings:
            if reading.columns:
                raise InputError(f"--labels takes CSV, Excel, YAML or JSON, not {path.name}.")
            if reading.delimiter != " ":
                try:
                    readings.append([*_filled(reading.rows())])
                except InputError as error:
                    fault = fault or error
    readings = [rows for rows in readings if any(len(cells) > 1 for _, cells in rows)]
    if fault and not readings:
        raise fault
    rows = min(readings, key=lambda own: sum(len(cells[0]) for _, cells in own), default=[])
    width = len(rows[0][1]) if rows else 0
    if width > 1 and rows[0][1][1].casefold() in ("label", "labels", "varlab"):
        rows = rows[1:]
    else:
        width = 2
    for line, cells in rows:
        if len(cells) > width:
            raise InputError(
                f"{path.name}, line {line}, has more than a name and a label. Put a label that "
                "holds the delimiter in double quotes; or begin with a header such as "
                "name,label,notes."
            )
        yield cells[0], "".join(cells[1:2])


def _filled(rows: Iterator[Row]) -> Iterator[tuple[int, list[str]]]:
    for line, raw in rows:
        cells = [*map(cell_text, raw)]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield line, cells
