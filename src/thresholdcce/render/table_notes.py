"""What stands under a table of estimates: a short note, and the gist of each warning."""

import re
from collections.abc import Iterator, Mapping

from thresholdcce.records.fit import Fit
from thresholdcce.render import numbers
from thresholdcce.render.fit_cells import GAPS, Namer, variables
from thresholdcce.wording import listing

# A quoted name is passed over, since it may hold a full stop or a colon.
_QUOTED = r"""(?<!\w)(?:'[^']*'|"[^"]*")(?!\w)"""
_FIRST_CLAUSE = re.compile(rf"(?:{_QUOTED}|(?!\.(?: |$)|: |, (?:so|and|nor) ).)*", re.DOTALL)
_FIGURE = re.compile(r" \((?:p [<=] )?[\d.,]+\)")
_HARMLESS = "Skipped as singular"  # where many were, the fit has a warning of its own


def note(fits: list[Fit], named: Namer) -> Iterator[str]:
    """Its sentences. What differs between the columns has a row instead."""
    shared = [variables(named, fit) | {"Estimator": numbers.estimator_name(fit)} for fit in fits]
    for label in shared[0] if shared else ():
        if len(texts := {own[label] for own in shared} - {""}) == 1:
            yield f"{label}: {texts.pop()}."
    plain = [fit for fit in fits if not fit.has_wider_intervals]
    if groups := sorted({named(fit.model.cluster or "unit") for fit in plain}):
        yield f"Standard errors in parentheses, clustered by {' or '.join(groups)}."
    if levels := sorted({numbers.level_text(fit) for fit in fits if fit.has_wider_intervals}):
        yield f"{listing(levels)} intervals in brackets."
    if draws := sorted({test.draws for fit in fits for test in fit.tests} - {0}):
        yield f"{' or '.join(f'{count:,}' for count in draws)} bootstrap draws."
    if any(fit.transition for fit in fits):
        yield (
            "A smooth change is centred on its threshold, and goes from 10% to 90% over its width; "
            "its slopes hold far below and far above."
        )
    if any(fit.scaled for fit in fits):
        yield "Sets allow for unequal variances."
    if any(len(pieces) > 1 for fit in fits for pieces in fit.confidence_sets):
        yield f"{GAPS} The set has gaps."
    yield numbers.STARS_NOTE


def gist(warning: str) -> str:
    """Its first clause, which says what is wrong, without the figures and the advice."""
    clause = _FIRST_CLAUSE.match(warning)
    return _FIGURE.sub("", clause[0] if clause else warning)


def brief_warnings(warnings: Mapping[str, list[str]]) -> list[str]:
    """From each column's: one paragraph, in which each kind stands once."""
    gists = {name: [*map(gist, own)] for name, own in warnings.items()}
    found = [text + whose for text, whose in _merged(gists).items() if text != _HARMLESS]
    return [f"Warning{'s' * (len(found) > 1)}: {'. '.join(found)}."] if found else []


def full_warnings(warnings: Mapping[str, list[str]]) -> list[str]:
    return [f"Warning{whose}: {text}" for text, whose in _merged(warnings).items()]


def _merged(warnings: Mapping[str, list[str]]) -> dict[str, str]:
    """After each text, the columns that it concerns, unless it concerns all."""
    found = {}
    for text in dict.fromkeys(text for own in warnings.values() for text in own):
        names = [re.sub(r"^\((\d+)\)$", r"\1", n) for n, own in warnings.items() if text in own]
        joined = "; ".join(names) if any("," in n for n in names) else listing(names, len(names))
        whose = f" (column{'s' * (len(names) > 1)} {joined})"
        found[text] = whose * (len(names) < len(warnings))
    return found
