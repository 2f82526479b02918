"""The report's supporting tables."""

from collections.abc import Iterator, Mapping

from thresholdcce.records.fit import Estimates, Failure, Fit
from thresholdcce.records.study import Cell, Checked, Replication, Source, Study
from thresholdcce.render import numbers
from thresholdcce.render.slope_format import SlopeFormat
from thresholdcce.render.table import Table
from thresholdcce.render.table_notes import gist
from thresholdcce.report.findings import Fits, fitted
from thresholdcce.report.subject import Subject
from thresholdcce.wording import spans_of

_MARKS = {"agrees": "✓ agrees", "differs": "✗ differs", "random": "~ random"}


def replication_tables(check: Replication) -> tuple[Table, Table]:
    """The cells that do not agree, with their explanations, and then the others."""

    def line(cell: Cell) -> list[str]:
        value = cell.computed
        shown = numbers.number(value, 4) if isinstance(value, float) else str(value)
        name = f"Table {cell.table}, {cell.sample}: {cell.row}, {cell.column}"
        return [name, cell.printed, shown, _MARKS[cell.verdict]]

    header = ["Cell", "Printed", "Computed", "Verdict"]
    others = sorted((cell for cell in check.cells if cell.explanation), key=lambda c: c.verdict)
    explained = [[*line(cell), cell.explanation] for cell in others]
    agreeing = [line(cell) for cell in check.cells if not cell.explanation]
    longer = [*header, "What we computed"]
    note = "Each printed cell beside ours, by the tolerances above."
    return (
        Table("Cells that do not agree", longer, explained, [check.tolerances], text_columns=5),
        Table("Cells that agree", header, agreeing, [note]),
    )


def confidence_sets(fits: Fits, subject: Subject) -> Iterator[Table]:
    rows: list[list[str]] = []
    for group, plain in fitted(fits).items():
        own = [
            [f"{subject.method(fit)}, {numbers.set_name(fit, which)}", numbers.set_text(fit, which)]
            for fit in (plain, plain.robust)
            if isinstance(fit, Fit)
            for which in range(len(fit.confidence_sets))
        ]
        rows += [[group]] * bool(group and own) + own
    if rows:
        note = "Each piece is a run of values that the likelihood-ratio test does not reject."
        note += f" {numbers.OPEN_ENDS_NOTE}" * any(row[-1].endswith(")") for row in rows)
        title = "Every piece of the confidence sets"
        yield Table(title, ["", "Pieces"], rows, [note], text_columns=2)


def side_by_side(sample: Checked) -> Iterator[tuple[str, Estimates | Failure]]:
    """A group's specifications by the analysis to report, with their labels."""
    if not sample.robust_checks:
        yield from plain_specifications(sample)
        return
    yield "Baseline", sample.checked
    yield from ((fit.label, fit) for fit in sample.robust_checks.specifications)


def plain_specifications(sample: Checked) -> Iterator[tuple[str, Estimates | Failure]]:
    if sample.exact:
        yield f"As reported ({numbers.search_text(sample)})", sample
    yield f"Baseline ({numbers.search_text(sample.baseline)})", sample.baseline
    yield from ((fit.label, fit) for fit in sample.robustness.specifications)


def specification_table(samples: Mapping[str, Checked], subject: Subject, digits: int = 3) -> Table:
    first = next(iter(samples.values()))
    names = first.model.switching
    heads = names if subject.is_study else map(subject.word, names)
    columns = [f"{name} {part}" for name in heads for part in ("below", "change", "above")]
    plain = SlopeFormat(digits, power=0)
    warnings: dict[str, dict[str, None]] = {}
    moves = [move for move in first.checked.effects[:1] if move.at is None]

    def line(group: str, label: str, fit: Estimates | Failure) -> list[str]:
        if isinstance(fit, Failure):
            return [label, "not fitted", *[""] * (2 + len(moves) + len(columns))]
        for warning in fit.warnings:
            if warning not in samples[group].checked.warnings:
                place = f"{group}, {label}".removeprefix(", ")
                warnings.setdefault(gist(warning), {})[place] = None
        test = fit.main_test or next(iter(fit.tests), None)
        found = [numbers.estimate_text(first, fit), numbers.bootstrap_p(test)]
        for effect in (own.effect for own in fit.effects[: len(moves)]):
            found.append(numbers.starred(effect.value, effect.p_value, digits))
        for name in names:
            change = fit.parameter(fit.change(name, len(fit.thresholds) - 1))
            slopes = (fit.slope(name, 0), change, fit.slope(name, -1))
            found += [plain.starred(own) if own else "" for own in slopes]
        return [label, *found, f"{fit.nobs:,}"]

    rows = []
    for group, sample in samples.items():
        rows += [[group]] * bool(group) + [line(group, *own) for own in side_by_side(sample)]
    method = "the robust analysis" if first.robust_checks else f"{subject.plain} with exact search"
    effect = "The effect is that of the first move in the table of effects. " * len(moves)
    notes = [
        *subject.glossary(names * subject.is_study),
        f"Each row under the baseline changes one of its choices, and uses {method}. {effect}"
        "Below and above are the slopes in the lowest and the highest regime, and the change is "
        "that at the highest threshold. At a kink, only the threshold variable's slope changes. "
        "Test p is the bootstrap p-value of no threshold or, in "
        f"the row that adds one, of one fewer. {numbers.STARS_NOTE}",
    ]
    if found := [f"{text} ({'; '.join(places)})." for text, places in warnings.items()]:
        notes.append(f"Warning{'s' * (len(found) > 1)}: {' '.join(found)}")
    header = ["", "Threshold", "Test p", *["Effect"] * len(moves), *columns, "Obs"]
    return Table("Other specifications", header, rows, notes)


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
