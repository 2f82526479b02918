"""The report's supporting tables."""

from collections.abc import Iterator

from thresholdcce.render import formats
from thresholdcce.render.estimates import DIAGNOSTICS_NOTE, RANK_ROWS, diagnostic_cells
from thresholdcce.render.formats import Record, number
from thresholdcce.render.table import Table
from thresholdcce.wording import spans_of

_MARKS = {"agrees": "✓ agrees", "differs": "✗ differs", "random": "~ random"}


def replication_tables(check: Record) -> tuple[Table, Table]:
    """The cells that do not agree, with their explanations, and then all cells."""

    def line(cell: Record) -> list[str]:
        computed = cell["computed"]
        shown = number(computed, 4) if isinstance(computed, float) else str(computed)
        name = f"Table {cell['table']}, {cell['sample']}: {cell['row']}, {cell['column']}"
        return [name, cell["printed"], shown, _MARKS[cell["verdict"]]]

    header = ["Cell", "Printed", "Computed", "Verdict"]
    others = sorted(
        (cell for cell in check["cells"] if "explanation" in cell), key=lambda cell: cell["verdict"]
    )
    explained = [[*line(cell), cell["explanation"]] for cell in others]
    return (
        Table(
            "Cells that do not agree",
            [*header, "What we computed"],
            explained,
            [check["tolerances"]],
            text_columns=5,
        ),
        Table(
            "Every printed cell",
            header,
            [*map(line, check["cells"])],
            ["Each printed cell beside ours, by the tolerances above."],
        ),
    )


def confidence_sets(samples: dict[str, Record]) -> Table:
    rows = [[group, formats.set_text(sample)] for group, sample in samples.items()]
    note = "Each piece is a run of candidates that the LR test does not reject."
    return Table(
        "Every piece of the 95% confidence sets", ["Group", "Pieces"], rows, [note], text_columns=2
    )


def specification_table(samples: dict[str, Record]) -> Table:
    names = list(next(iter(samples.values()))["regimes"])
    rows = []
    for group, sample in samples.items():
        rows.append([group])
        baseline: Record = sample | {"label": "Baseline"}
        for fit in [baseline, *sample["robustness"].get("specifications", [])]:
            if "error" in fit:
                rows.append([fit["label"], "not fitted", *[""] * (2 + 2 * len(names))])
                continue
            row = [fit["label"], formats.threshold_text(sample, fit["threshold"], unit=True)]
            row.append(formats.bootstrap_p(sample | {"p_value": fit["p_value"]}))
            for name in names:
                slopes = fit["regimes"][name]
                row.append(formats.starred(slopes["below"], fit["pvalues"][name]))
                row.append(formats.starred(slopes["above"], slopes["above_p_value"]))
            rows.append([*row, f"{fit['nobs']:,}"])
    header = [
        "",
        "Threshold",
        "Test p",
        *(f"{name} {regime}" for name in names for regime in ("below", "above")),
        "Obs",
    ]
    note = (
        "Each row changes one choice of the baseline. Constant only has no other known factor; "
        "fixed effects also has no averages, as in Hansen (1999). Slopes above are totals. "
        f"Test p is the bootstrap p-value of no threshold. {formats.STARS_NOTE}"
    )
    return Table("Other specifications", header, rows, [note])


def diagnostics_table(samples: dict[str, Record]) -> Table:
    rows = [[label, *map(cell, samples.values())] for label, cell in diagnostic_cells()]
    return Table("Rank condition and residual dependence", ["", *samples], rows, [DIAGNOSTICS_NOTE])


def growth_ratios(samples: dict[str, Record]) -> Iterator[Table]:
    found = {
        f"{group}, {label}".removeprefix(", "): sample["diagnostics"][key]["growth_ratios"]
        for group, sample in samples.items()
        for key, label in RANK_ROWS.items()
        if sample.get("diagnostics", {}).get(key)
    }
    if found:
        most = max(map(len, found.values()))
        rows = [
            [name, *(f"{ratio:.2f}" for ratio in ratios), *[""] * (most - len(ratios))]
            for name, ratios in found.items()
        ]
        note = (
            "The number of factors is the column with the highest growth ratio. Where a row is "
            "nearly flat, that number is uncertain, and a Fail is inconclusive."
        )
        yield Table(
            "Evidence on the number of factors", ["Factors", *map(str, range(most))], rows, [note]
        )


def gap_tables(results: Record) -> Iterator[Table]:
    accounts = [sample["data"] for sample in results["samples"].values()]

    def merged(key: str) -> Record:
        return dict(
            sorted(
                {
                    code: value for account in accounts for code, value in account[key].items()
                }.items()
            )
        )

    names = merged("countries")
    if dropped := merged("dropped_countries"):
        rows = [[f"{names[code]} ({code})", reason] for code, reason in dropped.items()]
        yield Table(
            "Countries dropped",
            ["Country", "Why"],
            rows,
            ["They belong to a group, but enter no estimate."],
            text_columns=2,
        )
    if filled := merged("filled"):
        rows = [
            [
                f"{names[code]} ({code})",
                "; ".join(f"{name} {spans_of(years)}" for name, years in cells.items()),
            ]
            for code, cells in filled.items()
        ]
        note = "These cells hold the country's mean of the variable in place of an observation."
        yield Table(
            "Cells filled", ["Country", "Variables and years"], rows, [note], text_columns=2
        )


def files_table(source: Record) -> Table:
    rows = [
        [
            file["name"],
            ", ".join(file["variables"]),
            file.get("last_updated") or "not stated",
            file.get("downloaded", ""),
            file["sha256"],
        ]
        for file in source["files"]
    ]
    header = ["File", "Variables", "Last updated", "Downloaded", "SHA-256"]
    if not any(row[3] for row in rows):
        header, *rows = [row[:3] + row[4:] for row in (header, *rows)]
    note = f"The checksum identifies the exact file that was read. {source['credit']}"
    return Table(source["title"], header, rows, [note], text_columns=len(header))
