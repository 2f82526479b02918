"""Tables as a file, in the format that its suffix names."""

import csv
from collections.abc import Callable, Sequence
from html import escape
from io import StringIO
from os import PathLike
from pathlib import Path

from thresholdcce.errors import InputError
from thresholdcce.render.escaping import csv_cell
from thresholdcce.render.table import Table
from thresholdcce.storage import replacing, require_writable
from thresholdcce.wording import listing

_STYLE = (
    "body{font-family:Georgia,serif;margin:2em}"
    ".exhibit{display:table;min-width:min(30em,100%)}.note{font-size:.8em;contain:inline-size}"
    "table{width:100%;border-collapse:collapse;border-block:2px solid}"
    "thead{border-bottom:1px solid}th,td{padding:.1em 1.2em .1em .2em}th{font-weight:normal}"
    ".left,.heading{text-align:left}.right{text-align:right;white-space:nowrap}"
    ".heading{font-style:italic}.heading th,.gap td{padding-top:.6em}"
    ".stars{display:inline-block;width:0;font-size:.75em;vertical-align:top}"
)


def _word(tables: Sequence[Table]) -> bytes:
    from thresholdcce.render.word import word_document

    return word_document(tables)


def _excel(tables: Sequence[Table]) -> bytes:
    from thresholdcce.render.excel import excel_workbook

    return excel_workbook(tables)


def _page(tables: Sequence[Table]) -> str:
    head = f'<meta charset="utf-8"><title>{escape(tables[0].title)}</title><style>{_STYLE}</style>'
    body = "\n".join(table.as_html() for table in tables)
    return f"<!doctype html>\n<html><head>{head}</head><body>\n{body}\n</body></html>\n"


def _csv(tables: Sequence[Table]) -> str:
    """The header comes first, so that a program can read it. The notes follow the rows."""
    writer = csv.writer(text := StringIO(), lineterminator="\n")
    for table in tables:
        below = [*(f"{name}: {value}" for name, value in table.facts), *table.notes]
        for row in (table.header, *filter(None, table.rows), *([line] for line in below)):
            writer.writerow([*map(csv_cell, row), *[""] * (len(table.header) - len(row))])
    return text.getvalue()


_FORMATS: dict[str, Callable[[Sequence[Table]], str | bytes]] = {
    ".docx": _word,
    ".xlsx": _excel,
    ".tex": lambda tables: "\n".join(table.as_latex() for table in tables),
    ".md": lambda tables: "\n".join(table.as_markdown() for table in tables),
    ".html": _page,
    ".csv": _csv,
}


def save_tables(tables: Sequence[Table], path: str | PathLike[str]) -> None:
    """The file is never left half-written."""
    if not isinstance(path, str | PathLike):
        raise InputError(f"A table is saved under a file's name, not a {type(path).__name__}.")
    file = Path(path).expanduser()
    if (make := _FORMATS.get(file.suffix.lower())) is None:
        raise InputError(
            f"{file.name!r} names no format of a table. Those are {listing(_FORMATS)}."
        )
    if not file.parent.is_dir():
        raise InputError(f"There is no folder {file.parent} to save the table in. Create it first.")
    require_writable(file)
    content = make(tables)
    with replacing(file) as new:
        new.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
