"""Points at which a claim is most likely to fail: of all magnitudes, and at every boundary."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import combinations, pairwise

import sympy as sp

from ..language.limits import expanded_terms, size
from ..language.parser import Relation
from .claims import Problem
from .deadline import attempted

Point = dict[sp.Symbol, sp.Expr]
_TEN = sp.Integer(10)


class Sampler:
    """Seeded, so that a verdict is the same on every run. All values are exact."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self.random = problem, random.Random(0)
        self._symbols = problem.symbols
        self._sides = problem.sides
        # Quadrature is not to be trusted at extreme values.
        self._is_gentle = bool(problem.atoms(sp.Integral, sp.Sum, sp.Limit))
        self._bounds = {symbol: interval(symbol, problem.assumptions) for symbol in self._symbols}
        numbers = {n for side in self._sides if size(side) < 3000 for n in _special_numbers(side)}
        self._landmarks = sorted({*map(abs, numbers), sp.S.Zero, sp.S.One}, key=sp.default_sort_key)

    def points(self) -> Iterator[Point]:
        """Without end: plain values first, for a readable counterexample."""
        centre = {s: self._problem.centre[s] for s in self._symbols if s in self._problem.centre}
        styles = [self._plain, self._plain, self._moderate, self._extreme, self._landmark]
        yield {**self._drawn([self._plain]), **centre}
        for count in range(10**9):
            point = self._drawn(
                styles[:1]
                if count < 30 or self._is_gentle
                else styles
                if count % 2
                else [styles[count // 2 % 5]]
            )
            if self._problem.implicit or count % 4 == 3:
                point.update(
                    {s: v * self.random.randint(980, 1020) / 1000 for s, v in centre.items()}
                )
            elif len(point) > 1 and count % 9 == 8:
                one, other = self.random.sample(self._symbols, 2)
                point[one] = point[other]
            yield point

    def _drawn(self, styles: list) -> Point:
        return {symbol: self.random.choice(styles)(symbol) for symbol in self._symbols}

    def _plain(self, symbol: sp.Symbol) -> sp.Expr:
        return self._placed(
            symbol, sp.Rational(self.random.randint(1, 9), self.random.randint(1, 6))
        )

    def _moderate(self, symbol: sp.Symbol) -> sp.Expr:
        return self._placed(
            symbol, self.random.randint(100, 999) * _TEN ** self.random.randint(-6, 1)
        )

    def _extreme(self, symbol: sp.Symbol) -> sp.Expr:
        return self._placed(
            symbol, self.random.randint(1, 9) * _TEN ** self.random.randint(-40, 40)
        )

    def _landmark(self, symbol: sp.Symbol) -> sp.Expr:
        ends = [end for end in self._bounds[symbol] if end is not None]
        if ends and self.random.random() < 0.4:
            return self.random.choice(ends)
        nudge = self.random.choice([1, 1, 1, 2, 1 + _TEN**-6, 1 - _TEN**-6])
        return self.random.choice(self._landmarks) * nudge * self.random.choice([1, 1, -1])

    def _placed(self, symbol: sp.Symbol, distance: sp.Expr) -> sp.Expr:
        low, high = self._bounds[symbol]
        if low is None:
            return distance * self.random.choice([1, 1, -1]) if high is None else high - distance
        return low + (distance if high is None else (high - low) * distance / (1 + distance))

    def crossings(self, base: Point) -> Iterator[Point]:
        """Along each axis through `base`: where anything changes sign, and between those places."""
        for symbol in self._symbols:
            others = {name: value for name, value in base.items() if name != symbol}
            roots = {
                root
                for edge in self._edges()
                for root in _real_roots(edge.xreplace(others), symbol)
            }
            rough = sorted(sp.Rational(str(root.evalf(60))) for root in roots)
            beyond = [
                end + side * (1 + abs(end))
                for end, side in zip(rough[:1] + rough[-1:], (-1, 1), strict=False)
            ]
            between = (_simplest_between(low, high) for low, high in pairwise(rough) if low < high)
            for value in (
                *sorted(roots, key=sp.default_sort_key),
                *between,
                *map(sp.floor, beyond),
            ):
                yield {**others, symbol: value}

    def zeros_of_squares(self, base: Point) -> Iterator[Point]:
        """Where all the squares in a claim vanish at once, which no random point hits."""
        sides = [
            side
            for claim in self._problem.claims
            for side in (claim.left, claim.right)
            if size(side) < 300
        ]
        squared = {
            node.args[0]
            for side in sides
            for node in side.atoms(sp.Pow, sp.Abs)
            if (isinstance(node, sp.Abs) or node.exp.is_even)
            and node.args[0].is_polynomial()
            and node.free_symbols
        }
        sums = sorted((each for each in squared if each.is_Add), key=sp.default_sort_key)
        outer = [
            each for each in squared if not any(other != each and other.has(each) for other in sums)
        ]
        for system in (sums, outer):
            for solution in (
                attempted(partial(sp.solve, system, dict=True), 1.5) or []
                if len(system) > 1
                else []
            ):
                point = {**base, **{name: value.xreplace(base) for name, value in solution.items()}}
                if all(value.is_real for value in point.values()):
                    yield point

    def _edges(self) -> list[sp.Expr]:
        relations = (*self._problem.claims, *self._problem.assumptions)
        edges = [left - right for left, _, right in relations]
        for side in (side for side in self._sides if size(side) < 300):
            edges += [node.args[0] for node in side.atoms(sp.Abs, sp.log)]
            edges += [
                node.base
                for node in side.atoms(sp.Pow)
                if not node.exp.is_positive or not node.exp.is_Integer
            ]
            edges += [
                a - b for node in side.atoms(sp.Max, sp.Min) for a, b in combinations(node.args, 2)
            ]
        return [edge for edge in edges if size(edge) < 300]


def interval(
    symbol: sp.Symbol, assumptions: Iterable[Relation]
) -> tuple[sp.Expr | None, sp.Expr | None]:
    lows, highs = list[sp.Expr](), list[sp.Expr]()
    for left, sign, right in assumptions:
        if sign != "!=" and (left - right).free_symbols == {symbol}:
            slope, offset = (left - right).diff(symbol), (left - right).subs(symbol, 0)
            if slope.is_comparable and offset.is_comparable and slope != 0:
                (lows if (slope > 0) == (">" in sign) else highs).append(-offset / slope)
    return max(lows, default=None), min(highs, default=None)


def _special_numbers(formula: sp.Expr) -> Iterator[sp.Expr]:
    """The real numbers that the formula holds, and where its sines and cosines peak."""
    for node in sp.preorder_traversal(formula):
        if isinstance(node, sp.sin | sp.cos):
            yield from (sp.pi / 2, sp.pi)
        elif node.is_number and size(node) <= 5 and node.is_real:
            yield node


def _real_roots(formula: sp.Expr, symbol: sp.Symbol) -> list[sp.Expr]:
    above = formula.as_numer_denom()[0]
    if not above.has(symbol) or expanded_terms(above) > 200 or not above.is_polynomial(symbol):
        return []
    polynomial = sp.Poly(above, symbol)
    rational = polynomial.domain.is_ZZ or polynomial.domain.is_QQ
    return polynomial.real_roots() if rational and 0 < polynomial.degree() <= 12 else []


def _simplest_between(low: sp.Rational, high: sp.Rational) -> sp.Rational:
    middle = (low + high) / 2
    rounded = (middle.limit_denominator(10**n) for n in range(60))
    return next((value for value in rounded if abs(value - middle) < (high - low) / 4), middle)
