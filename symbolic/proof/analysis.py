"""Turning integrals, limits and O(...) into plain algebra.

SymPy's calculus can be wrong, so each of its results must agree with a numerical one.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise
from typing import NamedTuple

import mpmath as mp
import sympy as sp

from ...numeric.errors import InputError
from ..language.analysis import OrderOf
from ..language.functions import ThermalFunction
from ..language.parser import Relation
from ..language.vocabulary import T
from ..printing.text import to_text
from .claims import Problem
from .counterexamples import witnesses
from .deadline import attempted
from .expansions import SMALL, excess_terms, has_rest, limit_of, near
from .inequalities import follows
from .integrals import summed, ways_to_integrate
from .probing import UNDEFINED, evaluate, is_real, settled
from .sampling import Point
from .unknowns import Unknown

OPERATIONS = (sp.Integral, sp.Sum, sp.Limit)
ZERO = sp.S.Zero
_SECONDS = 2.5
_LADDERS = ((4, 8, 16, 32), (1, 1.5, 2.25, 3.4))


class Analysis:
    """`remarks` says what was evaluated, and `reading` how each O(...) was taken."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.remarks: list[str] = []
        self.reading = ""
        plain = [
            each
            for each in problem.conditions
            if not (each.left - each.right).has(*OPERATIONS, Unknown)
        ]
        self._plain = replace(problem, claims=[], conditions=plain)
        self._signed: dict[sp.Symbol, sp.Dummy] = {}
        if problem.atoms(*OPERATIONS, OrderOf):
            self._signed = {name: self._with_sign(name) for name in problem.symbols}
            self.problem = problem.mapped(
                lambda side: side.replace(lambda n: isinstance(n, OPERATIONS), self._evaluated)
            )
        self.problem = replace(
            self.problem, claims=list(map(_without_infinity, self.problem.claims))
        )

    def _holds(self, relation: Relation) -> bool:
        back = {dummy: name for name, dummy in self._signed.items()}
        left, sign, right = relation
        return follows(Relation(left.xreplace(back), sign, right), self._plain.assumptions)

    def _with_sign(self, name: sp.Symbol) -> sp.Dummy:
        for sign, fact in ((">", "positive"), ("<", "negative"), (">=", "nonnegative")):
            if attempted(
                partial(follows, Relation(name, sign, ZERO), self._plain.assumptions), 0.5
            ):
                return sp.Dummy(name.name, **{fact: True})
        return sp.Dummy(name.name, real=True)

    def _signs_known(self, work: Callable[[], sp.Expr | None]) -> sp.Expr | None:
        value = attempted(work, _SECONDS)
        return (
            None if value is None else value.xreplace({d: name for name, d in self._signed.items()})
        )

    def _points(self, formula: sp.Expr, count: int) -> list[Point]:
        """Plain values of its symbols that meet the conditions."""
        claims = [Relation(name, "==", name) for name in formula.free_symbols - {SMALL}]
        return list(islice(witnesses(replace(self._plain, claims=claims)), count))

    def _evaluated(self, node: sp.Expr) -> sp.Expr:
        if not node.free_symbols <= self._signed.keys():
            return node
        signed = node.xreplace(self._signed)
        if isinstance(node, sp.Limit):
            ways = [partial(_limit, signed)]
        elif isinstance(node, sp.Sum):
            ways = [partial(summed, signed)]
        else:
            ways = list(ways_to_integrate(signed, self._holds))  # type: ignore[arg-type]
        for way in ways:
            value = self._signs_known(way)
            if isinstance(value, sp.Tuple):
                raise InputError(
                    f"This limit is {to_text(value[0])} from above and {to_text(value[1])} from "
                    "below. Choose a side with an assumption, or as limit(f, x, a, 1)."
                )
            if (
                value is not None
                and not value.has(sp.AccumBounds)
                and not has_rest(value)
                and self._agrees(node, value)
            ):
                kind = {sp.Limit: "limit", sp.Sum: "sum", sp.Integral: "integral"}[type(node)]
                self.remarks.append(f"The {kind} is {to_text(value)[:200]}.")
                return value
        return node

    def _agrees(self, node: sp.Expr, value: sp.Expr) -> bool:
        """False only if numbers contradict it."""
        if node.has(Unknown):
            return True
        for point in self._points(node, 2):
            try:
                with mp.workdps(15):
                    (found,) = evaluate([node], point)
                    if value.is_infinite:
                        return (
                            isinstance(node, sp.Limit) and mp.re(found) * int(sp.sign(value)) > 10
                        )
                    (expected,) = evaluate([value], point)
            except UNDEFINED:
                continue
            # A limit may be approached as slowly as a logarithm.
            relative, floor = (0.05, 1.0) if isinstance(node, sp.Limit) else (1e-8, 1e-6)
            if abs(found - expected) > relative * (abs(expected) + floor):
                return False
        return True

    def without_orders(self) -> Problem | None:
        """With each claim about an O(...) as equations for coefficients; None if that fails."""
        claims: list[Relation] = []
        varied: set[sp.Symbol] = set()
        for claim in self.problem.claims:
            if not (claim.left - claim.right).has(OrderOf):
                claims.append(claim)
                continue
            order = self._order(claim)
            varied.add(order.variable)
            for side in order.sides:
                coefficients = self._coefficients(order, side)
                if coefficients is None:
                    return None
                claims += [Relation(each, "==", ZERO) for each in coefficients or [ZERO]]
        if not varied:
            return self.problem
        conditions = [
            each for each in self.problem.conditions if not (each.left - each.right).has(*varied)
        ]
        return replace(self.problem, claims=claims, conditions=conditions)

    def _order(self, claim: Relation) -> _Order:
        difference = claim.left - claim.right
        (order, *others), bounded = difference.atoms(OrderOf), sp.Dummy()
        linear = difference.xreplace({order: bounded})
        if others or claim.sign != "==" or linear.diff(bounded).has(bounded):
            raise InputError("Write an expansion as an equation with one term in O(...).")
        variable, point = _variable_of(order)
        if any(given.has(variable) for given in self.problem.givens):
            raise InputError(
                f"A given ties {variable}, which the expansion varies. Give it as name == formula."
            )
        remainder, size = linear.xreplace({bounded: ZERO}), linear.diff(bounded) * order.args[0]
        sides = [
            side
            for side in ((1,) if point.is_infinite else (1, -1))
            if self._is_open(claim, variable, point, side)
        ]
        if not sides:
            raise InputError(
                f"The assumptions keep {variable} away from {to_text(point)}. Name the point, "
                f"as in O(x^2, x, 1)."
            )
        way = (
            ""
            if point.is_infinite or len(sides) == 2
            else " from above"
            if sides == [1]
            else " from below"
        )
        self.reading = f" O(...) is for {variable} -> {to_text(point)}{way}."
        return _Order(remainder, size, variable, point, sides)

    def _is_open(self, claim: Relation, variable: sp.Symbol, point: sp.Expr, side: int) -> bool:
        """Whether the assumptions allow this side. From below, the claim must be real too."""
        close = near(variable, point, side)[variable].xreplace({SMALL: sp.Rational(1, 10**30)})
        assumptions = [
            Relation(a.xreplace({variable: close}), s, b.xreplace({variable: close}))
            for a, s, b in self._plain.assumptions
        ]
        parts = [
            part
            for each in (claim.left, claim.right)
            for part in each.atoms(sp.Pow, sp.Function)
            if not part.has(OrderOf, Unknown)
        ]
        parts += [each.args[0] for each in (claim.left - claim.right).atoms(OrderOf)]
        parts += [sp.sqrt(each.args[0]) for each in parts if isinstance(each, ThermalFunction)]
        names = set().union(*(part.free_symbols for part in parts), point.free_symbols) - {variable}
        found = next(witnesses(Problem([Relation(n, "==", n) for n in names], assumptions)), None)
        if found is None or side == 1:
            return found is not None
        try:
            with mp.workdps(50):
                return all(
                    map(
                        is_real,
                        evaluate([part.xreplace({variable: close}) for part in parts], found),
                    )
                )
        except UNDEFINED:
            return False

    def _coefficients(self, order: _Order, side: int) -> Sequence[sp.Expr] | None:
        remainder, size = (
            each.xreplace(near(order.variable, order.point, side))
            for each in (order.remainder, order.size)
        )
        signed = [each.xreplace(self._signed) for each in (remainder, size)]
        if remainder.has(Unknown):
            signed[0] = _with_taylor_series(signed[0])
        found = self._signs_known(lambda: _as_tuple(excess_terms(*signed)))
        if found is None:
            ratio = self._signs_known(lambda: limit_of(signed[0] / signed[1]))
            if ratio is not None and not ratio.has(sp.oo, -sp.oo):
                found = sp.Tuple()
        if remainder.has(Unknown):
            return found
        growth = [_grows(remainder / size, point) for point in self._points(remainder / size, 2)]
        if found is None:
            return [sp.S.One] if True in growth and self._is_tame(remainder) else None
        vanish = all(attempted(partial(sp.simplify, each), _SECONDS) == 0 for each in found)
        return (
            None
            if (True in growth and vanish)
            or (growth == [False, False] and not vanish and self._is_tame(remainder))
            else found
        )

    @staticmethod
    def _is_tame(formula: sp.Expr) -> bool:
        """With extreme numbers in it, a formula can turn around beyond any probe."""
        return all(max(abs(each.p), each.q) < 10**6 for each in formula.atoms(sp.Rational))


