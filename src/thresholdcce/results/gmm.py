"""A model fitted by GMM."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from msgspec import structs

from thresholdcce.arguments import whole_number
from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import Floats
from thresholdcce.gmm.estimate import estimate
from thresholdcce.gmm.fit import Asymptotic, MomentSolution
from thresholdcce.gmm.problem import FORWARD, KREMER, SEO_SHIN, Estimator
from thresholdcce.inference import gmm
from thresholdcce.inference.drawn import Drawn
from thresholdcce.inference.likelihood_ratio import critical_value
from thresholdcce.inference.wild import Wild
from thresholdcce.panel.sample import Sample
from thresholdcce.panel.timings import problem_of, untimed_terms
from thresholdcce.records.fit import Fit, Instrumentation, TestName
from thresholdcce.results.bootstrap import Bootstrap, progress_bar
from thresholdcce.results.bootstrapped import BootstrappedResults, bootstrap_warnings
from thresholdcce.results.gmm_warnings import gmm_warnings
from thresholdcce.results.recording import record_of_test
from thresholdcce.results.tests import HypothesisTest

_TESTS: dict[str, TestName] = {FORWARD: "fall in J", SEO_SHIN: "two-step supW", KREMER: "wild"}


@dataclass(frozen=True, eq=False, repr=False)
class GMMResults(BootstrappedResults):
    """A model fitted by GMM, as `ThresholdCCE.fit_gmm` returns it.

    By the default method, `cov` and `std_errors` are the jackknife's at the estimated threshold.
    `conf_int` and `pvalues` also allow for the error in that threshold, so report those. The two
    classic methods take them from the standard errors and the normal distribution.

    The rise in the criterion J takes the place of the LR statistic, except by Kremer's method.
    `resids` are those of the actual regressors, not of what the instruments predict.

    Attributes
    ----------
    tests : tuple of FixedDesignTest
        ``tests[0]`` tests for no threshold. There is no other.
    """

    _fit: MomentSolution
    _instrument_test: Drawn | Asymptotic | None

    @property
    def n_instruments(self) -> int:
        """The number of instruments, less any that the others span."""
        return self._fit.n_instruments

    @property
    def n_equations(self) -> int:
        """The number of deviations or differences. Removing the factors costs each unit rows."""
        return self._fit.search.equations.count

    @property
    def timings(self) -> pd.Series:
        """For each column: "exogenous", "predetermined" or "endogenous", as it was fitted."""
        problem = self._fit.search.equations.problem
        timings = {**problem.timings, str(self._spec.threshold): problem.z_timing}
        return pd.Series({name: own.name.lower() for name, own in timings.items()}, name="timing")

    @property
    def strength(self) -> float:
        """The first-stage F of the mixture of regressors that the instruments predict worst.

        Under 6.5 they are weak. It is infinite if every regressor is its own instrument.
        """
        return self._fit.strength

    @property
    def criterion(self) -> float:
        """What the search minimised: J, or by Kremer's method the second stage's SSR."""
        fit, curve = self._fit, self._fit.curves[0]
        return curve.least * curve.arranged.y_scale**2 if fit.method == KREMER else fit.least_j

    @property
    def threshold_std_error(self) -> float | None:
        """Seo and Shin's standard error of the threshold; None by the other methods."""
        return self._fit.threshold_error

    def instrument_test(self) -> HypothesisTest:
        """Test that the instruments are valid, by the overidentifying restrictions.

        Returns
        -------
        HypothesisTest
            Its statistic is J. The p-value is from the bootstrap, or by Seo and Shin's method from
            the chi-squared distribution. A small one puts all estimates in doubt.

        Raises
        ------
        InputError
            If the model needs every instrument, so that none is left to test.

        Examples
        --------
        >>> gmm.instrument_test().pval > 0.05
        True
        """
        found, null = self._instrument_test, "the instruments are valid"
        if found is None:
            raise InputError(
                f"The model needs all its {self.n_instruments} instruments, so none is left to "
                "test. Allow more lags, or add an outside instrument."
            )
        if isinstance(found, Drawn):
            return self._bootstrap.test(found, null, "some are not")._made(self, "instruments")
        return HypothesisTest(null, *found)._made(self, "instruments")

    def serial_test(self, order: int = 2) -> HypothesisTest:
        """Arellano and Bond's test that the differenced errors are uncorrelated.

        If the errors themselves are uncorrelated, as GMM needs, then AR(1) rejects and AR(2)
        does not.

        Parameters
        ----------
        order : int
            1 or 2: how many periods lie between the two differences.

        Returns
        -------
        HypothesisTest
            Its statistic is standard normal.

        Raises
        ------
        InputError
            If fewer than five units or clusters have enough consecutive periods.

        References
        ----------
        Arellano, M. and Bond, S. (1991). Some tests of specification for panel data. Review of
        Economic Studies 58, 277-297.

        Examples
        --------
        >>> gmm.serial_test(1).pval < 0.05 < gmm.serial_test(2).pval
        True
        """
        order = whole_number("order", order, 1, 2)
        if (found := self._fit.serial[order - 1]) is None:
            raise InputError(
                f"The AR({order}) test needs five units or clusters with {order + 2} complete rows "
                "in consecutive periods. Add periods."
            )
        null = f"differenced errors have no correlation of order {order}"
        return HypothesisTest(null, *found)._made(self, "AR", order)

    @property
    def _df(self) -> int | None:
        return super()._df if self._fit.method == FORWARD else None

    def _record(self, level: float = 0.95, scaled: bool = False, figures: bool = False) -> Fit:
        record, fit = super()._record(level, scaled, figures), self._fit
        checks = [self.instrument_test()] if self._instrument_test else []
        checks += [self.serial_test(order) for order in (1, 2) if fit.serial[order - 1]]
        record.analysis, record.tests = "gmm", [*record.tests, *map(record_of_test, checks)]
        listed = {"grid": "listed", "trim": None} if fit.grid.given else {}
        record.model = structs.replace(record.model, corrected_lags=[], **listed)
        record.instrumentation = Instrumentation(
            fit.method,
            self.timings.to_dict(),
            [*map(str, self._spec.instruments)],
            fit.estimator.lags,
            fit.estimator.collapse,
            self.n_instruments,
            self.n_equations,
            self.strength if np.isfinite(self.strength) else None,
            self.criterion,
            self.threshold_std_error,
        )
        return record

    def _cutoff(self, level: float, which: int) -> Floats | float:
        if self._cutoffs:
            return super()._cutoff(level, which)
        return critical_value(level, self._fit.panel.kink)

    def _set(self, level: float, which: int, scale: float = 1.0) -> list[tuple[float, float]]:
        return gmm.confidence_set(self._fit, self._cutoff(level, which))


