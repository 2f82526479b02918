"""Formulas such as `y ~ a + lag(b) | c + log(d)`. Formulaic parses them and codes categories."""

import ast
import re
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from formulaic import Formula
from formulaic.errors import FormulaicError
from formulaic.formula import StructuredFormula
from formulaic.parser import DefaultFormulaParser
from formulaic.parser.algos import tokenize
from formulaic.parser.types import Factor, Term

from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import Floats
from thresholdcce.formula import expressions
from thresholdcce.formula.calculator import Calculator
from thresholdcce.formula.dialects import QUOTED, shielded, translated, unshielded, with_single_lags
from thresholdcce.formula.needs import Needs
from thresholdcce.panel.frame import AMBIGUOUS_LAG, TIME_NAMES, IndexedFrame
from thresholdcce.panel.specification import as_names
from thresholdcce.wording import listing

_SHAPE = "Write it as 'y ~ switching + regressors | controls'."
_PARSER = DefaultFormulaParser(include_intercept=False)
_FAULTS = (FormulaicError, SyntaxError, ValueError, TypeError, ArithmeticError, AttributeError)


class Terms(NamedTuple):
    y: str
    switching: list[str]
    controls: list[str]


def formula_needs(text: str) -> Needs:
    """The columns of a formula, or of one term. Refuses anything that could run as code."""
    nodes = [_tree(factor) for factor in _factors(_parse(text))]
    for node in nodes:
        expressions.require_safe(node, text)
    return expressions.needs_of(nodes)


def outcome_columns(text: str) -> list[str]:
    factors = _factors(getattr(_parse(text), "lhs", []))
    return [name for factor in factors for name in expressions.columns_in(_tree(factor))]


def plain_terms(text: str) -> list[str]:
    """The regressors, but for categories."""
    sides = getattr(_parse(text), "rhs", ())
    terms = (term for side in (sides if isinstance(sides, tuple) else [sides]) for term in side)
    names = (":".join(factor.expr for factor in term.factors) for term in terms)
    return [name for name in names if not re.search(r"\bC\(", name)]


def _factors(parsed: Any) -> list[Any]:
    if hasattr(parsed, "lhs"):
        sides = [parsed.lhs, parsed.rhs]
    else:
        sides = [parsed.root if isinstance(parsed, StructuredFormula) else parsed]
    parts = [part for side in sides for part in (side if isinstance(side, tuple) else [side])]
    return [factor for part in parts for term in part for factor in term.factors]


def is_term(text: str) -> bool:
    """Whether a name that is no column is to be computed."""
    return bool(re.search(r"[(^*`]|^\w{1,3}\.\w", text))


def computed(
    data: IndexedFrame, settings: dict[str, Any], formula: str | None = None
) -> dict[str, Any]:
    """A model's settings, with each term computed on the data and replaced by its column's name."""
    evaluator = Evaluator(data, "constant" in as_names(settings["known"]))
    found = {} if formula is None else evaluator.formula(formula)._asdict()
    for role, value in settings.items():
        if role in ("y", "threshold"):
            value = evaluator.single(value)
        elif role in ("switching", "controls", "known", "averages", "unit_slopes"):
            is_list = isinstance(value, Iterable | int) and not isinstance(value, bool)
            value = [evaluator.single(name) for name in as_names(value)] if is_list else value
        found[role] = value
    return found


def recomputed(data: IndexedFrame, new: IndexedFrame, name: Hashable) -> Floats:
    """A term of the model in new rows. A lag comes from those, or else from the model's data.

    The data is stacked on top under units of its own. That keeps every category in the table, and
    shows whether the term depends on other rows, as a standardised column does.
    """
    term, regressors = data.terms[name]
    related = [own for own in (term, *regressors) if {*own.factors} & {*term.factors}]
    trees = [_tree(factor, data) for own in related for factor in own.factors]
    needed = dict.fromkeys(column for tree in trees for column in expressions.columns_in(tree))
    if lacking := [repr(column) for column in needed if not new.has(column)]:
        raise InputError(f"For the term {name!r}, the new rows need {listing(lacking)}.")
    keys = [pd.MultiIndex.from_arrays([own.unit, own.time.position]) for own in (data, new)]
    kept, size = np.flatnonzero(~keys[0].isin(keys[1]) & (data.unit >= 0)), len(data.frame)
    # Scenarios repeat a row. Where they agree on what the term needs, one copy serves for all.
    asked = np.array([*keys[1].codes, *(pd.factorize(new.column(own))[0] for own in needed)])
    _, first, copy = np.unique(asked, axis=1, return_index=True, return_inverse=True)
    rows = np.r_[:size, kept, size + first]
    table = {own: pd.concat([data.column(own), new.column(own)]).iloc[rows] for own in needed}
    units = np.r_[data.unit, new.unit][rows] + len(data.unit_labels) * (
        np.arange(len(rows)) >= size
    )
    both = data.with_other_rows(
        pd.DataFrame({own: column.array for own, column in table.items()}),
        units,
        np.r_[data.time.position, new.time.position][rows],
    )
    both.unit_labels = data.unit_labels.append(data.unit_labels)
    both.notes = []
    found = Evaluator(both)._term(term, regressors)
    if keys[1].has_duplicates and any(note.startswith(AMBIGUOUS_LAG) for note in both.notes):
        raise InputError(
            f"The new rows repeat a unit and period with different values, so {name!r} could come "
            "from either. Predict each scenario in a call of its own."
        )
    if strangers := [repr(own) for own in found if own not in data.terms]:
        raise InputError(f"The new rows have a category that the fit lacks: {listing(strangers)}.")
    if name not in found or not _agree(found[name][:size], data.derived[name], np.arange(size)):
        raise InputError(
            f"The term {name!r} depends on all rows at once, so new ones would change it. Give "
            "them a column of that name, on the scale that the fit had."
        )
    return found[str(name)][-len(first) :][copy.ravel()]


