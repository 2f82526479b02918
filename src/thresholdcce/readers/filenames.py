"""Which files are tables. Light to import, since every start of the workflow asks."""

import re

TABLE_SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".xls",
    ".xlsx",
    ".xlsm",
    ".ods",
    ".dta",
    ".parquet",
    ".zip",
)


def is_table(name: str) -> bool:
    """Hidden files, Excel's lock files and macOS's shadow copies are not."""
    return name.lower().endswith(TABLE_SUFFIXES) and not re.search(r"(^|/)(\.|~\$|__MACOSX)", name)
