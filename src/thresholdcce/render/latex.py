"""A table as floats that need only booktabs, and fit a page with margins of an inch."""

import re
from collections.abc import Iterator
from dataclasses import replace

from thresholdcce.render.escaping import latex_cell, latex_text
from thresholdcce.render.grid import TextGrid
from thresholdcce.render.widths import HEAD, LABEL, by_columns, column_widths, wrapped

# In points. Each size has the width of a digit and the height of a line.
WIDTH, HEIGHT, GUTTER = 450, 600, 12
SIZES = {r"\small": (4.7, 11), r"\footnotesize": (4.3, 9.5), r"\scriptsize": (4.0, 8)}
NOTE = 115  # characters in a line


def latex_table(table: TextGrid) -> str:
    """What is too wide or too long for one page goes on in a float with the same number."""
    caption = latex_text(re.sub(r"^Table \d+\. ", "", table.title))  # LaTeX numbers it
    first = rf"\caption{{{caption}}}" + rf"\label{{{table.label}}}" * bool(table.label)
    further = rf"\addtocounter{{table}}{{-1}}\caption[]{{{caption} (continued)}}"
    parts = by_columns(table, lambda part: _width(part, [*SIZES][-1]) <= WIDTH)
    pages = [page for part in parts for page in _by_rows(part)]
    return "\n".join(_float(page, further if index else first) for index, page in enumerate(pages))


def _float(table: TextGrid, caption: str) -> str:
    fitting = (size for size in SIZES if _fits(table, size))
    size, columns = next(fitting, [*SIZES][-1]), len(table.header)

    def line(row: list[str], wrap: int) -> str:
        if len(row) == 1:
            return (
                rf"\multicolumn{{{columns}}}{{@{{\ }}l}}{{\itshape {_stacked(row[0], 90, 'l')}}} \\"
            )
        cells = (
            _stacked(cell, LABEL, "l") if column < table.text_columns else _stacked(cell, wrap, "c")
            for column, cell in enumerate(row)
        )
        return " & ".join(cells) + r" \\" if row else r"\addlinespace"

    # A narrow table is not stretched across the page, and its notes are as wide as it is.
    narrow = _width(table, size) < 230 and _height(table, size, NOTE * 2 // 3) < HEIGHT
    width = r"0.75\linewidth" if narrow and not table.facts else r"\linewidth"
    align = "l" * table.text_columns + "c" * (columns - table.text_columns)
    lines = [r"\begin{table}[htbp]", rf"\centering{size}", caption, r"\smallskip"]
    if table.facts:
        lines.append(r"\begin{tabular}{p{0.27\linewidth}p{0.64\linewidth}}")
        lines += [rf"{latex_text(name)} & {latex_text(value)} \\" for name, value in table.facts]
        lines.append(r"\end{tabular}\par\smallskip")
    lines.append(rf"\begin{{tabular*}}{{{width}}}{{@{{\extracolsep{{\fill}}\ }}{align}@{{\quad}}}}")
    lines += [r"\toprule", line(table.header, HEAD), r"\midrule"]
    for before, row in zip([[], *table.rows], table.rows, strict=False):
        lines += [r"\addlinespace"] * (len(row) == 1 and bool(before)) + [line(row, LABEL)]
    lines += [r"\bottomrule", r"\end{tabular*}"]
    if notes := "\\par\n".join(map(latex_text, table.notes)):
        lines.append(rf"\par\smallskip\parbox{{{width}}}{{\scriptsize\sloppy {notes}}}")
    return "\n".join([*lines, r"\end{table}", ""])


def _stacked(text: str, width: int, align: str) -> str:
    if len(lines := wrapped(text, width)) == 1:
        return latex_cell(text) if align == "c" else latex_text(text)
    body = r"\\".join(map(latex_text, lines))
    return rf"\begin{{tabular}}[b]{{@{{}}{align}@{{}}}}{body}\end{{tabular}}"


def _width(table: TextGrid, size: str) -> float:
    return sum(width * SIZES[size][0] + GUTTER for width in column_widths(table))


def _height(table: TextGrid, size: str, note: int = NOTE) -> float:
    lines = sum(max((len(wrapped(c, LABEL)) for c in row), default=0.6) for row in table.rows)
    lines += sum(len(value) // 60 + 1 for _, value in table.facts)
    return lines * SIZES[size][1] + 8 * sum(len(text) // note + 1 for text in table.notes)


def _fits(table: TextGrid, size: str) -> bool:
    return _width(table, size) <= WIDTH and _height(table, size) <= HEIGHT


def _by_rows(table: TextGrid) -> Iterator[TextGrid]:
    rows = table.rows
    # A row without a label belongs to the one above it.
    cuts = [i for i in range(2, len(rows)) if len(rows[i - 1]) > 1 and (rows[i] or ["gap"])[0]]
    if not cuts or _height(table, [*SIZES][-1]) <= HEIGHT:
        yield table
        return
    cut = min(cuts, key=lambda i: abs(i - len(rows) / 2) + 8 * (len(rows[i]) > 1))
    yield from _by_rows(replace(table, rows=rows[:cut], notes=[]))
    yield from _by_rows(replace(table, rows=rows[cut:], facts=[]))
