"""Computes a parsed expression on a panel."""

import ast
import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd

from thresholdcce.arguments import whole_number
from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import Integers
from thresholdcce.formula import functions
from thresholdcce.formula.categories import categories
from thresholdcce.formula.comparisons import MIRRORED, Operand
from thresholdcce.formula.expressions import (
    SEES_MISSING,
    called,
    column_name,
    holds_text,
    require_quoted_dates,
    shown,
    underlying_column,
    verb,
)
from thresholdcce.formula.functions import SHIFTS
from thresholdcce.panel.frame import IndexedFrame

_COMPARISONS = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


class Calculator:
    """Takes the panel's rows in the given order."""

    def __init__(
        self, data: IndexedFrame, order: Integers | None = None, in_filter: bool = False
    ) -> None:
        self.data, self.order, self.in_filter = data, order, in_filter

    def value(self, node: ast.expr, text: bool) -> Any:
        """With `text`, columns may hold it. Numbers are computed as 64-bit floats."""
        with np.errstate(divide="raise", invalid="raise"):
            return self._value(node, text, False)

    def gaps(self, node: ast.AST) -> np.ndarray:
        """The rows in which it uses a missing value. A comparison with NaN would just be false."""
        if name := column_name(node):
            return self.data.column(name, in_formula=True).isna().to_numpy()
        if self.data.source and called(node) in SHIFTS:
            whole, rows = self.data.source
            return Calculator(whole).gaps(node)[rows]
        if isinstance(node, ast.Call) and called(node) in SHIFTS:
            marks = np.where(self.gaps(_shifted(node)[0]), np.nan, 0.0)
            return Calculator(self.data)._shift(node, marks).isna().to_numpy()
        none = np.zeros(len(self.data.frame), bool)
        match node:  # those that are written to deal with missing values
            case ast.Call() if verb(node) in SEES_MISSING:
                return none
            case ast.Call(ast.Attribute(owner, "fillna"), [filler], _) | ast.Call(
                ast.Attribute(owner, "fillna"), [], [filler]
            ):
                return self.gaps(owner) & self.gaps(filler)
            case ast.Call(_, [test, yes, no]) if called(node) == "np.where" and _sees_missing(test):
                holds = self.value(test, holds_text(test))
                return self.gaps(test) | np.where(holds, self.gaps(yes), self.gaps(no))
            case ast.BoolOp(op, parts) if _calls_missing(node):
                return self._undecided(parts, isinstance(op, ast.Or))
            case ast.BinOp(left, ast.BitAnd() | ast.BitOr() as op, right) if _calls_missing(node):
                return self._undecided([left, right], isinstance(op, ast.BitOr))
        return reduce(np.logical_or, map(self.gaps, ast.iter_child_nodes(node)), none)

    def _undecided(self, parts: list[ast.expr], decisive: bool) -> np.ndarray:
        """`not missing(x) and x > 0` is false where x is missing."""
        gaps = [self.gaps(part) for part in parts]
        decided = [
            ~own & (np.asarray(self.value(part, holds_text(part)) != 0) == decisive)
            for part, own in zip(parts, gaps, strict=True)
            if _calls_missing(part)
        ]
        return np.any(gaps, axis=0) & ~np.any(decided, axis=0)

    def _value(self, node: ast.expr, text: bool, labels: bool) -> Any:
        """With `labels`, whole numbers stay whole, as the levels of a category."""
        names: dict[str, Any] = {}

        def given(value: Any) -> ast.Name:
            names[key := f"_value{len(names)}"] = value
            return ast.Name(key, ast.Load())

        def of(part: ast.expr) -> Any:
            value = self._value(part, text, labels or (text and called(node) == "C"))
            if called(part) == "C" and called(node) != "I":
                raise _misplaced_category(node)
            return value

        def number(part: ast.expr) -> Any:
            return self._as_numbers(of(part), part, labels)

        match node:
            case ast.Name() if name := column_name(node):
                return self._column(name, text, labels)
            case ast.Call() if self.data.source and called(node) in SHIFTS:
                whole_data, rows = self.data.source
                shifted = Calculator(whole_data, None, self.in_filter)._value(node, text, labels)
                rows = rows if self.order is None else rows[self.order]
                return shifted.take(rows).reset_index(drop=True)
            case ast.Call(ast.Name(kind)) if kind in SHIFTS:
                x = _shifted(node)[0]
                if called(x) == "C":
                    raise InputError(f"Write C({kind}(x)), not {kind}(C(x)).")
                return self._shift(node, number(x) if kind == "diff" else of(x))
            case ast.Call(ast.Name("missing"), parts):
                gaps = reduce(np.logical_or, map(Calculator(self.data).gaps, parts))
                return pd.Series(gaps if self.order is None else gaps[self.order])
            case ast.Call(ast.Name("C"), parts):
                name = underlying_column(parts[0]) or shown(parts[0]) if parts else "g"
                call = _with_parts(node, lambda part: given(of(part)))
                call.func = given(partial(categories, self.data, name))
                node = call
            case ast.Call() if called(node) in functions.NUMERIC:
                node = _with_parts(node, lambda part: given(number(part)))
            case ast.BoolOp(op, values):
                join = np.logical_and if isinstance(op, ast.And) else np.logical_or
                return reduce(join, map(number, values))
            case ast.UnaryOp(ast.Not() | ast.Invert(), operand):
                return np.logical_not(number(operand))
            case ast.BinOp(left, ast.BitAnd() | ast.BitOr() | ast.BitXor() as op, right):
                node = ast.BinOp(given(number(left) != 0), op, given(number(right) != 0))
            case ast.BinOp(left, op, right):
                whole, sides = labels and not isinstance(op, ast.Pow), [of(left), of(right)]
                if any(map(_is_number, sides)) or not isinstance(op, ast.Add | ast.Sub):
                    sides = list(map(self._as_numbers, sides, (left, right), (labels, labels)))
                sides = [_countable(side, whole, op) for side in sides]
                node = ast.BinOp(given(sides[0]), op, given(sides[1]))
            case ast.UnaryOp(op, operand) if not isinstance(operand, ast.Constant):
                node = ast.UnaryOp(op, given(_countable(number(operand), labels, op)))
            case ast.Compare(left, [op], [right]):
                return self._compare(left, op, right, text or holds_text(node))
            case ast.Name() | ast.Attribute(
                ast.Name("np" | "contr") | ast.Attribute(ast.Name("np"))
            ):
                return functions.named(ast.unparse(node), self.data.warn)
            case ast.Attribute(owner, attribute) if name := column_name(owner):
                is_number = pd.api.types.is_numeric_dtype(self.data.column(name, in_formula=True))
                return getattr(self._column(name, text or not is_number, text, True), attribute)
            case _:
                node = _with_parts(node, lambda part: given(of(part)))
        code = compile(ast.fix_missing_locations(ast.Expression(node)), "<formula>", "eval")
        return eval(code, {"__builtins__": {}}, names)

    def _compare(self, left: ast.expr, op: ast.cmpop, right: ast.expr, text: bool) -> Any:
        ours = self._side(left, text)
        if isinstance(op, ast.In | ast.NotIn):
            if not isinstance(right, ast.List):
                found = pd.Series(self._value(left, text, False)).isin(
                    self._value(right, text, False)
                )
                return found ^ isinstance(op, ast.NotIn)
            if not isinstance(ours, Operand):  # as in Stata's inlist(1, a, b)
                tests = (self._compare(left, ast.Eq(), item, text) for item in right.elts)
                return reduce(operator.or_, tests)
            return pd.Series(ours.is_in(self._side(item, text, ours) for item in right.elts))
        compare, theirs = _COMPARISONS[type(op)], self._side(right, text, ours)
        if isinstance(ours, Operand):
            return pd.Series(ours.compare(compare, theirs))
        if isinstance(theirs, Operand):
            return pd.Series(theirs.compare(MIRRORED[compare], self._side(left, text, theirs)))
        return compare(ours, theirs)

    def _side(self, node: ast.expr, text: bool, other: Any = None) -> Any:
        match node:
            case ast.Call(ast.Name("C"), [part], []):
                return self._side(part, True)
            case ast.Call(ast.Name("C")):
                raise _misplaced_category(node)
            case ast.BinOp(ast.Constant(int(year)), ast.Sub() | ast.Div(), ast.Constant(int(part))):
                if year >= 1000 and isinstance(other, Operand) and other.has_parts_of_years:
                    raise InputError(f"Put quotes around the date: '{year}-{part:02}'.")
            case ast.BinOp(
                ast.BinOp(ast.Constant(int()), _, ast.Constant(int())), _, ast.Constant()
            ):
                require_quoted_dates(shown(node).replace(" ", ""))
        name = underlying_column(node)
        if name and column_name(node):
            value = self._column(name, True, False, as_written=True)
        else:
            value = self._value(node, text or bool(name), False)
        if np.ndim(value) != 1 or len(value) != len(self.data.frame):
            return value
        values = value if isinstance(value, pd.Series) else pd.Series(value)
        return Operand(self.data, values, name or shown(node), bool(name), self.in_filter)

    def _as_numbers(self, value: Any, node: ast.expr, whole: bool) -> Any:
        """A term that holds text elsewhere reads its columns as they are, perhaps as text."""
        name = underlying_column(node)
        if not (name and isinstance(value, pd.Series)) or _is_number(value):
            return value
        if value.dtype.kind == "m":
            return value
        numbers = pd.Series(self.data.as_numbers(value, name))
        return numbers.astype("int64") if whole and (numbers % 1 == 0).all() else numbers

    def _column(self, name: str, text: bool, labels: bool, as_written: bool = False) -> pd.Series:
        column = self.data.column(name, in_formula=True)
        if not text or column.dtype.kind == "f" or (column.dtype.kind in "iu" and not labels):
            values = pd.Series(self.data.numbers(name))
        else:
            values = pd.Series(self.data.labels(name).array)
            if isinstance(values.dtype, pd.CategoricalDtype) and not as_written:
                values = values.cat.remove_unused_categories()
            if column.dtype.kind in "iu" and column.dtype.itemsize < 8:
                values = values.astype("Int64" if column.hasnans else "int64")
        return values if self.order is None else values.take(self.order).reset_index(drop=True)

    def _shift(self, node: ast.Call, x: Any) -> pd.Series:
        kind, back = called(node), _shifted(node)[1]
        if np.ndim(x) != 1:
            raise InputError(f"{kind} takes one column, which {shown(node.args[0])} is not.")
        values = pd.Series(_countable(np.asarray(x), False, None))
        place = np.arange(len(values)) if self.order is None else self.order.argsort()
        source = np.nan_to_num(self.data.shifted(place.astype(float), back), nan=-1).astype(
            np.int64
        )
        source = source if self.order is None else source[self.order]
        moved = pd.Series(values.array.take(source, allow_fill=True))
        return values - moved if kind == "diff" else moved


