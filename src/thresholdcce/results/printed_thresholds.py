"""Thresholds as text, such that what is printed splits the sample alike when it is typed back."""

from collections.abc import Callable, Sequence

import numpy as np

from thresholdcce.arguments import in_single_precision
from thresholdcce.estimator.layout import Arranged

DIGITS = 6


def meant(arranged: Arranged, typed: float, estimates: Callable[[], Sequence[float]]) -> float:
    """The observed value that a typed threshold stands for, or else the typed one.

    That is the same number in single precision, as Stata stores it, or an estimate of which it is
    the rounding. `estimates` is called only if some observed value has that rounding.
    """
    z, above = arranged.falling_z, arranged.rows_above(typed)
    if not above or (above < len(z) and z[above] == typed):
        return typed
    nearest = float(z[above - 1])
    single = in_single_precision(typed)
    # A text file has single-precision numbers with eight digits or more.
    if single is not None and any(nearest == float(f"{single:.{n}g}") for n in range(8, 18)):
        return nearest
    if _rounded(nearest) == typed:
        return next((v for v in estimates() if v > typed and _rounded(v) == typed), typed)
    return typed


def printed(arranged: Arranged, value: float, estimates: Sequence[float]) -> str:
    """With six digits, or as many more as it takes."""
    for digits in range(DIGITS, 17):
        typed = float(text := f"{value:.{digits}g}")
        # Rounding to an estimate is forgiven on input, but other programs would not forgive it.
        readings = (meant(arranged, typed, tuple), meant(arranged, typed, lambda: estimates))
        if (arranged.rows_above(np.array(readings)) == arranged.rows_above(value)).all():
            return text
    return repr(float(value))


def _rounded(value: float) -> float:
    return float(f"{value:.{DIGITS}g}")
