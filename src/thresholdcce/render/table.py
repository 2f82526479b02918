"""A table of text cells, and its forms: terminal, Markdown, HTML, LaTeX, DataFrame and file."""

import textwrap
from html import escape
from os import PathLike
from typing import TYPE_CHECKING

from thresholdcce.render.escaping import html_cell, markdown_text, terminal_text
from thresholdcce.render.grid import TextGrid
from thresholdcce.render.latex import latex_table

if TYPE_CHECKING:
    import pandas as pd


class Table(TextGrid):
    """A table that prints as text, and shows as HTML in a notebook.

    Attributes
    ----------
    title : str
        Its caption.
    header : list of str
        The heads of the columns.
    rows : list of list of str
        A row of one cell is a heading, and a row of none is a gap.
    notes : list of str
        The paragraphs below it.
    facts : list of (str, str)
        Names and values that stand above it.
    text_columns : int
        How many columns hold text, and are aligned left.
    label : str
        The key by which LaTeX refers to it.
    """

    def as_text(self, notes: bool = True) -> str:
        """The table for a terminal.

        Parameters
        ----------
        notes : bool
            Whether to print the notes.

        Returns
        -------
        str
            Plain text in columns.
        """
        header, *rows = [[*map(terminal_text, row)] for row in (self.header, *self.rows)]
        full = [header, *(row for row in rows if len(row) > 1)]
        widths = [max(len(row[column]) for row in full) for column in range(len(header))]

        def line(row: list[str]) -> str:
            cells = (
                cell.ljust(width) if column < self.text_columns else cell.rjust(width)
                for column, (cell, width) in enumerate(zip(row, widths, strict=False))
            )
            return "  ".join(cells).rstrip()

        rule = "-" * (sum(widths) + 2 * len(widths) - 2)
        margin = max((len(label) for label, _ in self.facts), default=0) + 2
        width = max(len(rule), 88)
        facts = [
            textwrap.fill(
                terminal_text(label.ljust(margin) + value), width, subsequent_indent=" " * margin
            )
            for label, value in self.facts
        ]
        below = [textwrap.fill(terminal_text(note), width) for note in self.notes if notes]
        return "\n".join(
            [
                terminal_text(self.title),
                *facts,
                rule,
                line(header),
                rule,
                *map(line, rows),
                rule,
                *below,
            ]
        )

    def as_markdown(self) -> str:
        """The table as Markdown.

        Returns
        -------
        str
            A pipe table, with its title and notes.
        """

        def line(row: list[str]) -> str:
            cells = (
                [f"**{markdown_text(row[0])}**"] if len(row) == 1 else [*map(markdown_text, row)]
            )
            return "| " + " | ".join(cells + [""] * (len(self.header) - len(cells))) + " |"

        align = [
            ":--" if column < self.text_columns else "--:" for column in range(len(self.header))
        ]
        body = [line(self.header), f"|{'|'.join(align)}|", *(line(row) for row in self.rows if row)]
        facts = [f"- {markdown_text(label)}: {markdown_text(value)}" for label, value in self.facts]
        blocks = [
            f"**{markdown_text(self.title)}**",
            "\n".join(facts),
            "\n".join(body),
            *map(markdown_text, self.notes),
        ]
        return "\n\n".join(filter(None, blocks)) + "\n"

    def as_html(self) -> str:
        """The table as HTML.

        Returns
        -------
        str
            A fragment with no style of its own.
        """

        def cell(tag: str, column: int, text: str, scope: str = "") -> str:
            align = "left" if column < self.text_columns else "right"
            return f'<{tag}{scope} class="{align}">{html_cell(text)}</{tag}>'

        lines = [f'<div class="exhibit"><p class="title"><strong>{escape(self.title)}</strong></p>']
        if self.facts:
            pairs = (
                f"<dt>{escape(label)}</dt><dd>{escape(value)}</dd>" for label, value in self.facts
            )
            lines.append(f"<dl>{''.join(pairs)}</dl>")
        heads = "".join(
            cell("th", column, text, ' scope="col"') for column, text in enumerate(self.header)
        )
        lines.append(f'<div class="scroll" tabindex="0"><table aria-label="{escape(self.title)}">')
        lines.append(f"<thead><tr>{heads}</tr></thead><tbody>")
        for before, row in zip([self.header, *self.rows], self.rows, strict=False):
            if len(row) == 1:
                heading = f'<th colspan="{len(self.header)}">{escape(row[0])}</th>'
                lines.append(f'<tr class="heading">{heading}</tr>')
            elif row:
                cells = "".join(cell("td", column, text) for column, text in enumerate(row))
                lines.append(f"<tr>{cells}</tr>" if before else f'<tr class="gap">{cells}</tr>')
        notes = "".join(f'<p class="note">{escape(note)}</p>' for note in self.notes)
        return "\n".join([*lines, f"</tbody></table></div>{notes}</div>"])

    def as_latex(self) -> str:
        """The table as LaTeX.

        Returns
        -------
        str
            A float that needs only the booktabs package.
        """
        return latex_table(self)

    def to_frame(self) -> "pd.DataFrame":
        """The cells as a DataFrame.

        Returns
        -------
        pandas.DataFrame
            Text, as it is printed, with the first column as the index. A heading is an empty row.
        """
        import pandas as pd

        rows = [row + [""] * (len(self.header) - len(row)) for row in self.rows if row]
        index = pd.Index([row[0] for row in rows], name=self.header[0] or None)
        return pd.DataFrame([row[1:] for row in rows], index, self.header[1:])

    def save(self, path: str | PathLike[str]) -> None:
        """Write the table to a file, in place of any that has that name.

        Parameters
        ----------
        path : str or path
            Its suffix chooses the format: .docx, .xlsx, .tex, .md, .html or .csv.

        Returns
        -------
        None

        Examples
        --------
        >>> res.summary.save("summary.docx")
        """
        from thresholdcce.render.saving import save_tables

        save_tables([self], path)

    def __call__(self) -> "Table":
        """So that `res.summary()` works too, as it does in statsmodels."""
        return self

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_html_(self) -> str:
        return self.as_html()
