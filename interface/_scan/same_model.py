"""Whether a scan's record describes the model at hand, although in other words.

A later release may print a formula differently, or write a bundled model with other definitions.
"""

from __future__ import annotations

import random
import warnings
from typing import Any

import sympy as sp

from .._model.file import model_of
from .._model.model import setup_of
from .._sources.setup import Setup
from ..numeric.errors import InputError
from ..symbolic.language.functions import step
from ..symbolic.model.theory import Theory

_WORDING = ("free_energy", "pressure", "definitions", "phases")
_POINTS, _DIGITS = 3, 25


def describes(stored: Any, setup: Setup | None) -> bool:
    present = setup.description() if setup else None
    if stored == present:
        return True
    if not (setup and setup.theory and present and isinstance(stored, dict)):
        return False
    if any(stored.get(key) != present.get(key) for key in {*stored, *present} - {*_WORDING}):
        return False
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            earlier = setup_of(model_of(stored, "")).theory
    except InputError:
        return False
    ours, theirs = _written_out(setup.theory), _written_out(earlier) if earlier else []
    return len(ours) == len(theirs) and all(map(_are_equal, ours, theirs))


def _written_out(theory: Theory) -> list[sp.Expr]:
    return [theory.expand(each) for each in (*theory.formulas, *sum(theory.phases or (), ()))]


def _are_equal(one: sp.Expr, other: sp.Expr) -> bool:
    """Formulas without kinks that agree to many digits at arbitrary points are the same."""
    if one == other:
        return True
    if any(each.has(sp.Abs, sp.Max, sp.Min, step) for each in (one, other)):
        return False
    draw = random.Random(0)
    symbols = sorted(one.free_symbols | other.free_symbols, key=str)
    for _ in range(_POINTS):
        point = {symbol: sp.Float(draw.uniform(0.3, 2), 2 * _DIGITS) for symbol in symbols}
        a, b = (each.xreplace(point).evalf(2 * _DIGITS) for each in (one, other))
        if not (a.is_finite and b.is_finite and abs(a - b) <= abs(a) / 10**_DIGITS):
            return False
    return True
