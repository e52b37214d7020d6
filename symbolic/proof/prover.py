"""Deciding a claim: first look for a counterexample, and only then for a proof."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import sympy as sp
from sympy.polys.polyerrors import BasePolynomialError

from ..language.limits import size
from ..language.parser import Relation
from .claims import ALLOWED, Problem, Verdict
from .counterexamples import DIGITS, FAILS, HOLDS, Search
from .identities import vanishes
from .signs import cases, is_real_rational, signs

_GIVING_UP = (
    BasePolynomialError,
    NotImplementedError,
    RecursionError,
    ArithmeticError,
    ValueError,
    TypeError,
)
_FEWEST_POINTS = 10
Attempts = Iterator[tuple[str, Callable[[], bool]]]


def verdicts(problem: Problem, points: int = 200) -> Iterator[Verdict]:
    """Ever better verdicts, so that the latest stands if time runs out. The last is final."""
    held = 0
    for trial in Search(problem).trials(points // 8 if problem.implicit else points):
        if trial.outcome == FAILS:
            method = f"At the counterexample {trial.reason}."
            yield Verdict("refuted", method, counterexample=trial.values)
            return
        if trial.outcome == HOLDS:
            held += 1
            if held % _FEWEST_POINTS == 0:
                yield _supported(held)
    if held >= (_FEWEST_POINTS if problem.symbols else 1):
        yield _supported(held)
    else:
        yield Verdict(
            "undecided",
            f"Only {held} points were found at which the conditions hold and the claim can be "
            "told from rounding. Check that the conditions do not contradict each other.",
        )
    # Anything follows from conditions that contradict each other, so a proof needs a witness.
    if held or not problem.conditions:
        methods = [_proof(claim, problem) for claim in problem.claims]
        if None not in methods:
            yield Verdict(
                "proved", f"Exactly, by {' and by '.join(dict.fromkeys(map(str, methods)))}."
            )


def _supported(points: int) -> Verdict:
    method = f"It held at {points} points to {DIGITS} digits. That is no proof, and none was found."
    return Verdict("supported", method, points=points, digits=DIGITS)


def _proof(claim: Relation, problem: Problem) -> str | None:
    attempts = _equation_attempts if claim.sign == "==" else _inequality_attempts
    for method, attempt in attempts(claim, problem):
        try:
            if attempt():
                return method
        except _GIVING_UP:
            continue
    return None


def _equation_attempts(claim: Relation, problem: Problem) -> Attempts:
    difference = claim.left - claim.right
    yield "reducing the difference of the sides to a normal form", partial(vanishes, difference)
    if problem.givens:
        yield (
            "elimination with the given equations",
            partial(_follows_from_givens, difference, problem),
        )
    if difference.is_number and difference.is_algebraic:
        method = "the minimal polynomial of the difference"
        yield method, lambda: sp.minimal_polynomial(difference).is_Symbol
    for method, rewrite in (
        ("taking roots, logarithms and abs apart", _factored_inside),
        ("writing the functions as exponentials and logarithms", _through_exponentials),
        ("SymPy's simplify", sp.simplify),
    ):
        test = partial(_vanishes_as, rewrite)
        yield f"{method}, under the assumptions", partial(_in_each_case, problem, difference, test)


def _vanishes_as(rewrite: Callable[[sp.Expr], sp.Expr], formula: sp.Expr) -> bool:
    return vanishes(rewrite(formula))


def _follows_from_givens(difference: sp.Expr, problem: Problem) -> bool:
    strict = [a - b for a, sign, b in problem.assumptions if 0 not in ALLOWED[sign]]
    nonzero = [each for each in strict if size(each) < 60]
    if vanishes(difference, problem.givens, nonzero):
        return True
    # The assumptions may rule out a factor of a given: x^2 == 1 and x > 0 leave x == 1.
    factors = [factor for given in problem.givens for factor in sp.Mul.make_args(sp.factor(given))]
    definite = [f for f in factors if _in_each_case(problem, f, partial(_has_sign, {-1, 1}))]
    return vanishes(difference, problem.givens, nonzero + definite)


def _inequality_attempts(claim: Relation, problem: Problem) -> Attempts:
    def holds() -> bool:
        # The difference can be real while the sides are not.
        return _in_each_case(
            problem, claim.right, partial(_has_sign, {-1, 0, 1})
        ) and _in_each_case(
            problem, claim.left - claim.right, partial(_has_sign, ALLOWED[claim.sign])
        )

    yield "solving the assumptions and finding the sign of each factor", holds


def _has_sign(allowed: set[int], formula: sp.Expr) -> bool:
    found = signs(_factored_inside(formula))
    return found is not None and found <= allowed


def _in_each_case(problem: Problem, formula: sp.Expr, test: Callable[[sp.Expr], bool]) -> bool:
    """A case in which the formula is undefined claims nothing."""
    kinks = sorted({node.args[0] for node in formula.atoms(sp.Abs)}, key=sp.default_sort_key)[:3]
    kinks = [kink for kink in kinks if is_real_rational(kink)]
    for sides in product((">=", "<"), repeat=len(kinks)):
        split = [Relation(kink, side, sp.S.Zero) for kink, side in zip(kinks, sides, strict=True)]
        values = (
            formula.xreplace(case)
            for case in cases(problem.symbols, [*problem.assumptions, *split])
        )
        if not all(value.has(sp.zoo, sp.nan) or test(value) for value in values):
            return False
    return True


def _factored_inside(formula: sp.Expr) -> sp.Expr:
    """Factor what stands under a root, a logarithm or abs, so that SymPy can take it apart."""

    def factored(node: sp.Expr) -> sp.Expr:
        inner = sp.factor(node.args[0]) if size(node) < 200 else node.args[0]
        if isinstance(node, sp.Abs) and (known := signs(inner)) and not {-1, 1} <= known:
            return -inner if -1 in known else inner
        return node.func(inner, *node.args[1:])

    def is_opaque(node: sp.Expr) -> bool:
        return node.is_Function or (node.is_Pow and not node.exp.is_Integer)

    return sp.expand_log(formula.replace(is_opaque, factored))


def _through_exponentials(formula: sp.Expr) -> sp.Expr:
    inverse = (sp.asinh, sp.acosh, sp.atanh)
    with_logarithms = formula.replace(
        lambda node: isinstance(node, inverse), lambda node: node.rewrite(sp.log)
    )
    direct = (sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh)
    return _factored_inside(with_logarithms).rewrite(direct, sp.exp)
