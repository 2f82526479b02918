"""Data from files that people saved: one or many, in any mix of layouts."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.readers.cells import ReadOptions
from thresholdcce.readers.flags import idle_in
from thresholdcce.readers.panelfile import chosen_sheets
from thresholdcce.readers.tables import RawTable, find_table
from thresholdcce.sources.longtable import KEYS
from thresholdcce.sources.obtained import Obtained, mixed_dates
from thresholdcce.sources.worldbank.layouts import Recogniser, last_updated
from thresholdcce.storage import sha256
from thresholdcce.wording import counted, listing

_CELL = [*KEYS, "variable"]
# "Series - Metadata" repeats the data above its notes.
_METADATA = re.compile(r"(^|/)Metadata[ _]| - Metadata(\.\w+)?$", re.IGNORECASE)


def read_files(
    paths: list[Path], indicators: dict[str, str | None], options: ReadOptions
) -> Obtained:
    recogniser = Recogniser(indicators)
    parts, files, notices, unused, tables = [], [], [], [], []
    for path in paths:
        used = False
        for table in data_tables(path, recogniser, options, alone=len(paths) == 1):
            layout = recogniser.layout(table.header)
            if layout is None or not layout.values:
                continue
            cells, strangers = recogniser.cells(table, layout, options)
            if cells.empty and not strangers:
                continue
            used, date = True, last_updated(table)
            parts.append(cells.assign(file=table.sheet.name))
            names = sorted(set(cells["variable"]))
            files.append(
                {
                    "name": table.sheet.name,
                    "sha256": sha256(path),
                    "last_updated": date,
                    "variables": names,
                }
            )
            notices += table.notes
            tables.append(table)
            if date:  # the World Bank's own files are known to hold aggregates and a footer
                continue
            notices += table.remark_notes
            if strangers:
                notices.append(
                    f"In {table.sheet.name}, these are not countries and were left out: "
                    f"{listing(strangers)}."
                )
        if not used and not _METADATA.search(path.name):
            unused.append(path.name)

    cells = pd.concat(parts) if parts else pd.DataFrame(columns=[*_CELL, "value"])
    present = set(cells.dropna(subset="value")["variable"])
    if lacking := [name for name in indicators if name not in present]:
        wanted = listing(
            f"{name} ({indicators[name]})" if indicators[name] else name for name in lacking
        )
        raise InputError(
            f"No file holds values of {wanted}. Looked in {listing(path.name for path in paths)}. "
            "Add the indicator's download, or a table with the columns country, year and "
            f"{lacking[0]}." + "".join(f" {notice}" for notice in notices)
        )
    notices += compare_overlaps(cells) + idle_in(tables, options, "The setting {}")
    notices += mixed_dates(files, "last_updated", "update dates")
    if unused:
        notices.append(
            f"Not used, since they hold none of the model's variables: {listing(unused)}."
        )
    credit = "Files supplied by the user. World Bank data is licensed CC BY 4.0."
    return Obtained(side_by_side(cells, list(indicators)), "Saved files", credit, files, notices)


def side_by_side(cells: pd.DataFrame, variables: list[str]) -> pd.DataFrame:
    observed = cells.dropna(subset="value").drop_duplicates(_CELL)
    return observed.pivot(index=KEYS, columns="variable", values="value")[variables].reset_index()


def data_tables(
    path: Path, recogniser: Recogniser, options: ReadOptions, alone: bool
) -> Iterator[RawTable]:
    sheets = chosen_sheets(path, options)
    for sheet in sheets:
        if (alone and len(sheets) == 1) or not _METADATA.search(sheet.part or sheet.file):
            table = find_table(sheet, lambda labels: recogniser.layout(labels) is not None)
            if table:
                yield table


def compare_overlaps(cells: pd.DataFrame) -> list[str]:
    """Refuse values that disagree by more than a spreadsheet's rounding."""
    repeated = cells[cells.duplicated(_CELL, keep=False)].reset_index(drop=True)
    values = repeated.dropna(subset="value")
    first = values.groupby(_CELL)[["value", "place"]].transform("first")
    differ = ~np.isclose(values["value"], first["value"], rtol=1e-7, atol=1e-8)
    if differ.any():
        one, other = first[differ].iloc[0], values[differ].iloc[0]
        raise InputError(
            f"Two values disagree about {other['variable']} of {other['country']} in "
            f"{other['year']}: {one['value']:.10g} in {one['place']}, and {other['value']:.10g} in "
            f"{other['place']} ({counted(differ.sum(), 'such cell')} in all). Keep only one of "
            "them."
        )
    gaps = repeated[
        repeated["value"].isna() & repeated.groupby(_CELL)["value"].transform("count").gt(0)
    ]
    return [
        f"For {counted(len(rows), 'cell')} that {file} leaves empty, another file's values were "
        "used."
        for file, rows in gaps.groupby("file")
    ]
