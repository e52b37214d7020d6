"""What is claimed, under which conditions, and the verdict on it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import sympy as sp

from ..language.parser import Relation
from ..printing.printable import inert_html, printable

# The signs that left - right may have.
ALLOWED = {"==": {0}, "!=": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}


@dataclass(frozen=True)
class Verdict:
    """`verdict` is "proved", "refuted", "supported" or "undecided"; `method` says on what grounds.

    A supported claim held at `points` points to `digits` digits, which is no proof. `reading` says
    which names were taken as constants and which as functions, and at what point. `substitutions`
    holds the numbers of the `counterexample` by the caller's symbols, ready for SymPy's `subs`.
    """

    verdict: str
    method: str
    claim: str = ""
    counterexample: Mapping[str, str] | None = None
    points: int | None = None
    digits: int | None = None
    reading: str = ""
    substitutions: Mapping[sp.Symbol, sp.Expr] | None = field(
        default=None, repr=False, compare=False
    )

    def to_dict(self) -> dict[str, Any]:
        entries = asdict(replace(self, substitutions=None))
        return {key: value for key, value in entries.items() if key != "substitutions"}

    def __bool__(self) -> bool:
        """True only if proved, so that `assert pt.verify(...)` cannot pass on less."""
        return self.verdict == "proved"

    def _lines(self) -> list[str]:
        place = ", ".join(
            f"{name} = {value}" for name, value in (self.counterexample or {}).items()
        )
        lines = (self.claim, self.method, place and f"Counterexample: {place}", self.reading)
        return [line for line in lines if line]

    def __str__(self) -> str:
        return printable(f"{self.verdict}: " + "\n  ".join(self._lines()))

    def _repr_html_(self) -> str:
        return f"<p><b>{self.verdict}</b>: " + "<br>".join(map(inert_html, self._lines())) + "</p>"


def summary_of(verdict: Verdict) -> str:
    """The verdict and its grounds, in one line."""
    return " ".join([f"{verdict.verdict.title()}.", *replace(verdict, claim="")._lines()])


def weakest(verdicts: Iterable[Verdict]) -> str:
    found = {each.verdict for each in verdicts}
    return next(word for word in ("refuted", "undecided", "supported", "proved") if word in found)


@dataclass(frozen=True)
class Problem:
    """The claims must hold at all real values that meet the conditions, wherever they are defined.

    `centre` is a typical point. `implicit` names the symbols that are minima: they follow the
    others through the givens, and are only sought near the centre. `derived` holds the symbols
    that were eliminated, so that a counterexample can show them. `lemmas` follow from the
    conditions.
    """

    claims: Sequence[Relation]
    conditions: Sequence[Relation] = ()
    centre: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    implicit: Sequence[sp.Symbol] = ()
    derived: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    lemmas: Sequence[Relation] = ()

    @property
    def givens(self) -> list[sp.Expr]:
        """Expressions that vanish."""
        return [left - right for left, sign, right in self.conditions if sign == "=="]

    @property
    def assumptions(self) -> list[Relation]:
        return [relation for relation in self.conditions if relation.sign != "=="]

    @property
    def sides(self) -> list[sp.Expr]:
        return sides_of([*self.claims, *self.conditions])

    @cached_property
    def symbols(self) -> list[sp.Symbol]:
        return sorted(set().union(*(side.free_symbols for side in self.sides)), key=str)

    def atoms(self, *kinds: type) -> set[sp.Expr]:
        return set().union(*(side.atoms(*kinds) for side in self.sides))

    def mapped(self, change: Callable[[sp.Expr], sp.Expr]) -> Problem:
        def each(relations: Sequence[Relation]) -> list[Relation]:
            return [Relation(change(left), sign, change(right)) for left, sign, right in relations]

        derived = {name: change(value) for name, value in self.derived.items()}
        return replace(
            self,
            claims=each(self.claims),
            conditions=each(self.conditions),
            derived=derived,
            lemmas=each(self.lemmas),
        )


def sides_of(relations: Iterable[Relation]) -> list[sp.Expr]:
    return [side for relation in relations for side in (relation.left, relation.right)]


def with_definitions_used(problem: Problem) -> Problem:
    """With each given of the form `name == formula` substituted. Derivatives have been taken."""
    while found := next(filter(partial(_is_definition, problem), problem.conditions), None):
        rest = [relation for relation in problem.conditions if relation is not found]
        problem = with_value(replace(problem, conditions=rest), found.left, found.right)
    return problem


def _is_definition(problem: Problem, relation: Relation) -> bool:
    name, sign, value = relation
    return bool(
        sign == "==" and name.is_Symbol and name not in problem.implicit and not value.has(name)
    )


def with_value(problem: Problem, name: sp.Symbol, value: sp.Expr) -> Problem:
    conditions = [*problem.conditions, *must_be_real(value)]
    problem = replace(problem, conditions=conditions, derived={**problem.derived, name: value})
    return problem.mapped(lambda side: side.xreplace({name: value}))


def must_be_real(value: sp.Expr) -> list[Relation]:
    """A given also says that its right side is real."""
    may_not_be = any(not power.exp.is_Integer for power in value.atoms(sp.Pow)) or value.has(
        sp.I, sp.Function
    )
    return [Relation(value**2, ">=", sp.S.Zero)] if may_not_be else []
