"""A panel arranged for the kernels: scaled, sorted once, and grouped by pattern of periods."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from thresholdcce.estimator import kernel
from thresholdcce.estimator.panel import Floats, Integers, Panel

# As a share of what sampling gives. Rounding a standardised column to two decimals leaves 0.003.
_LEAST_MOVEMENT = 0.01
_COARSEST = 0.1  # the same share, for an average that moves no more than its column's rounding


class Arranged:
    """Holds the kernels' view of a panel, and the scales that lead back to the user's units."""

    def __init__(self, panel: Panel) -> None:
        self.panel = panel
        self.start = np.require(panel.unit_start, np.int64, ["C", "W"])
        self.period = np.require(panel.period, np.uint32, ["C", "W"])
        self.uniform = panel.balanced and not panel.own  # all units have the same factors
        self.pattern, self.patterns = _patterns(panel)
        self.at = self.patterns[self.pattern, 1]

        # D'MD for the period dummies and the search's factors, once factors.py has needed it.
        self.dummies_left: Floats | None = None

        # Centring changes nothing once a constant is projected out, and it saves digits.
        columns = panel.averaged | panel.regressors
        self._scalings = {name: scaling(v, panel.has_constant) for name, v in columns.items()}
        self._y_scaling = scaling(panel.y, panel.has_constant)
        self.y_scale = self._y_scaling[1]
        for name in panel.lags:  # so that their slopes are the same in the kernels' units
            self._scalings[name] = self._y_scaling
        self.x_scales = {name: self._scalings[name][1] for name in panel.regressors}

        self.known = np.ones((len(panel.known), panel.n_periods))
        for factor, row in list(zip(panel.known, self.known, strict=True))[panel.has_constant :]:
            rescale(factor, scaling(factor, panel.has_constant), row)

    @cached_property
    def falling(self) -> Integers:
        """The rows from the highest z down."""
        return np.argsort(self.panel.z)[::-1].astype(np.uint32)

    @cached_property
    def falling_z(self) -> Floats:
        return self.panel.z[self.falling]

    def outcome(self, out: Floats | None = None) -> Floats:
        return rescale(self.panel.y, self._y_scaling, out)

    def scaled(self, names: Sequence[str], spare_rows: int = 0) -> Floats:
        """A new table of these regressors or averaged columns, and room for more."""
        table = np.empty((len(names) + spare_rows, self.panel.nobs))
        columns = self.panel.averaged | self.panel.regressors
        for name, row in zip(names, table, strict=False):
            rescale(columns[name], self._scalings[name], row)
        return table

    @cached_property
    def averages(self) -> Floats:
        """One that is only rounding noise is zero."""
        names = list(self.panel.averaged)
        sums = [self.by_period(self.scaled([name]))[0] for name in names]
        means = np.reshape(sums, (-1, self.panel.n_periods)) / self.present
        return self._without_noise(means, 0, lambda: self.scaled(names))

    def averages_with(self, changes: Floats) -> Floats:
        """Those, and the averages of these scaled columns."""
        means, names = self.by_period(changes) / self.present, list(self.panel.averaged)
        return self._without_noise(
            np.vstack([self.averages, means]),
            len(names),
            lambda: np.vstack([self.scaled(names), changes]),
        )

    def _without_noise(self, means: Floats, first: int, columns: Callable[[], Floats]) -> Floats:
        """Clears each of means[first:] that adds only rounding to the factors before it.

        Sampling alone moves an average by the units' own spread over √N. One that moves far less
        was made not to, as by demeaning in each period, and what is left of it is no factor.
        """
        roots = np.sqrt(self.present)
        for j in range(first, len(means)):
            before = np.vstack([self.known, means[:j]])
            weighted, own = (before * roots).T, means[j] * roots
            shares = np.linalg.lstsq(weighted, own)[0]
            spare = max(len(roots) - len(before), 1)
            movement = np.linalg.norm(own - weighted @ shares) / spare**0.5
            # With few periods to spare, chance alone can leave little.
            floor = min(_LEAST_MOVEMENT, 1e-8 ** (1 / spare))
            shares = np.append(-shares[len(self.known) :], 1)
            coarse = min(_COARSEST, 1e-5 ** (1 / spare))
            if movement < coarse * np.abs(shares).sum():  # no spread can be larger than that sum
                noise = 2 * self._rounding(j)
                if movement >= max(floor * np.abs(shares).sum(), noise):
                    continue
                rest = (shares @ columns()[: j + 1])[None]
                self.defactor(rest, self.basis_of(before))
                spread = np.sqrt(np.mean(rest**2))
                if spread > 1e-6 and (
                    movement < floor * spread or movement < noise < coarse * spread
                ):
                    means[j] = 0
        return means

    def _rounding(self, average: int) -> float:
        """The error that few decimals leave in that scaled column, or else in a switching one."""
        panel, errors = self.panel, [0.0]
        for column in [*panel.averaged.values()][average : average + 1] or panel.switching.values():
            some = column[:: max(1, len(column) // 200)]
            for step in 10.0 ** -np.arange(8):
                if np.abs(some / step - np.round(some / step)).max() < 0.01:
                    errors.append(step / 12**0.5 / (column.std() or np.inf))
                    break
        return max(errors)

    def basis_of(self, factors: Floats, own: Sequence[str] = ()) -> Floats:
        """These series by period, made orthonormal on each pattern of periods.

        The regressors `own` join them, after the factors of the search.
        """
        basis = np.empty((len(factors) + len(own), self.patterns[:, 2].sum()))
        period, first = self.period, len(self.known) + len(self.panel.averaged)
        if own:  # then each unit is a pattern, and each row a period of its own
            for row, series in zip(
                [*basis[:first], *basis[first + len(own) :]], factors, strict=True
            ):
                series.take(period, out=row)
            basis[first : first + len(own)] = self.scaled(own)
            factors, period = basis, np.arange(len(period), dtype=np.uint32)
        kernel.extend_bases(factors, period, self.patterns, 0, basis, np.zeros(len(basis)))
        return basis

    def defactor(self, table: Floats, basis: Floats) -> None:
        """Projects each unit's basis out of these columns, in place."""
        kernel.defactor(table, self.start, basis, self.at, np.zeros(len(basis)))

    @cached_property
    def present(self) -> Floats:
        """The number of units in each period."""
        return np.bincount(self.period).astype(float)

    def by_period(self, table: Floats) -> Floats:
        """The sums of each column."""
        panel = self.panel
        if panel.balanced:
            return np.ones(panel.n_units) @ table.reshape(-1, panel.n_units, panel.n_periods)
        period = self.period.astype(np.intp)  # or else bincount converts it for each column
        return np.reshape([np.bincount(period, column) for column in table], (-1, panel.n_periods))

    @cached_property
    def falling_in_unit(self) -> Integers:
        """Each unit's own row numbers in the order of `falling`, ties included."""
        keys = np.empty(self.panel.nobs, dtype=np.uint32)
        keys[self.falling] = np.arange(len(keys), dtype=np.uint32)
        lengths, order = np.diff(self.start), np.empty_like(keys)
        if self.panel.balanced:
            return np.argsort(keys.reshape(len(lengths), -1)).astype(np.uint32).ravel()
        for length in np.unique(lengths):  # many short sorts, which stay in the cache
            rows = self.start[:-1][lengths == length, None] + np.arange(length)
            order[rows] = np.argsort(keys[rows])
        return order

    def rows_above(self, thresholds: Floats | float) -> Integers:
        return self.panel.nobs - np.searchsorted(self.falling_z[::-1], thresholds, side="right")


