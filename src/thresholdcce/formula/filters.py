"""Filters such as `year >= 1990 and sector == 'a'`, which are parsed and never run as code."""

import ast
import operator
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce

import numpy as np
import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.formula import expressions
from thresholdcce.formula.calculator import Calculator
from thresholdcce.formula.dialects import QUOTED, translated, with_single_lags
from thresholdcce.formula.functions import SHIFTS
from thresholdcce.formula.needs import Needs
from thresholdcce.panel.frame import IndexedFrame
from thresholdcce.panel.repeats import Split
from thresholdcce.wording import counted

_EXAMPLE = "Write it as in \"year >= 1990 and sector == 'a'\"."
# As in Stata, R and pandas' query, & and | bind less tightly than a comparison.
_WORDS = {"&": " and ", "&&": " and ", "|": " or ", "||": " or ", "~": " not ", "\n": " "}
_WORDS["#"] = "?"  # which Python refuses, where it would skip a comment


def filter_needs(text: str) -> Needs:
    return expressions.needs_of(
        _conditions(_parse(text), (ast.And, ast.Or, ast.Not)), in_filter=True
    )


def keep_rows(data: IndexedFrame, text: str) -> np.ndarray:
    """True for each row that passes. Adds to the frame's notes how many did not."""
    with _computing(text):
        passes = _truth(_parse(text), data)
    keep, undecided = passes.to_numpy(dtype=bool, na_value=False), int(passes.isna().sum())
    if not keep.any():
        raise InputError(" ".join([f"No row passes the filter {text!r}.", *data.warnings[-1:]]))
    data.note(
        f"The filter {text!r} keeps {np.count_nonzero(keep):,} of {counted(len(keep), 'row')}."
        + (f" It leaves out {undecided:,} where it meets a missing value." if undecided else "")
    )
    return keep


def filter_splits(data: IndexedFrame, text: str) -> Iterator[Split]:
    """The conditions that every row must meet, and that need no lag."""
    for node in _conditions(_parse(text), (ast.And,)):
        parts = list(ast.walk(node))
        if not any(expressions.called(part) in SHIFTS for part in parts):
            with _computing(text):
                passes = _truth(node, data).to_numpy(dtype=bool, na_value=False)
            of_kinds = not any(isinstance(p, ast.Lt | ast.LtE | ast.Gt | ast.GtE) for p in parts)
            yield Split(f"where {expressions.shown(node)}", np.where(passes, 0, -1), of_kinds)


@contextmanager
def _computing(text: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, TypeError, ArithmeticError) as error:
        raise InputError(f"The filter {text!r} cannot be computed: {error}.") from error


def _parse(text: str) -> ast.expr:
    if with_single_lags(text) != text:
        raise InputError(f"In the filter {text!r}, write a condition for each lag.")
    code = translated(text)
    expressions.require_quoted_dates(code)
    code = re.sub(rf"{QUOTED}|&&?|\|\|?|[~\n#]", lambda match: _WORDS.get(match[0], match[0]), code)
    try:
        tree = expressions.parse(code)
        expressions.require_safe(tree, text)
    except (SyntaxError, RecursionError) as error:
        lone = re.search(r"(?<![!<>=])=(?!=)|#", re.sub(QUOTED, "", text.replace("~=", "!=")))
        fault = f"has a lone {lone[0]!r}" if lone else "cannot be read"
        raise InputError(f"The filter {text!r} {fault}. {_EXAMPLE}") from error
    return tree


def _conditions(node: ast.expr, joins: tuple[type, ...]) -> Iterator[ast.expr]:
    if isinstance(node, ast.BoolOp | ast.UnaryOp) and isinstance(node.op, joins):
        for part in node.values if isinstance(node, ast.BoolOp) else [node.operand]:
            yield from _conditions(part, joins)
    else:
        yield node


def _truth(node: ast.expr, data: IndexedFrame) -> pd.Series:
    """True, false, or missing: `a or b` holds where b does, even if a is not known."""
    match node:
        case ast.BoolOp(op, parts):
            join = operator.and_ if isinstance(op, ast.And) else operator.or_
            return reduce(join, (_truth(part, data) for part in parts))
        case ast.UnaryOp(ast.Not(), part):
            return ~_truth(part, data)
        case ast.Compare(left, [ast.In()], [ast.List(items)]) if any(
            map(expressions.columns_in, items)
        ):
            equal: list[ast.expr] = [ast.Compare(left, [ast.Eq()], [item]) for item in items]
            return _truth(ast.BoolOp(ast.Or(), equal), data)
        case ast.Compare(_, [ast.In() | ast.NotIn()], [items]) if not isinstance(items, ast.List):
            raise InputError("In a filter, a list must follow `in`, as in x in [1, 2].")
    calculator = Calculator(data, in_filter=True)
    values = calculator.value(node, expressions.holds_text(node))
    if np.ndim(values) != 1:
        raise InputError(f"Each condition of a filter must use a column. {_EXAMPLE}")
    values = pd.Series(values)
    if values.dtype != bool and not values.dropna().isin([0, 1]).all():
        raise InputError(f"A filter must be true or false in each row. {_EXAMPLE}")
    return (values != 0).astype("boolean").mask(calculator.gaps(node) | values.isna())
