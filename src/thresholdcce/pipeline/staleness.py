"""Makes the files in reports/ say so when they do not follow from the present state."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from thresholdcce.errors import InputError
from thresholdcce.pipeline.banner import NOTE, set_banner
from thresholdcce.pipeline.lock import only_run_here
from thresholdcce.pipeline.origins import INDEX, SIMULATION, Origins
from thresholdcce.pipeline.plan import Plan
from thresholdcce.pipeline.receipts import REPORTS, has_receipt, was_altered
from thresholdcce.storage import keep_as_edited, write_text
from thresholdcce.wording import listing

_UNREAD = "The latest run stopped at a fault in the config."
# What a job may have written where no receipt is left. A user's own files there are left alone.
_OURS = ("report.html", "results.json", "observed.csv", "figures", "table[1-9].*", "extensions.*")


def mark_reports(plan: Plan | None, simulation: bool) -> list[Path]:
    """Sets or clears each banner, of the simulation or of the study, and lists the stale files.

    Without a plan, nothing can be shown to be current.
    """
    command = "simulate" if simulation else "run"
    renewal = f'It stays so until "thresholdcce {command}" builds it without a failure.'
    stale: dict[Path, str] = {}
    folders, origins = _folders(simulation), Origins(plan) if plan else None
    for file in _files(folders, simulation):
        if reason := origins.why_out_of_date(file) if origins else _UNREAD:
            stale[file] = f"This is an earlier result. {reason} {renewal}"
        set_banner(file, stale.get(file))
    for folder in folders:
        if own := [file for file in stale if file.parent == folder]:
            names = "".join(f"  {file.name}\n" for file in own)
            write_text(folder / NOTE, f"{stale[own[0]]}\n\nOut of date in this folder:\n{names}")
        else:
            (folder / NOTE).unlink(missing_ok=True)
    return list(stale)


def mark_without_running(plan: Plan | None, simulation: bool) -> None:
    """For a run that ends before it starts. If another is at work, the reports are that one's."""
    if _folders(simulation):
        with suppress(InputError), only_run_here():
            mark_reports(plan, simulation)


def promised_files(plan: Plan, simulation: bool) -> list[Path]:
    """A file that this version no longer writes is marked, but is no failure."""
    files = _files_of_run(plan, simulation)
    return [file for file in files if file.suffix == ".html" or file.name == "results.json"]


def require_current(plan: Plan, files: list[Path]) -> None:
    """The last word on a run in which no job failed."""
    if stale := list(map(str, filter(Origins(plan).why_out_of_date, files))):
        raise InputError(
            f"Out of date although no job failed: {listing(stale)}. Did the data or the program "
            "change during the run? Run again; if this persists, delete those files."
        )


def set_aside_altered(plan: Plan, simulation: bool) -> Iterator[str]:
    """Snakemake never looks inside an output, so one that was edited or replaced has to go."""
    for file in filter(was_altered, _files_of_run(plan, simulation)):
        kept = keep_as_edited(file)
        yield f"{file} was changed after it was made. It is kept as {kept.name}, and made anew."


def _folders(simulation: bool) -> list[Path]:
    folders = (folder for folder in sorted(REPORTS.glob("*")) if folder.is_dir())
    return [folder for folder in folders if (folder == SIMULATION) == simulation]


def _files(folders: list[Path], simulation: bool) -> list[Path]:
    files = [file for folder in folders for file in sorted(folder.glob("*")) if _is_ours(file)]
    return files + [INDEX] * (INDEX.exists() and not simulation)


def _files_of_run(plan: Plan, simulation: bool) -> list[Path]:
    built = [REPORTS / name for name in plan.datasets if not plan.sources.obstacle(name)]
    return _files([SIMULATION] if simulation else built, simulation)


def _is_ours(file: Path) -> bool:
    return has_receipt(file) or any(map(file.match, _OURS))
