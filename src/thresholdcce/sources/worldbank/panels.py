"""A panel for `fit` from files in the World Bank's layouts, with every unit that they hold."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.panel.aggregates import is_aggregate
from thresholdcce.readers.cells import ReadOptions
from thresholdcce.readers.flags import idle, idle_in
from thresholdcce.readers.tables import RawTable, cell_text, folded
from thresholdcce.sources import countries
from thresholdcce.sources.locations import saved_files
from thresholdcce.sources.longtable import KEYS
from thresholdcce.sources.obtained import mixed_dates
from thresholdcce.sources.worldbank.layouts import (
    KEY_COLUMNS,
    Layout,
    Recogniser,
    find_column,
    last_updated,
)
from thresholdcce.sources.worldbank.saved_files import compare_overlaps, data_tables, side_by_side
from thresholdcce.wording import listing, suggest

_NAME_AND_CODE = re.compile(r"(.*?) ?\[([^][]+)\]")


class _AnyUnit(Recogniser):
    """Knows a series by its code or its name, and keeps aggregates for the model to judge."""

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__(dict.fromkeys(names))
        self.offered: dict[str, None] = {}

    def variable(self, label: str) -> str | None:
        match = _NAME_AND_CODE.fullmatch(label)
        if match:
            self.offered[match[2]] = None
        parts = (label, *(match.groups() if match else ()))
        return next(filter(None, (self.variables.get(folded(part)) for part in parts)), None)

    def variables_in(self, table: RawTable, labels: pd.Series) -> pd.Series:
        self.offered |= dict.fromkeys(filter(None, labels.unique()))
        found = super().variables_in(table, labels)
        at = find_column(table.header, ("seriesname", "indicatorname"))
        if at is None or found.notna().all():
            return found
        names = replace(table, notes=[], remark_notes=[], remarks=[]).read([at])[at].map(cell_text)
        return found.astype(object).fillna(super().variables_in(table, names))

    def country(self, label: str) -> str | None:
        return label or None

    def country_in_header(self, label: str) -> str | None:
        match = _NAME_AND_CODE.fullmatch(label)
        label = match[2] if match else label
        return label if match or countries.find(label) or is_aggregate(label) else None


def read_layouts(
    path: Path, unit: str, time: str, names: Sequence[str], options: ReadOptions
) -> tuple[pd.DataFrame, list[str]] | None:
    """As `read_panel`, from a file or a folder. None if no table has such a layout."""
    variables = [name for name in dict.fromkeys(names) if name not in (unit, time)]
    recogniser = _AnyUnit(variables)
    parts, files, notes, used = [], [], [], []
    for table, layout in _tables(path, recogniser, unit, time, options):
        cells, _ = recogniser.cells(table, layout, options)
        if not cells.empty:
            parts.append(cells.assign(file=table.sheet.name))
            about = {"last_updated": last_updated(table), "variables": sorted({*cells["variable"]})}
            files.append({"name": table.sheet.name} | about)
            notes += table.sheet.all_notes + table.notes
            used.append(table)
    if not recogniser.offered and not (parts and path.is_dir()):
        return None
    cells = pd.concat(parts) if parts else pd.DataFrame(columns=["variable", "value"])
    present = set(cells.dropna(subset="value")["variable"])
    if lacking := [name for name in variables if name not in present]:
        offered = list(recogniser.offered)
        raise InputError(
            f"{path.name} has no values of the series {listing(map(repr, lacking))}. "
            + (f"{suggest(lacking[0], offered)} " if offered else "")
            + "To use several downloads, put them in one folder and name that."
        )
    notes += compare_overlaps(cells) + mixed_dates(files, "last_updated", "update dates")
    notes.append(
        f"Read {listing(file['name'] for file in files)} as series by country and year, in one of "
        "the World Bank's layouts."
    )
    reason = "these layouts have a country and a year for each value"
    notes += idle_in(used, options) + idle(options, time_format=reason, fill_down=reason)
    frame = side_by_side(cells, variables).rename(
        columns=dict(zip(KEYS, (unit, time), strict=True))
    )
    frame = frame.set_axis(range(1, len(frame) + 1))
    frame.attrs = {"value_labels": {}, "variable_labels": {}}
    return frame, notes


def series_codes(path: Path, unit: str, time: str, options: ReadOptions) -> list[str]:
    """Of the series in a file or a folder. Empty if no table has such a layout."""
    recogniser = _AnyUnit([])
    for table, layout in _tables(path, recogniser, unit, time, options):
        if (at := layout.keys.get("variable")) is not None:
            recogniser.variables_in(table, table.read([at])[at].dropna().map(cell_text))
    return list(recogniser.offered)


def _tables(
    path: Path, recogniser: Recogniser, unit: str, time: str, options: ReadOptions
) -> Iterator[tuple[RawTable, Layout]]:
    paths = saved_files(path)
    for file in paths:
        for table in data_tables(file, recogniser, options, alone=len(paths) == 1):
            layout = recogniser.layout(table.header)
            if not layout or not layout.values:
                continue
            keys = dict(layout.keys)
            for kind, name in (("country", unit), ("year", time)):
                if kind in keys and (at := table.position(name)) is not None:
                    keys[kind] = at
                elif find_column([name], KEY_COLUMNS[kind]) is None:
                    raise InputError(
                        f"{table.sheet.name} has no column {name!r}. It holds countries and years, "
                        "so give --unit country --time year."
                    )
            yield table, replace(layout, keys=keys)
