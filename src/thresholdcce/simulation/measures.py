"""What is recorded of one simulated sample."""

from collections.abc import Iterable
from typing import Any

Settings = dict[str, Any]
Outcomes = dict[str, float]  # by measure; a cell reports the mean of each


def set_covers(pieces: Iterable[tuple[float, float]], true: float) -> float:
    # An open upper end is an observed value, and the truth may be one too.
    return float(any(low <= true < high or low == true for low, high in pieces))


def covers(interval: Iterable[float], true: float) -> float:
    low, high = interval
    return float(low <= true <= high)
