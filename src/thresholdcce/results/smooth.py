"""A model whose slopes change smoothly."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from thresholdcce.arguments import switch, whole_number
from thresholdcce.errors import InputError
from thresholdcce.estimator.change import SPEED_TIMES_WIDTH
from thresholdcce.estimator.grid import Grid
from thresholdcce.estimator.lagged_search import smooth_search_for
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.projection import Projection, project
from thresholdcce.inference import pstr, smooth
from thresholdcce.inference.drawn import Drawn
from thresholdcce.inference.wild import Wild
from thresholdcce.panel.sample import Sample
from thresholdcce.records.fit import Fit, TaylorTest, TransitionRecord
from thresholdcce.results.bootstrap import Bootstrap, progress_bar
from thresholdcce.results.bootstrapped import BootstrappedResults, bootstrap_warnings
from thresholdcce.results.effects import slopes_of
from thresholdcce.results.recording import record_of_test, slope_record
from thresholdcce.results.smooth_warnings import bound_warnings
from thresholdcce.results.tests import FixedDesignTest, HypothesisTest
from thresholdcce.results.threshold_count import powerless
from thresholdcce.results.warnings import many_singular
from thresholdcce.wording import counted

MOST_ORDERS = 3
LOW_MIDDLE_HIGH = (0.1, 0.5, 0.9)  # the quantiles of z at which a summary gives the slopes


@dataclass(frozen=True, eq=False, repr=False)
class SmoothResults(BootstrappedResults):
    """A model whose slopes change smoothly, as `ThresholdCCE.fit_smooth` returns it.

    `threshold` is the place of the transition, where half of the change has happened. `params` has
    the slopes far below it, and each ``NAME:above`` is a whole change. If the transition is wide,
    no row lies that far out, and these are poorly pinned down. The slope at a given value of the
    threshold variable is not, so report that: `marginal_effects` and `plot_effects` give it.

    `cov` and `std_errors` are the jackknife's, and allow for the error in the place and the width
    unless the change is abrupt. `conf_int` and `pvalues` also reach over other transitions that fit
    about as well.

    Attributes
    ----------
    tests : tuple of FixedDesignTest
        ``tests[0]`` tests for no transition. There is no other.
    """

    _jump_test: Drawn
    _bounds: tuple[smooth.Bound, ...]
    _ssr: float

    @property
    def width(self) -> float:
        """The stretch of the threshold variable over which the change goes from 10% to 90%.

        It is zero if a jump fits best.
        """
        return self._fit.change.width

    @property
    def speed(self) -> float:
        """The literature's slope parameter γ, which is 2 ln 9 / `width`. Infinite for a jump."""
        return SPEED_TIMES_WIDTH / self.width if self.width else np.inf

    @property
    def bounds(self) -> tuple[str, ...]:
        """The bounds of the search at which the best fit lies. `warnings` says what each means.

        The width may be the least ("abrupt") or the greatest ("linear"), and the place the
        "lowest" or the "highest". At a minimum inside the bounds, this is empty.
        """
        return self._bounds

    @property
    def criterion(self) -> float:
        """The SSR that the search minimised. Without averages it is `resid_ss`."""
        return self._ssr

    def jump_test(self) -> FixedDesignTest:
        """Test that a jump is enough, with draws from the best jump.

        Returns
        -------
        FixedDesignTest
            A small p-value says that the change is gradual.

        Examples
        --------
        >>> smooth.jump_test().pval > 0.05
        True
        """
        test = self._bootstrap.test(self._jump_test, "a jump is enough", "a smooth transition")
        return test._made(self, "jump")

    def taylor_test(
        self, order: int = 1, *, remaining: Hashable | None = None, clustered: bool = True
    ) -> HypothesisTest:
        """The literature's test of linearity, or of no remaining nonlinearity.

        It adds to the linear model the switching columns times powers of the threshold variable.
        Its p-value is asymptotic, so prefer ``tests[0]`` unless your readers expect this one.

        Parameters
        ----------
        order : int
            The highest power: 1, 2 or 3.
        remaining : str, optional
            Test the fitted transition instead, against a second one in this column, which may be
            the threshold variable again. It adds all the fit's columns times powers of that one.
        clustered : bool
            The form that is clustered by unit or cluster, HAC_X in R's PSTR. Otherwise LM_X, which
            needs independent errors of one variance.

        Returns
        -------
        HypothesisTest
            Its statistic is chi-squared.

        Raises
        ------
        InputError
            With corrected lags, or if the test adds no terms, or more than the units can measure.

        Examples
        --------
        >>> smooth.taylor_test().pval < 0.05 < smooth.taylor_test(remaining="cash").pval
        True
        """
        order = whole_number("order", order, 1, MOST_ORDERS)
        clustered = switch("clustered", clustered)
        projection, form = self._uncorrected("The Taylor tests"), "HAC" if clustered else "LM"
        if remaining is None:
            found, null = pstr.linearity_test(projection, order), "linearity"
        else:
            found = pstr.remaining_test(projection, self._fit, self._column(remaining), order)
            null = f"no nonlinearity remains in {remaining}"
        if (statistic := found.hac if clustered else found.lm) is None:
            raise InputError(
                f"The test adds {counted(found.df, 'term')}, which is too many for the units or "
                "clusters that bear on them. Try a lower order, or clustered=False."
            )
        null, p_value = f"{null} (order {order}, {form})", float(chdtrc(found.df, statistic))
        return HypothesisTest(null, statistic, p_value, found.df)._made(self)

    def sandwich_errors(self) -> pd.Series:
        """The literature's standard errors, as R's PSTR prints them.

        They rest on the full Hessian, and are clustered by unit or cluster. For the place, prefer
        `confidence_set`.

        Returns
        -------
        pandas.Series
            For "speed" and "place". Without averages and unit slopes, `params` come first.

        Raises
        ------
        InputError
            If the fit lies at a bound of the search, where they do not hold, or has corrected lags.

        Examples
        --------
        >>> firms["gradual"] = firms["invest"] + firms["cash"] * np.tanh(firms["debt"] - 0.5)
        >>> gradual = ThresholdCCE(firms, "gradual", ["cash"], ["debt"], threshold="debt")
        >>> gradual.fit_smooth(draws=99).sandwich_errors()["place"].item() < 0.1
        True
        """
        if self._bounds:
            raise InputError(
                "The speed and the place have standard errors only at a minimum inside the bounds "
                "of the search, and this fit lies at one. Report confidence_set(), and see "
                "`warnings`."
            )
        found = pstr.sandwich_errors(self._uncorrected("The sandwich errors"), self._fit)
        panel, errors = self._fit.panel, [found.speed, found.place]
        names = ["speed", "place"]
        if not (panel.averaged or panel.own):  # then the search's slopes are the reported ones
            names, errors = [*self._names, *names], [*found.slopes, *errors]
        return pd.Series(errors, names, name="std_error")

    def _uncorrected(self, what: str) -> Projection:
        if self._fit.panel.lags:
            raise InputError(
                f"{what} rest on least squares, which is biased with a lag of the outcome. To get "
                "them all the same, as other programs do, fit with correct_lags=False."
            )
        return project(self._fit.arranged)

    def _column(self, name: Hashable) -> Floats:
        data, rows = self._sample.data.branch(), self._sample.rows
        values = data.numbers(name)[rows]
        if (missing := np.flatnonzero(np.isnan(values))).size:
            raise InputError(
                f"{name!r} is missing in {counted(missing.size, 'row')} of the fit, such as "
                f"{data.describe(rows[missing[0]])}. Drop those rows, and fit again."
            )
        if not np.ptp(values):
            raise InputError(f"{name!r} is constant, so nothing can change with it.")
        return values

    @cached_property
    def _classical(self) -> tuple[list[TaylorTest], pstr.Sandwich | None]:
        """The literature's tests and errors that a summary shows, as far as they exist."""
        fit, tests = self._fit, []
        if fit.panel.lags:
            return [], None
        projection = project(fit.arranged)
        for order in range(1, MOST_ORDERS + 1):
            with suppress(InputError):  # the model may hold all its terms
                tests.append(_taylor_record(False, order, pstr.linearity_test(projection, order)))
        with suppress(InputError):
            found = pstr.remaining_test(projection, fit, fit.panel.z, 1)
            tests.append(_taylor_record(True, 1, found))
        return tests, None if self._bounds else pstr.sandwich_errors(projection, fit)

    def _record(self, level: float = 0.95, scaled: bool = False, figures: bool = False) -> Fit:
        record, (tests, sandwich) = super()._record(level, scaled, figures), self._classical
        record.analysis, model = "smooth", record.model
        at = np.quantile(self._fit.panel.z, LOW_MIDDLE_HIGH)
        # A level that changes gradually gives z a slope, whether it is a regressor or not.
        names = model.switching + [model.threshold] * (model.regime_intercept and self.width > 0)
        record.tests.append(record_of_test(self.jump_test()))
        record.transition = TransitionRecord(
            self.width,
            self.speed if self.width else None,
            list(self._bounds),
            sandwich.place if sandwich else None,
            sandwich.speed if sandwich else None,
            list(tests),
            at.tolist(),
            {
                name: [slope_record(row) for _, row in slopes_of(self, name, at, level).iterrows()]
                for name in dict.fromkeys(names)
            },
        )
        return record


