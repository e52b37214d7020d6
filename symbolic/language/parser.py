"""Formulas to SymPy. The text is read by a grammar and never run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import sympy as sp

from ...numeric.errors import InputError
from .adoption import adopted, adopted_side
from .claim_scope import claim_scope
from .folded import Folded, Listed
from .left_side import left_side
from .limits import build, deep_recursion
from .passage import Passage
from .reader import Reader
from .scope import Scope
from .vocabulary import RELATIONS

# Text in any spelling, a number, SymPy, or a list of these.
Formula: TypeAlias = "str | float | sp.Basic | Sequence[Formula]"


class Relation(NamedTuple):
    """`sign` is one of ==, !=, <, <=, > and >=. SymPy's own would decide some at once."""

    left: sp.Expr
    sign: str
    right: sp.Expr


@deep_recursion()
def parse(formula: Formula) -> sp.Expr:
    """One formula that stands on its own and holds no lists."""
    found = read(formula, Scope().having_seen(texts_in(formula)))
    if found.has(Folded):
        raise InputError("A list cannot stand here. Give one formula or number.")
    return found


def read(formula: Formula, scope: Scope, depth: int = 0) -> sp.Expr:
    """As it is written: lists, sums over them and calls of definitions stay folded."""
    if isinstance(formula, sp.MatrixBase):
        formula = formula.tolist()
    if isinstance(formula, list | tuple | sp.Tuple):
        if not formula or depth == 2:
            raise InputError("A list needs entries, and a matrix is a list of such lists.")
        return Listed(*(read(entry, scope, depth + 1) for entry in formula))
    if not isinstance(formula, str):
        return adopted(formula)
    passage = Passage(formula)
    reader, left = Reader(passage, scope), left_side(passage)
    sides = reader.read(left.end)
    if len(sides) > 1:
        passage.refuse(sides[1].start, "A formula has no relation. Give only its right side.")
    value = reader.value(sides[0])
    if left.divisor:
        value = build(sp.Mul, reader.value(reader.read(*left.divisor)[0]), value)
    passage.warn_of_doubts()
    return value


def texts_in(formula: object, depth: int = 0) -> list[str]:
    if isinstance(formula, list | tuple) and depth < 2:
        return [text for entry in formula for text in texts_in(entry, depth + 1)]
    return [formula] if isinstance(formula, str) else []


@deep_recursion()
def parse_relations(claim: object, scope: Scope | None = None) -> list[Relation]:
    """An equation, an inequality, or a chain of them."""
    if isinstance(claim, sp.Rel):
        return [Relation(adopted_side(claim.lhs), claim.rel_op, adopted_side(claim.rhs))]
    if not isinstance(claim, str):
        raise InputError(
            f"{claim!r} is not a relation. Write one as text, such as 'x^2 >= 0', or as "
            "sympy.Eq(a, b, evaluate=False); Python's a == b only compares the two forms."
        )
    passage = Passage(claim)
    reader = Reader(passage, scope or claim_scope([claim]))
    parts = reader.read()
    if len(parts) == 1:
        passage.refuse(len(claim.rstrip()), "This states nothing. Add ==, <, <=, >, >= or !=.")
    for sign in (sign for sign in parts[1::2] if sign.value not in RELATIONS):
        passage.refuse(sign.start, "An approximation cannot be checked. Write ==, and add O(...).")
    sides = [reader.value(side) for side in parts[::2]]
    passage.warn_of_doubts()
    signs = (RELATIONS[sign.value] for sign in parts[1::2])
    return list(map(Relation, sides, signs, sides[1:]))
