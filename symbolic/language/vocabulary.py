"""The words of the formula language: functions, constants and letters, in every spelling."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import sympy as sp

from ...numeric.errors import InputError
from .functions import Glaisher, Jb, Jf, re
from .limits import LARGEST_ORDER, build

T = sp.Symbol("T")


class Function(NamedTuple):
    make: Callable[..., sp.Expr]
    fewest: int = 1
    most: int = 1


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    return build(sp.Pow, base, exponent)


def _logarithm(x: sp.Expr, base: sp.Expr | None = None) -> sp.Expr:
    natural = build(sp.log, x)
    return natural if base is None else natural * _power(build(sp.log, base), sp.S.NegativeOne)


def _derivative_order(order: sp.Expr) -> sp.Expr:
    if not (order.is_Integer and 0 <= order <= LARGEST_ORDER):
        raise InputError(f"The order of a derivative is a whole number from 0 to {LARGEST_ORDER}.")
    return order


def _thermal(function: type[sp.Function], y: sp.Expr, order: sp.Expr = sp.S.Zero) -> sp.Expr:
    return build(function, y, _derivative_order(order))


def _derivative(formula: sp.Expr, variable: sp.Expr, order: sp.Expr = sp.S.One) -> sp.Expr:
    if not variable.is_Symbol:
        raise InputError("The second argument of diff must be a name, as in diff(p_b, T).")
    return sp.Derivative(formula, (variable, _derivative_order(order)), evaluate=False)


_PLAIN = {
    "exp": sp.exp, "abs": sp.Abs, "re": re, "zeta": sp.zeta,
    "sin": sp.sin, "cos": sp.cos, "tan": sp.tan, "asin": sp.asin, "acos": sp.acos, "atan": sp.atan,
    "sinh": sp.sinh, "cosh": sp.cosh, "tanh": sp.tanh,
    "asinh": sp.asinh, "acosh": sp.acosh, "atanh": sp.atanh,
}  # fmt: skip

FUNCTIONS = {
    **{name: Function(partial(build, function)) for name, function in _PLAIN.items()},
    "sqrt": Function(lambda x: _power(x, sp.S.Half)),
    "pow": Function(_power, 2, 2),
    "log": Function(_logarithm, 1, 2),
    "Log": Function(lambda *arguments: _logarithm(*arguments[::-1]), 1, 2),
    "log10": Function(lambda x: _logarithm(x, sp.Integer(10))),
    "min": Function(partial(build, sp.Min), 2, 8),
    "max": Function(partial(build, sp.Max), 2, 8),
    "Jb": Function(partial(_thermal, Jb), 1, 2),
    "Jf": Function(partial(_thermal, Jf), 1, 2),
    "besselk": Function(partial(build, sp.besselk), 2, 2),
    "polylog": Function(partial(build, sp.polylog), 2, 2),
    **{f"K_{n}": Function(partial(build, sp.besselk, sp.Integer(n))) for n in range(5)},
    **{f"Li_{n}": Function(partial(build, sp.polylog, sp.Integer(n))) for n in range(1, 6)},
    "diff": Function(_derivative, 2, 3),
}
_INVERSES = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_SPELLINGS = {
    **{name.capitalize(): name for name in (*_PLAIN, "sqrt", "min", "max", "log10")},
    **{f"arc{name}": f"a{name}" for name in _INVERSES},
    **{f"Arc{name.capitalize()}": f"a{name}" for name in _INVERSES},
    **{f"J{gap}{kind}": f"J{kind.lower()}" for gap in ("", "_") for kind in "bBfF"},
    **dict.fromkeys(("BesselK", "kn", "kv"), "besselk"),
    "ln": "log", "log_10": "log10", "Power": "pow", "power": "pow", "PolyLog": "polylog",
    "real": "re", "fabs": "abs", "minimum": "min", "maximum": "max",
}  # fmt: skip
FUNCTIONS.update({spelling: FUNCTIONS[name] for spelling, name in _SPELLINGS.items()})

# Without a bracket these are functions all the same; any other such word is then a symbol.
RESERVED = {*_PLAIN, "sqrt", "log", "ln", "Log", "Sqrt", "Exp", "Jb", "Jf"} - {"zeta", "re"}
SYMPY_FUNCTIONS = (*_PLAIN.values(), sp.log, sp.Min, sp.Max, Jb, Jf, sp.besselk, sp.polylog)

CONSTANTS = {"pi": sp.pi, "Pi": sp.pi, "EulerGamma": sp.EulerGamma, "Glaisher": Glaisher}
MODULE_CONSTANTS = {"pi": sp.pi, "e": sp.E, "E": sp.E, "euler_gamma": sp.EulerGamma}

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
GREEK = {*_LOWER.split(), *_LOWER.title().split()}
VARIANTS = {f"var{name}": name for name in ("phi", "epsilon", "theta", "rho", "sigma", "kappa")}


def letter_name(character: str) -> str:
    """The ASCII spelling of a letter: `lambda` for λ, and the letter itself outside Greek."""
    plain = unicodedata.normalize("NFKC", character)
    words = unicodedata.name(plain[0], "").replace("LAMDA", "LAMBDA").split()
    if words[:1] != ["GREEK"] or words[-1].lower() not in GREEK:
        return plain
    return words[-1].capitalize() if "CAPITAL" in words else words[-1].lower()
