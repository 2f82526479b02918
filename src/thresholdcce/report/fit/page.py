"""The report of a user's panel: a page, and a folder with its tables and figures as files.

Both take a record for each column, by name; a lone one may be called "". A record that
has robustness checks adds those.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from msgspec import to_builtins

from thresholdcce.render.numbers import analysis_name
from thresholdcce.report import estimate_tables, firmness, supporting_tables
from thresholdcce.report.captions import write_pictures
from thresholdcce.report.challenges import CHALLENGE_COLUMNS, challenge_rows, challenge_tables
from thresholdcce.report.findings import Fits, fitted
from thresholdcce.report.layout import drawn_in, shared_content
from thresholdcce.report.page import draw, write_page
from thresholdcce.report.subject import Subject
from thresholdcce.report.table_files import (
    ESTIMATE_COLUMNS,
    estimate_rows,
    unit_slope_rows,
    write_csv,
    write_tables,
)
from thresholdcce.report.verdicts import conclusions
from thresholdcce.versions import versions

_SUBJECT = Subject()
_MAIN = ("estimates", "robust")  # the tables whose warnings a page gives at its top


def write_fit_report(
    fits: Fits,
    path: Path,
    data: Mapping[str, str],
    notices: Sequence[str] = (),
    settings: Mapping[str, object] | None = None,
    figures: Path | None = None,
) -> None:
    """One self-contained page. At least one of the records must be a fit.

    `data` has the `name` and `sha256` of the file. `settings` are shown beside the model's.
    `figures` is a folder where they are drawn already.
    """
    found = fitted(fits)
    first = next(iter(found.values()))
    test = first.main_test
    drawn = {"draws": test.draws if test else 0, "seed": test and test.seed}
    columns = _columns(fits)
    if list(fits) == [""]:  # a lone fit has room for its robust analysis beside it
        both = {"Paper's method": first} | ({"Robust": first.robust} if first.robust else {})
        columns.pop("robust", None)
        columns["estimates"] = "Slopes and tests", both
    tables = {
        name: estimate_tables.estimates(title, own, _SUBJECT, alone=name not in _MAIN)
        for name, (title, own) in columns.items()
    }
    write_page(
        "fit.html",
        path,
        drawn_in(figures) if figures else draw,
        **shared_content(fits, _SUBJECT),
        headline=_SUBJECT.headline(first.model.y, first.model.threshold),
        answers=[conclusions(fits, _SUBJECT)],
        notices=notices,
        tables=[
            *(tables[name] for name in (*_MAIN, "gmm") if name in tables),
            *challenge_tables(fits, _SUBJECT),
        ],
        other_shape=[tables[name] for name in tables if name.startswith("robust_")],
        fits=found,
        file=data,
        settings={"model": to_builtins(first.model), **drawn, **(settings or {})},
        versions=versions(),
    )


def write_fit_files(fits: Fits, folder: Path, notes: Sequence[str] = ()) -> Path:
    """Tables as .tex, .csv and .md, and figures as .pdf and .svg. Gives the figures' folder."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, (title, columns) in (_columns(fits) | _both_methods(fits)).items():
        table = estimate_tables.estimates(title, columns, _SUBJECT, alone=True)
        rows = ({"sample": g, **row} for g, fit in columns.items() for row in estimate_rows(fit))
        write_tables(
            folder / name,
            [replace(table, label=f"tab:{name}", notes=[*table.notes, *notes])],
            ["sample", *ESTIMATE_COLUMNS],
            rows,
            exact=True,
        )
    if checked := firmness.checked(fits):
        table = supporting_tables.specification_table(checked, _SUBJECT)
        write_tables(
            folder / "specifications",
            [replace(table, notes=[*table.notes, *notes])],
            ["sample", "specification", *ESTIMATE_COLUMNS],
            (
                {"sample": group, "specification": label, **row}
                for group, fit in checked.items()
                for label, own in supporting_tables.side_by_side(fit)
                for row in estimate_rows(own, fit)
            ),
            exact=True,
        )
    if tried := [
        replace(own, notes=[*own.notes, *notes]) for own in challenge_tables(fits, _SUBJECT)
    ]:
        write_tables(
            folder / "challenges", tried, CHALLENGE_COLUMNS, challenge_rows(fits), exact=True
        )
    if by_unit := list(unit_slope_rows(fits)):
        write_csv(folder / "unit_slopes.csv", list(by_unit[0]), by_unit, exact=True)
    write_pictures(fits, _SUBJECT, folder / "figures")
    return folder / "figures"


def _columns(fits: Fits) -> dict[str, tuple[str, Fits]]:
    """The title and the columns of each table, by the name of its file."""
    found = {"estimates": ("Estimates by the paper's method", fits)}
    for index, (shape, columns) in enumerate(estimate_tables.robust_columns(fits).items()):
        title = "Robust analysis" + f" with a {shape}" * index
        found[f"robust_{shape}" if index else "robust"] = (title, columns)
    if by_gmm := {group: fit.gmm for group, fit in fitted(fits).items() if fit.gmm}:
        found["gmm"] = (f"Estimates by {analysis_name(next(iter(by_gmm.values())))}", by_gmm)
    return found


def _both_methods(fits: Fits) -> dict[str, tuple[str, Fits]]:
    """Each group's robust analysis beside the paper's method."""
    columns = {
        f"{group}, {method}" if group else method.capitalize(): own
        for group, fit in fitted(fits).items()
        if fit.robust
        for method, own in (("paper's method", fit), ("robust", fit.robust))
    }
    return {"both": ("The paper's method and the robust analysis", columns)} if columns else {}
