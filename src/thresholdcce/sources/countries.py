"""Country codes and names: ISO 3166, the World Bank's spellings, and common ones."""

import re
import unicodedata
from functools import cache

import pycountry

# Codes that older vintages of the World Development Indicators use.
FORMER_CODES = {
    "ADO": "AND",
    "IMY": "IMN",
    "KSV": "XKX",
    "ROM": "ROU",
    "TMP": "TLS",
    "WBG": "PSE",
    "ZAR": "COD",
}

# Names that ISO 3166 lacks. The first is the one shown.
_OTHER_NAMES = {
    "ARE": ("United Arab Emirates", "UAE"),
    "BHS": ("Bahamas", "Bahamas, The"),
    "BIH": ("Bosnia and Herzegovina", "Bosnia"),
    "BRN": ("Brunei",),
    "CHI": ("Channel Islands",),
    "CIV": ("Côte d'Ivoire", "Ivory Coast"),
    "COD": (
        "DR Congo",
        "Congo, Dem. Rep.",
        "Democratic Republic of the Congo",
        "Congo-Kinshasa",
        "DRC",
        "Zaire",
    ),
    "COG": ("Republic of the Congo", "Congo, Rep.", "Congo-Brazzaville"),
    "CPV": ("Cabo Verde", "Cape Verde"),
    "EGY": ("Egypt", "Egypt, Arab Rep."),
    "FRO": ("Faroe Islands", "Faeroe Islands"),
    "FSM": ("Micronesia", "Micronesia, Fed. Sts."),
    "GBR": ("United Kingdom", "UK", "Great Britain", "Britain"),
    "GMB": ("Gambia", "Gambia, The"),
    "HKG": ("Hong Kong", "Hong Kong SAR, China", "Hong Kong SAR", "Hong Kong, China"),
    "IRN": ("Iran", "Iran, Islamic Rep."),
    "KOR": ("South Korea", "Korea, Rep.", "Republic of Korea", "Korea"),
    "LAO": ("Laos", "Lao PDR"),
    "MAC": ("Macao", "Macao SAR, China", "Macao SAR", "Macao, China", "Macau"),
    "MAF": ("Saint Martin",),
    "MKD": ("North Macedonia", "Macedonia", "Macedonia, FYR"),
    "MMR": ("Myanmar", "Burma"),
    "NLD": ("Netherlands", "Holland"),
    "NRU": ("Nauru", "Naoero"),
    "PRI": ("Puerto Rico", "Puerto Rico (US)"),
    "PRK": ("North Korea", "Korea, Dem. People's Rep.", "Korea, Dem. Rep."),
    "PSE": ("West Bank and Gaza", "Palestine"),
    "RUS": ("Russia",),
    "SOM": ("Somalia", "Somalia, Fed. Rep."),
    "SWZ": ("Eswatini", "Swaziland"),
    "SXM": ("Sint Maarten",),
    "TLS": ("Timor-Leste", "East Timor"),
    "TUR": ("Türkiye", "Turkey"),
    "TWN": ("Taiwan", "Taiwan, China"),
    "USA": ("United States", "US"),
    "VEN": ("Venezuela", "Venezuela, RB"),
    "VIR": ("US Virgin Islands", "Virgin Islands (U.S.)"),
    "XKX": ("Kosovo",),
    "YEM": ("Yemen", "Yemen, Rep."),
}
_OTHER_TWO_LETTERS = {"EL": "GRC", "JG": "CHI", "XK": "XKX"}  # Eurostat's and the World Bank's
_AMBIGUOUS = {"congo": ("COD", "COG"), "virginislands": ("VGB", "VIR")}


def find(text: str) -> str | None:
    """The ISO3 code of a code or a name, whatever its case, accents and punctuation."""
    return _codes().get(plain(text))


def of_two_letters(text: str) -> str | None:
    """Apart from `find`, since in a file ID, NA or TV is seldom a country."""
    country = pycountry.countries.get(alpha_2=text)
    return country.alpha_3 if country else _OTHER_TWO_LETTERS.get(text.upper())


def name_of(code: str) -> str:
    return _names()[code][0]


def spellings() -> list[str]:
    return [spelling for code, names in _names().items() for spelling in (code, *names)]


def clarify(text: str) -> str | None:
    """Advice for a name that two countries share, or for a code that none has."""
    if codes := _AMBIGUOUS.get(plain(text)):
        return "Write " + " or ".join(f"{code} for {name_of(code)}" for code in codes) + "."
    return "Use ISO codes, such as DE or DEU, or names." if len(text) < 3 else None


def plain(text: str) -> str:
    """Only the letters and digits that tell names apart."""
    text = unicodedata.normalize("NFKD", text.casefold().replace("&", " and "))
    text = re.sub(r"\bthe\b", "", re.sub(r"\bst\b", "saint", text))
    return "".join(filter(str.isalnum, text))


@cache
def _names() -> dict[str, tuple[str, ...]]:
    names = dict(_OTHER_NAMES)
    for country in pycountry.countries:
        fields = dict(country)
        iso = [fields[key] for key in ("common_name", "name", "official_name") if key in fields]
        names[country.alpha_3] = (*names.get(country.alpha_3, ()), *iso)
    return names


@cache
def _codes() -> dict[str, str]:
    codes = {plain(name): code for code, names in _names().items() for name in (code, *names)}
    codes |= {plain(former): code for former, code in FORMER_CODES.items()}
    return {name: code for name, code in codes.items() if name not in _AMBIGUOUS}
