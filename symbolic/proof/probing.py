"""Evaluating a formula so that rounding cannot pass for a result.

Each intermediate value is given a random error in its last digit. What rounding has spoilt, as in
cosh(x)^2 - sinh(x)^2 at large x, then differs from run to run, while a true value stays.
"""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence
from typing import Any

import mpmath as mp
import sympy as sp

from ...numeric.special.primitives import ELEMENTARY
from ..language.functions import Jb, Jf, re, step

_FUNCTIONS = {
    **{getattr(sp, name): getattr(mp, name) for name in ELEMENTARY},
    sp.Abs: abs,
    re: mp.re,
    sp.Max: max,
    sp.Min: min,
    sp.zeta: mp.zeta,
    sp.polylog: mp.polylog,
    sp.besselk: mp.besselk,
    Jb: Jb.precise,
    Jf: Jf.precise,
    sp.erf: mp.erf,
    sp.erfc: mp.erfc,
    sp.gamma: mp.gamma,
    sp.polygamma: mp.polygamma,
    step: lambda x: (1 + mp.sign(x)) / 2,
    sp.cot: mp.cot,
    sp.coth: mp.coth,
}
_GROWING = (sp.exp, sp.sinh, sp.cosh, sp.zeta, sp.besselk, sp.gamma, sp.erfc)
UNDEFINED = (ArithmeticError, ValueError, TypeError, NotImplementedError, mp.libmp.NoConvergence)


def evaluate(
    formulas: Sequence[sp.Expr], point: Mapping[sp.Symbol, Any], noise: random.Random | None = None
) -> list[Any]:
    """Values at mpmath's working precision. Raises one of UNDEFINED where there is none."""
    known: dict[sp.Expr, Any] = {}
    last_digit = mp.ldexp(1, 2 - mp.mp.prec)

    def visit(node: sp.Expr) -> Any:
        if node not in known:
            value = _value(node, point, visit)
            if not mp.isfinite(value):
                raise ArithmeticError
            exact = noise is None or node.is_Integer
            known[node] = (
                value if exact or not noise else value + value * last_digit * noise.uniform(-9, 9)
            )
        return known[node]

    return [visit(formula) for formula in formulas]


def _value(node: sp.Expr, point: Mapping[sp.Symbol, Any], visit: Any) -> Any:
    if node.is_Symbol:
        return visit(point[node]) if isinstance(point[node], sp.Expr) else point[node]
    if node.is_Rational:
        return mp.mpf(node.p) / node.q
    if node.is_Atom or isinstance(node, sp.CRootOf):
        return mp.mpmathify(node.evalf(mp.mp.dps + 5))
    arguments = [visit(argument) for argument in node.args]
    if node.is_Add:
        return mp.fsum(arguments)
    if node.is_Mul:
        return mp.fprod(arguments)
    # mpmath would try to write out exp(exp(1e30)).
    largest = 1e7 if node.is_Pow or isinstance(node, _GROWING) else 1e200
    if abs(arguments[-1]) > largest and node.func not in (sp.log, sp.Abs, sp.Max, sp.Min):
        raise OverflowError
    if node.is_Pow:
        return mp.sqrt(arguments[0]) if node.exp == sp.S.Half else mp.power(*arguments)
    if node.func not in _FUNCTIONS:
        raise NotImplementedError
    return _FUNCTIONS[node.func](*arguments)


def settled(values: Sequence[Any]) -> bool:
    """Whether runs at different precisions agree on a value other than zero."""
    return bool(values[-1]) and all(abs(value / values[-1] - 1) < 1e-8 for value in values)


def is_real(value: Any) -> bool:
    return bool(abs(mp.im(value)) <= 1e-30 * abs(value))
