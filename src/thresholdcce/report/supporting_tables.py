"""The report's supporting tables."""

from collections.abc import Iterator

from thresholdcce.records.fit import Estimates, Failure
from thresholdcce.records.study import Cell, Replication, Sample, Source, Study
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
    if rows := [
        [
            f"{group}, set {which + 1}" if len(fit.thresholds) > 1 else group,
            numbers.set_text(fit, which),
        ]
        for group, fit in samples.items()
        for which in range(len(fit.thresholds))
    ]:
        note = "Each piece is a run of values that the LR test does not reject."
        note += f" {numbers.OPEN_ENDS_NOTE}" * any(fit.open_ends for fit in samples.values())
        title = "Every piece of the 95% confidence sets"
        yield Table(title, ["Group", "Pieces"], rows, [note], text_columns=2)


def side_by_side(sample: Sample) -> Iterator[tuple[str, Estimates | Failure]]:
    """A group's specifications, by their labels."""
    if sample.exact:
        yield f"Table 5 ({numbers.search_text(sample)})", sample
    yield f"Baseline ({numbers.search_text(sample.baseline)})", sample.baseline
    yield from ((fit.label, fit) for fit in sample.robustness.specifications)


def specification_table(samples: dict[str, Sample]) -> Table:
    first = next(iter(samples.values()))
    names = list(first.regime_slopes[0].slopes)
    columns = [f"{name} {regime}" for name in names for regime in numbers.regime_names(first)]

    def line(label: str, fit: Estimates | Failure) -> list[str]:
        if isinstance(fit, Failure):
            return [label, "not fitted", *[""] * (2 + len(columns))]
        slopes = [regime.slopes[name] for name in names for regime in fit.regime_slopes]
        found = [numbers.estimate_text(first, fit), numbers.bootstrap_p(fit.main_test)]
        found += [numbers.starred(slope.value, slope.p_value) for slope in slopes]
        return [label, *found, f"{fit.nobs:,}"]

    rows = []
    for group, sample in samples.items():
        rows += [[group], *(line(*own) for own in side_by_side(sample))]
    test = "the wild bootstrap" if first.lacks_sup_wald else "supW"
    note = (
        "Each row under the baseline changes one of its choices. Constant only has no other known "
        "factor; fixed effects also has no averages, as in Hansen (1999). Slopes are totals. "
        f"Test p is the p-value of no threshold, from {test}. {numbers.STARS_NOTE}"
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
