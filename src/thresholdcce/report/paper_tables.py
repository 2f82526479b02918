"""The paper's tables, and their files. CSV has one number to a cell, as in data/published."""

import csv
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from msgspec.structs import asdict

from thresholdcce.records.fit import Slope
from thresholdcce.records.scales import restore
from thresholdcce.records.study import Sample, Study, Unfitted
from thresholdcce.render.diagnostics import ranks
from thresholdcce.render.escaping import csv_text
from thresholdcce.render.numbers import STARS_NOTE, number, starred
from thresholdcce.render.side_by_side import estimates_table
from thresholdcce.render.table import Table
from thresholdcce.storage import write_text
from thresholdcce.wording import star_count

Row = Mapping[str, object]


def table4(study: Study) -> Table:
    rows = []
    for group, sample in study.samples.items():
        described = sample.descriptives if isinstance(sample, Sample) else {}
        rows.append([group if described else f"{group}: not fitted"])
        for name, own in described.items():
            moments = map(number, (own.mean, own.std, own.min, own.max))
            cd = starred(own.cd, own.cd_p_value, 2)
            rows.append([name, f"{own.obs:,}", *moments, cd, number(own.corr)])
    notes = [
        "The rows used in each fit. CD is Pesaran's test of independence across countries, and "
        f"Corr the mean correlation over pairs of countries. {STARS_NOTE}",
        *_transform_notes(study),
    ]
    title = f"Table 4. Descriptive statistics. {study.provenance.source.title}"
    return Table(title, ["Variable", "Obs", "Mean", "STD", "Min", "Max", "CD", "Corr"], rows, notes)


def table5(study: Study) -> Table:
    model, source = study.provenance.config["model"], study.provenance.source
    title = f"Table 5. {model['y']} and the threshold in {model['threshold']}. {source.title}"
    table = estimates_table(title, study.samples, "Countries")
    notes = [f"{note} Thresholds are on the raw scale." for note in _transform_notes(study)]
    return replace(table, notes=[*table.notes, *notes])


def write_study_tables(study: Study, folder: Path) -> None:
    source = {"source": study.provenance.source.title}
    write_tables(
        folder / "table4",
        [table4(study)],
        ["sample", "variable", "obs", "mean", "std", "min", "max", "cd", "corr", "source"],
        (
            {"sample": group, "variable": name, **asdict(statistics), **source}
            for group, sample in study.fitted.items()
            for name, statistics in sample.descriptives.items()
        ),
    )
    write_tables(
        folder / "table5",
        [table5(study)],
        ["sample", "row", "value", "stars", "std_error", "lower", "upper", "source"],
        (
            {"sample": group, **row, **source}
            for group, sample in study.samples.items()
            for row in _estimate_rows(sample)
        ),
    )


def write_tables(stem: Path, tables: list[Table], columns: list[str], rows: Iterable[Row]) -> None:
    write_text(stem.with_suffix(".md"), "\n".join(table.as_markdown() for table in tables))
    write_text(stem.with_suffix(".tex"), "\n".join(table.as_latex() for table in tables))
    with stem.with_suffix(".csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, columns, extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        writer.writerows({key: _csv_cell(value) for key, value in row.items()} for row in rows)


def _transform_notes(study: Study) -> list[str]:
    words = {"partial_log": "a partial log (x − 1 up to 1, ln x above)", "log": "a natural log"}
    kinds = study.provenance.config["transforms"]
    notes = [f"{name} enters as {words[kind]}." for name, kind in kinds.items() if kind in words]
    return [" ".join(notes)] if notes else []


def _csv_cell(value: object) -> object:
    if isinstance(value, float):
        return number(value)
    return csv_text(value) if isinstance(value, str) else value


def _row(name: str, value: object, **more: object) -> Row:
    return {"row": name, "value": value, **more}


def _slope_row(name: str, slope: Slope) -> Row:
    return _row(name, slope.value, stars=star_count(slope.p_value), std_error=slope.std_error)


def _estimate_rows(fit: Sample | Unfitted) -> Iterator[Row]:
    if isinstance(fit, Unfitted):
        yield _row("error", fit.error)
        return
    for piece in fit.confidence_sets[0]:
        raw = restore(fit.transform, [fit.thresholds[0], *piece]).tolist()
        if piece == fit.home_piece():
            yield _row("threshold_percent", raw[0], lower=raw[1], upper=raw[2])
        else:
            yield _row("confidence_set_other_piece", None, lower=raw[1], upper=raw[2])
    yield from (_slope_row(name, slope) for name in fit.params if (slope := fit.parameter(name)))
    for name, slope in fit.regime_slopes[1].slopes.items():
        yield _slope_row(f"{name}:total_above", slope)
    test = fit.tests[0]
    yield _row("sup_wald", test.stat, stars=star_count(test.supported_p))
    yield _row("bootstrap_p_value", test.p_value)
    for key, rank in ranks(fit.diagnostics).items():
        if rank:
            yield _row(key, "Pass" if rank.passes else "Fail")
            yield from (_row(f"{key}_rank", rank.rank), _row(f"{key}_n_factors", rank.n_factors))
    if fit.diagnostics and (dependence := fit.diagnostics.dependence):
        values = asdict(dependence)
        for key in ("cd", "cdw", "cdw_plus", "cd_star"):
            yield _row(key, values[key], stars=star_count(dependence.p_values.get(key)))
        yield from (_row(key, values[key]) for key in ("cdw_std", "cdw_share_rejecting"))
    yield from (_row("n_units", fit.n_units), _row("nobs", fit.nobs))
