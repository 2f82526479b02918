"""What follows from any fit: effects, predictions and the long run."""

import warnings
from collections.abc import Hashable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from thresholdcce.arguments import finite_number
from thresholdcce.errors import InputError, ThresholdWarning
from thresholdcce.results import effects
from thresholdcce.results.effects import Effect
from thresholdcce.results.estimates import Estimated
from thresholdcce.results.long_run import effect_weights, lag_weights
from thresholdcce.results.prediction import predict
from thresholdcce.results.sums import in_the_long_run, linear


class Implications(Estimated):
    def effect(
        self,
        name: Hashable,
        start: float | None = None,
        end: float | None = None,
        *,
        at: float | None = None,
        level: float = 0.95,
    ) -> Effect:
        """The change in the fitted outcome as one column moves, with the others at their means.

        A move of the threshold variable includes the crossing of the threshold in every switching
        term. The column's own powers, logs and interactions move with it. With a lag of the
        outcome, it is the change in the same period; see `long_run`.

        Parameters
        ----------
        name : str
            A regressor, or the threshold variable.
        start, end : float, optional
            Its two values, on the scale on which it enters the model. By default its quartiles.
        at : float, optional
            The value of the threshold variable, if another column moves. By default its mean.
        level : float
            The confidence level.

        Returns
        -------
        Effect
            With its interval.

        Examples
        --------
        >>> round(res.effect("cash", 0, 1, at=1.5).estimate, 1)
        1.0
        """
        (name, column), z = effects.column_of(self._sample, name), self._fit.panel.z
        if (start is None) != (end is None):
            raise InputError("Give both ends of the move, or neither for the quartiles.")
        if at is not None and name == str(self._spec.threshold):
            raise InputError(f"{name!r} is the threshold variable, and moves. Leave out at=.")
        ends = effects.quartiles(column) if start is None else (start, end)
        start, end = map(finite_number, ("start", "end"), ends)
        at = float(z.mean()) if at is None else finite_number("at", at)
        for text in effects.doubts(self._sample, name, np.array([start, end]), np.array([at])):
            warnings.warn(text, ThresholdWarning, stacklevel=2)
        return effects.effect_of(self, name, start, end, at, level)

    def marginal_effects(
        self, name: Hashable, at: ArrayLike | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """One column's slope at each value of the threshold variable, with its interval.

        The threshold variable's own slope includes that of a smooth transition, with the other
        switching regressors at their means. It leaves out a jump, which `effect` includes.

        Parameters
        ----------
        name : str
            A regressor, or the threshold variable.
        at : float or list of float, optional
            Values of the threshold variable. By default, about a hundred from its 1st percentile
            to its 99th.
        level : float
            The confidence level, at each value on its own.

        Returns
        -------
        pandas.DataFrame
            A row for each value, with the columns of `to_frame`.

        Examples
        --------
        >>> res.marginal_effects("cash", at=[0, 1])["estimate"].round(1).tolist()
        [0.2, 1.0]
        """
        name, z = effects.column_of(self._sample, name)[0], None
        if at is not None:
            z = np.array([finite_number("at", own) for own in np.ravel(at).tolist()])
        found = effects.slopes_of(self, name, z, level)
        values = found.index.to_numpy()
        for text in effects.doubts(self._sample, name, values[:0], values):
            warnings.warn(text, ThresholdWarning, stacklevel=2)
        return found

    def predict(self, rows: pd.DataFrame) -> pd.Series:
        """The fitted outcome at other values of the regressors.

        The factors, the loadings and the time effects stay as they were fitted.

        Parameters
        ----------
        rows : pandas.DataFrame
            With the unit, the time and the model's columns; not the outcome, unless a formula lags
            it. A lag comes from these rows, or else from the model's data. A unit and a period may
            come several times, and need not have met in the sample.

        Returns
        -------
        pandas.Series
            On the index of the rows, and NaN where one has a missing value.

        Raises
        ------
        InputError
            For a unit or a period that the sample lacks.

        Examples
        --------
        >>> gain = res.predict(firms.assign(cash=firms["cash"] + 1)) - res.fitted_values
        >>> gain.groupby(res.regime).mean().round(1).tolist()
        [0.2, 1.0]
        """
        return predict(self._sample, self._fit, rows)

    def long_run(self, level: float = 0.95) -> pd.DataFrame:
        """With a lag of the outcome: each slope's effect once the outcome has settled.

        That is the slope, with those of the regressor's own lags, over one less the slopes of the
        outcome's lags. Errors are the delta method's.

        Parameters
        ----------
        level : float
            The confidence level.

        Returns
        -------
        pandas.DataFrame
            A row for each of `params` but the lags, and ``NAME:total_above`` for the whole slope
            above a threshold. Its columns are "estimate", "std_error", "pvalue", "lower" and
            "upper".

        Raises
        ------
        InputError
            Without a lag, if a lag also enters in another form, such as an interaction, or if the
            interval of the lags' sum reaches 1.

        Examples
        --------
        >>> dynamic = ThresholdCCE.from_formula(
        ...     "invest ~ cash | debt + lag(invest)", firms, threshold="debt"
        ... )
        >>> dynamic.fit_robust(draws=99).long_run().loc["cash:above", "estimate"].round(1).item()
        0.8
        """
        lags = lag_weights(self._sample, self._names)
        persistence = self._infer(linear(lags[None]), level).iloc[0]
        if persistence["upper"] >= 1:
            raise InputError(
                f"The lags' slopes sum to {persistence['estimate']:.3f}, with an interval that "
                "reaches 1. A shock may then never die out, so there is no long run to report."
            )
        effects = effect_weights(self._sample, len(self.thresholds))
        quantities = in_the_long_run(np.array([*effects.values()]), lags)
        return self._infer(quantities, level).set_axis([*effects])
