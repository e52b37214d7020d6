"""Numbers and SymPy expressions as formulas: exact, with plain names and no assumptions."""

from __future__ import annotations

import math
from numbers import Rational, Real

import sympy as sp
from sympy.core.function import AppliedUndef

from ...numeric.errors import InputError
from . import functions, keys
from .folded import Folded
from .limits import substitute
from .piecewise import by_cases
from .spectral import EIGENVALUE, EigenSum
from .vocabulary import FUNCTIONS, SYMPY_FUNCTIONS

_REWRITTEN = {
    sp.re: functions.re,
    sp.Piecewise: lambda *pairs: by_cases([tuple(pair) for pair in pairs]),
    sp.Heaviside: lambda *arguments: functions.step(arguments[0]),
    **{
        getattr(sp, name): FUNCTIONS[name].make
        for name in ("coth", "sech", "csch", "cot", "sec", "csc", "sign", "factorial")
    },
}


def adopted(formula: object) -> sp.Expr:
    if isinstance(formula, sp.Expr):
        return _adopted_expression(formula.doit() if formula.has(sp.Derivative) else formula)
    if isinstance(formula, bool) or not isinstance(formula, Real):
        raise InputError(f"{formula!r:.60} is not a formula. Give text, a number or SymPy.")
    if isinstance(formula, Rational):
        return sp.Rational(int(formula.numerator), int(formula.denominator))
    if not math.isfinite(formula):
        raise InputError(f"{formula} is not a finite number. Give one that is.")
    # The shortest decimal that gives this float is the one that was typed.
    return sp.Rational(repr(float(formula)))


def adopted_side(side: sp.Expr) -> sp.Expr:
    """That of a claim, which may hold unknown functions and their derivatives."""
    return _adopted_expression(side, (AppliedUndef, sp.Derivative, sp.Tuple))


def _adopted_expression(formula: sp.Expr, also: tuple[type, ...] = ()) -> sp.Expr:
    plain: dict[sp.Expr, sp.Expr] = {}
    for theirs, ours in _REWRITTEN.items():
        formula = formula.replace(theirs, ours)
    for node in sp.preorder_traversal(formula):
        if node.is_Symbol:
            plain[node] = node if node == EIGENVALUE else keys.symbol(node)
        elif node.is_Float:
            plain[node] = adopted(float(node)) if node._prec <= 53 else sp.Rational(str(node))
        elif not (
            node.is_finite if node.is_Atom else _is_supported(node) or isinstance(node, also)
        ):
            raise InputError(
                f"{str(node)[:60]} is not supported in a formula. See the function list."
            )
    return substitute(formula, plain)


def _is_supported(node: sp.Basic) -> bool:
    return (
        node.is_Add
        or node.is_Mul
        or node.is_Pow
        or isinstance(node, (*SYMPY_FUNCTIONS, Folded, EigenSum))
    )
