"""Steps that turn a recorded failure into the run's exit status."""

from pathlib import Path

from thresholdcce.errors import InputError
from thresholdcce.storage import read_results, write_text
from thresholdcce.wording import listing


def check_groups(inputs: list[Path], outputs: list[Path]) -> None:
    samples = read_results(inputs[0])["samples"]
    if failed := [repr(group) for group, sample in samples.items() if "error" in sample]:
        raise InputError(
            f"No estimates for {listing(failed)}. {inputs[0].with_name('report.html')} says why."
        )
    write_text(outputs[0], "")


def refuse(inputs: list[Path], outputs: list[Path], reason: str) -> None:
    raise InputError(reason)
