"""Text files, cut into cells line by line."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from thresholdcce import limits
from thresholdcce.errors import InputError
from thresholdcce.readers.cells import SPLIT, Opener, Reading, ReadOptions, Row, Sheet, Text
from thresholdcce.readers.encoding import Decoder, detect_encoding

_DELIMITERS = (",", ";", "\t", "|", " ")


def cut(lines: Iterable[str], delimiter: str) -> Any:
    """A csv reader. It is strict, since an unclosed quote would swallow the rows after it."""
    padding = re.compile(rf'" +(?={re.escape(delimiter)}|\r?$)')
    tidy = (padding.sub('"', line) if '" ' in line else line.rstrip("\x1a") for line in lines)
    return csv.reader(tidy, delimiter=delimiter, skipinitialspace=True, strict=True)


def open_text(opener: Opener, file: str, part: str | None, options: ReadOptions) -> Sheet:
    name = part or file
    with opener() as stream:
        lines = sum(
            max(block.count(b"\n"), block.count(b"\r") if b"\r" in block else 0)
            for block in iter(partial(stream.read, 1 << 22), b"")
        )
        limits.require_within(lines, limits.ROWS, name, "rows", SPLIT)
        stream.seek(0)
        encoding = detect_encoding(stream, name, options.encoding)
    source = Text(opener, encoding, lines)

    def rows(delimiter: str, unwrap: bool = False) -> Iterator[Row]:
        with io.TextIOWrapper(opener(), encoding, newline="") as text:
            reader = cut(text, delimiter)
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
        readings = [Reading(partial(rows, delimiter), delimiter, text=source)]
    else:
        readings = [Reading(partial(rows, each), each, text=source) for each in _DELIMITERS]
        # Excel in a semicolon locale puts each line of a comma file into one cell.
        readings.append(Reading(partial(rows, ";", unwrap=True), ","))
    return Sheet(file, part, readings, decoder=Decoder(options.encoding, used=[encoding]))
