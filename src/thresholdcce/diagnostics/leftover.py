"""How much of the residuals is still common to the units, against what chance would give.

Averages only estimate the factors, so sharp tests of independence reject even a correct model.
This measures the size of what is left instead.
"""

from typing import NamedTuple

import numpy as np

from thresholdcce.estimator.factors import Factors
from thresholdcce.estimator.panel import Floats, Panel

SHIFTS = 99
TOO_MUCH = 2  # times the share by chance
EXPLAINED = 1.5  # likewise, once all periods have one variance


class Leftover(NamedTuple):
    share: float
    share_by_chance: float
    remains: bool | None  # None if the panel is too small for any share to be too much


def leftover_dependence(factors: Factors, resids: Floats, rng: np.random.Generator) -> Leftover:
    """`factors` are those that the residuals are free of."""
    found, arranged = _measure(factors, resids, rng), factors.arranged
    if found.remains:
        # One volatile period makes a large component too, even if the units are independent.
        spread = np.sqrt(arranged.by_period(resids[None] ** 2)[0] / arranged.present)
        even = resids / np.maximum(spread, 1e-6 * spread.max())[arranged.period]
        again = _measure(factors, factors.remove(even[None])[0], rng)
        if again.share < EXPLAINED * again.share_by_chance:
            return again
    return found


def _measure(factors: Factors, resids: Floats, rng: np.random.Generator) -> Leftover:
    panel = factors.arranged.panel
    unit, lengths = panel.unit_of_row(), np.diff(panel.unit_start)
    first, length = panel.unit_start[unit], lengths[unit]
    by_chance = []
    for _ in range(SHIFTS):
        # Turning a unit round in time keeps its own pattern, and breaks its tie to the others.
        shifted = first + (np.arange(panel.nobs) - first + rng.integers(lengths)[unit]) % length
        by_chance.append(common_share(panel, factors.remove(resids[None, shifted].copy())[0]))
    share, level = common_share(panel, resids), float(np.mean(by_chance))
    return Leftover(share, level, share > TOO_MUCH * level if TOO_MUCH * level < 1 else None)


def common_share(panel: Panel, resids: Floats) -> float:
    """The first principal component's share, with each unit scaled to length one."""
    table = np.nan_to_num(panel.wide(resids), copy=False)
    lengths = np.linalg.norm(table, axis=1)
    varies = lengths > 1e-12 * lengths.max()
    table = table[varies] / lengths[varies, None]
    cross = table @ table.T if len(table) < table.shape[1] else table.T @ table
    return float(np.linalg.eigvalsh(cross)[-1] / len(table))
