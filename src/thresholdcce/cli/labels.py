"""The labels of `fit`: those that a typed file has, and those of --labels."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

from thresholdcce.errors import InputError
from thresholdcce.readers.label_file import read_labels
from thresholdcce.readers.tables import folded
from thresholdcce.wording import listing


def given_labels(flag: str | None) -> dict[str, str] | None:
    """None if there are to be no labels at all."""
    if flag is None:
        return {}
    if flag.lower() == "none":
        return None
    if not os.path.exists(flag):
        raise InputError(f"--labels needs a file with rows of name,label. There is no {flag!r}.")
    return read_labels(Path(flag))


def merged_labels(
    given: Mapping[str, str] | None, stored: Mapping[str, str], columns: Iterable[str]
) -> dict[str, str]:
    """By the columns' names as they were typed, which may be in any letter case."""
    if given is None:
        return {}
    uses = Counter(stored.values())  # a label that two columns share would not tell them apart
    own = {n: text for n, text in stored.items() if uses[text] == 1 and folded(text) != folded(n)}
    by_folded = {folded(name): text for name, text in given.items()}
    typed = {name: by_folded[folded(name)] for name in columns if folded(name) in by_folded}
    return {**own, **typed, **given}


def label_notes(flag: str | None, given: Mapping[str, str] | None, used: Mapping[str, str]) -> str:
    """What the user should know of the labels that the fits use."""
    texts = {*(given or {}).values()}
    if given and not texts & {*used.values()}:
        return f"{flag} labels none of the model's variables. It names {listing(given, 4)}."
    if stored := [f"{name} is {text!r}" for name, text in used.items() if text not in texts]:
        return (
            f"Tables and figures use the data's own labels: {listing(stored, 3)}. To change that, "
            "give --labels FILE or --labels none."
        )
    return ""
