"""Fonts for the characters that Matplotlib's own lacks, such as Chinese ones."""

import logging
import unicodedata
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from thresholdcce.wording import listing


def lend_fonts(figure: Figure) -> set[str]:
    """Lets each text fall back on installed fonts. Gives the texts that none can show whole."""
    illegible = set()
    for text in figure.findobj(Text):
        if text.get_text().isascii():
            continue
        own = _characters(font_manager.findfont(text.get_fontproperties()))
        lacking = frozenset(
            character
            for character in text.get_text()
            if character not in own and unicodedata.category(character) not in ("Cc", "Cf")
        )
        families, lacking = _families_for(lacking)
        text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *families])))
        if lacking:
            illegible.add(" ".join(text.get_text().split()))
    return illegible


def warn_of_boxes(illegible: set[str]) -> None:
    if illegible:
        logging.getLogger(__name__).warning(
            "No installed font has all the characters of %s, so figures may show empty boxes. "
            "Install one that has, such as Noto Sans CJK for Chinese, Japanese and Korean, then "
            "delete the figures and run again.",
            listing(map(repr, sorted(illegible, key=lambda text: (len(text), text))[:2])),
        )


@cache
def _families_for(lacking: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """As few as possible, and the characters that are still lacking."""
    families = []
    while lacking and (fonts := _installed()):
        best = max(fonts, key=lambda font: len(lacking & _characters(font.fname)))
        if not lacking & _characters(best.fname):
            break
        if best not in font_manager.fontManager.ttflist:
            font_manager.fontManager.addfont(best.fname)
        families.append(best.name)
        lacking -= _characters(best.fname)
    return families, lacking


@cache
def _installed() -> list[font_manager.FontEntry]:
    """Plain sans-serif ones first. Matplotlib's stored list misses those installed lately."""
    fonts = []
    for path in font_manager.findSystemFonts():
        with suppress(OSError, RuntimeError, ValueError):  # broken, or of bitmaps
            font = font_manager.ttfFontProperty(FT2Font(path))
            if "lastresort" not in font.name.lower().replace(" ", ""):  # which has only boxes
                fonts.append(font)
    return sorted(
        fonts,
        key=lambda font: (
            font.style != "normal",
            font.weight != 400,
            "Sans" not in font.name,
            font.fname,
        ),
    )


@cache
def _characters(path: str) -> frozenset[str]:
    return frozenset(map(chr, FT2Font(path).get_charmap()))
