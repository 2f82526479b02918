"""What a report is about, in words."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from thresholdcce.records.fit import Failure, Fit
from thresholdcce.records.study import Provenance
from thresholdcce.render.labels import labelled, labels_of
from thresholdcce.render.numbers import estimator_name, unit_suffix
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
    is_study: bool = False
    y_unit: str = ""  # follows a change in the outcome
    by: str = ""  # the column that makes the groups

    @classmethod
    def of(cls, provenance: Provenance) -> "Subject":
        codes = {name: (code or "").upper() for name, code in provenance.source.indicators.items()}
        words = {name: KNOWN[code].short for name, code in codes.items() if code in KNOWN}
        model, signs = provenance.config["model"], {_INFLATION: "negative", _SPENDING: "positive"}
        claims = {}
        if (codes[model["y"]], codes[model["threshold"]]) == (_GROWTH, _INFLATION):
            claims = {n: signs[c] for c in signs for n in model["switching"] if codes[n] == c}
        y_unit = " points" * (model["y"] in words)
        if provenance.config["transforms"].get(model["y"], "none") != "none":
            y_unit = " on its log scale"
        return cls(words, "country", "countries", "year", claims, is_study=True, y_unit=y_unit)

    @classmethod
    def of_panel(cls, fits: Iterable[Fit | Failure], by: str = "") -> "Subject":
        """A user's, with the labels that came with the data."""
        found = [fit for fit in fits if isinstance(fit, Fit)]
        labels, names = labels_of(found), [n for fit in found for n in fit.model.variables]
        return cls(
            {name: text for name in names if (text := labelled(labels, name)) != name}, by=by
        )

    def group(self, name: str) -> str:
        """A code says little on its own."""
        return f"{self.by} {name}" if name and self.by and not any(map(str.isalpha, name)) else name

    def method(self, fit: Fit) -> str:
        """To head a column. Only the study has a paper to name its method after."""
        if self.is_study and fit.analysis in ("paper", "robust"):
            return "Robust" if fit.analysis == "robust" else "Paper's method"
        return estimator_name(fit)

    @property
    def plain(self) -> str:
        """The fit that is not robust, for a sentence."""
        return "the paper's method" if self.is_study else "the plain fit"

    def word(self, name: str) -> str:
        return self.words.get(name, name)

    def title(self, name: str) -> str:
        """To start a line. A variable's own name keeps its case, and so does a user's label."""
        return (
            self.word(name).capitalize()
            if self.is_study and name in self.words
            else self.word(name)
        )

    def axis_label(self, fit: Fit) -> str:
        return self.title(fit.model.threshold) + unit_suffix(fit)

    def headline(self, y: str, threshold: str) -> str:
        return f"How {self.word(y)} changes at a threshold in {self.word(threshold)}"

    def glossary(self, names: list[str]) -> list[str]:
        known = [f"{name} is {self.words[name]}" for name in names if name in self.words]
        return [f"{listing(dict.fromkeys(known), 20)}."] if known else []
