"""The work on one claim, as the second process does it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import sympy as sp

from .._phases.ranges import positions
from .._sources.setup import Setup
from ..numeric.errors import InputError, NoSolution
from ..symbolic.language.analysis import INFINITY, Bound, OrderOf
from ..symbolic.language.limits import deep_recursion
from ..symbolic.language.names import suggestion
from ..symbolic.language.parser import Relation, parse
from ..symbolic.language.vocabulary import T
from ..symbolic.proof.claims import Problem, Verdict, sides_of
from ..symbolic.proof.decision import verdicts
from ..symbolic.proof.meaning import Meaning
from ..symbolic.proof.model_names import QUANTITIES, Level, ModelNames, NeedsClosedForm, TheoryNames
from ..symbolic.proof.prover import proof
from ..symbolic.proof.roles import Statement, names_in
from .transition import with_transition

_FOR_ANY = {Level.ANY_PRESSURES: "any equation of state", Level.ANY_FREE_ENERGY: "any free energy"}
_NEVER_ZERO = {T, *map(sp.Symbol, ("w_s", "w_b", "cs2_s", "cs2_b", "psi"))}


def verdicts_on(statement: Statement, setup: Setup | None) -> Iterator[Verdict]:
    with deep_recursion():
        yield from _about_model(statement, setup) if setup else _on_its_own(statement)


def _names(relations: Sequence[Relation]) -> set[sp.Symbol]:
    sides = sides_of(relations)
    bound = {each.args[1] for side in sides for each in side.atoms(Bound)}
    return set().union(*map(names_in, sides)) - bound - {INFINITY}


def _with_reading(meaning: Meaning, found: Iterator[Verdict]) -> Iterator[Verdict]:
    reading = meaning.reading()
    yield Verdict("undecided", "Nothing was settled.", reading=reading)
    for verdict in found:
        yield replace(verdict, reading=reading + verdict.reading)


def _on_its_own(statement: Statement) -> Iterator[Verdict]:
    meaning = Meaning(statement, ModelNames())
    unbound = sorted(
        name.name
        for name in _names(statement.claims) - _names(statement.conditions)
        if name.name in QUANTITIES
    )
    for verdict in _with_reading(meaning, verdicts(meaning.problem())):
        if verdict.verdict == "refuted" and len(unbound) > 1:
            hint = f" No model was given, so {unbound[0]} and {unbound[1]} are free symbols."
            verdict = replace(verdict, method=verdict.method + hint)
        yield verdict


def _about_model(statement: Statement, setup: Setup) -> Iterator[Verdict]:
    theory = setup.formulas("verify").theory
    statement, remark = with_transition(statement, setup)
    at_level = partial(
        TheoryNames,
        theory,
        locations=cache(lambda: setup.placement().locations),
        centre=partial(_centre, setup),
    )
    model = at_level(Level.CONCRETE)
    strangers = _strangers(statement, model)
    meaning = Meaning(statement, model)
    used = _names(statement.relations)
    level = Level.ANY_FREE_ENERGY if model.needs_fields(used) else Level.ANY_PRESSURES
    is_general = model.is_used(used) and _may_be_general(statement, model)
    # Declared signs may contradict each other, and a general proof looks for no witness.
    general = _problem_at(statement._replace(signs=()), at_level(level)) if is_general else None
    proved_by = None
    if general and proof(general, 1.0, thorough=False):
        proved_by = f"the definitions, for {_FOR_ANY[level]}"

    def found() -> Iterator[Verdict]:
        is_safe = all(
            not each.is_Add and each.free_symbols <= _NEVER_ZERO for each in statement.divisors
        )
        if proved_by and is_safe and not statement.conditions and not statement.points:
            yield Verdict("proved", f"Exactly, by {proved_by}.")
            return
        problem = meaning.problem()
        has_closed_forms = theory.fields and not problem.implicit and not proved_by
        by_conditions = (
            _problem_at(statement, at_level(Level.STATIONARY)) if has_closed_forms else None
        )
        yield from verdicts(
            problem, general=[by_conditions] if by_conditions else [], proved_by=proved_by
        )

    for verdict in _with_reading(meaning, found()):
        if strangers and verdict.verdict == "refuted":
            raise _no_such(strangers[0], model)
        yield replace(verdict, reading=verdict.reading + remark)


def _problem_at(statement: Statement, model: TheoryNames) -> Problem | None:
    try:
        return Meaning(statement, model).problem()
    except NeedsClosedForm:
        return None


def _may_be_general(statement: Statement, model: TheoryNames) -> bool:
    """An unknown pressure does not show how it depends on the parameters."""
    sides = sides_of(statement.relations)
    varied = {
        name for side in sides for each in side.atoms(sp.Derivative) for name in each.variables
    }
    varied |= {each.args[1] for side in sides for each in side.atoms(Bound)}
    return not (varied & model.own) - {T, *model.fields} and not any(
        side.has(OrderOf) for side in sides
    )


def _strangers(statement: Statement, model: TheoryNames) -> list[sp.Symbol]:
    """Names in the claim that nothing introduces. One that is surely a slip is refused at once."""
    introduced = _names([*statement.conditions, *statement.points])
    names = (
        name
        for name in _names(statement.claims) - introduced - model.own
        if not model.defines(name)
    )
    found = sorted((name for name in names if not name.name.endswith("_prime")), key=str)
    for name in found:
        is_slip = len(name.name) > 2 and suggestion(name, [*QUANTITIES, *model.own], cutoff=0.75)
        if is_slip or name.name in ("F", "phi") or name.name.endswith(("_s", "_b")):
            raise _no_such(name, model)
    return found


def _no_such(name: sp.Symbol, model: TheoryNames) -> InputError:
    hint = suggestion(name, [*QUANTITIES, *model.own]) if len(name.name) > 2 else ""
    return InputError(
        f"The model has no quantity {name}.{hint} If it is a name of your own, introduce it with a "
        "given or an assumption."
    )


def _centre(setup: Setup, minima: list[list[sp.Symbol]]) -> Mapping[sp.Symbol, sp.Expr]:
    centre = {sp.Symbol(name): value for name, value in setup.values.items()}
    if "T_n" in setup.defaults:
        centre[T] = setup.defaults["T_n"]
    if not minima:
        return centre
    try:
        T_n, places = positions(setup)
    except (InputError, NoSolution) as error:
        raise InputError(
            f"This phase has no closed form, so it must be found at some values. {error}"
        ) from None
    for names, place in zip(minima, places, strict=True):
        centre.update(zip(names, map(parse, place), strict=True))
    return {**centre, T: parse(T_n)}
