"""The robust analysis of a model."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from thresholdcce.errors import InputError
from thresholdcce.estimator.lagged_search import search_for
from thresholdcce.estimator.projection import project
from thresholdcce.inference import likelihood_ratio, robust
from thresholdcce.inference.drawn import Drawn
from thresholdcce.inference.threads import in_order
from thresholdcce.inference.wild import Wild, kinds_of_weights
from thresholdcce.records.fit import Challenge, Fit, Instrumentation
from thresholdcce.results.base import Results
from thresholdcce.results.bootstrap import progress_bar
from thresholdcce.results.bootstrapped import BootstrappedResults, bootstrap_warnings
from thresholdcce.results.challenges import Challenges, challenge
from thresholdcce.results.rivals import RIVALS
from thresholdcce.results.tests import FixedDesignTest
from thresholdcce.results.threshold_count import Stage, powerless
from thresholdcce.wording import counted


@dataclass(frozen=True, eq=False, repr=False)
class RobustResults(BootstrappedResults):
    """The robust analysis of a model, as `ThresholdCCE.fit_robust` returns it.

    `cov` and `std_errors` are the jackknife's over units or clusters, at the estimated thresholds.
    `conf_int` and `pvalues` also allow for the error in those thresholds, so report those.

    Attributes
    ----------
    tests : tuple of FixedDesignTest
        ``tests[m]`` tests m thresholds against m + 1, so ``tests[0]`` asks whether there is any.
    """

    _ENTANGLED = "They share one set, which spans them all, and the slopes' intervals are wider."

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
        have slopes of their own, that the relation is a quadratic, that the outcome depends on
        its own past, and that past or present shocks to it move the threshold variable. It takes
        about three times as long as `fit_robust`.

        Returns
        -------
        Challenges
            With a verdict on each. It prints as a table.

        Examples
        --------
        >>> robust.challenges().table.loc["curve", "verdict"]
        'survives'
        """
        if not self.thresholds:
            raise InputError("This is the linear model, so it has no threshold to challenge.")
        record = self._record()
        record.challenges = self._challenges(record.level)
        return Challenges(record)

    def _challenges(
        self, level: float, made: Instrumentation | None = None
    ) -> dict[str, Challenge]:
        sample, fit, bootstrap = self._sample, self._fit, self._bootstrap
        return {name: challenge(sample, fit, name, bootstrap, level, made) for name in RIVALS}

    @property
    def _weights(self) -> tuple[str, ...]:
        return kinds_of_weights(self._fit.panel)

    def _record(self, level: float = 0.95, scaled: bool = False, figures: bool = False) -> Fit:
        record = super()._record(level, scaled, figures)
        record.analysis = "robust"
        return record

    def _set(self, level: float, which: int, scale: float = 1.0) -> list[tuple[float, float]]:
        """Holding the others fixed says little of a threshold whose place in the order is open."""
        for run in self._entangled(level):
            if which in run:
                ends = np.concatenate([Results._set(self, level, other) for other in run])
                return [(float(ends.min()), float(ends.max()))]
        return super()._set(level, which)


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
    warnings = (
        *bootstrap_warnings(fit.panel, bootstrap.draws, alone),
        *_untested(n_thresholds, len(tests)),
        *powerless(fit.panel),
    )
    results = RobustResults(stage.sample, fit, (), (*cutoffs,), (*estimates,), bootstrap, warnings)
    made = (test._made(results, "wild", order) for order, test in enumerate(tests))
    return replace(results, tests=(*made,))


def _untested(n_thresholds: int, n_tests: int) -> Iterator[str]:
    if n_tests <= n_thresholds:
        yield (
            f"There is no test of {counted(n_thresholds, 'threshold')} against {n_thresholds + 1}: "
            "every further candidate would leave a regime too thin, or singular."
        )
