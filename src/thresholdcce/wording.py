"""Small helpers for sentences that are built from data."""

import hashlib
import re
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import groupby

STAR_LEVELS = (0.10, 0.05, 0.01)


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join items for a message: 'a, b and c', or 'a, b and 5 more'."""
    names = [str(item) for item in items]
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def suggest(word: object, choices: Iterable[object], otherwise: str | None = None) -> str:
    """A sentence that offers the nearest choice, or else lists the choices."""
    names = {str(choice).casefold(): str(choice) for choice in choices}
    near = get_close_matches(str(word).strip().casefold(), names, n=1, cutoff=0.6)
    if near:
        return f"Did you mean {names[near[0]]!r}?"
    return otherwise or f"Choose from {listing(map(repr, names.values()), 15)}."


def suggest_column(name: object, choices: Iterable[object]) -> str:
    if re.fullmatch(r"[LFD]\d*\..+|\w+\(.+\)", str(name)):
        return "Make it a column first, or use from_formula in Python, which has lag(x) and log(x)."
    return suggest(name, choices)


def spans_of(years: list[int]) -> str:
    """Rising years in short: 1970–1974, 1980."""
    runs = [
        [year for _, year in run]
        for _, run in groupby(enumerate(years), lambda pair: pair[1] - pair[0])
    ]
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def slug(name: str) -> str:
    """A file name for a group, whatever the group is called."""
    if re.fullmatch(r"[a-z0-9_]{1,40}", name):
        return name
    readable = re.sub(r"[^a-z0-9]+", "_", name.lower())[:30].strip("_")
    return f"{readable}-{hashlib.sha256(name.encode()).hexdigest()[:8]}".lstrip("-")


def star_count(p_value: float | None) -> int:
    return 0 if p_value is None else sum(p_value < level for level in STAR_LEVELS)