def fit_by_gmm(sample: Sample, estimator: Estimator, bootstrap: Bootstrap) -> GMMResults:
    fit, threads = estimate(problem := problem_of(sample), estimator), bootstrap.threads
    total = bootstrap.draws * (1 + (fit.method != SEO_SHIN) + gmm.passes_for_cutoffs(fit))
    with progress_bar("GMM", total, bootstrap.progress) as advance:
        wild = Wild(fit.panel, bootstrap.draws, bootstrap.entropy, advance)
        test = bootstrap.count_test(gmm.threshold_test(fit, wild, threads), 0)
        validity = gmm.instrument_test(fit, wild, threads)
        cutoffs = () if fit.method == KREMER else (gmm.draw_cutoffs(fit, wild, threads),)
    nearby = gmm.nearby_estimates(fit, *cutoffs) if fit.method == FORWARD else ()
    warnings = (
        *untimed_terms(sample, problem, with_instruments=fit.method == FORWARD),
        *gmm_warnings(fit, validity.pvalue if validity else None, bootstrap.entropy),
        *bootstrap_warnings(fit.panel, bootstrap.draws, fit.alone),
    )
    estimates = (fit.estimate, *nearby)
    results = GMMResults(sample, fit, (), cutoffs, estimates, bootstrap, warnings, validity)
    return replace(results, tests=(test._made(results, _TESTS[fit.method]),))
