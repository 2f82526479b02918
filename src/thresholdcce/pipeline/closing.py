"""What a run prints at its end."""

import textwrap
from collections.abc import Iterator
from pathlib import Path

from thresholdcce.pipeline.origins import Origins
from thresholdcce.pipeline.plan import Plan
from thresholdcce.records.files import read
from thresholdcce.records.study import Comparison, Study, Unfitted
from thresholdcce.report import findings
from thresholdcce.report.answer import answer_lines
from thresholdcce.report.study.tables import table5
from thresholdcce.report.study.vintages import vintage_lines
from thresholdcce.report.subject import Subject
from thresholdcce.report.verdicts import study_answers
from thresholdcce.report.warnings import other_warnings, warnings_of

WIDTH = 88


def closing_summary(plan: Plan, failures: dict[Path, str]) -> str:
    """`failures` has the message of each failed job, by its log."""
    tables, endings = [], []
    for name in plan.datasets:
        faults = list(dict.fromkeys(_faults(plan, name, failures)))
        if not faults and Origins(plan).why_out_of_date(Path("reports", name, "results.json")):
            faults = ["the run ended before it got that far."]
        if faults:
            earlier = Path("reports", name, "results.json").exists()
            stale = f" What is in reports/{name} is from an earlier run." if earlier else ""
            endings.append(f"{name} was not built: {' '.join(faults)}{stale}")
            continue
        results = read(Path("reports", name, "results.json"), Study)
        tables.append("\n".join(_findings(results)))
        endings += [
            f"{name}: group {group!r} was not fitted. {sample.error}"
            for group, sample in results.samples.items()
            if isinstance(sample, Unfitted)
        ]
        check = failures.get(Path("logs", name, "check.log"))
        if check and len(results.fitted) == len(results.samples):  # no group explains it
            endings.append(f"{name}: {check}")
        others = other_warnings(results.fitted, Subject.of(results.provenance))
        endings += [
            f"Warning in {name}. {own.text}" for own in warnings_of(results.fitted) + others
        ]
        endings.append(f"{name} report: {Path('reports', name, 'report.html').resolve()}")
    endings += [message for log, message in failures.items() if len(log.parts) == 2]
    if tables and all(log.name in ("check.log", "refuse.log") for log in failures):
        if (compared := Path("build/comparison.json")).exists():
            lines = vintage_lines(read(compared, Comparison))
            endings += [textwrap.fill(line, WIDTH, subsequent_indent="  ") for line in lines]
        endings.append(f"All datasets side by side: {Path('reports/index.html').resolve()}")
    return "\n".join([*tables, *endings])


def _findings(study: Study) -> Iterator[str]:
    provenance = study.provenance
    yield f"== {provenance.dataset}: {provenance.source.title} ==\n"
    if study.fitted:
        yield f"{table5(study, exported=False).as_text()}\n"
    yield from answer_lines(study_answers(study), WIDTH)
    yield from (*findings.data_lines(study), *findings.memberships(study), *provenance.notices, "")


def _faults(plan: Plan, name: str, failures: dict[Path, str]) -> Iterator[str]:
    if reason := plan.sources.obstacle(name):
        yield reason
        return
    own = [
        Path("logs", name),
        *(Path("logs/downloads", download) for download in plan.sources.awaited(name)),
    ]
    for log, message in failures.items():
        # A group that cannot be fitted is in the results, and does not make them stale.
        if log.name != "check.log" and any(log.is_relative_to(folder) for folder in own):
            yield message
    if Path("logs/compile.log") in failures:
        yield "the estimator could not be compiled."
