"""The Python expressions inside formulas and filters: parsed, and checked for what they hold."""

import ast
import re
from collections.abc import Callable, Iterable, Iterator

from thresholdcce.errors import InputError
from thresholdcce.formula import functions
from thresholdcce.formula.dialects import QUOTED, shielded, unshielded
from thresholdcce.formula.needs import Needs
from thresholdcce.wording import from_stata, plain_form

_COLUMN = "`"  # begins the name of a column in a tree, so that none can hide a function
_NOT_COLUMNS = ("np", "contr", "int", "float", "str", "bool", *functions.CONTRASTS)
SEES_MISSING = ("missing", "isna", "isnull", "notna", "notnull", "isnan", "isfinite", "nan_to_num")
_SAFE_NODES = (
    *(ast.Name, ast.Constant, ast.List, ast.Tuple, ast.keyword, ast.Load),
    *(ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare),
    *(ast.operator, ast.unaryop, ast.boolop, ast.cmpop),
)
_OPERATORS = (ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE)
_METHODS = dict(zip(("eq", "ne", "lt", "le", "gt", "ge"), _OPERATORS, strict=True))
_UFUNCS = ("equal", "not_equal", "less", "less_equal", "greater", "greater_equal")
_COMPARING = {f"np.{name}": op for name, op in zip(_UFUNCS, _OPERATORS, strict=True)}
_DATE_AS_NUMBER = r"[12]\d{3}((0[1-9]|1[0-2])(\d\d)?|\.0)?"
_MOST_LISTED = 10_000
_BARE_DATE = re.compile(
    r"\b(\d{4}([-/])\d\d?\2\d\d?|\d\d?([-/])\d\d?\3\d{4}|\d{4}-?[qmwh]\d\d?|\d{4}-0\d"
    r"|\d\d?[a-z]{3}\d{4})\b",
    re.IGNORECASE,
)


def needs_of(nodes: Iterable[ast.expr], in_filter: bool = False) -> Needs:
    needs = Needs([], [], [])
    for node in nodes:
        text = holds_text(node)
        for name, use in _uses(node, "labels" if text else "numbers", in_filter):
            # Beside text, whole numbers stay whole, since they may name categories.
            getattr(needs, "either" if text and use == "numbers" else use).append(name)
    return Needs([], [], []) | needs


def _uses(node: ast.AST, use: str, in_filter: bool) -> Iterator[tuple[str, str]]:
    if name := column_name(node):
        yield name, use
        return
    match node:
        case ast.Compare(left, [op], [right]):
            constants = [n.value for n in ast.walk(node) if isinstance(n, ast.Constant)]
            of_columns = bool(columns_in(left) and columns_in(right))
            is_equality = isinstance(op, ast.Eq | ast.NotEq) and (in_filter or use == "labels")
            if any(isinstance(value, str) for value in constants) or (of_columns and is_equality):
                use = "labels"
            elif of_columns or any(re.fullmatch(_DATE_AS_NUMBER, str(c)) for c in constants):
                use = "either"
            else:
                use = "numbers"
        case ast.Call() if called(node) in ("C", "missing"):
            use = "labels"
        case ast.Call() if called(node) in functions.NUMERIC:
            use = "numbers"
        case ast.BinOp(op=op) if not (isinstance(op, ast.Add) and use == "labels"):
            use = "numbers"
    for part in ast.iter_child_nodes(node):
        yield from _uses(part, use, in_filter)


def require_quoted_dates(text: str) -> None:
    """Without quotes, 2003-11-30 is 1962."""
    if day := _BARE_DATE.search(re.sub(QUOTED, "", text)):
        raise InputError(f"In {text!r}, put quotes around the date: '{day[0]}'.")


def parse(code: str, is_column: Callable[[str], bool] = lambda name: False) -> ast.expr:
    """`is_column` tells a column such as cash.flow from an attribute.

    Every way to write a comparison becomes one between two sides.
    """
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
            return column_node(quoted.get(node.id, unshielded(node.id)))

        def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
            name = unshielded(ast.unparse(node))
            if is_column(name) or (from_stata(name) and not is_column(name.split(".")[0])):
                return column_node(name)
            return node if name.startswith(("np.", "contr.")) else self.generic_visit(node)

        def visit_Call(self, node: ast.Call) -> ast.AST:
            function = node.func
            self.generic_visit(node)
            if isinstance(function, ast.Name):
                node.func = ast.Name(plain_form(unshielded(function.id)), ast.Load())
            return _as_comparison(node)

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
            self.generic_visit(node)
            pairs = zip([node.left, *node.comparators], node.ops, node.comparators, strict=False)
            return _all([_comparison(*pair) for pair in pairs])

    source = shielded(re.sub(QUOTED, hide, code)).strip()
    return Columns().visit(ast.parse(source, mode="eval").body)


