"""A model fitted by the paper's method."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from thresholdcce.arguments import finite_number, generator, lenient_switch
from thresholdcce.errors import InputError, ThresholdWarning
from thresholdcce.estimator.projection import project
from thresholdcce.estimator.search import Search
from thresholdcce.estimator.singular import located, singular_design
from thresholdcce.inference import likelihood_ratio, unit_bootstrap
from thresholdcce.inference.hansen import hansen_test
from thresholdcce.results.base import Results
from thresholdcce.results.bootstrap import (
    Bootstrap,
    count_draws,
    count_threads,
    progress_bar,
    reported,
)
from thresholdcce.results.estimates import Seed
from thresholdcce.results.printed_thresholds import meant
from thresholdcce.results.recording import model_record
from thresholdcce.results.tests import BootstrapTest, FixedDesignTest, HypothesisTest
from thresholdcce.results.threshold_count import powerless, wild_test


@dataclass(frozen=True, eq=False, repr=False)
class ThresholdResults(Results):
    """A model fitted by the paper's method, as `ThresholdCCE.fit` returns it.

    The covariance is clustered by unit, with no degrees-of-freedom correction, and takes a jump's
    threshold as known. P-values and intervals are from the normal distribution.

    References
    ----------
    Ditzen, J., Karavias, Y. and Westerlund, J. Threshold regression for fixed-T panel data
    with interactive fixed effects. Oxford Bulletin of Economics and Statistics,
    doi 10.1111/obes.70102.
    """

    _ENTANGLED = "Sets and intervals that hold the others fixed then cover far too rarely."

    def confidence_set(
        self, level: float = 0.95, *, scaled: bool = False, which: int = 0
    ) -> list[tuple[float, float]]:
        """The thresholds that the likelihood-ratio (LR) test does not reject.

        Parameters
        ----------
        level : float
            The confidence level.
        scaled : bool
            Allow for an error variance that differs near the threshold.
        which : int
            With several thresholds, which one, from 0 for the lowest. The others are held fixed.

        Returns
        -------
        list of (float, float)
            The pieces of the set, rising. With exact search for a jump, a piece's upper end is the
            first observed value that lies outside it.

        References
        ----------
        Hansen, B. E. (2000). Sample splitting and threshold estimation. Econometrica 68, 575-603.

        Hansen, B. E. (2017). Regression kink with an unknown threshold. Journal of Business and
        Economic Statistics 35, 228-240.

        Examples
        --------
        >>> any(low <= 0.5 < high for low, high in res.confidence_set(0.99))
        True
        """
        which = self._searched(which, "a confidence set")
        return self._set(level, which, self._scale(scaled, which))

    def lr_profile(self, *, scaled: bool = False, which: int = 0) -> pd.Series:
        """The LR statistic of each candidate threshold.

        Parameters
        ----------
        scaled : bool
            Allow for an error variance that differs near the threshold.
        which : int
            With several thresholds, which one, from 0 for the lowest. The others are held fixed.

        Returns
        -------
        pandas.Series
            By candidate; NaN where the design is singular.
        """
        which = self._searched(which, "an LR statistic")
        return self._profile(which, self._scale(scaled, which))

    def lr_test(self, threshold: float, *, scaled: bool = False, which: int = 0) -> HypothesisTest:
        """Test that the threshold has a given value.

        Parameters
        ----------
        threshold : float
            Its value under the null hypothesis.
        scaled : bool
            Allow for an error variance that differs near the threshold.
        which : int
            With several thresholds, which one, from 0 for the lowest. The others are held fixed.

        Returns
        -------
        HypothesisTest
            Its statistic is negative if the value fits better than the estimate.

        References
        ----------
        Hansen, B. E. (2000). Sample splitting and threshold estimation. Econometrica 68, 575-603.
        """
        which, fit = self._searched(which, "an LR test"), self._fit
        value = finite_number("threshold", threshold)
        if not fit.panel.kink:
            value = meant(fit.arranged, value, lambda: self.thresholds if self._open_ends else ())
        stat = float(likelihood_ratio.likelihood_ratio(fit.curves[which], np.array([value]))[0])
        if np.isnan(stat):
            apart = ", and apart from the other thresholds" * (len(self.thresholds) > 1)
            raise InputError(
                f"The design is singular at the threshold {threshold:g}. Choose a value well "
                f"inside the range of {self._spec.threshold!r}, {fit.panel.z.min():g} to "
                f"{fit.panel.z.max():g}{apart}."
            )
        stat /= self._scale(scaled, which)
        pval = likelihood_ratio.lr_pvalue(stat, fit.panel.kink)
        return HypothesisTest(f"threshold = {self._printed(value)}", stat, pval)._made(self)

    def sup_wald_test(
        self,
        draws: int = 999,
        seed: Seed = 1,
        n_jobs: int = 1,
        *,
        progress: bool = False,
    ) -> BootstrapTest:
        """The paper's test of no threshold, which resamples units and repeats the whole fit.

        It is for the paper's own model. With time effects, a kink or several thresholds, use
        `wild_test`.

        Parameters
        ----------
        draws : int
            The number of bootstrap draws.
        seed : int, numpy.random.Generator or None
            Of the draws. None gives new ones in every call.
        n_jobs : int
            Threads, or -1 for all cores. It never changes the numbers.
        progress : bool
            Show a bar on a terminal, during a long run.

        Returns
        -------
        BootstrapTest
            Its statistic is the Wald statistic for no change in slopes, at the estimate.

        References
        ----------
        Ditzen, J., Karavias, Y. and Westerlund, J. Threshold regression for fixed-T panel data
        with interactive fixed effects. Oxford Bulletin of Economics and Statistics,
        doi 10.1111/obes.70102.

        Examples
        --------
        >>> res.sup_wald_test(draws=99).pval
        0.0
        """
        if beyond := self._beyond_paper:
            raise InputError(
                f"The paper's supW test is for its own model, and this one has {beyond[0]}. Use "
                "wild_test(), or the whole robust analysis with fit_robust()."
            )
        draws, threads = count_draws(draws), count_threads(n_jobs)
        with progress_bar("Bootstrap", draws, progress) as advance:
            drawn = unit_bootstrap.bootstrap_statistics(
                self._fit, draws, generator(seed), threads, advance
            )
        usable = drawn[~np.isnan(drawn)]
        usable.flags.writeable = False
        return BootstrapTest(
            "no slope changes at the threshold",
            self._fit.wald,
            unit_bootstrap.bootstrap_pvalue(self._fit.wald, drawn),
            draws=draws,
            n_singular=draws - len(usable),
            seed=reported(seed),
            statistics=usable,
        )._made(self, "supW" if self._fit.curves else "Wald")

    def wild_test(
        self, draws: int = 999, seed: Seed = 1, *, progress: bool = False
    ) -> FixedDesignTest:
        """Test for no threshold by the wild bootstrap, in any model.

        With time effects and exact search, it is ``tests[0]`` of the robust analysis. Given
        thresholds are tested jointly.

        Parameters
        ----------
        draws : int
            The number of bootstrap draws.
        seed : int, numpy.random.Generator or None
            Of the draws. None gives new ones in every call.
        progress : bool
            Show a bar on a terminal, during a long run.

        Returns
        -------
        FixedDesignTest
            Its statistic is Hansen's F.

        References
        ----------
        Webb, M. D. (2023). Reworking wild bootstrap-based inference for clustered errors. Canadian
        Journal of Economics 56, 839-858.
        """
        test = wild_test(self._search(), 0, Bootstrap.of(draws, seed, 1, progress))
        if test is None:
            raise singular_design(self._fit.panel, located(self.thresholds))
        for text in powerless(self._fit.panel):
            warnings.warn(text, ThresholdWarning, stacklevel=2)
        return test._made(self, "wild")

    def hansen_test(
        self, draws: int = 999, seed: Seed = 1, *, progress: bool = False
    ) -> FixedDesignTest:
        """Hansen's F test of this many thresholds against one fewer.

        It needs a balanced panel, and its p-value holds only if all errors have one variance.

        Parameters
        ----------
        draws : int
            The number of bootstrap draws.
        seed : int, numpy.random.Generator or None
            Of the draws. None gives new ones in every call.
        progress : bool
            Show a bar on a terminal, during a long run.

        Returns
        -------
        FixedDesignTest
            Its draws swap the units' residuals.

        References
        ----------
        Hansen, B. E. (1999). Threshold effects in non-dynamic panels: estimation, testing, and
        inference. Journal of Econometrics 93, 345-368.
        """
        self._searched(0, "Hansen's test")
        settings, count = Bootstrap.of(draws, seed, 1, progress), len(self.thresholds)
        rng = np.random.default_rng(settings.entropy)
        with progress_bar("Hansen's test", settings.draws, progress) as advance:
            drawn = hansen_test(self._search(), count, settings.draws, rng, advance)
        return settings.count_test(drawn, count - 1)._made(self, "Hansen", count - 1)

    @property
    def _beyond_paper(self) -> list[str]:
        return model_record(self._spec, self._fit).beyond_paper

    def _search(self) -> Search:
        return Search(project(self._fit.arranged), self._fit.grid)

    def _scale(self, scaled: bool, which: int) -> float:
        wanted = lenient_switch("scaled", scaled)
        return likelihood_ratio.heteroskedasticity_scale(self._fit, which) if wanted else 1.0

    def _cutoff(self, level: float, which: int) -> float:
        return likelihood_ratio.critical_value(level, self._fit.panel.kink)
