"""The paper's bootstrap and the robust analysis, on real panels."""

from collections.abc import Callable
from functools import partial

import numpy as np
from measuring import (
    JULY,
    Measure,
    Measured,
    against_lstsq,
    full_sample,
    in_turn,
    least_squares,
    model_of,
    peak_memory,
    simulated,
)

from thresholdcce import ThresholdCCE

DRAWS = 999


def sup_wald_against_lstsq(*name: str) -> Measured:
    return in_turn(partial(full_sample(*name).fit().sup_wald_test, DRAWS), least_squares(DRAWS))


def robust(model: ThresholdCCE, n_jobs: int = 1, draws: int = DRAWS) -> np.ndarray:
    results = model.fit_robust(draws=draws, n_jobs=n_jobs, progress=False)
    return np.append(results.confidence_set(), results.conf_int())


def robust_against_lstsq() -> Measured:
    return against_lstsq(partial(robust, full_sample()))


def two_cores(work: Callable[[int], np.ndarray]) -> Measured:
    if not np.array_equal(work(1), work(2)):
        raise AssertionError("The number of cores changed the numbers.")
    return in_turn(partial(work, 1), partial(work, 2))


def sup_wald_on_two_cores() -> Measured:
    fit = full_sample().fit()
    return two_cores(lambda n_jobs: fit.sup_wald_test(5 * DRAWS, 1, n_jobs).statistics)


def robust_memory(draws: int) -> Measured:
    return peak_memory(
        lambda frame: robust(model_of(frame), draws=draws),
        simulated(22_222, 50, 0.1),
        warm_up=simulated(30, 20, 0.1),
    )


MEASURES: list[Measure] = [
    ("supW with 999 draws on the paper's sample ÷ 999 `lstsq`", sup_wald_against_lstsq),
    ("The same supW on the unbalanced July 2026 panel", partial(sup_wald_against_lstsq, JULY)),
    ("supW on one core ÷ on two", sup_wald_on_two_cores),
    ("`fit_robust` with 999 draws, set and intervals ÷ one `lstsq`", robust_against_lstsq),
    (
        "`fit_robust` on the July 2026 panel ÷ on the paper's",
        lambda: in_turn(partial(robust, full_sample(JULY)), partial(robust, full_sample())),
    ),
    ("`fit_robust` on one core ÷ on two", lambda: two_cores(partial(robust, full_sample()))),
    (
        "`fit_robust`'s extra peak memory ÷ data, a million rows, 19 draws",
        partial(robust_memory, 19),
    ),
    ("`fit_robust`'s memory with 199 draws", partial(robust_memory, 199)),
]
