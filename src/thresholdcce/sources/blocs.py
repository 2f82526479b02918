"""Well-known groups of countries, with their members on 1 January 2026."""

from thresholdcce.sources.countries import plain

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
