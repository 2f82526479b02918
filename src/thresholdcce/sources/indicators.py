"""The study's six World Bank indicators, under the names that each source has for them."""

from typing import NamedTuple

from thresholdcce.errors import InputError


class Indicator(NamedTuple):
    name: str  # the World Bank's
    short: str
    in_paper: str  # the column of the authors' file
    in_pwt: str  # the column of the bundled table that stands for it


KNOWN = {
    "NY.GDP.PCAP.KD.ZG": Indicator(
        "GDP per capita growth (annual %)", "economic growth", "gdppcgr", "growth"
    ),
    "FP.CPI.TOTL.ZG": Indicator(
        "Inflation, consumer prices (annual %)", "inflation", "infl", "inflation"
    ),
    "NE.CON.GOVT.ZS": Indicator(
        "General government final consumption expenditure (% of GDP)",
        "government spending",
        "govspend",
        "government",
    ),
    "NE.TRD.GNFS.ZS": Indicator("Trade (% of GDP)", "trade", "open", "trade"),
    "SP.POP.GROW": Indicator(
        "Population growth (annual %)", "population growth", "popgr", "population_growth"
    ),
    "NE.GDI.FTOT.ZS": Indicator(
        "Gross fixed capital formation (% of GDP)", "investment", "grosscap", "investment"
    ),
}


def require_known(indicators: dict[str, str], source: str) -> dict[str, Indicator]:
    for variable, code in indicators.items():
        if code.upper() not in KNOWN:
            raise InputError(
                f"{source} has no series for {variable} ({code}); it holds only the study's six. "
                "For other indicators, use datasets with source: worldbank or source: files."
            )
    return {variable: KNOWN[code.upper()] for variable, code in indicators.items()}
