"""What a claim means: which names are defined, which are functions, and where it is taken.

Definitions are put in first, then derivatives are taken, and only then do the other givens count.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from ...numeric.errors import InputError
from ..language.analysis import INFINITY, At, Bound, Held, IntegralOf, LimitOf, OrderOf, SeriesOf
from ..language.folded import Folded
from ..language.parser import Relation
from ..language.vocabulary import T
from ..printing.text import to_text
from .claims import Problem, must_be_real, sides_of, with_definitions_used
from .model_names import ModelNames
from .unknowns import Unknown, unknown

Bindings = Mapping[sp.Symbol, sp.Expr]


class Statement(NamedTuple):
    """`points` hold after differentiating, whatever their form. `divisors` must not vanish.

    `lemmas` are known to follow. `context` holds further relations that share the names.
    """

    claims: Sequence[Relation]
    conditions: Sequence[Relation] = ()
    points: Sequence[Relation] = ()
    divisors: Sequence[sp.Expr] = ()
    lemmas: Sequence[Relation] = ()
    context: Sequence[Relation] = ()


class _Definition(NamedTuple):
    body: sp.Expr
    arguments: tuple[sp.Symbol, ...] = ()


def prepared(problem: Problem) -> Problem:
    """For a problem without a model."""
    return Meaning(Statement(problem.claims, problem.conditions), ModelNames()).problem()


class Meaning:
    def __init__(self, statement: Statement, model: ModelNames) -> None:
        self._statement, self._model = statement, model
        relations = (*statement.claims, *statement.conditions, *statement.points)
        self._own = sides_of(relations)
        self._sides = [*self._own, *sides_of(statement.context)]
        self._derivatives = sorted(self._atoms(sp.Derivative), key=sp.default_sort_key)
        self._variables = {name for each in self._derivatives for name in each.variables}
        self._definitions: dict[sp.Symbol, _Definition] = {}
        self._functions: dict[sp.Symbol, tuple[sp.Symbol, ...]] = {}
        self._ties: list[Relation] = []
        self._known: dict[tuple[sp.Expr, frozenset], sp.Expr] = {}
        self._sort_givens()
        self._find_functions()

    def _atoms(self, *kinds: type) -> set[sp.Expr]:
        return set().union(*(side.atoms(*kinds) for side in self._sides))

    def _sort_givens(self) -> None:
        """Into definitions and ties. Of two for one name, the longer defines it."""
        givens = [each for each in self._statement.conditions if each.sign == "=="]
        alone = {_name(each.expr) for each in self._derivatives} - {None}
        varied = alone | {sp.Symbol(call.name) for call in self._atoms(AppliedUndef)}
        varied |= {
            name
            for each in self._derivatives
            if not each.expr.has(*each.variables)
            for name in each.expr.free_symbols
        }
        waiting = [(n, g.left, g.right) for n, g in enumerate(givens)]
        if self._derivatives or self._atoms(Bound):
            waiting += [
                (n, g.right, g.left)
                for n, g in enumerate(givens)
                if not g.left.is_Symbol or not g.right.is_Symbol
            ]
        waiting.sort(
            key=lambda each: (
                each[1] != givens[each[0]].left,
                each[1] in self._variables,
                -sp.count_ops(each[2]),
            )
        )
        used = set()
        for number, head, body in waiting:
            name = _name(head)
            is_crossing = body in self._variables
            if name in varied:
                is_crossing = _name(body) in varied and head.is_Symbol == body.is_Symbol
            if (
                number not in used
                and name
                and not is_crossing
                and self._may_define(head, body, alone)
            ):
                self._definitions[name] = _Definition(body, head.args)
                used.add(number)
        self._ties = [given for number, given in enumerate(givens) if number not in used]

    def _may_define(self, head: sp.Expr, body: sp.Expr, alone: set[sp.Symbol | None]) -> bool:
        name, reached = _name(head), self._reached(body)
        if (
            name in self._definitions
            or name in reached
            or self._model.defines(name)
            or name == INFINITY
        ):
            return False
        if not head.is_Symbol:
            # p(T) == a*T^4 defines p, and p(T_c) == 0 does not.
            others = {
                a for call in self._atoms(AppliedUndef) if call.name == head.name for a in call.args
            }
            is_free = all(a.is_Symbol for a in head.args) and len(set(head.args)) == len(head.args)
            return is_free and (
                reached >= set(head.args)
                or (others == set(head.args) and not self._variables - others)
            )
        if name in self._model.own:
            return (
                name not in self._variables
                and not reached & self._variables
                and not self._model.is_used(reached)
            )
        if name in self._variables:
            # dp/de, with both given as functions of T.
            targets = [each.expr for each in self._derivatives if name in each.variables]
            is_parametric = all(
                name not in self._reached(each) and self._reached(each) & reached
                for each in targets
            )
            is_circular = bool(reached & alone - {*self._definitions})
            return (name in alone or (is_parametric and not is_circular)) and bool(reached)
        return True

    def _reached(self, formula: sp.Expr) -> set[sp.Symbol]:
        """The names that the formula holds, also through definitions."""
        names = _names(formula)
        defined = (self._definitions[name].body for name in names if name in self._definitions)
        return names.union(*map(self._reached, defined))

    def _is_free(self, name: sp.Symbol) -> bool:
        return not (
            name in self._definitions or name in self._model.own or self._model.defines(name)
        )

    def _find_functions(self) -> None:
        for call in sorted(
            self._atoms(AppliedUndef),
            key=lambda call: (
                not self._variables >= set(call.args),
                call.args != (T,),
                sp.default_sort_key(call),
            ),
        ):
            name = _stem(sp.Symbol(call.name))[0]
            if self._is_free(name) and not self._functions.get(name):
                self._functions[name] = call.args if all(a.is_Symbol for a in call.args) else ()
        called, by = set(self._functions), dict[sp.Symbol, list[sp.Symbol]]()
        for alone in (True, False):
            for each in self._derivatives:
                reached = self._reached(each.expr)
                varies = reached & {*each.variables, *self._functions, *by} or self._model.is_used(
                    reached
                )
                if each.expr.is_Symbol if alone else not varies:
                    # Its derivative would otherwise be 0 without a word.
                    for name in _names(each.expr) - {*each.variables} - called:
                        if self._is_free(name) and not (name == T and not alone):
                            by.setdefault(name, []).extend(each.variables)
                        elif name in self._model.fields and alone:
                            raise InputError(
                                f"The field {name} is a free variable. For its minimum write "
                                f"{name}_b or {name}_s."
                            )
        for name, variables in by.items():
            independent = [v for v in variables if v not in by and v not in self._definitions]
            self._functions[name] = tuple(sorted(set(independent or variables), key=str))
        for name, arguments in self._functions.items():
            if any(name in self._functions.get(each, ()) for each in arguments):
                raise InputError(
                    f"{name} and {arguments[0]} are each a function of the other. Write the "
                    f"arguments, as in p(T)."
                )

    def problem(self) -> Problem:
        statement = self._statement
        conditions = [self._relation(each) for each in (*self._ties, *statement.points)]
        conditions = [
            Relation(b, s, a) if b in self._variables else Relation(a, s, b)
            for a, s, b in conditions
        ]
        claims = [self._relation(each) for each in statement.claims]
        self._check_ties(claims)
        conditions += [self._relation(each) for each in statement.conditions if each.sign != "=="]
        derived = {
            name: self._value(name, {})
            for name, each in self._definitions.items()
            if not each.arguments
        }
        conditions += [each for value in derived.values() for each in must_be_real(value)]
        if any(side.has(T) for side in (*self._own, *sides_of([*claims, *conditions]))):
            conditions.append(Relation(self._value(T, {}), ">", sp.S.Zero))
        problem = Problem(
            claims,
            conditions,
            derived=derived,
            lemmas=[self._relation(each) for each in statement.lemmas],
        )
        problem = replace(problem, conditions=[*conditions, *self._nonzero(problem)])
        return with_definitions_used(self._model.completed(problem))

    def _nonzero(self, problem: Problem) -> list[Relation]:
        bound = {each.args[1] for each in self._atoms(Bound)}
        bound |= {name for each in self._atoms(OrderOf) for name in each.free_symbols}
        formal = {name for each in self._definitions.values() for name in each.arguments}
        divisors = (
            d for d in dict.fromkeys(self._statement.divisors) if not self._reached(d) & bound
        )
        values = (
            self._value(d, {})
            for d in divisors
            if not (d.free_symbols & formal) - {*problem.symbols}
        )
        return [Relation(value, "!=", sp.S.Zero) for value in values if not value.is_positive]

    def _relation(self, relation: Relation) -> Relation:
        left, sign, right = relation
        return Relation(self._value(left, {}), sign, self._value(right, {}))

    def _check_ties(self, claims: Sequence[Relation]) -> None:
        """y^3 == x could hold at one point or everywhere, and dy/dx depends on which."""
        needed = set().union(*(side.atoms(Unknown) for side in sides_of(claims)))
        for tie in self._ties:
            if all(
                side.is_number or _name(side) or isinstance(side, sp.Derivative)
                for side in (tie.left, tie.right)
            ):
                continue
            calls = self._value(tie.left - tie.right, {}).atoms(Unknown)
            for label in {call.label for call in calls}:
                order = max(sum(call.orders) for call in calls if call.label == label)
                if tie.right != 0 and any(
                    call.label == label and sum(call.orders) > order for call in needed
                ):
                    raise InputError(
                        f"The given {_text(tie)} ties {label}, at one point or everywhere. For a "
                        "point, pass it as at (--at). Otherwise give it in the form name == "
                        "formula."
                    )

    def _value(self, node: sp.Expr, held: Bindings) -> sp.Expr:
        """`held` holds the variables of the enclosing derivatives, integrals and limits."""
        key = node, frozenset(held.items())
        if key not in self._known:
            self._known[key] = self._evaluated(node, held)
        return self._known[key]

    def _evaluated(self, node: sp.Expr, held: Bindings) -> sp.Expr:
        if node.is_Symbol:
            return held[node] if node in held else self._named(node, held)
        if node.is_Atom:
            return node
        if isinstance(node, AppliedUndef):
            return self._called(
                sp.Symbol(node.name), [self._value(a, held) for a in node.args], held
            )
        if isinstance(node, sp.Derivative):
            *earlier, last = node.variables
            inner = sp.Derivative(node.expr, *earlier, evaluate=False) if earlier else node.expr
            return self._derivative(inner, last, held)
        if isinstance(node, Bound):
            return self._bound(node, held)
        if isinstance(node, Held):
            if moving := [
                n for n in node.args[1:] if n in self._definitions or self._model.defines(n)
            ]:
                raise InputError(
                    f"{moving[0]} is given by a formula, so it cannot be held fixed. Solve for "
                    f"another name."
                )
            return self._value(node.args[0], held)
        if isinstance(node, Folded) and not isinstance(node, OrderOf):
            return self._value(self._model.unfolded(node), held)
        return node.func(*(self._value(argument, held) for argument in node.args))

    def _named(self, name: sp.Symbol, held: Bindings) -> sp.Expr:
        if name == INFINITY:
            return sp.oo
        if name in self._definitions:
            return self._value(self._definitions[name].body, held)
        if (value := self._model.value(name)) is not None:
            return self._model.moved(
                value, {n: self._value(n, held) for n in value.free_symbols if n in self._model.own}
            )
        stem, order = _stem(name)
        if name in self._functions:
            if not self._functions[name]:
                raise InputError(
                    f"{name} is a function. Write its argument each time, as in {name}(T)."
                )
            return unknown(name.name, *(self._value(a, held) for a in self._functions[name]))
        if (
            order
            and name not in self._model.own
            and (stem in self._functions or not self._is_free(stem))
            and stem not in self._model.own
        ):
            arguments = self._arguments(stem)
            if len(arguments) == 1:
                return self._called(name, [self._value(arguments[0], held)], held)
        return name

    def _arguments(self, name: sp.Symbol) -> tuple[sp.Symbol, ...]:
        """What a name that is written with arguments is a function of."""
        if name in self._functions:
            return self._functions[name]
        if name not in self._definitions:
            return self._model.arguments(name)
        body, arguments = self._definitions[name]
        free = {each for each in self._reached(body) if each not in self._definitions}
        for candidates in (self._variables & free, {T} & free, free):
            if not arguments and len(candidates) == 1:
                return tuple(candidates)
        return arguments

    def _called(self, name: sp.Symbol, values: Sequence[sp.Expr], held: Bindings) -> sp.Expr:
        stem, order = _stem(name)
        if order:
            if len(values) != 1:
                raise InputError(
                    f"A prime on {stem} does not say by which argument. Write diff(...)."
                )
            variable = sp.Dummy()
            value = self._called(stem, [variable], held)
            for _ in range(order):
                value = self._model.derivative(value, variable)
            return value.xreplace({variable: values[0]})
        if name in self._functions:
            return unknown(name.name, *values)
        if self._model.takes_arguments(name):
            return self._value(self._model.unfolded(sp.Function(name.name)(*values)), held)
        arguments = self._arguments(name)
        if len(arguments) != len(values):
            listed = ", ".join(map(str, arguments)) or "x"
            raise InputError(
                f"{name} is written with {len(values)} argument(s). Define and use it as "
                f"{name}({listed})."
            )
        return self._value(name, {**held, **dict(zip(arguments, values, strict=True))})

    def _derivative(self, inner: sp.Expr, variable: sp.Symbol, held: Bindings) -> sp.Expr:
        model = self._model
        free = {**held, variable: variable}
        value, place = self._value(inner, free), self._value(variable, held)
        is_dependent = (
            variable not in held and not self._is_free(variable)
        ) or variable in self._functions
        if value.has(variable) or variable in model.own or not is_dependent:
            return model.moved(model.derivative(value, variable), {variable: place})
        shared = model.dependence(value) & model.dependence(place)
        for candidates in ({T} & shared, self._variables & shared, shared):
            if len(candidates) == 1:
                (parameter,) = candidates
                return model.derivative(value, parameter) / model.derivative(place, parameter)
        raise InputError(
            f"It is not clear what changes along with {variable}. Write both derivatives by "
            f"that name."
        )

    def _bound(self, node: Bound, held: Bindings) -> sp.Expr:
        body, variable, *ends = node.args
        ends = [self._value(end, held) for end in ends]
        if isinstance(node, At):
            return self._value(body, {**held, variable: ends[0]})
        # One name for each depth, so that equal integrals are equal expressions.
        own = sp.Symbol(f"ξ{len(held) + 1}·")
        inner = self._value(body, {**held, variable: own})
        if isinstance(node, IntegralOf | SeriesOf):
            return (sp.Integral if isinstance(node, IntegralOf) else sp.Sum)(inner, (own, *ends))
        assert isinstance(node, LimitOf)
        allowed = [
            self._relation(each)
            for each in self._statement.conditions
            if each.sign != "==" and (each.left - each.right).free_symbols == {variable}
        ]
        return sp.Limit(inner, own, ends[0], _side(variable, ends, allowed))

    def reading(self) -> str:
        """In a sentence."""
        names = set().union(*map(_names, self._own)) - {INFINITY}
        bound = {each.args[1] for each in self._atoms(Bound)}
        called = {sp.Symbol(call.name) for call in self._atoms(AppliedUndef)}
        primed = (n for n in names if _stem(n)[1] and n not in self._definitions)
        slopes = {n for n in primed if n in called or self._value(n, {}) != n}
        names = names - slopes | {_stem(n)[0] for n in slopes}
        variables = names & (
            self._variables | bound | {a for each in self._functions.values() for a in each}
        )
        groups = {
            "the model's": [n for n in names if self._model.defines(n)],
            "defined": [n for n in names if n in self._definitions],
            "unknown functions": [
                f"{n}({', '.join(map(str, a)) or '.'})"
                for n, a in self._functions.items()
                if n in names
            ],
        }
        rest = {n for n in names if self._is_free(n) or n in self._model.own} - {
            *self._functions,
            *self._definitions,
        }
        if self._model.is_used(names):
            rest, variables = rest | {T}, variables | {T}
        groups |= {"variables": list(rest & variables), "constants": list(rest - variables)}
        parts = [
            f"{title}: {', '.join(sorted(map(str, group)))}"
            for title, group in groups.items()
            if group
        ]
        ties = " and ".join(map(_text, (*self._ties, *self._statement.points)))
        is_point = self._derivatives or self._model.is_used(names)
        parts += [f"at the point where {ties}" if is_point else f"where {ties}"] if ties else []
        return f"Read with {'; '.join(parts) or 'numbers only'}."


def _side(variable: sp.Symbol, ends: Sequence[sp.Expr], conditions: Sequence[Relation]) -> str:
    """Both, unless one is named or the assumptions rule one out."""
    if ends[1:]:
        return "+" if ends[1] == 1 else "-"
    sides = ""
    for side, sign in (("+", 1), ("-", -1)):
        near = {variable: ends[0] + sign * sp.Rational(1, 10**30)}
        if not any(
            sp.Rel(a.xreplace(near), b.xreplace(near), op) == sp.false for a, op, b in conditions
        ):
            sides += side
    return "+" if variable == T and ends[0] == 0 else sides or "+-"


def _name(formula: sp.Expr) -> sp.Symbol | None:
    """That of a name alone, or of one with arguments."""
    if isinstance(formula, AppliedUndef):
        return sp.Symbol(formula.name)
    return formula if formula.is_Symbol else None


def _names(formula: sp.Expr) -> set[sp.Symbol]:
    return formula.atoms(sp.Symbol) | {sp.Symbol(call.name) for call in formula.atoms(AppliedUndef)}


def _stem(name: sp.Symbol) -> tuple[sp.Symbol, int]:
    """Without its primes, and their number."""
    stem = re.sub("_prime(?=_|$)", "", name.name)
    return sp.Symbol(stem), (len(name.name) - len(stem)) // len("_prime")


def _text(relation: Relation) -> str:
    return f"{to_text(relation.left)} = {to_text(relation.right)}"
