"""`thresholdcce fit`: the whole analysis of a file."""

import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from thresholdcce.cli.reading import reading_options
from thresholdcce.errors import InputError
from thresholdcce.records.fit import Failure, Fit
from thresholdcce.storage import require_writable
from thresholdcce.wording import listing

Fits = dict[str, Fit | Failure]  # by the value of --by; without that flag, under ""
_OTHER_FITS = {"robust": "The robust analysis", "smooth": "A smooth transition", "gmm": "GMM"}


@click.command(short_help="Fit a threshold model to your own panel.")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--y", metavar="COLUMN", help="The outcome.")
@click.option("--switching", multiple=True, metavar="A,B", help="Regressors whose slopes change.")
@click.option(
    "--controls",
    multiple=True,
    metavar="C,D",
    help="Regressors with one slope. Lists take wildcards, as in 'yr*'.",
)
@click.option(
    "--formula",
    metavar="TEXT",
    help='In place of those three: "y ~ switching | controls", with terms such as lag(x), log(x).',
)
@click.option("--threshold", required=True, metavar="COLUMN", help="The threshold variable.")
@click.option("--unit", required=True, metavar="COLUMN", help="The firm, country or person.")
@click.option("--time", required=True, metavar="COLUMN", help="The year, date or period.")
@click.option(
    "--where", metavar="TEXT", help='The rows to fit, as in "year >= 1990". Lags are taken first.'
)
@click.option("--by", metavar="COLUMN", help="A fit for each of its values, side by side.")
@click.option("--balanced", is_flag=True, help="Keep only the units that have every period.")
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
    help="A dummy for each period.  [default: in the robust and smooth fits only]",
)
@click.option("--kink", is_flag=True, help="Bend the threshold variable's slope, without a jump.")
@click.option(
    "--unit-slopes",
    multiple=True,
    metavar="A,B",
    help="Regressors on which each unit has its own slope, or all.",
)
@click.option("--cluster", metavar="COLUMN", help="Groups of units whose errors may be correlated.")
@click.option(
    "--thresholds",
    type=click.Choice(["0", "1", "2", "3", "auto"], case_sensitive=False),
    help="How many; 0 is the linear model, and auto lets the robust analysis decide.  [default: 1]",
)
@click.option(
    "--robust/--no-robust",
    default=None,
    help="Also run the robust analysis.  [default: with --out]",
)
@click.option(
    "--correct-lags/--no-correct-lags",
    default=True,
    help="In the robust analysis, remove the bias from lags of the outcome.  [default: yes]",
)
@click.option(
    "--challenges/--no-challenges",
    default=None,
    help="Ask whether the threshold survives its rival explanations.  [default: with --out]",
)
@click.option(
    "--smooth/--no-smooth",
    default=None,
    help="Also fit a smooth transition, in which slopes change gradually.  [default: with --out]",
)
@click.option(
    "--predetermined",
    multiple=True,
    metavar="A,B",
    help="Also fit by GMM: columns that may respond to past errors.",
)
@click.option(
    "--endogenous", multiple=True, metavar="A,B", help="Those that may respond to present ones too."
)
@click.option("--instruments", multiple=True, metavar="A,B", help="Outside instruments for GMM.")
@click.option(
    "--gmm",
    type=click.Choice(["forward", "seo-shin", "kremer"], case_sensitive=False),
    help="Also fit by this method of GMM.  [default: forward, with any of those three lists]",
)
@click.option("--lags", metavar="2:4", help="Those that a classic GMM takes as instruments; or 2:")
@click.option(
    "--collapse", is_flag=True, help="Seo and Shin's GMM with one instrument for each lag."
)
@click.option("--hansen", is_flag=True, help="Also run Hansen's (1999) F tests.")
@click.option(
    "--grid", default="exact", show_default=True, help="exact, 400 points, or q100 quantiles."
)
@click.option("--trim", default=0.05, show_default=True, help="The share left out at each end.")
@click.option("--at", multiple=True, metavar="A,B", help="Fit at these thresholds, with no search.")
@click.option(
    "--effect",
    multiple=True,
    metavar="FROM,TO",
    help="A move of the threshold variable, whose effect is told.  [default: its quartiles]",
)
@click.option("--level", default=0.95, show_default=True, help="Of confidence sets and intervals.")
@click.option("--scaled", is_flag=True, help="Scale the confidence set for heteroskedasticity.")
@click.option("--draws", default=999, show_default=True, help="Bootstrap draws; 0 skips the test.")
@click.option("--seed", default=1, show_default=True, help="Of the random draws.")
@click.option(
    "--cores", type=click.IntRange(min=1), metavar="N", help="For the bootstrap.  [default: all]"
)
@click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object instead of the summary."
)
@click.option(
    "--report", type=click.Path(path_type=Path), metavar="FILE.html", help="Also write a page."
)
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="FOLDER",
    help="Also write a page with robustness checks, and its results, tables and figures as files.",
)
@click.option(
    "--labels",
    metavar="FILE",
    help="Rows of name,label for tables and figures; or none.  [default: those of a Stata file]",
)
@click.option(
    "--digits",
    type=click.IntRange(0, 12),
    default=3,
    metavar="N",
    help="Decimals in the tables of slopes.  [default: 3]",
)
@reading_options
def fit(file: Path, as_json: bool, **options: Any) -> None:
    """Fit a threshold model to a CSV, Excel, Stata, R, SPSS, SAS, Parquet or Feather file."""
    report, out, by = options["report"], options["out"], options["by"]
    if out:
        from thresholdcce.cli.folder import Folder

        folder = Folder(out)
    _check(options)
    given, gmm = _given(options["at"], options["thresholds"]), _gmm(options)
    options["effect"] = [*map(_move, options["effect"])]

    from thresholdcce.cli.datafile import DataFile
    from thresholdcce.cli.groups import analyse_file

    source = DataFile(file) if report or out else None
    fits = analyse_file(file, given, gmm, options)
    failures = {name: fit.error for name, fit in fits.items() if isinstance(fit, Failure)}
    if len(failures) == len(fits):
        raise InputError(f"No group could be fitted.{_reasons(by, failures)}")
    if as_json:
        _print_json(fits, by)
    else:
        click.echo("\n\n".join(_summaries(fits, by, options["digits"])))
    # Last, where a terminal leaves it in sight.
    if (report or out or options["effect"]) and not as_json:
        from thresholdcce.report.answer import answer_lines
        from thresholdcce.report.subject import Subject
        from thresholdcce.report.verdicts import answers

        found = answers(fits, Subject.of_panel(fits.values(), by or ""))
        click.echo("\n".join(["", *answer_lines(found)]))
    shown = {key: options[key] for key in ("formula", "where", "by", "balanced") if options[key]}
    data = source.as_fitted() if source else {}
    if report:
        from thresholdcce.report.fit.page import write_fit_report

        if not (out and report.resolve() == (out / "report.html").resolve()):
            write_fit_report(fits, report, data, (), shown, digits=options["digits"])
            click.echo(f"Report: {report.resolve()}", err=True)
    if out:
        for message in folder.publish(fits, data, options, shown):
            click.echo(message, err=True)
        click.echo(f"Report: {(out / 'report.html').resolve()}", err=True)
    if failures:
        raise InputError(f"Not every group was fitted.{_reasons(by, failures)}")


