"""Derivatives by real variables."""

from __future__ import annotations

from functools import reduce

import sympy as sp


def real_derivative(formula: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The derivative for real symbols, which matters for abs, min and max."""
    if not formula.has(sp.Abs, sp.Max, sp.Min):
        return formula.diff(variable)
    smooth = formula.replace(lambda node: isinstance(node, sp.Max | sp.Min), _through_abs)
    return smooth.replace(sp.Abs, _RealAbs).diff(variable).replace(_RealAbs, sp.Abs)


def _through_abs(extreme: sp.Expr) -> sp.Expr:
    sign = 1 if isinstance(extreme, sp.Max) else -1
    return reduce(lambda a, b: (a + b + sign * _RealAbs(a - b)) / 2, extreme.args)


class _RealAbs(sp.Function):
    """SymPy would differentiate abs of a symbol without assumptions as if it were complex."""

    is_real = True

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.args[0].diff(symbol) * self / self.args[0]
