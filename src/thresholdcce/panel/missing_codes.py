"""Spots a number that stands for a missing value, such as -999."""

import re

import numpy as np

from thresholdcce.estimator.panel import Floats

_SAMPLE = 2_000
_CODE = re.compile(r"-9|-?(9+[789]|8{2,}|7{2,})(\.9+)?|-9\.9+|-6{2,}")
_BOUNDS = (0, 1, 100)  # where amounts, shares and percentages pile up


def suspect_codes(values: Floats, low: float, high: float) -> list[tuple[float, int]]:
    """Those of a column's two extremes that stand apart from all else, and how often they occur."""
    found = []
    sample = np.unique(values[:: len(values) // _SAMPLE | 1])
    for extreme in dict.fromkeys((low, high)):
        # A value near the extreme clears it, and a sample nearly always holds one.
        if extreme not in _BOUNDS and _stands_apart(extreme, sample):
            count = int(np.count_nonzero(values == extreme))
            often = count >= (3 if not _is_code(extreme) else 2 if abs(extreme) < 999 else 1)
            if often and _stands_apart(extreme, np.unique(values)):
                found.append((extreme, count))
    return found


def _is_code(value: float) -> bool:
    return bool(_CODE.fullmatch(f"{value:.15g}" if value % 1 == 0 else f"{value:.7g}"))


def _stands_apart(extreme: float, distinct: Floats) -> bool:
    rest = distinct[~np.isnan(distinct) & (distinct != extreme)]
    while len(rest) and abs(rest[0]) > 50 and _is_code(rest[0]):  # -999 beside -998 or -99
        rest = rest[1:]
    while len(rest) and abs(rest[-1]) > 50 and _is_code(rest[-1]):
        rest = rest[:-1]
    if len(rest) < 2:
        return False
    gap = max(rest[0] - extreme, extreme - rest[-1])
    if not _is_code(extreme):
        return len(rest) >= 10 and gap > 5 * (rest[-1] - rest[0])
    tail = len(rest) // 20
    return gap > rest[-1 - tail] - rest[tail] or (extreme <= -9 and rest[0] >= 0)
