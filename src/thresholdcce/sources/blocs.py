"""Well-known groups of countries, with their members on one date."""

from typing import Any

from thresholdcce.sources.countries import plain
from thresholdcce.wording import listing

DATE = "1 January 2026"

_EURO = "AUT BEL BGR CYP DEU ESP EST FIN FRA GRC HRV IRL ITA LTU LUX LVA MLT NLD PRT SVK SVN"
_G7 = "CAN DEU FRA GBR ITA JPN USA"
MEMBERS = {
    name: codes.split()
    for name, codes in {
        "OECD": f"{_G7} AUS AUT BEL CHE CHL COL CRI CZE DNK ESP EST FIN GRC HUN IRL ISL ISR KOR "
        "LTU LUX LVA MEX NLD NOR NZL POL PRT SVK SVN SWE TUR",
        "EU": f"{_EURO} CZE DNK HUN POL ROU SWE",
        "euro area": _EURO,
        "G7": _G7,
        # Without its two members that are unions: the European and the African.
        "G20": f"{_G7} ARG AUS BRA CHN IDN IND KOR MEX RUS SAU TUR ZAF",
    }.items()
}
_NAMES = {plain(name): name for name in MEMBERS} | {
    "oecdmembers": "OECD",
    "europeanunion": "EU",
    "eu27": "EU",
    "eurozone": "euro area",
    "ea21": "euro area",
}


def find(text: str) -> str | None:
    return _NAMES.get(plain(text))


def membership(selection: dict[str, Any]) -> str:
    """A sentence that dates the groups in a selection, if it has any."""

    def used(part: dict[str, Any]) -> set[str]:
        inner = [*part.get("include", []), *part.get("exclude", [])]
        own = {part["bloc"]} if "bloc" in part else set()
        return own.union(*(used(each) for each in inner if isinstance(each, dict)))

    names = listing(sorted(used(selection)))
    return names and f"Members of the {names} are those of {DATE}, for all years."
