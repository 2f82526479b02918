"""The files of SPSS and SAS. Values that a file declares missing are missing."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from thresholdcce import limits
from thresholdcce.errors import InputError
from thresholdcce.readers.cells import Column
from thresholdcce.readers.typed.dates import DAY, after_1970
from thresholdcce.readers.typed.stored import Stored, TypedFile

_KINDS = {
    "sav": "an SPSS file",
    "por": "an SPSS portable file",
    "xport": "a SAS transport file",
    "sas7bdat": "a SAS file",
}
# Only its display format tells a date from a number, and pyreadstat knows too few of them: not
# those of months and quarters. Each has its length of one step in seconds, and its origin.
_SPSS_DATES = {"[AEJS]?DATE|DATETIME|YMDHMS|QYR|MOYR|WKYR": (1, "1582-10-14")}
_SAS_DATES = {
    "DATETIME|DATEAMPM|MDYAMPM|DT[A-Z]+|NLDATM[A-Z]*|EURDFDT|([BE]|IS)8601(D[NTXZ]|LX)": (
        1,
        "1960-01-01",
    ),
    "(NL)?DATE[A-Z]*|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|YEAR|JULIAN|"
    "(WEEK|WORD)DAT[EX]|(YY)?WEEK[UVW]|([BE]|IS)8601DA|EURDF(DD|DE|MY|WDX|WKX)|NENGO|MINGUO|"
    "DAY|DOWNAME|JULDAY|MONNAME|MONTH|QTRR?|WEEKDAY": (DAY, "1960-01-01"),
}
# A wrong encoding stops pyreadstat, so it reads Latin-1, and the text is decoded later.
_AS_BYTES = {"encoding": "ISO-8859-1"}
_CLOCKS = "[DM]?TIME|TIMEAMPM|HHMM|MMSS|HOUR|TOD|([BE]|IS)8601TM"


def table(form: str, source: TypedFile) -> list[Stored]:
    pyreadstat = source.library("pyreadstat", _KINDS[form])
    spss = form in ("sav", "por")
    as_bytes = {} if form == "por" else _AS_BYTES

    def read(**options: Any) -> tuple[pd.DataFrame, Any]:
        try:
            with source.open() as stream:
                return getattr(pyreadstat, f"read_{form}")(stream, **options)
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
            raise source.unread(_KINDS[form], error) from error

    about = read(metadataonly=True, **as_bytes)[1]
    with suppress(InputError):
        source.decoder.declared = read(metadataonly=True)[1].file_encoding

    def columns(positions: list[int]) -> Iterator[Column]:
        source.require_size(about.number_rows or 0, len(positions))
        names = [about.column_names[at] for at in positions]
        frame, found = read(
            usecols=names, row_limit=limits.ROWS + 1, disable_datetime_conversion=True, **as_bytes
        )
        catalog, sets = ("", {}) if spss else _catalog(source, pyreadstat)
        for name in names:
            shown = _format_name(found.original_variable_types.get(name))
            labels = sets.get(shown) or found.variable_value_labels.get(name, {})
            column = source.column(frame[name], found.column_names_to_labels.get(name), labels)
            if shown in sets:
                column = column._replace(note=f"takes the labels of its values from {catalog}.")
            yield _by_format(column, shown, _SPSS_DATES if spss else _SAS_DATES)

    return [Stored(source.texts(about.column_names), columns)]


def _format_name(shown: str | None) -> str:
    """Without its width."""
    return re.sub(r"[\d.]*$", "", shown or "").upper()


def _catalog(source: TypedFile, pyreadstat: Any) -> tuple[str, dict[str, dict[Any, str]]]:
    """SAS keeps value labels in a file beside the data. Its name, and the labels by format."""
    with source.open() as stream:
        path = getattr(stream, "name", None)  # a file from an archive has none
    for stem in (Path(path).stem, "formats") if path else ():
        catalog = Path(str(path)).with_name(f"{stem}.sas7bcat")
        with suppress(pyreadstat.ReadstatError, pyreadstat.PyreadstatError):
            sets = pyreadstat.read_sas7bcat(catalog, **_AS_BYTES)[1].value_labels
            return catalog.name, {_format_name(name): labels for name, labels in sets.items()}
    return "", {}


def _by_format(column: Column, shown: str, dates: dict[str, tuple[int, str]]) -> Column:
    if not pd.api.types.is_numeric_dtype(column.values):
        return column
    for formats, (step, origin) in dates.items():
        if re.fullmatch(formats, shown):
            seconds = column.values.to_numpy() * step + pd.Timestamp(origin).timestamp()
            return Column(after_1970(seconds), column.label)
    if re.fullmatch(_CLOCKS, shown):
        return column._replace(note="holds lengths of time, read in seconds.")
    return column
