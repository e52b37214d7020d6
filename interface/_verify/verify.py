"""Checking a user's equation or inequality, on its own or about a model."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from .. import _inputs
from .._model.file import as_model
from .._model.model import Model, setup_of
from ..numeric.errors import InputError, NoSolution
from ..symbolic.language.names import suggestion
from ..symbolic.language.parser import Relation, parse, parse_relations
from ..symbolic.language.vocabulary import T
from ..symbolic.model.thermodynamics import SYMBOL_NAMES, PhaseFormulas, Thermodynamics
from ..symbolic.proof.any_model import general_quantities, hold_by_definition
from ..symbolic.proof.claims import Problem, Verdict, prepared, substituted
from ..symbolic.proof.prover import verdicts
from .worker import Unfinished, results_within


def verify(
    claim: Any, model: Any = None, assume: Any = (), given: Any = (), *, timeout: float = 30.0
) -> Verdict:
    """Prove or refute an equation or inequality for all real values, with T > 0.

    `assume` holds inequalities and `given` equations. With a `model`, names such as `p_s`,
    `cs2_b` and `alpha_bar` are its functions of T, and its parameters stay symbols. The work
    stops after `timeout` seconds.
    """
    conditions = [
        relation
        for each in (*_listed(given), *_listed(assume))
        for relation in parse_relations(each)
    ]
    problem = Problem(parse_relations(claim), conditions)
    seconds = _inputs.positive("timeout", timeout, below=1e6)
    latest = Verdict("undecided", "Nothing was settled.")
    try:
        for verdict in results_within(
            seconds, _verdicts, problem, None if model is None else as_model(model)
        ):
            latest = verdict
    except Unfinished as reason:
        latest = replace(latest, method=f"{latest.method} {reason}")
    if latest.verdict == "refuted" and model is None:
        latest = replace(latest, method=latest.method + _hint_at_model(problem))
    return replace(latest, claim=" ".join(str(claim).split()))


def _hint_at_model(problem: Problem) -> str:
    unbound = [name for name in problem.symbols if name in general_quantities()]
    if len(unbound) < 2:
        return ""
    return f" No model was given, so {unbound[0]} and {unbound[1]} are free symbols."


def _listed(relations: Any) -> list[Any]:
    if isinstance(relations, list | tuple | set):
        return list(relations)
    return [] if relations is None else [relations]


def _verdicts(problem: Problem, model: Model | None) -> Iterator[Verdict]:
    if model is None:
        return verdicts(prepared(problem))
    source = setup_of(model).formulas("verify")
    theory = source.theory
    # Written out along a minimum that has no closed form, even the plainest identity is vast.
    is_implicit = theory.fields and not source.stationary
    minima = [sp.Symbol(f"{name}_{mark}") for name in theory.fields for mark in "sb"]
    redefined = {*theory.fields, *minima, *theory.parameters, *theory.definitions}
    redefined &= {*problem.symbols}
    if is_implicit and not redefined and hold_by_definition(problem.claims):
        return iter(
            [Verdict("proved", "Exactly, from the definitions, for any equation of state.")]
        )
    return verdicts(_about(model, problem))


def _about(model: Model, problem: Problem) -> Problem:
    """The problem with the model's quantities written out, where the phases that it uses exist."""
    theory, thermo = setup_of(model).formulas("verify").theory, model.derive()
    quantities = _quantities(thermo, model)
    own = {*theory.variables, *theory.parameters}
    for unknown in (name for name in problem.symbols if name not in own and name not in quantities):
        if len(unknown.name) > 2 and (hint := suggestion(unknown, [*quantities, *own])):
            raise InputError(f"The model has no quantity {unknown}.{hint}")
    used = [
        name.name
        for name in problem.symbols
        if name in quantities and name not in theory.definitions
    ]
    shared = any(name.startswith(("alpha", "psi", "theta_bar")) for name in used)
    sides = [
        side
        for side in ("symmetric", "broken")
        if shared or any(n.endswith(f"_{side[0]}") for n in used)
    ]
    problem = problem.mapped(lambda side: substituted(side, quantities))
    minima: dict[sp.Symbol, Any] = {}
    centre = {sp.Symbol(name): value for name, value in setup_of(model).values.items()}
    centre.update({T: setup_of(model).defaults["T_n"]} if "T_n" in setup_of(model).defaults else {})
    for side in sides:
        phase: PhaseFormulas = getattr(thermo, side)
        moving = {f: v for f, v in phase.fields.items() if v.is_Symbol and v not in own}
        if any(v in problem.symbols for v in moving.values()):
            minima.update(zip(moving.values(), phase.stationary, strict=True))
            centre.update(_numeric_minimum(model, side, moving))
        exists = [
            Relation(each, ">", sp.S.Zero)
            for each in phase.exists
            if each.free_symbols <= {*own, *minima}
        ]
        problem = replace(problem, conditions=[*problem.conditions, *exists])
    if stray := {s for q in quantities.values() for s in q.free_symbols} & set(problem.symbols) - {
        *own,
        *minima,
    }:
        raise InputError(
            f"The claim needs the limit {stray.pop()} -> 0, which has no closed form here."
        )
    return prepared(replace(problem, centre=centre), minima)


def _quantities(thermo: Thermodynamics, model: Model) -> dict[sp.Symbol, sp.Expr]:
    theory = setup_of(model).formulas("verify").theory
    found = {
        f"alpha_{kind}": getattr(thermo, f"alpha_{kind}") for kind in ("bar", "theta", "p", "e")
    }
    found["psi"] = thermo.broken.w / thermo.symmetric.w
    for mark, phase in (("s", thermo.symmetric), ("b", thermo.broken)):
        found.update({name.format(mark): getattr(phase, key) for key, name in SYMBOL_NAMES.items()})
        found.update({f"{name}_{mark}": value for name, value in phase.fields.items()})
    found.update({"F": theory.expand(theory.formulas[0])} if theory.fields else {})
    found.update({name.name: theory.expand(name) for name in theory.definitions})
    own = {*theory.variables, *theory.parameters}
    return {sp.Symbol(name): value for name, value in found.items() if sp.Symbol(name) not in own}


def _numeric_minimum(
    model: Model, side: str, moving: dict[str, sp.Symbol]
) -> dict[sp.Symbol, sp.Expr]:
    try:
        phases = model.phases()
    except (InputError, NoSolution) as error:
        raise InputError(
            f"This phase has no closed form, so it must be found at some values. {error}"
        ) from None
    place = getattr(phases, side).fields
    return {T: parse(phases.T_n), **{symbol: parse(place[name]) for name, symbol in moving.items()}}
