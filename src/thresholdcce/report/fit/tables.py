"""The tables of a user's panel, for its page and as files."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from thresholdcce.records.fit import Estimates, Failure, Fit
from thresholdcce.records.study import Checked
from thresholdcce.render.table import Table
from thresholdcce.report import estimate_tables, firmness, supporting_tables
from thresholdcce.report.challenges import CHALLENGE_COLUMNS, challenge_rows, challenge_tables
from thresholdcce.report.effects import EFFECT_COLUMNS, effect_rows, effects_table
from thresholdcce.report.findings import Fits, fitted
from thresholdcce.report.subject import Subject
from thresholdcce.report.table_files import (
    ESTIMATE_COLUMNS,
    Row,
    estimate_rows,
    unit_slope_rows,
    write_csv,
    write_tables,
)

_MAIN = ("estimates", "robust")  # the tables whose warnings a page gives at its top


class TableColumn(NamedTuple):
    head: str
    key: str | None  # its "sample" in the CSV; None if it has a CSV of its own
    fit: Fit | Failure


def page_tables(fits: Fits, subject: Subject, digits: int) -> dict[str, Table]:
    """By the name of their files. A lone fit has room for its robust analysis beside it."""
    found = _contents(fits, subject)
    both = found.pop("both", None)
    found.pop("linear", None)
    if both and list(fits) == [""]:
        found["estimates"] = both
        del found["robust"]
    return {
        name: _table(title, columns, subject, name not in _MAIN, digits)
        for name, (title, columns) in found.items()
    }


def write_fit_tables(
    fits: Fits, subject: Subject, folder: Path, notes: Sequence[str], digits: int
) -> None:
    def write(name: str, tables: list[Table], columns: list[str], rows: Iterable[Row]) -> None:
        if tables:
            first, *others = (replace(own, notes=[*own.notes, *notes]) for own in tables)
            tables = [replace(first, label=f"tab:{name}"), *others]
            write_tables(folder / name, tables, columns, rows, exact=True)

    for name, (title, columns) in _contents(fits, subject).items():
        write(
            name,
            [_table(title, columns, subject, True, digits)],
            ["sample", *ESTIMATE_COLUMNS],
            (
                {"sample": own.key, **row}
                for own in columns
                if own.key is not None
                for row in estimate_rows(own.fit)
            ),
        )
    write(
        "diagnostics",
        estimate_tables.diagnostics(fits, subject, alone=True),
        estimate_tables.DIAGNOSTIC_COLUMNS,
        estimate_tables.diagnostics_rows(fits),
    )
    write("effects", effects_table(fits, subject), EFFECT_COLUMNS, effect_rows(fits))
    if checked := {group: fit for group, fit in firmness.checked(fits).items() if fit.thresholds}:
        write(
            "specifications",
            [supporting_tables.specification_table(checked, subject, digits)],
            ["sample", "specification", *ESTIMATE_COLUMNS],
            (
                {"sample": group, "specification": label, **row}
                for group, fit in checked.items()
                for label, own in _specifications(fit)
                for row in estimate_rows(own, fit)
            ),
        )
    write("challenges", challenge_tables(fits, subject), CHALLENGE_COLUMNS, challenge_rows(fits))
    if by_unit := list(unit_slope_rows(fits)):
        write_csv(folder / "unit_slopes.csv", list(by_unit[0]), by_unit, exact=True)


def _specifications(fit: Checked) -> Iterator[tuple[str, Estimates | Failure]]:
    """The CSV has the plain fit's too."""
    yield from supporting_tables.plain_specifications(fit)
    for label, own in supporting_tables.side_by_side(fit) if fit.robust_checks else ():
        yield f"Robust: {label}", own


def _table(
    title: str, columns: list[TableColumn], subject: Subject, alone: bool, digits: int
) -> Table:
    fits = {own.head: own.fit for own in columns}
    return estimate_tables.estimates(title, fits, subject, alone, digits)


def _contents(fits: Fits, subject: Subject) -> dict[str, tuple[str, list[TableColumn]]]:
    """The title and the columns of each table, by the name of its file."""
    model = next(iter(fitted(fits).values())).model
    shape = "Linear" if not model.n_thresholds else "Kink" if model.kink else "Threshold"
    title = f"{shape} regression of {subject.word(model.y)}"

    def columns(own: Fits) -> list[TableColumn]:
        return [
            TableColumn(
                subject.group(group) or (subject.method(fit) if isinstance(fit, Fit) else "Robust"),
                group,
                fit,
            )
            for group, fit in own.items()
        ]

    found = {"estimates": (title, columns(fits))}
    for index, (shape, own) in enumerate(estimate_tables.robust_columns(fits).items()):
        name = f"robust_{shape}" if index else "robust"
        found[name] = "Robust analysis" + f" with a {shape}" * index, columns(own)
    if by_gmm := {group: fit.gmm for group, fit in fitted(fits).items() if fit.gmm}:
        method = subject.method(next(iter(by_gmm.values())))
        found["gmm"] = f"Estimates by {method}", columns(by_gmm)
    if smooth := {group: fit.smooth for group, fit in fitted(fits).items() if fit.smooth}:
        found["smooth"] = "Robust analysis with a smooth transition", columns(smooth)
    if both := [*_both_methods(fits, subject)]:
        found["both"] = title, both
    linear = {g: fit.linear for g, fit in fits.items() if isinstance(fit, Checked) and fit.linear}
    if linear:
        found["linear"] = "Robust analysis with no threshold", columns(linear)
    for name in ("robust", "both") if "" in linear else ():  # groups leave no room for it
        found[name][1].insert(0, TableColumn("Linear", None, linear[""]))
    return found


def _both_methods(fits: Fits, subject: Subject) -> Iterator[TableColumn]:
    """Each group's robust analysis beside its plain fit."""
    for group, fit in fitted(fits).items():
        for key, own in (("paper's method", fit), ("robust", fit.robust)) if fit.robust else ():
            head = subject.method(own) if isinstance(own, Fit) else "Robust"
            if group:
                yield TableColumn(f"{subject.group(group)}, {head}", f"{group}, {key}", own)
            else:
                yield TableColumn(head, key.capitalize(), own)
