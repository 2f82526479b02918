"""Makes the files in reports/ say so when they do not follow from the present state."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from thresholdcce.errors import InputError
from thresholdcce.pipeline.banner import NOTE, set_banner
from thresholdcce.pipeline.lock import only_run_here
from thresholdcce.pipeline.origins import INDEX, SIMULATION, Origins
from thresholdcce.pipeline.plan import Plan
from thresholdcce.pipeline.receipts import EDITED, REPORTS, recorded_origin
from thresholdcce.storage import keep_as_edited, write_text
from thresholdcce.wording import listing

_UNREAD = "The latest run stopped at a fault in the config."
# What a job may have written where no receipt is left. A user's own files there are left alone.
_TABLES = ("table[1-9].*", "extensions.*", "diagnostics.*", "effects.*")
_OURS = ("report.html", "results.json", "observed.csv", "figures", *_TABLES)


def mark_reports(plan: Plan | None, simulation: bool) -> None:
    """Sets or clears each banner, of the simulation or of the study.

    Without a plan, nothing can be shown to be current.
    """
    why = Origins(plan).why_out_of_date if plan else lambda _: _UNREAD
    command = "simulate" if simulation else "run"
    renewal = f'It stays so until "thresholdcce {command}" builds it without a failure.'
    for folder in _folders(simulation):
        stale: dict[str, str] = {}
        for file in _reports_in(folder):
            if reason := why(file):
                stale[file.name] = f"This is an earlier result. {reason} {renewal}"
            set_banner(file, stale.get(file.name))
        if folder == REPORTS:  # it holds only the index, which has its banner
            continue
        if stale:
            text, names = next(iter(stale.values())), "".join(f"  {name}\n" for name in stale)
            write_text(folder / NOTE, f"{text}\n\nOut of date in this folder:\n{names}")
        else:
            (folder / NOTE).unlink(missing_ok=True)


def mark_without_running(plan: Plan | None, simulation: bool) -> None:
    """For a run that ends before it starts. If another is at work, the reports are that one's."""
    if any(map(_reports_in, _folders(simulation))):
        with suppress(InputError), only_run_here():
            mark_reports(plan, simulation)


def require_current(plan: Plan, targets: Collection[str]) -> None:
    """The last word on a run in which no job failed."""
    # A file that this version no longer writes is marked, but is no failure.
    files = [f for f in _built(plan, targets) if f.suffix == ".html" or f.name == "results.json"]
    files += [file for file in map(Path, targets) if file.is_relative_to(REPORTS)]
    if stale := list(filter(Origins(plan).why_out_of_date, files)):
        raise InputError(
            f"Out of date although no job failed: {listing(map(str, stale))}. Did the data or the "
            "program change during the run? Run again; if this persists, delete those files."
        )


def set_aside_edited(plan: Plan, targets: Collection[str]) -> Iterator[str]:
    """Snakemake never looks inside an output, so one that was edited or replaced has to go."""
    for file in _built(plan, targets):
        if recorded_origin(file) == EDITED:
            kept = keep_as_edited(file)
            yield f"{file} was changed after it was made. It is kept as {kept.name}, and made anew."


def _built(plan: Plan, targets: Collection[str]) -> list[Path]:
    """The existing reports of the rules `all` and `simulate`, if these are among the targets."""
    study = [*(REPORTS / name for name in plan.buildable()), REPORTS]
    folders = study * ("all" in targets) + [SIMULATION] * ("simulate" in targets)
    return [file for folder in folders for file in _reports_in(folder)]


def _folders(simulation: bool) -> list[Path]:
    return [SIMULATION] if simulation else sorted({REPORTS, *REPORTS.glob("*/")} - {SIMULATION})


def _reports_in(folder: Path) -> list[Path]:
    if folder == REPORTS:
        return [INDEX] * INDEX.exists()
    files = sorted(folder.glob("*"))
    return [file for file in files if any(map(file.match, _OURS)) or recorded_origin(file)]
