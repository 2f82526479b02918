"""Small helpers for sentences that are built from data."""

import hashlib
import re
import unicodedata
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from itertools import groupby

STAR_LEVELS = (0.10, 0.05, 0.01)
_CONSTANTS = {"TRUE": "True", "FALSE": "False", "NA": "missing(x) to test for a missing value"}


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join items for a message: 'a, b and c', or 'a, b and 5 more'."""
    names = [str(item) for item in items]
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def plain_form(text: str) -> str:
    """One form for é typed in two ways, for µ and μ, and for full-width letters. x² is not x2."""
    return re.sub("[^⁰¹²³⁴-⁹]+", lambda part: unicodedata.normalize("NFKC", part[0]), text)


def suggest(word: object, choices: Iterable[object], otherwise: str | None = None) -> str:
    """A sentence that offers the nearest choice, or else lists the choices."""
    names = {str(choice).casefold(): str(choice) for choice in choices}
    near = get_close_matches(str(word).strip().casefold(), names, n=1, cutoff=0.6)
    if near:
        return f"Did you mean {names[near[0]]!r}?"
    return otherwise or f"Choose from {listing(map(repr, names.values()), 15)}."


def suggest_column(name: object, choices: Iterable[object], in_formula: bool = False) -> str:
    if in_formula and name in _CONSTANTS:
        return f"Write {_CONSTANTS[str(name)]}."
    term = from_stata(str(name))
    if term and in_formula:
        return f"Write {term}. Stata's L.x, F.x, D.x and i.x are lag(x), lead(x), diff(x) and C(x)."
    if not in_formula and (term or re.fullmatch(r"\w+\(.+\)|\w+ ?(\^|\*\*) ?\d", str(name))):
        term = term or (str(name) if "(" in str(name) else f"I({name})".replace("^", "**"))
        return f"Write {term} in a formula: give --formula, or in Python call from_formula."
    return suggest(name, choices)


def from_stata(name: str) -> str | None:
    """The formula term for one of Stata's, such as L2.x."""
    if not (match := re.fullmatch(r"((?:[LFDS]\d*\.?)+|[ic])\.(\w+)", name, re.IGNORECASE)):
        return None
    term = match[2]
    for letter, digits in reversed(re.findall(r"([a-z])(\d*)", match[1].lower())):
        function = {"l": "lag", "f": "lead", "d": "diff", "s": "diff", "i": "C"}.get(letter)
        if letter == "d":  # D2.x is the difference of the difference
            times = min(int(digits or 1), 9)
            term = "diff(" * times + term + ")" * times
        elif function:
            term = f"{function}({term}{f', {digits}' if digits not in ('', '1') else ''})"
    return term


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


def change_names(switching: Collection[str], n_thresholds: int) -> list[str]:
    """Of the changes in slope, from the lowest threshold up."""
    numbers = [""] if n_thresholds == 1 else range(1, n_thresholds + 1)
    return [f"{name}:above{number}" for number in numbers for name in switching]
