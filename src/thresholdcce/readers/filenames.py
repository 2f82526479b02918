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
# Read when named, but not looked for in a folder, where they are often something else.
OTHER_SUFFIXES = (
    *(".rds", ".rda", ".rdata", ".sav", ".zsav", ".por", ".sas7bdat", ".xpt"),
    *(".feather", ".arrow", ".xlsb", ".dat", ".tab", ".gz", ".bz2", ".xz", ".zst"),
)


def is_table(name: str, suffixes: tuple[str, ...] = TABLE_SUFFIXES) -> bool:
    """Hidden files, Excel's lock files and macOS's shadow copies are not."""
    return name.lower().endswith(suffixes) and not re.search(r"(^|/)(\.|~\$|__MACOSX)", name)