def _all(conditions: list[ast.expr]) -> ast.expr:
    return conditions[0] if len(conditions) == 1 else ast.BoolOp(ast.And(), conditions)


def _is_nan(node: ast.AST) -> bool:
    return isinstance(node, ast.Attribute) and ast.unparse(node) == "np.nan"


def _comparison(left: ast.expr, op: ast.cmpop, right: ast.expr) -> ast.expr:
    missing = ast.Call(ast.Name("missing", ast.Load()), [left], [])
    present = ast.UnaryOp(ast.Not(), missing)
    if _is_nan(right) and isinstance(op, ast.Eq | ast.GtE | ast.NotEq | ast.Lt):
        return missing if isinstance(op, ast.Eq | ast.GtE) else present  # as Stata's x < .
    if _is_nan(left) or _is_nan(right) or isinstance(op, ast.Is | ast.IsNot):
        raise InputError(
            "Compare with ==, !=, <, <=, >, >= or `in [a, b]`, and test for missing values with "
            "missing(x)."
        )
    if not isinstance(op, ast.In | ast.NotIn) or (items := _items(right)) is None:
        return ast.Compare(left, [op], [right])
    known = [item for item in items if not _is_nan(item)]
    found: ast.expr = ast.Compare(left, [ast.In()], [ast.List(known, ast.Load())])
    if len(known) < len(items):
        found = ast.BoolOp(ast.Or(), [missing, found])
    return found if isinstance(op, ast.In) else ast.UnaryOp(ast.Not(), found)


def _items(node: ast.expr) -> list[ast.expr] | None:
    """Those of a list, a range, or R's c(...)."""
    match node:
        case (
            ast.List(parts) | ast.Tuple(parts) | ast.Set(parts) | ast.Call(ast.Name("c"), parts, [])
        ):
            inner = map(_items, parts)
            return [i for part, own in zip(parts, inner, strict=True) for i in own or [part]]
        case ast.Call(ast.Name("range"), parts, []) if not columns_in(node):
            try:
                numbers = range(*map(ast.literal_eval, parts))
            except (TypeError, ValueError):
                return None
            return list(map(ast.Constant, numbers)) if len(numbers) <= _MOST_LISTED else None
        case ast.Constant() | ast.UnaryOp(ast.USub(), ast.Constant()):
            return [node]
    return None


def _as_comparison(node: ast.Call) -> ast.expr:
    name = called(node)
    match node:
        case ast.Call(ast.Name("c"), [_, *_], []):
            return ast.List(_items(node) or [], ast.Load())
        case ast.Call(ast.Name("missing" | "mi"), parts, []) if parts and all(
            map(columns_in, parts)
        ):
            return ast.Call(ast.Name("missing", ast.Load()), parts, [])
        case ast.Call(ast.Name("inlist"), [x, *items], []) if items:
            return _comparison(x, ast.In(), ast.List(items, ast.Load()))
        case ast.Call(ast.Name("inrange" | "between"), [x, low, high], []) | ast.Call(
            ast.Attribute(x, "between"), [low, high], []
        ):
            ends = [(ast.GtE(), low), (ast.LtE(), high)]
            tests = [_comparison(x, op, end) for op, end in ends if not _is_nan(end)]
            return _all(tests or [_comparison(x, ast.NotEq(), low)])
        case ast.Call(ast.Attribute(x, "between"), [low, high], [ast.keyword("inclusive", sides)]):
            closed = {"both": "11", "left": "10", "right": "01", "neither": "00"}
            if isinstance(sides, ast.Constant) and (own := closed.get(str(sides.value))):
                above, below = (ast.Gt, ast.GtE)[int(own[0])], (ast.Lt, ast.LtE)[int(own[1])]
                return _all([_comparison(x, above(), low), _comparison(x, below(), high)])
        case ast.Call(_, [x, other], []) if name in _COMPARING:
            return _comparison(x, _COMPARING[name](), other)
        case ast.Call(_, [x, items], []) if name == "np.isin":
            return _comparison(x, ast.In(), items)
        case ast.Call(_, [x, items], [ast.keyword("invert", ast.Constant(bool(invert)))]) if (
            name == "np.isin"
        ):
            return _comparison(x, ast.NotIn() if invert else ast.In(), items)
        case ast.Call(ast.Attribute(x, method), [other], []) if columns_in(x):
            if method in _METHODS or method == "isin":
                return _comparison(x, _METHODS.get(method, ast.In)(), other)
        case ast.Call(ast.Name("missing" | "mi" | "inlist" | "inrange")):
            raise InputError(
                f"{shown(node)} cannot be read. Write missing(x, y), inlist(x, 1, 2) or "
                "inrange(x, 1, 5)."
            )
    return node


