"""The robust analysis of a model."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from thresholdcce.arguments import confidence_level
from thresholdcce.errors import InputError
from thresholdcce.estimator.lagged_search import search_for
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.projection import project
from thresholdcce.estimator.solution import Estimate
from thresholdcce.inference import likelihood_ratio, robust
from thresholdcce.inference.drawn import Drawn
from thresholdcce.inference.threads import in_order
from thresholdcce.inference.wild import Wild, kinds_of_weights
from thresholdcce.records.fit import Challenge, Fit
from thresholdcce.results.base import Results
from thresholdcce.results.bootstrap import Bootstrap, progress_bar
from thresholdcce.results.challenges import Challenges, challenge
from thresholdcce.results.recording import bootstrap_record
from thresholdcce.results.rivals import RIVALS
from thresholdcce.results.sums import Quantities, infer
from thresholdcce.results.tests import FixedDesignTest
from thresholdcce.results.threshold_count import Stage, powerless
from thresholdcce.wording import counted


@dataclass(frozen=True, eq=False, repr=False)
class RobustResults(Results):
    """The robust analysis of a model, as `ThresholdCCE.fit_robust` returns it.

    `cov` and `std_errors` are the jackknife's over units or clusters, at the estimated thresholds.
    `conf_int` and `pvalues` also allow for the error in those thresholds, so report those.

    Attributes
    ----------
    tests : tuple of FixedDesignTest
        ``tests[m]`` tests m thresholds against m + 1, so ``tests[0]`` asks whether there is any.
    """

    tests: tuple[FixedDesignTest, ...]
    _cutoffs: tuple[robust.Cutoffs, ...]
    _estimates: tuple[Estimate, ...]  # at the thresholds, and at others nearby
    _bootstrap: Bootstrap
    _own_warnings: tuple[str, ...]
    _ENTANGLED = "They share one set, which spans them all, and the slopes' intervals are wider."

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

    def kink_test(self, *, which: int = 0) -> FixedDesignTest:
        """Test that a kink in the threshold variable is enough.

        The alternative is a jump in the level and in the slopes of the switching regressors.

        Parameters
        ----------
        which : int
            With several thresholds, which one, from 0 for the lowest. The others are held fixed.

        Returns
        -------
        FixedDesignTest
            A small p-value says that the data needs a jump.
        """
        which, bootstrap, fit = self._searched(which, "a kink test"), self._bootstrap, self._fit
        search = search_for(project(fit.arranged), fit.grid, len(fit.thresholds))
        total = 2 * bootstrap.draws * len(self._weights)
        with progress_bar("Kink test", total, bootstrap.progress) as advance:
            wild = Wild(fit.panel, bootstrap.draws, bootstrap.entropy, advance)
            drawn = robust.kink_test(search, fit.thresholds, which, wild)
        test = bootstrap.test(drawn, f"a kink in {self._spec.threshold} is enough", "a jump")
        return test._made(self, "kink", which)

    def challenges(self) -> Challenges:
        """Ask whether the threshold survives each of its rival explanations.

        The test of no threshold is repeated in models that grant one rival at a time: that units
        have slopes of their own, that the relation is a smooth curve, and that the outcome depends
        on its own past. It takes about as long as one `fit_robust` for each.

        Returns
        -------
        Challenges
            With a verdict on each. It prints as a table.

        Examples
        --------
        >>> robust.challenges().table.loc["curve", "verdict"]
        'survives'
        """
        record = self._record()
        record.challenges = self._challenges(record.level)
        return Challenges(record)

    def _challenges(self, level: float) -> dict[str, Challenge]:
        return {n: challenge(self._sample, self._fit, n, self._bootstrap, level) for n in RIVALS}

    @property
    def _weights(self) -> tuple[str, ...]:
        return kinds_of_weights(self._fit.panel)

    def _record(self, level: float = 0.95, scaled: bool = False, figures: bool = False) -> Fit:
        if scaled:
            raise InputError("The robust set allows for unequal variances. Leave out `scaled`.")
        record = super()._record(level, figures=figures)
        record.analysis = "robust"
        record.tests = [bootstrap_record("wild", t, m, figures) for m, t in enumerate(self.tests)]
        return record

    def _cutoff(self, level: float, which: int) -> Floats:
        return self._cutoffs[which].at(level)

    def _set(self, level: float, which: int, scale: float = 1.0) -> list[tuple[float, float]]:
        """Holding the others fixed says little of a threshold whose place in the order is open."""
        for run in self._entangled(level):
            if which in run:
                ends = np.concatenate([Results._set(self, level, other) for other in run])
                return [(float(ends.min()), float(ends.max()))]
        return super()._set(level, which)

    def _infer(self, quantities: Quantities, level: float = 0.95) -> pd.DataFrame:
        df = self._fit.panel.n_groups - 1
        return infer(quantities, self._estimates, df, confidence_level("level", level))


def analyse(stage: Stage) -> RobustResults:
    n_thresholds, bootstrap = stage.count, stage.bootstrap
    fit, alone = robust.jackknife_fit(search := stage.search_for(n_thresholds), n_thresholds)
    untested = [order for order in range(n_thresholds + 1) if order not in stage.tests]
    searches = len(untested) + sum(len(robust.anchors(fit, j)) for j in range(n_thresholds))
    total = searches * bootstrap.draws * len(kinds_of_weights(fit.panel))
    with progress_bar("Robust analysis", total, bootstrap.progress) as advance:
        wild = Wild(fit.panel, bootstrap.draws, bootstrap.entropy, advance)

        def draw(order: int) -> Drawn | None:
            return robust.threshold_test(stage.search_for(order), order, wild)

        for order, drawn in zip(untested, in_order(draw, untested, bootstrap.threads), strict=True):
            stage.tests[order] = bootstrap.count_test(drawn, order) if drawn else None
        cutoffs = [
            robust.draw_cutoffs(search, fit, j, wild, bootstrap.threads)
            for j in range(n_thresholds)
        ]
    tests = [test for order in range(n_thresholds + 1) if (test := stage.tests[order])]
    estimates = [fit.estimate]
    if not fit.panel.kink:  # whose covariance allows for the threshold already
        near = likelihood_ratio.critical_value(robust.REFIT_LEVEL, kink=False)
        estimates += robust.nearby_estimates(fit, [near] * n_thresholds)
    wide = [own.at(robust.ENTANGLED_LEVEL) for own in cutoffs]
    if likelihood_ratio.entangled(fit, wide):
        estimates += robust.nearby_estimates(fit, wide)
    lone = ("unit" if fit.panel.cluster is None else "cluster") * alone
    warnings = (*_warnings(bootstrap.draws, n_thresholds, len(tests), lone), *powerless(fit.panel))
    results = RobustResults(stage.sample, fit, (), (*cutoffs,), (*estimates,), bootstrap, warnings)
    made = (test._made(results, "wild", order) for order, test in enumerate(tests))
    return replace(results, tests=(*made,))


def _warnings(draws: int, n_thresholds: int, n_tests: int, alone: str) -> Iterator[str]:
    if draws < 99:
        yield (
            f"With {counted(draws, 'draw')}, no p-value can fall below {1 / (draws + 1):.2g}, "
            "and the cutoffs of the confidence set are rough. Use 999 for results that you report."
        )
    if n_tests <= n_thresholds:
        yield (
            f"There is no test of {counted(n_thresholds, 'threshold')} against {n_thresholds + 1}: "
            "every further candidate would leave a regime too thin, or singular."
        )
    if alone:
        yield (
            f"A slope rests on one {alone} alone, so leaving out {alone}s cannot measure its "
            "error, and its standard error is too small. Leave that regressor out, or trim more."
        )
