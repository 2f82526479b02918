"""The data frames in R's files. Each one of a workspace is a sheet."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.readers.cells import Column
from thresholdcce.readers.typed.stored import Source, Stored

_WORKSPACES = tuple(b"RD%c%c\n" % (form, version) for form in b"XAB" for version in b"23")
MARKS = (b"X\n\0\0\0", b"B\n\2\0", b"B\n\3\0", b"A\n2\n", b"A\n3\n", *_WORKSPACES)
_KIND = "an R data file"


def data_frames(source: Source) -> list[Stored]:
    rdata = source.library("rdata", _KIND)

    def dates(unit: str) -> Callable[[Any, Any], pd.DatetimeIndex]:
        def convert(numbers: Any, attributes: Any) -> pd.DatetimeIndex:
            moments = pd.to_datetime(np.ma.filled(numbers.astype(float), np.nan), unit=unit)
            zone = next(iter(attributes.get("tzone", [])), "")
            return moments.tz_localize("UTC").tz_convert(str(zone)) if zone else moments

        return convert

    def columns(frame: pd.DataFrame, positions: list[int]) -> Iterator[Column]:
        source.require_size(len(frame), len(positions))
        return (Column(frame.iloc[:, at].reset_index(drop=True)) for at in positions)

    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": dates("D"), "POSIXct": dates("s")}
    with source.open() as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of each class, such as tibble, that is read as its parent
        try:
            data = stream.read()
            suffix = ".rda" if data.startswith(_WORKSPACES) else ".rds"
            parsed = rdata.parser.parse_data(data, extension=suffix)
            content = rdata.conversion.convert(parsed, classes, default_encoding="utf-8")
        except Exception as error:  # the parser has no exception of its own
            raise source.unread(_KIND, str(error) or type(error).__name__) from error
    tables = [
        Stored(list(map(str, frame.columns)), partial(columns, frame), key and str(key))
        for key, frame in (content if isinstance(content, dict) else {None: content}).items()
        if isinstance(frame, pd.DataFrame)
    ]
    if not tables:
        raise InputError(
            f"{source.name} is {_KIND} with no data frame. Save one, or export it as CSV."
        )
    return tables
