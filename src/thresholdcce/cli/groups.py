"""What `fit` computes for each group."""

import warnings
from pathlib import Path

import click

from thresholdcce.analysis.recipe import CHECKS, Recipe
from thresholdcce.analysis.whole import analyse
from thresholdcce.cli.labels import given_labels, label_notes
from thresholdcce.cli.models import Options, groups_of, spelt_as_in
from thresholdcce.errors import InputError, ThresholdWarning
from thresholdcce.records.fit import Failure, Fit
from thresholdcce.render.labels import labels_of


def analyse_file(
    file: Path, given: list[float], gmm: Options | None, options: Options
) -> dict[str, Fit | Failure]:
    """With --by, a group that cannot be fitted leaves the others alone."""
    fits: dict[str, Fit | Failure] = {}
    labels = given_labels(options["labels"])
    with warnings.catch_warnings(record=True) as caught:  # the records have the fits' own
        warnings.simplefilter("always", ThresholdWarning)
        groups, lists = groups_of(file, options, labels)
        early = [str(each.message) for each in caught if each.category is ThresholdWarning]
        for name, (data, build) in groups:
            try:
                model = build(data)
                fit = analyse(
                    model, _recipe(given, gmm and gmm | spelt_as_in(model, lists), options)
                )
                fit.warnings = list(dict.fromkeys(early + fit.warnings))
                fits[name] = fit
            except InputError as error:
                if options["by"] is None:
                    raise
                fits[name] = Failure(str(error))
    found = [fit for fit in fits.values() if isinstance(fit, Fit)]
    shown = any(options[flag] for flag in ("labels", "out", "report", "by"))
    if found and shown and (note := label_notes(options["labels"], labels, labels_of(found))):
        click.echo(note, err=True)
    return fits


def _recipe(given: list[float], gmm: Options | None, options: Options) -> Recipe:
    count, out = options["thresholds"] or len(given) or 1, options["out"]
    # Nobody asked for the robust analysis that --out brings, so its failure loses nothing else.
    # A report sets a smooth fit beside the robust jump, which has its settings.
    brings = out or (options["smooth"] and options["report"])
    unasked = options["robust"] is None and brings and options["draws"] and not given
    beside_robust = options["smooth"] is None and out and (unasked or options["robust"])
    beside_robust = beside_robust and count != "0"
    return Recipe(
        **{key: options[key] for key in ("grid", "trim", "level", "scaled", "draws", "seed")},
        n_thresholds="auto" if count == "auto" else int(count),
        given=given,
        n_jobs=options["cores"] or -1,
        hansen=options["hansen"],
        robust="yes" if options["robust"] else "if possible" if unasked else "no",
        robust_time_effects=options["time_effects"] is not False,
        correct_lags=options["correct_lags"],
        challenges=bool(out) if options["challenges"] is None else options["challenges"],
        smooth="yes" if options["smooth"] else "if possible" if beside_robust else "no",
        gmm=gmm,
        moves=options["effect"],
        figures=bool(options["report"] or out),
        checks=CHECKS if out else None,
    )
