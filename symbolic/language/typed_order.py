"""The order in which the terms of each sum were typed, which SymPy forgets."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import sympy as sp


@dataclass(eq=False)
class TypedOrder:
    """Terms are known without their numbers, so a multiple of a sum keeps its order."""

    sums: dict[frozenset[sp.Expr], list[sp.Expr]] = field(default_factory=dict)

    def note(self, terms: Iterable[sp.Expr]) -> None:
        flat = (each for term in terms for each in self.of(term) or sp.Add.make_args(term))
        order = list({_bare(term): term for term in flat}.values())
        self.sums.setdefault(frozenset(map(_bare, order)), order)

    def of(self, total: sp.Expr) -> list[sp.Expr] | None:
        """Its terms in order, if it was typed."""
        terms = {_bare(term): term for term in sp.Add.make_args(total)}
        order = self.sums.get(frozenset(terms))
        if order is None or len(terms) < len(total.args):
            return None
        found = [terms[_bare(each)] for each in order]
        is_negated = _is_negative(found[0]) and not _is_negative(order[0])
        return found[::-1] if is_negated and len(found) == 2 else found

    def copy(self) -> TypedOrder:
        return TypedOrder(dict(self.sums))


def _is_negative(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


def _bare(term: sp.Expr) -> sp.Expr:
    return term.as_coeff_Mul()[1]
