"""The columns that name things: units, times and groups."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date

import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.panel.aggregates import are_countries
from thresholdcce.panel.time.labels import with_century
from thresholdcce.readers.cells import ReadOptions
from thresholdcce.readers.numbers import (
    is_dated,
    is_missing,
    numeric_marks,
    parse_numbers,
    plain_year,
)
from thresholdcce.readers.tables import RawTable, cell_text, distinct_cells

_ONLY_MISSING = ("NaN", "nan", "NULL", "null")  # Nan is a province, and "none" a fair category
# Beside these, NA may be Namibia or North America.
_LIKE_NA = re.compile(
    "[A-Z]{2}|[a-z]{2}|EMEA|APAC|LAC|MENA|SSA|EUR|(?i:latam|europe|asia.*|africa|oceania)"
)


def tidied(cells: pd.Series, options: ReadOptions) -> pd.Series:
    """Text without padding, and missing where it is empty. Numbers and dates stay what they are."""

    def tidy(cells: pd.Series) -> pd.Series:
        if pd.api.types.is_numeric_dtype(cells):
            return cells.mask(cells.isin(numeric_marks(options)))
        if cells.dtype == object and _are_dates(cells):
            cells = pd.to_datetime(cells.mask(cells == ""))
        if cells.dtype != object and not isinstance(cells.dtype, pd.StringDtype):
            return cells.mask(cells.astype("str").isin(options.na)) if options.na else cells
        return pd.Series([cell_text(cell) or None for cell in cells.tolist()], cells.index, "str")

    return _by_value(cells, tidy)


def units(cells: pd.Series, position: int, table: RawTable, options: ReadOptions) -> pd.Series:
    """For tidied cells. NA stays a name: a unit's rows belong together whatever it is called."""
    return _by_value(cells, lambda names: _names(names, position, table, options, unit=True))


def groups(cells: pd.Series, position: int, table: RawTable, options: ReadOptions) -> pd.Series:
    """Numbers if the cells hold nothing else and no two codes would merge, and otherwise text."""
    text = tidied(cells, options)
    if is_dated(text):
        return text
    if pd.api.types.is_integer_dtype(text):
        return text if text.dtype.kind == "u" else text.astype("Int64")
    with suppress(InputError):
        quiet = replace(table, notes=[])
        values = parse_numbers(cells.to_frame(position), quiet, options)[position]
        exact = not (values.abs() >= 2**53).any()
        # "yes" and "5%" may be asked for as they are written.
        if not quiet.notes and not merged_codes(text, values):
            return values.astype("Int64") if exact and not (values.dropna() % 1).any() else values
    return _by_value(text, lambda names: _names(names, position, table, options)).astype("str")


def merged_codes(text: pd.Series, values: pd.Series) -> list[str]:
    """Two tidied cells with one number, such as 1.1 and 1.10, or 01 and 1. But 1.0 is 1."""
    if pd.api.types.is_numeric_dtype(text):
        return []
    pairs = pd.DataFrame({"code": text, "value": values}).dropna().drop_duplicates("code")
    plain = pairs["code"].astype("str").str.replace(r"[.,]0+$", "", regex=True)
    pairs = pairs[~plain.duplicated()]
    twins = pairs[pairs.duplicated("value", keep=False)].sort_values("value", kind="stable")
    return twins["code"].iloc[:2].tolist()


def times(cells: pd.Series, options: ReadOptions) -> pd.Series:
    """For tidied cells."""
    return cells if is_dated(cells) else _by_value(cells, lambda labels: _times(labels, options))


