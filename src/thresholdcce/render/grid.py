"""The contents of a table, which each of its forms is made from. Table explains them."""

from dataclasses import dataclass, field


@dataclass(frozen=True, repr=False)
class TextGrid:
    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)
    facts: list[tuple[str, str]] = field(default_factory=list)
    text_columns: int = 1
    label: str = ""
