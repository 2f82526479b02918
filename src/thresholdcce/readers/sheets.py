"""Opens a file of any supported kind as sheets of raw cells, within the size limits."""

import csv
import io
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd

from thresholdcce import limits
from thresholdcce.errors import InputError
from thresholdcce.readers.encoding import GUESSES, detect_encoding
from thresholdcce.readers.filenames import is_table

Row = tuple[int, Sequence[Any]]  # its line number, and its cells
Opener = Callable[[], BinaryIO]

_DELIMITERS = (",", ";", "\t", "|", " ")
_SPLIT = "Keep only the rows and columns that you need."
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)


@dataclass(frozen=True)
class ReadOptions:
    """Each settles something that is otherwise detected."""

    sheet: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    na: tuple[str, ...] = ()
    time_format: str | None = None


@dataclass(frozen=True)
class Reading:
    """One way to cut a sheet into cells. Stata and Parquet files also give whole columns."""

    rows: Callable[[], Iterator[Row]]
    delimiter: str | None = None
    columns: Callable[[list[str]], pd.DataFrame] | None = None


@dataclass(frozen=True)
class Sheet:
    file: str
    part: str | None  # the sheet of a workbook, or the member of a zip
    readings: list[Reading]
    notes: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.file if self.part is None else f"{self.file} [{self.part}]"


def open_sheets(path: Path, options: ReadOptions) -> list[Sheet]:
    if not path.is_file():
        kind = "is a folder" if path.is_dir() else "does not exist"
        raise InputError(f"{path} {kind}. Give the path of a data file.")
    limits.require_within(path.stat().st_size, limits.FILE_BYTES, path.name, "bytes", _SPLIT)
    return _open(lambda: path.open("rb"), path.name, None, options)


def _open(opener: Opener, file: str, part: str | None, options: ReadOptions) -> list[Sheet]:
    name = part or file
    with opener() as stream:
        magic = stream.read(16)
    if not magic:
        raise InputError(f"{name} is empty. Save or download it again.")
    if magic.startswith(b"PK\x03\x04"):
        return _unzip(opener, file, part, options)
    if magic.startswith(b"\xd0\xcf\x11\xe0"):
        return _workbook(opener, file, part)
    if magic.startswith(b"\x1f\x8b"):
        raise InputError(f"{name} is compressed with gzip. Unpack it first.")
    if magic.startswith(b"PAR1"):
        return [Sheet(file, part, [_typed(_parquet, opener, name)])]
    if magic.startswith(b"<stata_dta>") or name.lower().endswith(".dta"):
        return [Sheet(file, part, [_typed(_stata, opener, name)])]
    return [_text(opener, file, part, options)]


def _unzip(opener: Opener, file: str, part: str | None, options: ReadOptions) -> list[Sheet]:
    try:
        with opener() as stream, zipfile.ZipFile(stream) as archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.require_within(
                size, limits.UNPACKED_BYTES, part or file, "bytes unpacked", _SPLIT
            )
            names = archive.namelist()
            if "xl/workbook.xml" in names or "content.xml" in names:
                _require_compact_sheets(archive, part or file)
                return _workbook(opener, file, part)
            if part is not None:
                raise InputError(f"{file} holds another zip, {part}. Unpack it first.")
            members = {name: archive.read(name) for name in sorted(names) if is_table(name)}
    except _ZIP_FAULTS as error:
        raise _damaged(part or file, error) from error
    if not members:
        raise InputError(f"{file} holds no table. Check that it is the right download.")
    return [
        sheet
        for name, content in members.items()
        for sheet in _open(partial(io.BytesIO, content), file, name, options)
    ]


def _require_compact_sheets(archive: zipfile.ZipFile, name: str) -> None:
    """One stray cell in the far corner would make the reader fill the whole rectangle."""
    cell = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
    for member in archive.namelist():
        if member.startswith("xl/worksheets/"):
            height = width = 0
            with archive.open(member) as xml:
                tail = b""
                while block := xml.read(1 << 22):
                    if cells := cell.findall(tail + block):
                        height = max(height, *(int(row) for _, row in cells))
                        letters = max({column for column, _ in cells}, key=lambda c: (len(c), c))
                        width = max(
                            width, sum((c - 64) * 26**i for i, c in enumerate(letters[::-1]))
                        )
                    tail = block[-200:]
                    remedy = "Delete stray cells far from the table, or save it as CSV."
                    limits.require_within(
                        height * width, limits.SHEET_CELLS, f"A sheet of {name}", "cells", remedy
                    )


