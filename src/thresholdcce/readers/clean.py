"""The quick way through a text file that needs no tidying.

It gives up at anything that `RawTable.read` might treat differently, so both give the same values.
"""

import codecs
import io
import re
from collections.abc import Iterator
from csv import Error as CsvError
from dataclasses import replace
from itertools import islice
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from thresholdcce import limits
from thresholdcce.errors import InputError
from thresholdcce.readers.cells import ReadOptions, Text
from thresholdcce.readers.delimited import cut
from thresholdcce.readers.encoding import GUESSES
from thresholdcce.readers.numbers import DASHES, MISSING
from thresholdcce.readers.tables import RawTable, cell_text

_BLOCK = 1 << 21
_BLANKS = [case(mark) for mark in MISSING if mark not in DASHES for case in (str, str.upper)]
_BLANKS += ["NaN", "None"]
_REMARKS = (b"source", b"note", b"data from database", b"last updated")


class _NotCleanError(Exception):
    pass


def read_clean(
    table: RawTable, keys: list[int], labels: list[int], numbers: list[int], options: ReadOptions
) -> tuple[pd.DataFrame, ReadOptions] | None:
    """The cells as `RawTable.read` gives them, but with `numbers` as floats if they all are.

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
        footer: list[list[str]] = []
        try:
            cells = _read(table, source, as_text, as_floats, proven or ".", footer)
        except (pa.ArrowInvalid, _NotCleanError):
            continue
        if not all(_are_data(cells, key, table.header[key]) for key in keys):
            return None
        shared = (cells[at].cat.categories for at in as_text if at in numbers or at in labels)
        if as_floats and not proven and any(found.str.contains(",").any() for found in shared):
            continue
        list(table.data_rows(enumerate(footer, cells.index[-1] + 1)))  # for its notes
        return cells, replace(options, decimal=proven) if as_floats else options
    return None


def _are_data(cells: pd.DataFrame, key: int, name: str) -> bool:
    """A row without a unit or a time may be empty or a note, and one with its name a header."""
    shown = cells[key].cat.categories.map(cell_text)
    if name in shown:
        return False
    if "" not in shown:
        return True
    blank = cells.loc[(shown == "")[cells[key].cat.codes], cells.columns > 0].astype(object)
    return bool(blank.fillna("").map(cell_text).ne("").any(axis=1).all())


def _proven_mark(table: RawTable, positions: list[int]) -> str | None:
    """From a number near the top that cannot have a thousands mark."""
    rows = (cells for line, cells in table.reading.rows() if line > table.line)
    for cells in islice(rows, 100):
        for cell in (cells[at] for at in positions if at < len(cells)):
            if match := re.fullmatch(r"-?(?:0([.,])\d+|\d+([.,])(?:\d\d?|\d{4,}))", cell):
                return match[1] or match[2]
    return None


def _read(
    table: RawTable,
    source: Text,
    texts: list[int],
    floats: list[int],
    mark: str,
    footer: list[list[str]],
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
        for block in _blocks(stream, table, source.encoding.removesuffix("-sig"), footer):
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


def _blocks(
    stream: BinaryIO, table: RawTable, encoding: str, footer: list[list[str]]
) -> Iterator[bytes]:
    """Whole lines. The notes and empty lines that end the file go to `footer`."""
    while block := stream.read(_BLOCK) + stream.readline():
        end, skipped = len(block), []
        while end:
            start = block.rfind(b"\n", 0, end - 1) + 1
            if (cells := _without_data(block[start:end].decode(encoding), table)) is None:
                break
            end = start
            skipped.append(cells)
        if end and footer:
            raise _NotCleanError
        footer += reversed(skipped)
        if block := block[:end]:
            yield block if block.endswith(b"\n") else block + b"\n"


def _without_data(line: str, table: RawTable) -> list[str] | None:
    """The cells of a line that `RawTable.read` would skip."""
    trial = replace(table, remarks=[], notes=[], remark_notes=[])
    try:
        (cells,) = cut(io.StringIO(line, newline=""), str(table.reading.delimiter))
        return None if any(trial.data_rows([(0, cells)])) else cells
    except (CsvError, ValueError, InputError):
        return None


def _count_plain_lines(block: bytes, delimiter: str) -> int:
    """Requires that quotes enclose whole fields within a line, and that no line is a note."""
    if b"\x1a" in block or block.startswith(codecs.BOM_UTF8):
        raise _NotCleanError
    if b":" in block:
        lower = block.lower()
        if any(re.search(word + rb"\W*s?\W*:", lower) for word in _REMARKS):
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
