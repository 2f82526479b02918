"""Tables as files. CSV has one number to a cell, in the layout of data/published."""

import csv
from collections.abc import Iterable, Iterator
from pathlib import Path

from thresholdcce.render import formats
from thresholdcce.render.escaping import csv_text
from thresholdcce.render.estimates import DEPENDENCE_ROWS, RANK_ROWS, table4, table5
from thresholdcce.render.formats import Record
from thresholdcce.render.table import Table
from thresholdcce.storage import write_text
from thresholdcce.wording import star_count


def write_tables(
    stem: Path, tables: list[Table], columns: list[str], rows: Iterable[Record]
) -> None:
    write_text(stem.with_suffix(".md"), "\n".join(table.as_markdown() for table in tables))
    write_text(stem.with_suffix(".tex"), "\n".join(table.as_latex() for table in tables))
    with stem.with_suffix(".csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, columns, extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        writer.writerows({key: _csv_cell(value) for key, value in row.items()} for row in rows)


def write_study_tables(results: Record, folder: Path) -> None:
    samples, source = results["samples"], {"source": results["provenance"]["source"]["title"]}
    write_tables(
        folder / "table4",
        [table4(results)],
        ["sample", "variable", "obs", "mean", "std", "min", "max", "cd", "corr", "source"],
        (
            {"sample": group, "variable": name} | statistics | source
            for group, sample in samples.items()
            for name, statistics in sample.get("descriptives", {}).items()
        ),
    )
    write_tables(
        folder / "table5",
        [table5(results)],
        ["sample", "row", "value", "stars", "std_error", "lower", "upper", "source"],
        (
            {"sample": group} | row | source
            for group, sample in samples.items()
            for row in _table5_rows(sample)
        ),
    )


def _csv_cell(value: object) -> object:
    if isinstance(value, float):
        return formats.number(value)
    return csv_text(value) if isinstance(value, str) else value


def _table5_rows(sample: Record) -> Iterator[Record]:
    def tested(
        name: str, value: float | None, p_value: float | None, error: float | None = None
    ) -> Record:
        return {"row": name, "value": value, "stars": star_count(p_value), "std_error": error}

    if "error" in sample:
        yield {"row": "error", "value": sample["error"]}
        return
    for (low, high), piece in zip(
        sample["confidence_set_percent"], sample["confidence_set"], strict=True
    ):
        if piece == formats.home_piece(sample):
            yield {
                "row": "threshold_percent",
                "value": sample["threshold_percent"],
                "lower": low,
                "upper": high,
            }
        else:
            yield {"row": "confidence_set_other_piece", "lower": low, "upper": high}
    for name, value in sample["params"].items():
        yield tested(name, value, sample["pvalues"][name], sample["std_errors"][name])
    for name, slopes in sample["regimes"].items():
        yield tested(
            f"{name}:total_above",
            slopes["above"],
            slopes["above_p_value"],
            slopes["above_std_error"],
        )
    yield tested("sup_wald", sample["sup_wald"], formats.supported_p(sample))
    yield {"row": "bootstrap_p_value", "value": sample["p_value"]}
    diagnostics = sample.get("diagnostics", {})
    for key in filter(diagnostics.get, RANK_ROWS):
        yield {"row": key, "value": "Pass" if diagnostics[key]["passes"] else "Fail"}
        yield from (
            {"row": f"{key}_{part}", "value": diagnostics[key][part]}
            for part in ("rank", "n_factors")
        )
    if dependence := diagnostics.get("dependence"):
        yield from (
            tested(key, dependence[key], dependence["p_values"].get(key)) for key in DEPENDENCE_ROWS
        )
        yield from (
            {"row": key, "value": dependence[key]} for key in ("cdw_std", "cdw_share_rejecting")
        )
    yield from ({"row": key, "value": sample[key]} for key in ("n_units", "nobs"))
