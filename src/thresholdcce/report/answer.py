"""An answer at the top of a report, and how it names groups."""

import textwrap
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from thresholdcce.render.escaping import terminal_text
from thresholdcce.wording import listing

FEW_GROUPS = 4  # each gets a line of its own
MOST_NAMED = 12


@dataclass(frozen=True)
class Point:
    text: str
    claim: str = ""  # what it is about

    def __str__(self) -> str:
        return " ".join(filter(None, [self.claim, self.text]))


@dataclass(frozen=True)
class Answer:
    question: str
    verdict: str
    points: list[Point] = field(default_factory=list)


def answer_lines(answers: Iterable[Answer], width: int = 88) -> Iterator[str]:
    """For a terminal."""
    for answer in answers:
        yield terminal_text(f"{answer.question} {answer.verdict}")
        for text in (terminal_text(str(point)) for point in answer.points):
            yield textwrap.fill(text, width, initial_indent="  - ", subsequent_indent="    ")


def by_group(outcomes: Mapping[str, str], total: int) -> str:
    """'negative in all 3 groups', or 'negative for “a”, and positive for “b” and “c”'."""
    clauses = [
        outcome + where([group for group in outcomes if outcomes[group] == outcome], total, outcome)
        for outcome in dict.fromkeys(outcomes.values())
    ]
    return ", and ".join(filter(None, [", ".join(clauses[:-1]), *clauses[-1:]]))


def where(groups: Collection[str], total: int, outcome: str = "") -> str:
    """Nothing for a lone fit."""
    if len(groups) == total and {"no", "none", "not"} & set(outcome.split()):
        return {1: "", 2: " in either group"}.get(total, f" in any of the {total} groups")
    if len(groups) == total:
        return {1: "", 2: " in both groups"}.get(total, f" in all {total} groups")
    heads, _, codes = zip(*(group.rpartition(" ") for group in groups), strict=True)
    if len({*heads}) == 1 and heads[0] and all(map(str.isdigit, codes)):
        return f" for {heads[0]} {listing(codes, MOST_NAMED)}"  # region 1, 2 and 3
    return f" for {listing((f'“{group}”' for group in groups), MOST_NAMED)}"


def sentence(text: str) -> str:
    """Not `capitalize`, which would change the case of the names inside."""
    return f"{text[0].upper()}{text[1:]}."
