"""A model's equations and instruments, in the one form that all three methods share.

If T turns rows into equations (deviations or differences) and Z has their instruments, the moments
of a column v are Z′Tv = (T′Z)′v. So only T′Z is kept, made orthonormal, and all else stays by row.
That weighs the moments by (Z′TT′Z)⁻¹, which is the first step of every method.
"""

import numpy as np

from thresholdcce import limits
from thresholdcce.errors import InputError
from thresholdcce.estimator.change import change_of
from thresholdcce.estimator.factors import Factors, orthonormalise, regress
from thresholdcce.estimator.kernel import FACTOR_FLOOR, unit_products
from thresholdcce.estimator.layout import Arranged, rescale, scaling
from thresholdcce.estimator.panel import Floats, Integers
from thresholdcce.estimator.singular import REGRESSOR_FLOOR, require_full_rank
from thresholdcce.estimator.slopes import users_slopes
from thresholdcce.gmm.problem import Estimator, History, Problem


class Equations:
    """Forward deviations. Columns are scaled as in estimator/, and a table has one in each row."""

    instruments: Floats  # T′Z, once `instrument` has been called

    def __init__(self, problem: Problem) -> None:
        self.problem, self.panel = problem, problem.panel
        self.arranged, self.change = Arranged(self.panel), change_of(self.panel)
        self.factors = Factors(self.arranged, self.arranged.averages, self.panel.time_effects)
        names = list(self.panel.regressors)
        self.y, self.x = self.arranged.outcome(), self.arranged.scaled(names)
        triangle = orthonormalise(self.factors.remove(np.vstack([self.x, self.y])))
        require_full_rank(self.arranged, triangle[:-1, :-1], names)
        if triangle[-1, -1] ** 2 <= FACTOR_FLOOR * self.panel.nobs:
            raise InputError(
                "The factors and regressors leave nothing of the outcome. Check that it varies "
                "within units, and is not computed from the regressors."
            )
        every = self.panel.names(1)
        self.to_user = users_slopes(
            self.arranged, self.change, every, slice(len(names), len(every))
        )
        leverages = np.sum(self.factors.basis**2, axis=0)[self.factors.places()]
        self.per_unit = np.add.reduceat(1 - leverages, self.arranged.start[:-1]).round()
        self.count = int(self.per_unit.sum())
        self.n_groups = self.panel.n_groups  # of units or clusters with equations
        self.differenced = problem.consecutive()  # rows whose difference from the last one counts

    def instrument(self, table: Floats) -> None:
        self.instruments = span(self.usable(table))

    def usable(self, table: Floats) -> Floats:
        """In place, the part of each column that an instrument may use.

        The averages' own error is a shock to all units, which errors by unit would miss. So with
        averages the time effects go even if the model has none, unless they are the whole column.
        """
        self.factors.remove(table)
        if self.panel.averaged and not self.panel.time_effects:
            subject, remedy = "A GMM fit with averages", "Use coarser periods, or no averages."
            periods = self.panel.n_periods
            limits.require_within(periods, limits.TIME_EFFECTS, subject, "periods", remedy)
            timed = Factors(self.arranged, self.arranged.averages, time_effects=True)
            for column in table:
                left = timed.remove(column.copy()[None])[0]
                if left @ left > REGRESSOR_FLOOR * len(left):
                    column[:] = left
        return table

    def without_time_effects(self, column: Floats) -> Floats:
        """In place. What a unit's factors explain may stay, since its instruments ignore that."""
        return self.factors.remove(column[None])[0] if self.panel.time_effects else column

    def by_unit(self, table: Floats, column: Floats) -> Floats:
        """The products of the table's columns with this one, in a row for each unit."""
        sums = np.empty((self.panel.n_units, len(table)))
        unit_products(table, column, self.arranged.start, sums)
        return sums

    def groups_in(self, rows: Integers) -> int:
        """How many units or clusters have any of these rows."""
        by_unit = np.bincount(self.panel.unit_of_row()[rows], minlength=self.panel.n_units)
        return int(np.count_nonzero(self.panel.by_group(by_unit * 1.0)))


def span(table: Floats) -> Floats:
    """An orthonormal basis, in place, of what is left of columns that had a mean square of one."""
    size = 0
    for column in table:
        regress(column, table[:size])
        if (square := column @ column) > REGRESSOR_FLOOR * len(column):
            np.divide(column, square**0.5, out=table[size])
            size += 1
    return table[:size]


def scaled(column: Floats, centre: bool) -> Floats:
    return rescale(column, scaling(column, centre))


def room_for(n_instruments: int, nobs: int) -> Floats:
    subject = f"A table of {n_instruments:,} instruments"
    remedy = "Use fewer instruments; a classic method can limit its lags, and collapse them."
    limits.require_within(n_instruments * nobs, limits.TABLE_CELLS, subject, "cells", remedy)
    return np.zeros((n_instruments, nobs))


def lagged_levels(
    problem: Problem,
    estimator: Estimator,
    history: History,
    values: Floats,
    nearest: int,
    rows: Integers,
) -> tuple[Floats, Integers]:
    """Earlier levels of a column of the history as instruments of these rows, 0 where missing.

    No lag is below `nearest`, whatever was asked. Also gives the rows that have any.
    """
    panel, seen = problem.panel, ~np.isnan(values)
    times, place = np.unique(history.time[seen], return_inverse=True)
    wide = np.full((panel.n_units, len(times)), np.nan)
    wide[history.unit[seen], place] = scaled(values[seen], centre=False)
    dates, date = np.unique(problem.time[rows], return_inverse=True)
    distance = np.subtract.outer(dates, times, dtype=np.int64)
    first, last = estimator.lags or (0, None)
    wanted = (max(first, nearest) <= distance) & (distance <= (np.inf if last is None else last))
    kinds = distance if estimator.collapse else np.arange(distance.size).reshape(distance.shape)
    kept = np.unique(kinds[wanted])
    table, served = room_for(len(kept), panel.nobs), np.zeros(len(rows), dtype=bool)
    units = panel.unit_of_row()[rows]
    for t, own in enumerate(wanted):
        levels = wide[np.ix_(units[date == t], own)]
        served[date == t] = ~np.isnan(levels).all(axis=1)
        table[np.searchsorted(kept, kinds[t, own]), rows[date == t, None]] = np.nan_to_num(levels)
    return table, rows[served]


def require_classic(problem: Problem, method: str) -> History:
    if problem.panel.averaged or len(problem.panel.known) != 1 or not problem.panel.has_constant:
        raise InputError(
            f"The method {method!r} removes each unit's constant and no other factor. Give "
            "averages=[] or --averages none, and no known factor but the constant; or use the "
            "default method, which allows for factors."
        )
    if timed := [name for name in problem.outside if problem.timings[name]]:
        raise InputError(
            f"The method {method!r} takes an outside instrument's present level as it stands. Give "
            f"{timed[0]!r} no timing, and lag it until that level is valid."
        )
    return problem.history()
