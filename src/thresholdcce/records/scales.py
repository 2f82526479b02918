"""Transformations of a variable, and the way back."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def transform(kind: str, values: ArrayLike) -> NDArray[np.float64]:
    """NaN where the transformation is not defined."""
    x = np.asarray(values, dtype=float)
    if kind == "partial_log":
        return np.where(x <= 1, x - 1, np.log(np.maximum(x, 1)))
    return np.log(np.where(x > 0, x, np.nan)) if kind == "log" else x


def restore(kind: str, values: ArrayLike) -> NDArray[np.float64]:
    x = np.asarray(values, dtype=float)
    if kind == "partial_log":
        return np.where(x <= 0, x + 1, np.exp(x))
    return np.exp(x) if kind == "log" else x