def _check(options: dict[str, Any]) -> None:
    """What can be refused before the file is read."""
    from thresholdcce import limits
    from thresholdcce.arguments import confidence_level, whole_number
    from thresholdcce.estimator.grid import Grid

    columns = [f"--{role}" for role in ("y", "switching", "controls") if options[role]]
    if options["formula"] is not None and columns:
        raise InputError(
            f"--formula names the outcome and the regressors. Leave out {listing(columns)}."
        )
    if options["formula"] is None and options["y"] is None:
        raise click.UsageError("Missing option '--y', or '--formula' in its place.")
    Grid.parse(options["grid"], options["trim"])
    confidence_level("--level", options["level"])
    whole_number("--seed", options["seed"], 0)
    needy = {
        "--thresholds auto": options["thresholds"] == "auto",
        "--challenges": options["challenges"],
    }
    for flag in filter(needy.get, needy):
        if options["robust"] is False:
            raise InputError(f"{flag} rests on the robust analysis. Leave out --no-robust.")
        options["robust"] = True
    if not whole_number("--draws", options["draws"], 0, limits.DRAWS):
        for flag in filter(options.get, ("challenges", "robust", "smooth", "hansen")):
            raise InputError(f"--{flag} rests on bootstrap draws. Leave out --draws 0.")
    report = options["report"]
    if report and (report.suffix.lower() not in (".html", ".htm") or not report.parent.is_dir()):
        raise InputError(
            f"--report needs a name ending in .html in an existing folder, not {report}."
        )
    if report:
        require_writable(report)


