"""Which columns a model and its filter use, and how each must be read from a file."""

from typing import NamedTuple


class Needs(NamedTuple):
    numbers: list[str]
    labels: list[str]  # may hold text
    either: list[str]  # numbers, or else dates

    def __or__(self, other: "Needs") -> "Needs":
        """Both, with each column in one list."""
        numbers, labels, either = (a + b for a, b in zip(self, other, strict=True))
        labels = [name for name in labels if name not in numbers]
        either = [name for name in either if name not in numbers + labels]
        return Needs(*(list(dict.fromkeys(names)) for names in (numbers, labels, either)))
