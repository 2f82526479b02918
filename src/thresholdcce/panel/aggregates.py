"""Recognises sums over countries, such as World and High income, among the units of a panel."""

import re
from collections.abc import Collection

_MOST_UNITS = 1_000  # a panel with more is not one of countries

# The World Bank's codes of three and of two letters, then Eurostat's, the OECD's and OWID's.
_CODES = re.compile(
    "AFE|AFW|ARB|CEB|CSS|EAP|EAR|EAS|ECA|ECS|EMU|EUU|FCS|HIC|HPC|IBD|IBT|IDA|IDB|IDX|INX|LAC|LCN|"
    "LDC|LIC|LMC|LMY|LTE|MEA|MIC|MNA|NAC|NOC|OEC|OED|OSS|PRE|PSS|PST|SAS|SSA|SSF|SST|TEA|TEC|TLA|"
    "TMN|TSA|TSS|UMC|WLD|"
    "1A|1W|4E|7E|8S|B8|F1|OE|S[1-4]|T[2-7]|V[1-4]|X[C-JL-QTUY]|Z[47F-JQT]|"
    r"(EU|EA|EEA)[ (-]*(\d\d.*)?|EFTA|OECDE?|OAVG|G-?7M?|G-?20|ASEAN-5|"
    "OWID_(WRL|AFR|ASI|EUR|EU27|NAM|SAM|OCE|HIC|LIC|LMC|UMC)|"
    "AFRICA|AMERICAS|ASIA|EUROPE|OCEANIA|SOUTH AMERICA|TOTAL|ALL COUNTRIES"
)
_NAMES = re.compile(
    "(world|arab world|euro area|euro ?zone|european union|oecd (members|total|average|europe)|"
    "not classified|(major|other) advanced economies|emerging and developing (asia|europe)|"
    "middle east and central asia|"
    "(high|low|middle|(lower|upper|low and) middle) income|(advanced|emerging market.*) economies|"
    "east asia and pacific|europe and central asia|latin america and (the )?caribbean|south asia|"
    "middle east (and )?north africa( afghanistan and pakistan)?|north america|sub saharan africa|"
    "africa (eastern and southern|western and central)|central europe and the baltics|"
    "(caribbean |other |pacific island )?small states|(early|late|pre|post) demographic dividend|"
    "fragile and conflict affected situations|heavily indebted poor countries|"
    "least developed countries|ibrd only|ida (and ibrd total|total|blend|only))"
    r"( (countries|excluding .*|ida and ibrd.*|all income levels|developing only|hipc|"
    r"un classification|(non)?oecd|wb|g7|(ea)?\d\d.*))?"
)


def is_aggregate(label: str) -> bool:
    """For a label that is known to be a country or an aggregate."""
    return _has_name(label) or bool(_CODES.fullmatch(label.strip().upper()))


def find_aggregates(units: Collection[object]) -> list[str]:
    """Those of a panel's distinct units that are sums over the others."""
    if len(units) > _MOST_UNITS:
        return []
    texts = [label for label in units if isinstance(label, str)]
    found = [label for label in texts if is_aggregate(label)]
    others = [label for label in texts if label not in found]
    worlds = [label for label in found if label.strip().lower() in ("world", "wld")]
    if not found or not others:  # a panel of regions is what its maker meant
        return worlds
    # SAS and MIC are also firms, so a code counts only in the company of countries.
    countries = _count_countries(others)
    if worlds and 4 * countries >= len(others):
        return found
    if 2 * countries < len(others):
        return [label for label in found if _has_name(label) and (countries or worlds)]
    # Over a third of all pairs of letters are countries, so ZH among pairs may be Zurich.
    pairs = _pairs(found)
    if 2 * len(_pairs(others)) > len(others) and pairs and not are_countries(_pairs(texts)):
        return [label for label in found if label not in pairs]
    return found


def are_countries(codes: list[str]) -> bool:
    """Whether these are nearly all two-letter codes of countries, and not one country's regions."""
    import pycountry

    others = [code for code in codes if not is_aggregate(code)]
    if not others or _count_countries(_pairs(others)) < 0.8 * len(others):
        return False
    regions: dict[str, set[str]] = {}
    for region in pycountry.subdivisions:
        country, code = region.code.split("-")
        regions.setdefault(country, {country}).add(code)
    given = {code.strip().upper() for code in codes}
    return len(given) < 4 or not any(given <= own for own in regions.values())


def _pairs(labels: list[str]) -> list[str]:
    return [label for label in labels if re.fullmatch("[A-Za-z]{2}", label.strip())]


def _has_name(label: str) -> bool:
    text = re.sub(r"\[\w+\]", "", label).casefold().replace("&", " and ")
    return bool(_NAMES.fullmatch(" ".join(re.findall(r"[^\W_]+", text))))


def _count_countries(labels: list[str]) -> int:
    import pycountry

    known = {value.casefold() for country in pycountry.countries for _, value in country}
    known |= {"el", "uk", "jg", "xk"}  # Eurostat's and the World Bank's
    return sum(label.strip().casefold() in known for label in labels)
