"""What a claim means: the problem that the prover gets, and a sentence that says so.

Definitions are put in first, then derivatives are taken, and only then do the other givens count.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from ...numeric.errors import InputError
from ..language.analysis import INFINITY, Bound, IntegralOf, LimitOf, OrderOf, SeriesOf
from ..language.parser import Relation
from ..language.piecewise import where
from ..language.vocabulary import T
from ..printing.text import to_text
from .claims import Problem, must_be_real, sides_of, with_definitions_used
from .evaluation import Evaluation
from .model_names import ModelNames
from .roles import Roles, Statement, is_labelled, name_of, names_in, stem_of
from .unknowns import Unknown


def prepared(problem: Problem) -> Problem:
    """For a problem without a model."""
    return Meaning(Statement(problem.claims, problem.conditions), ModelNames()).problem()


class Meaning:
    def __init__(self, statement: Statement, model: ModelNames) -> None:
        statement = statement._replace(conditions=[*statement.conditions, *statement.signs])
        self._statement, self._model = statement, model
        self._roles = Roles(statement, model)
        evaluation = Evaluation(self._roles, model, statement.conditions)
        self._value, self._relation = evaluation.value, evaluation.relation

    def problem(self) -> Problem:
        statement = self._statement
        conditions = [self._relation(each) for each in (*self._roles.ties, *statement.points)]
        conditions = [
            Relation(b, s, a) if b in self._roles.variables else Relation(a, s, b)
            for a, s, b in conditions
        ]
        claims = [self._relation(each) for each in statement.claims]
        self._check_ties(claims)
        conditions += [self._relation(each) for each in statement.conditions if each.sign != "=="]
        derived = {
            name: self._value(name)
            for name, each in self._roles.definitions.items()
            if not each.arguments
        }
        conditions += [each for value in derived.values() for each in must_be_real(value)]
        if any(side.has(T) for side in (*self._roles.sides, *sides_of([*claims, *conditions]))):
            conditions.append(Relation(self._value(T), ">", sp.S.Zero))
        problem = Problem(
            claims,
            conditions,
            derived=derived,
            lemmas=[self._relation(each) for each in statement.lemmas],
        )
        if problem.atoms(where) and self._roles.atoms(IntegralOf, LimitOf, SeriesOf, OrderOf):
            raise InputError(
                "Limits, series and integrals are not taken across cases. Treat each on its own."
            )
        problem = replace(problem, conditions=[*conditions, *self._nonzero(problem)])
        return with_definitions_used(self._model.completed(problem))

    def _nonzero(self, problem: Problem) -> list[Relation]:
        bound = {each.args[1] for each in self._roles.atoms(Bound)}
        bound |= {name for each in self._roles.atoms(OrderOf) for name in each.free_symbols}
        formal = {name for each in self._roles.definitions.values() for name in each.arguments}
        divisors = (
            d for d in dict.fromkeys(self._statement.divisors) if not self._roles.reached(d) & bound
        )
        values = (
            self._value(d) for d in divisors if not (d.free_symbols & formal) - {*problem.symbols}
        )
        return [Relation(value, "!=", sp.S.Zero) for value in values if not value.is_positive]

    def _check_ties(self, claims: Sequence[Relation]) -> None:
        """y^3 == x could hold at one point or everywhere, and dy/dx depends on which."""
        needed = set().union(*(side.atoms(Unknown) for side in sides_of(claims)))
        for tie in self._roles.ties:
            if tie.right == 0:
                continue
            if label := self._needed_to_higher_order(tie, needed) or self._needed_elsewhere(
                tie, needed
            ):
                raise InputError(
                    f"The given {_text(tie)} ties {label}, at one point or everywhere. For a "
                    "point, pass it as at (--at). Otherwise give it in the form name == formula."
                )

    def _needed_to_higher_order(self, tie: Relation, needed: set[Unknown]) -> str | None:
        sides = tie.left, tie.right
        left, right = ({call.label for call in self._value(side).atoms(Unknown)} for side in sides)
        is_crossing = all(s.is_number or name_of(s) or isinstance(s, sp.Derivative) for s in sides)
        if is_crossing and not left & right:
            return None
        calls = self._value(tie.left - tie.right).atoms(Unknown)
        for label in sorted({call.label for call in calls}):
            order = max(sum(call.orders) for call in calls if call.label == label)
            if any(call.label == label and sum(call.orders) > order for call in needed):
                return str(label)
        return None

    def _needed_elsewhere(self, tie: Relation, needed: set[Unknown]) -> str | None:
        """f(x) == g(x) may say something of f(1), and p_s(T_c) == p_b(T_c) does not."""
        difference = tie.left - tie.right
        written = difference.atoms(AppliedUndef)
        outside = difference.xreplace({call: sp.Dummy() for call in written}).free_symbols
        arguments = {a for call in written for a in call.args if a.is_Symbol}
        if not any(a in outside or not is_labelled(a) for a in arguments):
            return None
        calls = self._value(difference).atoms(Unknown)
        places = {(call.label, call.args) for call in calls}
        strays = {call.label for call in needed if (call.label, call.args) not in places}
        return min(strays & {call.label for call in calls}, default=None)

    def reading(self) -> str:
        """In a sentence."""
        names = set().union(*map(names_in, self._roles.sides)) - {INFINITY}
        bound = {each.args[1] for each in self._roles.atoms(Bound)}
        called = {sp.Symbol(call.name) for call in self._roles.atoms(AppliedUndef)}
        primed = (n for n in names if stem_of(n)[1] and n not in self._roles.definitions)
        slopes = {n for n in primed if n in called or self._value(n) != n}
        names = names - slopes | {stem_of(n)[0] for n in slopes}
        variables = names & (
            self._roles.variables
            | bound
            | {a for each in self._roles.functions.values() for a in each}
        )
        groups = {
            "the model's": [n for n in names if self._model.defines(n)],
            "defined": [n for n in names if n in self._roles.definitions],
            "unknown functions": [
                f"{n}({', '.join(map(str, a)) or '.'})"
                for n, a in self._roles.functions.items()
                if n in names
            ],
        }
        rest = {n for n in names if self._roles.is_free(n) or n in self._model.own} - {
            *self._roles.functions,
            *self._roles.definitions,
        }
        if self._model.is_used(names):
            rest, variables = rest | {T}, variables | {T}
        groups |= {"variables": list(rest & variables), "constants": list(rest - variables)}
        parts = [
            f"{title}: {', '.join(sorted(map(str, group)))}"
            for title, group in groups.items()
            if group
        ]
        ties = " and ".join(map(_text, (*self._roles.ties, *self._statement.points)))
        is_point = self._roles.derivatives or self._model.is_used(names)
        parts += [f"at the point where {ties}" if is_point else f"where {ties}"] if ties else []
        return f"Read with {'; '.join(parts) or 'numbers only'}."


def _text(relation: Relation) -> str:
    return f"{to_text(relation.left)} = {to_text(relation.right)}"
