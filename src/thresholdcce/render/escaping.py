"""Keeps users' text as text in each format."""

import re
from html import escape

# A number as the tables write it, perhaps with stars.
_NUMBER = re.compile(r"(-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?)(\*{0,3})")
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
    "α": r"$\alpha$",
    "β": r"$\beta$",
    "γ": r"$\gamma$",
    "δ": r"$\delta$",
    "−": "$-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
}


def terminal_text(text: str) -> str:
    """Without line breaks and control codes."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def html_cell(text: str) -> str:
    """Stars hang to the right, so that the digits of a column line up."""
    if (number := _NUMBER.fullmatch(text)) and number[2]:
        return f'{number[1]}<span class="stars">{number[2]}</span>'
    return escape(text)


def latex_text(text: str) -> str:
    text = re.sub(r"(?<![^\s\[(])-(?=\d)", "−", terminal_text(text))
    escaped = "".join(_LATEX.get(character, character) for character in text.replace("--", "-\0-"))
    return escaped.replace("\0", "{}")


def latex_cell(text: str) -> str:
    if (number := _NUMBER.fullmatch(text)) and number[2]:
        return f"{latex_text(number[1])}$^{{{number[2]}}}$"
    return latex_text(text)


def markdown_text(text: str) -> str:
    if _NUMBER.fullmatch(text) or re.fullmatch(r"\[[-\d., ]+[\])]", text):
        return text
    text = re.sub(r"[\\`*_\[\]|~$#]", r"\\\g<0>", terminal_text(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def csv_text(text: str) -> str:
    """A leading apostrophe stops a spreadsheet from running the text as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
