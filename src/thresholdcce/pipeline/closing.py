"""What a run prints at its end."""

from collections.abc import Iterator
from pathlib import Path

from thresholdcce.pipeline.origins import why_out_of_date
from thresholdcce.pipeline.plan import Plan
from thresholdcce.records.files import read
from thresholdcce.records.study import Study, Unfitted
from thresholdcce.report.findings import data_lines, replication_line, warnings_of
from thresholdcce.report.paper_tables import table5, table6


def closing_summary(plan: Plan, failures: dict[Path, str]) -> str:
    """`failures` has the message of each failed job, by its log."""
    tables, endings = [], []
    for name in plan.datasets:
        faults = list(dict.fromkeys(_faults(plan, name, failures)))
        if not faults and why_out_of_date(plan, Path("reports", name, "results.json")):
            faults = ["the run ended before it got that far."]
        if faults:
            earlier = Path("reports", name, "results.json").exists()
            stale = f" What is in reports/{name} is from an earlier run." if earlier else ""
            endings.append(f"{name} was not built: {' '.join(faults)}{stale}")
            continue
        results = read(Path("reports", name, "results.json"), Study)
        lines = [*replication_line(results), *data_lines(results), *results.provenance.notices]
        tables.append("\n".join([table5(results).as_text(notes=False), *lines, ""]))
        tables += [f"{table.as_text(notes=False)}\n" for table in table6(results)]
        for group, sample in results.samples.items():
            if isinstance(sample, Unfitted):
                endings.append(f"{name}: group {group!r} was not fitted. {sample.error}")
            else:
                endings += [f"{name}, {group}: {warning}" for warning in warnings_of(sample)]
        endings.append(f"{name} report: {Path('reports', name, 'report.html').resolve()}")
    endings += [message for log, message in failures.items() if len(log.parts) == 2]
    if tables and all(log.name in ("check.log", "refuse.log") for log in failures):
        endings.append(f"All datasets side by side: {Path('reports/index.html').resolve()}")
    return "\n".join([*tables, *endings])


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
