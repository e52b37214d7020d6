"""How a theory is shown: as it was typed, in its own symbols."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import sympy as sp

from ..language.parser import Relation
from ..printing.latex import Style, own_looks
from .theory import Theory


def style_of(theory: Theory, overrides: Mapping[str, str]) -> Style:
    names = (*theory.variables, *theory.parameters, *theory.as_written.definitions)
    style = Style({**own_looks(theory.own), **overrides}, theory.fields)
    return style.within(theory.scope).distinguishing(map(str, names))


def model_equations(theory: Theory, heads: Iterable[sp.Symbol]) -> list[Relation]:
    """The formulas, with `heads` as their left sides, and then the definitions."""
    written = theory.as_written
    equations = [
        Relation(head, "==", formula) for head, formula in zip(heads, written.formulas, strict=True)
    ]
    for name, body in written.definitions.items():
        arguments = written.arguments.get(name, ())
        is_call = not set(arguments) <= set(theory.variables)
        equations.append(
            Relation(sp.Function(name.name)(*arguments) if is_call else name, "==", body)
        )
    return equations
