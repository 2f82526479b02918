"""Tables as an Excel workbook, a sheet for each."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import cache
from io import BytesIO
from math import ceil
from typing import Any

from xlsxwriter import Workbook

from thresholdcce.render.escaping import office_text
from thresholdcce.render.grid import TextGrid
from thresholdcce.render.widths import column_widths, text_width, wrapped

_NUMBER = re.compile(r"(\(?)(-?(?:0|[1-9]\d*|[1-9]\d{0,2}(?:,\d{3})+)(?:\.(\d+))?)(\)|\*{0,3})")
ONE_PAGE = 60  # rows
_EXACT_DIGITS = 15  # Excel keeps no more
LINE, NOTE_LINE, NARROWEST, UPRIGHT = 15, 12, 60, 100  # heights in points, widths in digits


def excel_workbook(tables: Sequence[TextGrid]) -> bytes:
    with Workbook(saved := BytesIO(), {"in_memory": True}) as book:
        # With no date, the same tables give the same bytes.
        book.set_properties({"created": datetime(1980, 1, 1)})
        looks = cache(lambda **properties: book.add_format(properties))
        for number, table in enumerate(tables, 1):
            _fill(book.add_worksheet("Table" + f" {number}" * (len(tables) > 1)), table, looks)
    return saved.getvalue()


def _as_number(text: str) -> tuple[float, str] | None:
    """Its value, and the format that shows it as it is printed, with stars or parentheses."""
    found = _NUMBER.fullmatch(text.replace("−", "-").removeprefix("+"))
    if not found or bool(found[1]) != (found[4] == ")"):
        return None
    before, digits, decimals, after = found.groups("")
    if len(re.sub(r"\D", "", digits).strip("0")) > _EXACT_DIGITS or (before and "-" in digits):
        return None
    form = ("#,##0" if "," in digits else "0") + f".{'0' * len(decimals)}" * bool(decimals)
    form = f'"{before}"' * bool(before) + form + f'"{after}"' * bool(after)
    form = f"+{form};-{form}" if text.startswith("+") else form
    return float(digits.replace(",", "")), form


def _fill(sheet: Any, table: TextGrid, looks: Callable[..., Any]) -> None:
    """Text is written as a string, so Excel never takes it for a formula or a link."""
    widths = [width + 5 for width in column_widths(table)]
    widths = [width * max(1, NARROWEST / sum(widths)) for width in widths]
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)

    def across(at: int, text: str, line: int, **properties: object) -> None:
        """Excel does not fit the height of merged cells itself."""
        look = looks(text_wrap=True, valign="top", **properties)
        if len(widths) > 1:
            sheet.merge_range(at, 0, at, len(widths) - 1, "", look)
        sheet.write_string(at, 0, office_text(text), look)
        sheet.set_row(at, line * ceil(text_width(text) * line / LINE * 1.2 / sum(widths)) + 3)

    across(0, table.title, LINE, bold=True)
    for at, (name, value) in enumerate(table.facts, 1):
        across(at, f"{name}: {value}", LINE)
    rows, top = [table.header, *filter(None, table.rows)], len(table.facts) + 1
    for index, row in enumerate(rows):
        rules = {"top": int(not index), "bottom": int(index in (0, len(rows) - 1))}
        if len(row) == 1 and index:
            sheet.write_string(top + index, 0, office_text(row[0]), looks(italic=True))
            continue
        for column, text in enumerate(row):
            is_value = column >= table.text_columns
            look = {"align": "center" if is_value else "left", **rules}
            if is_value and index and (number := _as_number(text)):
                sheet.write_number(
                    top + index, column, number[0], looks(num_format=number[1], **look)
                )
            elif text:
                look["text_wrap"] = len(wrapped(text, int(widths[column]))) > 1
                sheet.write_string(top + index, column, office_text(text), looks(**look))
            else:
                sheet.write_blank(top + index, column, None, looks(**look))
    for at, note in enumerate(table.notes, top + len(rows)):
        across(at, note, NOTE_LINE, font_size=9)
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, int(len(rows) <= ONE_PAGE))  # 0: as many as it takes
    sheet.repeat_rows(top)
    if sum(widths) > UPRIGHT:
        sheet.set_landscape()
