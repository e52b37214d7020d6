"""Exact proofs that an expression vanishes, by polynomial algebra.

Each root becomes a new variable r with r^q = radicand, and every other function a new variable
with no relation. What vanishes for all values of these variables vanishes for the true ones.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import lcm
from typing import Any

import sympy as sp
from sympy.polys.fields import sfield
from sympy.polys.groebnertools import groebner


class Algebra:
    """Turns formulas into rational functions, and remembers what each new variable stands for."""

    def __init__(self, formulas: Sequence[sp.Expr]) -> None:
        self.names: dict[sp.Expr, sp.Dummy] = {}
        # Each root's variable, with its index and radicand; inner roots come first.
        self.roots: dict[sp.Dummy, tuple[int, sp.Expr]] = {}
        self._known: dict[sp.Expr, sp.Expr] = {}
        powers = set().union(*(formula.atoms(sp.Pow) for formula in formulas))
        self._indices: dict[sp.Expr, int] = {}
        for power in (power for power in powers if power.exp.is_Rational):
            self._indices[power.base] = lcm(self._indices.get(power.base, 1), power.exp.q)
        # exp(x) is the square of exp(x/2), so both use one variable.
        self._shares: dict[tuple[sp.Expr, sp.Expr], int] = {}
        for power in powers.union(*(formula.atoms(sp.exp) for formula in formulas)):
            base, exponent = power.as_base_exp()
            for factor, rest in () if exponent.is_Rational else _terms(exponent):
                self._shares[base, rest] = lcm(self._shares.get((base, rest), 1), factor.q)

    def rational(self, node: sp.Expr) -> sp.Expr:
        if node not in self._known:
            self._known[node] = self._rational(node)
        return self._known[node]

    def _rational(self, node: sp.Expr) -> sp.Expr:
        if node.is_Symbol or node.is_Rational:
            return node
        if node.is_Add or node.is_Mul:
            return node.func(*map(self.rational, node.args))
        if node.is_Pow and node.exp.is_Integer:
            return self.rational(node.base) ** node.exp
        if node.is_Pow and node.exp.is_Rational:
            index = lcm(self._indices.get(node.base, 1), node.exp.q)
            return self._root(node.base, index) ** (node.exp * index)
        if node is sp.I:
            return self._root(sp.S.NegativeOne, 2)
        base, exponent = node.as_base_exp()
        if (node.is_Pow or isinstance(node, sp.exp)) and base.is_nonzero:
            return sp.Mul(*(self._power(base, factor, rest) for factor, rest in _terms(exponent)))
        return self._name(node)

    def _power(self, base: sp.Expr, factor: sp.Rational, rest: sp.Expr) -> sp.Expr:
        """base^(factor*rest), as an integer power of a variable."""
        if rest == 1 and base is not sp.E:
            return self.rational(base**factor)
        share = lcm(self._shares.get((base, rest), 1), factor.q)
        return self._name(sp.Pow(base, rest / share, evaluate=False)) ** (factor * share)

    def _root(self, base: sp.Expr, index: int) -> sp.Dummy:
        radicand = self.rational(base)
        name = self._name(sp.Pow(base, sp.Rational(1, index), evaluate=False))
        self.roots.setdefault(name, (index, radicand))
        return name

    def _name(self, node: sp.Expr) -> sp.Dummy:
        if node not in self.names:
            facts = {
                fact: True
                for fact in ("real", "nonnegative", "positive")
                if getattr(node, f"is_{fact}")
            }
            self.names[node] = sp.Dummy(**facts)
        return self.names[node]


def _terms(exponent: sp.Expr) -> list[tuple[sp.Rational, sp.Expr]]:
    return [term.as_coeff_Mul(rational=True) for term in sp.Add.make_args(sp.expand(exponent))]


def vanishes(
    formula: sp.Expr, givens: Sequence[sp.Expr] = (), nonzero: Sequence[sp.Expr] = ()
) -> bool:
    """Whether the formula is zero where it is defined, the givens vanish and `nonzero` do not."""
    if formula == 0:
        return True
    algebra = Algebra([formula, *givens])
    rationals = [algebra.rational(each) for each in (formula, *givens, *nonzero)]
    relations = [name**index - radicand for name, (index, radicand) in algebra.roots.items()]
    if any(each.has(sp.zoo, sp.nan) for each in rationals):
        return False
    helper = sp.Dummy()
    try:
        field, fractions = sfield([*rationals, *relations, helper], domain=sp.QQ)
    except ZeroDivisionError:
        return False
    numerators = [fraction.numer for fraction in fractions]
    target, equations = numerators[0], numerators[1 : 1 + len(givens)]
    roots = list(zip(map(field.ring, algebra.roots), numerators[len(rationals) : -1], strict=True))
    if not _reduced(target, roots):
        return True
    if not givens:
        return False
    never_zero = [fraction.denom for fraction in fractions] + numerators[
        1 + len(givens) : len(rationals)
    ]
    return _follows(
        target, equations + [relation for _, relation in roots], never_zero, numerators[-1]
    )


def _reduced(polynomial: Any, roots: list[tuple[Any, Any]]) -> Any:
    """Remove the high powers of each root. This multiplies only by denominators of radicands."""
    for variable, relation in reversed(roots):
        index = relation.degree(variable)
        leading = relation.coeff_wrt(variable, index)
        while polynomial and (degree := polynomial.degree(variable)) >= index:
            top = polynomial.coeff_wrt(variable, degree) * variable ** (degree - index)
            polynomial = polynomial * leading - top * relation
    return polynomial


def _follows(target: Any, equations: list[Any], never_zero: list[Any], helper: Any) -> bool:
    """Hilbert's Nullstellensatz: no point solves the equations and has the target nonzero."""
    equations = [equation for equation in equations if equation]
    if equations and not target.rem(equations):
        return True
    ring = target.ring.clone(order=sp.grevlex)
    factors = {
        factor for each in (target, *never_zero) if each for factor, _ in each.factor_list()[1]
    }
    equations, factors = _eliminated(equations, factors, target)
    if any(not factor for factor in factors):
        return True
    product = sp.prod(factors, start=helper)
    basis = groebner([each.set_ring(ring) for each in (*equations, 1 - product)], ring)
    return bool(basis == [ring.one])


def _eliminated(equations: list[Any], nonzero: set[Any], target: Any) -> tuple[list[Any], set[Any]]:
    """Solve for each variable that an equation holds linearly, with a nonzero coefficient."""
    for equation in sorted(equations, key=len):
        for variable in (gen for gen in target.ring.gens if equation.degree(gen) == 1):
            slope, rest = equation.coeff_wrt(variable, 1), -equation.coeff_wrt(variable, 0)
            if all(factor in nonzero for factor, _ in slope.factor_list()[1]):

                def replaced(
                    each: Any, at: Any = variable, above: Any = rest, below: Any = slope
                ) -> Any:
                    top = each.degree(at)
                    return sum(
                        each.coeff_wrt(at, n) * (above**n if n else 1) * below ** (top - n)
                        for n in range(top + 1)
                    )

                changed = [replaced(factor) for factor in nonzero]
                if not all(changed):
                    return [], {target.ring.zero}
                nonzero = {factor for each in changed for factor, _ in each.factor_list()[1]}
                others = [
                    each
                    for each in map(replaced, (e for e in equations if e is not equation))
                    if each
                ]
                others = [
                    sp.prod(
                        (f for f, _ in each.factor_list()[1] if f not in nonzero),
                        start=target.ring.one,
                    )
                    for each in others
                ]
                return _eliminated(others, nonzero, target)
    return equations, nonzero
