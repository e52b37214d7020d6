"""Expressions as plain text that `parse` reads back."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

from ..language.limits import deep_recursion
from ..language.typed_order import TypedOrder
from .ordering import Ordering


class _TextPrinter(Ordering, StrPrinter):
    def __init__(
        self,
        fields: Iterable[sp.Symbol],
        derivatives: Iterable[sp.Symbol],
        typed: TypedOrder | None,
    ) -> None:
        StrPrinter.__init__(self)
        Ordering.__init__(self, fields, derivatives, typed)

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_gamma(self, expr: sp.Expr) -> str:
        return f"Gamma({self._print(expr.args[0])})"

    def _print_ImaginaryUnit(self, expr: sp.Expr) -> str:
        return "sqrt(-1)"

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        text = str(self._print(expr.expr))
        for variable, order in expr.variable_count:
            count = f", {order}" if order != 1 else ""
            text = f"diff({text}, {self._print(variable)}{count})"
        return text

    def _print_Add(self, expr: sp.Add, order: Any = None) -> str:
        (sign, first), *others = self.terms(expr)
        rest = "".join(f" {sign} {self._factor(term)}" for sign, term in others)
        return sign.strip("+") + self._factor(first) + rest

    def _print_Mul(self, expr: sp.Mul) -> str:
        sign, above, below = self.factors(expr)
        top, bottom = ("*".join(map(self._factor, factors)) for factors in (above, below))
        bottom = f"({bottom})" if len(below) > 1 else bottom
        return sign.strip() + (top or "1") + (f"/{bottom}" if below else "")

    def _factor(self, factor: sp.Expr) -> str:
        return f"({self._print(factor)})" if factor.is_Add else str(self._print(factor))


@deep_recursion()
def to_text(
    formula: sp.Expr,
    fields: Iterable[sp.Symbol] = (),
    derivatives: Iterable[sp.Symbol] = (),
    typed: TypedOrder | None = None,
) -> str:
    text = _TextPrinter(fields, derivatives, typed).doprint(formula).replace("**", "^")
    # x^3/2 would be read back with a warning.
    return re.sub(r"\^3/2(?![0-9])", "^3 / 2", text)
