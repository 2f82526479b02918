"""The report of one dataset."""

from pathlib import Path

from thresholdcce.records.study import Replication, Source, Study
from thresholdcce.report import captions, findings, supporting_tables
from thresholdcce.report.layout import drawn_in, shared_content
from thresholdcce.report.page import write_page
from thresholdcce.report.study.tables import table4, table5, table6, table7
from thresholdcce.report.subject import Subject
from thresholdcce.report.verdicts import study_answers
from thresholdcce.sources.indicators import KNOWN


def write_study_report(study: Study, figures: Path, path: Path) -> None:
    provenance, check = study.provenance, study.replication or Replication()
    subject, model = Subject.of(provenance), provenance.config["model"]
    robust = table6(study, exported=False)
    write_page(
        "study.html",
        path,
        drawn_in(figures),
        **shared_content(study.samples, subject),
        headline=subject.headline(model["y"], model["threshold"]),
        answers=study_answers(study),
        notices=provenance.notices,
        tables=[
            table4(study, exported=False),
            table5(study, exported=False),
            *robust[:1],
        ],
        challenges=table7(study, exported=False),
        plain=[],
        other_shapes=robust[1:],
        provenance=provenance,
        meanings=_meanings(provenance.source),
        accounts={group: sample.data for group, sample in study.samples.items()},
        memberships=findings.memberships(study),
        remarks=check.remarks,
        replication_tables=supporting_tables.replication_tables(check) if check.cells else None,
        data_lines=list(findings.data_lines(study)),
        coverage=captions.coverage_exhibit(study),
        gaps=list(supporting_tables.gap_tables(study)),
        files=supporting_tables.files_table(provenance.source),
    )


def _meanings(source: Source) -> dict[str, str]:
    def meaning(code: str | None) -> str:
        if code is None or code.upper() not in KNOWN:
            return code or "a column of the saved files"
        return KNOWN[code.upper()].name + (", approximated" if source.kind == "pwt" else "")

    return {name: meaning(code) for name, code in source.indicators.items()}
