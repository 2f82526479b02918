"""Formulas such as `y ~ a + lag(b) | c + log(d)`, evaluated by formulaic."""

import re
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from formulaic import Formula
from formulaic.errors import FormulaicError
from formulaic.parser import DefaultFormulaParser

from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.settings import whole_number
from thresholdcce.library.frame import IndexedFrame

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
        if re.search(r"[~+|]\s*0\s*($|[+|])|-\s*1\s*($|[+|])", text) or any(
            term.degree == 0 for side in sides for term in side
        ):
            raise InputError(
                f"The formula {text!r} sets an intercept. Leave that out: known=... decides on "
                "unit constants, and regime_intercept=True lets them shift at the threshold."
            )
        outcome = self._terms(parsed.lhs)
        if len(outcome) != 1:
            raise InputError(f"The formula {text!r} must have one outcome. {_SHAPE}")
        return Terms(outcome[0], self._terms(sides[0]), self._terms(sides[1]))

    def single(self, text: Hashable) -> Hashable:
        """The name of a column, or of one term such as `lag(z)`."""
        if text in self.data.frame or text in self.derived or not re.search(r"\(", str(text)):
            return text
        names = self._terms(_parse(str(text)))
        if len(names) != 1:
            raise InputError(f"{text!r} gives {len(names)} columns, where one is needed.")
        return names[0]

    def _terms(self, terms: Any) -> list[str]:
        return [name for term in terms for name in self._term(term)]

    def _term(self, term: Any) -> list[str]:
        functions = self._functions()
        # With an intercept, a category loses its first level; the unit constants stand in for it.
        formula = Formula(["1", term])
        names = {
            name for variable in formula.required_variables for name in [self._root(str(variable))]
        }
        inputs = {}
        for name in names - ({"np", *functions} - {*self.data.frame.columns}):
            column = self.data.column(name).reset_index(drop=True)
            # Formulaic would turn a number column with one stray word into dummies.
            as_text = re.search(rf"\bC\(\s*`?{re.escape(name)}\b|['\"]", str(term))
            inputs[name] = column if as_text else self.data.numbers(name)
        try:
            with np.errstate(divide="raise", invalid="raise"):
                matrix = formula.get_model_matrix(pd.DataFrame(inputs), context=functions)
        except (FormulaicError, ValueError, TypeError) as error:
            cause = error.__cause__ or error
            if isinstance(cause, FloatingPointError):
                cause = f"{cause}. Check for zero or negative values, and mark them as missing"
            raise InputError(f"The term {str(term)!r} cannot be computed: {cause}.") from error
        columns = (
            pd.DataFrame(matrix).drop(columns="Intercept").reindex(range(len(self.data.frame)))
        )
        for name, values in columns.items():
            self.derived[name] = self.data.as_numbers(values, name)
        return list(columns)

    def _root(self, variable: str) -> str:
        return variable if variable in self.data.frame else variable.partition(".")[0]

    def _functions(self) -> dict[str, Callable[..., pd.Series]]:
        def shifted(values: Any, periods: int, sign: int) -> pd.Series:
            back = sign * whole_number("The number of periods", periods, 0, 10**9)
            return pd.Series(self.data.shifted(np.asarray(values, dtype=float), back))

        return {
            "lag": lambda values, periods=1: shifted(values, periods, 1),
            "lead": lambda values, periods=1: shifted(values, periods, -1),
            "diff": lambda values, periods=1: values - shifted(values, periods, 1),
            "sqrt": np.sqrt,
            "abs": np.abs,
        }


def _parse(text: str) -> Any:
    if not isinstance(text, str):
        raise InputError(f"The formula must be text, not {type(text).__name__}. {_SHAPE}")
    try:
        return Formula(text, _parser=_PARSER, _ordering="none")
    except (FormulaicError, SyntaxError) as error:
        reason = str(error).splitlines()[0]
        raise InputError(f"The formula {text!r} cannot be read: {reason} {_SHAPE}") from error
