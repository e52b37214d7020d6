"""Expressions as plain text that `parse` reads back."""

from __future__ import annotations

import sympy as sp
from sympy.printing.str import StrPrinter


class _TextPrinter(StrPrinter):
    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_ImaginaryUnit(self, expr: sp.Expr) -> str:
        return "sqrt(-1)"


def to_text(formula: sp.Expr) -> str:
    return _TextPrinter().doprint(formula).replace("**", "^")
