"""Excel and OpenDocument workbooks."""

import re
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any

from thresholdcce import limits
from thresholdcce.readers.cells import Opener, Reading, Row, Sheet, damaged
from thresholdcce.wording import counted


def require_compact_sheets(archive: zipfile.ZipFile, name: str) -> None:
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


def open_workbook(opener: Opener, file: str, part: str | None) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    def rows(cells: list[list[Any]]) -> Iterator[Row]:
        return enumerate(cells, 1)

    sheets = []
    try:
        with opener() as stream:
            book = CalamineWorkbook.from_filelike(stream)
        for name in book.sheet_names:
            page = book.get_sheet_by_name(name)
            cells = page.to_python(skip_empty_area=False)
            sheet = Sheet(file, f"{part}/{name}" if part else name, [Reading(partial(rows, cells))])
            if merged := _unmerge(cells, page.merged_cell_ranges or []):
                sheet.notes.append(
                    f"{sheet.name} has {counted(merged, 'merged cell')}, whose values were taken "
                    "to hold for each row that they span."
                )
            sheets.append(sheet)
    except CalamineError as error:
        raise damaged(part or file, error) from error
    return sheets


def _unmerge(cells: list[list[Any]], ranges: list[tuple[tuple[int, int], tuple[int, int]]]) -> int:
    """Only a merged cell's first row holds its value. Copies it down, and counts such cells."""
    tall = [
        (top, bottom, left)
        for (top, left), (bottom, right) in ranges
        if top < min(bottom, len(cells)) and left == right < len(cells[top])
    ]
    for top, bottom, column in tall:
        for row in cells[top + 1 : bottom + 1]:
            row[column] = cells[top][column]
    return len(tall)
