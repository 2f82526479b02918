"""Compares columns with the earlier values of the outcome, on some hundred rows of a sample."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np

from thresholdcce.estimator.panel import Flags, Floats, Integers, Panel
from thresholdcce.estimator.redundancy import is_dummy
from thresholdcce.panel.frame import IndexedFrame

LONGEST = 36  # the lags that are looked for
_PAIRS = 300  # of neighbouring rows
_LEAST = 10  # rows or pairs that count as evidence
_ROUNDING = 1e-3  # of the outcome's standard deviation
_IN_STEP = 0.9  # the rank correlation of changes from which a column is close to a lag


def spread(nobs: int, count: int) -> Integers:
    """Steps of the golden ratio spread the rows evenly over units and over periods."""
    return np.unique((np.arange(count) * 0.6180339887498949 % 1 * nobs).astype(int))


class Earlier:
    """Its methods take a column at `rows` of the panel.

    The outcomes come from the data, since the sample has lost a unit's first rows to the lag.
    """

    def __init__(self, data: IndexedFrame, y: Hashable, panel: Panel, rows: Integers) -> None:
        some = spread(panel.nobs - 1, _PAIRS)
        self.rows = np.union1d(some, some + 1)
        self._y, self._period = panel.y[self.rows], panel.period[self.rows]
        self._tolerance = _ROUNDING * panel.y.std()
        rows = rows[self.rows]
        self._follows = np.diff(data.unit[rows]) == 0  # whether the next row has the same unit
        self._adjacent = self._follows & (np.diff(self._period) == 1)
        place = np.empty(len(data.frame), dtype=np.int64)
        place[data.order] = np.arange(len(data.order))
        back = place[rows] - np.arange(1, LONGEST + 1)[:, None]
        earlier = data.order[np.maximum(back, 0)]
        values = data.numbers(y)[earlier]
        seen = (back >= 0) & (data.unit[earlier] == data.unit[rows]) & ~np.isnan(values)
        # For 1, 2, ... rows back in the unit: how many periods before, and the outcome.
        self._distance = (data.time.position[rows] - data.time.position[earlier]) * seen
        self._values = np.where(seen, values, np.nan)
        self._lags: dict[int, Floats] = {}

    def order_of(self, column: Floats) -> int | None:
        """If the column is a lag of the outcome."""
        for order in self._orders(column):
            seen = ~np.isnan(lag := self._lag(order))
            if self._same(column, lag)[seen].all() and self._moves(lag, seen):
                return order
        return None

    def is_by_row(self, column: Floats, order: int) -> bool:
        """Whether that lag reaches across gaps, as one by pandas' shift does."""
        back = min(order, LONGEST) - 1
        gaps = self._distance[back] > order
        return bool(gaps.any() and self._same(column, self._values[back])[gaps].all())

    def near(self, columns: dict[str, Floats]) -> set[str]:
        """Those that are a lag in most rows or to rounding, or that move much as a lag does."""
        found = {name for name, column in columns.items() if self._is_edited(column)}
        varied = [name for name, column in columns.items() if not is_dummy(column)]
        changes = np.array([self._changes(columns[name]) for name in varied])
        present = self._changes(self._y)
        for lag in self._usual_lags if varied else ():
            pairs = self._moving(lag, ~np.isnan(lag)) & self._adjacent
            if pairs.sum() < 3 * _LEAST:
                continue
            table = self._within_periods(np.vstack([self._changes(lag), present, changes]), pairs)
            with_lag, with_outcome = table[:2] @ table[2:].T
            # If a regressor explains most of the outcome, its own past resembles the outcome's.
            bar = max(_IN_STEP, np.abs(with_outcome).max() + 1 - _IN_STEP)
            found |= {name for name, own in zip(varied, with_lag, strict=True) if own > bar}
        return found

    def products(self, columns: dict[str, Floats], order: int) -> set[str]:
        """Those that are this lag times a dummy, a trait of the unit, or one of the columns."""
        found: set[str] = set()
        seen = ~np.isnan(lag := self._lag(order))
        if self._moves(lag, seen) < 2 * _LEAST:
            return found
        for name, column in columns.items():
            used = seen & (column != 0) & (lag != 0)
            cross = np.array([column[1:] * lag[:-1], column[:-1] * lag[1:]])
            in_step = np.abs(cross[0] - cross[1]) <= 1e-3 * np.abs(np.diff(lag) * column[1:])
            pairs = self._moving(lag, used)
            if pairs.sum() >= _LEAST and in_step[pairs].mean() > 0.8:
                found.add(name)
        table = np.reshape([column[seen] for column in columns.values()], (-1, seen.sum()))
        table, own = table - table.mean(axis=1, keepdims=True), lag[seen] - lag[seen].mean()
        for other in table:  # either part may have been centred first
            parts = np.array([np.ones(len(own)), own, other, own * other])
            if np.linalg.matrix_rank(parts[:3]) < 3:  # the lag times itself
                parts = parts[[0, 1, 3]]
            basis = np.linalg.qr(parts.T)[0]
            shares, total = (table @ basis) ** 2, np.sum(table**2, axis=1)
            explained = total - shares.sum(axis=1) < 1e-3 * shares[:, -1]
            found |= {*np.array([*columns])[explained & (shares[:, -1] > 1e-9 * total)].tolist()}
        return found

    def _same(self, column: Floats, other: Floats) -> Flags:
        return np.abs(column - other) <= self._tolerance

    def _orders(self, column: Floats) -> list[int]:
        """The distances at which it equals the outcome in half the rows."""
        orders, hits = np.unique(
            self._distance[self._same(column, self._values)], return_counts=True
        )
        distinct, counts = self._counts
        pairs = counts[np.searchsorted(distinct, orders)]
        return orders[(pairs >= _LEAST) & (2 * hits >= pairs)].tolist()

    @cached_property
    def _counts(self) -> tuple[Integers, Integers]:
        return np.unique(self._distance, return_counts=True)

    def _lag(self, order: int) -> Floats:
        if order not in self._lags:
            self._lags[order] = np.fmax.reduce(
                np.where(self._distance == order, self._values, np.nan)
            )
        return self._lags[order]

    def _moving(self, lag: Floats, rows: Flags) -> Flags:
        return self._follows & rows[1:] & rows[:-1] & (np.abs(np.diff(lag)) > self._tolerance)

    def _moves(self, lag: Floats, rows: Flags) -> int:
        """How often it changes from one of these rows to the next of the unit.

        A baseline outcome equals a lag in just one row of each unit, so it never does.
        """
        return int(np.count_nonzero(self._moving(lag, rows)))

    @cached_property
    def _usual_lags(self) -> list[Floats]:
        lags = map(self._lag, (1, 2, 3, 4, 12))
        return [lag for lag in lags if self._moves(lag, ~np.isnan(lag)) >= 3 * _LEAST]

    def _is_edited(self, column: Floats) -> bool:
        steps = np.diff(np.unique(column))
        for order in self._orders(column) if len(steps) >= _LEAST else ():
            same = self._same(column, lag := self._lag(order)) & ~self._same(column, self._y)
            if np.sum(same) > np.sum(~np.isnan(lag)) / 2 and self._moves(lag, same) >= _LEAST:
                return True
        return len(steps) > 0 and any(
            np.nanmax(np.abs(column - lag)) <= 0.501 * steps.min() <= np.ptp(column[~np.isnan(lag)])
            for lag in self._usual_lags
        )

    def _changes(self, column: Floats) -> Floats:
        """From each row to the next, as ranks of their distance from the period's median."""
        changes, ranks = np.diff(column), np.zeros(len(column) - 1)
        used = np.flatnonzero(self._adjacent & ~np.isnan(changes))
        used = used[np.lexsort([changes[used], self._period[1:][used]])]
        period, own = self._period[1:][used], changes[used]
        own -= own[
            (np.searchsorted(period, period) + np.searchsorted(period, period, "right")) // 2
        ]
        ordered = np.sort(own)
        ranks[used] = np.searchsorted(ordered, own) + np.searchsorted(ordered, own, "right")
        return ranks

    def _within_periods(self, table: Floats, pairs: Flags) -> Floats:
        """Of length one, and without what all units share: a few periods can agree by chance."""
        period, table = self._period[1:][pairs].astype(np.intp), table[:, pairs]
        counts = np.bincount(period)[period]
        table = table - [np.bincount(period, row)[period] / counts for row in table]
        return table / np.maximum(np.linalg.norm(table, axis=1, keepdims=True), 1e-9)
