"""Stata's files."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd
from pandas.io.stata import StataReader

from thresholdcce.readers.cells import Column
from thresholdcce.readers.typed.stored import Stored, TypedFile

_FIRST_UNICODE = 118  # the format of Stata 14
_LARGEST_CODE = 2_147_483_620  # those above stand for .a to .z


class _Reader(StataReader):
    def _set_encoding(self) -> None:
        self._encoding = "latin-1"  # to be decoded later: pandas takes no encoding


@contextmanager
def _opened(source: TypedFile) -> Iterator[_Reader]:
    with source.open() as stream, _Reader(stream, convert_categoricals=False) as reader:
        try:
            reader.variable_labels()
        except ValueError as error:
            if "supports importing versions" in str(error):
                raise source.unread("a Stata file", "its version is not known") from error
            raise
        yield reader


def table(source: TypedFile) -> list[Stored]:
    with _opened(source) as reader:
        names = list(reader._varlist)
        source.decoder.declared = "utf-8" if reader._format_version >= _FIRST_UNICODE else None

    def columns(positions: list[int]) -> Iterator[Column]:
        with _opened(source) as reader:
            source.require_size(reader._nobs, len(positions))
            titles, formats, sets = reader.variable_labels(), reader._fmtlist, reader._lbllist
            reader._fmtlist = list(map(_for_pandas, formats))
            frame = reader.read(columns=[names[at] for at in positions])
            tables = reader.value_labels()
        for at in positions:
            values, labels = frame[names[at]], tables.get(sets[at], {})
            if "tC" in formats[at][:4] and values.dtype.kind == "M":
                values = _without_leap_seconds(values)
            labels = {int(code): text for code, text in labels.items() if code <= _LARGEST_CODE}
            yield source.column(values, titles[names[at]], labels)

    return [Stored(source.texts(names), columns)]


def _for_pandas(shown: str) -> str:
    """It knows no dates that are aligned left or count leap seconds. A year stays a number."""
    return re.sub("^%ty.*", "%g", shown.replace("%-", "%").replace("%tC", "%tc"))


def _without_leap_seconds(moments: pd.Series) -> pd.Series:
    """There have been 27, so a whole minute comes out up to 27 seconds late."""
    return moments.dt.floor("min") if moments.dt.second.max() <= 27 else moments
