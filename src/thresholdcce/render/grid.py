"""The contents of a table, which each of its forms is made from."""

from dataclasses import dataclass, field


@dataclass(frozen=True, repr=False)
class TextGrid:
    """A row of one cell is a heading, and a row of none is a gap. `facts` stand above the table."""

    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)
    facts: list[tuple[str, str]] = field(default_factory=list)
    text_columns: int = 1  # aligned left; the rest hold numbers
    label: str = ""  # by which LaTeX refers to it
