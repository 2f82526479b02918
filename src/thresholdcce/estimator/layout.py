"""A panel arranged for the kernel: scaled, sorted once, and grouped by pattern of periods."""

import numpy as np

from thresholdcce.estimator import kernel
from thresholdcce.estimator.grid import Grid
from thresholdcce.estimator.panel import Floats, Integers, Panel


class Arranged:
    """Holds the kernel's view of a panel, and the scales that lead back to the user's units."""

    def __init__(self, panel: Panel) -> None:
        self.panel = panel
        self.k = len(panel.regressors)
        sources = [*panel.regressors.values(), panel.y]
        place = {id(column): index for index, column in enumerate(sources)}
        for column in panel.averaged:
            if place.setdefault(id(column), len(sources)) == len(sources):
                sources.append(column)

        # Centring changes nothing once a constant is projected out, and it saves digits.
        # It would change H, which therefore stays as it is.
        columns, scales = _standardise(sources, panel.nobs, panel.has_constant)
        switching, switching_scales = _standardise([*panel.switching.values()], panel.nobs, False)
        known, _ = _standardise([*panel.known], panel.n_periods, panel.has_constant)
        if panel.has_constant:
            known[0] = 1.0
        self.y_scale = scales[self.k]
        self.scales = np.concatenate([scales[: self.k], switching_scales])

        pattern, pattern_start = _patterns(panel)
        falling = np.argsort(-panel.z).astype(np.uint32)
        falling_unit = panel.unit_of_row()[falling]
        self.layout = kernel.Layout(
            columns=columns,
            averaged=np.array([place[id(column)] for column in panel.averaged], dtype=np.int64),
            switching=switching,
            known=known,
            z=np.require(panel.z, np.float64, ["C", "W"]),
            period=np.require(panel.period, np.uint32, ["C", "W"]),
            unit_start=np.require(panel.unit_start, np.int64, ["C", "W"]),
            pattern=pattern,
            pattern_start=pattern_start,
            falling_in_unit=_falling_in_unit(panel, falling, falling_unit),
            falling=falling,
            falling_unit=falling_unit,
            falling_z=panel.z[falling],
        )

    def workspace(self, grid: Grid) -> kernel.Workspace:
        panel, pattern_start = self.panel, self.layout.pattern_start
        n_switching, width = len(panel.switching), len(panel.names) + 1
        most_candidates = 2 + (panel.nobs if grid.mode == kernel.EXACT else grid.size)
        return kernel.Workspace(
            work=np.empty((width, panel.nobs)),
            shift=np.zeros(panel.n_units, dtype=np.int64),
            root=np.zeros(panel.n_units),
            factors=np.zeros((panel.n_factors, panel.n_periods)),
            present=np.zeros(panel.n_periods),
            basis=np.empty((panel.n_factors, pattern_start[-1])),
            built=np.zeros(len(pattern_start), dtype=np.int64),
            kept=np.empty(panel.nobs + 1, dtype=np.uint32),
            tile_rows=np.zeros((2, kernel.TILE), dtype=np.uint32),
            tile=np.zeros((n_switching + 1, kernel.TILE)),
            sums=np.zeros((n_switching, width, kernel.TILE)),
            totals=np.zeros((n_switching, width)),
            gain=np.empty(panel.nobs + 1),
            candidates=np.empty(most_candidates),
            splits=np.empty(most_candidates, dtype=np.uint32),
            zeros=np.zeros(panel.n_periods),
            spare=np.zeros(max(width, panel.n_factors)),
        )

    def factor(self, workspace: kernel.Workspace, weights: Floats, grid: Grid) -> kernel.Factored:
        """Run the kernel on each row of weights."""
        samples, size = len(weights), len(self.scales)
        out = kernel.Factored(
            threshold=np.empty(samples),
            n_candidates=np.empty(samples, dtype=np.int64),
            search_r=np.empty((samples, self.k + 1, self.k + 1)),
            slopes_r=np.empty((samples, size + 1, size + 1)),
            meat=np.empty((samples, size, size)),
        )
        kernel.estimate(self.layout, workspace, weights, grid.mode, grid.points(), out)
        return out


def _standardise(sources: list[Floats], size: int, centre: bool) -> tuple[Floats, Floats]:
    """Each column over its root mean square. One that is constant to rounding becomes zero."""
    table, scales = np.empty((len(sources), size)), np.ones(len(sources))
    for index, (source, column) in enumerate(zip(sources, table, strict=True)):
        largest = max(source.max(), -source.min()) or 1.0
        unit = 2.0 ** (np.frexp(largest)[1] - 1)  # exact to divide by, and squares cannot overflow
        np.divide(source, unit, out=column)
        if centre:
            column -= column.mean()
        spread = np.sqrt(np.einsum("i,i", column, column) / size)
        if spread > 1e-14:
            column /= spread
            scales[index] = unit * spread
        else:
            column[:] = 0.0
    return table, scales


def _patterns(panel: Panel) -> tuple[Integers, Integers]:
    """Each unit's pattern of periods, and where each pattern's rows begin."""
    if panel.balanced:
        return np.zeros(panel.n_units, dtype=np.int64), np.array([0, panel.n_periods])
    seen = np.zeros((panel.n_units, panel.n_periods), dtype=bool)
    seen[panel.unit_of_row(), panel.period] = True
    packed = np.packbits(seen, axis=1)
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, first_unit, pattern = np.unique(keys, return_index=True, return_inverse=True)
    lengths = np.diff(panel.unit_start)[first_unit]
    return pattern.astype(np.int64), np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])


def _falling_in_unit(panel: Panel, falling: Integers, falling_unit: Integers) -> Integers:
    """Each unit's own row numbers in the order of `falling`, ties included."""
    keys = falling_unit.astype(np.uint64) << 32
    keys |= np.arange(panel.nobs, dtype=np.uint64)
    keys.sort()  # several times faster than a stable argsort by unit
    rows = falling[keys.astype(np.uint32)]
    return rows - np.repeat(panel.unit_start[:-1].astype(np.uint32), np.diff(panel.unit_start))
