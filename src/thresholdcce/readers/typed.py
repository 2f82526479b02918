"""Files whose columns have types: Stata, Parquet, Feather, SPSS, SAS and R."""

import struct
import warnings
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from thresholdcce import limits
from thresholdcce.errors import InputError
from thresholdcce.readers.cells import SPLIT, Opener, Reading, Sheet, damaged

# Gives the named columns, or without names a frame that has all of their names.
Loader = Callable[[BinaryIO, str, list[str] | None], pd.DataFrame]

_R_MARKS = (b"X\n\0\0\0", b"B\n\2\0", b"B\n\3\0", b"A\n2\n", b"A\n3\n")
_R_WORKSPACES = tuple(b"RD%c%c\n" % (form, version) for form in b"XAB" for version in b"23")


def open_typed(opener: Opener, head: bytes, file: str, part: str | None) -> list[Sheet] | None:
    """None if the file's first bytes are those of no such format."""
    name = part or file
    if head.startswith(_R_MARKS + _R_WORKSPACES):
        return _r_sheets(opener, head.startswith(_R_WORKSPACES), file, part)
    load: Loader
    if head.startswith(b"PAR1"):
        load = _parquet
    elif head.startswith((b"ARROW1", b"FEA1", b"\xff\xff\xff\xff")):
        load = _feather
    elif head.startswith((b"$FL2", b"$FL3")):
        load = partial(_readstat, "an SPSS file", "read_sav")
    elif b"SPSS PORT FILE" in head:
        load = partial(_readstat, "an SPSS portable file", "read_por")
    elif head.startswith(b"HEADER RECORD*******LIB"):
        load = partial(_readstat, "a SAS transport file", "read_xport")
    elif head[12:16] == b"\xc2\xea\x81\x60":
        load = partial(_readstat, "a SAS file", "read_sas7bdat")
    elif head.startswith(b"<stata_dta>") or (".dta" in name.lower()[-8:] and b"\0" in head):
        load = _stata
    else:
        return None

    def columns(wanted: list[str] | None) -> pd.DataFrame:
        try:
            with opener() as stream:
                return load(stream, name, wanted)
        except InputError:
            raise
        except (ValueError, OSError, struct.error, KeyError, IndexError, StopIteration) as error:
            if str(error).startswith("Version of given Stata file"):
                raise _unread(name, "a Stata file", error) from error
            raise damaged(name, error) from error

    return [Sheet(file, part, [_reading(list(columns(None).columns), columns)])]


def _reading(header: list[str], columns: Callable[[list[str]], pd.DataFrame]) -> Reading:
    return Reading(lambda: iter([(0, header)]), columns=columns)


def _library(module: str, name: str, kind: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"{name} is {kind}, which needs the extra thresholdcce[formats]. Install that, or "
            f"just run `pip install {module}`; or export the data as CSV or Stata."
        ) from None


def _unread(name: str, kind: str, error: object) -> InputError:
    return InputError(
        f"{name} is {kind} that cannot be read here ({error}). Check that it is whole, or export "
        "the data as CSV."
    )


def _require_size(rows: int, columns: int, name: str) -> None:
    limits.require_within(rows, limits.ROWS, name, "rows", SPLIT)
    limits.require_within(rows * columns, limits.TABLE_CELLS, name, "cells", SPLIT)


def _parquet(stream: BinaryIO, name: str, wanted: list[str] | None) -> pd.DataFrame:
    from pyarrow.parquet import ParquetFile

    parquet = ParquetFile(stream)
    if wanted is None:
        return pd.DataFrame(columns=parquet.schema_arrow.names)
    about = parquet.metadata
    size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    _require_size(about.num_rows, len(wanted), name)
    limits.require_within(size, limits.UNPACKED_BYTES, name, "bytes unpacked", SPLIT)
    return parquet.read(wanted).to_pandas(ignore_metadata=True)


