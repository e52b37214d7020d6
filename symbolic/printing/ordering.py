"""The order in which a physicist writes terms and factors, for text and LaTeX alike."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import sympy as sp

from ..language.typed_order import TypedOrder
from ..language.vocabulary import GREEK, T


class Ordering:
    """Numbers, parameters, T, the fields, brackets, functions, and named `derivatives` last."""

    def __init__(
        self,
        fields: Iterable[sp.Symbol],
        derivatives: Iterable[sp.Symbol],
        typed: TypedOrder | None = None,
    ) -> None:
        self._variables, self._derivatives = {T, *fields}, set(derivatives)
        self._typed = typed or TypedOrder()

    def terms(self, expr: sp.Expr) -> list[tuple[str, sp.Expr]]:
        """Signs and terms: as typed, or by rising powers of the fields and falling powers of T."""
        signed, typed = [], self._typed.of(expr)
        for term in typed or sorted(expr.as_ordered_terms(), key=self._place):
            negative = term.as_coeff_Mul()[0].is_negative
            signed.append(("-", _negated(term)) if negative else ("+", term))
        if typed:
            return signed
        # Open with a plus where that costs no order: c - E^2, and 1 + v beside 1 - v.
        is_free = len(signed) == 2 or not expr.has(*self._variables)
        if len(signed) == 2 and signed[1] == ("+", 1):
            signed.reverse()
        else:
            place = self._place(signed[0][1])
            free = (
                n for n, (_, term) in enumerate(signed) if is_free or self._place(term) == place
            )
            first = next((n for n in free if signed[n][0] == "+"), 0)
            signed.insert(0, signed.pop(first))
        return signed

    def _place(self, term: sp.Expr) -> tuple[float, float]:
        return _degree(term, self._variables - {T}), -_degree(term, {T})

    def factors(self, expr: sp.Expr) -> tuple[str, list[sp.Expr], list[sp.Expr]]:
        """The sign, and the factors above and below the bar in the order that they are written."""
        coefficient, factors = _under_one_root(*expr.as_coeff_mul())
        above = [sp.Integer(abs(coefficient.p))] if abs(coefficient.p) != 1 else []
        below = [sp.Integer(coefficient.q)] if coefficient.q != 1 else []
        for factor in sorted(factors, key=self._order):
            if factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
                below.append(
                    factor.base
                    if factor.exp == -1
                    else sp.Pow(factor.base, -factor.exp, evaluate=False)
                )
            else:
                above.append(factor)
        return "- " if coefficient < 0 else "", above, below

    def _order(self, factor: sp.Expr) -> tuple[Any, ...]:
        """Among parameters: Greek letters, small ones, then capitals, as in lambda c T_c^2."""
        base = factor.base if factor.is_Pow else factor
        name = base.name.replace("_plus", "_+") if base.is_Symbol else ""
        style = name.split("_")[0] not in GREEK, name[:1].isupper(), name
        return self._rank(factor), style, sp.default_sort_key(base)

    def _rank(self, factor: sp.Expr) -> float:
        base = factor.base if factor.is_Pow else factor
        if base.is_number:
            return 0
        if base in self._derivatives:
            return 7  # Nothing follows, so that the reach of the derivative is plain.
        if factor.is_Pow and factor.exp == sp.S.Half:
            return 5.8
        if base.is_Symbol:
            return 1 if base not in self._variables else 3 if base == T else 4
        if not base.is_Add:
            return 6
        return 5 if base.has(*self._variables - {T}) else 3.5 if base.has(T) else 2.5


def _under_one_root(
    coefficient: sp.Expr, factors: tuple[sp.Expr, ...]
) -> tuple[sp.Expr, tuple[sp.Expr, ...]]:
    """sqrt(2 a) for sqrt(2) sqrt(a), and sqrt(a/3) for sqrt(3) sqrt(a)/3. SymPy takes them apart.

    The root of a sum is left alone, since the number would spread to each of its terms.
    """
    roots = [f for f in factors if f.is_Pow and f.exp.is_Rational and abs(f.exp.p) == 1 < f.exp.q]
    for number in (each for each in roots if each.base.is_Integer and each.base > 0 < each.exp):
        for root in (each for each in roots if not (each.base.is_number or each.base.is_Add)):
            n, is_below = number.base, root.exp < 0
            cancels = coefficient.q % n == 0 if is_below else coefficient.q == n
            divides = number.exp == sp.S.Half and cancels
            if abs(root.exp) != number.exp or (is_below and not divides):
                continue
            inside = root.base / n if divides and not is_below else root.base * n
            joined = sp.Pow(inside, root.exp, evaluate=False)
            others = (each for each in factors if each not in (number, root))
            return coefficient * n if divides else coefficient, (*others, joined)
    return coefficient, factors


def _negated(term: sp.Expr) -> sp.Expr:
    coefficient, factors = term.as_coeff_mul()
    rest = factors if coefficient == -1 and factors else (-coefficient, *factors)
    return sp.Mul(*rest, evaluate=False)


def _degree(term: sp.Expr, variables: set[sp.Symbol]) -> float:
    if term.is_Symbol or not term.has(*variables):
        return float(term in variables)
    if term.is_Pow:
        return _degree(term.base, variables) * (float(term.exp) if term.exp.is_Rational else 4.5)
    degrees = [_degree(argument, variables) for argument in term.args]
    return sum(degrees) if term.is_Mul else max(degrees) if term.is_Add else 0.1
