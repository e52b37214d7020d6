"""Whether two theories have the same formulas, however these are written."""

from __future__ import annotations

import random

import sympy as sp

from ..language.functions import step
from ..language.piecewise import where
from .theory import Theory

_POINTS, _DIGITS = 3, 25


def are_the_same(one: Theory, other: Theory) -> bool:
    parts = [(each.formulas, each.definitions, each.phases) for each in (one, other)]
    if parts[0] == parts[1]:
        return True
    ours, theirs = _written_out(one), _written_out(other)
    return len(ours) == len(theirs) and all(map(_are_equal, ours, theirs))


def _written_out(theory: Theory) -> list[sp.Expr]:
    return [theory.expand(each) for each in (*theory.formulas, *sum(theory.phases or (), ()))]


def _are_equal(one: sp.Expr, other: sp.Expr) -> bool:
    """Formulas without kinks that agree to many digits at arbitrary points are the same."""
    if one == other:
        return True
    if any(each.has(sp.Abs, sp.Max, sp.Min, step, where) for each in (one, other)):
        return False
    draw = random.Random(0)
    symbols = sorted(one.free_symbols | other.free_symbols, key=str)
    for _ in range(_POINTS):
        point = {symbol: sp.Float(draw.uniform(0.3, 2), 2 * _DIGITS) for symbol in symbols}
        a, b = (each.xreplace(point).evalf(2 * _DIGITS) for each in (one, other))
        if not (a.is_finite and b.is_finite and abs(a - b) <= abs(a) / 10**_DIGITS):
            return False
    return True
