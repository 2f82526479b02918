"""What a report is about, in words."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from thresholdcce.records.fit import Fit
from thresholdcce.records.study import Provenance
from thresholdcce.render.numbers import unit_suffix
from thresholdcce.sources.indicators import KNOWN
from thresholdcce.wording import listing

_GROWTH, _INFLATION, _SPENDING = "NY.GDP.PCAP.KD.ZG", "FP.CPI.TOTL.ZG", "NE.CON.GOVT.ZS"


@dataclass(frozen=True)
class Subject:
    """The defaults suit any panel."""

    words: Mapping[str, str] = field(default_factory=dict)  # by the variable's name
    unit: str = "unit"
    units: str = "units"
    period: str = "period"
    # The sign that the paper claims for each variable's slope above the threshold.
    claims: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, provenance: Provenance) -> "Subject":
        codes = {name: (code or "").upper() for name, code in provenance.source.indicators.items()}
        words = {name: KNOWN[code].short for name, code in codes.items() if code in KNOWN}
        model, signs = provenance.config["model"], {_INFLATION: "negative", _SPENDING: "positive"}
        claims = {}
        if (codes[model["y"]], codes[model["threshold"]]) == (_GROWTH, _INFLATION):
            claims = {n: signs[c] for c in signs for n in model["switching"] if codes[n] == c}
        return cls(words, "country", "countries", "year", claims)

    def word(self, name: str) -> str:
        return self.words.get(name, name)

    def title(self, name: str) -> str:
        """To start a line. A variable's own name keeps its case."""
        return self.words[name].capitalize() if name in self.words else name

    def axis_label(self, fit: Fit) -> str:
        return self.title(fit.model.threshold) + unit_suffix(fit)

    def headline(self, y: str, threshold: str) -> str:
        return f"How {self.word(y)} changes at a threshold in {self.word(threshold)}"

    def glossary(self, names: list[str]) -> list[str]:
        known = [f"{name} is {self.words[name]}" for name in names if name in self.words]
        return [f"{listing(dict.fromkeys(known), 20)}."] if known else []
