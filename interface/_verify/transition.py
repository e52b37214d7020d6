"""T_c and the other names of a model's transition, in a claim."""

from __future__ import annotations

import re

import sympy as sp

from .._sources.setup import Setup
from ..numeric.errors import InputError
from ..symbolic.language.parser import Relation
from ..symbolic.language.vocabulary import T
from ..symbolic.printing.text import to_text
from ..symbolic.proof.claims import sides_of
from ..symbolic.proof.roles import Statement

_T_C = sp.Symbol("T_c")


def with_transition(statement: Statement, setup: Setup) -> tuple[Statement, str]:
    """With their definitions among the givens, and a sentence that says so.

    A name that the model or a given defines keeps that meaning.
    """
    theory = setup.formulas("verify").theory
    fields = "|".join(re.escape(each.name) for each in theory.fields)
    pattern = rf"T_c|T_m(?:in|ax)_[sb]|latent_heat|surface_tension|(?:{fields})(?:_[sb])?_c"
    ties = [each for each in (*statement.conditions, *statement.points) if each.sign == "=="]
    sides = sides_of(statement.relations)
    own = {*theory.parameters, *theory.as_written.definitions}
    own |= {a for left, _, right in ties for a, b in ((left, right), (right, left)) if b != T}
    used = set().union(*(side.atoms(sp.Symbol) for side in sides)) - own
    used = {name for name in used if re.fullmatch(pattern, name.name)}
    if not used:
        return statement, ""
    derivation = setup.derivation()
    transition = derivation.transition
    known = {left: right for left, _, right in transition.lines(transition.values)}
    if missing := sorted(used - known.keys(), key=str):
        if missing == [_T_C] and any({left, right} == {T, _T_C} for left, _, right in ties):
            equal = Relation(sp.Symbol("p_s"), "==", sp.Symbol("p_b"))
            return statement._replace(points=[*statement.points, equal]), ""
        raise InputError(
            f"{missing[0]} has no closed form in this model. For the critical temperature, state "
            "the claim in T and add the point T == T_c; or define the name with a given."
        )
    written: dict[sp.Symbol, sp.Expr] = {}
    for name, value in known.items():
        written[name] = value.xreplace(written)
    signs = [Relation(a.xreplace(written), sign, b) for a, sign, b in derivation.assumptions]
    givens = [Relation(name, "==", written[name]) for name in sorted(used, key=str)]
    listed = ", ".join(f"{to_text(a)} {sign} 0" for a, sign, _ in derivation.assumptions)
    remark = f" {', '.join(str(each.left) for each in givens)}: as derived"
    remark += f", for {listed}." if listed else "."
    return statement._replace(conditions=[*statement.conditions, *givens, *signs]), remark