def _gmm(options: dict[str, Any]) -> dict[str, Any] | None:
    """The arguments of fit_gmm but its lists of columns, if that fit is asked for."""
    from thresholdcce.gmm.problem import FORWARD, Estimator

    lags, context = options["lags"], click.get_current_context()
    if not any(options[flag] for flag in ("gmm", "predetermined", "endogenous", "instruments")):
        for flag in filter(options.get, ("lags", "collapse")):
            raise InputError(f"--{flag} is for a classic GMM. Give --gmm seo-shin or --gmm kremer.")
        return None
    clashes = {
        f"--thresholds {options['thresholds']}": options["thresholds"] not in (None, "1"),
        "--at": options["at"],
        "--draws 0": not options["draws"],
    }
    for flag in filter(clashes.get, clashes):
        raise InputError(f"GMM searches for one threshold, and has a bootstrap. Leave out {flag}.")
    if lags is not None:
        if not (match := re.fullmatch(r" *([0-9]{1,9}) *: *([0-9]{1,9})? *", lags)):
            raise InputError(
                f"--lags needs the nearest and the farthest, as in --lags 2:4, not {lags!r}. "
                "For all from the second on, give --lags 2:"
            )
        lags = int(match[1]), match[2] and int(match[2])
    found = {"method": options["gmm"] or FORWARD, "lags": lags, "collapse": options["collapse"]}
    for key in ("grid", "trim"):  # each method has defaults of its own
        if context.get_parameter_source(key) is not ParameterSource.DEFAULT:
            found[key] = options[key]
    Estimator.of(**found)
    return found


def _analyses(fit: Fit | Failure) -> list[Fit]:
    every = [fit, fit.robust, fit.smooth, fit.gmm] if isinstance(fit, Fit) else []
    return [own for own in every if isinstance(own, Fit)]


def _summaries(fits: Fits, by: str | None, digits: int) -> Iterator[str]:
    from thresholdcce.render.challenges import challenges_table
    from thresholdcce.render.escaping import terminal_text
    from thresholdcce.render.side_by_side import estimates_table
    from thresholdcce.render.summary import summary_table

    for name, fit in fits.items():
        if by is not None:
            yield terminal_text(f"== {by} = {name} ==")
        yield from (str(summary_table(own)) for own in _analyses(fit))
        if isinstance(failed := fit if isinstance(fit, Failure) else fit.robust, Failure):
            yield f"{'Not fitted' if failed is fit else 'No robust analysis'}. {failed.error}"
        if isinstance(fit, Fit) and isinstance(fit.smooth, Failure):
            yield f"No smooth transition. {fit.smooth.error}"
    if tried := {name: f for name, f in fits.items() if isinstance(f, Fit) and f.challenges}:
        yield str(challenges_table(tried))
    if by is not None:
        plain = {n: _bare(fit) for n, fit in fits.items()}
        yield str(estimates_table(f"Estimates, by {by}", plain, digits=digits))
        for kind, title in _OTHER_FITS.items():
            if own := {n: other for n, fit in plain.items() if (other := getattr(fit, kind, None))}:
                yield str(estimates_table(f"{title}, by {by}", own, digits=digits))


def _bare(fit: Fit | Failure) -> Fit | Failure:
    """Without what only a page shows."""
    if isinstance(fit, Failure):
        return fit
    others = {kind: _bare(own) for kind in _OTHER_FITS if (own := getattr(fit, kind))}
    return Fit.of(fit.without_figures(), diagnostics=None, **others)


def _print_json(fits: Fits, by: str | None) -> None:
    from thresholdcce.records.files import as_json

    found = {name: as_json(_bare(fit)) for name, fit in fits.items()}
    content = found[""] if by is None else {"by": by, "groups": found}
    click.echo(json.dumps(content, indent=1, allow_nan=False))
    for name, fit in fits.items():
        for text in dict.fromkeys(m for own in _analyses(fit) for m in own.notes + own.warnings):
            click.echo(text if by is None else f"{by} = {name}: {text}", err=True)


def _reasons(by: str, failures: dict[str, str]) -> str:
    groups: dict[str, list[str]] = {}
    for name, error in failures.items():
        groups.setdefault(error, []).append(name)
    return "".join(f"\n{by} = {listing(names)}: {error}" for error, names in groups.items())


def _move(text: str) -> list[float]:
    with suppress(ValueError):
        start, end = map(float, text.split(","))
        if math.isfinite(end - start) and start != end:
            return [start, end]
    raise InputError(f"--effect needs two different numbers, as in --effect 2,10, not {text!r}.")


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
