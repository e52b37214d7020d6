"""A formula of a claim with its definitions put in and its derivatives taken."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from ...numeric.errors import InputError
from ..language.analysis import INFINITY, At, Bound, Held, IntegralOf, LimitOf, OrderOf, SeriesOf
from ..language.folded import Folded
from ..language.parser import Relation
from ..language.vocabulary import T
from .model_names import ModelNames
from .roles import Roles, stem_of
from .unknowns import unknown

Bindings = Mapping[sp.Symbol, sp.Expr]


class Evaluation:
    def __init__(self, roles: Roles, model: ModelNames, conditions: Sequence[Relation]) -> None:
        self._roles, self._model, self._conditions = roles, model, conditions
        self._known: dict[tuple[sp.Expr, frozenset], sp.Expr] = {}

    def value(self, formula: sp.Expr) -> sp.Expr:
        return self._value(formula, {})

    def relation(self, relation: Relation) -> Relation:
        left, sign, right = relation
        return Relation(self.value(left), sign, self.value(right))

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
                n for n in node.args[1:] if n in self._roles.definitions or self._model.defines(n)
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
        if name in self._roles.definitions:
            return self._value(self._roles.definitions[name].body, held)
        if (value := self._model.value(name)) is not None:
            return self._model.moved(
                value, {n: self._value(n, held) for n in value.free_symbols if n in self._model.own}
            )
        stem, order = stem_of(name)
        if name in self._roles.functions:
            if not self._roles.functions[name]:
                raise InputError(
                    f"{name} is a function. Write its argument each time, as in {name}(T)."
                )
            return unknown(name.name, *(self._value(a, held) for a in self._roles.functions[name]))
        if (
            order
            and name not in self._model.own
            and (stem in self._roles.functions or not self._roles.is_free(stem))
            and stem not in self._model.own
        ):
            arguments = self._roles.arguments(stem)
            if stem in self._roles.functions and not arguments:
                raise InputError(f"{stem} is a function. Write its argument, as in {stem}'(T).")
            if len(arguments) == 1:
                return self._called(name, [self._value(arguments[0], held)], held)
        return name

    def _called(self, name: sp.Symbol, values: Sequence[sp.Expr], held: Bindings) -> sp.Expr:
        stem, order = stem_of(name)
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
        if name in self._roles.functions:
            return unknown(name.name, *values)
        if self._model.takes_arguments(name):
            return self._value(self._model.unfolded(sp.Function(name.name)(*values)), held)
        arguments = self._roles.arguments(name)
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
        is_dependent = variable not in model.own and (
            (variable not in held and not self._roles.is_free(variable))
            or variable in self._roles.functions
        )
        # Held as a name of its own, the e in d/de (dp/de) would make the inner derivative 0.
        is_repeated = is_dependent and any(
            variable in each.variables and not self._value(each.expr, free).has(variable)
            for each in inner.atoms(sp.Derivative)
        )
        value = self._value(inner, held if is_repeated else free)
        place = self._value(variable, held)
        if value.has(variable) or not is_dependent:
            return model.moved(model.derivative(value, variable), {variable: place})
        is_higher = is_repeated and isinstance(inner, sp.Derivative)
        first = self._value(inner.expr, held) if is_higher else value
        shared = model.dependence(first) & model.dependence(place)
        for candidates in ({T} & shared, self._roles.variables & shared, shared):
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
            self.relation(each)
            for each in self._conditions
            if each.sign != "==" and (each.left - each.right).free_symbols == {variable}
        ]
        return sp.Limit(inner, own, ends[0], _side(variable, ends, allowed))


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
