"""The words of the formula language: functions, constants and letters, in every spelling."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import sympy as sp

from ...numeric.errors import InputError
from .analysis import At, IntegralOf, LimitOf, OrderOf, SeriesOf, bound
from .folded import Diagonal, Eigenvalues, Hessian, Listed, Total
from .functions import Glaisher, Jb, Jf, re, step
from .limits import LARGEST_MATRIX, LARGEST_ORDER, LONGEST_LIST, build
from .piecewise import where

T = sp.Symbol("T")


class Function(NamedTuple):
    make: Callable[..., sp.Expr]
    fewest: int = 1
    most: int = 1
    takes_order: bool = False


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


def _derivative(formula: sp.Expr, *by: sp.Expr) -> sp.Expr:
    """diff(f, x), diff(f, x, 2) and diff(f, x, y)."""
    counts: list[list[sp.Expr]] = []
    for each in by:
        if each.is_Symbol:
            counts.append([each, sp.S.One])
        elif counts and each.is_number:
            counts[-1][1] = _derivative_order(each)
        else:
            raise InputError("The second argument of diff must be a name, as in diff(p_b, T).")
    return sp.Derivative(formula, *map(tuple, counts), evaluate=False)


def _mathematica_derivative(formula: sp.Expr, *variables: sp.Expr) -> sp.Expr:
    """D[V, x], D[V, {x, 2}] and the Hessian D[V, {{h, s}, 2}]."""
    for each in variables:
        variable, order = (
            each.args if isinstance(each, Listed) and len(each.args) == 2 else (each, sp.S.One)
        )
        if isinstance(variable, Listed) and order == 2:
            formula = _hessian(formula, variable)
        else:
            formula = _derivative(formula, variable, order)
    return formula


def _hessian(formula: sp.Expr, *variables: sp.Expr) -> sp.Expr:
    listed = variables[0].args if isinstance(variables[0], Listed) else variables
    if not all(each.is_Symbol for each in listed) or len(set(listed)) < len(listed):
        raise InputError("A Hessian is taken in different names, as in hessian(V_0, h, s).")
    return Hessian(formula, *listed)


def _of_entries(kind: type[sp.Function], *entries: sp.Expr) -> sp.Expr:
    return kind(entries[0] if len(entries) == 1 else Listed(*entries))


def _ratio(above: type[sp.Function] | None, below: type[sp.Function], x: sp.Expr) -> sp.Expr:
    return (build(above, x) if above else sp.S.One) * _power(build(below, x), sp.S.NegativeOne)


_RATIOS = {
    "coth": (sp.cosh, sp.sinh), "sech": (None, sp.cosh), "csch": (None, sp.sinh),
    "cot": (sp.cos, sp.sin), "sec": (None, sp.cos), "csc": (None, sp.sin),
}  # fmt: skip
# A symbol may have one of these names too, and then it wins.
_FURTHER = {
    **{name: Function(partial(_ratio, *parts)) for name, parts in _RATIOS.items()},
    "arsinh": Function(partial(build, sp.asinh)),
    "arcosh": Function(partial(build, sp.acosh)),
    "artanh": Function(partial(build, sp.atanh)),
    "erf": Function(partial(build, sp.erf)),
    "erfc": Function(partial(build, sp.erfc)),
    "Gamma": Function(partial(build, sp.gamma)),
    "factorial": Function(lambda x: build(sp.gamma, x + 1)),
    "step": Function(partial(build, step)),
    "sign": Function(lambda x: 2 * build(step, x) - 1),
    "square": Function(lambda x: _power(x, sp.Integer(2))),
    "cube": Function(lambda x: _power(x, sp.Integer(3))),
    "pow_4": Function(lambda x: _power(x, sp.Integer(4))),
    "sum": Function(Total),
    "eigenvalues": Function(Eigenvalues),
    "hessian": Function(_hessian, 2, 1 + LARGEST_MATRIX),
    "diag": Function(partial(_of_entries, Diagonal), 1, LONGEST_LIST),
    "D": Function(_mathematica_derivative, 2, LARGEST_ORDER),
    "O": Function(OrderOf, 1, 3),
    "integrate": Function(partial(bound, IntegralOf, (2,)), 2, 4),
    "summation": Function(partial(bound, SeriesOf, (2,)), 2, 4),
    "limit": Function(partial(bound, LimitOf, (1, 2)), 3, 4),
    "at": Function(partial(bound, At, (1,)), 3, 3),
}
_FURTHER_SPELLINGS = {
    **{name.capitalize(): name for name in (*_RATIOS, "erf", "erfc", "sign", "eigenvalues")},
    **dict.fromkeys(("theta", "Theta", "Heaviside", "HeavisideTheta", "UnitStep"), "step"),
    **dict.fromkeys(("eig", "eigvalsh"), "eigenvalues"),
    "Integrate": "integrate", "Derivative": "D",
    "sgn": "sign", "Total": "sum", "DiagonalMatrix": "diag", "Hessian": "hessian",
}  # fmt: skip
_FURTHER.update({spelling: _FURTHER[name] for spelling, name in _FURTHER_SPELLINGS.items()})
YIELDING = set(_FURTHER)
CLAIMS_ONLY = {"O", "integrate", "Integrate", "summation", "limit", "at"}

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
    "Jb": Function(partial(_thermal, Jb), 1, 2, takes_order=True),
    "Jf": Function(partial(_thermal, Jf), 1, 2, takes_order=True),
    "besselk": Function(partial(build, sp.besselk), 2, 2),
    "polylog": Function(partial(build, sp.polylog), 2, 2),
    **{f"K_{n}": Function(partial(build, sp.besselk, sp.Integer(n))) for n in range(5)},
    **{f"Li_{n}": Function(partial(build, sp.polylog, sp.Integer(n))) for n in range(1, 6)},
    "diff": Function(_derivative, 2, 9),
    **_FURTHER,
}
_INVERSES = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_SPELLINGS = {
    **{name.capitalize(): name for name in (*_PLAIN, "sqrt", "min", "max", "log10")},
    **{f"arc{name}": f"a{name}" for name in _INVERSES},
    **{f"Arc{name.capitalize()}": f"a{name}" for name in _INVERSES},
    **{f"J{gap}{kind}": f"J{kind.lower()}" for gap in ("", "_") for kind in "bBfF"},
    **dict.fromkeys(("BesselK", "kn", "kv"), "besselk"),
    "ln": "log", "log_10": "log10", "Power": "pow", "power": "pow", "PolyLog": "polylog",
    "Re": "re", "real": "re", "fabs": "abs", "minimum": "min", "maximum": "max",
}  # fmt: skip
FUNCTIONS.update({spelling: FUNCTIONS[name] for spelling, name in _SPELLINGS.items()})

# Without a bracket these are functions all the same; any other such word is then a symbol.
RESERVED = {*_PLAIN, "sqrt", "log", "ln", "Log", "Sqrt", "Exp", "Jb", "Jf"} - {"zeta", "re"}
SYMPY_FUNCTIONS = (
    *_PLAIN.values(),
    sp.log,
    sp.Min,
    sp.Max,
    Jb,
    Jf,
    sp.besselk,
    sp.polylog,
    sp.erf,
    sp.erfc,
    sp.gamma,
    step,
    where,
)

RELATIONS = {
    "=": "==", ":=": "==", "≡": "==", r"\equiv": "==", "≤": "<=", "≥": ">=", "≠": "!=",
    r"\le": "<=", r"\leq": "<=", r"\leqslant": "<=", r"\ge": ">=", r"\geq": ">=",
    r"\geqslant": ">=", r"\ne": "!=", r"\neq": "!=", r"\lt": "<", r"\gt": ">",
    **{sign: sign for sign in ("==", "!=", "<", "<=", ">", ">=")},
}  # fmt: skip
CONSTANTS = {
    "pi": sp.pi,
    "Pi": sp.pi,
    "M_PI": sp.pi,
    "ExponentialE": sp.E,
    "EulerGamma": sp.EulerGamma,
    "Glaisher": Glaisher,
}
PRINTED_CONSTANTS = {"gamma_E": sp.EulerGamma, "A_G": Glaisher}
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
