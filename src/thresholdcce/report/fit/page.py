"""The report of a user's panel: a page, and a folder with its tables and figures as files.

Both take a record for each column, by name; a lone one may be called "". A record that
has robustness checks adds those.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

from msgspec import to_builtins

from thresholdcce.report.captions import write_pictures
from thresholdcce.report.challenges import challenge_tables
from thresholdcce.report.findings import Fits, fitted
from thresholdcce.report.fit.tables import page_tables, write_fit_tables
from thresholdcce.report.layout import drawn_in, shared_content
from thresholdcce.report.page import draw, write_page
from thresholdcce.report.subject import Subject
from thresholdcce.report.verdicts import answers
from thresholdcce.versions import versions


def write_fit_report(
    fits: Fits,
    path: Path,
    data: Mapping[str, str],
    notices: Sequence[str] = (),
    settings: Mapping[str, object] | None = None,
    figures: Path | None = None,
    digits: int = 3,
) -> None:
    """One self-contained page. At least one of the records must be a fit.

    `data` has the `name` and `sha256` of the file. `settings` are shown beside the model's.
    `figures` is a folder where they are drawn already.
    """
    found = fitted(fits)
    first = next(iter(found.values()))
    test = first.main_test
    drawn = {"draws": test.draws if test else 0, "seed": test and test.seed}
    subject = Subject.of_panel(fits.values(), str((settings or {}).get("by", "")))
    tables = page_tables(fits, subject, digits)
    lead = "robust" if "robust" in tables else "estimates"
    write_page(
        "fit.html",
        path,
        drawn_in(figures) if figures else draw,
        **shared_content(fits, subject, digits),
        headline=subject.headline(first.model.y, first.model.threshold),
        answers=answers(fits, subject),
        notices=notices,
        tables=[tables.pop(name) for name in ("gmm", lead) if name in tables],
        challenges=challenge_tables(fits, subject),
        plain=[tables.pop("estimates")] if "estimates" in tables else [],
        other_shapes=list(tables.values()),
        fits=found,
        file=data,
        settings={"model": to_builtins(first.model), **drawn, **(settings or {})},
        versions=versions(),
    )


def write_fit_files(fits: Fits, folder: Path, notes: Sequence[str] = (), digits: int = 3) -> Path:
    """Each table and each figure, in all its formats. Gives the figures' folder."""
    subject = Subject.of_panel(fits.values())
    write_fit_tables(fits, subject, folder, notes, digits)
    write_pictures(fits, subject, folder / "figures")
    return folder / "figures"
