"""What is claimed, under which conditions, and the verdict on it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import sympy as sp

from ...numeric.errors import InputError
from ..language.parser import Relation
from ..language.vocabulary import T
from ..model.derivatives import real_derivative
from ..printing.printable import inert_html, printable

# The signs that left - right may have.
ALLOWED = {"==": {0}, "!=": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}


@dataclass(frozen=True)
class Verdict:
    """`verdict` is "proved", "refuted", "supported" or "undecided"; `method` says on what grounds.

    A supported claim held at `points` points to `digits` digits, which is no proof.
    """

    verdict: str
    method: str
    claim: str = ""
    counterexample: Mapping[str, str] | None = None
    points: int | None = None
    digits: int | None = None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __bool__(self) -> bool:
        """True only if proved, so that `assert pt.verify(...)` cannot pass on less."""
        return self.verdict == "proved"

    def _lines(self) -> list[str]:
        place = ", ".join(
            f"{name} = {value}" for name, value in (self.counterexample or {}).items()
        )
        return [self.claim, self.method, *([f"Counterexample: {place}"] if place else [])]

    def __str__(self) -> str:
        return printable(f"{self.verdict}: " + "\n  ".join(self._lines()))

    def _repr_html_(self) -> str:
        return f"<p><b>{self.verdict}</b>: " + "<br>".join(map(inert_html, self._lines())) + "</p>"


@dataclass(frozen=True)
class Problem:
    """The claims must hold at all real values that meet the conditions, wherever they are defined.

    `centre` is a typical point. `implicit` names the symbols that are minima: they follow the
    others through the givens, and are only sought near the centre. `derived` holds the symbols
    that were eliminated, so that a counterexample can show them.
    """

    claims: Sequence[Relation]
    conditions: Sequence[Relation] = ()
    centre: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    implicit: Sequence[sp.Symbol] = ()
    derived: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)

    @property
    def givens(self) -> list[sp.Expr]:
        """Expressions that vanish."""
        return [left - right for left, sign, right in self.conditions if sign == "=="]

    @property
    def assumptions(self) -> list[Relation]:
        return [relation for relation in self.conditions if relation.sign != "=="]

    @property
    def symbols(self) -> list[sp.Symbol]:
        sides = (side for relation in (*self.claims, *self.conditions) for side in relation[::2])
        return sorted(set().union(*(side.free_symbols for side in sides)), key=str)

    def mapped(self, change: Callable[[sp.Expr], sp.Expr]) -> Problem:
        def each(relations: Sequence[Relation]) -> list[Relation]:
            return [Relation(change(left), sign, change(right)) for left, sign, right in relations]

        derived = {name: change(value) for name, value in self.derived.items()}
        return replace(
            self, claims=each(self.claims), conditions=each(self.conditions), derived=derived
        )


def prepared(problem: Problem, minima: Mapping[sp.Symbol, sp.Expr] | None = None) -> Problem:
    """With T positive, givens of the form `name == formula` substituted, and derivatives taken.

    `minima` maps each implicit symbol to the expression that vanishes at it.
    """
    minima = minima or {}
    if T in problem.symbols:
        problem = replace(problem, conditions=[*problem.conditions, Relation(T, ">", sp.S.Zero)])
    sides = (side for relation in (*problem.claims, *problem.conditions) for side in relation[::2])
    variables = {v for side in sides for d in side.atoms(sp.Derivative) for v in d.variables}
    while found := _a_definition(problem, {*variables, *minima}):
        name, value = found.left, found.right
        rest = [relation for relation in problem.conditions if relation is not found]
        # A given also says that its right side is real.
        if any(not power.exp.is_Integer for power in value.atoms(sp.Pow)) or value.atoms(
            sp.Function
        ):
            rest.append(Relation(value**2, ">=", sp.S.Zero))
        problem = replace(problem, conditions=rest, derived={**problem.derived, name: value})
        problem = problem.mapped(lambda side, change={name: value}: substituted(side, change))  # type: ignore[misc]
    tied = set().union(*(given.free_symbols for given in problem.givens))
    problem = problem.mapped(lambda side: _differentiated(side, minima, tied))
    stationary = [Relation(slope, "==", sp.S.Zero) for slope in minima.values()]
    return replace(problem, conditions=[*problem.conditions, *stationary], implicit=tuple(minima))


def _a_definition(problem: Problem, kept: set[sp.Symbol]) -> Relation | None:
    for relation in problem.conditions:
        name, sign, value = relation
        if sign == "==" and name.is_Symbol and name not in kept and not value.has(name):
            return relation
    return None


def substituted(formula: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Substitute, leaving each derivative to be taken later."""
    pending = {}
    for derivative in formula.atoms(sp.Derivative):
        if fixed := {name for name in derivative.variables if values.get(name, name) != name}:
            raise InputError(
                f"{fixed.pop()} is not free, so diff cannot vary it. Use T or a parameter."
            )
        inner = substituted(derivative.expr, values)
        pending[derivative] = sp.Derivative(inner, *derivative.variable_count, evaluate=False)
    return formula.xreplace({**values, **pending})


def _differentiated(
    formula: sp.Expr, minima: Mapping[sp.Symbol, sp.Expr], tied: set[sp.Symbol]
) -> sp.Expr:
    def taken(derivative: sp.Derivative) -> sp.Expr:
        result = _differentiated(derivative.expr, minima, tied)
        if doubtful := (result.free_symbols & tied) - set(derivative.variables):
            raise InputError(
                f"A given equation ties {doubtful.pop()}, so its derivative is not defined. "
                "Give it in the form name == formula."
            )
        for variable in derivative.variables:
            result = _along_minima(result, variable, minima)
        return result

    return formula.xreplace(
        {derivative: taken(derivative) for derivative in formula.atoms(sp.Derivative)}
    )


def _along_minima(
    formula: sp.Expr, variable: sp.Symbol, minima: Mapping[sp.Symbol, sp.Expr]
) -> sp.Expr:
    partial = real_derivative(formula, variable)
    if not formula.has(*minima):
        return partial
    hessian = sp.Matrix(
        [[real_derivative(slope, name) for name in minima] for slope in minima.values()]
    )
    force = sp.Matrix([-real_derivative(slope, variable) for slope in minima.values()])
    drift = hessian.LUsolve(force, iszerofunc=lambda entry: entry == 0)
    return partial + sp.Add(
        *(real_derivative(formula, n) * d for n, d in zip(minima, drift, strict=True))
    )