def scaling(column: Floats, centre: bool) -> tuple[float, float]:
    """The level and the root mean square about it; zero for a column constant to rounding."""
    largest = max(column.max(), -column.min()) or 1.0
    unit = 2.0 ** (np.frexp(largest)[1] - 1)  # exact to divide by, and squares cannot overflow
    values = column / unit
    level = values.mean() if centre else 0.0
    values -= level
    spread = np.sqrt(np.einsum("i,i", values, values) / len(values))
    return float(level * unit), float(spread * unit) if spread > 1e-14 else 0.0


def rescale(column: Floats, by: tuple[float, float], out: Floats | None = None) -> Floats:
    out = np.subtract(column, by[0], out=out)
    out *= 1 / by[1] if by[1] else 0.0
    return out


def _patterns(panel: Panel) -> tuple[Integers, Integers]:
    """Units seen in the same periods share a pattern, and so a basis of the factors.

    Gives each unit's pattern, and the table of patterns that kernel.extend_bases describes.
    """
    if panel.own:
        start = panel.unit_start.astype(np.int64)
        return np.arange(panel.n_units), np.column_stack([start[:-1], start[:-1], np.diff(start)])
    if panel.balanced:
        return np.zeros(panel.n_units, dtype=np.int64), np.array([[0, 0, panel.n_periods]])
    seen = np.zeros((panel.n_units, -(-panel.n_periods // 64) * 64), dtype=bool)
    seen[panel.unit_of_row(), panel.period] = True
    packed = np.packbits(seen, axis=1)
    keys = packed.view(np.uint64 if packed.shape[1] == 8 else f"V{packed.shape[1]}").ravel()
    _, first_unit, pattern = np.unique(keys, return_index=True, return_inverse=True)
    lengths = np.diff(panel.unit_start)[first_unit]
    table = [panel.unit_start[first_unit], np.cumsum(lengths) - lengths, lengths]
    return pattern.astype(np.int64), np.column_stack(table).astype(np.int64)
