"""The exceptions and warnings of the package, and help in wording them."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The data or the settings cannot be used. The message names the cause and the remedy."""


class UnavailableError(InputError):
    """Data could not be downloaded now; a later try may succeed."""


class ThresholdWarning(UserWarning):
    """The fit succeeded, but its numbers deserve caution."""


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
