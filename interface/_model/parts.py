"""Turning what a user typed for a model into checked symbols, formulas and values."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import sympy as sp

from .. import _inputs
from ..numeric.errors import InputError
from ..numeric.thermo.phases import SIDES
from ..symbolic.language import keys, names
from ..symbolic.language.limits import deep_recursion
from ..symbolic.language.own_symbols import OwnSymbols, assumptions_of
from ..symbolic.language.parser import Formula
from ..symbolic.language.python_functions import traced
from ..symbolic.language.scope import Scope
from ..symbolic.language.vocabulary import T
from ..symbolic.model.reading import Declarations, entries_of, located, read_theory
from ..symbolic.model.theory import Theory
from ..symbolic.printing.escaping import checked_symbol
from ..symbolic.warning import warn

# A name in any spelling, or a symbol.
Key: TypeAlias = "str | sp.Symbol"
Named: TypeAlias = "Mapping[Key, Any] | None"
FormulaOrFunction: TypeAlias = "Formula | Callable[..., Any]"
# A mapping, or one or more of Mathematica's lists of rules.
Definitions: TypeAlias = "Named | str | Sequence[str]"


def _mapping(where: str, given: Named) -> Mapping[Key, Any]:
    if not isinstance(given, Mapping | None):
        raise InputError(
            f"{where} must map names to values, as in {{'a': 1}} or a [{where}] table."
        )
    return given or {}


def by_symbol(where: str, given: Named, known: Container[str] = ()) -> dict[sp.Symbol, Any]:
    """A mapping with each key in its plain spelling, or with its font if so it is `known`."""
    found: dict[sp.Symbol, Any] = {}
    for key, value in _mapping(where, given).items():
        symbol = keys.symbol(key, known)
        if symbol in found:
            raise InputError(f"{where} has {symbol} twice, in two spellings. Keep one.")
        found[symbol] = value
    return found


@deep_recursion()
def theory_of(
    formulas: Mapping[str, FormulaOrFunction],
    fields: Key | Iterable[Key],
    parameters: Named,
    definitions: Definitions,
    phases: Named = None,
) -> Theory:
    listed = [fields] if isinstance(fields, str) or not isinstance(fields, Iterable) else [*fields]
    field_keys = list(map(keys.read_key, listed))
    given = _mapping("parameters", parameters)
    # A list of numbers is nothing that could be varied, so it serves as a definition.
    lists = {key: value for key, value in given.items() if isinstance(value, list | tuple)}
    declared = Declarations(
        field_keys,
        [keys.read_key(key) for key in given if key not in lists],
        [*entries_of(definitions), *entries_of(lists)],
    )
    points = None if phases is None else _points(phases, field_keys)
    own = OwnSymbols.found_in([formulas, listed, definitions, lists, points])
    defined = definitions if isinstance(definitions, Mapping) else ()
    known = {"T", *(key.symbol.name for key in (*field_keys, *declared.parameters))}
    known |= {key.symbol.name for key, _ in declared.definitions}
    written = {where: as_formula(formula, known) for where, formula in formulas.items()}
    return read_theory(written, declared, points, own.with_names([*given, *defined]))


def as_formula(given: FormulaOrFunction, known: Container[str]) -> Formula:
    return traced(given, known) if callable(given) and not isinstance(given, sp.Basic) else given


def both_sides(where: str, given: object) -> tuple[Any, Any]:
    """The entries `symmetric` and `broken`."""
    entries = given if isinstance(given, Mapping) else {}
    found = {
        _inputs.one_of(f"key of {where}", str(key).lower(), SIDES): entries[key] for key in entries
    }
    if len(found) != 2 or len(entries) != 2:
        raise InputError(f"{where} needs the two entries symmetric and broken. Give each once.")
    return found["symmetric"], found["broken"]


def _points(phases: Named, fields: Sequence[keys.Key]) -> list[list[Formula]]:
    shared = [key.name for key in fields]
    known = [
        key.marked if key.marked and shared.count(key.name) > 1 else key.name for key in fields
    ]

    def point(given: Named) -> list[Formula]:
        values = {k.name: v for k, v in by_symbol("each of phases", given, known).items()}
        for name in values:
            _inputs.one_of("field", name, known)
        if missing := [name for name in known if name not in values]:
            raise InputError(
                f"A phase in [phases] gives no value for {missing[0]}. Give every field."
            )
        return [values[name] for name in known]

    return list(map(point, both_sides("phases", phases)))


def parameter_name(theory: Theory | None, name: sp.Symbol) -> str:
    """The name, if it is a parameter of the theory."""
    if theory and name in (*theory.variables, *theory.as_written.definitions):
        role = "a field" if name in theory.fields else "a definition"
        advice = "Set T_n instead." if name == T else "Remove it from one of the two."
        raise InputError(
            f"{name} is {'the temperature' if name == T else role}, not a parameter. {advice}"
        )
    return _inputs.one_of("parameter", name.name, map(str, theory.parameters if theory else ()))


@deep_recursion()
def initial_values(theory: Theory, parameters: Named) -> dict[str, sp.Expr]:
    """Values for a new model. A spare one is an error only where it looks like a misspelling."""
    known = {*theory.scope.bare, *map(str, theory.parameters)}
    given = by_symbol("parameters", parameters, known)
    given = {name: value for name, value in given.items() if not isinstance(value, list | tuple)}
    unset = [name for name in theory.parameters if name not in given]
    mentioned = {*theory.variables, *theory.definitions, *theory.parameters}
    spare = [name for name in given if name not in mentioned]
    cited = set().union(*(body.free_symbols for body in theory.as_written.definitions.values()))
    idle = [name for name in spare if name not in cited]
    for name in idle:
        if hint := names.suggestion(name, unset):
            raise InputError(f"The parameter {name} does not occur in the formula.{hint}")
    if idle:
        warn(f"No formula uses {', '.join(map(str, idle))}, so the value has no effect.")
    return {
        parameter_name(theory, name): parameter_value(name, value)
        for name, value in given.items()
        if name not in spare
    }


def parameter_value(name: sp.Symbol, value: Formula) -> sp.Expr:
    if isinstance(value, str) and located(f"the parameter {name}", value, Scope()).free_symbols:
        raise InputError(
            f"The parameter {name} is {value[:60]!r}, which is not a number. A formula in other "
            "names belongs under definitions."
        )
    return _inputs.exact_number(f"The parameter {name}", value)


def warn_of_contradictions(theory: Theory, values: Mapping[str, sp.Expr]) -> None:
    """SymPy has already used the assumptions in the formula, as in sqrt(a^2) = a."""
    for name in theory.own.contradicted_by(values):
        declared = " and ".join(assumptions_of(theory.own.restored(sp.Symbol(name))))
        warn(
            f"{name} = {float(values[name]):.6g}, but its symbol is declared {declared}, which "
            "SymPy may have used to simplify the formula. Change the value or the declaration."
        )


def latex_symbols(given: Named, known: Container[str] = ()) -> dict[str, str]:
    return {
        name.name: checked_symbol(name.name, text)
        for name, text in by_symbol("latex", given, known).items()
    }