def column_node(name: str) -> ast.Name:
    return ast.Name(_COLUMN + name, ast.Load())


def column_name(node: ast.AST) -> str | None:
    return node.id[1:] if isinstance(node, ast.Name) and node.id[0] == _COLUMN else None


def underlying_column(node: ast.AST) -> str | None:
    """The column whose own values these are, in this period or another."""
    if isinstance(node, ast.Call) and called(node) in ("lag", "lead", "I") and node.args:
        return underlying_column(node.args[0])
    return column_name(node)


def columns_in(node: ast.AST) -> list[str]:
    """In the order in which they are written."""
    below = (name for part in ast.iter_child_nodes(node) for name in columns_in(part))
    return list(dict.fromkeys(filter(None, (column_name(node), *below))))


def shown(node: ast.AST) -> str:
    return ast.unparse(node).replace(_COLUMN, "")


def holds_text(node: ast.AST) -> bool:
    """Whether its columns may be text. Elsewhere a stray word among numbers is a mistake."""
    return any(_is_text(part) or verb(part) in ("C", "groupby") for part in ast.walk(node))


def is_row_wise(node: ast.AST) -> bool:
    """Whether it is built only from parts that are known to ignore the order of the rows."""
    return next(_strangers(node), None) is None


def require_safe(node: ast.AST, text: str) -> None:
    """Refuses all but columns, constants, operators and a list of mathematical functions."""
    if (stranger := next(_strangers(node), None)) is None:
        return
    raise InputError(
        f"In {text!r}, {shown(stranger)!r} is not allowed. Use columns, numbers, quoted text, "
        f"arithmetic, comparisons and functions such as {', '.join(functions.PLAIN)}; lag, lead "
        "and diff stay within a unit. Put backticks around a column's name if it holds a point or "
        "a space." + (f" {functions.hint(name)}" if (name := called(stranger)) else "").rstrip()
    )


def _strangers(node: ast.AST) -> Iterator[ast.AST]:
    parts = list(ast.iter_child_nodes(node))
    if called(node) in functions.SAFE:
        parts = parts[1:]
    elif isinstance(node, ast.Attribute) and ast.unparse(node) in ("np.nan", "np.pi", "np.e"):
        return
    elif (
        not isinstance(node, _SAFE_NODES)
        or (
            isinstance(node, ast.Name) and not (column_name(node) or node.id in functions.CONTRASTS)
        )
        or (isinstance(node, ast.BinOp) and isinstance(node.op, ast.MatMult | ast.LShift))
    ):
        yield node
        return
    for part in parts:
        yield from _strangers(part)


def called(node: ast.AST) -> str | None:
    return ast.unparse(node.func) if isinstance(node, ast.Call) else None


def verb(node: ast.AST) -> str:
    """The function or method that it calls, without its owner."""
    return (called(node) or "").rpartition(".")[2]


def _is_text(node: ast.AST) -> bool:
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def _is_condition(node: ast.AST) -> bool:
    tests = (*SEES_MISSING, *_METHODS, "isin", "between", "inlist", "inrange", "mi")
    return any(isinstance(part, ast.Compare) or verb(part) in tests for part in ast.walk(node))


def _joins_numbers(node: ast.AST) -> bool:
    match node:
        case ast.BinOp(left, ast.BitAnd() | ast.BitOr(), right):
            return not (_is_condition(left) and _is_condition(right))
    return False
