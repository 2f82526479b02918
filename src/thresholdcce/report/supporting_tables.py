"""The report's supporting tables."""

from collections.abc import Iterator

from thresholdcce.records.fit import Estimates
from thresholdcce.records.study import Cell, Failure, Replication, Sample, Source, Study
from thresholdcce.render import numbers
from thresholdcce.render.table import Table
from thresholdcce.wording import spans_of

_MARKS = {"agrees": "✓ agrees", "differs": "✗ differs", "random": "~ random"}


def replication_tables(check: Replication) -> tuple[Table, Table]:
    """The cells that do not agree, with their explanations, and then all cells."""

    def line(cell: Cell) -> list[str]:
        value = cell.computed
        shown = numbers.number(value, 4) if isinstance(value, float) else str(value)
        name = f"Table {cell.table}, {cell.sample}: {cell.row}, {cell.column}"
        return [name, cell.printed, shown, _MARKS[cell.verdict]]

    header = ["Cell", "Printed", "Computed", "Verdict"]
    others = sorted((cell for cell in check.cells if cell.explanation), key=lambda c: c.verdict)
    explained = [[*line(cell), cell.explanation] for cell in others]
    longer = [*header, "What we computed"]
    note = "Each printed cell beside ours, by the tolerances above."
    return (
        Table("Cells that do not agree", longer, explained, [check.tolerances], text_columns=5),
        Table("Every printed cell", header, [*map(line, check.cells)], [note]),
    )


def confidence_sets(samples: dict[str, Sample]) -> Iterator[Table]:
    if rows := [[group, numbers.set_text(sample)] for group, sample in samples.items()]:
        note = "Each piece is a run of candidates that the LR test does not reject."
        title = "Every piece of the 95% confidence sets"
        yield Table(title, ["Group", "Pieces"], rows, [note], text_columns=2)


def specification_table(samples: dict[str, Sample]) -> Table:
    first = next(iter(samples.values()))
    names = list(first.regime_slopes[0].slopes)
    columns = [f"{name} {regime}" for name in names for regime in numbers.regime_names(first)]

    def line(label: str, fit: Estimates | Failure) -> list[str]:
        if isinstance(fit, Failure):
            return [label, "not fitted", *[""] * (2 + len(columns))]
        slopes = [regime.slopes[name] for name in names for regime in fit.regime_slopes]
        found = [numbers.estimate_text(first, fit), numbers.bootstrap_p(fit.tests[0])]
        found += [numbers.starred(slope.value, slope.p_value) for slope in slopes]
        return [label, *found, f"{fit.nobs:,}"]

    rows = []
    for group, sample in samples.items():
        rows += [[group], line("Baseline", sample)]
        rows += [line(fit.label, fit) for fit in sample.robustness.specifications]
    note = (
        "Each row changes one choice of the baseline. Constant only has no other known factor; "
        "fixed effects also has no averages, as in Hansen (1999). Slopes above are totals. "
        f"Test p is the bootstrap p-value of no threshold. {numbers.STARS_NOTE}"
    )
    return Table("Other specifications", ["", "Threshold", "Test p", *columns, "Obs"], rows, [note])


def gap_tables(study: Study) -> Iterator[Table]:
    dropped, filled = {}, {}
    for account in (sample.data for sample in study.samples.values()):
        for code, reason in account.dropped_countries.items():
            dropped[code] = [f"{account.countries[code]} ({code})", reason]
        for code, cells in account.filled.items():
            spans = "; ".join(f"{name} {spans_of(years)}" for name, years in cells.items())
            filled[code] = [f"{account.countries[code]} ({code})", spans]
    if rows := [dropped[code] for code in sorted(dropped)]:
        note = "They belong to a group, but enter no estimate."
        yield Table("Countries dropped", ["Country", "Why"], rows, [note], text_columns=2)
    if rows := [filled[code] for code in sorted(filled)]:
        note = "These cells hold the country's mean of the variable in place of an observation."
        yield Table(
            "Cells filled", ["Country", "Variables and years"], rows, [note], text_columns=2
        )


def files_table(source: Source) -> Table:
    rows = [
        [
            file["name"],
            ", ".join(file["variables"]),
            file.get("last_updated") or "not stated",
            file.get("downloaded", ""),
            file["sha256"],
        ]
        for file in source.files
    ]
    header = ["File", "Variables", "Last updated", "Downloaded", "SHA-256"]
    if not any(row[3] for row in rows):
        header, *rows = [row[:3] + row[4:] for row in (header, *rows)]
    note = f"The checksum identifies the exact file that was read. {source.credit}"
    return Table(source.title, header, rows, [note], text_columns=len(header))
