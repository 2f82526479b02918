"""`thresholdcce fit`: the whole analysis of a file."""

import csv
import json
import re
import warnings
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from thresholdcce.cli.reading import read_file, reading_options
from thresholdcce.errors import InputError, ThresholdWarning
from thresholdcce.records.fit import Fit

if TYPE_CHECKING:
    from thresholdcce.model.estimates import Estimates
    from thresholdcce.model.model import ThresholdCCE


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
    "--time-effects/--no-time-effects",
    default=None,
    help="A dummy for each period.  [default: in the robust analysis only]",
)
@click.option("--kink", is_flag=True, help="Bend the threshold variable's slope, without a jump.")
@click.option(
    "--thresholds",
    type=click.Choice(["1", "2", "3", "auto"], case_sensitive=False),
    help="How many; auto lets the robust analysis decide.  [default: 1]",
)
@click.option("--robust", is_flag=True, help="Also run the robust analysis.")
@click.option("--hansen", is_flag=True, help="Also run Hansen's (1999) F tests.")
@click.option(
    "--grid", default="exact", show_default=True, help="exact, 400 points, or q100 quantiles."
)
@click.option("--trim", default=0.05, show_default=True, help="The share left out at each end.")
@click.option("--at", multiple=True, metavar="A,B", help="Fit at these thresholds, with no search.")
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
    """Fit a threshold model to a CSV, Excel, Stata, R, SPSS, SAS, Parquet or Feather file."""
    from thresholdcce import limits
    from thresholdcce.arguments import confidence_level, whole_number
    from thresholdcce.estimator.grid import Grid
    from thresholdcce.records import files
    from thresholdcce.render.summary import summary_table

    Grid.parse(options["grid"], options["trim"])
    confidence_level("--level", options["level"])
    whole_number("--seed", options["seed"], 0)
    options["robust"] |= options["thresholds"] == "auto"
    if not whole_number("--draws", options["draws"], 0, limits.DRAWS):
        for flag in filter(options.get, ("robust", "hansen")):
            raise InputError(f"--{flag} rests on bootstrap draws. Leave out --draws 0.")
    given = _given(options["at"], options["thresholds"])
    if report and (report.suffix.lower() not in (".html", ".htm") or not report.parent.is_dir()):
        raise InputError(
            f"--report needs a name ending in .html in an existing folder, not {report}."
        )

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ThresholdWarning)
        model, notes = _build_model(file, options)
        early = [str(each.message) for each in caught if each.category is ThresholdWarning]
        record, results = _analyse(model, given, options, figures=bool(report))
    record.notes[:0] = notes
    record.warnings = list(dict.fromkeys(early + record.warnings))
    analyses = [record, *([record.robust] if isinstance(record.robust, Fit) else [])]
    if as_json:
        click.echo(json.dumps(files.as_json(record.without_figures()), indent=1, allow_nan=False))
        for message in dict.fromkeys(m for own in analyses for m in own.notes + own.warnings):
            click.echo(message, err=True)
    else:
        click.echo("\n\n".join(str(summary_table(own)) for own in analyses))
    if report:
        from thresholdcce.model.recording import diagnostics_record
        from thresholdcce.report.fitpage import write_fit_report

        refusals = []
        try:
            for own, found in zip(analyses, results, strict=True):
                own.diagnostics = diagnostics_record(found.diagnostics(options["seed"]))
        except InputError as error:
            refusals.append(str(error))
        write_fit_report({"": record}, report, file, refusals)
        click.echo(f"Report: {report.resolve()}", err=True)


def _analyse(
    model: "ThresholdCCE", given: list[float], options: dict[str, Any], figures: bool
) -> tuple[Fit, list["Estimates"]]:
    """The record, and the results behind it: of the paper's method, and of the robust analysis."""
    from thresholdcce.model.recording import bootstrap_record
    from thresholdcce.model.reporting import no_threshold_test, with_kink_tests

    grid, trim, level, draws, seed = (
        options[k] for k in ("grid", "trim", "level", "draws", "seed")
    )
    cores, asked = options["cores"] or -1, options["thresholds"] or len(given) or 1
    analyse_robustly = partial(
        model.fit_robust,
        trim,
        time_effects=options["time_effects"] is not False,
        draws=draws,
        seed=seed,
        n_jobs=cores,
    )
    robust = analyse_robustly("auto") if asked == "auto" else None
    count = len(robust.thresholds) if robust else int(asked)
    results = model.fit(grid, trim, threshold=given or None, n_thresholds=count)
    record = results._record(level, options["scaled"], figures)
    hansen = []
    for fewer in range(count if options["hansen"] else 0):
        larger = results if fewer + 1 == count else model.fit(grid, trim, n_thresholds=fewer + 1)
        test = larger.hansen_test(draws, seed, progress=True)
        hansen.append(bootstrap_record("Hansen", test, fewer))
    record.tests = (
        no_threshold_test(results, draws, seed, cores, figures) or record.tests
    ) + hansen
    if not options["robust"]:
        return record, [results]
    robust = robust or analyse_robustly(count)
    record.robust = with_kink_tests(robust, level, figures)
    return record, [results, robust]


def _given(values: tuple[str, ...], asked: str | None) -> list[float]:
    try:
        given = [float(part) for value in values for part in value.split(",")]
    except ValueError:
        raise InputError(
            f"--at needs numbers, as in --at 0.5 or --at 0.2,0.7, not {' '.join(values)!r}."
        ) from None
    if given and asked not in (None, str(len(given))):
        raise InputError(f"--at sets the number of thresholds. Leave out --thresholds {asked}.")
    for value in values:
        if re.fullmatch(r"-?\d+,\d+", value.strip()):
            click.echo(f"--at {value} is read as two thresholds. Decimals take a point.", err=True)
    return given


def _build_model(file: Path, options: dict[str, Any]) -> tuple["ThresholdCCE", list[str]]:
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
    switches = {key: bool(options[key]) for key in ("regime_intercept", "time_effects", "kink")}
    roles: dict[str, Any] = single | lists | switches
    return ThresholdCCE(frame, **roles), notes


def _names(values: tuple[str, ...]) -> list[str]:
    """Names separated by commas; one that holds a comma goes in double quotes."""
    rows = csv.reader(values, skipinitialspace=True)
    names = [name.strip() for row in rows for name in row if name.strip()]
    return [] if [name.lower() for name in names] == ["none"] else names
