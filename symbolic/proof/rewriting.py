"""Other ways to write a formula, in which its special functions are independent of each other."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from ..language.functions import Jb, Jf, ThermalFunction
from ..language.parser import Relation
from .inequalities import factored_inside, follows

SPECIAL = (ThermalFunction, sp.besselk, sp.polylog, sp.gamma, sp.erfc, sp.zeta)


def by_recurrences(formula: sp.Expr) -> sp.Expr:
    formula = formula.replace(lambda node: isinstance(node, Jf), _through_bosons)
    formula = formula.replace(
        lambda node: isinstance(node, Jb), lambda j: Jb(sp.factor(j.args[0]), j.order)
    )
    formula = formula.replace(sp.besselk, _lowest_bessels).replace(sp.polylog, _reduced_polylog)
    formula = formula.replace(sp.erfc, lambda x: 1 - sp.erf(x))
    return sp.gammasimp(formula) if formula.has(sp.gamma) else formula


def _through_bosons(call: Jf) -> sp.Expr:
    """Since 1 + x = (1 - x^2)/(1 - x)."""
    y, order = call.args[0], call.order
    return 4**order * Jb(4 * y, order) / 8 - Jb(y, order)


def _lowest_bessels(order: sp.Expr, x: sp.Expr) -> sp.Expr:
    order = abs(order)
    if order == sp.S.Half:
        return sp.sqrt(sp.pi / 2) * sp.exp(-x) / sp.sqrt(x)
    if not order.is_Rational or order <= 1:
        return sp.besselk(order, sp.factor(x))
    return _lowest_bessels(order - 2, x) + 2 * (order - 1) / x * _lowest_bessels(order - 1, x)


def _reduced_polylog(order: sp.Expr, z: sp.Expr) -> sp.Expr:
    if order.is_Integer and order <= 1:
        return sp.expand_func(sp.polylog(order, z))
    if z.could_extract_minus_sign():
        return 2 ** (1 - order) * sp.polylog(order, z**2) - sp.polylog(order, -z)
    return sp.polylog(order, z)


def with_powers_apart(formula: sp.Expr) -> sp.Expr:
    """Roots, logarithms, abs and powers, split as far as the signs of their symbols allow."""
    apart = factored_inside(formula)
    if all(power.exp.is_Rational for power in apart.atoms(sp.Pow)):
        return apart
    return apart.replace(
        lambda node: node.is_Pow and not node.exp.is_Rational and node.base.is_positive,
        lambda node: sp.exp(
            sp.Add(*map(sp.cancel, _by_logarithm(node.exp * sp.expand_log(sp.log(node.base)))))
        ),
    )


def _by_logarithm(exponent: sp.Expr) -> list[sp.Expr]:
    collected = sp.collect(sp.expand(exponent), list(exponent.atoms(sp.log)), evaluate=False)
    return [logarithm * factor for logarithm, factor in collected.items()]


def with_roots_taken(formula: sp.Expr, assumptions: Sequence[Relation]) -> sp.Expr:
    """The square root of a square, where the assumptions say which sign it has."""

    def root(node: sp.Pow) -> sp.Expr:
        number, rest = sp.factor(node.base).as_coeff_Mul()
        powers = rest.as_powers_dict()
        if number.is_positive and all(power.is_even for power in powers.values()):
            half = sp.sqrt(number) * sp.Mul(
                *(base ** (power // 2) for base, power in powers.items())
            )
            for candidate in (half, -half):
                if follows(Relation(candidate, ">=", sp.S.Zero), assumptions):
                    return candidate ** (2 * node.exp)
        return node

    return formula.replace(
        lambda node: (
            node.is_Pow and node.exp.is_Rational and node.exp.q == 2 and not node.is_number
        ),
        root,
    )


def through_exponentials(formula: sp.Expr) -> sp.Expr:
    inverse = (sp.asinh, sp.acosh, sp.atanh)
    with_logarithms = formula.replace(
        lambda node: isinstance(node, inverse), lambda node: node.rewrite(sp.log)
    )
    direct = (sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh)
    return factored_inside(with_logarithms).rewrite(direct, sp.exp)