def _shifted(node: ast.Call) -> tuple[ast.expr, int]:
    """What lag, lead or diff moves, and from how many periods before."""
    kind = str(called(node))
    periods = [*node.args[1:], *(keyword.value for keyword in node.keywords)]
    usage = InputError(f"{kind} takes a column and a number of periods: {kind}(x, 2).")
    if not node.args or len(periods) > 1 or any(keyword.arg != "n" for keyword in node.keywords):
        raise usage
    try:
        n = ast.literal_eval(periods[0]) if periods else 1
    except ValueError:
        raise usage from None
    if isinstance(n, int) and n < 0:
        x, other = shown(node.args[0]), "lag" if kind == "lead" else "lead"
        term = f"{other}({x}{f', {-n}' if n < -1 else ''})"
        remedy = f"I({x} - {term})" if kind == "diff" else term
        raise InputError(f"{shown(node)} has a negative number of periods. Write {remedy}.")
    return node.args[0], SHIFTS[kind] * whole_number("The number of periods", n, 0, 10**9)


def _misplaced_category(node: ast.AST) -> InputError:
    return InputError(
        f"In {shown(node)}, C(...) would give no dummies. Let it stand on its own, and multiply "
        "with a colon, as in C(g):x."
    )


def _calls_missing(node: ast.AST) -> bool:
    return any(called(part) == "missing" for part in ast.walk(node))


