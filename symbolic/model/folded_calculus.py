"""Derivatives to print, in which lists and eigenvalues stay under their sums."""

from __future__ import annotations

import sympy as sp
from sympy.core.function import AppliedUndef

from ..language.folded import Eigenvalues, Folded, Listed, Rate, Slope, Total
from .calculus import Calculus
from .theory import Theory
from .unfolding import Unfolder


class FoldedCalculus(Calculus):
    def __init__(self, theory: Theory) -> None:
        self._written = written = theory.as_written
        self._variables = set(theory.variables)
        self._unfolder = Unfolder(written, theory.variables)
        # Each folded part stands in the formula as a symbol while that is differentiated.
        self._parts: dict[sp.Symbol, sp.Expr] = {}
        named = {
            name: self._inlined(body)
            for name, body in written.definitions.items()
            if self._variables.issuperset(written.arguments.get(name, ()))
        }
        super().__init__(theory, named)

    def define(self, name: str, formula: sp.Expr) -> sp.Symbol:
        return super().define(name, self._inlined(formula))

    def _inlined(self, node: sp.Expr) -> sp.Expr:
        """With each call replaced by the body of its definition."""
        if not node.has(AppliedUndef, sp.Derivative):
            return node
        if isinstance(node, AppliedUndef):
            name = sp.Symbol(node.name)
            values = dict(zip(self._written.arguments[name], node.args, strict=True))
            if all(values[each] == each for each in self._variables & values.keys()):
                return self._inlined(self._written.definitions[name].xreplace(values))
        if isinstance(node, AppliedUndef | sp.Derivative | Slope):
            return _relisted(self._unfolder.value(node))
        return node.func(*map(self._inlined, node.args))

    def derivative(self, formula: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        hidden = {part: sp.Dummy() for part in formula.atoms(Folded)}
        self._parts.update({symbol: part for part, symbol in hidden.items()})
        return super().derivative(formula.xreplace(hidden), variable).xreplace(self._parts)

    def _rate(self, symbol: sp.Symbol, variable: sp.Symbol) -> sp.Expr:
        part = self._parts.get(symbol)
        if part is None:
            return super()._rate(symbol, variable)
        if not self._depends(part, variable):
            return sp.S.Zero
        if isinstance(part, Listed):
            return Listed(*(self.derivative(entry, variable) for entry in part.args))
        if isinstance(part, Total):
            inner = self.derivative(part.args[0], variable)
            if self._is_list(inner):
                return Total(inner)
            return inner if inner == 0 else self._count(part.args[0]) * inner
        return Rate(*part.args, variable) if isinstance(part, Rate) else Rate(part, variable)

    def _depends(self, formula: sp.Expr, variable: sp.Symbol) -> bool:
        symbols = formula.free_symbols
        named = (self.named[name] for name in symbols if name in self.named)
        return variable in symbols or any(self._depends(each, variable) for each in named)

    def _is_list(self, node: sp.Expr) -> bool:
        if isinstance(node, Folded):
            return not isinstance(node, Total)
        return (
            self._is_list(self.named[node])
            if node in self.named
            else any(map(self._is_list, node.args))
        )

    def _count(self, node: sp.Expr) -> int:
        """The entries of a list."""
        if isinstance(node, Folded) and not isinstance(node, Rate):
            is_plain = isinstance(node, Listed) and not node.has(Eigenvalues)
            return sum(map(self._count, node.args)) if is_plain else self._unfolder.length(node)
        parts = [self.named[node]] if node in self.named else node.args
        return max((self._count(part) for part in parts if self._is_list(part)), default=1)


def _relisted(value: object) -> sp.Expr:
    return Listed(*map(_relisted, value)) if isinstance(value, list) else value
