"""Tells a typed file by its first bytes, and opens it as sheets."""

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from thresholdcce.errors import InputError
from thresholdcce.readers.cells import Column, Opener, Reading, Sheet, damaged
from thresholdcce.readers.encoding import Decoder
from thresholdcce.readers.typed import arrow, r_format, r_frames, readstat, stata
from thresholdcce.readers.typed.stored import Stored, TypedFile, UnknownTypeError


def open_typed(
    opener: Opener, head: bytes, file: str, part: str | None, encoding: str | None
) -> list[Sheet] | None:
    """None if the file's first bytes are those of no such format."""
    source = TypedFile(opener, part or file, Decoder(encoding))
    if (tables_in := _format(head, source.name)) is None:
        return None
    with _explained(source.name):
        return [_sheet(file, part, table, source) for table in tables_in(source)]


def _format(head: bytes, name: str) -> Callable[[TypedFile], list[Stored]] | None:
    if r_format.MARK.match(head):
        return r_frames.data_frames
    if head.startswith(b"PAR1"):
        return arrow.parquet
    if head.startswith((b"ARROW1", b"FEA1", b"\xff\xff\xff\xff")):
        return arrow.feather
    if head.startswith((b"$FL2", b"$FL3")):
        return partial(readstat.table, "sav")
    if b"SPSS PORT FILE" in head:
        return partial(readstat.table, "por")
    if head.startswith(b"HEADER RECORD*******LIB"):
        return partial(readstat.table, "xport")
    if head[12:16] == b"\xc2\xea\x81\x60":
        return partial(readstat.table, "sas7bdat")
    if head.startswith(b"<stata_dta>") or (".dta" in name.lower()[-8:] and b"\0" in head):
        return stata.table
    return None


def _sheet(file: str, part: str | None, table: Stored, source: TypedFile) -> Sheet:
    def columns(positions: list[int]) -> list[Column]:
        found: list[Column] = []
        with _explained(source.name):
            try:
                for column in table.columns(positions):
                    found.append(column)
            except UnknownTypeError as error:
                name = table.header[positions[len(found)]]
                raise InputError(f"Column {name!r} of {sheet.name} is {error}") from None
        return found

    reading = Reading(lambda: iter([(0, table.header)]), columns=columns)
    title = "/".join(filter(None, (part, table.title))) or None
    sheet = Sheet(file, title, [reading], decoder=source.decoder)
    return sheet


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, OSError, struct.error, LookupError, StopIteration) as error:
        raise damaged(name, error) from error