def _sees_missing(node: ast.AST) -> bool:
    return any(verb(part) in SEES_MISSING for part in ast.walk(node))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) or pd.api.types.is_numeric_dtype(
        getattr(value, "dtype", object)
    )


def _with_parts(node: Any, change: Callable[[ast.expr], ast.expr]) -> Any:
    """A copy of the node with each expression directly below it changed."""

    def changed(part: Any) -> Any:
        if isinstance(part, list):
            return [changed(item) for item in part]
        if isinstance(part, ast.keyword | ast.Slice | ast.Starred):
            return _with_parts(part, change)
        return change(part) if isinstance(part, ast.expr) else part

    return type(node)(**{field: changed(part) for field, part in ast.iter_fields(node)})


def _countable(value: Any, whole: bool, op: ast.AST | None) -> Any:
    """Ready for arithmetic: True + True is 2, and a product of integers does not wrap around."""
    if isinstance(value, str | list | tuple) and not isinstance(op, ast.Add):
        raise TypeError("arithmetic needs numbers")
    if isinstance(value, int):
        return np.float64(value) if isinstance(op, ast.Pow) else value
    dtype = getattr(value, "dtype", None)
    if dtype is None or dtype.kind not in "biuf" or dtype == np.float64:
        return value
    exact = whole and dtype.kind != "f" and not pd.isna(value).any()
    return value.astype(np.int64 if exact else np.float64)
