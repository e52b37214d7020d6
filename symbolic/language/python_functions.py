"""A Python function as a formula: it is called once, with stand-ins that record what it does.

NumPy hands its functions to any argument that offers `__array_ufunc__` or `__array_function__`,
so np.log(x) builds a logarithm. What needs the value of a stand-in, as `if` does, is refused.
"""

from __future__ import annotations

import inspect
import math
import operator
import traceback
from collections.abc import Callable, Container, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NoReturn

import numpy as np
import sympy as sp
from numpy.lib.mixins import NDArrayOperatorsMixin
from sympy.logic.boolalg import Boolean

from ...numeric.errors import InputError
from . import keys
from .adoption import adopted
from .limits import build
from .piecewise import by_cases
from .vocabulary import FUNCTIONS

# Python works out np.pi**2/90 and 1/3 before we see them. A float that lies within `_ROUNDING` of
# (p/q) pi^n is taken to be that. With q and p q this small, such a match is no coincidence.
_ROUNDING, _LARGEST_DENOMINATOR, _LARGEST_PRODUCT = 1e-15, 100_000, 10_000_000
_POWERS_OF_PI = (0, 1, 2, -1, -2, 4, -4, 3, -3)
# A float that prints in no more characters was typed as it stands.
_LONGEST_TYPED = 12
# An error names the innermost line that belongs to none of these.
_LIBRARIES = (__name__.partition(".")[0], "numpy", "scipy", "sympy")


def traced(function: Callable[..., Any], known: Container[str]) -> sp.Expr:
    """The function's result as a formula, with a symbol of the same name for each argument.

    An argument with a default keeps it, unless its name is among those `known` to the model.
    """
    try:
        arguments = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        raise InputError(
            "This function does not show its arguments. Wrap it in a lambda."
        ) from None
    by_place, by_name = [], {}
    for each in arguments:
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            raise InputError(
                "The function is called by the names of its arguments, so it cannot have "
                f"*{each.name}. List the fields, T and the parameters."
            )
        symbol = keys.symbol(each.name, known)
        is_symbolic = each.default is each.empty or symbol.name in known
        value = StandIn(symbol) if is_symbolic else each.default
        if each.kind == each.POSITIONAL_ONLY:
            by_place.append(value)
        else:
            by_name[each.name] = value
    try:
        result = function(*by_place, **by_name)
    except (TypeError, AttributeError, ValueError) as error:
        raise InputError(_explained(error) + _place_of(error)) from error
    if np.ndim(result):
        raise InputError("The function returns an array. Add its terms up with np.sum.")
    return _formula(result)


def _explained(error: Exception) -> str:
    """NumPy wraps some of our refusals in errors of its own."""
    for each in (error, error.__cause__):
        if isinstance(each, InputError):
            return str(each)
    return (
        f"The function fails when its arguments are symbols ({str(error)[:200]}). Use arithmetic "
        "and NumPy's elementary functions, or write it as text."
    )


def _place_of(error: Exception) -> str:
    """The innermost line of the user's that the error passed through."""
    theirs = [
        (frame, number)
        for frame, number in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").partition(".")[0] not in _LIBRARIES
    ]
    if not theirs:
        return ""
    line = traceback.StackSummary.extract(iter(theirs[-1:]))[0]
    return f"\n    in {line.name}, line {line.lineno}: {line.line or ''}"


def _refuse_value(action: str, advice: str) -> Callable[..., NoReturn]:
    """A method of `StandIn` that refuses an `action` which needs a number."""

    def refuse(self: StandIn, *arguments: object) -> NoReturn:
        raise InputError(
            f"The function {action} {str(self.content)[:60]}, which has no value: the function is "
            f"called once, with symbols. {advice}"
        )

    return refuse


