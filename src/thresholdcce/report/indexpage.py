"""reports/index.html: the datasets side by side."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from thresholdcce.render import formats
from thresholdcce.render.estimates import estimates_table
from thresholdcce.render.forest_plots import Blocks, thresholds_figure
from thresholdcce.render.formats import Record, number
from thresholdcce.render.table import Table
from thresholdcce.report.exhibits import Exhibit, Picture
from thresholdcce.report.page import write_page
from thresholdcce.wording import listing


def write_index(comparison: Record, path: Path) -> None:
    datasets = comparison["datasets"]
    by_group: Blocks = {}
    for name, dataset in datasets.items():
        for group, sample in dataset["samples"].items():
            by_group.setdefault(group, {})[name] = sample
    configs = [dataset["config"] for dataset in datasets.values()]
    unlike = [
        key
        for key in ("model", "indicators", "transforms", "groups")
        if any(config[key] != configs[0][key] for config in configs)
    ]
    notices = (
        [f"These datasets were built with different settings for {listing(unlike)}."]
        if unlike
        else []
    )
    write_page(
        "index.html",
        path,
        datasets=datasets,
        notices=[*notices, *comparison["notices"]],
        exhibits=list(_threshold_exhibits(by_group)),
        tables=[
            estimates_table(f"Table 5 for {group}", samples, "Countries")
            for group, samples in by_group.items()
        ],
        revisions=[table for pair in comparison["revisions"] for table in _revision_tables(pair)],
    )


def _threshold_exhibits(by_group: Blocks) -> Iterator[Exhibit]:
    """One figure, unless the datasets have different threshold variables or scales."""
    by_scale: dict[tuple[str, str], Blocks] = {}
    for group, samples in by_group.items():
        for name, sample in samples.items():
            if "error" not in sample:
                scale = (sample["model"]["threshold"], formats.transform_of(sample))
                by_scale.setdefault(scale, {}).setdefault(group, {})[name] = sample
    for (variable, _), blocks in by_scale.items():
        fits = {
            f"{group} in {name}": fit for group, own in blocks.items() for name, fit in own.items()
        }
        values = (
            f"{label} {formats.threshold_text(fit, fit['threshold'], unit=True)}"
            for label, fit in fits.items()
        )
        make = partial(thresholds_figure, blocks, next(iter(fits.values())))
        yield Exhibit(
            f"Thresholds in {variable}",
            "Dots are estimates and bars are 95% confidence sets, with their gaps. Where the bars "
            "of a group do not overlap, the choice of data matters.",
            [
                Picture(
                    "thresholds", f"Thresholds with confidence sets: {listing(values, 12)}", make
                )
            ],
            wide=True,
        )


def _revision_tables(pair: Record) -> Iterator[Table]:
    earlier, later, variables = pair["earlier"], pair["later"], pair["variables"]
    yield Table(
        f"Revisions from {earlier} to {later}",
        [
            "Variable",
            "Cells in both",
            "Revised",
            "Median change",
            "Mean change",
            "Added",
            "Withdrawn",
        ],
        [
            [
                name,
                f"{own['compared']:,}",
                f"{own['revised']:,}",
                f"{own['median_absolute']:.3f}",
                f"{own['mean_absolute']:.3f}",
                f"{own['added']:,}",
                f"{own['withdrawn']:,}",
            ]
            for name, own in variables.items()
        ],
        [
            "Changes are absolute, in the indicator's own units, over the countries and years of "
            f"both datasets. Added cells are only in {later}, withdrawn ones only in {earlier}. "
            "Cells filled with a mean count as missing."
        ],
    )
    rows = [
        [name, cell["country"], str(cell["year"]), number(cell["earlier"]), number(cell["later"])]
        for name, own in variables.items()
        for cell in own["largest"]
    ]
    if rows:
        note = "The cells of each variable that changed most, with their value in each dataset."
        yield Table(
            f"Largest revisions from {earlier} to {later}",
            ["Variable", "Country", "Year", earlier, later],
            rows,
            [note],
            text_columns=2,
        )
