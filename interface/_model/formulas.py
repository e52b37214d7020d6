"""Formulas on their own, or in the terms of a model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import sympy as sp

from ..numeric.errors import InputError
from ..symbolic.language.keys import read_key
from ..symbolic.language.limits import deep_recursion, substitute
from ..symbolic.language.names import read as read_name
from ..symbolic.language.own_symbols import OwnSymbols
from ..symbolic.language.parser import Formula
from ..symbolic.language.scope import Role, Scope
from ..symbolic.language.vocabulary import T
from ..symbolic.model.presentation import style_of
from ..symbolic.model.reading import Declarations, read_written
from ..symbolic.model.theory import written_out
from ..symbolic.model.unfolding import Spectrum, Unfolder, Value, Written
from ..symbolic.printing.latex import Style
from .model import Model, setup_of
from .parts import Key


@deep_recursion()
def parse(formula: Formula, names: Iterable[Key] | Model = ()) -> sp.Expr:
    """A formula as a SymPy expression.

    Takes text in plain, Python, Unicode, Mathematica or LaTeX spelling, a number, or SymPy. `names`
    are those that a model would declare, or a model. They decide how the text is read, and their
    symbols are used; any other carries no assumptions. A list comes back as a `Tuple`, and a matrix
    as a `Matrix`.
    """
    names = list(names) if isinstance(names, Iterator) else names
    return own_symbols(names).restored(parse_plainly(formula, names))


def own_symbols(names: Iterable[Key] | Model) -> OwnSymbols:
    if isinstance(names, Model):
        theory = setup_of(names).theory
        return theory.own if theory else OwnSymbols()
    return OwnSymbols().with_names(names if isinstance(names, Iterable) else ())


def parse_plainly(formula: Formula, names: Iterable[Key] | Model) -> sp.Expr:
    """The same in our plain symbols, for further work."""
    if isinstance(formula, list | tuple):
        raise InputError("parse reads one formula. Write a list as text, as in '{a, b}'.")
    own, _ = read_as_written(formula, names)
    theory = setup_of(names).theory if isinstance(names, Model) else None
    known = theory.as_written if theory else Written((), {})
    both = Written(
        (), {**known.definitions, **own.definitions}, {**known.arguments, **own.arguments}
    )
    unfolder = Unfolder(both, theory.variables if theory else [T])
    rules = written_out({k: v for k, v in unfolder.scalars.items() if k in own.definitions})

    def converted(value: Value) -> sp.Basic:
        if isinstance(value, Spectrum):
            raise InputError("Eigenvalues serve only under a sum. Write sum(...) around them.")
        if not isinstance(value, list):
            return substitute(value, rules) if rules else value
        entries = list(map(converted, value))
        return sp.ImmutableMatrix(entries) if isinstance(value[0], list) else sp.Tuple(*entries)

    return converted(unfolder.value(own.formulas[0]))


def read_as_written(formula: Formula, names: Iterable[Key] | Model) -> tuple[Written, Scope]:
    OwnSymbols.found_in(formula)  # Refuses two symbols of one name, which would merge here.
    return read_written({"": formula}, Declarations(), _scope(names))


def _scope(names: Iterable[Key] | Model) -> Scope:
    if isinstance(names, Model):
        setup = setup_of(names)
        theory = setup.theory
        if theory is None:
            return Scope()
        scope = replace(theory.scope, bare=dict(theory.scope.bare))
        scope.declare(
            (read_key(name), Role.PARAMETER) for name in theory.parameters if name.name not in scope
        )
        declared = (each.symbol.name for each in (*scope.bare.values(), *scope.applied.values()))
        plain = [name for name in declared if name in scope]
        return _reading(scope, style_of(theory, setup.latex), plain)
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError("names is a list of names, as in ['E', 'phi'], or a model.")
    declared_keys = list(map(read_key, names))
    variables = {argument for key in declared_keys for argument in key.arguments or ()}
    scope = Scope()
    scope.declare(
        (
            key,
            Role.DEFINITION
            if key.arguments
            else Role.VARIABLE
            if key.name in variables
            else Role.PARAMETER,
        )
        for key in declared_keys
    )
    return _reading(scope, Style(), list(scope.bare))


def _reading(scope: Scope, style: Style, names: list[str]) -> Scope:
    """It reads each name as the style draws it, and m^4 as m2^2 if m2 is drawn as m^2."""
    aliases, bare = style.aliases(names), dict(scope.bare)
    for name in aliases.values():
        square = style.distinguishing(names).square(name)
        root = square and read_name(square[0], 0)
        if square and root and root.end == len(square[0]) and name in bare:
            bare.setdefault(root.name, bare[name]._replace(is_squared=True))
    return replace(scope, bare=bare, aliases=aliases)
