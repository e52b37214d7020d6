"""What the assumptions on the caller's SymPy symbols mean for a claim and its verdict."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from ..numeric.errors import InputError
from ..symbolic.language.own_symbols import OwnSymbols, assumptions_of
from ..symbolic.language.parser import Relation, parse
from ..symbolic.model.theory import Theory
from ..symbolic.proof.claims import Verdict, sides_of
from ..symbolic.proof.model_names import Level, TheoryNames
from ..symbolic.proof.roles import Statement, names_in

# A field of one sign still has its minimum at zero, so it may be set to that.
_WITH_ZERO = {">": ">=", "<": "<=", "!=": None}


def with_declared_signs(statement: Statement, own: OwnSymbols, theory: Theory | None) -> Statement:
    """With the signs of the names that it holds, and of the model's parameters if it uses those."""
    names = set().union(*map(names_in, sides_of(statement.relations)))
    ties = [each for each in (*statement.conditions, *statement.points) if each.sign == "=="]
    tied_fields = set().union(*map(names_in, sides_of(ties))) & {*(theory.fields if theory else ())}
    if theory and TheoryNames(theory, Level.CONCRETE).is_used(names):
        is_off_minimum = sp.Symbol("F") in names or names & {*theory.definitions}
        names |= {*theory.parameters, *(theory.fields if is_off_minimum else ())}
    signs = []
    for each in (own, theory.own) if theory else (own,):
        for name, sign in each.declared_signs().items():
            allowed = _WITH_ZERO.get(sign, sign) if name in tied_fields else sign
            if name in names and allowed:
                signs.append(Relation(name, allowed, sp.S.Zero))
    return statement._replace(signs=list(dict.fromkeys(signs)))


def in_own_symbols(verdict: Verdict, statement: Statement, own: OwnSymbols) -> Verdict:
    """The verdict with the signs that it rests on, and a counterexample that the caller can use."""
    if statement.signs:
        listed = ", ".join(f"{name} {sign} 0" for name, sign, _ in statement.signs)
        verdict = replace(verdict, reading=f"{verdict.reading} As declared, {listed}.".strip())
    if verdict.counterexample is None:
        return verdict
    numbers = _numbers_of(verdict.counterexample)
    for name in own.contradicted_by(numbers):
        symbol = own.restored(sp.Symbol(name))
        # The search knows only signs, and so may have left the integers.
        if symbol.is_integer is not None or symbol.is_rational is not None:
            method = (
                f"It fails for real {name}, but {name} is declared "
                f"{' and '.join(assumptions_of(symbol))}, and only signs are used."
            )
            return Verdict("undecided", method, verdict.claim, reading=verdict.reading)
    by_symbol = {own.restored(sp.Symbol(name)): value for name, value in numbers.items()}
    return replace(verdict, substitutions=by_symbol)


def _numbers_of(counterexample: Mapping[str, str]) -> dict[str, sp.Expr]:
    """An unknown function's value is a polynomial, and is left out."""
    numbers = {}
    for name, text in counterexample.items():
        with suppress(InputError):
            if name.isidentifier() and (value := parse(text)).is_number:
                numbers[name] = value
    return numbers
