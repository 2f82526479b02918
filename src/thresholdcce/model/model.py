"""The model that users build."""

import warnings
from collections.abc import Hashable, Mapping

import pandas as pd

from thresholdcce.errors import InputError, ThresholdWarning
from thresholdcce.estimator.fit import fit
from thresholdcce.estimator.grid import Grid
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.panel import Floats
from thresholdcce.model.frame import IndexedFrame
from thresholdcce.model.results import ThresholdResults
from thresholdcce.model.sample import take_sample
from thresholdcce.model.specification import Names, Specification, as_names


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
    ) -> None:
        spec = Specification.of(
            y, switching, controls, threshold, known, averages, regime_intercept
        )
        self._set_up(IndexedFrame(frame, unit, time), spec, {})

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
    ) -> "ThresholdCCE":
        """Build a model from `"y ~ switching | controls"`.

        Terms may use `log`, `exp`, `sqrt`, `I(...)`, `C(...)`, `a:b`, and `lag`, `lead` and
        `diff`, which stay within a unit and are missing across a gap. So may `threshold`,
        `known` and `averages`. A formula is run as Python code: pass only text that you trust.
        """
        from thresholdcce.model.formula import Evaluator

        evaluator = Evaluator(IndexedFrame(data, unit, time))
        spec = Specification.of(
            *evaluator.formula(formula),
            evaluator.single(threshold),
            [evaluator.single(name) for name in as_names(known)],
            None if averages is None else [evaluator.single(name) for name in as_names(averages)],
            regime_intercept,
        )
        model = cls.__new__(cls)
        model._set_up(evaluator.data, spec, evaluator.derived)
        return model

    def _set_up(
        self, data: IndexedFrame, spec: Specification, derived: Mapping[Hashable, Floats]
    ) -> None:
        self._spec = spec
        self._sample = take_sample(data, spec, derived)
        self._arranged: Arranged | None = None

    def fit(
        self, grid: str | int = "exact", trim: float = 0.05, *, threshold: float | None = None
    ) -> ThresholdResults:
        """Estimate the threshold and the slopes.

        Parameters
        ----------
        grid : "exact" tries every observed value, 400 tries 400 equally spaced points, and
            "q100" tries the quantiles 1/100, 2/100, ...
        trim : candidates lie between this quantile of the threshold variable and its mirror.
        threshold : skip the search, and fit the slopes at this value.
        """
        candidates = Grid.parse(grid, trim)
        if threshold is not None:
            if candidates.setting != "exact":
                raise InputError("Give either a grid to search or a threshold to fit at, not both.")
            candidates = Grid.at(threshold)
        self._arranged = self._arranged or Arranged(self._sample.panel)
        results = ThresholdResults(self._spec, self._sample, fit(self._arranged, candidates))
        for message in results.warnings:
            warnings.warn(message, ThresholdWarning, stacklevel=2)
        return results
