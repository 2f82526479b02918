"""Reads the columns of a user's panel from a file."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.readers import value_labels
from thresholdcce.readers.cells import ReadOptions, Sheet
from thresholdcce.readers.clean import read_clean
from thresholdcce.readers.flags import idle, idle_in
from thresholdcce.readers.keys import groups, merged_codes, tidied, times, units
from thresholdcce.readers.numbers import (
    is_dated,
    parse_numbers,
)
from thresholdcce.readers.sheets import open_sheets
from thresholdcce.readers.subheaders import without_subheaders
from thresholdcce.readers.tables import RawTable, find_table, folded
from thresholdcce.wording import counted, listing, suggest, suggest_column

_LONG = (
    "A long table is needed, with a row for each unit and period and a column for each variable. "
    "Reshape it first: melt or wide_to_long in pandas, pivot_longer in R, reshape long in Stata."
)


class MissingColumnError(InputError):
    """The file has a table, but not with a column for each name."""


def read_panel(
    path: Path,
    unit: str,
    time: str,
    numbers: Sequence[str],
    options: ReadOptions,
    labels: Sequence[str] = (),
) -> tuple[pd.DataFrame, list[str]]:
    """The columns under the names asked for, on the file's line numbers, and notes for the user.

    Each of `labels` is read as numbers if it holds nothing else, and otherwise as text.
    The frame's attrs hold a typed file's "value_labels" and "variable_labels". A labelled column
    keeps its codes, but units go by their labels if no two share one.
    """
    names = list(dict.fromkeys([unit, time, *numbers, *labels]))
    table = _choose_table(path, names, options)
    positions: dict[str, int] = {}
    for name in names:
        if (position := table.position(name)) is None:
            raise _missing_column(table, name, unit, time, numbers)
        if twin := next((other for other, at in positions.items() if at == position), None):
            raise InputError(f"{twin!r} and {name!r} are the same column. Spell it in one way.")
        positions[name] = position
    labels = [name for name in dict.fromkeys(labels) if name not in (unit, time)]
    numbers = list(dict.fromkeys(numbers))
    ids, texts, floats = ([positions[n] for n in role] for role in ((unit, time), labels, numbers))
    clean = read_clean(table, ids, texts, floats, options)
    stated = options
    cells, options = clean or (table.read(list(positions.values())), options)
    notes = table.remark_notes
    cells = without_subheaders(cells, ids, floats, table, options)
    cells = value_labels.without_marked(cells, table, options)
    keys = pd.DataFrame({name: tidied(cells[positions[name]], options) for name in (unit, time)})
    undated = keys[unit][keys[time].isna()].astype("str")
    totals = undated.index[undated.str.fullmatch("(?i)(grand )?totals?|sum|mean|average")]
    if len(totals):
        notes.append(f"Skipped the totals in line {listing(totals)} of {table.sheet.name}.")
        cells, keys = cells.drop(totals), keys.drop(totals)
    keys = _fill_down(keys, options, notes)

    values = parse_numbers(cells[floats], table, options)
    columns = {name: values[positions[name]] for name in numbers}
    for name in labels:
        own = cells[positions[name]]
        if name not in numbers:
            columns[name] = groups(own, positions[name], table, options)
        elif twins := merged_codes(tidied(own, options), columns[name]):
            warning = f"is used as a number, so {twins[0]!r} and {twins[1]!r} count as one value."
            table.tell(positions[name], warning=warning)
    if unit not in numbers or options.fill_down:
        columns[unit] = units(keys[unit], positions[unit], table, options)
    if as_time := (time not in numbers or options.fill_down):
        columns[time] = times(keys[time], options)
    frame = pd.DataFrame(columns, copy=False)
    value_labels.attach(frame, table, positions, unit, time, numbers)
    if is_dated(keys[time]) or not as_time:
        reason = f"{time!r} {'holds dates already' if as_time else 'is used as a number'}"
        notes += idle(stated, time_format=reason)
    return frame, table.sheet.all_notes + table.notes + notes + idle_in([table], stated)


def read_header(path: Path, unit: str, time: str, options: ReadOptions) -> list[str]:
    """The names of all columns in the table that has these two."""
    table = _choose_table(path, [unit, time], options)
    for name in (unit, time):
        if table.position(name) is None:
            raise _missing_column(table, name, unit, time, [])
    return list(filter(None, table.header))


def chosen_sheets(path: Path, options: ReadOptions) -> list[Sheet]:
    sheets = open_sheets(path, options)
    if options.sheet is None:
        return sheets
    if chosen := [sheet for sheet in sheets if folded(sheet.part or "") == folded(options.sheet)]:
        return chosen
    parts = [sheet.part for sheet in sheets if sheet.part]
    hint = suggest(options.sheet, parts) if parts else "It has none; leave out --sheet."
    raise InputError(f"{path.name} has no sheet {options.sheet!r}. {hint}")


def _choose_table(path: Path, names: list[str], options: ReadOptions) -> RawTable:
    wanted = set(map(folded, names))
    found = (
        find_table(sheet, lambda labels: len(wanted & {*map(folded, labels)}))
        for sheet in chosen_sheets(path, options)
    )
    tables = [table for table in found if table]
    if not tables:
        raise InputError(f"{path.name} holds no table. Check that it is the right file.")
    whole = [table.sheet.part for table in tables if table.score == len(wanted)]
    if len(whole) > 1:
        raise InputError(
            f"{path.name} has these columns in {listing(map(repr, whole))}. Choose one with "
            "--sheet."
        )
    return max(tables, key=lambda table: table.score)


def _missing_column(
    table: RawTable, name: str, unit: str, time: str, numbers: Sequence[str]
) -> MissingColumnError:
    header = list(filter(None, table.header))
    lacks = f"{table.sheet.name} has no column {name!r}."
    present = {*map(folded, header)}
    absent = [number for number in numbers if folded(number) not in present]
    if absent and folded(time) not in present and (periods := _period_columns(header, numbers)):
        return MissingColumnError(
            f"{lacks} It looks wide: the years or periods run across the columns "
            f"({listing(periods, 3)}). {_LONG}"
        )
    hint = suggest_column(name, header)
    if name == unit and folded(time) in present and absent and len(header) > 2 * len(numbers):
        hint += f" If the units run across the columns, the table is wide. {_LONG}"
    hint += f" {table.sheet.decoder.hint(name, header)}"
    return MissingColumnError(f"{lacks} {hint}".rstrip())


def _period_columns(header: list[str], numbers: Sequence[str]) -> list[str]:
    """Three or more columns such as 1994 and x_1994, or x1 where x is wanted."""
    wanted = {*map(folded, numbers)}
    stems = {
        label: re.sub(r"[\W_\d]+", "", folded(label)) for label in header if re.search(r"\d", label)
    }
    counts = Counter(stems.values())
    found = [
        label
        for label, stem in stems.items()
        if re.search(r"(?<!\d)(19|20)\d\d", label) or (counts[stem] > 2 and stem in {"", *wanted})
    ]
    return found if len(found) > 2 else []


def _fill_down(keys: pd.DataFrame, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """Merged cells leave their value in the first row only when a sheet is saved as text."""
    for name, other in zip(keys, keys.columns[::-1], strict=True):
        blank = keys[name].isna()
        if options.fill_down and blank.any():
            notes.append(f"Filled {counted(blank.sum(), 'empty cell')} of {name!r} from above.")
        elif blank.mean() > 0.5 and not blank.iloc[0] and keys[other][blank].notna().all():
            raise InputError(
                f"Column {name!r} is empty in row {blank.idxmax()} and most others, as if its "
                "cells were merged. If an empty cell repeats the one above, give --fill-down."
            )
    return keys.ffill() if options.fill_down else keys
