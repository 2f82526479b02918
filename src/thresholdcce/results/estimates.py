"""The numbers that every fit reports. Names follow linearmodels."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from numbers import Integral
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from thresholdcce.arguments import confidence_level, generator
from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.solution import Estimate, Solution
from thresholdcce.inference import likelihood_ratio
from thresholdcce.panel.sample import Sample
from thresholdcce.panel.specification import Specification
from thresholdcce.results.printed_thresholds import printed
from thresholdcce.results.restrictions import wald_test
from thresholdcce.results.sums import Quantities, infer, linear
from thresholdcce.results.tests import HypothesisTest
from thresholdcce.results.warnings import cautions
from thresholdcce.wording import counted

if TYPE_CHECKING:
    from thresholdcce.results.diagnostics import Diagnostics

Seed = int | np.random.Generator | None


@dataclass(frozen=True, eq=False, repr=False)
class Estimated(ABC):
    """The numbers of a fit. It is immutable: each table that it hands out is a copy."""

    _sample: Sample
    _fit: Solution
    _ENTANGLED: ClassVar[str]  # what follows if thresholds cannot be told apart

    @property
    def thresholds(self) -> tuple[float, ...]:
        """The thresholds, rising. A regime begins just above its threshold."""
        return self._fit.thresholds

    @property
    def threshold(self) -> float:
        """The threshold of a fit that has one. For several, use `thresholds`."""
        self._require_one("threshold", "thresholds")
        return self.thresholds[0]

    @property
    def nobs(self) -> int:
        """The number of rows that were used."""
        return self._fit.panel.nobs

    @property
    def n_units(self) -> int:
        """The number of units that were used."""
        return self._fit.panel.n_units

    @property
    def regime_nobs(self) -> pd.Series:
        """The rows in each regime: "below" and "above", or with several thresholds 0, 1, ..."""
        index = ["below", "above"] if len(self.thresholds) == 1 else None
        return pd.Series(self._fit.regime_nobs, index=index, name="nobs")

    @property
    def params(self) -> pd.Series:
        """The lowest regime's slopes, then each ``NAME:above``: the change at a threshold."""
        return self._by_name(self._fit.params, "parameter")

    @property
    def cov(self) -> pd.DataFrame:
        """The covariance matrix of `params`."""
        return pd.DataFrame(self._fit.cov, index=self._names, columns=self._names, copy=True)

    @property
    def std_errors(self) -> pd.Series:
        """The standard errors of `params`."""
        return self._by_name(np.sqrt(np.diag(self._fit.cov)), "std_error")

    @property
    def tstats(self) -> pd.Series:
        """Each of `params` over its standard error."""
        return (self.params / self.std_errors).rename("tstat")

    @property
    def pvalues(self) -> pd.Series:
        """For each of `params`, two-sided: the least α at which `conf_int` leaves out zero."""
        return self.to_frame()["pvalue"]

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Confidence intervals of `params`.

        Parameters
        ----------
        level : float
            The confidence level.

        Returns
        -------
        pandas.DataFrame
            A row for each coefficient, with the columns "lower" and "upper".

        Examples
        --------
        >>> low, high = res.conf_int(0.99).loc["cash:above"]
        >>> low < 0.8 < high
        True
        """
        return self.to_frame(level)[["lower", "upper"]]

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        """The coefficients as numbers.

        Parameters
        ----------
        level : float
            The confidence level.

        Returns
        -------
        pandas.DataFrame
            A row for each of `params`. Its columns are "estimate", "std_error", "pvalue", "lower"
            and "upper".
        """
        return self._infer(linear(np.eye(len(self._names))), level).set_axis(self._names)

    def wald_test(
        self, restriction: str | Sequence[str] | ArrayLike, value: ArrayLike | None = None
    ) -> HypothesisTest:
        """Test linear restrictions on `params`.

        The p-value is made as `pvalues` are: from the chi-squared distribution where those are
        from the normal one. Otherwise it is from F, and allows for the error in the threshold.
        Neither holds for "no threshold", which has bootstrap tests of its own.

        Parameters
        ----------
        restriction : str, list of str or array_like
            Text such as ``"a + a:above = 0, b = 1"``, or the matrix R of R θ = value.
        value : array_like, optional
            With a matrix, the right-hand side. By default zeros.

        Returns
        -------
        HypothesisTest
            Its statistic is Wald's, at the estimate.

        Examples
        --------
        >>> res.wald_test("cash + cash:above = 1, debt = 0").df
        2
        """
        return wald_test(self._names, self._nearby, self._df, restriction, value)._made(self)

    @property
    def unit_params(self) -> pd.DataFrame:
        """With `unit_slopes`: a row for each unit, with its own slopes in the lowest regime.

        `params` has their means. A slope is NaN where the unit's rows do not identify it.
        """
        if self._fit.unit_params is None:
            raise InputError("This model has no unit slopes. Name some with unit_slopes=[...].")
        data, first = self._sample.data, self._sample.rows[self._fit.panel.unit_start[:-1]]
        index = self._sample.units.rename(data.unit_name)
        table = pd.DataFrame(self._fit.unit_params, index, list(self._fit.panel.own))
        return table.iloc[np.argsort(data.unit[first])]

    @property
    def regime_slopes(self) -> pd.DataFrame:
        """Each switching regressor's whole slope in each regime.

        The rows are (regressor, regime), with 0 for the lowest regime. The columns are "slope",
        "std_error" and "nobs".
        """
        return self._regime_table()[["estimate", "std_error", "nobs"]].rename(
            columns={"estimate": "slope"}
        )

    @property
    def regimes(self) -> pd.DataFrame:
        """For one threshold: the slopes below and above it, with their standard errors."""
        self._require_one("regimes", "regime_slopes")
        pairs = self._regime_table()[["estimate", "std_error"]].to_numpy().reshape(-1, 4)
        columns = ["below", "below_std_error", "above", "above_std_error"]
        return pd.DataFrame(pairs, index=list(map(str, self._spec.switching)), columns=columns)

    @property
    def resids(self) -> pd.Series:
        """The residuals, free of the factors. They have the index of the rows that were used."""
        return self._by_row(self._fit.resids, "residual")

    @property
    def fitted_values(self) -> pd.Series:
        """The outcome less `resids`, so with the factors and the time effects."""
        return self._by_row(self._fit.panel.y - self._fit.resids, "fitted")

    @property
    def regime(self) -> pd.Series:
        """Each row's regime, from 0 for the lowest; in a smooth fit, its share of the change."""
        return self._by_row(self._fit.regimes, "regime")

    @property
    def rsquared_within(self) -> float:
        """The share that the regressors explain of what the factors and time effects leave.

        It can be negative after GMM, which does not minimise the residuals.
        """
        return self._fit.rsquared_within

    @property
    def resid_ss(self) -> float:
        """The sum of the squares of `resids`."""
        return float(self._fit.resids @ self._fit.resids)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Each reason to distrust this fit, as a sentence."""
        return self._cautions

    def diagnostics(self, seed: Seed = 1, *, projection: ArrayLike | None = None) -> "Diagnostics":
        """Check whether the averages capture the common factors.

        Parameters
        ----------
        seed : int, numpy.random.Generator or None
            Of the random signs and shifts in the tests of dependence.
        projection : array_like, optional
            A matrix with a column for each period, which shrinks time for the rank test.

        Returns
        -------
        Diagnostics
            The dependence of the residuals, and the rank condition. It prints as a table.

        Examples
        --------
        >>> res.diagnostics().dependence.remains
        False
        """
        from thresholdcce.results.diagnostics import diagnose

        return diagnose(self._fit, generator(seed), projection)

    def _infer(self, quantities: Quantities, level: float = 0.95) -> pd.DataFrame:
        return infer(quantities, self._nearby, self._df, confidence_level("level", level))

    @property
    def _nearby(self) -> tuple[Estimate, ...]:
        """The estimate, and any others over which intervals reach."""
        return (self._fit.estimate,)

    @property
    def _df(self) -> int | None:
        """Of the t distribution behind intervals; None for the normal one."""
        return None

    def _by_row(self, values: Floats, name: str) -> pd.Series:
        order = np.argsort(self._sample.rows)
        index = self._sample.data.frame.index[self._sample.rows[order]]
        return pd.Series(values[order], index=index, name=name)

    @abstractmethod
    def _cutoff(self, level: float, which: int) -> Floats | float:
        """What LR is held against, by candidate where that differs."""

    @cached_property
    def _cautions(self) -> tuple[str, ...]:
        own = cautions(self._fit, partial(self._set, 0.95))
        found = [*self._sample.warnings, *own, *self._sample.lags.warnings()]
        if self._entangled(0.95):
            found.append(
                "The data cannot tell the thresholds apart: the 95% set of one reaches past "
                f"another. {self._ENTANGLED} There may be fewer thresholds."
            )
        return tuple(found)

    @property
    def _spec(self) -> Specification:
        return self._sample.spec

    @property
    def _names(self) -> list[str]:
        return self._fit.panel.names(len(self.thresholds))

    @property
    def _open_ends(self) -> bool:
        return likelihood_ratio.has_open_ends(self._fit)

    def _printed(self, value: float) -> str:
        return printed(self._fit.arranged, value, self.thresholds)

    def _regime_sums(self) -> Floats:
        """By switching regressor and regime: the weights on the slopes that give its whole one."""
        panel, count = self._fit.panel, len(self.thresholds)
        sums = np.zeros((len(self._spec.switching), count + 1, len(self._names)))
        for j, own in enumerate(sums):
            own[:, j] = 1
            own[:, len(panel.regressors) + j :: len(panel.switching)] = np.tri(count + 1, count, -1)
        return sums

    def _regime_table(self, level: float = 0.95) -> pd.DataFrame:
        names, nobs = list(map(str, self._spec.switching)), self._fit.regime_nobs
        table = self._infer(linear(self._regime_sums().reshape(-1, len(self._names))), level)
        index = pd.MultiIndex.from_product([names, range(len(nobs))], names=["regressor", "regime"])
        return table.set_axis(index).assign(nobs=np.tile(nobs, len(names)))

    def _set(self, level: float, which: int, scale: float = 1.0) -> list[tuple[float, float]]:
        return likelihood_ratio.confidence_set(self._fit, which, self._cutoff(level, which) * scale)

    def _entangled(self, level: float) -> list[range]:
        """Runs of thresholds that cannot be told apart: the set of one reaches past another."""
        cutoffs = [self._cutoff(level, which) for which in range(len(self._fit.curves))]
        return likelihood_ratio.entangled(self._fit, cutoffs)

    def _profile(self, which: int, scale: float = 1.0) -> pd.Series:
        curve = self._fit.curves[which]
        index = pd.Index(curve.candidates.values, name=self._spec.threshold, copy=True)
        return pd.Series(likelihood_ratio.likelihood_ratio(curve) / scale, index=index, name="lr")

    def _searched(self, which: object, what: str) -> int:
        """Checks that `which` names a threshold that was estimated."""
        if not self.thresholds:
            raise InputError(f"This is the linear model, so there is no basis for {what}.")
        if not self._fit.curves:
            raise InputError(
                f"The threshold was given, not estimated, so there is no basis for {what}. "
                "Fit without `threshold=`, or without --at."
            )
        count = len(self.thresholds)
        if isinstance(which, bool) or not isinstance(which, Integral) or which not in range(count):
            raise InputError(
                f"which is {which!r}, but this fit has {counted(count, 'threshold')}. They are "
                "numbered from 0, for the lowest."
            )
        return int(which)

    def _require_one(self, name: str, instead: str) -> None:
        if not self.thresholds:
            raise InputError(f"This is the linear model, and `{name}` is for one with a threshold.")
        if len(self.thresholds) > 1:
            raise InputError(
                f"This fit has {len(self.thresholds)} thresholds, and `{name}` is for one. Use "
                f"`{instead}`."
            )

    def _by_name(self, values: Floats, name: str) -> pd.Series:
        return pd.Series(values, index=self._names, name=name, copy=True)
