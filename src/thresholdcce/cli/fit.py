"""`thresholdcce fit`: the whole analysis of a file."""

import csv
import json
import warnings
from pathlib import Path
from typing import Any

import click

from thresholdcce.cli.reading import read_file, reading_options
from thresholdcce.errors import InputError, ThresholdWarning


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--y", required=True, metavar="COLUMN", help="The outcome.")
@click.option("--switching", multiple=True, metavar="A,B", help="Regressors whose slopes change.")
@click.option("--controls", multiple=True, metavar="C,D", help="Regressors with one slope.")
@click.option("--threshold", required=True, metavar="COLUMN", help="The threshold variable.")
@click.option("--unit", required=True, metavar="COLUMN")
@click.option("--time", required=True, metavar="COLUMN")
@click.option(
    "--known",
    multiple=True,
    default=["constant"],
    metavar="A,B",
    help="Observed factors: constant, trend, columns, or none.  [default: constant]",
)
@click.option(
    "--averages",
    multiple=True,
    metavar="A,B",
    help="Columns to average, or none for fixed effects.  [default: all regressors]",
)
@click.option("--regime-intercept", is_flag=True, help="Let the level shift at the threshold.")
@click.option(
    "--grid", default="exact", show_default=True, help="exact, 400 points, or q100 quantiles."
)
@click.option("--trim", default=0.05, show_default=True, help="The share left out at each end.")
@click.option("--at", type=float, metavar="VALUE", help="Fit at this threshold, without a search.")
@click.option("--level", default=0.95, show_default=True, help="Of confidence sets and intervals.")
@click.option("--scaled", is_flag=True, help="Scale the confidence set for heteroskedasticity.")
@click.option("--draws", default=999, show_default=True, help="Bootstrap draws; 0 skips the test.")
@click.option("--seed", default=1, show_default=True)
@click.option(
    "--cores", type=click.IntRange(min=1), metavar="N", help="For the bootstrap.  [default: all]"
)
@click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object instead of the summary."
)
@click.option(
    "--report", type=click.Path(path_type=Path), metavar="FILE.html", help="Also write a page."
)
@reading_options
def fit(file: Path, report: Path | None, as_json: bool, **options: Any) -> None:
    """Fit a threshold model to a CSV, TSV, Excel, Stata or Parquet file."""
    from thresholdcce import limits
    from thresholdcce.arguments import confidence_level, whole_number
    from thresholdcce.estimator.grid import Grid
    from thresholdcce.model import recording
    from thresholdcce.records import files
    from thresholdcce.render.summary import summary_table

    Grid.parse(options["grid"], options["trim"])
    level, scaled = confidence_level("--level", options["level"]), options["scaled"]
    draws = whole_number("--draws", options["draws"], 0, limits.DRAWS)
    seed = whole_number("--seed", options["seed"], 0)
    if report and (report.suffix.lower() not in (".html", ".htm") or not report.parent.is_dir()):
        raise InputError(
            f"--report needs a name ending in .html in an existing folder, not {report}."
        )

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ThresholdWarning)
        model, notes = _build_model(file, options)
        results = model.fit(options["grid"], options["trim"], threshold=options["at"])
    record = recording.fit_record(results, level, scaled, figures=bool(report))
    record.notes = notes + record.notes
    told = (str(each.message) for each in caught if each.category is ThresholdWarning)
    record.warnings = list(dict.fromkeys(told))
    if draws:
        test = results.sup_wald_test(draws, seed, options["cores"] or -1, progress=True)
        record.tests = [recording.bootstrap_record(record.tests[0].name, test, bool(report))]

    if as_json:
        click.echo(json.dumps(files.as_json(record), indent=1, allow_nan=False))
        for message in (*record.notes, *record.warnings):
            click.echo(message, err=True)
    else:
        click.echo(summary_table(record))
    if report:
        from thresholdcce.report.fitpage import write_fit_report

        refusals = []
        try:
            record.diagnostics = recording.diagnostics_record(results.diagnostics(seed))
        except InputError as error:
            refusals.append(str(error))
        write_fit_report(record, report, file, refusals)
        click.echo(f"Report: {report.resolve()}", err=True)


def _build_model(file: Path, options: dict[str, Any]) -> tuple[Any, list[str]]:
    from thresholdcce.model.model import ThresholdCCE
    from thresholdcce.model.specification import BUILT_IN

    single = {role: options[role].strip() for role in ("y", "threshold", "unit", "time")}
    lists = {role: _names(options[role]) for role in ("switching", "controls", "known")}
    if options["averages"]:
        lists["averages"] = _names(options["averages"])
    lists["known"] = [name.lower() if name.lower() in BUILT_IN else name for name in lists["known"]]
    numbers = [single["y"], single["threshold"]]
    for role, names in lists.items():
        numbers += [name for name in names if role != "known" or name not in BUILT_IN]
    frame, notes = read_file(file, single["unit"], single["time"], numbers, options)
    roles: dict[str, Any] = single | lists
    return ThresholdCCE(frame, regime_intercept=options["regime_intercept"], **roles), notes


def _names(values: tuple[str, ...]) -> list[str]:
    """Names separated by commas; one that holds a comma goes in double quotes."""
    rows = csv.reader(values, skipinitialspace=True)
    names = [name.strip() for row in rows for name in row if name.strip()]
    return [] if [name.lower() for name in names] == ["none"] else names
