"""The World Bank's regions and income levels. Who belongs to them comes with the data."""

from thresholdcce.sources.countries import plain

NAMES = {
    "income": {
        "LIC": ("Low income", "Low"),
        "LMC": ("Lower middle income", "Lower middle"),
        "UMC": ("Upper middle income", "Upper middle"),
        "HIC": ("High income", "High", "High income: OECD", "High income: nonOECD"),
        "INX": ("Not classified",),
    },
    "region": {
        "EAS": ("East Asia & Pacific",),
        "ECS": ("Europe & Central Asia",),
        "LCN": ("Latin America & Caribbean",),
        "MEA": ("Middle East & North Africa", "Middle East, North Africa, Afghanistan & Pakistan"),
        "NAC": ("North America",),
        "SAS": ("South Asia",),
        "SSF": ("Sub-Saharan Africa",),
    },
}


def find(kind: str, text: str) -> str | None:
    for code, names in NAMES[kind].items():
        if plain(text) in map(plain, (code, *names)):
            return code
    return None
