"""Cancelling a field against a sum whose terms all hold it, as in a Goldstone mass V'(h)/h.

Left as it is, such a quotient is 0/0 at the origin, and could only be evaluated with more digits.
"""

from __future__ import annotations

from collections.abc import Collection, MutableMapping

import sympy as sp


class Canceller:
    """The quotient of a definition is added to `definitions`, so nothing is written out."""

    def __init__(
        self, fields: Collection[sp.Symbol], definitions: MutableMapping[sp.Symbol, sp.Expr]
    ) -> None:
        self._fields, self._definitions = fields, definitions
        self._quotients: dict[tuple[sp.Expr, sp.Symbol], sp.Expr | None] = {}

    def cancelled(self, product: sp.Mul) -> sp.Expr | None:
        """With one power of a field less below the bar, if that can be."""
        for factor in product.args:
            field, exponent = factor.as_base_exp()
            if field in self._fields and exponent.is_Integer and exponent < 0:
                rest = sp.Mul(*(each for each in product.args if each is not factor))
                if (quotient := self._over(rest, field)) is not None:
                    return quotient * field ** (exponent + 1)
        return None

    def _over(self, node: sp.Expr, field: sp.Symbol) -> sp.Expr | None:
        if (node, field) not in self._quotients:
            self._quotients[node, field] = self._divided(node, field)
        return self._quotients[node, field]

    def _divided(self, node: sp.Expr, field: sp.Symbol) -> sp.Expr | None:
        if node == field:
            return sp.S.One
        if node in self._definitions:
            if (quotient := self._over(self._definitions[node], field)) is None:
                return None
            self._definitions[name := sp.Dummy(node.name)] = quotient
            return name
        if node.is_Add:
            terms = [self._over(term, field) for term in node.args]
            return None if None in terms else sp.Add(*terms)
        if node.is_Pow and node.exp.is_Integer and node.exp > 0:
            quotient = self._over(node.base, field)
            return None if quotient is None else quotient * node.base ** (node.exp - 1)
        for n, factor in enumerate(node.args if node.is_Mul else ()):
            if (quotient := self._over(factor, field)) is not None:
                return sp.Mul(*node.args[:n], quotient, *node.args[n + 1 :])
        return None
