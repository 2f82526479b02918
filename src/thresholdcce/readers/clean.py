"""The quick way through a text file that needs no tidying.

It gives up at anything that `Table.read` might treat differently, so both give the same values.
"""

import codecs
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from thresholdcce import limits
from thresholdcce.readers.cells import ReadOptions, Text
from thresholdcce.readers.encoding import GUESSES
from thresholdcce.readers.numbers import DASHES, MISSING
from thresholdcce.readers.tables import Table, cell_text

_BLOCK = 1 << 21
_BLANKS = [case(mark) for mark in MISSING if mark not in DASHES for case in (str, str.upper)]
_BLANKS += ["NaN", "None"]
_REMARKS = (b"source", b"note", b"data from database", b"last updated")


class _NotCleanError(Exception):
    pass


def read_clean(
    table: Table, keys: list[int], labels: list[int], numbers: list[int], options: ReadOptions
) -> tuple[pd.DataFrame, ReadOptions] | None:
    """The cells as `Table.read` gives them, but with `numbers` as floats if they all are.

    `keys` are the unit and the time. The options gain the decimal mark, if the floats proved it.
    """
    source = table.reading.text
    if not source or table.reading.delimiter == " " or not str(table.reading.delimiter).isascii():
        return None
    size = source.lines * len({*keys, *labels, *numbers})
    if source.encoding not in ("utf-8", "utf-8-sig", *GUESSES) or size > limits.TABLE_CELLS:
        return None
    texts = list(dict.fromkeys([*keys, *labels]))
    floats = [position for position in numbers if position not in texts]
    proven = options.decimal or _proven_mark(table, floats)
    attempts: list[tuple[list[int], list[int]]] = [([*texts, *floats], [])]
    if proven or table.reading.delimiter == ",":
        attempts.insert(0, (texts, floats))
    for as_text, as_floats in attempts:
        try:
            cells = _read(table, source, as_text, as_floats, proven or ".")
        except (pa.ArrowInvalid, _NotCleanError):
            continue
        # Rows without a unit or a time may be empty, notes, totals or a second header.
        for key in keys:
            if {"", table.header[key]} & {*map(cell_text, cells[key].cat.categories)}:
                return None
        if not as_floats:
            return cells, options
        shared = (cells[at].cat.categories for at in as_text if at in numbers or at in labels)
        if proven or not any(found.str.contains(",", regex=False).any() for found in shared):
            return cells, replace(options, decimal=proven)
    return None


def _proven_mark(table: Table, positions: list[int]) -> str | None:
    """From a number near the top that cannot have a thousands mark."""
    rows = (cells for line, cells in table.reading.rows() if line > table.line)
    for cells in islice(rows, 100):
        for cell in (cells[at] for at in positions if at < len(cells)):
            if match := re.fullmatch(r"-?(?:0([.,])\d+|\d+([.,])(?:\d\d?|\d{4,}))", cell):
                return match[1] or match[2]
    return None


def _read(
    table: Table, source: Text, texts: list[int], floats: list[int], mark: str
) -> pd.DataFrame:
    delimiter = str(table.reading.delimiter)
    types = dict.fromkeys(map(str, texts), pa.dictionary(pa.int32(), pa.string()))
    types |= dict.fromkeys(map(str, floats), pa.float64())
    settings = (
        csv.ReadOptions(
            column_names=[str(at) for at in range(len(table.header))],
            use_threads=False,
            block_size=2 * _BLOCK,
            encoding=source.encoding if source.encoding in GUESSES else "utf8",
        ),
        csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
        csv.ConvertOptions(
            column_types=types, include_columns=list(types), null_values=_BLANKS, decimal_point=mark
        ),
    )
    numbers = {at: np.empty(source.lines) for at in floats}
    chunks: dict[int, list[pa.Array]] = {at: [] for at in texts}
    rows = 0
    with source.open() as stream:
        if any(b"\r" in stream.readline().rstrip(b"\r\n") for _ in range(table.line)):
            raise _NotCleanError
        for block in _blocks(stream):
            lines = _count_plain_lines(block, delimiter)
            part = csv.read_csv(pa.py_buffer(block), *settings)
            if part.num_rows != lines:
                raise _NotCleanError
            for at, values in numbers.items():
                column = part[str(at)]
                values[rows : rows + lines] = found = column.to_numpy()
                if np.count_nonzero(np.isfinite(found)) + column.null_count != lines:
                    raise _NotCleanError
            for at, kept in chunks.items():
                kept += part[str(at)].chunks
            rows += lines
    if not rows:
        raise _NotCleanError
    columns = {at: values[:rows] for at, values in numbers.items()}
    columns |= {at: pa.chunked_array(chunks.pop(at)).to_pandas().array for at in texts}
    return pd.DataFrame(columns, index=range(table.line + 1, table.line + 1 + rows), copy=False)


def _blocks(stream: BinaryIO) -> Iterator[bytes]:
    while block := stream.read(_BLOCK) + stream.readline():
        if block.endswith((b"\n\n", b"\n\r\n")):  # harmless at the end of the file
            if stream.read(_BLOCK).strip(b"\r\n") or stream.read(1):
                raise _NotCleanError
            block = block.rstrip(b"\r\n")
        yield block if block.endswith(b"\n") else block + b"\n"


def _count_plain_lines(block: bytes, delimiter: str) -> int:
    """Requires that quotes enclose whole fields within a line, and that no line is a note."""
    if b"\x1a" in block or block.startswith(codecs.BOM_UTF8):
        raise _NotCleanError
    if b":" in block and any(map(block.lower().__contains__, _REMARKS)):
        raise _NotCleanError
    data = np.frombuffer(block, np.uint8)
    ends = np.flatnonzero(data == ord("\n"))
    if b'"' in block:
        quotes = np.flatnonzero(data == ord('"'))
        edges = list(f'{delimiter}"\r\n'.encode())
        # Before the first byte comes the last, which ends a line.
        beside = np.concatenate([data[quotes[::2] - 1], data[quotes[1::2] + 1]])
        padded = (data[quotes + 1] == ord(" ")).any()
        if padded or (quotes.searchsorted(ends) % 2).any() or not np.isin(beside, edges).all():
            raise _NotCleanError
    return len(ends)
