"""Tells the user of reading options that had nothing to act on."""

from thresholdcce.readers.cells import ReadOptions
from thresholdcce.readers.tables import RawTable


def idle(options: ReadOptions, called: str = "--{}", **reasons: str) -> list[str]:
    """A note for each option that was given, and has a reason why it did not apply."""
    return [
        f"{called.format(name.replace('_', '-'))} had no effect: {reason}."
        for name, reason in reasons.items()
        if reason and getattr(options, name)
    ]


def idle_in(tables: list[RawTable], options: ReadOptions, called: str = "--{}") -> list[str]:
    """Those that apply to none of the tables, which have been read."""
    is_text = any(table.reading.delimiter for table in tables)
    written = is_text or any(table.has_written_numbers for table in tables)
    numbers = "" if written else "the numbers are not stored as text"
    encodings = [table.sheet.decoder.why_not_stated for table in tables]
    return idle(
        options,
        called,
        delimiter="" if is_text else "only a text file has one",
        decimal=numbers,
        dash=numbers,
        encoding=min(encodings, default=""),
    )
