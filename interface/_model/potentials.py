"""The bounce of a potential that is no model: it has no temperature."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import sympy as sp

from .._display.progress import shown_when_slow
from .._inputs import Given
from .._nucleation.bounces import Bounce, bare_bounce, point_of
from ..numeric.errors import InputError
from ..symbolic.language import keys
from ..symbolic.language.vocabulary import T
from .formulas import parse_plainly
from .model import Model, setup_of
from .parts import FormulaOrFunction, Key, as_formula

Place: TypeAlias = "Given | Sequence[Given] | Mapping[str, Given]"


@shown_when_slow("Solving the bounce")
def bounce(
    potential: FormulaOrFunction,
    fields: Sequence[Key] | Key,
    false_vacuum: Place,
    true_vacuum: Place,
    dimension: int = 3,
    *,
    parameters: Mapping[Key, Given] | None = None,
) -> Bounce:
    """The O(3) or O(4) bounce of real, canonical fields. Both vacua need only be near.

    If the potential has no lower bound, `true_vacuum` is any point below the false one.
    """
    names = [fields] if isinstance(fields, str | sp.Symbol) else list(fields)
    declared = [*names, *(parameters or ())]
    known = {keys.read_key(name).symbol.name for name in declared}
    formula = parse_plainly(as_formula(potential, known), declared)
    if formula.has(T):
        raise InputError(
            "T is the temperature. Put in its value, or build a model and use its bounce(T)."
        )
    plain = [getattr(name, "name", name) for name in names]
    model = Model.from_free_energy(formula - T**4, plain, parameters, name="Potential")
    places = (
        point_of(name, given, model.fields)
        for name, given in (("false_vacuum", false_vacuum), ("true_vacuum", true_vacuum))
    )
    return bare_bounce(setup_of(model), next(places), next(places), dimension)
