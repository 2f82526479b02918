"""The study's Tables 4 to 7 and its diagnostics, and their files."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from msgspec.structs import asdict

from thresholdcce.records.fit import Failure, Fit
from thresholdcce.records.study import GroupFit, Study
from thresholdcce.render.numbers import STARS_NOTE, number, starred
from thresholdcce.render.table import Table
from thresholdcce.report.challenges import CHALLENGE_COLUMNS, challenge_rows, challenge_tables
from thresholdcce.report.effects import EFFECT_COLUMNS, effect_rows, effects_table
from thresholdcce.report.estimate_tables import (
    DIAGNOSTIC_COLUMNS,
    diagnostics,
    diagnostics_rows,
    estimates,
    robust_columns,
)
from thresholdcce.report.findings import Fits, fitted, memberships
from thresholdcce.report.subject import Subject
from thresholdcce.report.table_files import ESTIMATE_COLUMNS, Row, estimate_rows, write_tables
from thresholdcce.study.config.settings import table_numbers
from thresholdcce.wording import listing


def table4(study: Study, exported: bool = True) -> Table:
    rows, subject = [], Subject.of(study.provenance)
    for group, sample in study.samples.items():
        described = sample.descriptives if isinstance(sample, GroupFit) else {}
        rows.append([group if described else f"{group}: not fitted"])
        for name, own in described.items():
            moments = map(number, (own.mean, own.std, own.min, own.max))
            cd = starred(own.cd, own.cd_p_value, 2)
            label = f"{subject.title(name)} ({name})" if name in subject.words else name
            rows.append([label, f"{own.obs:,}", *moments, cd, number(own.corr)])
    notes = [
        "Obs counts the rows used in each fit, and STD is the standard deviation. CD is Pesaran's "
        "test of independence across countries, and Corr the mean correlation over pairs of "
        f"countries. {STARS_NOTE}",
        *_transform_notes(study),
    ]
    header = ["Variable", "Obs", "Mean", "STD", "Min", "Max", "CD", "Corr"]
    table = Table("Table 4. Descriptive statistics", header, rows, notes)
    return _with_source(table, study) if exported else table


def table5(study: Study, exported: bool = True) -> Table:
    title = "Table 5. Estimates by the paper's method"
    table = _estimates(title, study, study.samples, exported, as_in_paper=True)
    return _with_source(table, study) if exported else table


def table6(study: Study, exported: bool = True) -> list[Table]:
    """For the model's own shape, and then for the other, whose warnings no page gives elsewhere."""
    tables = []
    for other, (shape, columns) in enumerate(robust_columns(study.samples).items()):
        title = "Table 6. Robust analysis" + f" with a {shape}" * other
        tables.append(_estimates(title, study, columns, exported or bool(other)))
    return [_with_source(table, study) if exported else table for table in tables]


def table7(study: Study, exported: bool = True) -> list[Table]:
    tables = challenge_tables(study.samples, Subject.of(study.provenance), "Table 7. ")
    return [_with_source(table, study) if exported else table for table in tables]


def write_study_tables(study: Study, folder: Path) -> None:
    source = {"source": study.provenance.source.title}

    def rows(fit: Fit | Failure) -> Iterator[Row]:
        yield from estimate_rows(fit)
        yield from ({"row": "warning", "value": text} for text in study.provenance.notices)

    write_tables(
        folder / "table4",
        [table4(study)],
        ["sample", "variable", "obs", "mean", "std", "min", "max", "cd", "corr", "source"],
        (
            {"sample": group, "variable": name, **asdict(statistics), **source}
            for group, sample in study.fitted.items()
            for name, statistics in sample.descriptives.items()
        ),
    )
    write_tables(
        folder / "table5",
        [table5(study)],
        ["sample", *ESTIMATE_COLUMNS, "source"],
        (
            {"sample": group, **row, **source}
            for group, sample in study.samples.items()
            for row in rows(sample)
        ),
    )
    fits, subject = study.samples, Subject.of(study.provenance)
    for name, tables, columns, own in (
        ("diagnostics", diagnostics(fits, subject, True), DIAGNOSTIC_COLUMNS, diagnostics_rows),
        ("effects", effects_table(fits, subject), EFFECT_COLUMNS, effect_rows),
    ):
        # The workflow expects every file, even if no group could be fitted.
        tables = tables or [Table(name.capitalize(), ["", ""], [], ["There are none."])]
        write_tables(
            folder / name,
            [_with_source(table, study) for table in tables],
            [*columns, "source"],
            ({**row, **source} for row in own(fits)),
        )
    wanted = table_numbers(study.provenance.config)
    for file in folder.glob("table[67].*"):  # an earlier run's would pass for current
        if int(file.stem[-1]) not in wanted:
            file.unlink()
    if 7 in wanted:
        found = ({**row, **source} for row in challenge_rows(study.samples))
        write_tables(folder / "table7", table7(study), [*CHALLENGE_COLUMNS, "source"], found)
    if 6 not in wanted:
        return
    write_tables(
        folder / "table6",
        table6(study),
        ["sample", "shape", *ESTIMATE_COLUMNS, "source"],
        (
            {"sample": group, "shape": shape, **row, **source}
            for shape, columns in robust_columns(study.samples).items()
            for group, fit in columns.items()
            for row in rows(fit)
        ),
    )


def _estimates(
    title: str, study: Study, columns: Fits, alone: bool, as_in_paper: bool = False
) -> Table:
    table = estimates(title, columns, Subject.of(study.provenance), alone, as_in_paper=as_in_paper)
    notes = [f"{note} Thresholds are on the raw scale." for note in _transform_notes(study)]
    if lacking := [fit for fit in fitted(columns).values() if fit.lacks_sup_wald]:
        beyond = listing(lacking[0].model.beyond_paper)
        notes.append(f"supW does not apply with {beyond}, so the test is the wild bootstrap's.")
    return replace(table, notes=[" ".join([table.notes[0], *notes]), *table.notes[1:]])


def _with_source(table: Table, study: Study) -> Table:
    """What a page says once at its top, a file must say itself."""
    provenance = study.provenance
    notes = [*table.notes, *(f"Warning: {text}" for text in provenance.notices)]
    title = f"{table.title}{'.' * (table.title[-1] != '?')} {provenance.source.title}"
    return replace(table, title=title, notes=notes + memberships(study))


def _transform_notes(study: Study) -> list[str]:
    words = {"partial_log": "a partial log (x − 1 up to 1, ln x above)", "log": "a natural log"}
    kinds = study.provenance.config["transforms"]
    title = Subject.of(study.provenance).title
    notes = [f"{title(n)} enters as {words[kind]}." for n, kind in kinds.items() if kind in words]
    return [" ".join(notes)] if notes else []
