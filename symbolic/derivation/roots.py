"""Closed forms for the zeros of one equation in T, or of two in T and a field."""

from __future__ import annotations

import math
from collections.abc import Iterator

import sympy as sp

from ..language.limits import expanded_terms, size
from ..language.vocabulary import T
from ..model.tidy import tidy, with_names
from .reduction import factored
from .sample import Signs

_MOST_TERMS, _MOST_NODES = 120, 600
# A closed form, with the signs that it assumes.
Root = tuple[sp.Expr, Signs]


def factors_of(formula: sp.Expr) -> list[tuple[sp.Expr, int]]:
    """With their powers, negative for a denominator. A long formula is its own one factor."""
    hidden: dict[sp.Expr, sp.Dummy] = {}
    if size(formula) > _MOST_NODES:
        return [(formula, 1)]
    parts = with_names(formula, hidden).as_numer_denom()
    has_long_numbers = any(max(abs(n.p), n.q) > 1e40 for n in formula.atoms(sp.Rational))
    if has_long_numbers or max(map(expanded_terms, parts)) > _MOST_TERMS:
        return [(formula, 1)]
    shown, found = {name: part for part, name in hidden.items()}, []
    for part, side in zip(parts, (1, -1), strict=True):
        number, factors = sp.factor_list(sp.expand(part)) if part.free_symbols else (part, [])
        found += [(number, side), *((each.xreplace(shown), side * n) for each, n in factors)]
    return found


def product_of(formula: sp.Expr) -> sp.Expr:
    return sp.Mul(*(tidy(base) ** power for base, power in factors_of(formula)))


def zeros(equation: sp.Expr, x: sp.Symbol, signs: Signs) -> Iterator[Root]:
    """Those of each factor that is at most quadratic in a power or in a logarithm of x."""
    for factor, power in factors_of(equation):
        if power > 0 and factor.has(x) and factor != x:
            yield from _zeros_of_factor(factor, x, signs)


def _zeros_of_factor(factor: sp.Expr, x: sp.Symbol, signs: Signs) -> Iterator[Root]:
    logarithms = [each for each in factor.atoms(sp.log) if each.has(x)]
    if len(logarithms) == 1:
        u = sp.Dummy()
        linear = factor.xreplace({logarithms[0]: u})
        if not linear.has(x) and linear.is_polynomial(u) and sp.degree(linear, u) == 1:
            value = tidy(-linear.subs(u, 0) / linear.diff(u))
            scale, degree = logarithms[0].args[0].as_coeff_exponent(x)
            if degree.is_Integer and degree > 0 and not scale.has(x):
                own = signs.copy()
                yield own.root(1 / scale, int(degree)) * sp.exp(value / degree), own
        return
    if not factor.is_polynomial(x) or size(factor) > _MOST_NODES:
        return
    terms = {n: c for (n,), c in sp.Poly(factor, x).terms()}
    stride = math.gcd(*terms)
    if stride and max(terms) <= 2 * stride:
        c, b, a = (terms.get(n * stride, sp.S.Zero) for n in range(3))
        for value, own in _quadratic(a, b, c, signs):
            yield (own.root(value, stride) if stride > 1 else value), own


def _quadratic(a: sp.Expr, b: sp.Expr, c: sp.Expr, signs: Signs) -> Iterator[Root]:
    if a == 0:
        yield factored(product_of(-c / b)), signs.copy()
        return
    discriminant = factors_of(b**2 - 4 * a * c)
    odd = [base for base, power in discriminant if power % 2]
    if (
        odd
        and all(base.is_Symbol or base.is_number for base in odd)
        and any(b.is_Symbol for b in odd)
    ):
        # In the square roots of those symbols the polynomial has linear factors.
        own, u = signs.copy(), sp.Dummy()
        names = {base: sp.Dummy() for base in odd if base.is_Symbol and own.of(base) > 0}
        polynomial = (a * u**2 + b * u + c).xreplace({k: v**2 for k, v in names.items()})
        linear = [f for f, _ in factors_of(polynomial) if f.has(u) and sp.degree(f, u) == 1]
        for each in linear:
            value = factored(-each.subs(u, 0) / each.diff(u))
            yield value.xreplace({v: sp.sqrt(k) for k, v in names.items()}), own.copy()
        if linear:
            return
    for side in (1, -1):
        own = signs.copy()
        root = own.root(sp.Mul(*(tidy(base) ** power for base, power in discriminant)))
        yield factored(sp.factor_terms(tidy(-b) + side * root) / product_of(2 * a)), own


def without_field(one: sp.Expr, other: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """For two polynomials in a nonzero x: the condition on a common zero, and x or x^2 there.

    The second is an equation that is linear in that power.
    """
    hidden: dict[sp.Expr, sp.Dummy] = {}
    if size(one) + size(other) > _MOST_NODES:
        return None
    rational = [sp.numer(sp.together(with_names(each, hidden))) for each in (one, other)]
    if any(part.has(x) for part in hidden) or max(map(expanded_terms, rational)) > _MOST_TERMS:
        return None
    polynomials = [{n: c for (n,), c in sp.Poly(each, x).terms()} for each in rational]
    polynomials = [{n - min(each): c for n, c in each.items()} for each in polynomials]
    stride = math.gcd(*(n for each in polynomials for n in each))
    if not stride or any(not 0 < max(each) <= 2 * stride for each in polynomials):
        return None
    polynomials.sort(key=max, reverse=True)
    (c, b, a), (C, B, A) = (
        [each.get(n * stride, sp.S.Zero) for n in range(3)] for each in polynomials
    )
    offset, slope = (C, B) if A == 0 else (c * A - C * a, b * A - B * a)
    if sp.expand(slope) == 0:
        return None
    shown = {name: part for part, name in hidden.items()}
    value = product_of(-offset / slope)
    condition = sp.numer(sp.together(a * value**2 + b * value + c))
    return condition.xreplace(shown), x**stride - value.xreplace(shown)


def common_zeros(
    one: sp.Expr, other: sp.Expr, x: sp.Symbol, signs: Signs
) -> Iterator[tuple[sp.Expr, sp.Expr, Signs]]:
    """Each as T, then x, which may hold T."""
    if reduced := without_field(one, other, x):
        condition, linear = reduced
        for temperature, own in zeros(condition, T, signs):
            power, rest = linear.as_independent(x, as_Add=True)[::-1]
            value = factored(product_of(-rest))
            yield temperature, value if power == x else own.root(value, sp.degree(power, x)), own
        return
    # Otherwise T itself may be eliminated, as beside a logarithm of the field.
    if reduced := without_field(one, other, T):
        condition, linear = reduced
        for place, own in zeros(condition, x, signs):
            for temperature, last in zeros(_with_logs_opened(linear.subs(x, place)), T, own):
                yield temperature, place, last


def _with_logs_opened(formula: sp.Expr) -> sp.Expr:
    return formula.replace(
        lambda node: isinstance(node, sp.log) and isinstance(node.args[0], sp.exp),
        lambda node: node.args[0].exp,
    )
