"""Taking the given equations apart into branches, each solved for a name that it holds linearly."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import sympy as sp

from ..language.limits import expanded_terms, size
from ..language.parser import Relation
from .claims import Problem, with_value
from .inequalities import follows, is_contradictory

ZERO = sp.S.Zero
_LARGEST, _MOST_TERMS, _CHOICES = 1500, 2000, 3


def _factors(equation: sp.Expr) -> list[sp.Expr] | None:
    """Those of the numerator; none if it is a number other than 0, and None if it is 0."""
    above = sp.numer(sp.together(equation))
    if size(above) < _LARGEST and expanded_terms(above) < _MOST_TERMS:
        above = sp.numer(sp.factor(sp.expand(above, power_base=False, log=False)))
    if above == 0:
        return None
    powers = (
        each.base if each.is_Pow and each.exp.is_positive else each
        for each in sp.Mul.make_args(above)
    )
    return [
        each
        for each in powers
        if not (each.is_number and each.is_nonzero) and not isinstance(each, sp.exp)
    ]


def _solutions(factor: sp.Expr, problem: Problem) -> list[tuple[sp.Symbol, sp.Expr, sp.Expr]]:
    """Each name that it holds linearly, with its coefficient and the rest; the plainest first."""
    found = []
    for name in sorted(factor.free_symbols - set(problem.implicit), key=str):
        if factor.is_polynomial(name) and not (slope := factor.diff(name)).has(name):
            found.append((name, slope, factor.xreplace({name: ZERO})))
    bounded = set().union(
        *((a - b).free_symbols for a, sign, b in problem.assumptions if sign != "!=")
    )
    return sorted(found, key=lambda each: (each[1].is_Add, each[0] in bounded, size(each[1])))


def _first_equation(problem: Problem) -> tuple[sp.Expr, Problem]:
    equations = [each for each in problem.conditions if each.sign == "=="]
    first = min(equations, key=lambda each: size(each.left - each.right))
    rest = [each for each in problem.conditions if each is not first]
    return first.left - first.right, replace(problem, conditions=rest)


def _given(problem: Problem, *relations: tuple[sp.Expr, str]) -> Problem:
    added = [Relation(formula, sign, ZERO) for formula, sign in relations]
    return replace(problem, conditions=[*problem.conditions, *added])


def branches(problem: Problem, choice: int) -> Iterator[Problem]:
    """Problems whose points meet the givens. Special points, where a coefficient vanishes, lack."""
    if not problem.givens:
        yield problem
        return
    equation, rest = _first_equation(problem)
    factors = _factors(equation)
    if factors is None:
        yield from branches(rest, choice)
    denominators = [(each.base, "!=") for each in equation.atoms(sp.Pow) if each.exp.is_negative]
    for factor in factors or ():
        if found := _solutions(factor, rest):
            name, slope, offset = found[choice % len(found)]
            solved = with_value(_given(rest, *denominators), name, sp.factor_terms(-offset / slope))
            if not any(side.has(sp.zoo, sp.nan) for side in solved.sides):
                yield from branches(solved, choice)
        elif not rest.givens:
            yield from _at_roots(_given(rest, *denominators), factor)
        elif len(factors or ()) > 1:
            yield _given(rest, (factor, "=="), *denominators)


def _at_roots(problem: Problem, factor: sp.Expr) -> Iterator[Problem]:
    for name in sorted(factor.free_symbols - set(problem.implicit), key=str):
        if factor.is_polynomial(name) and (polynomial := sp.Poly(factor, name)).degree() == 2:
            a, b, c = polynomial.all_coeffs()
            for sign in (1, -1):
                yield with_value(problem, name, (-b + sign * sp.sqrt(b * b - 4 * a * c)) / (2 * a))
            return
    yield _given(problem, (factor, "=="))


def holds_on_every_branch(
    problem: Problem, holds: Callable[[Problem], bool], depth: int = 12
) -> bool:
    """`holds` judges a problem by its assumptions alone."""
    if any(side.has(sp.zoo, sp.nan) for side in problem.sides):
        return True
    if not problem.givens or not depth:
        return holds(problem) or is_contradictory(problem.assumptions)
    equation, rest = _first_equation(problem)
    factors = _factors(equation)
    if factors is None:
        return holds_on_every_branch(rest, holds, depth - 1)
    denominators = {each.base for each in equation.atoms(sp.Pow) if each.exp.is_negative}
    rest = _given(rest, *((each, "!=") for each in denominators))

    def is_nonzero(formula: sp.Expr) -> bool:
        assumed = [
            f
            for a, sign, b in rest.assumptions
            if "=" not in sign or sign == "!="
            for f in _factors(a - b) or ()
        ]
        return all(
            f in assumed or -f in assumed or follows(Relation(f, "!=", ZERO), rest.assumptions)
            for f in _factors(formula) or ()
        )

    def holds_where_zero(factor: sp.Expr) -> bool:
        found = _solutions(factor, rest)
        for name, slope, offset in sorted(found, key=lambda each: not is_nonzero(each[1]))[
            :_CHOICES
        ]:
            solved = with_value(_given(rest, (slope, "!=")), name, sp.factor(-offset / slope))
            if holds_on_every_branch(solved, holds, depth - 1) and (
                is_nonzero(slope)
                or holds_on_every_branch(
                    _given(rest, (slope, "=="), (offset, "==")), holds, depth - 1
                )
            ):
                return True
        return not found and holds_on_every_branch(rest, holds, depth - 1)

    return all(is_nonzero(factor) or holds_where_zero(factor) for factor in factors)
