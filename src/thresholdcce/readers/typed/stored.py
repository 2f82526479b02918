"""What the readers of typed files share."""

from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from thresholdcce import limits
from thresholdcce.errors import InputError
from thresholdcce.readers.cells import SPLIT, Column, Opener
from thresholdcce.readers.encoding import Decoder


class TypedFile(NamedTuple):
    open: Opener
    name: str
    decoder: Decoder

    def require_size(self, rows: int, columns: int) -> None:
        limits.require_within(rows, limits.ROWS, self.name, "rows", SPLIT)
        limits.require_within(rows * columns, limits.TABLE_CELLS, self.name, "cells", SPLIT)

    def unread(self, kind: str, error: object) -> InputError:
        return InputError(
            f"{self.name} is {kind} that cannot be read here ({error}). Check that it is whole, "
            "or export the data as CSV."
        )

    def library(self, module: str, kind: str) -> Any:
        try:
            return import_module(module)
        except ImportError:
            raise InputError(
                f"{self.name} is {kind}, which needs the extra thresholdcce[formats]. Install "
                f"that, or just run `pip install {module}`; or export the data as CSV or Stata."
            ) from None

    def texts(self, raw: list[str]) -> list[str]:
        """For text that a library read as Latin-1, which keeps every byte as it is."""
        return self.decoder.decode([text.encode("latin-1") for text in raw])

    def column(self, values: pd.Series, label: str | None, labels: dict[Any, str]) -> Column:
        """The same for a whole column, with its label and those of its values."""
        if pd.api.types.is_string_dtype(values.dtype):
            codes, distinct = pd.factorize(values)
            values = coded_text(codes, self.texts(distinct.tolist()))
            keys: list[Any] = self.texts(list(map(str, labels)))
        else:
            keys = list(labels)
        label, *names = self.texts([label or "", *labels.values()])
        return Column(values, label, dict(zip(keys, names, strict=True)))


class Stored(NamedTuple):
    """A table. Columns are converted only when asked for, so that no other can block them."""

    header: list[str]
    columns: Callable[[list[int]], Iterator[Column]]
    title: str | None = None


class UnknownTypeError(Exception):
    """What a column is, and the remedy. Its storage might pass for numbers, so it is not read."""


def coded_text(codes: np.ndarray, texts: list[str]) -> pd.Series:
    """A code of -1 is missing."""
    return pd.Series(pd.array(texts, "str").take(codes, allow_fill=True))


def from_levels(levels: pd.Series, codes: np.ndarray, ordered: bool) -> pd.Series:
    """The values of a factor. Text keeps its order, which may be that of time."""
    values = pd.Series(levels.array.take(codes, allow_fill=True))
    if ordered and isinstance(levels.dtype, pd.StringDtype):
        return values.astype(pd.CategoricalDtype(levels.dropna().unique(), ordered=True))
    return values