class _Order(NamedTuple):
    remainder: sp.Expr
    size: sp.Expr
    variable: sp.Symbol
    point: sp.Expr
    sides: list[int]


def _as_tuple(items: Sequence[sp.Expr] | None) -> sp.Tuple | None:
    return None if items is None else sp.Tuple(*items)


def _with_taylor_series(formula: sp.Expr, terms: int = 7) -> sp.Expr:
    def expanded(call: sp.Expr) -> sp.Expr:
        series = (
            call.diff(SMALL, n).xreplace({SMALL: ZERO}) * SMALL**n / sp.factorial(n)
            for n in range(terms)
        )
        return sp.Add(*series) + sp.Dummy("rest", real=True) * SMALL**terms

    return formula.xreplace(
        {call: expanded(call) for call in formula.atoms(Unknown) if call.has(SMALL)}
    )


def _variable_of(order: OrderOf) -> tuple[sp.Symbol, sp.Expr]:
    """What makes its argument small."""
    size, *named = order.args
    if named:
        if not named[0].is_Symbol:
            raise InputError("The second argument of O must be a name, as in O(x^2, x, 0).")
        return named[0], named[1] if named[1:] else ZERO
    shifted = [
        each.base for each in size.atoms(sp.Pow) if each.base.is_Add and each.exp.is_positive
    ]
    shifted += [size] if size.is_Add else []
    for base in shifted:
        names = (
            [T]
            if base.has(T)
            else sorted(base.free_symbols, key=lambda name: (len(name.name), name.name))
        )
        if (
            names
            and not base.diff(names[0]).free_symbols
            and (len(names) == 1 or len(names[0].name) < len(names[1].name))
        ):
            return names[0], names[0] - base / base.diff(names[0])
    candidates: dict[sp.Expr, list[sp.Symbol]] = {ZERO: [], sp.oo: []}
    for name in sorted(size.free_symbols, key=str):
        x = sp.Dummy(positive=True)
        alone = size.xreplace(
            {each: x if each == name else sp.Rational(3, 7) for each in size.free_symbols}
        )
        for point in candidates:
            if attempted(partial(sp.limit, alone, x, point), _SECONDS) == 0:
                candidates[point].append(name)
    small = [name for name in candidates[ZERO] if name != T or len(size.free_symbols) == 1]
    for names, point in ((small, ZERO), (candidates[sp.oo], sp.oo)):
        if len(names) == 1:
            return names[0], point
    raise InputError(
        f"It is not clear what is small in O({to_text(size)}). Name the variable and the "
        f"point, as in O(x^2, x, 0)."
    )


