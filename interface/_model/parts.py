"""Turning what a user typed for a model into checked symbols, formulas and values."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import sympy as sp

from .. import _inputs
from ..numeric.errors import InputError
from ..numeric.thermo.phases import SIDES
from ..symbolic.language import names
from ..symbolic.language.parser import parse
from ..symbolic.language.vocabulary import T
from ..symbolic.model.theory import Point, Theory
from ..symbolic.printing.escaping import checked_symbol

# Text in any spelling, a number or SymPy.
Formula: TypeAlias = "str | float | sp.Expr"
# A name in any spelling, or a symbol.
Key: TypeAlias = "str | sp.Symbol"
Named: TypeAlias = "Mapping[Key, Any] | None"


def formula(where: str, text: Formula) -> sp.Expr:
    try:
        return parse(text)
    except InputError as error:
        raise InputError(f"In {where}: {error}") from None


def by_symbol(where: str, given: Named) -> dict[sp.Symbol, Any]:
    """A mapping with each key in its plain spelling."""
    if not isinstance(given, Mapping | None):
        raise InputError(
            f"{where} must map names to values, as in {{'a': 1}} or a [{where}] table."
        )
    found: dict[sp.Symbol, Any] = {}
    for key, value in (given or {}).items():
        if names.symbol(key) in found:
            raise InputError(f"{where} has {names.symbol(key)} twice, in two spellings. Keep one.")
        found[names.symbol(key)] = value
    return found


def theory_of(
    formulas: Mapping[str, Formula], fields: Key | Iterable[Key], definitions: Named, phases: Named
) -> Theory:
    listed = [fields] if isinstance(fields, str) or not isinstance(fields, Iterable) else fields
    symbols = tuple(map(names.symbol, listed))
    return Theory(
        tuple(formula(where, text) for where, text in formulas.items()),
        symbols,
        {
            k: formula(f"the definition of {k}", v)
            for k, v in by_symbol("definitions", definitions).items()
        },
        None if phases is None else _points(phases, symbols),
    )


def both_sides(where: str, given: object) -> tuple[Any, Any]:
    """The entries `symmetric` and `broken`."""
    keys = given if isinstance(given, Mapping) else {}
    found = {_inputs.one_of(f"key of {where}", str(key).lower(), SIDES): keys[key] for key in keys}
    if len(found) != 2 or len(keys) != 2:
        raise InputError(f"{where} needs the two entries symmetric and broken. Give each once.")
    return found["symmetric"], found["broken"]


def _points(phases: Named, fields: tuple[sp.Symbol, ...]) -> tuple[Point, Point]:
    def point(given: Named) -> Point:
        values = by_symbol("each of phases", given)
        for name in values:
            _inputs.one_of("field", name.name, map(str, fields))
        if missing := [name for name in fields if name not in values]:
            raise InputError(
                f"A phase in [phases] gives no value for {missing[0]}. Give every field."
            )
        return tuple(formula(f"the value of {name} in [phases]", values[name]) for name in fields)

    symmetric, broken = both_sides("phases", phases)
    return point(symmetric), point(broken)


def parameter_name(theory: Theory | None, name: sp.Symbol) -> str:
    """The name, if it is a parameter of the theory."""
    if theory and name in (*theory.variables, *theory.definitions):
        role = "a definition" if name in theory.definitions else "a field"
        advice = "Set T_n instead." if name == T else "Remove it from one of the two."
        raise InputError(
            f"{name} is {'the temperature' if name == T else role}, not a parameter. {advice}"
        )
    return _inputs.one_of("parameter", name.name, map(str, theory.parameters if theory else ()))


def initial_values(theory: Theory, parameters: Named) -> dict[str, sp.Expr]:
    """Values for a new model. A spare one is an error only where it looks like a misspelling."""
    given = by_symbol("parameters", parameters)
    unset = [name for name in theory.parameters if name not in given]
    mentioned = {*theory.variables, *theory.definitions, *theory.parameters}
    spare = [name for name in given if name not in mentioned]
    idle = [name for name in spare if name not in theory.symbols_in(theory.definitions)]
    for name in idle:
        if hint := names.suggestion(name, unset):
            raise InputError(f"The parameter {name} does not occur in the formula.{hint}")
    if idle:
        _inputs.warn(f"No formula uses {', '.join(map(str, idle))}, so the value has no effect.")
    return {
        parameter_name(theory, name): parameter_value(name, value)
        for name, value in given.items()
        if name not in spare
    }


def parameter_value(name: sp.Symbol, value: Formula) -> sp.Expr:
    if isinstance(value, str) and formula(f"the parameter {name}", value).free_symbols:
        raise InputError(
            f"The parameter {name} is {value[:60]!r}, which is not a number. A formula in other "
            "names belongs under definitions."
        )
    return _inputs.exact_number(f"The parameter {name}", value)


def latex_symbols(given: Named) -> dict[str, str]:
    return {
        name.name: checked_symbol(name.name, text)
        for name, text in by_symbol("latex", given).items()
    }
