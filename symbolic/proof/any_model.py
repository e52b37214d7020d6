"""Equations that hold for any equation of state, by the definitions of its quantities."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import sympy as sp

from ...numeric.thermo.strengths import pseudotrace, strengths
from ..language.parser import Relation
from ..language.vocabulary import T
from ..model.thermodynamics import SYMBOL_NAMES
from .claims import substituted
from .identities import vanishes


@cache
def general_quantities() -> dict[sp.Symbol, sp.Expr]:
    """Each name of a model's quantity, in terms of two unknown pressures."""
    phases = []
    for mark in "sb":
        p = sp.Function(f"pressure_{mark}")(T)
        w = T * p.diff(T)
        cs2 = p.diff(T) / (w - p).diff(T)
        phases.append({"p": p, "w": w, "e": w - p, "cs2": cs2, "trace": w - 4 * p})
    symmetric, broken = phases
    found = strengths(
        symmetric["p"] - broken["p"], symmetric["w"] - broken["w"], symmetric["w"], broken["cs2"]
    )
    found["psi"] = broken["w"] / symmetric["w"]
    for mark, phase in zip("sb", phases, strict=True):
        phase["pseudotrace"] = pseudotrace(phase["e"], phase["p"], broken["cs2"])
        found.update({SYMBOL_NAMES[key].format(mark): value for key, value in phase.items()})
    return {sp.Symbol(name): value for name, value in found.items()}


def hold_by_definition(claims: Sequence[Relation]) -> bool:
    return all(sign == "==" and _vanishes_by_definition(a - b) for a, sign, b in claims)


def _vanishes_by_definition(formula: sp.Expr) -> bool:
    quantities = general_quantities()
    variables = {name for each in formula.atoms(sp.Derivative) for name in each.variables}
    if not (formula.free_symbols <= {T, *quantities} and variables <= {T}):
        return False
    if formula.atoms(sp.Function):  # SymPy differentiates abs and its kin as complex functions.
        return False
    written = substituted(formula, quantities).doit()
    free = {
        part: sp.Dummy() for part in written.atoms(sp.Derivative, sp.core.function.AppliedUndef)
    }
    return vanishes(written.xreplace(free))