def _limit(limit: sp.Limit) -> sp.Expr | None:
    formula, variable, point, direction = limit.args
    sides = [1] if point.is_infinite else [1 if sign == "+" else -1 for sign in str(direction)]
    values = [limit_of(formula.xreplace(near(variable, point, side))) for side in sides]
    if values[0] is None or len(values) == 1 or values[0] == values[1]:
        return values[0]
    cuts = [each.base for each in formula.atoms(sp.Pow) if not each.exp.is_Integer]
    cuts += [each.args[-1] for each in formula.atoms(sp.log, sp.besselk)]
    if any(
        each.xreplace(near(variable, point, -1)).as_leading_term(SMALL).is_negative for each in cuts
    ):
        return values[0]  # Below the point the formula is not real.
    if values[1] is None:
        return None
    return values[0] if sp.simplify(values[0] - values[1]) == 0 else sp.Tuple(*values)


def _grows(ratio: sp.Expr, point: Point) -> bool | None:
    """Whether it rises steadily as SMALL falls, or stays bounded. None if that cannot be seen."""
    noise = random.Random(0)
    for ladder in _LADDERS:
        sizes = []
        try:
            for exponent in ladder:
                place, runs = {**point, SMALL: sp.Rational(1, round(10**exponent))}, []
                for digits in (40 + 8 * int(exponent), 60 + 8 * int(exponent)):
                    with mp.workdps(digits):
                        runs += evaluate([ratio], place, noise)
                if not settled(runs):
                    raise ArithmeticError
                sizes.append(abs(runs[-1]))
        except UNDEFINED:
            continue
        if all(later > 1.4 * earlier for earlier, later in pairwise(sizes[1:])):
            return True
        return False if sizes[-1] < 1.001 * sizes[-2] else None
    return None


def _without_infinity(claim: Relation) -> Relation:
    """A side that is infinite is compared by its sign, with any finite side as 0."""
    if not (claim.left.is_infinite or claim.right.is_infinite):
        return claim
    if any(side.has(*OPERATIONS) for side in (claim.left, claim.right)):
        return claim
    left, right = (
        sp.sign(side) if side.is_infinite else ZERO for side in (claim.left, claim.right)
    )
    return Relation(left, claim.sign, right)
