"""Opens a file of any supported kind as sheets of raw cells, within the size limits.

The kind is told from the first bytes, since names are often wrong.
"""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from thresholdcce import limits
from thresholdcce.errors import InputError
from thresholdcce.readers.cells import SPLIT, Opener, ReadOptions, Sheet, damaged
from thresholdcce.readers.delimited import open_text
from thresholdcce.readers.filenames import OTHER_SUFFIXES, is_table
from thresholdcce.readers.typed.formats import open_typed
from thresholdcce.readers.workbooks import open_workbook, require_compact_sheets

__all__ = ["ReadOptions", "open_sheets"]

_PACKING_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError)
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_UNSUPPORTED = {
    rb"%PDF-": "a PDF",
    rb"SQLite format 3": "an SQLite database",
    rb".{8}DUCK": "a DuckDB database",
    rb".{4}Standard (Jet|ACE) DB": "an Access database",
    rb"MATLAB \d": "a MATLAB file",
    rb"\x89HDF": "an HDF5 file",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"(New MicroTSP|EViews)[^,;\t\n]*\0": "an EViews workfile",
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar": "an archive other than zip",
    rb"""(\xef\xbb\xbf)?\s*(\[\s*)*\{\s*("[^"]*"\s*:|\Z)""": "JSON",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": "XML or a web page",
}


def _zstandard(stream: Any) -> Any:
    from pyarrow import CompressedInputStream

    return CompressedInputStream(stream, "zstd")


_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
    rb"\x28\xb5\x2f\xfd": _zstandard,
}


def open_sheets(path: Path, options: ReadOptions) -> list[Sheet]:
    if not path.is_file():
        kind = "is a folder" if path.is_dir() else "does not exist"
        raise InputError(f"{path} {kind}. Give the path of a data file.")
    limits.require_within(path.stat().st_size, limits.FILE_BYTES, path.name, "bytes", SPLIT)
    return _open(lambda: path.open("rb"), path.name, None, options)


def _open(
    opener: Opener, file: str, part: str | None, options: ReadOptions, unpacked: bool = False
) -> list[Sheet]:
    name = part or file
    with opener() as stream:
        head = stream.read(512)
    if not head:
        raise InputError(f"{name} is empty. Save or download it again.")
    if head.startswith(b"PK\x03\x04"):
        return _unzip(opener, file, part, options)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        return open_workbook(opener, file, part)
    for mark, unpacker in _UNPACKERS.items():
        if re.match(mark, head):
            if unpacked:
                raise InputError(f"{name} is compressed twice. Unpack it first.")
            content = _unpack(opener, unpacker, name)
            return _open(partial(io.BytesIO, content), file, part, options, unpacked=True)
    if sheets := open_typed(opener, head, file, part, options.encoding):
        return sheets
    for mark, kind in _UNSUPPORTED.items():
        if re.match(mark, head, re.DOTALL):
            raise InputError(f"{name} is {kind}, which is not supported. Export its table as CSV.")
    return [open_text(opener, file, part, options)]


def _unpack(opener: Opener, unpacker: Callable[[Any], Any], name: str) -> bytes:
    content = io.BytesIO()
    try:
        with opener() as packed, unpacker(packed) as stream:
            while block := stream.read(1 << 22):
                size = content.tell() + len(block)
                limits.require_within(size, limits.UNPACKED_BYTES, name, "bytes unpacked", SPLIT)
                content.write(block)
    except _PACKING_FAULTS as error:
        raise damaged(name, error) from error
    return content.getvalue()


def _unzip(opener: Opener, file: str, part: str | None, options: ReadOptions) -> list[Sheet]:
    try:
        with opener() as stream, zipfile.ZipFile(stream) as archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.require_within(
                size, limits.UNPACKED_BYTES, part or file, "bytes unpacked", SPLIT
            )
            names = archive.namelist()
            if _WORKBOOK_PARTS & {*names}:
                require_compact_sheets(archive, part or file)
                return open_workbook(opener, file, part)
            if part is not None:
                raise InputError(f"{file} holds another zip, {part}. Unpack it first.")
            tables = [*filter(is_table, names)] or [n for n in names if is_table(n, OTHER_SUFFIXES)]
            members = {name: archive.read(name) for name in sorted(tables)}
    except (NotImplementedError, RuntimeError) as error:  # another compression, or a password
        raise InputError(
            f"{part or file} cannot be unpacked here ({error}). Unpack it first."
        ) from error
    except _PACKING_FAULTS as error:
        raise damaged(part or file, error) from error
    if not members:
        raise InputError(
            f"{file} holds no table. Check that it is the right file, or export it as CSV."
        )
    return [
        sheet
        for name, content in members.items()
        for sheet in _open(partial(io.BytesIO, content), file, name, options)
    ]