def _taylor_record(remaining: bool, order: int, found: pstr.Taylor) -> TaylorTest:
    lm, hac, df = found
    p_value = None if hac is None else float(chdtrc(df, hac))
    return TaylorTest(remaining, order, df, lm, float(chdtrc(df, lm)), hac, p_value)


def fit_smoothly(sample: Sample, grid: Grid, bootstrap: Bootstrap) -> SmoothResults:
    panel = sample.panel
    search = smooth_search_for(project(Arranged(panel)), grid)
    total = smooth.count_steps(search) * bootstrap.draws
    with progress_bar("Smooth transition", total, bootstrap.progress) as advance:
        wild = Wild(panel, bootstrap.draws, bootstrap.entropy)
        step = partial(advance, bootstrap.draws)
        drawn = smooth.bootstrap_transition(search, wild, bootstrap.threads, step)
    nearby = [*smooth.nearby_transitions(search)]
    (fit, alone), bounds = smooth.jackknife_transition(search), smooth.bounds_reached(search)
    warnings = (
        *(
            [*many_singular(search.singular, "transition")]
            or many_singular(np.isnan(search.jumps.ssr), "best jump")
        ),
        *bound_warnings(bounds, str(sample.spec.threshold), fit.change.width),
        *bootstrap_warnings(panel, bootstrap.draws, alone),
        *powerless(panel),
    )
    ssr = (search.jumps.null_ssr - search.best.gain) * fit.arranged.y_scale**2
    shared = sample, fit, (), (drawn.cutoffs,), (fit.estimate, *nearby), bootstrap, warnings
    results = SmoothResults(*shared, drawn.jump, (*bounds,), float(ssr))
    test = bootstrap.test(drawn.no_transition, "no transition", "one, smooth or abrupt")
    return replace(results, tests=(test._made(results, "wild"),))
