"""Exact proofs, from the quickest way to the slowest."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import sympy as sp

from ..language.limits import size
from ..language.parser import Relation
from .claims import ALLOWED, Problem
from .deadline import attempted
from .elimination import holds_on_every_branch
from .identities import vanishes
from .inequalities import by_monotonicity, follows, in_each_case
from .rewriting import (
    SPECIAL,
    by_recurrences,
    through_exponentials,
    with_powers_apart,
    with_roots_taken,
)
from .unknowns import with_free_values

Attempts = Iterator[tuple[str, Callable[[], bool]]]
_HYPERBOLIC = (sp.sinh, sp.cosh, sp.tanh)
_REWRITINGS = {
    "taking roots, logarithms and abs apart": with_powers_apart,
    "writing the functions as exponentials and logarithms": through_exponentials,
}


def proof(problem: Problem, seconds: float, thorough: bool = True) -> str | None:
    """How all the claims follow. Each way is given up after `seconds`."""
    problem, methods = with_free_values(problem), []
    for claim in problem.claims:
        single = replace(problem, claims=[claim])
        attempts = (
            _equation_attempts(single, thorough)
            if claim.sign == "=="
            else _inequality_attempts(single)
        )
        method = next((name for name, attempt in attempts if attempted(attempt, seconds)), None)
        if method is None:
            return None
        methods.append(method)
    return " and by ".join(dict.fromkeys(methods))


def _difference(problem: Problem) -> sp.Expr:
    return problem.claims[0].left - problem.claims[0].right


def _equation_attempts(problem: Problem, thorough: bool) -> Attempts:
    difference = _difference(problem)
    if any(difference in (given, -given) for given in problem.givens):
        yield "one of the conditions", lambda: True
    yield "reducing the difference of the sides to a normal form", partial(vanishes, difference)
    if problem.givens:
        yield "elimination with the given equations", partial(_follows_from_givens, problem)
    if problem.lemmas:
        yield (
            "elimination with the earlier steps",
            lambda: _follows_from_givens(_with_lemmas(problem)),
        )
    if difference.is_number and difference.is_algebraic:
        yield (
            "the minimal polynomial of the difference",
            lambda: sp.minimal_polynomial(difference).is_Symbol,
        )
    if difference.has(*SPECIAL):
        yield (
            "the recurrences of the special functions",
            partial(_vanishes_as, problem, lambda f: with_powers_apart(by_recurrences(f))),
        )
    if difference.atoms(sp.Function) or any(
        not power.exp.is_Integer for power in difference.atoms(sp.Pow)
    ):
        for method, rewrite in _REWRITINGS.items():
            yield f"{method}, under the assumptions", partial(_vanishes_as, problem, rewrite)
    if problem.givens:
        yield (
            "solving each branch of the givens",
            partial(holds_on_every_branch, problem, _vanishes_under_assumptions),
        )
    if thorough:
        yield "SymPy's simplify, under the assumptions", partial(_vanishes_as, problem, sp.simplify)


def _vanishes_as(problem: Problem, rewrite: Callable[[sp.Expr], sp.Expr]) -> bool:
    return in_each_case(problem, _difference(problem), lambda formula: vanishes(rewrite(formula)))


def _vanishes_under_assumptions(problem: Problem) -> bool:
    difference = _difference(problem)
    if vanishes(difference):
        return True
    if difference.is_rational_function():
        return False
    return vanishes(with_roots_taken(difference, problem.assumptions)) or _vanishes_as(
        problem, with_powers_apart
    )


def _follows_from_givens(problem: Problem) -> bool:
    strict = [a - b for a, sign, b in problem.assumptions if 0 not in ALLOWED[sign]]
    return vanishes(
        _difference(problem), problem.givens, [each for each in strict if size(each) < 60]
    )


def _with_lemmas(problem: Problem) -> Problem:
    """An earlier step holds only where it is defined, which must be wherever it is used."""

    def is_defined(lemma: Relation) -> bool:
        difference = lemma.left - lemma.right
        poles = [each.base for each in difference.atoms(sp.Pow) if not each.exp.is_nonnegative]
        poles += [each.args[0] for each in difference.atoms(sp.log)]
        return all(follows(Relation(each, "!=", sp.S.Zero), problem.assumptions) for each in poles)

    return replace(problem, conditions=[*problem.conditions, *filter(is_defined, problem.lemmas)])


def _inequality_attempts(problem: Problem) -> Attempts:
    def holds(each: Problem) -> bool:
        return follows(each.claims[0], each.assumptions)

    yield "solving the assumptions and finding the sign of each factor", partial(holds, problem)
    if problem.lemmas:
        yield "the signs of the factors and the earlier steps", lambda: holds(_with_lemmas(problem))
    if problem.givens:
        yield "solving each branch of the givens", partial(holds_on_every_branch, problem, holds)
    if _difference(problem).has(*_HYPERBOLIC):
        written = problem.mapped(lambda side: side.rewrite(_HYPERBOLIC, sp.exp))
        yield "writing the functions as exponentials", partial(holds, written)
    yield "monotonicity", partial(by_monotonicity, problem.claims[0], problem)
