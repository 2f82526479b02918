"""The folder of `fit --out`. Its results.json lists the files that a later run may replace."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from thresholdcce.errors import InputError
from thresholdcce.pipeline.banner import NOTE, set_banner, without_banner
from thresholdcce.records import files
from thresholdcce.records.panel import PanelResults
from thresholdcce.storage import keep_as_edited, require_writable, sha256, staging, write_text
from thresholdcce.versions import versions
from thresholdcce.wording import listing

RESULTS, PAGE = "results.json", "report.html"
_STALE = "A later run of `thresholdcce fit` into this folder did not finish."
_SAMPLE_NOTES = {
    "where": "Only rows where {}.",
    "by": "A separate fit for each value of {}.",
    "balanced": "Only units that have every period.",
}
_ALWAYS = (PAGE, "estimates.tex", "estimates.csv", "estimates.md")
_OPTIONAL = ("*.docx", "*.xlsx", "diagnostics.*", "effects.*", "linear.*")


class Folder:
    """From its creation until `publish` ends, a former run's files are marked as out of date."""

    def __init__(self, path: Path) -> None:
        self.path, self.former = path, _former_files(path)
        for name in filter(self._is_unchanged, self.former):
            set_banner(path / name, _STALE)
        if self.former:
            names = "\n".join([RESULTS, *self.former])
            write_text(path / NOTE, f"{_STALE} These files are from the run before it:\n{names}\n")
        self._require_free(_ALWAYS)
        require_writable(path / RESULTS)
        if (path / "figures").is_dir():
            require_writable(path / "figures" / "any.pdf")

    def publish(
        self,
        fits: dict[str, Any],
        data: dict[str, str],
        options: dict[str, Any],
        shown: dict[str, str],
    ) -> list[str]:
        """Gives what the user should be told."""
        from thresholdcce.report.fit.page import write_fit_files, write_fit_report

        notes = [text.format(shown[key]) for key, text in _SAMPLE_NOTES.items() if key in shown]
        self.path.mkdir(parents=True, exist_ok=True)
        with staging(self.path, self.path) as staged:
            figures = write_fit_files(fits, staged, notes, options["digits"])
            write_fit_report(fits, staged / PAGE, data, (), shown, figures, options["digits"])
            self.former = _former_files(self.path)  # another fit may have ended meanwhile
            messages = list(self._give_way(staged))
            made = sorted(file for file in staged.rglob("*") if file.is_file())
            sums = {file.relative_to(staged).as_posix(): sha256(file) for file in made}
            flags = {key: options[key] for key in options if key not in ("out", "report", "cores")}
            files.write(staged / RESULTS, PanelResults(data, flags, versions(), fits, sums))
            self._require_free(sums)
            messages += self._clear()
            # The list goes first, so that whatever an interruption leaves is known as ours.
            for name in (RESULTS, *sums):
                (self.path / name).parent.mkdir(exist_ok=True)
                (staged / name).replace(self.path / name)
        if self.former:
            (self.path / NOTE).unlink(missing_ok=True)
        return messages

    def _is_unchanged(self, name: str) -> bool:
        file = self.path / name
        return (
            file.is_file() and hashlib.sha256(without_banner(file)).hexdigest() == self.former[name]
        )

    def _require_free(self, names: Iterable[str]) -> None:
        taken = [name for name in names if name not in self.former and (self.path / name).exists()]
        if (figures := self.path / "figures").exists() and not figures.is_dir():
            taken.append(figures.name)
        if taken:
            raise _occupied(self.path, listing(taken))

    def _give_way(self, staged: Path) -> Iterator[str]:
        """A user may have made these by hand, and loses no fit over them."""
        for pattern in _OPTIONAL:
            for file in sorted(staged.glob(pattern)):
                if file.name not in self.former and os.path.lexists(self.path / file.name):
                    file.unlink()
                    yield f"{self.path / file.name} is your own file, and was not replaced."

    def _clear(self) -> Iterator[str]:
        for name in self.former:
            if self._is_unchanged(name):
                (self.path / name).unlink()
            elif (file := self.path / name).is_file():
                kept = keep_as_edited(file)
                yield f"{file} was changed after the last run, and is kept as {kept.name}."


def _former_files(path: Path) -> dict[str, str]:
    if not next(own for own in (path, *path.absolute().parents) if os.path.lexists(own)).is_dir():
        raise InputError(f"--out needs a folder, but {path} is a file or lies inside one.")
    if not (path / RESULTS).exists():
        return {}
    with suppress(InputError):
        listed = files.read(path / RESULTS, PanelResults).files
        if all(PurePosixPath(name).parent.parts in ((), ("figures",)) for name in listed):
            return listed
    raise _occupied(path, RESULTS)


def _occupied(path: Path, names: str) -> InputError:
    return InputError(
        f"{path} holds {names}, which this version of `thresholdcce fit` did not write and will "
        "not replace. Give --out another folder, or move that away."
    )
