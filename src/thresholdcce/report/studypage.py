"""The report of one dataset."""

from collections import Counter
from pathlib import Path

from thresholdcce.render import formats
from thresholdcce.render.estimates import table4, table5
from thresholdcce.render.formats import Record
from thresholdcce.report import exhibits, findings, supporting_tables
from thresholdcce.report.page import write_page
from thresholdcce.sources.indicators import KNOWN


def write_study_report(results: Record, figures: Path, path: Path) -> None:
    provenance, check = results["provenance"], results["replication"]
    samples = findings.fitted_samples(results)
    compared = bool(check) and "cells" in check
    write_page(
        "study.html",
        path,
        svg=lambda picture: (figures / f"{picture.name}.svg").read_bytes(),
        provenance=provenance,
        model=provenance["config"]["model"],
        meanings=_meanings(provenance["source"]),
        accounts={group: sample["data"] for group, sample in results["samples"].items()},
        replication=list(findings.replication_line(results)),
        differing=_differing(check) if compared else None,
        remarks=check["remarks"] if compared else [],
        replication_tables=supporting_tables.replication_tables(check) if compared else None,
        conclusions=list(findings.conclusions(results)),
        cards={group: card(sample) for group, sample in results["samples"].items()},
        tables=[
            table4(results),
            table5(results),
            *([supporting_tables.confidence_sets(samples)] if samples else []),
        ],
        headline=_headline(provenance),
        exhibits=list(exhibits.fit_exhibits(samples)),
        robustness={
            group: lines
            for group, sample in samples.items()
            if (lines := list(findings.robustness_lines(sample)))
        },
        robustness_exhibits=list(exhibits.robustness_exhibits(samples)),
        specifications=supporting_tables.specification_table(samples) if samples else None,
        diagnostics=[
            supporting_tables.diagnostics_table(samples),
            *supporting_tables.growth_ratios(samples),
        ]
        if samples
        else [],
        data_lines=list(findings.data_lines(results)),
        coverage=exhibits.coverage_exhibit(results),
        gaps=list(supporting_tables.gap_tables(results)),
        files=supporting_tables.files_table(provenance["source"]),
    )


def card(sample: Record) -> Record:
    """A group's estimate, with what must be said beside it."""
    if "error" in sample:
        return {"value": "Not fitted", "lines": [], "cautions": [sample["error"]]}
    lines = (
        [f"{formats.level_text(sample)} set: {formats.set_text(sample, most=2)}"]
        if sample["confidence_set"]
        else []
    )
    if findings.rejects(sample):
        lines.append(f"The no-threshold test rejects ({formats.p_clause(sample)}).")
    value = formats.threshold_text(sample, sample["threshold"], unit=True)
    return {"value": value, "lines": lines, "cautions": list(findings.cautions(sample))}


def _headline(provenance: Record) -> str:
    def in_words(role: str) -> str:
        name = provenance["config"]["model"][role]
        known = KNOWN.get((provenance["source"]["indicators"][name] or "").upper())
        return known.short if known else name

    return f"How {in_words('y')} changes at a threshold in {in_words('threshold')}"


def _meanings(source: Record) -> dict[str, str]:
    def meaning(code: str | None) -> str:
        if code is None or code.upper() not in KNOWN:
            return code or "a column of the saved files"
        return KNOWN[code.upper()].name + (", approximated" if source["kind"] == "pwt" else "")

    return {name: meaning(code) for name, code in source["indicators"].items()}


def _differing(check: Record) -> dict[str, int]:
    """How many cells of each kind differ."""
    kinds = {
        "Threshold (%)": "thresholds and their limits",
        "Corr": "mean correlations",
        "stars": "significance stars",
        "standard error": "standard errors",
        "supW": "supW statistics",
    }
    differing = [cell for cell in check["cells"] if cell["verdict"] == "differs"]
    return Counter(
        kinds.get(cell["column"]) or kinds.get(cell["row"], "other cells") for cell in differing
    )
