"""Keeps users' text as text in each format."""

import re
import unicodedata
from html import escape

# A number as the tables write it, perhaps with stars.
_NUMBER = re.compile(r"(-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?)(\*{0,3})")
_POWER = re.compile(r"(?<=× 10)\^(-?\d+)")
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # would attach to a \\ before them
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "–": "--",
    "†": r"\dag{}",
    "×": r"$\times$",
    "−": "$-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "≠": r"$\ne$",
    "≈": r"$\approx$",
}


def terminal_text(text: str) -> str:
    """Without line breaks and control codes."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def office_text(text: str) -> str:
    """Also without what XML cannot hold."""
    return re.sub("[\ud800-\udfff\ufffe\uffff]", "\ufffd", terminal_text(text))


def raised_parts(text: str, is_value: bool) -> list[str]:
    """For Word, with true minus signs. Every second part is raised: stars, or a power of ten."""
    if is_value and (number := _NUMBER.fullmatch(text)):
        return [_minus_signs(number[1]), number[2]]
    parts = _POWER.split(office_text(text))
    return [_minus_signs(own) if is_value or at % 2 else own for at, own in enumerate(parts)]


def _minus_signs(text: str) -> str:
    return re.sub(r"(?<![^\s\[(])-(?=\d)", "−", text)


def html_cell(text: str) -> str:
    """Stars hang to the right, so that the digits of a column line up."""
    if (number := _NUMBER.fullmatch(text)) and number[2]:
        return f'{number[1]}<span class="stars">{number[2]}</span>'
    return _POWER.sub(r"<sup>\1</sup>", escape(text))


def latex_text(text: str) -> str:
    if len(parts := _POWER.split(text, maxsplit=1)) > 1:
        return f"{latex_text(parts[0])}$^{{{parts[1]}}}${latex_text(parts[2])}"
    text = _minus_signs(terminal_text(text))
    composed = unicodedata.normalize("NFC", text.replace("--", "-\0-"))
    return "".join(map(_latex_character, composed)).replace("\0", "{}")


def _latex_character(character: str) -> str:
    """pdfLaTeX has Greek letters, and raised and lowered ones, only as mathematics."""
    if character in _LATEX or character.isascii():
        return _LATEX.get(character, character)
    if (kind := unicodedata.decomposition(character).partition(" ")[0]) in ("<sub>", "<super>"):
        plain = latex_text(unicodedata.normalize("NFKC", character))
        return rf"\text{kind[1:-1]}script{{{plain}}}"
    if character in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ":
        name = unicodedata.name(character).split()[-1].replace("LAMDA", "LAMBDA")
        return f"$\\{name.lower() if character.islower() else name.title()}$"
    return character


def latex_cell(text: str) -> str:
    """Signs and stars take no room, so that the digits of a centred column line up."""
    if not (number := _NUMBER.fullmatch(text)):
        return latex_text(text)
    sign = r"\llap{$-$}" * text.startswith("-")
    return sign + number[1].removeprefix("-") + rf"\rlap{{$^{{{number[2]}}}$}}" * bool(number[2])


def markdown_text(text: str) -> str:
    if _NUMBER.fullmatch(text) or re.fullmatch(r"\[[-\d., ]+[\])]†?", text):
        return text
    text = re.sub(r"[\\`*_\[\]|~$#]", r"\\\g<0>", terminal_text(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def csv_text(text: str) -> str:
    """A leading apostrophe stops a spreadsheet from running the text as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def csv_cell(text: str) -> str:
    """The same for a table's cell, where a negative number is no formula."""
    return text if _NUMBER.fullmatch(text) else csv_text(text)
