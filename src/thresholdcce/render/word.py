"""Tables as a Word document, with the three rules of a journal."""

from collections.abc import Sequence
from datetime import datetime
from io import BytesIO
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from docx import Document
from docx.enum.section import WD_ORIENT
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Pt, RGBColor

from thresholdcce.render.escaping import office_text, raised_parts
from thresholdcce.render.grid import TextGrid
from thresholdcce.render.widths import by_columns, column_widths

# In points. The text block fits both A4 and Letter.
PAGE, MARGIN, UPRIGHT, SIDEWAYS, NARROWEST, GUTTER = (595, 842), 72, 451, 698, 320, 12
TALLEST = 640  # below the title
SIZES = (10, 9, 8)
DIGIT = 0.62  # of the type's size: room for a wider font, which may stand in for ours
FONT = "Times New Roman"
_NO_DATE = datetime(1980, 1, 1)  # so that the same tables give the same bytes


def word_document(tables: Sequence[TextGrid]) -> bytes:
    """Pages lie sideways if a table needs that, and one that is still too wide goes on below."""
    document = Document()
    sideways = any(_width(table, SIZES[-1]) > UPRIGHT for table in tables)
    room = SIDEWAYS if sideways else UPRIGHT
    _set_up(document, sideways)
    for table in tables:
        parts = by_columns(table, lambda part: _width(part, SIZES[-1]) <= room)
        for index, part in enumerate(parts):
            _add(document, part, part.title + " (continued)" * bool(index), room)
    about = document.core_properties
    about.author = about.comments = about.last_modified_by = ""
    about.created = about.modified = _NO_DATE
    document.save(saved := BytesIO())
    return _undated(saved)


def _width(table: TextGrid, size: int) -> float:
    return sum(_widths(table, size))


def _height(table: TextGrid, size: int) -> float:
    return 1.2 * size * len(table.rows) + 12 * sum(len(note) // 90 + 1 for note in table.notes)


def _widths(table: TextGrid, size: int) -> list[float]:
    return [width * size * DIGIT + GUTTER for width in column_widths(table)]


def _set_up(document: Any, sideways: bool) -> None:
    """Text takes its looks from styles, so that a user can change them in one place."""
    page = document.sections[0]
    page.orientation = WD_ORIENT.LANDSCAPE if sideways else WD_ORIENT.PORTRAIT
    page.page_width, page.page_height = map(Pt, PAGE[::-1] if sideways else PAGE)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Pt(MARGIN)
    normal, caption = document.styles["Normal"], document.styles["Caption"]
    normal.font.name, normal.font.size = FONT, Pt(SIZES[0])
    normal.paragraph_format.space_after, normal.paragraph_format.line_spacing = Pt(0), 1
    caption.font.size, caption.font.color.rgb = Pt(11), RGBColor(0, 0, 0)
    caption.paragraph_format.space_before, caption.paragraph_format.space_after = Pt(14), Pt(5)
    caption.paragraph_format.keep_with_next = True

    def style(name: str, size: int) -> Any:
        made = document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        made.base_style, made.font.size = normal, Pt(size)
        return made

    style("Table Note", 8).paragraph_format.space_before = Pt(3)
    for size in SIZES:
        style(f"Table Text {size}", size)
        style(f"Table Value {size}", size).paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER


def _add(document: Any, table: TextGrid, title: str, room: int) -> None:
    fitting = (s for s in SIZES if _width(table, s) <= room and _height(table, s) <= TALLEST)
    size = next(fitting, SIZES[-1])
    widths = _widths(table, size)
    whole = min(max(1.1 * sum(widths), NARROWEST), room)
    widths = [width * whole / sum(widths) for width in widths]

    def paragraph(text: str, style: str) -> None:
        made = document.add_paragraph(office_text(text), style)
        made.paragraph_format.right_indent = Pt(room - whole)

    paragraph(title, "Caption")
    for name, value in table.facts:
        paragraph(f"{name}: {value}", "Normal")
    made = document.add_table(0, len(widths))
    made.autofit = False
    for column, width in zip(made.columns, widths, strict=True):
        column.width = Pt(width)
    _child(borders := OxmlElement("w:tblBorders"), "top", val="single", sz=8)
    _child(borders, "bottom", val="single", sz=8)
    (layout := made._tbl.tblPr.find(qn("w:tblLayout"))).addprevious(borders)
    layout.addnext(margins := OxmlElement("w:tblCellMar"))
    for side in ("left", "right"):
        _child(margins, side, w=30, type="dxa")
    on_one_page = _height(table, size) <= (
        TALLEST if room == UPRIGHT else TALLEST - SIDEWAYS + UPRIGHT
    )
    rows = [table.header, *table.rows]
    for at, row in enumerate(rows):
        if row:
            # A value stays on the page of its error, and a heading on that of its first row.
            following = next(filter(None, rows[at + 1 :]), [""])
            keep = on_one_page or len(row) == 1 or not at or not following[0]
            spaced = at < 2 or len(row) == 1 or not rows[at - 1]
            _add_row(made._tbl, table, row, widths, size, not at, keep, spaced)
    for note in table.notes:
        paragraph(note, "Table Note")


def _add_row(
    parent: Any,
    table: TextGrid,
    row: list[str],
    widths: list[float],
    size: int,
    is_head: bool,
    keep: bool,
    spaced: bool,
) -> None:
    """As elements, since python-docx has no rules, and its cells are slow to reach."""
    line, is_heading = _child(parent, "tr"), len(row) == 1 and not is_head
    _child(about := _child(line, "trPr"), "cantSplit")
    if is_head:
        _child(about, "tblHeader")
    for column, text in enumerate(row):
        cell, is_value = _child(line, "tc"), column >= table.text_columns
        width = sum(widths) if is_heading else widths[column]
        _child(about := _child(cell, "tcPr"), "tcW", w=round(20 * width), type="dxa")
        if is_heading:
            _child(about, "gridSpan", val=len(widths))
        if is_head:
            _child(_child(about, "tcBorders"), "bottom", val="single", sz=4)
        _child(about, "vAlign", val="bottom" if table.text_columns == 1 else "top")
        paragraph = _child(cell, "p")
        style = f"Table{'Value' if is_value else 'Text'}{size}"
        _child(about := _child(paragraph, "pPr"), "pStyle", val=style)
        if keep:
            _child(about, "keepNext")
        if spaced:
            _child(about, "spacing", before=70, after=40 * is_head)
        for at, part in enumerate(raised_parts(text, is_value and not is_head)):
            if part:
                looks = _child(run := _child(paragraph, "r"), "rPr")
                if is_heading:
                    _child(looks, "i")
                if at % 2:
                    _child(looks, "vertAlign", val="superscript")
                run.add_t(part)


def _child(parent: Any, tag: str, **attributes: object) -> Any:
    child = parent.makeelement(
        qn(f"w:{tag}"), {qn(f"w:{name}"): str(value) for name, value in attributes.items()}
    )
    parent.append(child)
    return child


def _undated(archive: BytesIO) -> bytes:
    with ZipFile(archive) as old, ZipFile(undated := BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(ZipInfo(name), old.read(name), ZIP_DEFLATED)
    return undated.getvalue()
