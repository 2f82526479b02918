"""The names that Stata, SPSS, SAS and R's haven give to a column's codes."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from thresholdcce.readers.cells import Column
from thresholdcce.readers.tables import cell_text


class Labels(dict[Any, Any]):
    """pandas copies a frame's attrs at each step, which is slow with a label for every firm."""

    def __deepcopy__(self, memo: object) -> "Labels":
        return self


def attributes(frame: pd.DataFrame, stored: Mapping[str, Column]) -> dict[str, Labels]:
    """For the frame's attrs: the labels of its columns' values, and of the columns themselves."""
    values = {name: _by_code(frame[name], column.value_labels) for name, column in stored.items()}
    titles = {name: cell_text(column.label) for name, column in stored.items()}
    return {
        key: Labels({name: found for name, found in own.items() if found})
        for key, own in (("value_labels", values), ("variable_labels", titles))
    }


def named(codes: pd.Series, labels: Mapping[Any, str]) -> pd.Series:
    """Each code's label, or as text the code that has none."""
    rows, distinct = pd.factorize(codes, sort=True)
    places, names = pd.factorize(
        pd.Index([labels.get(code) or cell_text(code) for code in distinct.tolist()], dtype="str")
    )
    values = pd.Categorical.from_codes(places, names).take(rows, allow_fill=True)
    return pd.Series(values, index=codes.index, name=codes.name)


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
