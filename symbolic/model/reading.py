"""From what a user typed for a model to its theory. What it declares decides how it is read."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from ...numeric.errors import InputError
from ..language.keys import Key, read_key
from ..language.left_side import left_side
from ..language.own_symbols import OwnSymbols
from ..language.parser import Formula, read, texts_in
from ..language.passage import Passage
from ..language.rules import rules_of, without_rules
from ..language.scope import Declared, Role, Scope
from ..language.vocabulary import T
from ..printing.latex import Style
from ..warning import warn
from .theory import Point, Theory
from .unfolding import Unfolder, Written, in_order_of_use

Entry = tuple[Key, Formula]
_PLUS_MINUS = re.compile(r"\\pm(?![A-Za-z])|±")
_MINUS_PLUS = re.compile(r"\\mp(?![A-Za-z])|∓")
_AS_AN_OPERATOR = re.compile(r"(?<![_^{])(?:\\(?:pm|mp)(?![A-Za-z])|[±∓])(?!\s*\})")


class Declarations(NamedTuple):
    fields: Sequence[Key] = ()
    parameters: Sequence[Key] = ()
    definitions: Sequence[Entry] = ()


def entries_of(definitions: object) -> list[Entry]:
    """From a mapping, or from one or more of Mathematica's lists of rules."""
    if isinstance(definitions, Mapping):
        pairs = list(definitions.items())
    elif definitions is None or texts_in(definitions):
        pairs = [rule for text in texts_in(definitions) for rule in rules_of(text)]
    else:
        raise InputError(
            "definitions must map names to formulas, as in a [definitions] table, or be a list of "
            "rules such as '{a -> b}'."
        )
    entries = [entry for key, formula in pairs for entry in _with_both_signs(key, formula)]
    for key, formula in entries:
        if isinstance(formula, str) and "=" in formula:
            left = left_side(Passage(formula))
            if left.name == key.name and left.is_squared != key.is_squared:
                raise InputError(
                    f"The key of {key.name} and the left side of its formula differ by a square. "
                    "Make them agree."
                )
    return entries


def _with_both_signs(key: object, formula: Formula) -> list[Entry]:
    """X_pm = a +- b defines X_+ and X_-."""
    if not (
        isinstance(key, str)
        and isinstance(formula, str)
        and _PLUS_MINUS.search(key)
        and _AS_AN_OPERATOR.search(formula)
    ):
        return [(read_key(key), formula)]
    return [
        (
            read_key(_PLUS_MINUS.sub(sign, key)),
            _MINUS_PLUS.sub(other, _PLUS_MINUS.sub(sign, formula)),
        )
        for sign, other in ("+-", "-+")
    ]


def read_written(
    formulas: Mapping[str, Formula], declared: Declarations, known: Scope | None = None
) -> tuple[Written, Scope]:
    """`formulas` are keyed by their places, for messages. `known` holds earlier declarations."""
    bare: dict[str, Formula] = {}
    lists: list[list[Entry]] = []
    for where, formula in formulas.items():
        bare[where], found = without_rules(formula) if isinstance(formula, str) else (formula, [])
        lists += [[(read_key(key), text) for key, text in rules] for rules in found]
    texts = texts_in([*formulas.values()]) + [
        t for _, body in declared.definitions for t in texts_in(body)
    ]
    rules = [entry for each in lists for entry in each]
    taken = [
        key.name
        for key in (*declared.fields, *declared.parameters, *(k for k, _ in declared.definitions))
    ]
    if len({*taken, *(key.name for key, _ in rules)}) == len(set(taken)) + len(rules):
        everything = declared._replace(definitions=[*declared.definitions, *rules])
        scope, definitions = _scope(everything, texts, known)
        written = _read(bare, scope, [(each, body, scope) for each, body in definitions])
        if not (rules and _is_circular(written)):
            return written, scope
    return _read_in_turn(bare, declared, lists, texts, known)


def _is_circular(written: Written) -> bool:
    try:
        in_order_of_use(written.definitions, written.arguments)
    except InputError:
        return True
    return False


def _read_in_turn(
    formulas: Mapping[str, Formula],
    declared: Declarations,
    lists: list[list[Entry]],
    texts: list[str],
    known: Scope | None,
) -> tuple[Written, Scope]:
    """Where a rule reuses a name, each list acts once on all before it, as in Mathematica."""
    outer, definitions = _scope(declared, texts, known)
    scope, bodies = outer, []
    reused = {name for text in texts for name in re.findall(r"\w+", text)}
    for number, rules in reversed(list(enumerate(lists, 1))):
        before = replace(scope, bare=dict(scope.bare))
        for key, body in rules:
            name = f"{key.symbol}_rule{number}"
            while name in reused:
                name += "_prime"
            before.bare[key.name] = Declared(Role.DEFINITION, sp.Symbol(name), key.is_squared)
            bodies.append((before.bare[key.name], body, scope))
        scope = before
    own = [(each, body, scope) for each, body in definitions]
    return _read(formulas, scope, own + bodies), outer


