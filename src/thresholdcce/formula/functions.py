"""The functions of formulas and filters. Each uses all its arguments, or says that it cannot."""

import builtins
import inspect
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np
from formulaic.transforms import TRANSFORMS

from thresholdcce.arguments import switch, whole_number
from thresholdcce.errors import InputError
from thresholdcce.wording import counted, suggest

Warn = Callable[[str], None]

SHIFTS = {"lag": 1, "lead": -1, "diff": 1}
CONTRASTS = ("Treatment", "Poly", "Sum", "Helmert", "Diff")
PLAIN = ("log", "log2", "log10", "exp", "sqrt", "abs", "I", "C", *SHIFTS, "missing")
_UFUNCS = {f"np.{name}": value for name, value in vars(np).items() if isinstance(value, np.ufunc)}
_UFUNCS |= {name: getattr(np, name) for name in PLAIN[:6]}
_OF_WHOLE_COLUMN = ("center", "scale", "standardize", "poly", "bs", "cr", "cs", "cc")
_SUMMARIES = ("mean", "median", "std", "var", "min", "max", "quantile", "percentile")
# These can take any number of values, two at a time.
_OF_MANY = (np.maximum, np.minimum, np.fmax, np.fmin, np.add, np.multiply, np.hypot)
_OF_MANY += (np.logical_and, np.logical_or)  # type: ignore[assignment]
_BY_ROW = {  # how many arguments may go without a name, the names of all, and an example
    "np.where": (3, (), "np.where(x > 0, a, b)"),
    "np.clip": (3, ("a", "a_min", "a_max", "min", "max"), "np.clip(x, 0, 1)"),
    "np.round": (2, ("a", "decimals"), "np.round(x, 2)"),
    "np.nan_to_num": (1, ("x", "copy", "nan", "posinf", "neginf"), "np.nan_to_num(x, nan=5)"),
    "np.isin": (2, ("element", "test_elements", "invert"), "np.isin(x, [1, 2])"),
}
_SWITCHES = ("raw", "include_intercept", "cyclic", "reverse", "backward")
# Those whose arguments are numbers.
NUMERIC = {*_UFUNCS, *_OF_WHOLE_COLUMN, *(f"np.{name}" for name in _SUMMARIES), *_BY_ROW}
NUMERIC -= {"np.where", "np.isin", "np.isnat"}
SAFE = {*NUMERIC, *_UFUNCS, *_BY_ROW, *PLAIN, *CONTRASTS}
SAFE |= {f"contr.{name.lower()}" for name in CONTRASTS}
_OTHER_PROGRAMS = {
    **{"ln": "log", "factor": "C", "as.factor": "C", "i": "C", "l": "lag", "d": "diff"},
    **{"ifelse": "np.where", "cond": "np.where", "pmax": "np.maximum", "pmin": "np.minimum"},
    **{"max": "np.maximum", "min": "np.minimum", "f": "lead"},
}


def hint(name: str) -> str:
    if name.lower() in ("year", "yofd", "quarter", "month", "yq", "ym", "mdy"):
        return "Compare the date itself with a period, as in date <= 2003 or date <= '2003Q2'."
    if ours := _OTHER_PROGRAMS.get(name.lower()):
        return f"Write {ours}(...) for {name}(...)."
    return f"Write np.{name}(...)." if f"np.{name}" in SAFE else ""


def named(name: str, warn: Warn) -> Any:
    """What a name that is no column stands for, such as log or np.pi."""
    short = name.removeprefix("np.").removeprefix("nan")
    if name in _UFUNCS or name == "exp2":
        return partial(_elementwise, name, _UFUNCS.get(name, np.exp2))
    if name in _BY_ROW:
        return partial(_by_row, name)
    if name.startswith("np.") and short in _SUMMARIES:
        return partial(_summary, short, warn)
    if name in _OF_WHOLE_COLUMN:
        return partial(_of_whole_column, name, warn)
    if name in CONTRASTS:
        return partial(_contrast, name, TRANSFORMS[name])
    if name.startswith("contr.") and hasattr(TRANSFORMS["contr"], name[6:]):
        return partial(_contrast, name, getattr(TRANSFORMS["contr"], name[6:]))
    # Formulaic's own exp10(x) is x**10.
    known = vars(builtins) | TRANSFORMS | {"exp10": lambda x: 10.0**x}
    owner, *attributes = name.split(".")
    if owner not in known:
        raise InputError(
            f"There is no function {name!r} for formulas. {hint(name) or suggest(name, PLAIN)}"
        )
    return reduce(getattr, attributes, known[owner])


def _unused(name: str, argument: str, example: str = "") -> InputError:
    remedy = f"Write it as in {example}." if example else "Leave it out."
    return InputError(f"{name} has no use for {argument} here. {remedy}")