def _workbook(opener: Opener, file: str, part: str | None) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    def rows(cells: list[list[Any]]) -> Iterator[Row]:
        return enumerate(cells, 1)

    try:
        with opener() as stream:
            book = CalamineWorkbook.from_filelike(stream)
        tables = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
        }
    except CalamineError as error:
        raise _damaged(part or file, error) from error
    return [
        Sheet(file, f"{part}/{name}" if part else name, [Reading(partial(rows, cells))])
        for name, cells in tables.items()
    ]


def _typed(
    load: Callable[[BinaryIO, str, list[str] | None], pd.DataFrame], opener: Opener, name: str
) -> Reading:
    """`load` gives the named columns, or without names a frame that has all of their names."""

    def columns(wanted: list[str] | None) -> pd.DataFrame:
        try:
            with opener() as stream:
                return load(stream, name, wanted)
        except InputError:
            raise
        except (ValueError, OSError, struct.error, KeyError, IndexError, StopIteration) as error:
            raise _damaged(name, error) from error

    header = list(columns(None).columns)
    return Reading(lambda: iter([(0, header)]), columns=columns)


def _parquet(stream: BinaryIO, name: str, wanted: list[str] | None) -> pd.DataFrame:
    from pyarrow.parquet import ParquetFile

    parquet = ParquetFile(stream)
    if wanted is None:
        return pd.DataFrame(columns=parquet.schema_arrow.names)
    about = parquet.metadata
    size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    limits.require_within(about.num_rows, limits.ROWS, name, "rows", _SPLIT)
    limits.require_within(about.num_rows * len(wanted), limits.TABLE_CELLS, name, "cells", _SPLIT)
    limits.require_within(size, limits.UNPACKED_BYTES, name, "bytes unpacked", _SPLIT)
    return parquet.read(wanted).to_pandas(ignore_metadata=True)


def _stata(stream: BinaryIO, name: str, wanted: list[str] | None) -> pd.DataFrame:
    # Value labels stay numbers, as Stata's own estimators read them.
    with pd.read_stata(stream, iterator=True, convert_categoricals=False) as reader:
        names = list(reader.variable_labels())
        if wanted is None:
            return pd.DataFrame(columns=names)
        limits.require_within(reader._nobs, limits.ROWS, name, "rows", _SPLIT)
        return reader.read(columns=wanted)


def _text(opener: Opener, file: str, part: str | None, options: ReadOptions) -> Sheet:
    name = part or file
    with opener() as stream:
        lines = sum(
            max(block.count(b"\n"), block.count(b"\r"))
            for block in iter(partial(stream.read, 1 << 22), b"")
        )
        limits.require_within(lines, limits.ROWS, name, "rows", _SPLIT)
        stream.seek(0)
        encoding = detect_encoding(stream, name, options.encoding)

    def rows(delimiter: str, unwrap: bool = False) -> Iterator[Row]:
        padding = re.compile(rf'" +(?={re.escape(delimiter)}|\r?$)')
        with io.TextIOWrapper(opener(), encoding, newline="") as text:
            tidy = (
                padding.sub('"', line) if '" ' in line else line.rstrip("\x1a") for line in text
            )
            # Strict, since an unclosed quote would otherwise swallow the rows after it.
            reader = csv.reader(tidy, delimiter=delimiter, skipinitialspace=True, strict=True)
            line = 1
            try:
                for cells in reader:
                    yield (
                        line,
                        next(csv.reader(cells[:1]), []) if unwrap and not any(cells[1:]) else cells,
                    )
                    line = reader.line_num + 1
            except csv.Error as error:
                raise InputError(
                    f"{name}, line {line}: {error}. A quotation mark is unmatched there, or the "
                    "file was cut off. Mend the line, or save the file again."
                ) from error

    if options.delimiter is not None:
        delimiter = "\t" if options.delimiter.lower() in ("tab", r"\t") else options.delimiter
        if len(delimiter) != 1 or delimiter in '"\r\n':
            raise InputError(f"The delimiter must be one character or 'tab', not {delimiter!r}.")
        readings = [Reading(partial(rows, delimiter), delimiter)]
    else:
        readings = [Reading(partial(rows, delimiter), delimiter) for delimiter in _DELIMITERS]
        # Excel in a semicolon locale puts each line of a comma file into one cell.
        readings.append(Reading(partial(rows, ";", unwrap=True), ","))
    guessed = encoding in GUESSES and not options.encoding
    notes = [f"{name} is not UTF-8, and was read as Western European text."] if guessed else []
    return Sheet(file, part, readings, notes)


def _damaged(name: str, error: Exception) -> InputError:
    return InputError(
        f"{name} is damaged, cut off or locked with a password ({error}). Save or download it "
        "again."
    )
