"""Finding the encoding of a text file."""

import codecs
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


def detect_encoding(file: BinaryIO, name: str, stated: str | None = None) -> str:
    """The first encoding in which the whole file decodes. Leaves the file at its start."""
    head = file.read(4096)
    if marked := [encoding for mark, encoding in _MARKS if head.startswith(mark)]:
        options = marked[:1]
    elif stated:
        options = [stated]
    elif head.count(0) > len(head) / 3:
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
                    raise InputError(
                        f"{name} is not a text file, or is damaged. Save or download it again."
                    )
            decoder.decode(b"", final=True)
        except LookupError:
            raise InputError(f"There is no encoding {encoding!r}. Try utf-8 or cp1252.") from None
        except UnicodeError:
            continue
        file.seek(0)
        return encoding
    raise InputError(f"{name} is not valid {options[0]} text. Save it again as UTF-8.")
