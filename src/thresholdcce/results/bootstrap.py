"""What every bootstrap of the public classes needs: checked settings, a progress bar, a result."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Lock

import numpy as np

from thresholdcce import limits
from thresholdcce.arguments import generator, whole_number
from thresholdcce.inference.drawn import Drawn
from thresholdcce.results.tests import FixedDesignTest

_COUNTS = ("no threshold", "one threshold", "two thresholds", "three thresholds", "four thresholds")


@dataclass(frozen=True)
class Bootstrap:
    draws: int
    seed: int | None  # as it is reported
    entropy: int
    threads: int
    progress: bool

    @classmethod
    def of(cls, draws: object, seed: object, n_jobs: object, progress: bool) -> "Bootstrap":
        entropy = int(generator(seed).integers(2**63))
        return cls(count_draws(draws), reported(seed), entropy, count_threads(n_jobs), progress)

    def test(self, drawn: Drawn, null: str, alternative: str) -> FixedDesignTest:
        statistics = drawn.draws[drawn.deciding]
        statistics.flags.writeable = False
        return FixedDesignTest(
            null,
            drawn.statistic,
            drawn.pvalue,
            alternative=alternative,
            pvalues=drawn.pvalues,
            draws=self.draws,
            n_singular=0,
            seed=self.seed,
            statistics=statistics,
        )

    def count_test(self, drawn: Drawn, n_thresholds: int, more: int = 1) -> FixedDesignTest:
        return self.test(drawn, _COUNTS[n_thresholds], _COUNTS[n_thresholds + more])


def count_draws(draws: object) -> int:
    return whole_number("draws", draws, 1, limits.DRAWS)


def count_threads(n_jobs: object) -> int:
    # A cluster gives a job some of the machine's cores. Only Linux says which.
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return cores if n_jobs == -1 else min(whole_number("n_jobs", n_jobs, 1), cores)


def reported(seed: object) -> int | None:
    return int(seed) if isinstance(seed, int | np.integer) else None


@contextmanager
def progress_bar(title: str, total: int, wanted: bool) -> Iterator[Callable[[int], None]]:
    """Shown on a terminal, once the work has taken half a second."""
    from tqdm import tqdm

    hidden, lock = None if wanted else True, Lock()
    with tqdm(
        total=total, desc=title, unit=" draws", delay=0.5, leave=False, disable=hidden
    ) as bar:

        def advance(done: int) -> None:
            with lock:
                bar.update(done)

        yield advance
