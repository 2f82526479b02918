"""The Python expressions inside formulas and filters: parsed, checked, and computed on a panel."""

import ast
import builtins
import re
from collections.abc import Callable, Iterator
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd
from formulaic.transforms import TRANSFORMS

from thresholdcce.arguments import whole_number
from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import Integers
from thresholdcce.model.frame import IndexedFrame
from thresholdcce.wording import from_stata, suggest

SHIFTS = {"lag": 1, "lead": -1, "diff": 1}
_COLUMN = "`"  # begins the name of a column in a tree, so that none can hide a function
_CONTRASTS = ("Treatment", "Poly", "Sum", "Helmert", "Diff")
_NOT_COLUMNS = ("np", "contr", "int", "float", "str", "bool", *_CONTRASTS)
_OF_WHOLE_COLUMN = ("center", "scale", "standardize", "poly", "bs", "cr", "cs", "cc")
_SUMMARIES = ("mean", "median", "std", "var", "min", "max", "quantile", "percentile")
_PLAIN = ("log", "log2", "log10", "exp", "sqrt", "abs", "I", "C", *SHIFTS)
_SEES_MISSING = ("isna", "isnull", "notna", "notnull", "isnan", "isfinite", "nan_to_num")
_SAFE_CALLS = {
    *_PLAIN,
    *_OF_WHOLE_COLUMN,
    *_CONTRASTS,
    *(f"contr.{name.lower()}" for name in _CONTRASTS),
    *(f"np.{name}" for name in (*_SUMMARIES, "where", "clip", "round", "isin", "nan_to_num")),
    *(f"np.{name}" for name, value in vars(np).items() if isinstance(value, np.ufunc)),
}
_SAFE_NODES = (
    *(ast.Name, ast.Constant, ast.List, ast.Tuple, ast.keyword, ast.Load),
    *(ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare),
    *(ast.operator, ast.unaryop, ast.boolop, ast.cmpop),
)
_OTHER_PROGRAMS = {
    **{"ln": "log", "factor": "C", "as.factor": "C", "i": "C", "l": "lag", "d": "diff"},
    **{"ifelse": "np.where", "cond": "np.where", "pmax": "np.maximum", "pmin": "np.minimum"},
}
QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`"""


def parse(code: str, is_column: Callable[[str], bool] = lambda name: False) -> ast.expr:
    """`is_column` tells a column such as cash.flow from an attribute."""
    quoted: dict[str, str] = {}

    def hide(match: re.Match[str]) -> str:
        if match[0][0] != "`":
            return match[0]
        quoted[key := f"_quoted{len(quoted)}"] = match[0][1:-1]
        return key

    class Columns(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> ast.expr:
            if node.id in _NOT_COLUMNS and not is_column(node.id):
                return node
            return column_node(quoted.get(node.id, node.id))

        def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
            name = ast.unparse(node)
            if is_column(name) or (from_stata(name) and not is_column(name.split(".")[0])):
                return column_node(name)
            return node if name.startswith(("np.", "contr.")) else self.generic_visit(node)

        def visit_Call(self, node: ast.Call) -> ast.AST:
            function = node.func
            self.generic_visit(node)
            node.func = function if isinstance(function, ast.Name) else node.func
            return node

        def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
            sides = (node.left, node.right)
            if isinstance(node.op, ast.BitXor) and not all(map(_is_condition, sides)):
                raise InputError(
                    f"In {code!r}, ^ is not a power. Write ** for that: {code.replace('^', '**')}"
                )
            return self.generic_visit(node)

        def visit_Compare(self, node: ast.Compare) -> ast.AST:
            for side in (node.left, *node.comparators):
                # Python reads a > 0 & b < 1 as a > (0 & b) < 1.
                if _joins_numbers(side):
                    raise InputError(
                        f"In {code!r}, & and | would be computed before the comparison. Put each "
                        "comparison in brackets, as in (a > 0) & (b < 1), or write `and` and `or`."
                    )
            return self.generic_visit(node)

    return Columns().visit(ast.parse(re.sub(QUOTED, hide, code).strip(), mode="eval").body)


def column_node(name: str) -> ast.Name:
    return ast.Name(_COLUMN + name, ast.Load())


def column_name(node: ast.AST) -> str | None:
    return node.id[1:] if isinstance(node, ast.Name) and node.id[0] == _COLUMN else None


def columns_in(node: ast.AST) -> list[str]:
    """In the order in which they are written."""
    below = (name for part in ast.iter_child_nodes(node) for name in columns_in(part))
    return list(dict.fromkeys(filter(None, (column_name(node), *below))))


def unchained(chain: ast.Compare) -> ast.BoolOp:
    """a < b < c as a < b and b < c, which columns can do."""
    pairs = zip([chain.left, *chain.comparators], chain.ops, chain.comparators, strict=False)
    return ast.BoolOp(ast.And(), [ast.Compare(a, [op], [b]) for a, op, b in pairs])


def holds_text(node: ast.AST) -> bool:
    """Whether its columns may be text. Elsewhere a stray word among numbers is a mistake."""
    return any(_is_text(part) or _verb(part) in ("C", "groupby") for part in ast.walk(node))


def is_row_wise(node: ast.AST) -> bool:
    """Whether it is built only from parts that are known to ignore the order of the rows."""
    return next(_strangers(node, set()), None) is None


def require_safe(node: ast.AST, text: str, more_calls: tuple[str, ...] = ()) -> None:
    """Refuses all but columns, constants, operators and a list of mathematical functions."""
    if (stranger := next(_strangers(node, set(more_calls)), None)) is None:
        return
    shown = ast.unparse(stranger).replace(_COLUMN, "")
    raise InputError(
        f"In {text!r}, {shown!r} is not allowed. Use columns, numbers, quoted text, arithmetic, "
        f"comparisons and functions such as {', '.join(_PLAIN)}; lag, lead and diff stay within a "
        "unit. Put backticks around a column's name if it holds a point or a space."
        + (f" {_function_hint(name)}" if (name := _called(stranger)) else "").rstrip()
    )


def _strangers(node: ast.AST, more_calls: set[str]) -> Iterator[ast.AST]:
    parts = list(ast.iter_child_nodes(node))
    if _called(node) in _SAFE_CALLS | more_calls:
        parts = parts[1:]
    elif isinstance(node, ast.Attribute) and ast.unparse(node) in ("np.nan", "np.pi", "np.e"):
        return
    elif (
        not isinstance(node, _SAFE_NODES)
        or (isinstance(node, ast.Name) and not column_name(node) and node.id not in _CONTRASTS)
        or (isinstance(node, ast.BinOp) and isinstance(node.op, ast.MatMult | ast.LShift))
    ):
        yield node
        return
    for part in parts:
        yield from _strangers(part, more_calls)


def _called(node: ast.AST) -> str | None:
    return ast.unparse(node.func) if isinstance(node, ast.Call) else None


def _verb(node: ast.AST) -> str:
    """The function or method that it calls, without its owner."""
    return (_called(node) or "").rpartition(".")[2]


def _is_text(node: ast.AST) -> bool:
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def _is_condition(node: ast.AST) -> bool:
    tests = (*_SEES_MISSING, "isin", "between", "eq", "ne", "lt", "le", "gt", "ge")
    return any(isinstance(part, ast.Compare) or _verb(part) in tests for part in ast.walk(node))


def _joins_numbers(node: ast.AST) -> bool:
    match node:
        case ast.BinOp(left, ast.BitAnd() | ast.BitOr(), right):
            return not (_is_condition(left) and _is_condition(right))
    return False


def _function_hint(name: str) -> str:
    if ours := _OTHER_PROGRAMS.get(name.lower()):
        return f"Write {ours}(...) for {name}(...)."
    return f"Write np.{name}(...)." if f"np.{name}" in _SAFE_CALLS else ""


class Calculator:
    """Computes expressions on a panel, whose rows it takes in the given order."""

    def __init__(self, data: IndexedFrame, order: Integers | None = None) -> None:
        self.data, self.order = data, order

    def value(self, node: ast.expr, text: bool) -> Any:
        """With `text`, columns may hold it. Numbers are computed as 64-bit floats."""
        with np.errstate(divide="raise", invalid="raise"):
            return self._value(node, text, False)

    def gaps(self, node: ast.AST) -> np.ndarray:
        """The rows in which it uses a missing value. A comparison with NaN would just be false."""
        if name := column_name(node):
            return self.data.column(name, in_formula=True).isna().to_numpy()
        if self.data.source and _called(node) in SHIFTS:
            whole, rows = self.data.source
            return Calculator(whole).gaps(node)[rows]
        if isinstance(node, ast.Call) and (name := _called(node)) in SHIFTS and node.args:
            periods = [*node.args[1:], *(keyword.value for keyword in node.keywords)]
            if len(periods) > 1 or any(keyword.arg != "n" for keyword in node.keywords):
                raise InputError(f"{name} takes a column and a number of periods: {name}(x, 2).")
            marks = np.where(self.gaps(node.args[0]), np.nan, 0.0)
            return self._shift(name, marks, *map(ast.literal_eval, periods)).isna().to_numpy()
        none = np.zeros(len(self.data.frame), bool)
        match node:  # those that are written to deal with missing values
            case ast.Call() if _verb(node) in _SEES_MISSING:
                return none
            case ast.Call(ast.Attribute(owner, "fillna"), [filler], _) | ast.Call(
                ast.Attribute(owner, "fillna"), [], [filler]
            ):
                return self.gaps(owner) & self.gaps(filler)
            case ast.Call(_, [test, yes, no]) if _called(node) == "np.where" and any(
                _verb(part) in _SEES_MISSING for part in ast.walk(test)
            ):
                holds = self.value(test, holds_text(test))
                return self.gaps(test) | np.where(holds, self.gaps(yes), self.gaps(no))
        return reduce(np.logical_or, map(self.gaps, ast.iter_child_nodes(node)), none)

    def _value(self, node: ast.expr, text: bool, labels: bool) -> Any:
        """With `labels`, whole numbers stay whole, as the levels of a category."""
        names: dict[str, Any] = {}

        def given(value: Any) -> ast.Name:
            names[key := f"_value{len(names)}"] = value
            return ast.Name(key, ast.Load())

        def of(part: ast.expr) -> Any:
            return self._value(part, text, labels or (text and _called(node) == "C"))

        match node:
            case ast.Name() if name := column_name(node):
                return self._column(name, text, labels)
            case ast.Call() if self.data.source and _called(node) in SHIFTS:
                whole_data, rows = self.data.source
                shifted = Calculator(whole_data)._value(node, text, labels)
                rows = rows if self.order is None else rows[self.order]
                return shifted.take(rows).reset_index(drop=True)
            case ast.BoolOp(op, values):
                join = np.logical_and if isinstance(op, ast.And) else np.logical_or
                return reduce(join, map(of, values))
            case ast.UnaryOp(ast.Not() | ast.Invert(), operand):
                return np.logical_not(of(operand))
            case ast.BinOp(left, ast.BitAnd() | ast.BitOr() | ast.BitXor() as op, right):
                node = ast.BinOp(given(of(left) != 0), op, given(of(right) != 0))
            case ast.BinOp(left, op, right):
                whole = labels and not isinstance(op, ast.Pow)
                sides = [_countable(of(side), whole, op) for side in (left, right)]
                node = ast.BinOp(given(sides[0]), op, given(sides[1]))
            case ast.UnaryOp(op, operand) if not isinstance(operand, ast.Constant):
                node = ast.UnaryOp(op, given(_countable(of(operand), labels, op)))
            case ast.Compare(left, [ast.In() | ast.NotIn() as op], [right]):
                return pd.Series(of(left)).isin(of(right)) ^ isinstance(op, ast.NotIn)
            case ast.Compare(ops=[_, _, *_]):
                return of(unchained(node))
            case ast.Call(_, [_, _]) if _called(node) in ("log", "np.log"):
                raise InputError("log takes no base. Write log10(x), log2(x) or I(log(x)/log(5)).")
            case ast.Call(_, [_, _]) if (name := _called(node)) in ("np.max", "np.min"):
                self.data.warn(
                    f"{name}(x, 0) is one number for the whole column. For the "
                    f"{name[3:]}imum of two values in each row, write {name}imum(x, 0)."
                )
                node = _with_parts(node, lambda part: given(of(part)))
            case ast.Compare(left, [ast.Eq() | ast.NotEq()], [ast.Constant(str(wanted))]) if (
                name := column_name(left)
            ):
                values = of(left)
                if not (values == wanted).any():
                    hint = suggest(wanted, values.dropna().astype("str").unique()[:1000])
                    self.data.warn(f"No row of {name!r} holds the text {wanted!r}. {hint}")
                node = ast.Compare(given(values), node.ops, node.comparators)
            case ast.Attribute(ast.Name("np"), name) if name in _SUMMARIES:
                return getattr(np, f"nan{name}")
            case ast.Attribute(owner, attribute) if name := column_name(owner):
                is_number = pd.api.types.is_numeric_dtype(self.data.column(name, in_formula=True))
                return getattr(self._column(name, text or not is_number, text), attribute)
            case ast.Name(name):
                return self._function(name)
            case _:
                node = _with_parts(node, lambda part: given(of(part)))
        code = compile(ast.fix_missing_locations(ast.Expression(node)), "<formula>", "eval")
        return eval(code, {"__builtins__": {}}, names)

    def _column(self, name: str, text: bool, labels: bool) -> pd.Series:
        column = self.data.column(name, in_formula=True)
        if not text or column.dtype.kind == "f" or (column.dtype.kind in "iu" and not labels):
            values = pd.Series(self.data.numbers(name))
        else:
            values = pd.Series(column.array)
            if isinstance(values.dtype, pd.CategoricalDtype):
                values = values.cat.remove_unused_categories()
            if column.dtype.kind in "iu" and column.dtype.itemsize < 8:
                values = values.astype("Int64" if column.hasnans else "int64")
        return values if self.order is None else values.take(self.order).reset_index(drop=True)

    def _function(self, name: str) -> Any:
        if name in SHIFTS:
            return partial(self._shift, name)
        if name in _OF_WHOLE_COLUMN:
            return partial(_without_missing, TRANSFORMS[name])
        known = vars(builtins) | TRANSFORMS | {"sqrt": np.sqrt, "abs": np.abs}
        if name not in known:
            hint = _function_hint(name) or suggest(name, _PLAIN)
            raise InputError(f"There is no function {name!r} for formulas. {hint}")
        return known[name]

    def _shift(self, kind: str, x: Any, n: int = 1) -> pd.Series:
        back = SHIFTS[kind] * whole_number("The number of periods", n, 0, 10**9)
        if hasattr(x, "__formulaic_metadata__") and x.__formulaic_metadata__.encoder:
            raise InputError(f"Write C({kind}(x)), not {kind}(C(x)).")
        values = pd.Series(_countable(np.asarray(x), False, None))
        place = np.arange(len(values)) if self.order is None else self.order.argsort()
        source = np.nan_to_num(self.data.shifted(place.astype(float), back), nan=-1).astype(
            np.int64
        )
        source = source if self.order is None else source[self.order]
        moved = pd.Series(values.array.take(source, allow_fill=True))
        return values - moved if kind == "diff" else moved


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


def _without_missing(transform: Callable[..., Any], x: Any, *args: Any, **options: Any) -> Any:
    """A mean or a knot comes from the values that are there."""
    values = np.asarray(x, dtype=float)
    seen = ~np.isnan(values)
    result = transform(values[seen], *args, **options)

    def spread(part: Any) -> np.ndarray:
        full = np.full((len(values), *np.shape(part)[1:]), np.nan)
        full[seen] = part
        return full

    plain = getattr(result, "__wrapped__", result)
    if isinstance(plain, dict):
        full: Any = {key: spread(part) for key, part in plain.items()}
    else:
        full = spread(plain)
    if plain is result:
        return full
    return type(result)(full, metadata=result.__formulaic_metadata__)
