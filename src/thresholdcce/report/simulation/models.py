"""The parts of the simulation that have a row for each design, size and method."""

from collections.abc import Iterator
from typing import NamedTuple

from thresholdcce.records.simulation import MethodResult
from thresholdcce.render.table import Table
from thresholdcce.wording import counted, listing


class Section(NamedTuple):
    title: str
    method: str  # the heading of that column
    judged: str  # the method that is held to the standards
    subject: str  # of a sentence on it
    headings: dict[str, str]  # by measure
    note: str
    # If one table would be too wide: the first measure of a second, with its title and note.
    second: tuple[str, str, str] | None = None


# By the part's name in the config and in results.json.
SECTIONS = {
    "rivals": Section(
        "Rival explanations, with and without their remedy",
        "Remedy",
        "with",
        "With the remedy for a rival",
        {
            "size": "Size",
            "power": "Power",
            "set": "Set covers",
            "delta": "δ covered",
            "slope": "Slope covered",
            "lag": "Lag covered",
            "bias_lag": "Bias of the lag",
            "false_survives": "False one survives",
            "real_explained": "Real one explained",
        },
        "Size is that of the robust test of no threshold, or of GMM's as the remedy for feedback. "
        "The last two columns are the verdicts of the rival's own challenge, on a panel without a "
        "threshold and on one with it.",
    ),
    "smooth": Section(
        "Smooth transitions",
        "Method",
        "smooth",
        "With a smooth transition",
        {
            "size": "Size",
            "power": "Power",
            "size_jump": "True jump rejected",
            "power_jump": "False jump rejected",
            "set": "Set covers",
            "slope": "Slope of x covered",
            "slope_of_z": "Slope of z covered",
            "rmse": "RMSE of γ",
            "bound": "At a bound",
        },
        "Size and power are of the test of no transition. The slopes are measured at four "
        "quantiles of z, from 10% to 90%, and the lowest coverage is shown.",
    ),
    "gmm": Section(
        "Dynamic and endogenous thresholds, by two methods of GMM",
        "Method",
        "forward",
        "By the default method of GMM",
        {
            "size": "Size",
            "power": "Power",
            "set": "Set covers",
            "slope": "Slopes covered",
            "rmse": "RMSE of γ",
            "size_instruments": "Instruments rejected",
            "size_serial": "AR(2) rejects",
            "weak": "Weak",
            "many": "Too many",
            "dependent": "Dependent",
        },
        "Size and power are of the test of no threshold, and of the slopes the lowest coverage is "
        "shown.",
        (
            "size_instruments",
            "The checks and warnings of those two methods",
            "The last three columns say how often a warning came: of weak instruments, of too "
            "many, and of dependent residuals.",
        ),
    ),
}


def worst(cell: MethodResult, name: str) -> str:
    """A measure, or the lowest of its numbered parts."""
    parts = [m.value for key, m in cell.measures.items() if key.rstrip("_0123456789") == name]
    return f"{min(parts):.3f}" if parts else ""


def section_tables(section: Section, cells: list[MethodResult]) -> Iterator[Table]:
    if not cells:
        return
    counts = {cell.method: cell.samples + cell.failed_samples for cell in cells}
    samples = [f"{count:,} samples by “{method}”" for method, count in counts.items()]
    if len({*counts.values()}) == 1:
        samples = [counted(counts[section.judged], "sample")]

    def table(title: str, names: list[str], note: str) -> Table:
        header = ["Design", section.method, "N", "T", *(section.headings[name] for name in names)]
        rows = [
            [cell.design, cell.method, str(cell.N), str(cell.T), *(worst(cell, n) for n in names)]
            for cell in cells
        ]
        notes = [f"{note} Each cell has {listing(samples)}."]
        return Table(title, header, rows, notes, text_columns=2)

    names = list(section.headings)
    split = names.index(section.second[0]) if section.second else len(names)
    yield table(section.title, names[:split], section.note)
    if section.second:
        yield table(section.second[1], names[split:], section.second[2])
