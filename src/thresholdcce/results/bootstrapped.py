"""What the results share whose tests and sets come from a wild bootstrap."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import Floats, Panel
from thresholdcce.estimator.solution import Estimate
from thresholdcce.inference.robust import Cutoffs
from thresholdcce.records.fit import Fit
from thresholdcce.results.base import Results
from thresholdcce.results.bootstrap import Bootstrap
from thresholdcce.results.recording import record_of_test
from thresholdcce.results.tests import FixedDesignTest
from thresholdcce.wording import counted


@dataclass(frozen=True, eq=False, repr=False)
class BootstrappedResults(Results):
    """Each kind of them describes its own `tests`."""

    tests: tuple[FixedDesignTest, ...]
    _cutoffs: tuple[Cutoffs, ...]
    _estimates: tuple[Estimate, ...]  # at the thresholds, and at others nearby
    _bootstrap: Bootstrap
    _own_warnings: tuple[str, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self._cautions, *self._own_warnings)

    def confidence_set(self, level: float = 0.95, *, which: int = 0) -> list[tuple[float, float]]:
        """The thresholds that the LR test does not reject at its bootstrap cutoff.

        Parameters
        ----------
        level : float
            The confidence level.
        which : int
            With several thresholds, which one, from 0 for the lowest. The others are held fixed.

        Returns
        -------
        list of (float, float)
            The pieces of the set, rising. With exact search for a jump, a piece's upper end is the
            first observed value that lies outside it.

        Examples
        --------
        >>> any(low <= 0.5 < high for low, high in robust.confidence_set(0.99))
        True
        """
        return self._set(level, self._searched(which, "a confidence set"))

    def lr_profile(self, *, which: int = 0) -> pd.Series:
        """The LR statistic of each candidate threshold.

        Parameters
        ----------
        which : int
            With several thresholds, which one, from 0 for the lowest. The others are held fixed.

        Returns
        -------
        pandas.Series
            By candidate; NaN where the design is singular.
        """
        return self._profile(self._searched(which, "an LR statistic"))

    @property
    def _df(self) -> int | None:
        return self._fit.panel.n_groups - 1

    def _record(self, level: float = 0.95, scaled: bool = False, figures: bool = False) -> Fit:
        if scaled:
            raise InputError("`scaled` is for the set of fit(), and no other. Leave it out.")
        record = super()._record(level, figures=figures)
        record.tests = [record_of_test(test, figures) for test in self.tests]
        return record

    def _cutoff(self, level: float, which: int) -> Floats | float:
        return self._cutoffs[which].at(level)

    @property
    def _nearby(self) -> tuple[Estimate, ...]:
        return self._estimates


def bootstrap_warnings(panel: Panel, draws: int, alone: bool) -> Iterator[str]:
    if draws < 99:
        yield (
            f"With {counted(draws, 'draw')}, no p-value can fall below {1 / (draws + 1):.2g}, "
            "and the cutoffs of the confidence set are rough. Use 999 for results that you report."
        )
    if alone:
        group = "unit" if panel.cluster is None else "cluster"
        yield (
            f"A slope rests on one {group} alone, so leaving out {group}s cannot measure its "
            "error, and its standard error is too small. Leave that regressor out, or trim more."
        )
