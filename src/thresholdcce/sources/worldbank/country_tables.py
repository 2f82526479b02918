"""Regions and income levels from the country tables among saved files."""

from pathlib import Path

import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.readers.sheets import ReadOptions, open_sheets
from thresholdcce.readers.tables import RawTable, cell_text, find_table
from thresholdcce.sources import countries, country_classes
from thresholdcce.sources.worldbank.layouts import (
    COUNTRY_COLUMNS,
    Recogniser,
    find_column,
    last_updated,
)
from thresholdcce.wording import listing

_CLASS_COLUMNS = {"income": ("incomegroup", "incomelevel", "income"), "region": ("region",)}


def file_classes(paths: list[Path], options: ReadOptions) -> tuple[pd.DataFrame, str]:
    """Each country's region and income level from the newest country table, and which that is."""
    dates: dict[str, str | None] = {}
    found = []
    for path in paths:
        for sheet in open_sheets(path, options):
            if (table := find_table(sheet, _is_country_table)) and table.score:
                found.append(table)
            elif table := find_table(
                sheet, lambda labels: Recogniser({}).layout(labels) is not None
            ):
                dates.setdefault(path.name, last_updated(table))
    if not found:
        raise InputError(
            "The groups use regions or income levels, but no file lists them. Add a "
            "Metadata_Country file from any indicator's download, or name one as classification:."
        )

    def date(table: RawTable) -> str:
        """A country table has no date, but the data that came with it has."""
        return dates.get(table.sheet.file.removeprefix("Metadata_Country_")) or ""

    newest = [table for table in found if date(table) == max(map(date, found))]
    tables = [_classes(table) for table in newest]
    for table, other in zip(newest[1:], tables[1:], strict=True):
        shared = tables[0].index.intersection(other.index)
        if (differ := (tables[0].loc[shared] != other.loc[shared]).any(axis=1)).any():
            raise InputError(
                f"{newest[0].sheet.name} and {table.sheet.name} class {listing(shared[differ])} "
                "differently. Name the one to use as classification: in the config."
            )
    merged = pd.concat(tables)
    origin = newest[0].sheet.name + (f" ({date(newest[0])})" if date(newest[0]) else "")
    return merged[~merged.index.duplicated()], origin


def _is_country_table(header: list[str]) -> bool:
    return all(
        find_column(header, names) is not None
        for names in (COUNTRY_COLUMNS, *_CLASS_COLUMNS.values())
    )


def _classes(table: RawTable) -> pd.DataFrame:
    columns = {"country": COUNTRY_COLUMNS, **_CLASS_COLUMNS}
    positions = [find_column(table.header, names) or 0 for names in columns.values()]
    rows = table.read(positions).set_axis(list(columns), axis=1).map(cell_text)
    rows = rows.assign(country=rows["country"].map(countries.find)).dropna()
    for kind in _CLASS_COLUMNS:
        codes = {name: country_classes.find(kind, name) for name in rows[kind].unique() if name}
        if unknown := [name for name, code in codes.items() if code is None]:
            raise InputError(
                f"{table.sheet.name} has the {kind} {unknown[0]!r}, which is not the World Bank's. "
                "Correct it."
            )
        rows[kind] = rows[kind].map(codes).fillna("INX" if kind == "income" else "")
    rows = rows.drop_duplicates().set_index("country")
    if rows.index.has_duplicates:
        twice = listing(rows.index[rows.index.duplicated()].unique())
        raise InputError(
            f"{table.sheet.name} classes {twice} in more than one way. Keep one row for each."
        )
    return rows