def _scope(
    declared: Declarations, texts: Iterable[str], known: Scope | None
) -> tuple[Scope, list[tuple[Declared, Formula]]]:
    scope = (
        replace(known, bare=dict(known.bare), cited={}, typed=known.typed.copy())
        if known
        else Scope()
    )
    roles = [
        *((key, Role.DEFINITION) for key, _ in declared.definitions),
        *((key, Role.VARIABLE) for key in declared.fields),
        *((key, Role.PARAMETER) for key in declared.parameters),
    ]
    definitions = scope.declare(roles)[: len(declared.definitions)]
    scope = scope.having_seen(texts)
    if scope.has_latex:
        scope.aliases = {**Style().aliases([*scope.bare, *scope.applied]), **scope.aliases}
    return scope, [
        (each, body) for each, (_, body) in zip(definitions, declared.definitions, strict=True)
    ]


def _read(
    formulas: Mapping[str, Formula],
    scope: Scope,
    definitions: Iterable[tuple[Declared, Formula, Scope]],
) -> Written:
    found = tuple(located(where, formula, scope) for where, formula in formulas.items())
    bodies, arguments = {}, {}
    for declared, body, own in definitions:
        name = declared.symbol
        if name in bodies:
            raise InputError(f"definitions has {name} twice, perhaps in two spellings. Keep one.")
        inner = own.within(declared.arguments) if declared.arguments else own
        bodies[name] = located(f"the definition of {name}", body, inner)
        if declared.arguments:
            arguments[name] = declared.arguments
    return Written(found, bodies, arguments)


def located(where: str, formula: Formula, scope: Scope) -> sp.Expr:
    try:
        return read(formula, scope)
    except InputError as error:
        raise InputError(f"In {where}: {error}" if where else str(error)) from None


def read_theory(
    formulas: Mapping[str, Formula],
    declared: Declarations,
    phases: Sequence[Sequence[Formula]] | None,
    own: OwnSymbols,
) -> Theory:
    """`phases` holds the value of each field, for the symmetric and the broken phase."""
    written, scope = read_written(formulas, declared)
    for where, formula in formulas.items():
        _check_sign(where, formula, is_free_energy=bool(declared.fields))
    fields = tuple(_field(key, scope) for key in declared.fields)
    unfolder = Unfolder(written, (T, *fields))

    def scalar(where: str, formula: sp.Expr) -> sp.Expr:
        try:
            return unfolder.scalar(formula)
        except InputError as error:
            raise InputError(f"In {where}: {error}") from None

    def point(values: Sequence[Formula]) -> Point:
        places = [f"the value of {name} in [phases]" for name in fields]
        return tuple(
            scalar(w, located(w, value, scope)) for w, value in zip(places, values, strict=True)
        )

    is_plain = written.is_flat and len(unfolder.scalars) == len(written.definitions)
    theory = Theory(
        tuple(map(scalar, formulas, written.formulas)),
        fields,
        unfolder.scalars,
        (point(phases[0]), point(phases[1])) if phases else None,
        None if is_plain else written,
        scope,
        own,
    )
    _check_citations(theory)
    return theory


def _field(key: Key, scope: Scope) -> sp.Symbol:
    if key.is_squared or key.arguments:
        raise InputError(f"The field {key.name} takes no power and no arguments. Give its name.")
    return sp.Symbol(key.marked if key.marked in scope else key.name)


def _check_sign(where: str, formula: Formula, is_free_energy: bool) -> None:
    if not (isinstance(formula, str) and "=" in formula):
        return
    left = left_side(Passage(without_rules(formula)[0]))
    name = left.name or ""
    if left.is_squared:
        raise InputError(
            f"The left side of {where} is a square. Take the root, and choose its sign."
        )
    if name.split("_")[0] in (("p", "P") if is_free_energy else ("V", "F", "f", "U", "Omega")):
        warn(
            f"The right side of {name} is taken as {where}. The pressure is minus the free energy, "
            "so check its sign; to confirm it, leave the left side out."
        )


def _check_citations(theory: Theory) -> None:
    for name, variables in theory.scope.cited.items():
        if name in theory.definitions and not theory.symbols_in([name]) & variables:
            listed = ", ".join(sorted(map(str, variables)))
            raise InputError(
                f"{name}({listed}) could be {name} or {name}*{listed}, since {name} does "
                f"not depend "
                f"on {listed}. Write one of the two."
            )
