"""Roughly how wide text is in print, and a table cut into parts that each fit a page."""

import textwrap
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from unicodedata import east_asian_width

from thresholdcce.render.grid import TextGrid

LABEL, HEAD = 40, 18  # characters in a line
_NARROW = set(".,;:'()[] ijlft")


def wrapped(text: str, width: int) -> list[str]:
    return [text] if len(text) <= width else textwrap.wrap(text, width) or [""]


def text_width(line: str) -> float:
    """As a number of digits."""
    return sum(map(_character_width, line))


def _character_width(character: str) -> float:
    if east_asian_width(character) in "WF":
        return 2
    return (
        0.62 if character in _NARROW else 1.55 if character.isupper() or character in "-%mw" else 1
    )


def column_widths(table: TextGrid) -> list[float]:
    """In digits, with long text wrapped, and without the stars."""
    full = [row for row in table.rows if len(row) > 1]
    widths = []
    for column, head in enumerate(table.header):
        lines = wrapped(head, LABEL if column < table.text_columns else HEAD)
        lines += [line for row in full for line in wrapped(row[column].rstrip("*"), LABEL)]
        widths.append(max(map(text_width, lines)))
    return widths


def by_columns(table: TextGrid, fits: Callable[[TextGrid], bool]) -> list[TextGrid]:
    """Parts are about equal, and each repeats the columns of text. The last has the notes."""
    start, count = table.text_columns, len(table.header) - table.text_columns
    for pages in range(1, count + 1):
        parts, per_page = [], -(-count // pages)
        for first in range(start, start + count, per_page):
            columns = slice(first, first + per_page)
            header, *rows = [row[:start] + row[columns] for row in _filled(table, columns)]
            parts.append(replace(table, header=header, rows=rows, notes=[]))
        if per_page == 1 or all(map(fits, parts)):
            return [*parts[:-1], replace(parts[-1], notes=table.notes)]
    return [table]


def _filled(table: TextGrid, columns: slice) -> list[list[str]]:
    """The header and the rows, but for those that have values only in other columns."""
    start = table.text_columns
    rows = [row for row in table.rows if any(row[columns]) or not any(row[start:])]
    for length in (1, 0):  # a heading, and then a gap, with nothing under it
        rows = [row for row, after in pairwise([*rows, []]) if len(row) != length or after]
    return [table.header, *rows]
