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
from ..language.piecewise import where
from ..language.spectral import EigenSum
from .unknowns import Unknown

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
    if isinstance(node, Unknown):
        raise NotImplementedError
    if node.is_Rational:
        return mp.mpf(node.p) / node.q
    if isinstance(node, sp.Integral | sp.Sum | sp.Limit):
        return _operation(node, point, visit)
    if node.is_Atom or isinstance(node, sp.CRootOf | EigenSum):
        if isinstance(node, EigenSum):
            values = {n: sp.Float(visit(n), mp.mp.dps + 5) for n in node.free_symbols}
            node = node.xreplace(values)
        return mp.mpmathify(node.evalf(mp.mp.dps + 5))
    if isinstance(node, where):
        return visit(node.args[1 if visit(node.args[0]) > 0 else 2])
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


def _operation(node: sp.Expr, point: Mapping[sp.Symbol, Any], visit: Any) -> Any:
    """Its method depends on the precision, so that two runs agree only if it has converged."""
    body = node.args[0]
    variable, *ends = node.args[1:3] if isinstance(node, sp.Limit) else node.limits[0]
    ends = [mp.inf * int(sp.sign(end)) if end.is_infinite else visit(end) for end in ends]

    def at(x: Any) -> Any:
        return evaluate([body], {**point, variable: x})[0]

    if isinstance(node, sp.Sum):
        return mp.nsum(at, ends)
    if isinstance(node, sp.Limit):
        gap, side = mp.mpf(10) ** -mp.mp.dps, -1 if str(node.args[3]) == "-" else 1
        with mp.workdps(6 * mp.mp.dps):
            value = at(mp.sign(ends[0]) / gap if mp.isinf(ends[0]) else ends[0] + side * gap)
        return +value

    def integrand(x: Any) -> Any:
        try:
            return at(x)
        except UNDEFINED:
            # Next to an end, rounding may hit the singularity, and a tail may underflow.
            if abs(x) > 1e4 or min(abs(x - end) for end in ends) < mp.sqrt(mp.eps):
                return mp.mpf(0)
            raise

    low, high = sorted(ends)
    share = mp.mpf(1) / 2 + mp.mpf(mp.mp.dps % 7) / 29
    start = low if mp.isfinite(low) else min(high, 0) - 2
    middle = start + share * (high - start if mp.isfinite(high) else 4)
    value, error = mp.quad(integrand, [ends[0], middle, ends[1]], error=True, maxdegree=7)
    if not error <= abs(value) * mp.eps**0.7:
        raise ArithmeticError
    return value


def settled(values: Sequence[Any]) -> bool:
    """Whether runs at different precisions agree on a value other than zero."""
    return bool(values[-1]) and all(abs(value / values[-1] - 1) < 1e-8 for value in values)


def is_real(value: Any) -> bool:
    return bool(abs(mp.im(value)) <= 1e-30 * abs(value))
