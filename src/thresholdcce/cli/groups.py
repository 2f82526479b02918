"""What `fit` computes for each group."""

import warnings
from functools import partial
from pathlib import Path

from thresholdcce.analysis.tests import no_threshold_test, with_kink_tests
from thresholdcce.cli.models import Options, groups_of
from thresholdcce.errors import InputError, ThresholdWarning
from thresholdcce.model.model import ThresholdCCE
from thresholdcce.records.fit import Failure, Fit
from thresholdcce.results.base import Estimates
from thresholdcce.results.recording import bootstrap_record, diagnostics_record
from thresholdcce.results.threshold_count import powerless


def analyse_file(file: Path, given: list[float], options: Options) -> dict[str, Fit | Failure]:
    """With --by, a group that cannot be fitted leaves the others alone."""
    fits: dict[str, Fit | Failure] = {}
    with warnings.catch_warnings(record=True) as caught:  # the records have the fits' own
        warnings.simplefilter("always", ThresholdWarning)
        groups = groups_of(file, options)
        early = [str(each.message) for each in caught if each.category is ThresholdWarning]
        for name, (data, build) in groups:
            try:
                fit = _analyse(model := build(data), given, options)
                fit.warnings = list(dict.fromkeys(early + fit.warnings))
                if options["out"]:
                    from thresholdcce.analysis.robustness import with_checks

                    times = data.column(data.time_name)
                    fit = with_checks(fit, model, times, options["draws"], options["seed"])
                fits[name] = fit
            except InputError as error:
                if options["by"] is None:
                    raise
                fits[name] = Failure(str(error))
    return fits


def _analyse(model: ThresholdCCE, given: list[float], options: Options) -> Fit:
    page = bool(options["report"] or options["out"])  # then figures and diagnostics are needed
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
    record = results._record(level, options["scaled"], page)
    hansen = []
    for fewer in range(count if options["hansen"] else 0):
        larger = results if fewer + 1 == count else model.fit(grid, trim, n_thresholds=fewer + 1)
        test = larger.hansen_test(draws, seed, progress=True)
        hansen.append(bootstrap_record("Hansen", test, fewer))
    record.tests = (no_threshold_test(results, draws, seed, cores, page) or record.tests) + hansen
    if any(test.name == "wild" for test in record.tests):
        record.warnings += powerless(results._fit.panel)
    if page:
        _diagnose(record, results, seed)
    # Nobody asked for the robust analysis that --out brings, so its failure loses nothing else.
    unasked = options["robust"] is None and options["out"] and draws and not given
    if options["robust"] or unasked:
        try:
            robust = robust or analyse_robustly(count)
        except InputError as error:
            if not unasked:
                raise
            record.robust = Failure(str(error))
            return record
        record.robust = with_kink_tests(robust, level, page)
        if page:
            _diagnose(record.robust, robust, seed)
    return record


def _diagnose(record: Fit, results: Estimates, seed: int) -> None:
    try:
        record.diagnostics = diagnostics_record(results.diagnostics(seed))
    except InputError as error:
        record.notes.append(f"There are no diagnostics. {error}")
