"""Parquet and Feather files."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, BinaryIO

import pandas as pd
import pyarrow as pa
from pyarrow import types

from thresholdcce import limits
from thresholdcce.readers.cells import SPLIT, Column
from thresholdcce.readers.typed.dates import in_unknown_zone, in_zone, on_the_clock
from thresholdcce.readers.typed.r_columns import column_of
from thresholdcce.readers.typed.r_format import NA_INTEGER, RObject, Type, parse
from thresholdcce.readers.typed.stored import (
    Stored,
    TypedFile,
    UnknownTypeError,
    coded_text,
    from_levels,
)

_REMEDY = "which cannot be used. Save it as numbers, text or dates."
_FORMER_FREQUENCIES = {"A": "Y", "H": "h", "T": "min", "S": "s", "L": "ms", "U": "us", "N": "ns"}


def parquet(source: TypedFile) -> list[Stored]:
    from pyarrow.parquet import ParquetFile

    with source.open() as stream:
        file = ParquetFile(stream)
        schema, about = file.schema_arrow, file.metadata

    def columns(positions: list[int]) -> Iterator[Column]:
        size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        source.require_size(about.num_rows, len(positions))
        limits.require_within(size, limits.UNPACKED_BYTES, source.name, "bytes unpacked", SPLIT)
        names = [schema.names[at] for at in positions]
        with source.open() as stream:
            # In nanoseconds, Spark's dates after 2262 would wrap around.
            table = ParquetFile(stream, coerce_int96_timestamp_unit="us").read(names)
        return _columns(table.select(names), source)

    return [Stored(schema.names, columns)]


def feather(source: TypedFile) -> list[Stored]:
    with source.open() as stream:
        schema, _ = _batches(stream)

    def columns(positions: list[int]) -> Iterator[Column]:
        kept, rows = [], 0
        with source.open() as stream:
            for batch in _batches(stream)[1]:
                source.require_size(rows := rows + batch.num_rows, len(positions))
                kept.append(batch.select(positions))
        chosen = pa.schema([schema.field(at) for at in positions])
        return _columns(pa.Table.from_batches(kept, kept[0].schema if kept else chosen), source)

    return [Stored(schema.names, columns)]


def _batches(stream: BinaryIO) -> tuple[pa.Schema, Iterable[pa.RecordBatch]]:
    from pyarrow import feather, ipc

    mark = stream.read(4)
    stream.seek(0)
    if mark == b"FEA1":  # the first version, which is never compressed
        table = feather.read_table(stream)
        return table.schema, table.to_batches()
    if mark == b"ARRO":
        reader = ipc.open_file(stream)
        return reader.schema, map(reader.get_batch, range(reader.num_record_batches))
    reader = ipc.open_stream(stream)
    return reader.schema, reader


def _columns(table: pa.Table, source: TypedFile) -> Iterator[Column]:
    for field, chunks in zip(table.schema, table.columns, strict=True):
        about = (table.schema.metadata or {}) | (field.metadata or {})
        yield _column(chunks.combine_chunks(), about, source)


def _column(array: pa.Array, about: dict[bytes, bytes], source: TypedFile) -> Column:
    kind = array.type
    if types.is_dictionary(kind):
        levels = _column(array.dictionary, about, source)
        codes = array.indices.cast(pa.int64()).fill_null(-1).to_numpy()
        return levels._replace(values=from_levels(levels.values, codes, kind.ordered))
    # Whether pyarrow knows an extension depends on what has been imported before.
    if isinstance(kind, pa.BaseExtensionType):
        details = getattr(kind, "__arrow_ext_serialize__", bytes)()
        return _extension(kind.extension_name, details, array.storage, source)
    if name := about.get(b"ARROW:extension:name"):
        return _extension(name.decode(), about.get(b"ARROW:extension:metadata", b""), array, source)
    if types.is_run_end_encoded(kind):
        from pyarrow.compute import run_end_decode

        return _column(run_end_decode(array), about, source)
    if types.is_timestamp(kind):
        moments = array.cast(pa.timestamp(kind.unit)).to_pandas()
        if kind.tz:
            return in_zone(moments, kind.tz)
        return in_unknown_zone(moments) if b"r" in about else on_the_clock(moments)
    return Column(_plain(array, source))


def _plain(array: pa.Array, source: TypedFile) -> pd.Series:
    kind = array.type
    if types.is_decimal(kind):
        with suppress(pa.ArrowInvalid):
            return _plain(array.cast(pa.int64()), source)
        text = array.cast(pa.string())  # so that it is rounded as text is
        return (text.cast(pa.float64()) if kind.scale else text).to_pandas()
    if types.is_null(kind) or types.is_float16(kind):
        return array.cast(pa.float64()).to_pandas()
    if types.is_time(kind):
        return array.cast(pa.string()).to_pandas()
    if "binary" in str(kind) and not types.is_nested(kind):  # old programs store text so
        codes, distinct = pd.factorize(array.to_pandas())
        if any(re.search(rb"[\0-\x08]", value) for value in distinct):
            return coded_text(codes, [value.hex() for value in distinct])
        return coded_text(codes, source.decoder.decode(distinct.tolist()))
    if types.is_nested(kind) or types.is_interval(kind):
        raise UnknownTypeError(f"of the type {kind}, {_REMEDY}")
    if types.is_integer(kind) or types.is_boolean(kind):  # as floats, long identifiers would merge
        whole = array.cast(pa.uint64() if kind == pa.uint64() else pa.int64())
        gaps = whole.is_null().to_numpy(zero_copy_only=False)
        return pd.Series(pd.arrays.IntegerArray(whole.fill_null(0).to_numpy(), gaps), copy=True)
    return array.to_pandas(date_as_object=False)


def _extension(name: str, details: bytes, storage: pa.Array, source: TypedFile) -> Column:
    match name:
        case "pandas.period":
            ordinals = storage.fill_null(pd.NaT.value).to_numpy()
            frequency = re.sub(
                r"(?<![-A-Za-z])[A-Z](?![A-Za-z])",
                lambda letter: _FORMER_FREQUENCIES.get(letter[0], letter[0]),
                json.loads(details)["freq"],
            )
            return Column(pd.Series(pd.PeriodIndex.from_ordinals(ordinals, freq=frequency)))
        case "pandas.interval":  # as pd.cut makes them: names of groups, in their order
            ends: list[Any] = [end.to_pandas() for end in storage.flatten()]
            intervals = pd.IntervalIndex.from_arrays(*ends, json.loads(details)["closed"])
            codes, levels = pd.factorize(intervals, sort=True)
            return Column(from_levels(pd.Series(levels.map(str), dtype="str"), codes, True))
        case "arrow.uuid":
            return Column(storage.to_pandas().map(bytes.hex, na_action="ignore").astype("str"))
        case "arrow.bool8":
            return Column(_plain(storage.cast(pa.bool_()), source))
        case "arrow.json":
            return Column(_plain(storage, source))
        case "arrow.r.vctrs":  # the details are an empty vector of R's, with class and attributes
            return column_of(_as_in_r(storage, parse(details)[0]), source)
    raise UnknownTypeError(f"of the type {name}, {_REMEDY}")


def _as_in_r(array: pa.Array, empty: RObject) -> RObject:
    match empty.type:
        case Type.LIST if types.is_struct(array.type):
            value = list(map(_as_in_r, array.flatten(), empty.value))
        case Type.LOGICAL | Type.INTEGER:
            value = array.cast(pa.int32()).fill_null(NA_INTEGER).to_numpy()
        case Type.DOUBLE:
            value = array.to_numpy(zero_copy_only=False)
        case _:
            value = array.to_pylist()
    return RObject(empty.type, value, empty.attributes)
