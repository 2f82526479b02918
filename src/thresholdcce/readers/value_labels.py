"""The names that Stata, SPSS, SAS and R's haven give to a column's codes."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.panel.time.axis import read_time
from thresholdcce.readers.cells import ReadOptions
from thresholdcce.readers.tables import RawTable, cell_text, folded


class Labels(dict[Any, Any]):
    """pandas copies a frame's attrs at each step, which is slow with a label for every firm."""

    def __deepcopy__(self, memo: object) -> "Labels":
        return self


def attach(
    frame: pd.DataFrame,
    table: RawTable,
    positions: Mapping[str, int],
    unit: str,
    time: str,
    numbers: Collection[str],
) -> None:
    """Puts the labels into the frame's attrs, and those of the units in place of their codes."""
    stored = {name: table.stored[at] for name, at in positions.items() if table.stored}
    values = {name: _by_code(frame[name], own.value_labels) for name, own in stored.items()}
    titles = {name: cell_text(own.label) for name, own in stored.items()}
    for key, found in (("value_labels", values), ("variable_labels", titles)):
        frame.attrs[key] = Labels({name: own for name, own in found.items() if own})
    for name, labels in frame.attrs["value_labels"].items():
        if name in numbers:
            table.tell(positions[name], warning=_doubt_of_numbers(frame[name], labels))
        elif name == time:
            table.tell(positions[name], *_doubt_of_time(frame[name], labels))
        elif (
            name == unit
            and (units := named(frame[unit], labels)).nunique() == frame[unit].nunique()
        ):
            frame[unit] = units


def without_marked(cells: pd.DataFrame, table: RawTable, options: ReadOptions) -> pd.DataFrame:
    """--na may name a code by its label."""
    marks = {*map(folded, options.na)}
    for at, column in table.stored.items() if marks else ():
        if codes := [code for code, label in column.value_labels.items() if folded(label) in marks]:
            cells[at] = cells[at].mask(cells[at].isin(codes))
    return cells


def named(codes: pd.Series, labels: Mapping[Any, str]) -> pd.Series:
    """Each code's label, or as text the code that has none."""
    rows, distinct = pd.factorize(codes, sort=True)
    places, names = pd.factorize(
        pd.Index([labels.get(code) or cell_text(code) for code in distinct.tolist()], dtype="str")
    )
    values = pd.Categorical.from_codes(places, names).take(rows, allow_fill=True)
    return pd.Series(values, index=codes.index, name=codes.name)


def _in_use(codes: pd.Series, labels: Mapping[Any, str]) -> pd.Series:
    """The labels of the codes that occur, by code."""
    distinct = sorted(codes.dropna().unique().tolist())
    return pd.Series([labels.get(code) for code in distinct], distinct, "str")


def _example(labels: pd.Series) -> str:
    return f"holds codes, such as {cell_text(labels.index[0])} for {labels.iloc[0]!r}"


def _doubt_of_numbers(codes: pd.Series, labels: Mapping[Any, str]) -> str:
    """Stata's encode turns numbers that were held as text into their places in the alphabet."""
    used = _in_use(codes, labels)
    meant = pd.to_numeric(used.str.replace(",", "."), errors="coerce").dropna()
    differing = used[meant.index[meant != meant.index]]
    if 2 * len(differing) <= len(used):
        return ""
    return (
        f"{_example(differing)}, and the codes were used. If the labels are the values, convert "
        "them first: in Stata, with decode and destring."
    )


def _doubt_of_time(codes: pd.Series, labels: Mapping[Any, str]) -> tuple[str, str]:
    """A note and a warning. By the alphabet, encode puts 2001m10 before 2001m2."""
    used = _in_use(codes, labels)
    if used.empty or used.isna().any() or used.tolist() == list(map(cell_text, used.index)):
        return "", ""
    with suppress(InputError):
        by_code, by_label = (read_time(pd.Series(own), "") for own in (used.index, used.array))
        if (by_code.position != by_label.position).any():
            return "", (
                f"{_example(used)}. Time follows the codes, but their labels have another order "
                "or other gaps. If the labels are right, make them the time column."
            )
    return f"{_example(used)}. Time follows the codes.", ""


def _by_code(values: pd.Series, labels: Mapping[Any, str]) -> dict[Any, str]:
    """With each code in the form that the column has after reading."""
    codes: list[Any] = list(labels)
    if pd.api.types.is_numeric_dtype(values):
        numbers = pd.to_numeric(pd.Series(codes, dtype=object), errors="coerce")
        codes = [int(code) if code % 1 == 0 else code for code in numbers.tolist()]
    elif values.dtype.kind == "M":
        return {}
    else:
        codes = list(map(cell_text, codes))
    pairs = zip(codes, map(cell_text, labels.values()), strict=True)
    return {code: label for code, label in pairs if label and pd.notna(code)}
