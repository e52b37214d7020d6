"""Checking a user's equation or inequality, on its own or about a model."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from os import PathLike
from typing import TypeAlias

import sympy as sp
from sympy.logic.boolalg import BooleanAtom

from .. import _inputs
from .._display.progress import shown_when_slow
from .._model.file import as_model
from .._model.model import Model, setup_of
from .._sources.setup import Setup
from .._worker import Unfinished, results_within
from ..numeric.errors import InputError
from ..symbolic.language.claim_scope import claim_scope
from ..symbolic.language.limits import deep_recursion
from ..symbolic.language.own_symbols import OwnSymbols
from ..symbolic.language.parser import Relation, parse_relations
from ..symbolic.language.scope import Scope
from ..symbolic.proof.claims import Verdict, sides_of
from ..symbolic.proof.model_names import Level, TheoryNames
from ..symbolic.proof.roles import Statement, names_in
from .declared import in_own_symbols, with_declared_signs
from .task import verdicts_on

# An equation, an inequality or a chain of them, as text or in SymPy.
Claim: TypeAlias = "str | sp.Rel"
Claims: TypeAlias = "Claim | Iterable[Claim] | None"


@deep_recursion()
@shown_when_slow("Verifying")
def verify(
    claim: Claim,
    model: Model | str | PathLike[str] | None = None,
    assume: Claims = (),
    given: Claims = (),
    *,
    at: Claims = (),
    timeout: float = 30.0,
) -> Verdict:
    """Prove or refute an equation or inequality for all real values, with T > 0.

    `assume` holds inequalities and `given` equations. `at` picks a point, after all derivatives are
    taken. With a `model`, names such as `p_s`, `cs2_b` and `alpha_bar` are its functions of T, and
    its parameters stay symbols. The signs that SymPy symbols are declared with count as assumed.
    The work stops after `timeout` seconds.
    """
    setup = None if model is None else setup_of(as_model(model))
    conditions, points = [*listed(given), *listed(assume)], listed(at)
    own = OwnSymbols.found_in([claim, conditions, points])
    if isinstance(claim, BooleanAtom):
        method = f"SymPy evaluated it to {claim} as it was built, with its symbols' assumptions."
        return Verdict("proved" if claim else "refuted", method, str(claim))
    scope = scope_for([claim, *conditions, *points], setup)
    statement = Statement(
        relations([claim], scope),
        relations(conditions, scope),
        points_of(points, scope),
        scope.divisors,
    )
    return decided(statement, scope, setup, timeout, claim, own)


def listed(claims: Claims) -> list[Claim]:
    """SymPy turns x > 0 into True for a positive x, which leaves nothing to assume."""
    if isinstance(claims, list | tuple | set):
        return [part for each in claims for part in listed(each)]
    if isinstance(claims, sp.And):
        return list(claims.args)
    return [] if claims is None or claims is sp.true else [claims]


def scope_for(claims: Iterable[Claim], setup: Setup | None) -> Scope:
    known = TheoryNames(setup.formulas("verify").theory, Level.CONCRETE).scope() if setup else None
    return claim_scope((each for each in claims if isinstance(each, str)), known)


def relations(claims: Iterable[Claim], scope: Scope) -> list[Relation]:
    return [relation for each in claims for relation in parse_relations(each, scope)]


def points_of(claims: Sequence[Claim], scope: Scope) -> list[Relation]:
    found = relations(claims, scope)
    if any(each.sign != "==" for each in found):
        raise InputError("A point is an equation, such as T == T_c. Pass an inequality as assume.")
    return found


def decided(
    statement: Statement,
    scope: Scope,
    setup: Setup | None,
    timeout: float,
    claim: Claim,
    own: OwnSymbols,
) -> Verdict:
    seconds = _inputs.positive("timeout", timeout, below=1e6)
    theory = setup.theory if setup else None
    statement = with_declared_signs(statement, own, theory)
    latest = Verdict("undecided", "Nothing was settled.")
    try:
        for verdict in results_within(seconds, verdicts_on, statement, setup):
            latest = verdict
    except Unfinished as reason:
        latest = replace(latest, method=f"{latest.method} {reason}")
    if doubts := " ".join(_second_readings(statement, scope)):
        latest = replace(latest, reading=f"{latest.reading} {doubts}".strip())
        if latest.verdict == "refuted":
            method = "It fails as it was read, but it has a second reading."
            latest = Verdict("undecided", method, reading=latest.reading)
    latest = replace(latest, claim=" ".join(str(claim).split()))
    return in_own_symbols(latest, statement, own.over(theory.own) if theory else own)


def _second_readings(statement: Statement, scope: Scope) -> list[str]:
    sides = sides_of(statement.relations)
    names = {name.name for side in sides for name in names_in(side)}
    return sorted({text for name, text in scope.second_readings.items() if name in names})
