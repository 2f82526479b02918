"""Steps that turn a recorded failure into the run's exit status."""

from pathlib import Path

from thresholdcce.errors import InputError
from thresholdcce.records.files import read
from thresholdcce.records.study import Study
from thresholdcce.storage import write_text
from thresholdcce.wording import listing


def check_groups(inputs: list[Path], outputs: list[Path]) -> None:
    study = read(inputs[0], Study)
    if failed := [repr(group) for group in study.samples if group not in study.fitted]:
        raise InputError(
            f"No estimates for {listing(failed)}. {inputs[0].with_name('report.html')} says why."
        )
    write_text(outputs[0], "")


def refuse(inputs: list[Path], outputs: list[Path], reason: str) -> None:
    raise InputError(reason)
