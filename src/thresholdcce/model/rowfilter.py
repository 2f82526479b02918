"""Filters such as `year >= 1990 and sector == 'a'`, which are parsed and never run as code."""

import ast
import operator
import re
from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.model import expressions
from thresholdcce.model.expressions import Calculator, column_name
from thresholdcce.model.formula import Needs
from thresholdcce.model.frame import IndexedFrame
from thresholdcce.wording import counted, suggest

_EXAMPLE = "Write it as in \"year >= 1990 and sector == 'a'\"."
# As in Stata, R and pandas' query, & and | bind less tightly than a comparison.
_WORDS = {"&": " and ", "&&": " and ", "|": " or ", "||": " or ", "!": " not ", "~": " not "}
_BARE_DATE = re.compile(r"\b(\d{4}([-/])\d\d?\2\d\d?|\d\d?([-/])\d\d?\3\d{4})\b")
_ANY_TEXT = ast.Constant("")  # columns beside it may hold text
_COMPARISONS = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


def filter_needs(text: str) -> Needs:
    return Needs.of(_conditions(_parse(text)))


def keep_rows(data: IndexedFrame, text: str) -> np.ndarray:
    """True for each row that passes. Adds to the frame's notes how many did not."""
    try:
        passes = _truth(_parse(text), data)
    except InputError:
        raise
    except (ValueError, TypeError, ArithmeticError) as error:
        raise InputError(f"The filter {text!r} cannot be computed: {error}.") from error
    keep, undecided = passes.to_numpy(dtype=bool, na_value=False), int(passes.isna().sum())
    if not keep.any():
        raise InputError(" ".join([f"No row passes the filter {text!r}.", *data.warnings[-1:]]))
    data.note(
        f"The filter {text!r} keeps {np.count_nonzero(keep):,} of {counted(len(keep), 'row')}."
        + (f" It leaves out {undecided:,} where it meets a missing value." if undecided else "")
    )
    return keep


def _parse(text: str) -> ast.expr:
    tokens = rf"{expressions.QUOTED}|[!~<>=]=|&&?|\|\|?|[!~=#\n]"

    def spelt(match: re.Match[str]) -> str:
        if match[0] in "=#":
            raise InputError(f"The filter {text!r} has a lone {match[0]!r}. {_EXAMPLE}")
        return (_WORDS | {"~=": "!=", "\n": " "}).get(match[0], match[0])

    if day := _BARE_DATE.search(re.sub(expressions.QUOTED, "", text)):
        raise InputError(f"In the filter {text!r}, put quotes around the date: '{day[0]}'.")
    try:
        tree = expressions.parse(re.sub(tokens, spelt, text))
        expressions.require_safe(tree, text, ("missing",))
    except (SyntaxError, RecursionError) as error:
        raise InputError(f"The filter {text!r} cannot be read. {_EXAMPLE}") from error
    return tree


def _conditions(node: ast.expr) -> Iterator[ast.expr]:
    match node:
        case ast.BoolOp(_, parts):
            for part in parts:
                yield from _conditions(part)
        case ast.UnaryOp(ast.Not(), part):
            yield from _conditions(part)
        case ast.Call(ast.Name("missing"), parts):
            yield ast.Tuple([*parts, _ANY_TEXT])
        case ast.Compare(left, [ast.Eq() | ast.NotEq()], [ast.Name() | ast.Call() as right]):
            yield ast.Tuple([left, right, _ANY_TEXT])
        case _:
            yield node


def _truth(node: ast.expr, data: IndexedFrame) -> pd.Series:
    """True, false, or missing: `a or b` holds where b does, even if a is not known."""
    calculator = Calculator(data)
    match node:
        case ast.BoolOp(op, parts):
            join = operator.and_ if isinstance(op, ast.And) else operator.or_
            return reduce(join, (_truth(part, data) for part in parts))
        case ast.UnaryOp(ast.Not(), part):
            return ~_truth(part, data)
        case ast.Call(ast.Name("missing"), [_, *_]):
            return pd.Series(calculator.gaps(node), dtype="boolean")
        case ast.Compare(ops=[_, _, *_]):
            return _truth(expressions.unchained(node), data)
        case ast.Compare(
            left, [ast.In() | ast.NotIn() as op], [ast.List(items) | ast.Tuple(items)]
        ):
            equal: list[ast.expr] = [ast.Compare(left, [ast.Eq()], [item]) for item in items]
            return _truth(ast.BoolOp(ast.Or(), equal), data) ^ isinstance(op, ast.NotIn)
        case ast.Compare(left, [op], [right]) if type(op) in _COMPARISONS:
            values = _compare(left, _COMPARISONS[type(op)], right, data)
        case ast.Compare():
            raise InputError(
                "In a filter, compare with ==, !=, <, <=, >, >= or `in [a, b]`, and test for "
                "missing values with missing(x)."
            )
        case _:
            values = calculator.value(node, expressions.holds_text(node))
            if not pd.Series(values).dropna().isin([0, 1]).all():
                raise InputError(f"A filter must be true or false in each row. {_EXAMPLE}")
    if np.ndim(values) != 1:
        raise InputError(f"Each condition of a filter must use a column. {_EXAMPLE}")
    values = pd.Series(values)
    return (values != 0).astype("boolean").mask(calculator.gaps(node) | values.isna())


def _compare(left: ast.expr, compare: Any, right: ast.expr, data: IndexedFrame) -> Any:
    calculator, flipped = Calculator(data), isinstance(left, ast.Constant)
    subject, other = (right, left) if flipped else (left, right)
    if not (isinstance(other, ast.Constant) and isinstance(other.value, str)):
        if compare in (operator.eq, operator.ne) and all(
            map(expressions.columns_in, (left, right))
        ):
            sides = [pd.Series(calculator.value(side, True)) for side in (left, right)]
            if not any(map(pd.api.types.is_numeric_dtype, sides)):
                return compare(*(side.astype("str") for side in sides))
        sides = [calculator.value(side, expressions.holds_text(side)) for side in (left, right)]
        return compare(_as_stored(sides[0], sides[1]), _as_stored(sides[1], sides[0]))
    values, wanted = pd.Series(calculator.value(subject, True)), other.value
    target: Any = wanted
    if pd.api.types.is_numeric_dtype(values):
        target = float(wanted)
    elif values.dtype.kind != "M" and not isinstance(values.dtype, pd.PeriodDtype):
        values = values.astype("str")
        found = (values == wanted).to_numpy()
        hint = "" if found.any() else suggest(wanted, values.dropna().unique()[:1000])
        if compare not in (operator.eq, operator.ne):
            # The alphabet is not the order of time.
            if column_name(subject) != data.time_name or not found.any():
                raise InputError(
                    f"Text can be before or after {wanted!r} only if that is a value of the time "
                    f"column. {hint}".rstrip()
                )
            values, target = data.time.position, data.time.position[found.argmax()]
        elif hint:
            data.warn(f"The filter names {wanted!r}, which no row has. {hint}")
    return compare(target, values) if flipped else compare(values, target)


def _as_stored(typed: Any, column: Any) -> Any:
    """So that 0.3 meets a 0.3 that a file holds in single precision."""
    if not isinstance(typed, float) or not np.ndim(column) or abs(typed) > 1e30:
        return typed
    single = np.float32(typed)
    return (
        float(single) if float(str(single)) == typed and (column == float(single)).any() else typed
    )
