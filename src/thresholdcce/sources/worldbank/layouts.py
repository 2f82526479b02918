"""The layouts in which the World Bank hands out data, and the plain long table.

A value belongs to a country, a year and a variable. Each layout puts at most one of the three
across the columns, and has a column for each of the others.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.readers.numbers import parse_numbers, plain_year
from thresholdcce.readers.sheets import ReadOptions
from thresholdcce.readers.tables import RawTable, cell_text, folded
from thresholdcce.readers.value_labels import named
from thresholdcce.sources import countries
from thresholdcce.sources.indicators import KNOWN

# The names of the column that holds each, best first.
COUNTRY_COLUMNS = (
    "countrycode",
    "iso3",
    "iso3c",
    "isocode",
    "code",
    "iso",
    "economy",
    "country",
    "countryname",
)
KEY_COLUMNS = {
    "country": COUNTRY_COLUMNS,
    "year": ("year", "time", "timecode", "date"),
    "variable": (
        "seriescode",
        "indicatorcode",
        "series",
        "indicator",
        "variable",
        "seriesname",
        "indicatorname",
    ),
}
_YEAR = re.compile(r"(?:YR|X)?([12]\d{3})(?: ?\[YR\d{4}\]|-01-01.*|-12-31.*)?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    keys: dict[str, int]  # the position of the column that holds each of them
    across: str | None
    values: dict[int, Any]  # for each column of values: its year, country or variable


class Recogniser:
    def __init__(self, indicators: dict[str, str | None]) -> None:
        self.variables = {folded(name): name for name in indicators}
        for name, code in indicators.items():
            if code:
                self.variables[folded(code)] = name
                if known := KNOWN.get(code.upper()):
                    self.variables[folded(known.name)] = name

    def variable(self, label: str) -> str | None:
        """For a name, a code, or DataBank's `Name [CODE]`."""
        bracketed = re.search(r"\[([^][]+)\]$", label)
        return self.variables.get(folded(bracketed[1] if bracketed else label))

    def variables_in(self, table: RawTable, labels: pd.Series) -> pd.Series:
        return _map_distinct(labels, self.variable)

    def country(self, label: str) -> str | None:
        bracketed = re.search(r"\[(\w{3})\]$", label)
        return countries.find(bracketed[1] if bracketed else label)

    def country_in_header(self, label: str) -> str | None:
        return self.country(label)

    def layout(self, header: list[str]) -> Layout | None:
        keys = {
            kind: at
            for kind, names in KEY_COLUMNS.items()
            if (at := find_column(header, names)) is not None
        }
        lacking = [kind for kind in KEY_COLUMNS if kind not in keys]
        if not lacking and (at := find_column(header, ("value", "obsvalue"))) is not None:
            return Layout(keys, None, {at: None})
        if len(lacking) != 1:
            return None
        readers = {"year": _year, "country": self.country_in_header, "variable": self.variable}
        read = readers[lacking[0]]
        values = {
            at: found
            for at, label in enumerate(header)
            if at not in keys.values() and (found := read(label))
        }
        return Layout(keys, lacking[0], values) if values or lacking == ["variable"] else None

    def cells(
        self, table: RawTable, layout: Layout, options: ReadOptions
    ) -> tuple[pd.DataFrame, list[str]]:
        """Rows of country, year, variable, value and place, and the labels that are no country."""
        raw = table.read([*layout.keys.values(), *layout.values])
        for at in layout.keys.values():
            if at in table.stored and (labels := table.stored[at].value_labels):
                raw[at] = named(raw[at], labels)
        keys = pd.DataFrame(
            {
                kind: raw[at].astype(object).fillna("").map(cell_text)
                for kind, at in layout.keys.items()
            }
        )
        if "variable" in keys:
            keys["variable"] = self.variables_in(table, keys["variable"])
            keys = keys.dropna()
        values = parse_numbers(raw.loc[keys.index, list(layout.values)], table, options)
        has_data, strangers = values.notna().any(axis=1), []
        if "country" in keys:
            codes = _map_distinct(keys["country"], self.country)
            strangers = sorted(set(keys["country"][codes.isna() & has_data].replace("", "(blank)")))
            keys = keys.assign(country=codes).dropna()
        if "year" in keys:
            years = _map_distinct(keys["year"], _year)
            if (unread := years.isna() & has_data[keys.index]).any():
                raise InputError(
                    f"{table.sheet.name}, line {unread.idxmax()}: {keys['year'][unread].iloc[0]!r} "
                    "is not a year. Correct it; the study needs annual data."
                )
            keys = keys.assign(year=years).dropna()
        keys["place"] = [f"{table.sheet.name}, line {line}" for line in keys.index]
        parts = [
            keys.assign(
                value=values.loc[keys.index, at],
                **({layout.across: label} if layout.across else {}),
            )
            for at, label in layout.values.items()
        ]
        return pd.concat(parts, ignore_index=True).astype({"year": int}), strangers


def find_column(header: list[str], names: tuple[str, ...]) -> int | None:
    squeezed = [re.sub(r"[\W_]", "", folded(label)) for label in header]
    return next((squeezed.index(name) for name in names if name in squeezed), None)


def last_updated(table: RawTable) -> str | None:
    """From the lines around the table. A date that could be read two ways stays as written."""
    for cells in table.remarks:
        line = " ".join(filter(None, cells))
        if match := re.match(r"last updated(:| date) *(\S+)", line, re.IGNORECASE):
            return _iso_date(match[2], month_first=match[1] == ":")
    return None


def _iso_date(text: str, month_first: bool) -> str:
    if not (match := re.fullmatch(r"(\d+)([-/.])(\d+)[-/.](\d+)\.?", text)):
        return text
    a, b, c = int(match[1]), int(match[3]), int(match[4])
    year = c + 2000 if c < 100 else c
    if a > 31:
        parts = (a, b, c)
    elif a <= 12 and (month_first or b > 12 or a == b):
        parts = (year, a, b)
    elif a > 12 or match[2] == ".":
        parts = (year, b, a)
    else:
        return text
    try:
        return date(*parts).isoformat()
    except ValueError:
        return text


def _year(label: str) -> int | None:
    match = _YEAR.fullmatch(plain_year(label))
    return int(match[1]) if match else None


def _map_distinct(labels: pd.Series, read: Callable[[str], object]) -> pd.Series:
    return labels.map({label: read(label) for label in labels.unique()})
