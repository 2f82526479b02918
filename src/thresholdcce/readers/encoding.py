"""Finding the encoding of a text file."""

import codecs
import re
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


def encoding_hint(name: str, header: list[str], used: str | None, guessed: bool) -> str | None:
    """Advice, if a column was not found because the header may be in another encoding."""
    garbled = [label for label in header if not label.isascii()]
    if not used or not garbled:
        return None
    for encoding in _COMMON:
        for label in garbled:
            text = label.encode(used, "replace").decode(encoding, "replace")
            if encoding != used and text.casefold() == name.casefold():
                return f"It was read as {used}, but seems to need --encoding {encoding}."
    if guessed:
        return (
            f"It is not UTF-8, and was read as {used}; if its names look garbled, give --encoding, "
            "such as gbk, shift_jis, cp1250 or cp1251."
        )
    return None
