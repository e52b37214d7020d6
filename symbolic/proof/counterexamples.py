"""Testing a claim at points, in high precision."""

from __future__ import annotations

import contextlib
import random
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import mpmath as mp
import sympy as sp

from ...numeric.errors import InputError
from ..language.functions import ThermalFunction
from ..language.limits import size, substitute
from ..language.parser import Relation
from ..language.spectral import EigenSum
from ..printing.text import to_text
from .claims import ALLOWED, Problem, sides_of
from .deadline import attempted
from .identities import vanishes
from .probing import UNDEFINED, evaluate, is_real, settled
from .sampling import Point, Sampler
from .unknowns import HIDDEN

# A point supports an equation only if its sides agree to this many digits.
DIGITS = 40
_TRIES = ((50, 80), (200, 260))
_DEEP = ((1500, 1600),)
# Rounding noise has a random sign, so many runs must agree before a point counts as a failure.
_CONFIRMATIONS = 10
# UNTOLD: the conditions hold and the claim has a value, but rounding hides whether it is true.
HOLDS, FAILS, UNCLEAR, OUTSIDE, UNTOLD = range(5)
# (left, right, difference) at rising precisions.
Results = list[tuple[Any, Any, Any]]


class Trial(NamedTuple):
    """`margin` is the relative room that an inequality has left."""

    outcome: int
    point: Point
    margin: Any = mp.inf
    values: dict[str, str] | None = None
    reason: str = ""


