"""The tests that the command and the study report with a fit."""

from thresholdcce.errors import InputError
from thresholdcce.records.fit import Fit, Test
from thresholdcce.results.least_squares import ThresholdResults
from thresholdcce.results.recording import bootstrap_record
from thresholdcce.results.robust import RobustResults


def no_threshold_test(
    results: ThresholdResults, draws: int, seed: int, n_jobs: int = 1, with_draws: bool = False
) -> list[Test]:
    """The paper's test where it applies, and otherwise the wild one. None without draws."""
    if not draws:
        return []
    if results._has_sup_wald:
        test = results.sup_wald_test(draws, seed, n_jobs, progress=True)
        return [bootstrap_record("supW" if results._fit.curves else "Wald", test, 0, with_draws)]
    return [bootstrap_record("wild", results.wild_test(draws, seed, progress=True), 0, with_draws)]


def with_kink_tests(results: RobustResults, level: float = 0.95, figures: bool = False) -> Fit:
    record = results._record(level, figures=figures)
    try:
        for which in range(len(results.thresholds)):
            record.tests.append(bootstrap_record("kink", results.kink_test(which=which), which))
    except InputError as error:
        record.notes.append(str(error))
    return record