class StandIn(NDArrayOperatorsMixin):
    """A formula or a condition, which behaves as a NumPy number does."""

    def __init__(self, content: sp.Basic) -> None:
        self.content = content

    __bool__ = _refuse_value(
        "branches on",
        "Write np.where(condition, a, b) for an if, & and | for 'and' and 'or', and np.maximum "
        "for max.",
    )
    __float__ = __complex__ = __int__ = __index__ = _refuse_value(
        "asks for the number",
        "Use np.sqrt and the like, not math.sqrt, and leave out float(x) and np.asarray(x, float).",
    )
    __getitem__ = __setitem__ = _refuse_value(
        "takes an entry of",
        "Give each field and parameter an argument of its own; for a mask use np.where.",
    )

    def _sympy_(self) -> sp.Expr:
        """For SymPy's functions, such as our Jb."""
        return _formula(self)

    @property
    def real(self) -> StandIn:
        return _applied("real", self)

    def __getattr__(self, name: str) -> Callable[..., StandIn]:
        """On an array of objects, np.log calls each entry's method `log`."""
        if name not in _OPERATIONS:
            raise AttributeError(f"A symbol has no {name}.")
        return partial(_applied, name, self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        # For x += y the mixin asks to overwrite x. A stand-in never changes, just like a float.
        options = {
            key: each for key, each in options.items() if key != "out" or each[0] is not self
        }
        is_plain = method == "__call__" and not options
        return _applied(ufunc.__name__ if is_plain else f"{ufunc.__name__} with options", *inputs)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function is np.select:
            return _select(*arguments, **options)
        if function is np.clip:
            return _clip(*arguments, **options)
        if function in (np.ndim, np.shape):
            return function(0.0)
        return _applied(function.__name__ + (" with options" if options else ""), *arguments)


def _applied(name: str, *arguments: Any) -> Any:
    """One of NumPy's operations, entry by entry if there are arrays of several species."""
    if name not in _OPERATIONS:
        raise InputError(f"{name} cannot stand in a formula. See the manual's list of functions.")

    def on_entries(*entries: Any) -> StandIn:
        convert = _condition if name in _LOGIC else _formula
        first = _condition if name == "where" else convert
        return StandIn(_OPERATIONS[name](first(entries[0]), *map(convert, entries[1:])))

    return np.frompyfunc(on_entries, len(arguments), 1)(*map(_as_array, arguments))


def _as_array(value: Any) -> Any:
    """An array of objects. In it a stand-in no longer intercepts NumPy's functions."""
    if not isinstance(value, StandIn | sp.Basic):
        return np.asarray(value, dtype=object)
    holder = np.empty((), object)
    holder[()] = value
    return holder


def _formula(value: Any) -> sp.Expr:
    """What a stand-in or a number means in arithmetic. A condition counts as 1 or 0."""
    value = value[()] if isinstance(value, np.ndarray) else value
    value = value.content if isinstance(value, StandIn) else value
    if isinstance(value, bool | np.bool_):
        return sp.Integer(int(value))
    if _is_condition(value):
        return by_cases([(sp.S.One, value), (sp.S.Zero, sp.true)])
    if isinstance(value, complex):
        # Adding 0j is NumPy's way to allow a negative squared mass, which we always do.
        return _exact_number(value.real) + sp.I * _exact_number(value.imag)
    if isinstance(value, float) and math.isfinite(value):
        return _exact_number(value)
    return value if isinstance(value, sp.Expr) else adopted(value)


def _exact_number(value: float) -> sp.Expr:
    """The fraction times a power of pi that the float was computed from, or else its decimal."""
    for power in _POWERS_OF_PI if len(repr(float(value))) > _LONGEST_TYPED else ():
        ratio = value / math.pi**power
        plain = Fraction(ratio).limit_denominator(_LARGEST_DENOMINATOR)
        is_plain = abs(plain.numerator) * plain.denominator < _LARGEST_PRODUCT
        if is_plain and abs(ratio - plain) <= _ROUNDING * abs(ratio):
            return sp.Rational(plain.numerator, plain.denominator) * sp.pi**power
    return adopted(value)


def _is_condition(value: object) -> bool:
    """SymPy counts every symbol as a Boolean too."""
    return isinstance(value, Boolean) and not isinstance(value, sp.Expr)


def _condition(value: Any) -> Boolean:
    """What a stand-in or a number means in logic. A formula holds where it is not zero."""
    content = value.content if isinstance(value, StandIn) else value
    if isinstance(content, bool | np.bool_):
        return sp.true if content else sp.false
    if _is_condition(content):
        return content
    return sp.Ne(_formula(content), 0, evaluate=False)


def _select(condlist: Sequence[Any], choicelist: Sequence[Any], default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = _applied("where", condition, choice, default)
    return default


def _clip(x: Any, a_min: Any = None, a_max: Any = None) -> Any:
    x = x if a_min is None else _applied("maximum", x, a_min)
    return x if a_max is None else _applied("minimum", x, a_max)


def _function(name: str) -> Callable[..., sp.Expr]:
    return FUNCTIONS[name].make


_power = _function("pow")
_LOGIC: dict[str, Callable[..., Boolean]] = {
    **dict.fromkeys(("logical_and", "bitwise_and"), sp.And),
    **dict.fromkeys(("logical_or", "bitwise_or"), sp.Or),
    **dict.fromkeys(("logical_not", "invert"), sp.Not),
}
_COMPARISONS = {
    "less": sp.Lt, "less_equal": sp.Le, "greater": sp.Gt, "greater_equal": sp.Ge, "equal": sp.Eq,
    "not_equal": sp.Ne,
}  # fmt: skip
_SAME_NAME = """sqrt exp log log10 sin cos tan sinh cosh tanh arcsin arccos arctan arcsinh arccosh
arctanh square sign real fabs maximum minimum erf erfc kv"""
# NumPy's name for each operation, with what builds it in SymPy.
_OPERATIONS: dict[str, Callable[..., sp.Basic]] = {
    **_LOGIC,
    **{name: partial(kind, evaluate=False) for name, kind in _COMPARISONS.items()},
    **{name: _function(name) for name in _SAME_NAME.split()},
    **dict.fromkeys(("sum", "positive"), lambda x: x),
    **dict.fromkeys(("power", "float_power"), _power),
    "add": operator.add,
    "subtract": operator.sub,
    "negative": operator.neg,
    "multiply": partial(build, sp.Mul),
    "divide": lambda a, b: a * _power(b, sp.S.NegativeOne),
    "reciprocal": lambda x: _power(x, sp.S.NegativeOne),
    "absolute": _function("abs"),
    "gamma": _function("Gamma"),
    "kn": _function("besselk"),
    "cbrt": lambda x: _function("sign")(x) * _power(abs(x), sp.Rational(1, 3)),
    "log1p": lambda x: _function("log")(1 + x),
    "log2": lambda x: _function("log")(x, sp.Integer(2)),
    "expm1": lambda x: _function("exp")(x) - 1,
    "hypot": lambda a, b: sp.sqrt(a**2 + b**2),
    "heaviside": lambda x, at_zero: by_cases(
        [(sp.S.One, sp.Gt(x, 0)), (sp.S.Zero, sp.Lt(x, 0)), (at_zero, sp.true)]
    ),
    "where": lambda condition, a, b: by_cases([(a, condition), (b, sp.true)]),
    "zeros_like": lambda x: sp.S.Zero,
    "ones_like": lambda x: sp.S.One,
}
