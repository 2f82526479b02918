"""The warnings of a report, one line for each kind, with the groups that it concerns."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from thresholdcce.records.fit import Failure, Fit
from thresholdcce.report.answer import sentence, where
from thresholdcce.report.findings import NO_THRESHOLD, Fits, cautions, reported
from thresholdcce.report.subject import Subject

# What may differ within a kind: numbers outside names, and a few words.
_NUMBER = r"(?<![\w'“(.:-])-?\d(?:[\d,]*\d)?(?:\.\d+)?(?:e[-+]\d+)?(?![\w'”]|\.\d)"
_VARYING = re.compile(
    rf"('[^' ]*'|(?<=\()\d+(?=\))|{_NUMBER}|\b(?:lower|upper|lowest|highest)\b"
    r"|(?<=\d )(?:unit|candidate|draw|period|cluster)s?\b)"
)


class Caution(NamedTuple):
    text: str
    groups: list[str]


def warnings_of(fits: Fits, subject: Subject | None = None) -> list[Caution]:
    """Of the analysis that gives the answers."""
    return _merged(fits, _of_reported, subject or Subject())


def other_warnings(fits: Fits, subject: Subject) -> list[Caution]:
    """What only the other analyses have to say."""

    def texts(fit: Fit | Failure) -> Iterator[str]:
        if isinstance(fit, Fit):
            said = set(_of_reported(fit))
            for own in (fit, fit.robust):
                for text in cautions(own) if isinstance(own, Fit) else ():
                    if own is not reported(fit) and text not in said and isinstance(own, Fit):
                        said.add(text)
                        yield f"{text} ({subject.method(own)})"

    return _merged(fits, texts, subject)


def _of_reported(fit: Fit | Failure) -> Iterator[str]:
    if isinstance(fit, Failure):
        yield f"Not fitted. {fit.error}"
        return
    # The answers say that already.
    yield from (text for text in cautions(reported(fit)) if not text.startswith(NO_THRESHOLD))
    others = {"robust analysis": fit.robust, "smooth change": fit.smooth}
    others["jump" if fit.model.kink else "kink"] = getattr(fit, "counterpart", None)
    for name, own in others.items():
        if isinstance(own, Failure):
            yield f"There is no {name}. {own.error}"


def _merged(
    fits: Fits, texts_of: Callable[[Fit | Failure], Iterator[str]], subject: Subject
) -> list[Caution]:
    kinds: dict[tuple[str, ...], list[tuple[str, list[str]]]] = {}
    for group, fit in fits.items():
        for text in dict.fromkeys(texts_of(fit)):
            parts = _VARYING.split(text)
            names = (part for part in parts[1::2] if part.startswith("'"))
            kinds.setdefault((*parts[::2], *names), []).append((group, parts))
    found = []
    for cases in kinds.values():
        groups = [*dict.fromkeys(group for group, _ in cases)]
        text = "".join(map(_span, zip(*(parts for _, parts in cases), strict=True)))
        if place := where([*map(subject.group, groups)], len(fits)):
            text = f"{sentence(place.strip())[:-1]}: {text}"
        found.append(Caution(text, groups))
    return found


def _span(parts: tuple[str, ...]) -> str:
    """One text for what several warnings have in the same place."""
    if len(distinct := sorted(set(parts))) == 1:
        return distinct[0]
    if distinct[0][-1].isdigit():
        ranked = sorted(distinct, key=lambda part: float(part.replace(",", "")))
        return f"{ranked[0]} to {ranked[-1]}"
    return distinct[-1] if distinct[-1] == f"{distinct[0]}s" else " or ".join(distinct)