def _by_value(cells: pd.Series, read: Callable[[pd.Series], pd.Series]) -> pd.Series:
    """Applies `read` to the distinct values of text, each labelled with its first line."""
    if pd.api.types.is_numeric_dtype(cells) or is_dated(cells):
        return read(cells)
    codes, distinct = distinct_cells(cells)
    found = read(distinct)
    values = found.array if is_dated(found) else pd.Categorical(found)
    if isinstance(cells.dtype, pd.CategoricalDtype) and cells.cat.ordered and not is_dated(found):
        renamed = dict(zip(distinct, found, strict=True))  # R's factors can give the order of time
        order = pd.Index([renamed.get(level, level) for level in cells.cat.categories])
        values = pd.Categorical(found, order.dropna().unique(), ordered=True)
    return pd.Series(values.take(codes, allow_fill=True), index=cells.index, name=cells.name)


def _are_dates(cells: pd.Series) -> bool:
    filled = cells[cells != ""]
    return len(filled) > 0 and all(isinstance(cell, date) for cell in filled)


def _names(
    names: pd.Series, position: int, table: RawTable, options: ReadOptions, unit: bool = False
) -> pd.Series:
    if not isinstance(names.dtype, pd.StringDtype):
        return names
    missing = is_missing(names, options)
    others = names[~missing]
    if others.str.fullmatch(r"\d+").all():
        return names.mask(missing)
    stated = names.str.lower().isin([cell_text(mark).lower() for mark in options.na])
    names = names.mask(stated | (missing & ~names.str.isalpha()))
    marks = [mark for mark in ("NA", *_ONLY_MISSING) if (names == mark).any()]
    for mark in marks:
        remedy = f"If it means missing, give --na {mark}."
        if mark == "NA" and others.str.len().min() == 2 and are_countries([*others, mark]):
            table.tell(
                position,
                "" if unit else f"has NA, which was read as a name, Namibia's code. {remedy}",
            )
        elif unit:
            table.tell(position, f"has a unit called {mark}. {remedy}")
        # A typed file has its own way to say missing.
        elif table.stored or (mark == "NA" and any(map(_LIKE_NA.fullmatch, others))):
            table.tell(position, warning=f"has {mark}, which was read as a name. {remedy}")
        else:
            table.tell(position, f"has {mark}, which was read as missing, not as a name.")
            names = names.mask(names == mark)
    return _spelt_alike(names, position, table)


def _spelt_alike(names: pd.Series, position: int, table: RawTable) -> pd.Series:
    """Word processors curl the apostrophe of Côte d'Ivoire, in the rows that were typed there."""
    plain = names.str.replace("[‘’ʼ]", "'", regex=True).str.replace("[“”]", '"', regex=True)
    plain = plain.str.replace("[‐‑–—]", "-", regex=True)
    if plain.nunique() == names.nunique():
        return names
    first = names.groupby(plain).transform("first")
    line = (names.notna() & (first != names)).idxmax()
    table.tell(position, f"has both {first[line]!r} and {names[line]!r}, which were taken as one.")
    return first


def _times(labels: pd.Series, options: ReadOptions) -> pd.Series:
    name = labels.name
    if isinstance(labels.dtype, pd.StringDtype):
        labels = labels.mask(is_missing(labels, options))
        years = labels.map(plain_year, na_action="ignore")
        if not labels[years == labels].str.fullmatch(r"\d+[.,]\d{3}").any():  # 2.000 beside 3.000
            labels = years
    if options.time_format is None:
        return labels
    try:
        texts = labels.map(cell_text, na_action="ignore").astype("str")
        dates = pd.to_datetime(texts, format=options.time_format, errors="coerce")
    except ValueError as error:
        raise InputError(f"--time-format {options.time_format!r} is not valid: {error}.") from error
    if (unread := dates.isna() & labels.notna()).any():
        raise InputError(
            f"{texts[unread].iloc[0]!r} in line {unread.idxmax()} of column {name!r} does not fit "
            f"--time-format {options.time_format!r}. Correct the one or the other."
        )
    if "%y" in options.time_format and dates.notna().any():  # pandas puts 68 in 2068, 69 in 1969
        years = dates.dt.year.dropna().astype(int)
        for shift, rows in years.groupby(with_century(years.to_numpy() % 100) - years):
            dates.loc[rows.index] += pd.DateOffset(years=shift)
    return dates
