"""Finding the encoding of a file's text."""

import codecs
import re
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from typing import BinaryIO

from thresholdcce.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What is assumed of a file that is not Unicode. Latin-1 takes the five bytes that Windows lacks.
GUESSES = ("cp1252", "latin-1")
_COMMON = (
    *("utf-8", "gbk", "gb18030", "big5", "cp932", "cp949", *(f"cp125{n}" for n in range(9))),
    *("euc-jp", "mac-roman", "cp850", "cp874", "koi8-r", "cp866", "iso8859-2"),
)


@dataclass
class Decoder:
    """Decodes the names and cells of a typed file, and remembers which encodings a file needed."""

    stated: str | None = None  # by the user
    declared: str | None = None  # by the file, which may be wrong
    used: list[str] = field(default_factory=list)

    @property
    def why_not_stated(self) -> str:
        """Why the user's encoding was not used. Empty if it was."""
        if _codec(self.stated) in map(_codec, self.used):
            return ""
        if not _codec(self.stated):
            return f"there is no encoding {self.stated!r}"
        return f"the text is in {_codec(self.used[0])}" if self.used else "no text needed it"

    @property
    def guessed(self) -> bool:
        known = (_codec(self.stated), _codec(self.declared))
        return any(each in GUESSES and _codec(each) not in known for each in self.used)

    def decode(self, texts: list[bytes]) -> list[str]:
        """Never fails, so that one broken label cannot block a file."""
        stated, declared = _codec(self.stated), _codec(self.declared)
        # Stata 14 saves an older file's bytes unchanged, and calls them UTF-8.
        if stated and declared == "utf-8":
            foreign = [text for text in texts if not text.isascii()]
            if 2 * sum(_decoded(text, "utf-8") is not None for text in foreign) > len(foreign):
                stated, declared = declared, stated
        order = [each for each in (stated, declared, "utf-8", *GUESSES) if each]
        return [text.decode() if text.isascii() else self._first(text, order) for text in texts]

    def _first(self, text: bytes, order: list[str]) -> str:
        encoding = next(each for each in order if _decoded(text, each) is not None)
        if encoding not in self.used:
            self.used.append(encoding)
        return text.decode(encoding, "backslashreplace")

    def hint(self, name: str, header: list[str]) -> str:
        """Advice, if a column was not found because the header may be in another encoding."""
        garbled = [label for label in header if not label.isascii()]
        for used, encoding, label in product(self.used, _COMMON, garbled):
            text = label.encode(used, "replace").decode(encoding, "replace")
            if encoding != used and text.casefold() == name.casefold():
                return f"It was read as {used}, but seems to need --encoding {encoding}."
        if garbled and self.guessed:
            return (
                "It is not UTF-8, and was read as Western European text; if its names look "
                "garbled, give --encoding, such as gbk, shift_jis, cp1250 or cp1251."
            )
        return ""


def _codec(name: str | None) -> str | None:
    with suppress(LookupError, ValueError):
        if name and "a".encode(name := name.lower().replace("windows-", "cp")):
            return codecs.lookup(name).name.removesuffix("-sig")
    return None


def _decoded(text: bytes, encoding: str) -> str | None:
    """A field of fixed width may cut off the last of several wide characters."""
    with suppress(UnicodeError):
        start = codecs.getincrementaldecoder(encoding)().decode(text)
        return None if start.isascii() else start
    return None


def detect_encoding(file: BinaryIO, name: str, stated: str | None = None) -> str:
    """The first encoding in which the whole file decodes. Leaves the file at its start."""
    head = file.read(4096)
    if marked := [encoding for mark, encoding in _MARKS if head.startswith(mark)]:
        options = marked[:1]
    elif stated:
        options = [stated]
    elif head.count(0) > len(head) / 3 and b"\0\0\0" not in head:
        options = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    else:
        options = ["utf-8", *GUESSES]
    for encoding in options:
        file.seek(0)
        try:
            "".encode(encoding)
            decoder = codecs.getincrementaldecoder(encoding)()
            while block := file.read(1 << 20):
                if "\0" in decoder.decode(block):
                    raise _not_text(name, head)
            decoder.decode(b"", final=True)
        except LookupError:
            raise InputError(f"There is no encoding {encoding!r}. Try utf-8 or cp1252.") from None
        except UnicodeError:
            continue
        file.seek(0)
        return encoding
    raise InputError(
        f"{name} is not valid {options[0]} text. Save it again as UTF-8 CSV, or name its encoding "
        "(for `fit`, with --encoding)."
    )


def _not_text(name: str, head: bytes) -> InputError:
    if re.match(rb"[^\x00-\x08]+\n", head) and head.count(0) < len(head) / 20:
        return InputError(
            f"{name} begins as text, but holds NUL characters, as a fixed-width export or a broken "
            "copy may. Remove them, or save it again as CSV."
        )
    return InputError(
        f"{name} is not text, nor in any other format that can be read. Export it as CSV. If it "
        "is text, name its encoding (for `fit`, with --encoding)."
    )
