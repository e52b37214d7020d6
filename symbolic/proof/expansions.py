"""Limits and expansions at a point, with the series of the special functions at both ends."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from ..language.functions import ThermalFunction
from ..language.limits import expanded_terms
from .inequalities import factored_inside

# Stands for the distance to the point.
SMALL = sp.Symbol("ε·", positive=True)


def near(variable: sp.Symbol, point: sp.Expr, side: int) -> dict[sp.Symbol, sp.Expr]:
    if point.is_infinite:
        return {variable: sp.sign(point) / SMALL}
    return {variable: point + side * SMALL}


def with_series(formula: sp.Expr, terms: int) -> sp.Expr:
    """Each special function as its series. The rest of each is a bounded symbol times its size."""
    rests: dict[sp.Expr, sp.Dummy] = {}

    def rest(call: sp.Expr) -> sp.Dummy:
        return rests.setdefault(call, sp.Dummy("rest", real=True))

    def thermal(call: ThermalFunction) -> sp.Expr:
        y, u = call.args[0], sp.Dummy(positive=True)
        end = sp.limit(y, SMALL, 0)
        if end == 0 and sp.sign(y.as_leading_term(SMALL)).is_positive:
            series = call.high_temperature(u, terms + 2).diff(u, call.order)
            return series.subs(u, y) + rest(call) * y ** (terms + 3 - call.order)
        if end is not sp.oo:
            return call
        sign = -1 if call.fermion else 1
        modes = -sp.Add(*(sign**n * u * sp.besselk(2, n * sp.sqrt(u)) / n**2 for n in range(1, 5)))
        return modes.diff(u, call.order).subs(u, y) + rest(call) * y * sp.exp(-5 * sp.sqrt(y))

    def bessel(order: sp.Expr, z: sp.Expr) -> sp.Expr:
        end = sp.limit(z, SMALL, 0)
        tail = rest(sp.besselk(order, z))
        if end == 0:
            return _small_bessel(abs(order), z, terms) + tail * z ** (2 * terms - 1)
        if end is not sp.oo:
            return sp.besselk(order, z)
        term = total = sp.S.One
        for k in range(1, terms + 1):
            term *= (4 * order**2 - (2 * k - 1) ** 2) / (8 * k * z)
            total += term
        return sp.sqrt(sp.pi / (2 * z)) * sp.exp(-z) * (total + tail / z ** (terms + 1))

    def polylog(order: sp.Expr, z: sp.Expr) -> sp.Expr:
        if sp.limit(z, SMALL, 0) != 0:
            return sp.polylog(order, z)
        series = sp.Add(*(z**k / sp.Integer(k) ** order for k in range(1, 2 * terms + 1)))
        return series + rest(sp.polylog(order, z)) * z ** (2 * terms + 1)

    def expanded(
        kind: type[sp.Function], make: Callable[[sp.Expr], sp.Expr], inner: sp.Expr
    ) -> sp.Expr:
        return inner.replace(lambda node: isinstance(node, kind) and node.has(SMALL), make)

    formula = expanded(ThermalFunction, thermal, formula)
    formula = expanded(sp.besselk, lambda call: bessel(*call.args), formula)
    formula = expanded(sp.polylog, lambda call: polylog(*call.args), formula)
    return factored_inside(formula)


def _small_bessel(order: sp.Expr, z: sp.Expr, terms: int) -> sp.Expr:
    """K_n(z) through z^(2 terms), from DLMF 10.31.1 and 10.27.4."""
    n, half, count = order, z / 2, range(terms + int(order) + 1)
    if not n.is_Integer:
        ascending = (
            sign * half ** (2 * k - sign * n) / (sp.factorial(k) * sp.gamma(k + 1 - sign * n))
            for k in count
            for sign in (1, -1)
        )
        return sp.pi / (2 * sp.sin(sp.pi * n)) * sp.Add(*ascending)
    poles = (
        (-1) ** k * sp.factorial(n - k - 1) / sp.factorial(k) * half ** (2 * k - n) / 2
        for k in range(n)
    )
    rising = (
        ((sp.digamma(k + 1) + sp.digamma(n + k + 1)) / 2 - sp.log(half))
        * half ** (2 * k + n)
        / (sp.factorial(k) * sp.factorial(n + k))
        for k in range(terms)
    )
    return sp.Add(*poles) + (-1) ** n * sp.Add(*rising)


def has_rest(formula: sp.Expr) -> bool:
    return any(each.name == "rest" for each in formula.atoms(sp.Dummy))


def limit_of(formula: sp.Expr) -> sp.Expr | None:
    """As SMALL vanishes. Bounds that it keeps swinging between count as a result."""
    written = with_series(formula, 4)
    if written != formula and expanded_terms(written) < 2000:
        written = sp.expand(written)  # The poles of a series then cancel in plain sight.
    value = sp.limit(written, SMALL, 0, "+")
    is_open = value.has(sp.Limit, sp.nan, sp.zoo, SMALL) or (
        value.has(sp.oo, -sp.oo) and not value.is_number
    )
    return None if is_open else value


def excess_terms(remainder: sp.Expr, size: sp.Expr) -> list[sp.Expr] | None:
    """The coefficients of the terms that outgrow `size`, if both expand in powers and logs."""
    logarithm = sp.Dummy("log", negative=True)

    def plain(formula: sp.Expr) -> sp.Expr:
        return sp.expand(sp.expand_log(formula)).xreplace({sp.log(SMALL): logarithm})

    def rank(term: sp.Expr) -> tuple[sp.Expr, tuple[sp.Expr, sp.Expr]]:
        rest, power = term.as_coeff_exponent(SMALL)
        coefficient, logs = rest.as_coeff_exponent(logarithm)
        if coefficient.has(SMALL, logarithm) or not (power.is_Rational and logs.is_Rational):
            raise NotImplementedError
        return coefficient, (power, -logs)

    allowed = min(
        rank(term)[1]
        for term in sp.Add.make_args(plain(with_series(size, 4).as_leading_term(SMALL)))
    )
    order = int(sp.floor(allowed[0])) + 1
    written = with_series(remainder, max(order, 2) + 2)
    shift = max(0, 1 - order)
    series = sp.series(written * SMALL**shift, SMALL, 0, order + shift)
    if series.getO() is not None and series.getn() <= allowed[0] + shift:
        return None
    groups: dict[tuple[sp.Expr, sp.Expr], sp.Expr] = {}
    for term in sp.Add.make_args(plain(series.removeO() / SMALL**shift)):
        coefficient, place = rank(term)
        if place < allowed:
            groups[place] = groups.get(place, sp.S.Zero) + coefficient
    found = [groups[place] for place in sorted(groups)]
    return None if any(map(has_rest, found)) else found