class Evaluator:
    """Computes terms on a panel, and keeps their columns in its `derived`.

    `unit_constants` says whether the model gives each unit a constant.
    """

    def __init__(self, data: IndexedFrame, unit_constants: bool = True) -> None:
        self.data, self.unit_constants = data, unit_constants
        self.derived = data.derived

    def formula(self, text: str) -> Terms:
        parsed = _parse(text)
        if not hasattr(parsed, "lhs"):
            raise InputError(f"The formula {text!r} has no outcome. {_SHAPE}")
        sides = parsed.rhs if isinstance(parsed.rhs, tuple) else (parsed.rhs, [])
        if len(sides) > 2 or isinstance(parsed.lhs, tuple):
            raise InputError(f"The formula {text!r} has a bar too many. {_SHAPE}")
        outcome = self._terms(list(parsed.lhs), [])
        if len(outcome) != 1:
            raise InputError(f"The formula {text!r} must have one outcome. {_SHAPE}")
        switching, controls = map(list, sides)
        if "*" in text:  # x | x*w names x once
            controls = [c for c in controls if not (c in switching and _is_crossed(c, controls))]
        self._check_fixed_effects(controls)
        regressors = [*switching, *controls]
        return Terms(outcome[0], *(self._terms(side, regressors) for side in (switching, controls)))

    def single(self, text: Hashable) -> Hashable:
        """The name of a column, or of one term such as `lag(z)`."""
        if not isinstance(text, str) or text in self.derived:
            return text
        if self.data.has(text):  # under the name that the formula gave it
            own = self.data.own_name(text)
            return next((name for name in self.derived if self.data.own_name(name) == own), text)
        if not is_term(text):
            return text
        names = self._terms(list(_parse(text)), [])
        if len(names) != 1:
            raise InputError(f"{text!r} gives {len(names)} columns, where one is needed.")
        return names[0]

    def _check_fixed_effects(self, controls: list[Any]) -> None:
        """In pyfixest and fixest, what follows the bar is absorbed."""
        for name in (term.factors[0].expr for term in controls if len(term.factors) == 1):
            lead = f"After the bar stand controls, not fixed effects as in pyfixest, so {name!r}"
            if self.data.is_unit(name) and self.unit_constants:
                is_text = not pd.api.types.is_numeric_dtype(self.data.unit_labels)
                fault = (
                    "would be a column with text among its numbers" if is_text else "adds nothing"
                )
                raise InputError(f"{lead} {fault}. Leave it out: each unit has its own constant.")
            if self.data.is_time(name) or self._looks_like_time(name):
                with self.data.concerning([name]):
                    self.data.warn(
                        f"{lead} enters as one linear term. For an effect of each period, write "
                        f"C({name}) or set time_effects=True (--time-effects); if you mean the "
                        f"linear term, write I({name})."
                    )

    def _looks_like_time(self, name: str) -> bool:
        """The year beside a date does; travel time does not."""
        if name.lower() not in TIME_NAMES or not self.data.has(name):
            return False
        return self.data.column(name).nunique() <= 2 * len(np.unique(self.data.time.position))

    def _terms(self, terms: list[Any], regressors: list[Any]) -> list[str]:
        names: list[str] = []
        for term in terms:
            with self.data.concerning(made := list[str]()):
                made += (columns := self._term(term, regressors))
            crossed = self.unit_constants and _is_crossed(term, regressors)
            if crossed and columns and all(map(self._is_fixed_within_units, columns.values())):
                self.data.note(
                    f"Left out {str(term)!r} on its own, since it is constant within units and "
                    "the unit constants hold it. Its interactions stay."
                )
                continue
            self.derived.update(columns.items())
            self.data.terms |= dict.fromkeys(columns, (term, regressors))
            names += columns
        return names

    def _is_fixed_within_units(self, values: Floats) -> bool:
        by_unit = pd.Series(values).groupby(self.data.unit)
        return not (by_unit.max() > by_unit.min()).any()

    def _term(self, term: Any, regressors: list[Any]) -> dict[str, Floats]:
        # Beside x, the term x:C(g) loses its first level; beside the unit constants, so does C(g).
        ranked = sorted(regressors, key=lambda other: len(other.factors))
        before = ranked[: ranked.index(term)] if term in ranked else []
        terms = [*(other for other in before if {*other.factors} & {*term.factors}), term]
        try:
            factors = dict.fromkeys(factor for each in terms for factor in each.factors)
            trees = {factor.expr: _tree(factor, self.data) for factor in factors}
            missing = np.any([Calculator(self.data).gaps(trees[f.expr]) for f in term.factors], 0)
            values = {code: self._factor(tree, code) for code, tree in trees.items()}
            looked_up = [
                Term([Factor(f.expr, eval_method="lookup") for f in each.factors]) for each in terms
            ]
            matrix = Formula(["1", *looked_up], _ordering="none").get_model_matrix(
                pd.DataFrame(index=range(len(missing))), context=values
            )
        except InputError:
            raise
        except _FAULTS as error:
            cause: object = error.__cause__ or error
            if isinstance(cause, FloatingPointError):
                cause = f"{cause}. Check for zero or negative values, and mark them as missing"
            raise InputError(f"The term {str(term)!r} cannot be computed: {cause}.") from error
        structure = matrix.model_spec.structure[-1]
        self._check_contrasts(structure, trees)
        if not (names := structure.columns):
            self.data.note(f"Left out {str(term)!r}, since it has one category in these rows.")
        columns = pd.DataFrame(matrix)[names].reindex(range(len(missing)))
        return {name: self.data.as_numbers(columns[name].mask(missing), name) for name in names}

    def _check_contrasts(self, structure: Any, trees: dict[str, ast.expr]) -> None:
        scoped = [factor for term in structure.scoped_terms for factor in term.factors]
        for code in {own.factor.expr for own in scoped} - {
            own.factor.expr for own in scoped if own.reduced
        }:
            match trees[code]:
                case ast.Call(ast.Name("C"), parts, options) if len(parts) > 1 or any(
                    option.arg == "contrasts" for option in options
                ):
                    self.data.warn(
                        f"In {str(structure.term)!r}, every category has a column of its own, so "
                        "there is no base, and a contrast such as Treatment or Sum has no effect. "
                        "For differences between slopes, write x + C(g, ...):x."
                    )

    def _check_categories(self, name: str) -> None:
        """In R and patsy, a factor gives dummies even without C()."""
        column = self.data.column(name)
        is_coded = isinstance(column.dtype, pd.CategoricalDtype) and column.nunique() > 2
        if is_coded and not self.data.is_time(name):
            self.data.warn(
                f"Column {name!r} holds categories, but enters as one number. For a dummy for "
                f"each, write C({name}); if you mean the number, write I({name})."
            )

    def _factor(self, tree: ast.expr, code: str) -> Any:
        text = expressions.holds_text(tree)
        value = Calculator(self.data).value(tree, text)
        if name := expressions.column_name(tree):
            self._check_categories(name)
        if not expressions.is_row_wise(tree):
            # No list of methods is complete, so shuffle the rows and see.
            order = np.random.default_rng(0).permutation(len(self.data.frame))
            if not _agree(value, Calculator(self.data, order).value(tree, text), order):
                x = next(iter(expressions.columns_in(tree)), "x")
                raise InputError(
                    f"The term {code!r} depends on the order of the rows, so it may run across "
                    f"units and gaps. Write lag({x}), lead({x}) or diff({x}), which stay within a "
                    "unit, or make the column first."
                )
        return value


