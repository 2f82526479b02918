"""Forward deviations from the factors, by Givens rotations from a unit's last row to its first.

An equation is (v − a′v(later rows)) / √(1 + a′a), for the shortest a that cancels the factors.
Near a unit's end the later rows' factors are close to singular, which rotations do not mind.
"""

import numpy as np

from thresholdcce.estimator.factors import Factors
from thresholdcce.estimator.panel import Floats

_ROWS_AT_A_TIME = 30_000
_NEW_DIRECTION = 1e-9  # the least that an orthonormal factor must add to the later rows' span


def spread_forward(factors: Factors, table: Floats) -> None:
    """Replace each column Z by T′Z, where T takes the deviations.

    Z holds an equation's instrument in that equation's row. Rows that give none do not count.
    """
    start, places = factors.arranged.start, factors.places()
    step = max(1, _ROWS_AT_A_TIME // factors.arranged.panel.n_periods)
    for first in range(0, len(start) - 1 if len(table) else 0, step):
        own = start[first : first + step + 1]
        rows = own[:-1] + np.arange(np.diff(own).max())[:, None]  # place in the unit x unit
        seen = rows < own[1:]
        rows *= seen
        cos, sin = _rotations(factors.basis.take(places[rows], axis=1) * seen)
        values = table.take(rows, axis=1)
        carried = np.zeros((len(cos), len(table), len(own) - 1))
        for t in range(len(rows)):
            v = values[:, t]
            for j in reversed(range(len(cos))):
                c, s = cos[j, t], sin[j, t]
                carried[j], v = c * carried[j] - s * v, s * carried[j] + c * v
            values[:, t] = v
        table[:, own[0] : own[-1]] = values.transpose(0, 2, 1)[:, seen.T]


def _rotations(basis: Floats) -> tuple[Floats, Floats]:
    """Those that fold each row into the later rows' triangle; all factor x place x unit."""
    cos, sin = np.ones_like(basis), np.zeros_like(basis)
    triangle = np.zeros((len(basis), len(basis), basis.shape[2]))
    for t in reversed(range(basis.shape[1])):
        row = basis[:, t]
        for j in range(len(basis)):
            upper, lower, c, s = triangle[j, j:], row[j:], cos[j, t], sin[j, t]
            length = np.sqrt(upper[0] ** 2 + lower[0] ** 2)
            turns = length > _NEW_DIRECTION
            np.divide(upper[0], length, out=c, where=turns)
            np.divide(lower[0], length, out=s, where=turns)
            upper[:], lower[:] = c * upper + s * lower, c * lower - s * upper
    return cos, sin