def _elementwise(name: str, function: np.ufunc, /, *args: Any, **options: Any) -> Any:
    """NumPy would take one argument too many as the place for the result."""
    if function.nout > 1 or function.signature:
        raise InputError(f"{name} does not give one value for each row. Use another function.")
    if function is np.log and len(args) == 2:
        raise InputError("log takes no base. Write log10(x), log2(x) or I(log(x)/log(5)).")
    if len(args) != function.nin and not (function in _OF_MANY and len(args) > 2):
        raise InputError(f"{name} takes {counted(function.nin, 'argument')}, not {len(args)}.")
    if {"out", "where"} <= options.keys() and len(args) == function.nin:
        where, out = np.asarray(options.pop("where"), bool), options.pop("out")
        out = np.array(np.broadcast_to(out, np.broadcast(*args, where).shape), float)
        function = partial(function, out=out, where=where)  # type: ignore[assignment]
        args = tuple(map(np.asarray, args))
    for option in options.keys() - {"dtype"}:
        example = "np.where(x > 0, a, b)" if option == "where" else ""
        raise _unused(name, f"{option}=", example)
    function_of = partial(function, **options)
    return reduce(function_of, args) if len(args) > 2 else function_of(*args)


def _by_row(name: str, /, *args: Any, **options: Any) -> Any:
    most, names, example = _BY_ROW[name]
    if len(args) > most:
        raise _unused(name, f"more than {counted(most, 'unnamed argument')}", example)
    for option in options.keys() - set(names):
        raise _unused(name, f"{option}=", example)
    if name == "np.where" and len(args) < most:
        raise InputError(f"{name} takes 3 arguments, as in {example}.")
    if name == "np.clip":
        bounds = [*args[1:], *(options.get(key) for key in ("a_min", "min", "a_max", "max"))]
        if len(given := [b for b in bounds if b is not None]) == 2 and np.all(given[0] > given[1]):
            raise InputError(f"{name} takes the lower bound first, as in {example}.")
    options.pop("copy", None)  # the user's column must stay as it is
    return getattr(np, name[3:])(*args, **options)


def _summary(short: str, warn: Warn, /, *args: Any, **options: Any) -> Any:
    """One number from the values that are there."""
    name, function = f"np.{short}", getattr(np, f"nan{short}")
    given = inspect.signature(function).bind(*args, **options).arguments
    for option in given.keys() & {"out", "overwrite_input", "keepdims"}:
        raise _unused(name, f"its argument {option!r}")
    is_table, axis = np.ndim(given["a"]) > 1, given.get("axis")
    by_row = f"np.{short}imum(x, 0)" if short in ("min", "max") else f"{name}([a, b], axis=0)"
    remedy = f"For a value in each row, write {by_row}."
    if axis is not None and not is_table and (np.ndim(axis) or axis not in (0, -1)):
        raise InputError(f"{name} gives one number for one whole column. {remedy}")
    if axis is None if is_table else axis is not None and "axis" not in options:
        warn(f"{name}({'[a, b]' if is_table else 'x, 0'}) is one number for all rows. {remedy}")
    if "where" in given:
        given["where"] = np.asarray(given["where"], bool)
    return function(**given | {"a": np.asarray(given["a"], float)})


def _contrast(name: str, kind: Any, /, *args: Any, **options: Any) -> Any:
    for option, value in inspect.signature(kind).bind(*args, **options).arguments.items():
        if option in (*_SWITCHES, "scale"):
            _require_switch(name, option, value)
        elif option in ("base", "reference") and np.ndim(value):
            raise InputError(f"{name} takes one category, as in C(g, Treatment('a')).")
    return kind(*args, **options)


def _require_switch(name: str, option: str, value: Any) -> None:
    if not (isinstance(value, int) and value in (0, 1)):
        switch(f"The argument {option!r} of {name}", value)


def _of_whole_column(name: str, warn: Warn, x: Any, /, *args: Any, **options: Any) -> Any:
    """A mean or a knot comes from the values that are there."""
    values = np.asarray(x, dtype=float)
    if values.ndim != 1:
        raise InputError(f"{name} takes one column.")
    seen = ~np.isnan(values)
    given = inspect.signature(TRANSFORMS[name]).bind(x, *args, **options).arguments
    for option, value in list(given.items())[1:]:
        if option.startswith("_"):
            raise _unused(name, "this many arguments" if option not in options else f"{option}=")
        if hasattr(value, "index") and np.ndim(value) and len(value) == len(values):
            raise InputError(
                f"{name} works on one column, over all rows. Its argument {option!r} must not be "
                "another column."
            )
        if option in _SWITCHES:
            _require_switch(name, option, value)
        if option in ("df", "degree") and value is not None:
            least = int(option == "df" or name == "poly")
            whole_number(f"The argument {option!r} of {name}", value, least, 100)
    _check_options(name, given, values[seen], warn)
    result = TRANSFORMS[name](values[seen], *args, **options)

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


def _check_options(name: str, given: dict[str, Any], values: np.ndarray, warn: Warn) -> None:
    """Those that formulaic passes over because of another one."""
    if "ddof" in given and given.get("scale", given.get("rescale", True)) is not True:
        warn(f"In {name}, ddof has no effect, since the standard deviation is not used.")
    if name == "bs" and given.get("include_intercept"):
        warn("bs leaves out its first column even with include_intercept=True.")
    bounds = [given.get(key) for key in ("lower_bound", "upper_bound")]
    if "extrapolation" in given and bounds == [None, None]:
        warn(f"In {name}, extrapolation has no effect without lower_bound or upper_bound.")
    if name == "bs" and given.get("knots") is not None:
        low = values.min() if bounds[0] is None else bounds[0]
        high = values.max() if bounds[1] is None else bounds[1]
        if (np.diff([low, *given["knots"], high]) < 0).any():
            raise InputError(f"The knots of bs must rise, and lie between {low:g} and {high:g}.")
