"""What follows from the assumptions by the signs of factors, or by monotonicity."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise, product

import sympy as sp

from ..language.limits import size
from ..language.parser import Relation
from .claims import ALLOWED, Problem
from .sampling import interval
from .signs import cases, is_real_rational, signs

ZERO = sp.S.Zero
_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "!=": "=="}
_DEEPEST_DERIVATIVE = 4
# Continuous and real wherever their argument is.
_ENTIRE = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh, sp.atan, sp.asinh, sp.erf, sp.erfc)


def follows(claim: Relation, assumptions: Sequence[Relation]) -> bool:
    """For an inequality. The difference can be real while the sides are not."""
    problem = Problem([claim], assumptions)
    is_real = claim.sign == "!=" or in_each_case(
        problem, claim.right, partial(_has_sign, {-1, 0, 1})
    )
    return is_real and (
        _is_assumed(claim, assumptions)
        or in_each_case(problem, claim.left - claim.right, partial(_has_sign, ALLOWED[claim.sign]))
    )


def _is_assumed(claim: Relation, assumptions: Sequence[Relation]) -> bool:
    """Whether it is an assumption again, times a factor of known sign."""
    plain = [each for each in assumptions if len((each.left - each.right).free_symbols) == 1]
    for left, sign, right in assumptions:
        shared = (left - right).free_symbols & (claim.left - claim.right).free_symbols
        if not shared or size(left - right) + size(claim.left - claim.right) > 400:
            continue
        ratio = sp.factor((claim.left - claim.right) / (left - right))
        if claim.sign == "!=" and 0 not in ALLOWED[sign] and not sp.numer(ratio).free_symbols:
            return bool(ratio != 0)
        for factor in (1, -1):
            fits = {factor * each for each in ALLOWED[sign]} <= ALLOWED[claim.sign]
            if fits and in_each_case(
                Problem([Relation(ratio, ">", ZERO)], plain), ratio, partial(_has_sign, {factor})
            ):
                return True
    return False


def is_contradictory(assumptions: Sequence[Relation]) -> bool:
    for number, (left, sign, right) in enumerate(assumptions):
        others = [*assumptions[:number], *assumptions[number + 1 :]]
        if (left - right).has(sp.zoo, sp.nan):
            return True
        if sign == "!=":
            if sp.cancel(left - right) == 0:
                return True
        elif follows(Relation(left, _OPPOSITE[sign], right), others):
            return True
    return False


def by_monotonicity(claim: Relation, problem: Problem) -> bool:
    """For one variable: from a point where the claim holds, the margin only grows."""
    margin = claim.left - claim.right if ">" in claim.sign else claim.right - claim.left
    if len(margin.free_symbols) != 1 or claim.sign == "!=":
        return False
    (x,) = margin.free_symbols
    low, high = interval(x, problem.assumptions)
    low, high = -sp.oo if low is None else low, sp.oo if high is None else high
    slope = sp.numer(sp.together(margin.diff(x)))
    rational = slope.is_polynomial(x) and sp.Poly(slope, x).domain in (sp.ZZ, sp.QQ) and slope != 0
    turning = sp.real_roots(slope) if rational else []
    cuts = sorted({each for each in (ZERO, sp.S.One, *turning) if low < each < high})
    is_strict = "=" not in claim.sign
    for point in (*cuts, *(end for end in (low, high) if end.is_finite)):
        excluded = any(
            sp.Rel(a.subs(x, point), b.subs(x, point), s) == sp.false
            for a, s, b in problem.assumptions
            if (a - b).free_symbols == {x}
        )
        value = sp.simplify(margin.subs(x, point))
        if (
            not excluded
            and value.is_finite
            and not (value.is_positive or (value == 0 and not is_strict))
        ):
            return False
    return all(
        all(_is_smooth(side, x, a, b) for side in (claim.left, claim.right))
        and _is_positive(margin, x, a, b, is_strict, _DEEPEST_DERIVATIVE)
        for a, b in pairwise([low, *cuts, high])
    )


def _between(x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> list[Relation]:
    return [Relation(x, sign, end) for sign, end in ((">", low), ("<", high)) if end.is_finite]


def _is_smooth(formula: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> bool:
    inside = _between(x, low, high)
    for node in (node for node in sp.preorder_traversal(formula) if node.has(x)):
        if node.is_Pow and not (node.exp.is_Integer and node.exp > 0):
            need = Relation(node.base, "!=" if node.exp.is_Integer else ">", ZERO)
        elif isinstance(node, sp.log):
            need = Relation(node.args[0], ">", ZERO)
        elif isinstance(node, sp.atanh | sp.asin | sp.acos):
            need = Relation(node.args[0] ** 2, "<", sp.S.One)
        elif node.is_Function and not isinstance(node, _ENTIRE):
            return False
        else:
            continue
        if not follows(need, inside):
            return False
    return True


def _is_positive(
    formula: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, is_strict: bool, depth: int
) -> bool:
    """Within the open interval, on which the formula is smooth."""
    inside = _between(x, low, high)
    if follows(Relation(formula, ">" if is_strict else ">=", ZERO), inside):
        return True
    wave = formula.as_coeff_Mul()[1]
    if wave in (sp.sin(x), sp.cos(x)) and (high - low).is_finite:
        zeros = sp.solveset(wave, x, sp.Interval.open(low, high))
        return zeros is sp.S.EmptySet and bool(formula.subs(x, (low + high) / 2).is_positive)
    if not depth:
        return False
    kept = sp.S.One
    for factor in sp.Mul.make_args(sp.factor(formula)):
        if follows(Relation(factor, "<", ZERO), inside):
            kept = -kept
        elif not follows(Relation(factor, ">", ZERO), inside):
            kept *= factor
    for each in dict.fromkeys((formula, kept)):
        for end, side, sign in ((low, "+", 1), (high, "-", -1)):
            start = sp.limit(each, x, end, side)
            if (start.is_extended_positive or start == 0) and not isinstance(start, sp.AccumBounds):
                slope = sign * each.diff(x)
                if _is_positive(slope, x, low, high, is_strict and start == 0, depth - 1):
                    return True
    return False


def _has_sign(allowed: set[int], formula: sp.Expr) -> bool:
    found = signs(factored_inside(formula))
    return found is not None and found <= allowed


def in_each_case(problem: Problem, formula: sp.Expr, test: Callable[[sp.Expr], bool]) -> bool:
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


def factored_inside(formula: sp.Expr) -> sp.Expr:
    """Factor what stands under a root, a logarithm or abs, so that SymPy can take it apart."""

    def factored(node: sp.Expr) -> sp.Expr:
        inner = sp.factor(node.args[0]) if size(node) < 200 else node.args[0]
        if isinstance(node, sp.Abs) and (known := signs(inner)) and not {-1, 1} <= known:
            return -inner if -1 in known else inner
        return node.func(inner, *node.args[1:])

    def is_opaque(node: sp.Expr) -> bool:
        return node.is_Function or (node.is_Pow and not node.exp.is_Integer)

    return sp.expand_log(formula.replace(is_opaque, factored))
