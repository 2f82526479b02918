"""The report of one dataset."""

from collections import Counter
from pathlib import Path

from thresholdcce.records.fit import CORRECTED
from thresholdcce.records.study import Provenance, Replication, Source, Study
from thresholdcce.render.diagnostics import diagnostics_tables
from thresholdcce.report import captions, findings, supporting_tables
from thresholdcce.report.page import write_page
from thresholdcce.report.paper_tables import table4, table5, table6
from thresholdcce.sources.indicators import KNOWN


def write_study_report(study: Study, figures: Path, path: Path) -> None:
    provenance, check, samples = study.provenance, study.replication or Replication(), study.fitted
    write_page(
        "study.html",
        path,
        svg=lambda picture: (figures / f"{picture.name}.svg").read_bytes(),
        provenance=provenance,
        corrected=[CORRECTED] * any(sample.migrated for sample in samples.values()),
        model=provenance.config["model"],
        meanings=_meanings(provenance.source),
        accounts={group: sample.data for group, sample in study.samples.items()},
        replication=list(findings.replication_line(study)),
        differing=_differing(check),
        remarks=check.remarks,
        replication_tables=supporting_tables.replication_tables(check) if check.cells else None,
        conclusions=list(findings.conclusions(study)),
        cards={group: findings.card(sample) for group, sample in study.samples.items()},
        tables=[table4(study), table5(study)],
        table6=table6(study),
        sets=list(supporting_tables.confidence_sets(samples)),
        headline=_headline(provenance),
        exhibits=list(captions.fit_exhibits(samples)),
        robustness={
            group: lines
            for group, sample in samples.items()
            if (lines := list(findings.robustness_lines(sample)))
        },
        robustness_exhibits=list(captions.robustness_exhibits(samples)),
        specifications=supporting_tables.specification_table(samples) if samples else None,
        diagnostics=list(diagnostics_tables({g: own.diagnostics for g, own in samples.items()})),
        data_lines=list(findings.data_lines(study)),
        coverage=captions.coverage_exhibit(study),
        gaps=list(supporting_tables.gap_tables(study)),
        files=supporting_tables.files_table(provenance.source),
    )


def _headline(provenance: Provenance) -> str:
    def in_words(name: str) -> str:
        known = KNOWN.get((provenance.source.indicators[name] or "").upper())
        return known.short if known else name

    model = provenance.config["model"]
    return f"How {in_words(model['y'])} changes at a threshold in {in_words(model['threshold'])}"


def _meanings(source: Source) -> dict[str, str]:
    def meaning(code: str | None) -> str:
        if code is None or code.upper() not in KNOWN:
            return code or "a column of the saved files"
        return KNOWN[code.upper()].name + (", approximated" if source.kind == "pwt" else "")

    return {name: meaning(code) for name, code in source.indicators.items()}


def _differing(check: Replication) -> dict[str, int]:
    """How many cells of each kind differ."""
    kinds = {
        "Threshold (%)": "thresholds and their limits",
        "Corr": "mean correlations",
        "stars": "significance stars",
        "standard error": "standard errors",
        "supW": "supW statistics",
    }
    cells = [cell for cell in check.cells if cell.verdict == "differs"]
    return Counter(kinds.get(cell.column) or kinds.get(cell.row, "other cells") for cell in cells)
