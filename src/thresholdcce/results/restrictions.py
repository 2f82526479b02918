"""The Wald test of linear restrictions, written as text or as a matrix."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, fdtrc

from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.slopes import wald_statistics
from thresholdcce.estimator.solution import Estimate
from thresholdcce.results.tests import HypothesisTest
from thresholdcce.wording import suggest


def wald_test(
    names: list[str],
    estimates: Sequence[Estimate],
    df: int | None,
    restriction: str | Sequence[str] | ArrayLike,
    value: ArrayLike | None,
) -> HypothesisTest:
    """Like a slope's, the p-value is the largest at any of the estimates. With `df`, it is F's."""
    parts = [restriction] if isinstance(restriction, str) else restriction
    if isinstance(parts, Sequence) and parts and all(isinstance(part, str) for part in parts):
        if value is not None:
            raise InputError("A restriction in text carries its own value, as in 'a + b = 1'.")
        null = ", ".join(map(str, parts))
        matrix, values = _parse(null, names)
    else:
        null, matrix = "R θ = q", np.atleast_2d(np.asarray(restriction, dtype=float))
        values = np.zeros(len(matrix)) if value is None else np.asarray(value, dtype=float).ravel()
        if matrix.shape != (len(values), len(names)):
            raise InputError(
                f"The restriction needs one column for each of the {len(names)} coefficients and "
                f"one value for each row, but has shape {matrix.shape} and {len(values)} values."
            )
    if not (np.isfinite(matrix).all() and np.isfinite(values).all()):
        raise InputError(f"The restriction {null!r} holds a number that is not finite.")
    statistics = [_statistic(matrix, values, own) for own in estimates]
    if np.isnan(statistics[0]):
        raise InputError(
            f"The restrictions {null!r} cannot be tested: one is empty or follows from the "
            "others, or there are more of them than the number of units allows. Test fewer."
        )
    least, count = float(np.nanmin(statistics)), len(values)
    if count == 1 and len({np.sign(matrix @ own.params - values)[0] for own in estimates}) > 1:
        least = 0.0  # it holds between two of them
    pval = fdtrc(count, df, least / count) if df else chdtrc(count, least)
    return HypothesisTest(null, statistics[0], float(pval), count)


def _statistic(matrix: Floats, values: Floats, estimate: Estimate) -> float:
    variance = matrix @ estimate.cov @ matrix.T
    gross = np.abs(matrix) @ np.sqrt(np.diag(estimate.cov))
    if not gross.all() or np.linalg.eigvalsh(variance / np.outer(gross, gross))[0] < 1e-13:
        return np.nan
    distance = (matrix @ estimate.params - values) / gross
    return float(wald_statistics(distance, variance / np.outer(gross, gross)))


def _parse(text: str, names: list[str]) -> tuple[Floats, Floats]:
    """Formulaic reads each side, once it is spelt with plain names, decimals and single signs."""
    from formulaic.errors import FormulaicError
    from formulaic.utils.constraints import LinearConstraints

    known = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    number = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
    plain = [f"b{index}" for index in range(len(names))]

    def respell(match: re.Match[str]) -> str:
        if match["unknown"]:
            hint = suggest(match["unknown"], names)
            raise InputError(f"There is no coefficient {match['unknown']!r}. {hint}")
        if match["signs"]:  # as in a * -2
            return f"{match[0][0]}({(-1) ** match['signs'].count('-')}){'*/'[match[0][0] == '/']}"
        if match["name"]:
            return plain[names.index(match["name"])]
        return np.format_float_positional(float(match[0]))

    pattern = rf"`?(?P<name>{known})`?(?![\w:.])|{number}|(?P<unknown>[^\W\d][\w:.]*)"
    rows = []
    for equation in re.sub(rf"{pattern}|[-+*/](?P<signs>(?:\s*[-+])+)", respell, text).split(","):
        # Its own reading of a = b = 0 would be the single restriction a - b = 0.
        sides = re.split("==?", equation if "=" in equation else f"{equation} = 0")
        try:
            read = [LinearConstraints.from_spec(side, plain) for side in sides]
            terms = [np.r_[own.constraint_matrix[0], own.constraint_values] for own in read]
        except (FormulaicError, ArithmeticError, LookupError, RuntimeError, SyntaxError) as error:
            raise InputError(
                f"{text!r} is empty or not a linear restriction. Write it like 'a + 2 * b = 1', "
                "with commas between several."
            ) from error
        rows += [left - right for left, right in pairwise(terms)]
    return np.array(rows)[:, :-1], np.array(rows)[:, -1]