def _agree(value: Any, shuffled: Any, order: np.ndarray) -> bool:
    tables = []
    for each in (value, shuffled):
        plain = getattr(each, "__wrapped__", each)
        if not isinstance(plain, dict) and np.ndim(plain) == 0:
            plain = np.full(len(order), plain)
        tables.append(pd.DataFrame(plain if isinstance(plain, dict) else np.asarray(plain)))
    if len(tables[0]) != len(order) or tables[0].shape != tables[1].shape:
        return False
    a, b = tables[0].to_numpy()[order], tables[1].to_numpy()
    if a.dtype.kind != "f" or b.dtype.kind != "f":
        return pd.DataFrame(a).equals(pd.DataFrame(b))
    scale = np.median(np.abs(a[np.isfinite(a)])) if np.isfinite(a).any() else 0
    return np.allclose(a, b, rtol=1e-7, atol=1e-7 * scale, equal_nan=True)


def _is_crossed(term: Any, terms: list[Any]) -> bool:
    return any({*term.factors} < {*other.factors} for other in terms)


def _tree(factor: Any, data: IndexedFrame | None = None) -> ast.expr:
    if factor.eval_method.value == "lookup":
        return expressions.column_node(factor.expr)
    return expressions.parse(factor.expr, data.has if data else lambda name: False)


