"""Checks on numbers that a caller passes in."""

import warnings
from numbers import Integral, Real

import numpy as np

from thresholdcce.errors import InputError, ThresholdWarning


def finite_number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(float(value)):
        raise InputError(f"{name} is {value!r}, but must be a finite number.")
    return float(value)


def whole_number(name: str, value: object, least: int, most: int | None = None) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if number >= least and (most is None or number <= most):
            return number
    span = f"of at least {least}" if most is None else f"from {least} to {most:,}"
    raise InputError(f"{name} is {value!r}, but must be a whole number {span}.")


def switch(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} is {value!r}, but must be True or False.")
    return bool(value)


def lenient_switch(name: str, value: object) -> bool:
    """For switches that have always taken any true or false value, such as 1, 0 and None."""
    if not isinstance(value, str) or not value:
        return bool(value)
    if value.strip().lower() not in ("yes", "y", "true", "on", "1"):
        return switch(name, value)
    message = f"{name} is the text {value!r}, which was read as True. Pass True or False."
    warnings.warn(message, ThresholdWarning, stacklevel=4)
    return True


def confidence_level(name: str, value: object) -> float:
    number = finite_number(name, value)
    if not 0.5 <= number < 1:
        raise InputError(
            f"{name} is {value!r}, but must be from 0.5 to below 1. For 95%, use 0.95."
        )
    return number


def generator(seed: object) -> np.random.Generator:
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    return np.random.default_rng(whole_number("seed", seed, 0))


def in_single_precision(typed: float) -> float | None:
    """The number as Stata would store it, if it was typed with no more digits than that keeps."""
    with np.errstate(over="ignore"):
        single = np.float32(typed)
    return float(single) if float(str(single)) == typed else None
