"""The model that users build."""

import warnings
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal, TypeVar

import pandas as pd

from thresholdcce.arguments import switch, whole_number
from thresholdcce.errors import InputError, ThresholdWarning
from thresholdcce.estimator.grid import Grid
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.panel import MOST_THRESHOLDS, Flags
from thresholdcce.estimator.projection import project
from thresholdcce.estimator.search import Search
from thresholdcce.estimator.solution import fit
from thresholdcce.gmm.problem import Estimator
from thresholdcce.panel.frame import IndexedFrame
from thresholdcce.panel.sample import Sample, take_sample
from thresholdcce.panel.specification import Names, Specification, as_names
from thresholdcce.panel.timings import declared
from thresholdcce.results.base import Results
from thresholdcce.results.bootstrap import Bootstrap
from thresholdcce.results.estimates import Seed
from thresholdcce.results.gmm import GMMResults, fit_by_gmm
from thresholdcce.results.least_squares import ThresholdResults
from thresholdcce.results.printed_thresholds import meant
from thresholdcce.results.robust import RobustResults, analyse
from thresholdcce.results.smooth import SmoothResults, fit_smoothly
from thresholdcce.results.threshold_count import Stage, choose

Kind = TypeVar("Kind", bound=Results)


class ThresholdCCE:
    """A panel threshold regression with common factors.

    Some slopes change where a threshold variable exceeds an unknown value. Unobserved factors,
    on which each unit has its own loadings, are removed by cross-section averages (common
    correlated effects, CCE).

    Parameters
    ----------
    frame : pandas.DataFrame
        One row for each unit and period, in any order. Rows with missing values are dropped and
        counted.
    y : str
        The outcome.
    switching : list of str
        Regressors whose slopes change at the threshold.
    controls : list of str
        Regressors with one slope.
    threshold : str
        The threshold variable. It need not be a regressor.
    unit, time : str, optional
        Columns or index levels. By default, the two levels of the index.
    known : list of str
        Observed factors, on which each unit has its own loadings: "constant", "trend", or columns
        that are the same for all units.
    averages : list of str, optional
        Columns whose cross-section averages stand in for the unobserved factors. By default all
        regressors; ``[]`` gives Hansen's fixed-effects estimator.
    regime_intercept : bool
        Let the level of the outcome shift at the threshold, as "const:above".
    time_effects : bool
        Add a dummy for each period. They are not reported.
    kink : bool
        Bend the slope of the threshold variable without a jump. It must be all that switches. If
        nothing switches, its slope below the kink is zero.
    unit_slopes : list of str or True
        Regressors on which each unit has a slope of its own, or True for all. Their mean is
        reported. The threshold and the changes at it stay common to all units.
    cluster : str, optional
        A column that sorts the units into groups, such as sectors, within which errors may be
        correlated. Groups then replace units in the standard errors and the bootstraps.

    Raises
    ------
    InputError
        If the data or the settings cannot be used.

    References
    ----------
    Ditzen, J., Karavias, Y. and Westerlund, J. Threshold regression for fixed-T panel data
    with interactive fixed effects. Oxford Bulletin of Economics and Statistics,
    doi 10.1111/obes.70102.

    Hansen, B. E. (1999). Threshold effects in non-dynamic panels: estimation, testing, and
    inference. Journal of Econometrics 93, 345-368.

    Examples
    --------
    Investment responds more to cash flow once debt exceeds 0.5. The other examples of this
    reference go on from here.

    >>> import numpy as np, pandas as pd
    >>> from thresholdcce import ThresholdCCE
    >>> rng = np.random.default_rng(1)
    >>> index = pd.MultiIndex.from_product([range(100), range(2005, 2020)], names=["firm", "year"])
    >>> firms = pd.DataFrame(rng.normal(0.5, 1, (1500, 3)), index, ["invest", "cash", "debt"])
    >>> firms["invest"] += firms["cash"] * np.where(firms["debt"] > 0.5, 1.0, 0.2)
    >>> model = ThresholdCCE(firms, "invest", ["cash"], ["debt"], threshold="debt")
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        y: Hashable,
        switching: Names,
        controls: Names | None = (),
        *,
        threshold: Hashable,
        unit: Hashable | None = None,
        time: Hashable | None = None,
        known: Names | None = ("constant",),
        averages: Names | None = None,
        regime_intercept: bool = False,
        time_effects: bool = False,
        kink: bool = False,
        unit_slopes: Names | bool | None = (),
        cluster: Hashable | None = None,
    ) -> None:
        spec = Specification.of(
            y=y,
            switching=switching,
            controls=controls,
            threshold=threshold,
            known=known,
            averages=averages,
            regime_intercept=regime_intercept,
            time_effects=time_effects,
            kink=kink,
            unit_slopes=unit_slopes,
            cluster=cluster,
        )
        self._sample, self._has_formula = take_sample(IndexedFrame(frame, unit, time), spec), False

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: pd.DataFrame,
        *,
        threshold: Hashable,
        unit: Hashable | None = None,
        time: Hashable | None = None,
        known: Names | None = ("constant",),
        averages: Names | None = None,
        regime_intercept: bool = False,
        time_effects: bool = False,
        kink: bool = False,
        unit_slopes: Names | bool | None = (),
        cluster: Hashable | None = None,
    ) -> "ThresholdCCE":
        """Build a model from ``"y ~ switching | controls"``.

        Terms may use ``log``, ``exp``, ``sqrt``, ``I(...)``, ``C(...)``, ``a:b``, and ``lag``,
        ``lead`` and ``diff``, which stay within a unit and are missing across a gap. So may the
        names in the other arguments. A formula is run as Python code: pass only text that you
        trust.

        Parameters
        ----------
        formula : str
            The outcome, the regressors whose slopes change, and after a bar the controls.
        data : pandas.DataFrame
            One row for each unit and period.
        threshold, unit, time, known, averages, regime_intercept, time_effects, kink
            As for `ThresholdCCE`.
        unit_slopes, cluster
            As for `ThresholdCCE`.

        Returns
        -------
        ThresholdCCE
            The model, not yet fitted.

        Examples
        --------
        >>> lagged = ThresholdCCE.from_formula("invest ~ cash | lag(debt)", firms, threshold="debt")
        >>> lagged.fit().nobs
        1400
        """
        return cls._of_formula(
            IndexedFrame(data, unit, time),
            formula,
            threshold=threshold,
            known=known,
            averages=averages,
            regime_intercept=regime_intercept,
            time_effects=time_effects,
            kink=kink,
            unit_slopes=unit_slopes,
            cluster=cluster,
        )

    def replace(self, **settings: Any) -> "ThresholdCCE":
        """A copy with other settings, on the same data.

        Unless `averages` was given, the averages follow the new regressors. A model that was built
        from a formula takes terms such as ``lag(x)``.

        Parameters
        ----------
        **settings
            Any argument of `ThresholdCCE` but the data, `unit` and `time`.

        Returns
        -------
        ThresholdCCE
            The model that the constructor would give with those settings.

        Examples
        --------
        >>> bent = model.replace(kink=True, switching=["debt"], controls=["cash"])
        >>> list(bent.fit().params.index)
        ['debt', 'cash', 'debt:above']
        """
        data, asked = self._sample.data.branch(), self._sample.asked
        if self._has_formula:
            from thresholdcce.formula.terms import computed

            settings = computed(data, {"known": asked.known} | settings)
        sample = take_sample(data, asked.replace(**settings), self._sample.within)
        return self._of(sample, self._has_formula)

    @classmethod
    def _of_formula(cls, data: IndexedFrame, formula: str, **settings: Any) -> "ThresholdCCE":
        from thresholdcce.formula.terms import computed

        spec = Specification.of(**computed(data, settings, formula))
        return cls._of(take_sample(data, spec), has_formula=True)

    @classmethod
    def _of(cls, sample: Sample, has_formula: bool = False) -> "ThresholdCCE":
        model = cls.__new__(cls)
        model._sample, model._has_formula = sample, has_formula
        return model

    def _variant(self, spec: Specification, rows: Flags | None = None) -> "ThresholdCCE":
        """With `rows`, on just these of the data's. Terms stay as they were computed on all."""
        own = self._sample
        within = own.within if rows is None else rows
        return self._of(take_sample(own.data.branch(), spec, within, like=own), self._has_formula)

    def fit(
        self,
        grid: str | int = "exact",
        trim: float = 0.05,
        *,
        threshold: float | Sequence[float] | None = None,
        n_thresholds: int = 1,
    ) -> ThresholdResults:
        """Estimate the thresholds and the slopes by the paper's method.

        Parameters
        ----------
        grid : str or int
            "exact" tries every observed value, 400 tries 400 equally spaced points, and "q100"
            tries the quantiles 1/100, 2/100, ...
        trim : float
            Candidates lie between this quantile of the threshold variable and its mirror. At least
            this share of the rows lies between two thresholds.
        threshold : float or list of float, optional
            Skip the search, and fit the slopes at this value, or at these.
        n_thresholds : int
            1, 2 or 3. With 0, it fits the linear model to the rows that one threshold would use.

        Returns
        -------
        ThresholdResults
            With standard errors clustered by unit, and the asymptotic confidence set.

        References
        ----------
        Ditzen, J., Karavias, Y. and Westerlund, J. Threshold regression for fixed-T panel data
        with interactive fixed effects. Oxford Bulletin of Economics and Statistics,
        doi 10.1111/obes.70102.

        Examples
        --------
        >>> res = model.fit()
        >>> round(res.threshold, 1), res.params.round(1)["cash:above"].item()
        (0.5, 0.8)
        """
        candidates = Grid.parse(grid, trim)
        if n_thresholds == "auto":
            raise InputError("n_thresholds='auto' needs the tests of fit_robust(). Call that.")
        count = whole_number("n_thresholds", n_thresholds, 0, MOST_THRESHOLDS)
        if threshold is not None:
            return _warned(self._fit_at(threshold, candidates, count))
        sample = self._sample.for_thresholds(count)
        return _warned(ThresholdResults(sample, fit(Arranged(sample.panel), candidates, count)))

    def fit_robust(
        self,
        trim: float = 0.05,
        n_thresholds: int | Literal["auto"] = 1,
        time_effects: bool = True,
        draws: int = 999,
        seed: Seed = 1,
        n_jobs: int = 1,
        *,
        correct_lags: bool = True,
        progress: bool = True,
    ) -> RobustResults:
        """Exact search, with tests and intervals from a wild bootstrap and the jackknife.

        They allow for unequal variances, serial correlation, and shocks that units share. This is
        the analysis to report. It is this package's own, and rests on simulation.

        Parameters
        ----------
        trim : float
            As in `fit`.
        n_thresholds : int or "auto"
            0 to 3, or "auto" to add thresholds while the tests reject at 5%.
        time_effects : bool
            Overrides the model's own setting.
        draws : int
            The number of bootstrap draws.
        seed : int, numpy.random.Generator or None
            Of the draws. None gives new ones in every call.
        n_jobs : int
            Threads, or -1 for all cores. It never changes the numbers.
        correct_lags : bool
            Remove the bias that lags of the outcome cause as controls, whether a formula or you
            made them. It needs errors that are not serially correlated.
        progress : bool
            Show a bar on a terminal, during a long run.

        Returns
        -------
        RobustResults
            With its tests of the number of thresholds.

        References
        ----------
        Hansen, B. E. (1999). Threshold effects in non-dynamic panels: estimation, testing, and
        inference. Journal of Econometrics 93, 345-368.

        Webb, M. D. (2023). Reworking wild bootstrap-based inference for clustered errors. Canadian
        Journal of Economics 56, 839-858.

        Examples
        --------
        >>> robust = model.fit_robust(draws=199)
        >>> robust.tests[0].pval
        0.005
        """
        grid, bootstrap = Grid.parse("exact", trim), Bootstrap.of(draws, seed, n_jobs, progress)
        options = switch("time_effects", time_effects), switch("correct_lags", correct_lags)

        def stage(count: int) -> Stage:
            return Stage(self._sample.for_robust(max(count, 1), *options), grid, count, bootstrap)

        if n_thresholds == "auto":
            return _warned(analyse(choose(stage)))
        count = whole_number("n_thresholds", n_thresholds, 0, MOST_THRESHOLDS)
        return _warned(analyse(stage(count)))

    def fit_smooth(
        self,
        trim: float = 0.05,
        time_effects: bool = True,
        draws: int = 999,
        seed: Seed = 1,
        n_jobs: int = 1,
        *,
        correct_lags: bool = True,
        progress: bool = True,
    ) -> SmoothResults:
        """Let the slopes change gradually, along a logistic curve in the threshold variable.

        This is the panel smooth transition regression of González, Teräsvirta and van Dijk, with
        the model's factors. The search is global. It takes widths from 1/16 to 8 interquartile
        ranges of the threshold variable, and the jump. Tests and intervals are made as in
        `fit_robust`.

        Parameters
        ----------
        trim : float
            The place lies between this quantile of the threshold variable and its mirror.
        time_effects, draws, seed, n_jobs, correct_lags, progress
            As in `fit_robust`.

        Returns
        -------
        SmoothResults
            With its tests of no transition and of a jump.

        Raises
        ------
        InputError
            If the model has a kink, or the threshold variable has fewer than four values.

        Examples
        --------
        >>> smooth = model.fit_smooth(draws=199)
        >>> smooth.tests[0].pval, round(smooth.threshold, 1), smooth.width < 0.5
        (0.005, 0.5, True)
        """
        grid, bootstrap = Grid.parse("exact", trim), Bootstrap.of(draws, seed, n_jobs, progress)
        options = switch("time_effects", time_effects), switch("correct_lags", correct_lags)
        return _warned(fit_smoothly(self._sample.for_smooth(*options), grid, bootstrap))

    def fit_gmm(
        self,
        predetermined: Names | None = (),
        endogenous: Names | None = (),
        instruments: Names | None = (),
        *,
        method: Literal["forward", "seo-shin", "kremer"] = "forward",
        grid: str | int | Sequence[float] | None = None,
        trim: float | None = None,
        lags: tuple[int, int | None] | None = None,
        collapse: bool = False,
        draws: int = 999,
        seed: Seed = 1,
        n_jobs: int = 1,
        progress: bool = True,
    ) -> GMMResults:
        """Estimate one threshold by GMM, for columns that respond to the outcome.

        Earlier values serve as instruments, so the errors must not be serially correlated. A lag
        of the outcome is predetermined without being named, and is not averaged. Any other column
        that is not named is exogenous. The model keeps its own `time_effects`, and may not have
        `unit_slopes`.

        Parameters
        ----------
        predetermined : list of str
            Regressors, or the threshold variable, that may respond to past errors.
        endogenous : list of str
            Those that may respond to the present error too.
        instruments : list of str
            Outside instruments: columns that are not in the model. Rows that lack one are dropped.
        method : str
            "forward" takes forward deviations from the factors, with a few instruments that know
            of the regimes. It is this package's own, and rests on simulation. "seo-shin" is that
            of Stata's xthenreg and xtdpthresh, and "kremer" that of Kremer, Bick and Nautz. Those
            two ignore common factors, and need a model with ``averages=[]``.
        grid : str, int or list of float, optional
            As in `fit`; by default "q400", 100 and "exact" for the three methods. For "seo-shin",
            a number of points lies between the trimming quantiles. The first two methods also
            take a list of the candidates.
        trim : float, optional
            As in `fit`; by default 0.2 for "seo-shin", and otherwise 0.05.
        lags : (int, int or None), optional
            For a classic method, the nearest and the farthest lag that serve as instruments. By
            default, all that a column's timing allows.
        collapse : bool
            For "seo-shin", one instrument for each lag, in place of one for each lag and period.
            "kremer" always does so.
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
        GMMResults
            With its tests of no threshold and of the instruments.

        Raises
        ------
        InputError
            If there are too few periods or instruments, or the method does not suit the model.

        References
        ----------
        Seo, M. H. and Shin, Y. (2016). Dynamic panels with threshold effect and endogeneity.
        Journal of Econometrics 195, 169-186.

        Kremer, S., Bick, A. and Nautz, D. (2013). Inflation and growth: new evidence from a
        dynamic panel threshold analysis. Empirical Economics 44, 861-878.

        Examples
        --------
        >>> gmm = model.fit_gmm(predetermined=["debt"], draws=199)
        >>> gmm.tests[0].pval, gmm.n_instruments, gmm.n_equations
        (0.005, 13, 1200)
        """
        estimator = Estimator.of(method, grid, trim, lags, collapse)
        bootstrap, data = Bootstrap.of(draws, seed, n_jobs, progress), self._sample.data.branch()
        lists = [as_names(names) for names in (predetermined, endogenous, instruments)]
        if self._has_formula:
            from thresholdcce.formula.terms import Evaluator

            lists = [tuple(map(Evaluator(data).single, names)) for names in lists]
        timings = declared(self._sample.asked, *lists)
        sample = replace(self._sample, data=data).for_gmm(timings, lists[2])
        return _warned(fit_by_gmm(sample, estimator, bootstrap))

    def _fit_at(self, threshold: object, grid: Grid, n_thresholds: int) -> ThresholdResults:
        if grid.setting != "exact":
            raise InputError("Give either a grid to search or a threshold to fit at, not both.")
        typed = Grid.at(threshold).given
        if not 1 <= len(typed) <= MOST_THRESHOLDS or n_thresholds not in (1, len(typed)):
            raise InputError(
                f"threshold has {len(typed)} values. Give one to {MOST_THRESHOLDS}, and leave out "
                "n_thresholds."
            )
        sample = self._sample.for_thresholds(len(typed))
        arranged = Arranged(sample.panel)

        def estimates() -> tuple[float, ...]:
            with suppress(InputError):
                return Search(project(arranged), grid).thresholds(len(typed))
            return ()

        values = typed if sample.panel.kink else [meant(arranged, v, estimates) for v in typed]
        notes = [
            f"The threshold {given!r} was read as the observed value {value!r}, which rounds to "
            "it. Rows with that value lie in the regime below."
            for given, value in zip(typed, values, strict=True)
            if given != value
        ]
        sample = replace(sample, notes=sample.notes + notes)
        return ThresholdResults(sample, fit(arranged, Grid.at(values)))


def _warned(results: Kind) -> Kind:
    for message in results.warnings:
        warnings.warn(message, ThresholdWarning, stacklevel=3)
    return results