def _require_plain_operators(code: str, text: str) -> None:
    """In formula algebra x**2 is x, and a/b is a + a:b. Nobody means that here."""
    bare = re.sub(QUOTED, "x", text)
    if pattern := re.search(r"\w+\*(?= *($|[+|]))", bare):
        raise InputError(
            f"In {text!r}, {pattern[0]!r} is no term. Write the columns out: wildcards work only "
            "in the command's lists, such as --controls."
        )
    if "#" in bare:
        raise InputError(
            f"In {text!r}, write a:b for Stata's a#b, a*b for a##b, C(g) for i.g, and I(x**2) for "
            "c.x#c.x."
        )
    if stata := re.search(r"\b[LFD]\d*(\([\d/ ]+\)\.|\.\()", bare, re.IGNORECASE):
        raise InputError(
            f"In {text!r}, {stata[0]!r} is Stata's. Write each term out, as in lag(x) + lag(x, 2); "
            "there are also lead(x) and diff(x)."
        )
    tokens = list(tokenize(code))
    for base, operator, power in zip(tokens, tokens[1:], tokens[2:], strict=False):
        if operator.token in ("^", "**"):
            x = "x" if base.token == ")" else unshielded(base.token)
            raise InputError(
                f"In {text!r}, {operator.token!r} would not take a power. Put it inside I(...), "
                f"with two stars: I({x}**{power.token if power.kind.value == 'value' else 2})."
            )
    # Numbers first, so that "- 1" is met as an intercept and not as a subtraction.
    for token in sorted(tokens, key=lambda token: token.token not in ("0", "1")):
        kind, word = token.kind.value, token.token
        if kind == "value" and word in ("0", "1"):
            raise InputError(
                f"The formula {text!r} sets an intercept. Leave that out: known=... (--known) "
                "decides on unit constants, and regime_intercept=True (--regime-intercept) lets "
                "them shift at the threshold."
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


def _require_no_squares(node: Any, text: str) -> set[str]:
    """In formula algebra w*w is w. Gives the factors below a node of the syntax tree."""
    if not hasattr(node, "args"):
        return {"".join(unshielded(node.token).split())} if node else set()
    sides = [_require_no_squares(part, text) for part in node.args]
    if node.operator.symbol in ("*", ":") and (twice := sorted(set.intersection(*sides))):
        raise InputError(
            f"In {text!r}, {listing(twice)} times itself would give just {twice[0]}. For the "
            f"square, write I({twice[0]}**2); for both, {twice[0]} + I({twice[0]}**2)."
        )
    return set().union(*sides)


def _parse(text: str) -> Any:
    if not isinstance(text, str):
        raise InputError(f"The formula must be text, not {type(text).__name__}. {_SHAPE}")
    try:
        code = shielded(translated(with_single_lags(text)))
        _require_plain_operators(code, text)
        _require_no_squares(_PARSER.get_ast(code), text)
        parsed = Formula(code, _parser=_PARSER, _ordering="none")
    except (FormulaicError, SyntaxError, RecursionError) as error:
        expressions.require_quoted_dates(text)
        reason = unshielded(getattr(error, "msg", None) or str(error))
        reason = reason.splitlines()[0].rstrip(".") + "."
        if re.search(r"[~|+] *(!|[\w.]+ *%in%)", text):
            reason = "a condition must stand inside I(...)."
        if re.search(r"\)\.\w+\(", text):
            reason = (
                "a chain of methods must stand inside I(...), and may not depend on the order of "
                "the rows. For earlier and later periods, use lag(x), lead(x) and diff(x)."
            )
        raise InputError(f"The formula {text!r} cannot be read: {reason} {_SHAPE}") from error
    for factor in _factors(parsed):
        factor.expr = unshielded(factor.expr)
    return parsed
