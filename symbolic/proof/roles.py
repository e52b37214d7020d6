"""The role of each name in a claim: defined by a given, an unknown function, or a variable."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from ...numeric.errors import InputError
from ..language.analysis import INFINITY, Bound
from ..language.parser import Relation
from ..language.vocabulary import GREEK, T
from .claims import sides_of
from .model_names import ModelNames

_WELL_KNOWN = {name.lower() for name in sp.functions.__all__} | {"ceil", "round"}


class Statement(NamedTuple):
    """`points` hold after differentiating, whatever their form. `divisors` must not vanish.

    `lemmas` are known to follow. `context` holds further relations that share the names. `signs`
    are the inequalities that the caller's symbols were declared with.
    """

    claims: Sequence[Relation]
    conditions: Sequence[Relation] = ()
    points: Sequence[Relation] = ()
    divisors: Sequence[sp.Expr] = ()
    lemmas: Sequence[Relation] = ()
    context: Sequence[Relation] = ()
    signs: Sequence[Relation] = ()

    @property
    def relations(self) -> list[Relation]:
        """All that it states itself."""
        return [*self.claims, *self.conditions, *self.points]


class Definition(NamedTuple):
    body: sp.Expr
    arguments: tuple[sp.Symbol, ...] = ()


class Roles:
    """`ties` are the given equations that define no name."""

    def __init__(self, statement: Statement, model: ModelNames) -> None:
        self._statement, self._model = statement, model
        self.sides = sides_of(statement.relations)
        self._all_sides = [*self.sides, *sides_of(statement.context)]
        self.derivatives = sorted(self.atoms(sp.Derivative), key=sp.default_sort_key)
        self.variables = {name for each in self.derivatives for name in each.variables}
        self._called = {sp.Symbol(call.name) for call in self.atoms(AppliedUndef)}
        self.definitions: dict[sp.Symbol, Definition] = {}
        self.functions: dict[sp.Symbol, tuple[sp.Symbol, ...]] = {}
        self.ties: list[Relation] = []
        self._sort_givens()
        self._find_functions()

    def atoms(self, *kinds: type) -> set[sp.Expr]:
        return set().union(*(side.atoms(*kinds) for side in self._all_sides))

    def _sort_givens(self) -> None:
        """Into definitions and ties. Of two for one name, the longer defines it."""
        givens = [each for each in self._statement.conditions if each.sign == "=="]
        alone = {name_of(each.expr) for each in self.derivatives} - {None}
        varied = alone | self._called
        functions = {stem_of(name)[0] for name in varied}
        varied |= {
            name
            for each in self.derivatives
            if not each.expr.has(*each.variables)
            for name in each.expr.free_symbols
        }
        waiting = [(n, g.left, g.right) for n, g in enumerate(givens)]
        has_primes = any(stem_of(name)[1] for name in self._called)
        if self.derivatives or self.atoms(Bound) or has_primes:
            waiting += [
                (n, g.right, g.left)
                for n, g in enumerate(givens)
                if not g.left.is_Symbol or not g.right.is_Symbol
            ]
        waiting.sort(
            key=lambda each: (
                each[1] != givens[each[0]].left,
                each[1] in self.variables,
                -sp.count_ops(each[2]),
            )
        )
        used = set()
        for number, head, body in waiting:
            name = name_of(head)
            if _is_slope(head, functions):
                continue
            is_crossing = body in self.variables
            if name in varied and not _is_slope(body, functions):
                is_crossing = name_of(body) in varied and head.is_Symbol == body.is_Symbol
            if (
                number not in used
                and name
                and not is_crossing
                and self._may_define(head, body, alone)
            ):
                self.definitions[name] = Definition(body, head.args)
                used.add(number)
        self.ties = [given for number, given in enumerate(givens) if number not in used]

    def _may_define(self, head: sp.Expr, body: sp.Expr, alone: set[sp.Symbol | None]) -> bool:
        name, reached = name_of(head), self.reached(body)
        if (
            name in self.definitions
            or name in reached
            or name in {stem_of(each)[0] for each in reached & self._called}
            or self._model.defines(name)
            or name == INFINITY
        ):
            return False
        if not head.is_Symbol:
            # p(T) == a*T^4 defines p, and p(T_c) == 0 does not.
            others = {
                a for call in self.atoms(AppliedUndef) if call.name == head.name for a in call.args
            }
            is_free = all(a.is_Symbol for a in head.args) and len(set(head.args)) == len(head.args)
            if not is_free:
                return False
            points = [a for a in head.args if is_labelled(a) and a not in self.variables]
            if reached >= set(head.args):
                # Beside T, T_c is one of its values.
                return not {sp.Symbol(a.name.split("_")[0]) for a in points} & self.atoms(sp.Symbol)
            return others == set(head.args) and not points and not self.variables - others
        if name in self._model.own:
            return (
                name not in self.variables
                and not reached & self.variables
                and not self._model.is_used(reached)
            )
        if name in self.variables:
            # dp/de, with both given as functions of T.
            targets = [
                each.expr.replace(sp.Derivative, lambda inner, *_: inner)
                for each in self.derivatives
                if name in each.variables
            ]
            is_parametric = all(
                name not in self.reached(each) and self.reached(each) & reached for each in targets
            )
            is_circular = bool(reached & alone - {*self.definitions})
            is_as_given = Relation(head, "==", body) in self._statement.conditions
            is_inverse = is_as_given and not body.is_Symbol and self._is_inverse(name, reached)
            return bool(reached) and (
                name in alone or is_inverse or (is_parametric and not is_circular)
            )
        return True

    def _is_inverse(self, variable: sp.Symbol, reached: set[sp.Symbol]) -> bool:
        """As for dm/dH, if H is given by m and nothing else is differentiated."""
        targets = {each.expr for each in self.derivatives}
        return (
            self.variables == {variable}
            and len(targets) == 1
            and targets <= reached - self._called
            and all(map(self.is_free, targets))
            # Beside an equation for dm/dH, the given more likely picks a point.
            and not any(side.has(sp.Derivative) for side in sides_of(self._statement.conditions))
        )

    def reached(self, formula: sp.Expr) -> set[sp.Symbol]:
        """The names that the formula holds, also through definitions."""
        names = names_in(formula)
        defined = (self.definitions[name].body for name in names if name in self.definitions)
        return names.union(*map(self.reached, defined))

    def is_free(self, name: sp.Symbol) -> bool:
        return not (
            name in self.definitions or name in self._model.own or self._model.defines(name)
        )

    def _find_functions(self) -> None:
        for call in sorted(
            self.atoms(AppliedUndef),
            key=lambda call: (
                not self.variables >= set(call.args),
                call.args != (T,),
                sp.default_sort_key(call),
            ),
        ):
            name = stem_of(sp.Symbol(call.name))[0]
            if self.is_free(name) and not self.functions.get(name):
                _refuse_if_well_known(name)
                self.functions[name] = call.args if all(a.is_Symbol for a in call.args) else ()
        alone_names = {stem_of(name)[0] for name in self.atoms(sp.Symbol)}
        for name in self.functions.keys() & alone_names:
            self.functions[name] = self._left_out_arguments(name)
        called, by = set(self.functions), dict[sp.Symbol, list[sp.Symbol]]()
        for alone in (True, False):
            for each in self.derivatives:
                reached = self.reached(each.expr)
                varies = reached & {*each.variables, *self.functions, *by} or self._model.is_used(
                    reached
                )
                if each.expr.is_Symbol if alone else not varies:
                    # Its derivative would otherwise be 0 without a word.
                    for name in names_in(each.expr) - {*each.variables} - called:
                        if self.is_free(name) and not (name == T and not alone):
                            by.setdefault(name, []).extend(each.variables)
                        elif name in self._model.fields and alone:
                            raise InputError(
                                f"The field {name} is a free variable. For its minimum write "
                                f"{name}_b or {name}_s."
                            )
        for name, variables in by.items():
            independent = [v for v in variables if v not in by and v not in self.definitions]
            # With H given by m, dm/dH is taken along m.
            others = [v for v in variables if name not in self.reached(v) - {v}]
            if independent or others:
                self.functions[name] = tuple(sorted(set(independent or others), key=str))
        for name, arguments in self.functions.items():
            if any(name in {*self.functions.get(a, ()), *self.reached(a) - {a}} for a in arguments):
                raise InputError(
                    f"{name} and {arguments[0]} are each a function of the other. Write the "
                    f"arguments, as in p(T)."
                )

    def _left_out_arguments(self, name: sp.Symbol) -> tuple[sp.Symbol, ...]:
        """What p alone is a function of, or nothing if in doubt. It is not p(T_c), a constant."""
        written = self.functions[name]
        changes = [(each.expr, each.variables) for each in self.derivatives]
        changes += [(each.args[0], each.args[1:2]) for each in self.atoms(Bound)]
        moving = {T, *self.functions, *(each.expr for each in self.derivatives)}
        moving |= {variable for _, variables in changes for variable in variables}
        by = {v for body, variables in changes if name in self.reached(body) for v in variables}
        fixed = [each for each in written if not self.reached(each) & moving]
        if written and (not fixed or (by and by <= set(written))):
            return written
        calls = {
            call.args
            for call in self.atoms(AppliedUndef)
            if stem_of(sp.Symbol(call.name))[0] == name
        }
        named = [arguments for arguments in calls if all(a.is_Symbol for a in arguments)]
        if len(named) == 1 and not any(map(is_labelled, fixed)):
            return () if by else written
        is_plain = all(len(each) == 1 for each in calls) and not self._model.is_used(set(written))
        return tuple(by) if is_plain and len(by) == 1 else ()

    def arguments(self, name: sp.Symbol) -> tuple[sp.Symbol, ...]:
        """What a name that is written with arguments is a function of."""
        if name in self.functions:
            return self.functions[name]
        if name not in self.definitions:
            return self._model.arguments(name)
        body, arguments = self.definitions[name]
        free = {each for each in self.reached(body) if each not in self.definitions}
        for candidates in (self.variables & free, {T} & free, free):
            if not arguments and len(candidates) == 1:
                return tuple(candidates)
        return arguments


def _is_slope(formula: sp.Expr, functions: set[sp.Symbol]) -> bool:
    """Whether it is a function with a prime, which no given can define apart from that function."""
    name = name_of(formula)
    stem, order = stem_of(name) if name else (None, 0)
    return order > 0 and stem in functions


def _refuse_if_well_known(name: sp.Symbol) -> None:
    """Taken as any function, floor(1/2) == 0 would be refuted."""
    if len(name.name) > 3 and name.name not in GREEK and name.name.lower() in _WELL_KNOWN:
        raise InputError(
            f"The function {name} is not offered. Define it with a given, or for an unknown "
            "function choose another name."
        )


def is_labelled(name: sp.Symbol) -> bool:
    """As T_c and x0 are, which more often name a value than a variable."""
    return bool(re.search("[_0-9]", name.name))


def name_of(formula: sp.Expr) -> sp.Symbol | None:
    """That of a name alone, or of one with arguments."""
    if isinstance(formula, AppliedUndef):
        return sp.Symbol(formula.name)
    return formula if formula.is_Symbol else None


def names_in(formula: sp.Expr) -> set[sp.Symbol]:
    return formula.atoms(sp.Symbol) | {sp.Symbol(call.name) for call in formula.atoms(AppliedUndef)}


def stem_of(name: sp.Symbol) -> tuple[sp.Symbol, int]:
    """Without its primes, and their number."""
    stem = re.sub("_prime(?=_|$)", "", name.name)
    return sp.Symbol(stem), (len(name.name) - len(stem)) // len("_prime")
