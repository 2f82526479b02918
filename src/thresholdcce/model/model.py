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
from thresholdcce.panel.frame import IndexedFrame
from thresholdcce.panel.sample import Sample, take_sample
from thresholdcce.panel.specification import Names, Specification
from thresholdcce.results.base import Results, Seed
from thresholdcce.results.bootstrap import Bootstrap
from thresholdcce.results.least_squares import ThresholdResults
from thresholdcce.results.printed_thresholds import meant
from thresholdcce.results.robust import RobustResults, analyse
from thresholdcce.results.threshold_count import Stage, choose

Kind = TypeVar("Kind", bound=Results)


class ThresholdCCE:
    """Panel threshold regression with common factors (Ditzen, Karavias and Westerlund).

    Parameters
    ----------
    frame : one row for each unit and period, in any order. Rows with missing values are dropped
        and counted.
    y : the outcome.
    switching : regressors whose slope changes where the threshold variable exceeds the threshold.
    controls : regressors with one slope.
    threshold : the threshold variable. It need not be a regressor.
    unit, time : columns or index levels; by default, the two levels of the index.
    known : observed factors, on which each unit has its own loadings: "constant", "trend", or
        columns that are the same for all units.
    averages : columns whose cross-section averages stand in for the unobserved factors. By
        default all regressors; `[]` gives Hansen's (1999) fixed-effects estimator.
    regime_intercept : let the level of y shift at the threshold, as "const:above".
    time_effects : add a dummy for each period. They are not reported.
    kink : bend the slope of the threshold variable without a jump. It must be all that switches.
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
    ) -> "ThresholdCCE":
        """Build a model from `"y ~ switching | controls"`.

        Terms may use `log`, `exp`, `sqrt`, `I(...)`, `C(...)`, `a:b`, and `lag`, `lead` and
        `diff`, which stay within a unit and are missing across a gap. So may `threshold`,
        `known` and `averages`. A formula is run as Python code: pass only text that you trust.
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
        )

    def replace(self, **settings: Any) -> "ThresholdCCE":
        """A copy with other settings, on the same data."""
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
        grid : "exact" tries every observed value, 400 tries 400 equally spaced points, and
            "q100" tries the quantiles 1/100, 2/100, ...
        trim : candidates lie between this quantile of the threshold variable and its mirror. At
            least this share of the rows lies between two thresholds.
        threshold : skip the search, and fit the slopes at this value, or at these.
        n_thresholds : 1, 2 or 3.
        """
        candidates = Grid.parse(grid, trim)
        if n_thresholds == "auto":
            raise InputError("n_thresholds='auto' needs the tests of fit_robust(). Call that.")
        count = whole_number("n_thresholds", n_thresholds, 1, MOST_THRESHOLDS)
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
        progress: bool = True,
    ) -> RobustResults:
        """Exact search, with tests and intervals from a wild bootstrap and the jackknife.

        They allow for unequal variances, serial correlation, and shocks that units share.

        Parameters
        ----------
        trim : as in `fit`.
        n_thresholds : 1, 2 or 3, or "auto" to add thresholds while the test rejects at 5%.
        time_effects : overrides the model's own setting.
        draws, seed : of the bootstrap.
        n_jobs : threads, or -1 for all cores. It never changes the numbers.
        progress : show a bar during a long run on a terminal.
        """
        grid, bootstrap = Grid.parse("exact", trim), Bootstrap.of(draws, seed, n_jobs, progress)
        effects = switch("time_effects", time_effects)

        def stage(count: int) -> Stage:
            return Stage(self._sample.for_robust(count, effects), grid, count, bootstrap)

        if n_thresholds == "auto":
            return _warned(analyse(choose(stage)))
        count = whole_number("n_thresholds", n_thresholds, 1, MOST_THRESHOLDS)
        return _warned(analyse(stage(count)))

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
