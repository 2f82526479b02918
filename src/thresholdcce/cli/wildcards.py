"""Patterns such as `yr*` in the command's lists of columns."""

import re
from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import NamedTuple

from thresholdcce.errors import InputError
from thresholdcce.readers.tables import folded
from thresholdcce.wording import counted, listing, suggest

# By flag: the lists whose columns a pattern passes over. A regressor may be averaged.
_RIVALS = {
    "switching": ("switching", "controls", "known"),
    "controls": ("switching", "controls", "known"),
    "known": ("switching", "controls", "known", "averages"),
    "averages": ("known", "averages"),
    "unit_slopes": ("unit_slopes",),
    "predetermined": ("predetermined", "endogenous"),
    "endogenous": ("predetermined", "endogenous"),
    "instruments": ("switching", "controls", "known", "instruments"),
}
LISTS = tuple(_RIVALS)
_OF_MODEL = ("unit_slopes", "predetermined", "endogenous")  # they choose among its own columns


class InModel(NamedTuple):
    threshold: str
    terms: list[str] | None  # the regressors of a formula


def may_be_pattern(name: str, beside_formula: bool) -> bool:
    """In I(a * b), the star multiplies."""
    return bool(re.search(r"[*?]", name)) and not (beside_formula and re.search(r"[(`]", name))


def expand(
    lists: dict[str, list[str]],
    patterns: set[str],
    header: list[str],
    taken: Iterable[str],
    model: InModel,
) -> tuple[dict[str, list[str]], list[str]]:
    """The lists with columns in place of the patterns, and notes. `taken` never matches."""
    patterns = {name for name in patterns if folded(name) not in map(folded, header)}
    first = {flag: names * (flag not in _OF_MODEL) for flag, names in lists.items()}
    found, notes = _expand(first, patterns, header, taken)
    regressors = found["switching"] + found["controls"] if model.terms is None else model.terms
    timed = [*regressors, model.threshold, *found["instruments"]]
    for flags, own in ((_OF_MODEL[:1], regressors), (_OF_MODEL[1:], timed)):
        more = _expand({flag: lists[flag] for flag in flags}, patterns, own, ())
        found, notes = found | more[0], notes + more[1]
    return found, notes


def _expand(
    lists: dict[str, list[str]], patterns: set[str], header: list[str], taken: Iterable[str]
) -> tuple[dict[str, list[str]], list[str]]:
    matches = {
        (flag, name): _matches(flag, name, header)
        for flag, names in lists.items()
        for name in names
        if name in patterns
    }
    used = {flag: {folded(n) for n in names if n not in patterns} for flag, names in lists.items()}
    chosen, notes = {}, {}
    # The narrowest pattern chooses first, so that * gets what is left.
    for flag, name in sorted(matches, key=lambda key: (key[0] == "averages", len(matches[key]))):
        busy = {*map(folded, taken)}.union(*(used[rival] for rival in _RIVALS[flag]))
        chosen[flag, name] = own = [col for col in matches[flag, name] if folded(col) not in busy]
        used[flag] |= {*map(folded, own)}
        others = [column for column in matches[flag, name] if column not in own]
        found = f"{counted(len(own), 'column')}: {listing(own, 30)}" if own else "no column"
        notes[flag, name] = f"--{flag.replace('_', '-')} {name} stands for {found}." + (
            f" It passes over {listing(others)}, already in use." if others else ""
        )
    for flag, name in matches:
        if not used[flag]:
            raise InputError(f"{notes[flag, name]} Name other columns.")
    expanded = {
        flag: [column for name in names for column in chosen.pop((flag, name), [name])]
        for flag, names in lists.items()
    }
    expanded = {flag: [n for n in names if n not in patterns] for flag, names in expanded.items()}
    return expanded, [notes[key] for key in matches]


def _matches(flag: str, pattern: str, header: list[str]) -> list[str]:
    plain = folded(pattern).replace("[", "[[]")
    if not (found := [name for name in dict.fromkeys(header) if fnmatchcase(folded(name), plain)]):
        hint = suggest(re.sub(r"[*?]", "", pattern), header)
        among = "column of the model" if flag in _OF_MODEL else "column"
        raise InputError(f"--{flag.replace('_', '-')} {pattern} matches no {among}. {hint}")
    return found