def _stata(stream: BinaryIO, name: str, wanted: list[str] | None) -> pd.DataFrame:
    # Value labels stay numbers, as Stata's own estimators read them.
    with pd.read_stata(stream, iterator=True, convert_categoricals=False) as reader:
        names = list(reader.variable_labels())
        if wanted is None:
            return pd.DataFrame(columns=names)
        _require_size(reader._nobs, len(wanted), name)
        formats = dict(zip(names, reader._fmtlist, strict=True))
        frame = reader.read(columns=wanted)
    years = [column for column in wanted if formats[column].startswith(("%ty", "%-ty"))]
    return frame.assign(**{c: frame[c].dt.year for c in years if frame[c].dtype.kind == "M"})


def _feather(stream: BinaryIO, name: str, wanted: list[str] | None) -> pd.DataFrame:
    from pyarrow import Table, concat_tables, feather, ipc

    mark = stream.read(4)
    stream.seek(0)
    if mark == b"FEA1":  # the first version, which is never compressed
        batches = feather.read_table(stream).to_batches()
        schema = batches[0].schema
    elif mark == b"ARRO":
        reader = ipc.open_file(stream)
        schema, batches = reader.schema, map(reader.get_batch, range(reader.num_record_batches))
    else:
        batches = ipc.open_stream(stream)
        schema = batches.schema
    if wanted is None:
        return pd.DataFrame(columns=schema.names)
    kept, rows = [schema.empty_table().select(wanted)], 0
    for batch in batches:
        _require_size(rows := rows + batch.num_rows, len(wanted), name)
        kept.append(Table.from_batches([batch.select(wanted)]))
    return concat_tables(kept).to_pandas(ignore_metadata=True)


def _readstat(
    kind: str, function: str, stream: BinaryIO, name: str, wanted: list[str] | None
) -> pd.DataFrame:
    """Value labels stay numbers, and the values that the file declares missing are missing."""
    pyreadstat = _library("pyreadstat", name, kind)
    read = getattr(pyreadstat, function)
    try:
        _, about = read(stream, metadataonly=True)
        if wanted is None:
            return pd.DataFrame(columns=about.column_names)
        _require_size(about.number_rows or 0, len(wanted), name)
        stream.seek(0)
        return read(stream, usecols=wanted, row_limit=limits.ROWS + 1)[0][wanted]
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise _unread(name, kind, error) from error


def _r_sheets(opener: Opener, workspace: bool, file: str, part: str | None) -> list[Sheet]:
    """Each data frame of a workspace is a sheet."""
    name, kind = part or file, "an R data file"
    rdata = _library("rdata", name, kind)

    def dates(unit: str) -> Callable[[Any, Any], pd.DatetimeIndex]:
        def convert(numbers: Any, attributes: Any) -> pd.DatetimeIndex:
            moments = pd.to_datetime(np.ma.filled(numbers.astype(float), np.nan), unit=unit)
            zone = next(iter(attributes.get("tzone", [])), "")
            return moments.tz_localize("UTC").tz_convert(str(zone)) if zone else moments

        return convert

    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": dates("D"), "POSIXct": dates("s")}
    with opener() as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of each class, such as tibble, that is read as its parent
        try:
            parsed = rdata.parser.parse_data(
                stream.read(), extension=".rda" if workspace else ".rds"
            )
            content = rdata.conversion.convert(parsed, classes, default_encoding="utf-8")
        except Exception as error:  # the parser has no exception of its own
            raise _unread(name, kind, str(error) or type(error).__name__) from error
    objects = content if isinstance(content, dict) else {None: content}
    sheets = []
    for key, frame in objects.items():
        if isinstance(frame, pd.DataFrame):
            _require_size(len(frame), 1, name)
            frame = frame.rename(columns=str)
            title = "/".join(map(str, filter(None, (part, key)))) or None
            sheets.append(Sheet(file, title, [_reading(list(frame.columns), frame.__getitem__)]))
    if not sheets:
        raise InputError(f"{name} is {kind} with no data frame. Save one, or export it as CSV.")
    return sheets
