"""The paper's tables, and their files. CSV has one number to a cell, as in data/published."""

import csv
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from msgspec.structs import asdict

from thresholdcce.records.fit import Failure, Fit, Slope
from thresholdcce.records.study import Sample, Settings, Study
from thresholdcce.render.diagnostics import ranks
from thresholdcce.render.escaping import csv_text
from thresholdcce.render.numbers import (
    STARS_NOTE,
    hypotheses,
    number,
    numeral,
    starred,
    threshold_text,
)
from thresholdcce.render.side_by_side import estimates_table
from thresholdcce.render.table import Table
from thresholdcce.report.findings import grid_caution
from thresholdcce.storage import write_text
from thresholdcce.wording import star_count

Row = Mapping[str, object]

_ESTIMATE_COLUMNS = ["row", "value", "stars", "std_error", "lower", "upper", "source"]


class _Numeral(str):
    """A number that is written out already."""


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
    model = study.provenance.config["model"]
    subject = f"{model['y']} and the threshold in {model['threshold']}"
    return _estimates(f"Table 5. {subject}", study, study.samples)


def table6(study: Study) -> list[Table]:
    """A table for each group that has a robust analysis, since all would not fit on one page."""
    return [
        _estimates(f"Table 6. Robust analysis for {group}", study, shapes)
        for group, sample in study.fitted.items()
        if (shapes := _shapes(sample))
    ]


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
        ["sample", *_ESTIMATE_COLUMNS],
        (
            {"sample": group, **row, **source}
            for group, sample in study.samples.items()
            for row in _estimate_rows(sample)
        ),
    )
    if not asks_for_table6(study.provenance.config):
        for kind in ("csv", "md", "tex"):  # an earlier run's would pass for current
            (folder / f"table6.{kind}").unlink(missing_ok=True)
        return
    write_tables(
        folder / "table6",
        table6(study),
        ["sample", "shape", *_ESTIMATE_COLUMNS],
        (
            {"sample": group, "shape": shape, **row, **source}
            for group, sample in study.fitted.items()
            for shape, fit in _shapes(sample).items()
            for row in _estimate_rows(fit)
        ),
    )


def asks_for_table6(config: Settings) -> bool:
    return bool(config.get("robust") and config["bootstrap"]["draws"])


def write_tables(stem: Path, tables: list[Table], columns: list[str], rows: Iterable[Row]) -> None:
    write_text(stem.with_suffix(".md"), "\n".join(table.as_markdown() for table in tables))
    write_text(stem.with_suffix(".tex"), "\n".join(table.as_latex() for table in tables))
    with stem.with_suffix(".csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, columns, extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        writer.writerows({key: _csv_cell(value) for key, value in row.items()} for row in rows)


def _estimates(title: str, study: Study, columns: Mapping[str, Fit | Failure]) -> Table:
    table = estimates_table(f"{title}. {study.provenance.source.title}", columns, "Countries")
    notes = [f"{note} Thresholds are on the raw scale." for note in _transform_notes(study)]
    for name, fit in columns.items():
        if isinstance(fit, Sample) and (caution := grid_caution(fit)):
            notes.append(f"{name}: {caution}")
    return replace(table, notes=[*table.notes, *notes])


def _shapes(sample: Sample) -> dict[str, Fit | Failure]:
    both = [sample.robust, sample.counterpart][:: -1 if sample.model.kink else 1]
    return {shape: fit for shape, fit in zip(("jump", "kink"), both, strict=True) if fit}


def _transform_notes(study: Study) -> list[str]:
    words = {"partial_log": "a partial log (x − 1 up to 1, ln x above)", "log": "a natural log"}
    kinds = study.provenance.config["transforms"]
    notes = [f"{name} enters as {words[kind]}." for name, kind in kinds.items() if kind in words]
    return [" ".join(notes)] if notes else []


def _csv_cell(value: object) -> object:
    if isinstance(value, float):
        return number(value)
    return csv_text(value) if type(value) is str else value


def _row(name: str, value: object, **more: object) -> Row:
    return {"row": name, "value": value, **more}


def _slope_row(name: str, slope: Slope, fit: Fit) -> Row:
    lower, upper = slope.interval if fit.analysis == "robust" and slope.interval else (None, None)
    stars = star_count(slope.p_value)
    return _row(name, slope.value, stars=stars, std_error=slope.std_error, lower=lower, upper=upper)


def _estimate_rows(fit: Fit | Failure) -> Iterator[Row]:
    if isinstance(fit, Failure):
        yield _row("error", fit.error)
        return
    for which, value in enumerate(fit.thresholds):
        tail = numeral(fit, which).strip()
        for piece in fit.confidence_sets[which]:
            at, low, high = (_Numeral(threshold_text(fit, own)) for own in (value, *piece))
            if piece == fit.home_piece(which):
                yield _row(f"threshold{tail}_percent", at, lower=low, upper=high)
            else:
                yield _row(f"confidence_set{tail}_other_piece", None, lower=low, upper=high)
    yield from (_slope_row(n, slope, fit) for n in fit.params if (slope := fit.parameter(n)))
    for which, regime in enumerate(fit.regime_slopes[1:]):
        for name, slope in regime.slopes.items():
            yield _slope_row(f"{name}:total_above{numeral(fit, which).strip()}", slope, fit)
    for test in fit.tests:
        key = (
            "sup_wald" if test.name == "supW" else f"wild {hypotheses(test, fit)}".replace(" ", "_")
        )
        yield _row(key, test.stat, stars=star_count(test.supported_p))
        yield _row(f"{'bootstrap' if test.name == 'supW' else key}_p_value", test.p_value)
    for key, rank in ranks(fit.diagnostics).items():
        if rank:
            yield _row(key, "Pass" if rank.passes else "Fail")
            yield from (_row(f"{key}_rank", rank.rank), _row(f"{key}_n_factors", rank.n_factors))
    if fit.diagnostics and (dependence := fit.diagnostics.dependence):
        values = asdict(dependence)
        for key in ("cd", "cdw", "cdw_plus", "cd_star"):
            p_value = None if key.startswith("cdw") else dependence.p_values.get(key)
            yield _row(key, values[key], stars=star_count(p_value))
        yield from (_row(key, values[key]) for key in ("cdw_std", "cdw_share_rejecting"))
        yield from (_row(f"common_{key}", values[key]) for key in ("share", "share_by_chance"))
        yield _row("remain_dependent", {True: "yes", False: "no", None: None}[dependence.remains])
    yield from (_row("n_units", fit.n_units), _row("nobs", fit.nobs))
