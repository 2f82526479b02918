"""Rewrites the text of a formula or filter, so that Python and formulaic read it as it is meant."""

import re
from collections.abc import Callable

from thresholdcce.errors import InputError

QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`"""
_RANGE = r"(?<![\w.])(-?\d{1,9}) *: *(-?\d{1,9})(?![\w.])"
_SEVERAL = rf"{_RANGE}|c\(([-\d, ]+)\)|\[([-\d, ]+)\]"
_MOST_LAGS = 100


def _outside_quotes(pattern: str, change: Callable[[re.Match[str]], str], text: str) -> str:
    return re.sub(f"{pattern}|{QUOTED}", lambda m: m[0] if m[0][0] in "'\"`" else change(m), text)


def translated(text: str) -> str:
    """Stata's and R's ways to write a condition, as far as they are not Python's syntax."""
    for pattern, change in (
        (r"\bis\.na *\(", lambda m: "missing("),
        (r"\bas\.Date(?= *\( *['\"][^'\"]*['\"] *\))", lambda m: ""),
        (r"\bt[dwmqhy]\( *(\d[\w/ -]*?) *\)", lambda m: repr(m[1])),
        (r"~=", lambda m: "!="),
        (r"!(?!=)", lambda m: " not "),
        (r"([=<>,] *)\.(?![\w.])", lambda m: f"{m[1]}np.nan"),
        (r"%in%", lambda m: " in "),
        (rf"(\bin +\(?|\bc\((?:[^()]*, *)?){_RANGE}", _as_range),
    ):
        while (changed := _outside_quotes(pattern, change, text)) != text:
            text = changed
    return text


def _as_range(match: re.Match[str]) -> str:
    low, high = sorted(map(int, match.group(2, 3)))
    return f"{match[1]}range({low}, {high + 1})"


def with_single_lags(formula: str) -> str:
    """lag(x, 1:2), as plm and fixest have it, becomes (lag(x) + lag(x, 2))."""
    bare = re.sub(QUOTED, lambda match: "x" * len(match[0]), formula)
    if re.search(rf"\{{[^}}]*(lag|lead|diff)\([^}}]*, *(?:n *= *)?(?:{_SEVERAL}) *\)", bare):
        raise InputError(f"In {formula!r}, write I(...) for {{...}} around several lags.")
    calls: list[re.Match[str]] = []  # those that are open, and brackets without a name
    for token in re.finditer(rf", *(?:n *= *)?(?:{_SEVERAL})(?= *\))|([\w.]*)\(|\)", bare):
        if token[0].endswith("("):
            calls.append(token)
        elif token[0] == ")":
            del calls[-1:]
        elif calls and calls[-1][5] in ("lag", "lead", "diff"):
            start = next(call for call in calls if call[5]).start()
            end = _closing(bare, start)
            if re.search(rf", *{_RANGE} *\)", bare[token.end() : end]):
                raise InputError(f"{formula[start:end]!r} has two ranges. Write each term out.")
            before, after = formula[start : token.start()], formula[token.end() : end]
            terms = [before + (f", {n}" if n != 1 else "") + after for n in _periods(token)]
            terms = [re.sub(r"^(?:lag|lead)\(([\w.]+|`[^`]*`), 0 *\)$", r"\1", t) for t in terms]
            return with_single_lags(f"{formula[:start]}({' + '.join(terms)}){formula[end:]}")
    return formula


def _periods(token: re.Match[str]) -> list[int]:
    if token[1] is None:
        return [int(number) for number in re.findall(r"-?\d+", token[3] or token[4])]
    low, high = sorted(map(int, token.group(1, 2)))
    if high - low >= _MOST_LAGS:
        raise InputError(f"{low}:{high} asks for more than {_MOST_LAGS} lags. Ask for fewer.")
    return list(range(low, high + 1))


def _closing(bare: str, start: int) -> int:
    """Where the call that begins at `start` ends."""
    depth = 0
    for bracket in re.finditer(r"[()]", bare[start:]):
        depth += 1 if bracket[0] == "(" else -1
        if not depth:
            return start + bracket.end()
    return len(bare)


def shielded(text: str) -> str:
    """Names in ASCII. Python would turn µ into μ, and formulaic would end a name at an accent."""

    def escaped(match: re.Match[str]) -> str:
        if match[0][0] in "'\"":
            return match[0]
        return "".join(
            f"_u{ord(letter):06x}_"
            if not letter.isascii() and f"a{letter}".isidentifier()
            else letter
            for letter in match[0]
        )

    return re.sub(rf"{QUOTED}|[^\x00-\x7f]", escaped, text)


def unshielded(text: str) -> str:
    return re.sub(r"_u(0[0-9a-f]{5})_", lambda match: chr(int(match[1], 16)), text)
