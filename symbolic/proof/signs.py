"""Exact proofs of inequalities.

The assumptions are solved for their variables, which leaves positive ones with no further
conditions: 0 < x < 1 becomes x = t/(1 + t). A sign can then often be read off the coefficients.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product

import sympy as sp

from ..language.parser import Relation
from .identities import Algebra

# The signs that a real quantity can take. None stands for one that may not even be real.
Signs = frozenset[int] | None
Substitution = dict[sp.Symbol, sp.Expr]
ANY, POSITIVE, NEGATIVE = frozenset({-1, 0, 1}), frozenset({1}), frozenset({-1})
_MOST_CASES = 64


def cases(symbols: Sequence[sp.Symbol], assumptions: Sequence[Relation]) -> list[Substitution]:
    """Substitutions that together reach every point that meets the assumptions, and maybe more."""
    found = [{symbol: sp.Dummy(symbol.name, real=True) for symbol in symbols}]
    ordered = [relation for relation in assumptions if relation.sign != "!="]
    for left, sign, right in sorted(ordered, key=lambda r: len((r.left - r.right).free_symbols)):
        positive = left - right if ">" in sign else right - left
        split = [new for case in found for new in _restricted(case, positive, "=" in sign)]
        found = split if len(split) <= _MOST_CASES else found
    return found


def _restricted(case: Substitution, positive: sp.Expr, or_zero: bool) -> Iterator[Substitution]:
    """The case with one more assumption built in. One that cannot be solved is left out."""
    formula = positive.xreplace(case)
    solution = (
        _solved(formula) if sp.count_ops(formula) < 150 and is_real_rational(formula) else None
    )
    if solution is None:
        yield case
        return
    variable, inside, edge = solution
    for value in (inside, edge) if or_zero else (inside,):
        yield {symbol: sp.factor(old.xreplace({variable: value})) for symbol, old in case.items()}


def is_real_rational(formula: sp.Expr) -> bool:
    constants = (part for part in sp.preorder_traversal(formula) if part.is_number)
    return bool(formula.is_rational_function()) and all(part.is_real for part in constants)


def _solved(formula: sp.Expr) -> tuple[sp.Symbol, sp.Expr, sp.Expr] | None:
    """A variable, its values where the formula is positive, and its value where that is zero."""
    open_factors, sign = [], 1
    for factor, power in _factors(formula):
        known = _of_polynomial(factor, None)
        if known in (POSITIVE, NEGATIVE):
            sign *= min(known) ** abs(power)
        else:
            open_factors.append((factor, power))
    if len(open_factors) != 1 or abs(open_factors[0][1]) != 1:
        return None
    linear, t = sp.expand(sign * open_factors[0][0]), sp.Dummy("t", positive=True)
    for variable in sorted(linear.free_symbols, key=lambda v: (bool(v.is_positive), v.dummy_index)):
        slope = linear.diff(variable)
        direction = None if slope.has(variable) else signs(slope)
        if direction not in (POSITIVE, NEGATIVE):
            continue
        edge = -linear.subs(variable, 0) / slope
        if not variable.is_positive:
            return variable, edge + t / slope, edge
        if signs(edge) == POSITIVE:
            return variable, edge + t if direction == POSITIVE else edge * t / (1 + t), edge
    return None


def _factors(rational: sp.Expr) -> list[tuple[sp.Expr, int]]:
    found = []
    for polynomial, side in zip(sp.cancel(rational).as_numer_denom(), (1, -1), strict=True):
        constant, factors = (
            sp.factor_list(polynomial) if polynomial.free_symbols else (polynomial, [])
        )
        found += [(constant, side), *((factor, side * int(power)) for factor, power in factors)]
    return found


def _evident(formula: sp.Expr) -> Signs:
    if not formula.is_extended_real:
        return None
    facts = {1: formula.is_positive, 0: formula.is_zero, -1: formula.is_negative}
    return frozenset(sign for sign, fact in facts.items() if fact is not False)


def signs(formula: sp.Expr) -> Signs:
    """The signs that the formula can have where it is defined."""
    evident = _evident(formula)
    if evident is not None and len(evident) == 1:
        return evident
    algebra = Algebra([formula])
    rational = algebra.rational(formula)
    real = {}
    for node, name in algebra.names.items():
        known = _of_function(node)
        if known is None:
            return evident
        facts = {
            "positive": known == POSITIVE,
            "negative": known == NEGATIVE,
            "nonnegative": -1 not in known,
        }
        real[name] = sp.Dummy(real=True, **{fact: True for fact, holds in facts.items() if holds})
    roots = {
        real[name]: radicand.xreplace(real)
        for name, (index, radicand) in algebra.roots.items()
        if index == 2
    }
    found = _of_rational(rational.xreplace(real), roots)
    return found & evident if evident else found


def _of_function(node: sp.Expr) -> Signs:
    if node.is_Pow and node.exp.is_Rational:
        inner = signs(node.base)
        return inner if inner and -1 not in inner else None
    if isinstance(node, sp.log) and signs(node.args[0]) == POSITIVE:
        return signs(node.args[0] - 1)
    return _evident(node)


def _of_rational(rational: sp.Expr, roots: Substitution | None) -> frozenset[int]:
    found = POSITIVE
    for factor, power in _factors(rational):
        known = _of_polynomial(factor, roots) - ({0} if power < 0 else set())
        found = frozenset(a * b ** abs(power) for a, b in product(found, known))
    return found


def _of_polynomial(polynomial: sp.Expr, roots: Substitution | None) -> frozenset[int]:
    """For an irreducible polynomial. `roots` maps variables that are square roots to radicands."""
    found = _evident(sp.expand(polynomial)) or ANY
    variables = sorted(polynomial.free_symbols, key=lambda variable: -variable.dummy_index)
    if len(found) == 1 or not variables:
        return found
    for variable in (variable for variable in variables if variable in (roots or ())):
        return found & _with_root(polynomial, variable, roots or {})
    if len(variables) == 1 and polynomial != variables[0]:
        start = 0 if variables[0].is_nonnegative else None
        if not sp.Poly(polynomial).count_roots(start):
            return frozenset({int(sp.sign(polynomial.subs(variables[0], 1)))})
    for variable in (variable for variable in variables if sp.degree(polynomial, variable) == 2):
        a, b, c = sp.Poly(polynomial, variable).all_coeffs()
        leading = _of_rational(a, roots)
        if leading in (POSITIVE, NEGATIVE) and 1 not in (
            spread := _of_rational(b * b - 4 * a * c, roots)
        ):
            return found & (leading | (spread & {0}))
    return found


def _with_root(polynomial: sp.Expr, root: sp.Symbol, roots: Substitution) -> frozenset[int]:
    """a + b r has the sign of the larger of its two terms."""
    terms = list(enumerate(reversed(sp.Poly(polynomial, root).all_coeffs())))
    a, b = (sp.Add(*(c * roots[root] ** (n // 2) for n, c in terms[odd::2])) for odd in (0, 1))
    of_a, of_b = _of_rational(a, roots), _of_rational(b, roots)
    of_b = of_b if root.is_positive else of_b | {0}
    if -1 not in of_a | of_b or 1 not in of_a | of_b:
        return frozenset(max(-1, min(1, x + y)) for x, y in product(of_a, of_b))
    lead = _of_rational(a * a - b * b * roots[root], roots)
    tie = of_a | {0} if -1 not in lead else of_b | {0} if 1 not in lead else ANY
    return of_a if lead == POSITIVE else of_b if lead == NEGATIVE else tie
