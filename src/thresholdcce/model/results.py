"""A fitted model. Names follow linearmodels."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from thresholdcce import limits
from thresholdcce.arguments import confidence_level, finite_number, generator, whole_number
from thresholdcce.errors import InputError
from thresholdcce.estimator.fit import Fit
from thresholdcce.estimator.panel import Floats, above
from thresholdcce.inference import likelihood_ratio, unit_bootstrap
from thresholdcce.model import hypotheses
from thresholdcce.model.cautions import cautions
from thresholdcce.model.hypotheses import BootstrapTest, HypothesisTest
from thresholdcce.model.recording import fit_record
from thresholdcce.model.sample import Sample
from thresholdcce.model.specification import Specification

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from thresholdcce.diagnostics.suite import Diagnostics
    from thresholdcce.render.table import Table


@dataclass(frozen=True, eq=False, repr=False)
class ThresholdResults:
    """Immutable: every table that it hands out is a copy."""

    _spec: Specification
    _sample: Sample
    _fit: Fit

    @property
    def threshold(self) -> float:
        """The upper regime is where the threshold variable exceeds this."""
        return self._fit.threshold

    @property
    def nobs(self) -> int:
        return self._sample.panel.nobs

    @property
    def n_units(self) -> int:
        return self._sample.panel.n_units

    @property
    def regime_nobs(self) -> pd.Series:
        upper = np.count_nonzero(self._sample.panel.z > self.threshold)
        return pd.Series({"below": self.nobs - upper, "above": upper}, name="nobs")

    @property
    def params(self) -> pd.Series:
        """Slopes below the threshold, then each `NAME:above`: the change in slope above it."""
        return self._by_name(self._fit.params, "parameter")

    @property
    def cov(self) -> pd.DataFrame:
        """Clustered by unit, with no degrees-of-freedom correction."""
        names = self._sample.panel.names
        return pd.DataFrame(self._fit.cov, index=names, columns=names, copy=True)

    @property
    def std_errors(self) -> pd.Series:
        return self._by_name(np.sqrt(np.diag(self._fit.cov)), "std_error")

    @property
    def tstats(self) -> pd.Series:
        return (self.params / self.std_errors).rename("tstat")

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided, from the normal distribution."""
        return normal_pvalue(self.tstats).rename("pvalue")

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        margin = ndtri((1 + confidence_level("level", level)) / 2) * self.std_errors
        return pd.DataFrame({"lower": self.params - margin, "upper": self.params + margin})

    @property
    def regimes(self) -> pd.DataFrame:
        """The slope of each switching regressor in each regime, with its standard error."""
        params, cov, rows = self.params, self.cov, {}
        for name in map(str, self._spec.switching):
            pair = [name, above(name)]
            total, variance = params[pair].sum(), cov.loc[pair, pair].to_numpy().sum()
            rows[name] = [params[name], cov.loc[name, name] ** 0.5, total, variance**0.5]
        columns = ["below", "below_std_error", "above", "above_std_error"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns)

    @property
    def resids(self) -> pd.Series:
        """Free of the factors, for the rows used, on the index and in the order of the data."""
        order = np.argsort(self._sample.rows)
        index = self._sample.index[self._sample.rows[order]]
        return pd.Series(self._fit.resids[order], index=index, name="residual")

    @property
    def resid_ss(self) -> float:
        return float(self._fit.resids @ self._fit.resids)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(cautions(self._fit))

    def confidence_set(
        self, level: float = 0.95, *, scaled: bool = False
    ) -> list[tuple[float, float]]:
        """The candidates that the LR test does not reject, as (low, high) runs.

        `scaled` allows for an error variance that differs near the threshold.
        """
        self._require_search("a confidence set")
        return likelihood_ratio.confidence_set(self._fit, level, scaled)

    def lr_profile(self, *, scaled: bool = False) -> pd.Series:
        """The LR statistic of each candidate; NaN where the design is singular."""
        self._require_search("an LR statistic")
        statistics = likelihood_ratio.likelihood_ratio(self._fit, self._fit.candidate_ssr, scaled)
        index = pd.Index(self._fit.candidates, name=self._spec.threshold, copy=True)
        return pd.Series(statistics, index=index, name="lr")

    def lr_test(self, threshold: float, *, scaled: bool = False) -> HypothesisTest:
        """Test that the threshold has this value.

        The statistic is negative if the value fits better than every candidate of the search.
        """
        self._require_search("an LR test")
        ssr = self._fit.search_ssr(finite_number("threshold", threshold))
        if np.isnan(ssr):
            z = self._sample.panel.z
            raise InputError(
                f"The design is singular at the threshold {threshold:g}. Choose a value well "
                f"inside the range of {self._spec.threshold!r}, {z.min():g} to {z.max():g}."
            )
        stat = float(likelihood_ratio.likelihood_ratio(self._fit, np.array(ssr), scaled))
        return HypothesisTest(f"threshold = {threshold:g}", stat, likelihood_ratio.lr_pvalue(stat))

    def wald_test(
        self, restriction: str | Sequence[str] | ArrayLike, value: ArrayLike | None = None
    ) -> HypothesisTest:
        """Test restrictions such as `"a + a:above = 0, b = 1"`, or a matrix R in R θ = value.

        For "no threshold", use `sup_wald_test`: the chi-squared p-value does not hold there.
        """
        names = self._sample.panel.names
        return hypotheses.wald_test(names, self._fit.params, self._fit.cov, restriction, value)

    def sup_wald_test(
        self,
        draws: int = 999,
        seed: int | np.random.Generator | None = 1,
        n_jobs: int = 1,
        *,
        progress: bool = False,
    ) -> BootstrapTest:
        """Test for no threshold effect, by resampling units and repeating the whole fit.

        `n_jobs` (-1 for all cores) never changes the numbers. `progress` shows a bar on a terminal.
        """
        from tqdm import tqdm

        draws = whole_number("draws", draws, 1, limits.DRAWS)
        cores = os.cpu_count() or 1
        threads = cores if n_jobs == -1 else min(whole_number("n_jobs", n_jobs, 1), cores)
        with tqdm(
            total=draws,
            desc="Bootstrap",
            delay=0.5,
            leave=False,
            disable=None if progress else True,
        ) as bar:
            drawn = unit_bootstrap.bootstrap_statistics(
                self._fit, draws, generator(seed), threads, bar.update
            )
        usable = drawn[~np.isnan(drawn)]
        usable.flags.writeable = False
        return BootstrapTest(
            "no slope changes at the threshold",
            self._fit.wald,
            unit_bootstrap.bootstrap_pvalue(self._fit.wald, drawn),
            draws=draws,
            n_singular=draws - len(usable),
            seed=int(seed) if isinstance(seed, int | np.integer) else None,
            statistics=usable,
        )

    def diagnostics(
        self, seed: int | np.random.Generator | None = 1, *, projection: ArrayLike | None = None
    ) -> "Diagnostics":
        """Cross-section dependence of the residuals, and the rank condition.

        `projection` is a matrix with one column per period that shrinks the time dimension for
        the rank test; by default there is none.
        """
        from thresholdcce.diagnostics.suite import diagnose

        return diagnose(self._sample.panel, self._fit.resids, generator(seed), projection)

    @property
    def summary(self) -> "Table":
        """For `print` and notebooks. It also has `as_latex()`, `as_markdown()` and `as_html()`."""
        from thresholdcce.render.summary import summary_table

        return summary_table(fit_record(self))

    def to_latex(self) -> str:
        """The summary as a booktabs table."""
        return self.summary.as_latex()

    def plot(
        self, level: float = 0.95, *, scaled: bool = False, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw the LR curve with its cutoff and the confidence set."""
        from matplotlib import pyplot

        from thresholdcce.render.figures import draw_likelihood_ratio

        self._require_search("an LR curve")
        record = fit_record(self, level, scaled, figures=True)
        ax = ax or pyplot.subplots()[1]
        draw_likelihood_ratio(ax, record)
        return ax

    def __repr__(self) -> str:
        return str(self.summary)

    def _repr_html_(self) -> str:
        return self.summary.as_html()

    def _by_name(self, values: Floats, name: str) -> pd.Series:
        return pd.Series(values, index=self._sample.panel.names, name=name, copy=True)

    def _require_search(self, what: str) -> None:
        if self._fit.grid.setting is None:
            raise InputError(
                f"The threshold was given, not estimated, so there is no basis for {what}. "
                "Call fit() without a threshold."
            )


def normal_pvalue(statistics: pd.Series) -> pd.Series:
    return 2 * ndtr(-np.abs(statistics))
