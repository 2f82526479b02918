"""C(g), which turns a column of categories into dummies."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from formulaic.transforms import C
from formulaic.transforms.contrasts import Contrasts, TreatmentContrasts
from formulaic.utils.sentinels import UNSET

from thresholdcce.arguments import switch
from thresholdcce.errors import InputError
from thresholdcce.panel.frame import IndexedFrame
from thresholdcce.wording import listing, plain_form, suggest


def categories(
    frame: IndexedFrame,
    name: str,
    /,
    data: Any,
    contrasts: Any = None,
    *,
    levels: Any = None,
    spans_intercept: bool = True,
) -> Any:
    """As formulaic's C, but every row is in a level, and a level may go by its value label."""
    present = pd.Series(data).dropna().unique().tolist()
    if all(isinstance(level, str) for level in present):
        frame.warn_of_lookalikes(_alike_in_form(present), name, "categories")
    if callable(contrasts):  # Sum for Sum()
        contrasts = contrasts()
    is_matrix = isinstance(contrasts, dict) or np.ndim(contrasts) == 2
    if not (contrasts is None or is_matrix or isinstance(contrasts, Contrasts)):
        raise InputError(
            "C takes one column, and then perhaps a contrast. For a base category, write "
            "C(g, Treatment('a')); for two columns, C(g):C(h)."
        )
    if levels is not None:
        levels = _listed(frame, name, levels, present)
    elif frame.is_time(name) and all(str(level).isdecimal() for level in present):
        levels = _in_order(data, present)
    if isinstance(contrasts, TreatmentContrasts) and contrasts.base is not UNSET:
        base = _level(frame, name, contrasts.base, present)
        if base is None:
            raise InputError(
                f"The base {contrasts.base!r} is no category of {name!r} in these rows. "
                f"{suggest(contrasts.base, present)}"
            )
        contrasts = replace(contrasts, base=base)
    spans_intercept = switch("The argument 'spans_intercept' of C", spans_intercept)
    return C(data, contrasts, levels=levels, spans_intercept=spans_intercept)


def _in_order(data: Any, present: list[Any]) -> list[Any] | None:
    """Periods that are numbers come as text from a text file, where 10 would precede 9."""
    order = list(getattr(getattr(data, "dtype", None), "categories", present))
    return sorted(present, key=int) if order == sorted(order, key=str) else None


def _alike_in_form(texts: list[str]) -> list[str]:
    plain = pd.Index(map(plain_form, texts))
    return [text for text, twice in zip(texts, plain.duplicated(False), strict=True) if twice]


def _level(frame: IndexedFrame, name: str, wanted: Any, present: list[Any]) -> Any:
    """The category that is meant, if there is one."""
    if wanted in present:
        return present[present.index(wanted)]

    def spelt(value: Any) -> str:
        return plain_form(str(value)).removesuffix(".0").removesuffix(" 00:00:00")

    labels = frame.value_labels(name)
    meant = [code for code, label in labels.items() if spelt(label) == spelt(wanted)]
    by_text = {spelt(level): level for level in present}
    for text in map(spelt, [*meant, wanted, labels.get(wanted, wanted)]):
        if text in by_text:
            return by_text[text]
    return None


def _listed(frame: IndexedFrame, name: str, levels: Any, present: list[Any]) -> list[Any]:
    if np.ndim(levels) != 1:
        raise InputError("The levels of C must be a list, as in C(g, levels=['b', 'a']).")
    meant = [(wanted, _level(frame, name, wanted, present)) for wanted in levels]
    found = [level for _, level in meant if level is not None]
    if left_out := [level for level in present if level not in found]:
        raise InputError(
            f"The levels of C({name}) leave out {listing(map(repr, left_out))}, whose rows would "
            "join the base category. List every category, or remove those rows."
        )
    if len(set(found)) < len(found):
        raise InputError(f"The levels of C({name}) name a category twice. List each once.")
    if absent := [wanted for wanted, level in meant if level is None]:
        frame.warn(
            f"The levels of C({name}) list {listing(map(repr, absent))}, which no row has. The "
            f"others begin with {found[0]!r}."
        )
    return found