class Search:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._sampler, self._noise = problem, Sampler(problem), random.Random(1)
        self._equations = [given.as_numer_denom()[0] for given in problem.givens]
        self._equations = [equation for equation in self._equations if equation.free_symbols]
        self._relations = [*problem.conditions, *problem.claims]
        self._is_costly = bool(problem.atoms(sp.Integral, sp.Sum, sp.Limit))

    def trials(self, wanted: int) -> Iterator[Trial]:
        """Trials until `wanted` of them hold, then a hunt around the closest calls."""
        held: list[Trial] = []
        unclear = 0
        attempts = 400 + 15 * wanted if self._problem.symbols else 1
        for point in islice(self._sampler.points(), attempts):
            yield (trial := self._tried(point))
            if trial.outcome == HOLDS:
                held.append(trial)
            elif trial.outcome in (UNCLEAR, UNTOLD):
                # These cost the most, since each is tried at every precision.
                unclear += 1
            if len(held) == wanted or unclear >= min(3 * wanted, 40 + 20 * len(held)):
                break
        if not self._is_costly:
            # A difference far below the sides shows only in far more digits.
            is_cheap = not self._problem.atoms(
                ThermalFunction, sp.besselk, sp.polylog, sp.zeta, EigenSum
            )
            for trial in held[:2] if not self._equations else ():
                yield self._tried(trial.point, _DEEP if is_cheap else _TRIES[1:])
        if self._equations or self._is_costly or not self._problem.symbols:
            return
        bases = [trial.point for trial in held[:3]] or [next(self._sampler.points())]
        for base in bases:
            yield from map(self._tried, self._sampler.zeros_of_squares(base))
            yield from map(self._tried, self._sampler.crossings(base))
        for start in sorted(held, key=lambda trial: trial.margin)[: wanted // 50]:
            yield from self._descent(start)
        for start in held[: wanted // 100]:
            yield from self._descent(start)

    def _descent(self, best: Trial) -> Iterator[Trial]:
        """A pattern search for a smaller margin."""
        step = sp.Rational(1, 4)
        for _ in range(60 if best.margin < mp.inf else 0):
            before = best
            for symbol in self._problem.symbols[:6]:
                for move in (step, -step):
                    value = sp.Rational(str((best.point[symbol] * (1 + move)).evalf(15)))
                    yield (trial := self._tried({**best.point, symbol: value}))
                    best = trial if trial.outcome == HOLDS and trial.margin < best.margin else best
            step = step / 3 if best is before else step
            if step < 1e-9:
                return

    def _tried(self, point: Point, tries: Sequence[tuple[int, int]] = _TRIES) -> Trial:
        unknowns = self._unknowns()
        for low, high in tries[:1] if self._is_costly else tries:
            trial = self._judged(point, unknowns, (low, high))
            if trial.outcome == FAILS:
                trial = self._judged(
                    point, unknowns, (*[low] * (2 if self._is_costly else _CONFIRMATIONS), high)
                )
            if trial.outcome not in (UNCLEAR, UNTOLD):
                break
        return trial

    def _unknowns(self) -> list[sp.Symbol]:
        """One symbol for each given equation to fix. The choice varies, to reach every branch."""
        chosen = list(self._problem.implicit)
        for equation in self._equations[: len(self._equations) - len(chosen)]:
            free = sorted(equation.free_symbols - set(chosen), key=str)
            chosen += [self._sampler.random.choice(free)] if free else []
        return chosen

    def _judged(self, point: Point, unknowns: list[sp.Symbol], precisions: Sequence[int]) -> Trial:
        runs, place = [], dict[sp.Symbol, Any](point)
        sides = sides_of(self._relations)
        try:
            if not self._may_meet_conditions(place, unknowns):
                return Trial(OUTSIDE, point)
            for digits in precisions:
                with mp.workdps(digits):
                    place = self._solved(place, unknowns)
                    values = evaluate(sides, place, self._noise)
                    runs.append(
                        [(a, b, a - b) for a, b in zip(values[::2], values[1::2], strict=True)]
                    )
        except UNDEFINED:
            return Trial(OUTSIDE, point)
        exact, margin = None if unknowns else point, mp.inf
        for number, relation in enumerate(self._relations):
            results = [run[number] for run in runs]
            is_claim = number >= len(self._problem.conditions)
            outcome = _compared(relation, results, exact)
            if outcome == FAILS and is_claim:
                reason = _reason(relation, results, exact, precisions)
                return Trial(FAILS, point, 0, self._shown(place), reason)
            if outcome != HOLDS:
                return Trial(
                    OUTSIDE if outcome == FAILS else UNTOLD if is_claim else UNCLEAR, point
                )
            if is_claim and relation.sign != "==":
                left, right, difference = results[-1]
                margin = min(
                    margin,
                    abs(difference) / ((abs(left) + abs(right) if left and right else 1) or 1),
                )
        return Trial(HOLDS, point if exact else _as_sympy(place), margin)

    def _may_meet_conditions(self, place: dict[sp.Symbol, Any], unknowns: list[sp.Symbol]) -> bool:
        """A quick look, since most points of a narrow region fail here."""
        with mp.workdps(30):
            for left, sign, right in self._problem.assumptions:
                if sign != "!=" and not (left - right).has(*unknowns, sp.Integral):
                    a, b = evaluate([left, right], place)
                    margin = mp.re(a - b) if ">" in sign else mp.re(b - a)
                    if margin < -1e-9 * (abs(a) + abs(b)):
                        return False
        return True

    def _solved(
        self, place: dict[sp.Symbol, Any], unknowns: list[sp.Symbol]
    ) -> dict[sp.Symbol, Any]:
        """Newton's method on the givens, which must converge in the step, not the residual."""
        if not unknowns:
            return place

        def residuals(at: Any) -> Any:
            return mp.matrix(
                evaluate(self._equations, {**place, **dict(zip(unknowns, at, strict=True))})
            )

        at = mp.matrix(evaluate(unknowns, place))
        scales, small = [abs(value) or 1 for value in at], mp.sqrt(mp.eps)
        for _ in range(25):
            base, jacobian = residuals(at), mp.matrix(len(self._equations), len(at))
            for n, scale in enumerate(scales):
                jacobian[:, n] = (
                    residuals(at + scale * small * mp.eye(len(at))[:, n]) - base
                ) / small
            step = mp.lu_solve(jacobian, base).apply(mp.re)
            at -= mp.diag(scales) * step
            if mp.norm(step) < 1e6 * mp.eps:
                return {**place, **dict(zip(unknowns, at, strict=True))}
        raise ArithmeticError

    def _shown(self, place: dict[sp.Symbol, Any]) -> dict[str, str]:
        shown = {str(name): _text(value) for name, value in place.items()}
        for name, formula in self._problem.derived.items():
            with contextlib.suppress(*UNDEFINED), mp.workdps(60):
                exact = formula.xreplace(_as_sympy(place)) if size(formula) < 500 else formula
                if exact.is_Rational or name.name.endswith(")"):
                    shown[str(name)] = to_text(
                        exact.xreplace({each: 1 for each in exact.free_symbols if not each.is_real})
                    )
                elif formula.free_symbols <= set(place):
                    shown[str(name)] = _text(evaluate([formula], place)[0])
        return {name: shown[name] for name in sorted(shown) if not name.startswith(HIDDEN)}


def witnesses(problem: Problem) -> Iterator[Point]:
    """Points that meet the conditions, the plainest first."""
    return (trial.point for trial in Search(problem).trials(8) if trial.outcome in (HOLDS, UNTOLD))


def _as_sympy(place: dict[sp.Symbol, Any]) -> Point:
    return {name: v if isinstance(v, sp.Expr) else sp.Float(v, 30) for name, v in place.items()}


def _reason(
    relation: Relation, results: Results, exact: Point | None, precisions: Sequence[int]
) -> str:
    left, right, difference = results[-1]
    sides = f"the sides are {_short(left, 20)} and {_short(right, 20)}"
    if settled([result[2] for result in results]):
        sides += f", a difference of {_short(difference, 6)}"
    elif (sign := _exact_sign(relation, exact)) is not None:
        order = ("equal to", "above", "below")[sign]
        return f"{sides}, and in exact arithmetic the left is {order} the right"
    return f"{sides}, confirmed with {precisions[0]} and {precisions[-1]} digits"


def _short(value: Any, digits: int) -> str:
    return str(mp.nstr(mp.chop(value, 1e-30 * abs(value)), digits))


def _text(value: Any) -> str:
    if not isinstance(value, sp.Expr):
        return str(mp.nstr(value, 30))
    return str(value.evalf(30)) if value.has(sp.CRootOf) else to_text(value)


def _compared(relation: Relation, results: Results, exact: Point | None) -> int:
    """HOLDS, FAILS or UNCLEAR."""
    left, right, difference = results[-1]
    ordered = relation.sign not in ("==", "!=")
    if ordered and not (is_real(left) and is_real(right)):
        imaginary = [abs(mp.im(a)) + abs(mp.im(b)) for a, b, _ in results]
        return FAILS if settled(imaginary) else UNCLEAR
    if settled([result[2] for result in results]):
        return HOLDS if (1 if mp.re(difference) >= 0 else -1) in ALLOWED[relation.sign] else FAILS
    sides_settled = settled([result[0] for result in results]) and settled(
        [result[1] for result in results]
    )
    if sides_settled:
        agree = abs(difference) <= abs(left) / mp.mpf(10) ** DIGITS
        # Rounding falls as the precision rises; a small true difference stays.
        agree = agree and not abs(difference) > 1e-15 * abs(results[0][2]) > 0
    else:
        # Zero on both sides shows as noise that falls as the precision rises.
        agree = abs(left) + abs(right) <= 1e-20 * (abs(results[0][0]) + abs(results[0][1]))
        agree = agree and abs(difference) <= mp.mpf(10) ** -DIGITS
    if agree and relation.sign == "==":
        return HOLDS
    sign = _exact_sign(relation, exact)
    return UNCLEAR if sign is None else HOLDS if sign in ALLOWED[relation.sign] else FAILS


def _exact_sign(relation: Relation, exact: Point | None) -> int | None:
    """The sign of left - right at a rational point, where exact arithmetic gives it cheaply."""
    if exact is None:
        return None
    try:
        difference = substitute(relation.left - relation.right, exact)
    except InputError:
        return None
    if difference.is_Rational:
        return int(sp.sign(difference))
    if size(difference) >= 100:
        return None
    is_zero = vanishes(difference) or (
        difference.is_algebraic
        and attempted(lambda: sp.minimal_polynomial(difference).is_Symbol, 1)
    )
    return 0 if is_zero else None
