"""Reads the columns of a user's panel from a file."""

from pathlib import Path

import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.readers.numbers import is_missing, numeric_marks, parse_numbers, plain_year
from thresholdcce.readers.sheets import ReadOptions, open_sheets
from thresholdcce.readers.tables import Table, cell_text, find_table, folded
from thresholdcce.wording import listing, suggest, suggest_column


def read_panel(
    path: Path, unit: str, time: str, numbers: list[str], options: ReadOptions
) -> tuple[pd.DataFrame, list[str]]:
    """The columns under the names asked for, on the file's line numbers, and notes for the user."""
    names = list(dict.fromkeys([unit, time, *numbers]))
    table = _choose_table(path, names, options)
    positions: dict[str, int] = {}
    for name in names:
        if (position := table.position(name)) is None:
            hint = suggest_column(name, filter(None, table.header))
            raise InputError(f"{table.sheet.name} has no column {name!r}. {hint}")
        if twin := next((other for other, at in positions.items() if at == position), None):
            raise InputError(f"{twin!r} and {name!r} are the same column. Spell it in one way.")
        positions[name] = position

    cells = table.read(list(positions.values()))
    notes = table.sheet.notes + table.notes + table.remark_notes
    labels = {name: _labels(cells[positions[name]], options) for name in (unit, time)}
    is_total = labels[unit].astype("str").str.fullmatch("(?i)(grand )?totals?|sum|mean|average")
    totals = cells.index[is_total & labels[time].isna()]
    if len(totals):
        notes.append(f"Skipped the totals in line {listing(totals)} of {table.sheet.name}.")
    cells = cells.drop(totals)

    values = parse_numbers(
        cells[[positions[name] for name in dict.fromkeys(numbers)]], table, options
    )
    frame = pd.DataFrame({name: values[positions[name]] for name in numbers})
    if unit not in numbers:
        frame[unit] = _units(labels[unit].drop(totals), options)
    if time not in numbers:
        frame[time] = _times(labels[time].drop(totals), time, options)
    return frame, notes


def _choose_table(path: Path, names: list[str], options: ReadOptions) -> Table:
    sheets = open_sheets(path, options)
    if options.sheet is not None:
        parts = [sheet.part for sheet in sheets if sheet.part]
        sheets = [sheet for sheet in sheets if folded(sheet.part or "") == folded(options.sheet)]
        if not sheets:
            hint = suggest(options.sheet, parts) if parts else "It has none; leave out --sheet."
            raise InputError(f"{path.name} has no sheet {options.sheet!r}. {hint}")
    wanted = set(map(folded, names))
    found = (
        find_table(sheet, lambda labels: len(wanted & {*map(folded, labels)})) for sheet in sheets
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


def _labels(cells: pd.Series, options: ReadOptions) -> pd.Series:
    """Text without padding, and missing where it is empty. Typed columns stay as they are."""
    if pd.api.types.is_numeric_dtype(cells):
        return cells.mask(cells.isin(numeric_marks(options)))
    if cells.dtype != object and not isinstance(cells.dtype, pd.StringDtype):
        return cells
    codes, distinct = pd.factorize(cells)
    texts = pd.array([cell_text(cell) or None for cell in distinct], dtype="str")
    return pd.Series(texts.take(codes, allow_fill=True), index=cells.index)


def _units(labels: pd.Series, options: ReadOptions) -> pd.Series:
    if not isinstance(labels.dtype, pd.StringDtype):
        return labels
    missing = is_missing(labels, options)
    # Among numbered units NA means missing. Among names it is Namibia.
    if labels[~missing].str.fullmatch(r"\d+").all():
        return labels.mask(missing)
    return labels.mask(missing & ~labels.str.isalpha())


def _times(labels: pd.Series, name: str, options: ReadOptions) -> pd.Series:
    if labels.dtype.kind == "M":
        return labels
    if isinstance(labels.dtype, pd.StringDtype):
        labels = labels.mask(is_missing(labels, options))
        labels = labels.map({label: plain_year(label) for label in labels.dropna().unique()})
    if options.time_format is None:
        return labels
    try:
        dates = pd.to_datetime(labels.astype("str"), format=options.time_format, errors="coerce")
    except ValueError as error:
        raise InputError(f"--time-format {options.time_format!r} is not valid: {error}.") from error
    if (unread := dates.isna() & labels.notna()).any():
        raise InputError(
            f"{labels[unread].iloc[0]!r} in line {unread.idxmax()} of column {name!r} does not fit "
            f"--time-format {options.time_format!r}. Correct the one or the other."
        )
    return dates
