"""Formulas such as `y ~ a + lag(b) | c + log(d)`, evaluated by formulaic."""

import ast
import re
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from formulaic import Formula
from formulaic.errors import FormulaicError
from formulaic.parser import DefaultFormulaParser
from formulaic.parser.algos import tokenize

from thresholdcce.arguments import whole_number
from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import Floats
from thresholdcce.model.frame import IndexedFrame

_SHAPE = "Write it as 'y ~ switching + regressors | controls'."
_PARSER = DefaultFormulaParser(include_intercept=False)


class Terms(NamedTuple):
    y: str
    switching: list[str]
    controls: list[str]


class Evaluator:
    """Computes terms on a panel, and collects their columns in `derived`."""

    def __init__(self, data: IndexedFrame) -> None:
        self.data = data
        self.derived: dict[Hashable, Floats] = {}

    def formula(self, text: str) -> Terms:
        parsed = _parse(text)
        if not hasattr(parsed, "lhs"):
            raise InputError(f"The formula {text!r} has no outcome. {_SHAPE}")
        sides = parsed.rhs if isinstance(parsed.rhs, tuple) else (parsed.rhs, [])
        if len(sides) > 2 or isinstance(parsed.lhs, tuple):
            raise InputError(f"The formula {text!r} has a bar too many. {_SHAPE}")
        outcome = self._terms(parsed.lhs)
        if len(outcome) != 1:
            raise InputError(f"The formula {text!r} must have one outcome. {_SHAPE}")
        return Terms(outcome[0], self._terms(sides[0]), self._terms(sides[1]))

    def single(self, text: Hashable) -> Hashable:
        """The name of a column, or of one term such as `lag(z)`."""
        if (
            not isinstance(text, str)
            or text in self.data.frame
            or text in self.derived
            or "(" not in text
        ):
            return text
        names = self._terms(_parse(text))
        if len(names) != 1:
            raise InputError(f"{text!r} gives {len(names)} columns, where one is needed.")
        return names[0]

    def _terms(self, terms: Any) -> list[str]:
        return [name for term in terms for name in self._term(term)]

    def _term(self, term: Any) -> list[str]:
        inputs: dict[str, Any] = {}
        try:
            missing = np.any([self._scan(factor, inputs) for factor in term.factors], axis=0)
            frame = pd.DataFrame(inputs)
            with np.errstate(divide="raise", invalid="raise"):
                # With an intercept, a category loses its first level to the unit constants.
                matrix = Formula(["1", term]).get_model_matrix(frame, context=self._functions())
        except InputError:
            raise
        except (FormulaicError, SyntaxError, ValueError, TypeError) as error:
            cause: object = error.__cause__ or error
            if isinstance(cause, FloatingPointError):
                cause = f"{cause}. Check for zero or negative values, and mark them as missing"
            raise InputError(f"The term {str(term)!r} cannot be computed: {cause}.") from error
        columns = pd.DataFrame(matrix).drop(columns="Intercept").reindex(range(len(missing)))
        for name, values in columns.items():
            self.derived[name] = self.data.as_numbers(values.mask(missing), name)
        return list(columns)

    def _scan(self, factor: Any, inputs: dict[str, Any]) -> np.ndarray:
        """Adds a factor's columns to `inputs`, and says in which rows it uses a missing value.

        Evaluating it would not tell: a comparison with NaN is simply false.
        """
        code = f"`{factor.expr}`" if factor.eval_method.value == "lookup" else factor.expr
        quoted = re.findall("`([^`]*)`", code)
        code = re.sub("`([^`]*)`", lambda match: f"_quoted{quoted.index(match[1])}", code)
        names = {f"_quoted{index}": name for index, name in enumerate(quoted)}

        # Formulaic would turn a number column with one stray word into dummies.
        allow_text = re.search(r"\bC\(|['\"]", code)

        def gaps(node: ast.AST) -> np.ndarray:
            match node:
                case ast.Name(id=name) if name not in ("np", "contr"):
                    name = names.get(name, name)
                    column = self.data.column(name)
                    inputs[name] = column.array if allow_text else self.data.numbers(name)
                    return column.isna().to_numpy()
                case ast.Call(
                    func=ast.Name(id="lag" | "lead" | "diff" as name), args=[first, *rest]
                ):
                    periods = [*rest, *(keyword.value for keyword in node.keywords)]
                    marks = np.where(gaps(first), np.nan, 0.0)
                    return np.isnan(self._functions()[name](marks, *map(ast.literal_eval, periods)))
                case ast.Call(func=ast.Name()):
                    parts: list[ast.AST] = [*node.args, *node.keywords]
                case _:
                    parts = list(ast.iter_child_nodes(node))
            return np.any([np.zeros(len(self.data.frame), bool), *map(gaps, parts)], axis=0)

        return gaps(ast.parse(code, mode="eval"))

    def _functions(self) -> dict[str, Callable[..., pd.Series]]:
        def shifted(x: Any, n: int, sign: int) -> pd.Series:
            back = sign * whole_number("The number of periods", n, 0, 10**9)
            return pd.Series(self.data.shifted(np.asarray(x, dtype=float), back))

        return {
            "lag": lambda x, n=1: shifted(x, n, 1),
            "lead": lambda x, n=1: shifted(x, n, -1),
            "diff": lambda x, n=1: x - shifted(x, n, 1),
            "sqrt": np.sqrt,
            "abs": np.abs,
        }


def _require_plain_operators(text: str) -> None:
    """In formula algebra x**2 is x, and a/b is a + a:b. Nobody means that here."""
    # Numbers first, so that "- 1" is met as an intercept and not as a subtraction.
    for token in sorted(tokenize(text), key=lambda token: token.token not in ("0", "1")):
        kind, word = token.kind.value, token.token
        if kind == "value" and word in ("0", "1"):
            raise InputError(
                f"The formula {text!r} sets an intercept. Leave that out: known=... decides on "
                "unit constants, and regime_intercept=True lets them shift at the threshold."
            )
        if (
            kind == "value"
            or word == "."
            or (kind == "operator" and word not in ("~", "+", "|", ":", "*"))
        ):
            raise InputError(
                f"In {text!r}, {word!r} would not do arithmetic. Put arithmetic inside I(...), as "
                "in I(x**2) or I(a / b), and join terms with +."
            )


def _parse(text: str) -> Any:
    if not isinstance(text, str):
        raise InputError(f"The formula must be text, not {type(text).__name__}. {_SHAPE}")
    try:
        _require_plain_operators(text)
        return Formula(text, _parser=_PARSER, _ordering="none")
    except (FormulaicError, SyntaxError) as error:
        reason = str(error).splitlines()[0]
        raise InputError(f"The formula {text!r} cannot be read: {reason} {_SHAPE}") from error
