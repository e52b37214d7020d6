"""Derivatives from the differentials in a product or a fraction, and the points to take them at."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from .analysis import At, Held
from .differentials import STRAY_DIFFERENTIAL
from .limits import LARGEST_ORDER
from .passage import Passage
from .scope import Role, Scope
from .tokens import DIFFERENTIAL, SUBSCRIPT, TERM, Node, Token

Parts = Sequence[Any]
_LETTER_D = sp.Symbol("d")


class Derivatives:
    def __init__(self, passage: Passage, scope: Scope, value_of: Callable[[Node], sp.Expr]) -> None:
        self._passage, self._scope, self._value_of = passage, scope, value_of

    def allow(self, place: int, formula: sp.Expr) -> None:
        scope = self._scope
        declared = (*scope.bare.values(), *scope.applied.values())
        defined = {each.symbol.name for each in declared if each.role is Role.DEFINITION}
        used = {each.name for each in formula.atoms(sp.Symbol, AppliedUndef)}
        if not (scope.in_claim or used & defined):
            self._passage.refuse(
                place, "In a formula only a definition can be differentiated. Write this one out."
            )

    def stacked(self, above: Node, below: Node) -> Node | None:
        """The fraction as a derivative, if it is one."""
        upper, lower = _factors(above), _factors(below)
        is_one = _order(upper[0]) and _order(lower[0]) and not any(map(_order, upper[1:]))
        if is_one:
            return self._derivative(upper, lower)
        may_be_sign = self._passage.is_latex and (self._scope.in_claim or "d" not in self._scope)
        if may_be_sign and _lone_d(upper) and (stray := _lone_d(lower)) and stray is not lower[-1]:
            # As a factor it would cancel without a word.
            self._passage.refuse(stray.start, STRAY_DIFFERENTIAL)
        return None

    def within(self, parts: Parts) -> Parts:
        """A product with dp/dT as one factor, and with its operators and points applied."""
        for at, part in enumerate(parts):
            if _order(part):
                kinds = [each.kind for each in parts[at : at + 4]]
                bar = at + kinds.index("DIVIDE") if "DIVIDE" in kinds else len(parts)
                if bar + 2 < len(parts) and _order(parts[bar + 1]):
                    derivative = self._derivative(parts[at:bar], parts[bar + 1 : bar + 3])
                    return self.within([*parts[:at], derivative, *parts[bar + 3 :]])
        for at, part in reversed(list(enumerate(parts))):
            if part.kind == "operator" and parts[at + 1 :]:
                end = self._reach(parts, at)
                return self.within(
                    [*parts[:at], self._operated(part, parts[at + 1 : end]), *parts[end:]]
                )
        for at, part in enumerate(parts):
            if part.kind == "point":
                if not at or isinstance(parts[at - 1], Token):
                    self._passage.refuse(part.start, "Nothing stands before this point. Add it.")
                return self.within(
                    [*parts[: at - 1], self._placed(parts[at - 1], part), *parts[at + 1 :]]
                )
        return parts

    def _reach(self, parts: Parts, at: int) -> int:
        """An operator acts up to a point or to a further derivative."""
        stops = (n for n in range(at + 2, len(parts)) if parts[n].kind in ("point", "derivative"))
        end = next(stops, len(parts))
        is_short = parts[at].opening == SUBSCRIPT or parts[at + 1].kind == "group"
        if end > at + 2 and is_short:
            self._passage.refuse(
                parts[at + 2].start, "This could be inside the derivative or outside. Add brackets."
            )
        return end

    def _derivative(self, upper: Parts, lower: Parts) -> Node:
        """An operator, if nothing follows the upper sign."""
        order, variables = _order(upper[0]), []
        for sign, name in zip(lower[::2], lower[1::2], strict=False):
            if _order(sign) == 1 and isinstance(name, Node):
                repeats = (
                    order > 1 and name.kind == "power" and name.exponent in range(1, order + 1)
                )
                variables += (
                    [self._value_of(name.base)] * name.exponent
                    if repeats
                    else [self._value_of(name)]
                )
        if len(lower) % 2 or len(variables) != order:
            self._passage.refuse(
                upper[0].start, "The orders above and below this derivative differ. Check them."
            )
        operator = Node(sp.S.One, upper[0].start, lower[-1].end, "operator", parts=variables)
        return self._operated(operator, upper[1:]) if len(upper) > 1 else operator

    def _operated(self, operator: Node, factors: Parts) -> Node:
        value = self._value_of(
            Node(None, factors[0].start, factors[-1].end, "product", parts=factors)
        )
        self.allow(operator.start, value)
        for variable in operator.parts:
            if len(variable.free_symbols) != 1:
                self._passage.refuse(
                    operator.start, "Differentiate by one name, or a function of one."
                )
            (name,) = variable.free_symbols
            value = sp.Derivative(value, name, evaluate=False) / variable.diff(name)
        return Node(value, operator.start, max(operator.end, factors[-1].end), "derivative")

    def _placed(self, factor: Node, point: Node) -> Node:
        value, items = self._value_of(factor), point.parts
        variables = {name for each in value.atoms(sp.Derivative) for name in each.variables}
        signs = [sign.value for sign in items[1::2]]
        if "=" in signs or "==" in signs:
            for name, place in zip(items[::4], items[2::4], strict=False):
                if not name.is_Symbol or len(items) % 4 != 3:
                    self._passage.refuse(
                        point.start, "Write a point as T = T_c, with commas between."
                    )
                value = At(value, name, place)
        elif (
            point.opening == "|"
            and len(items) == 1
            and len(variables) == 1
            and _is_value_of(items[0], *variables)
        ):
            value = At(value, *variables, items[0])
        elif variables and all(name.is_Symbol for name in items[::2]):
            value = Held(value, *items[::2])
        else:
            self._passage.refuse(
                point.start, "Say which name takes which value, as in |_{T = T_c}."
            )
        return Node(value, factor.start, point.end, "derivative")


def _is_value_of(place: sp.Expr, variable: sp.Symbol) -> bool:
    """Under dp/dT, T_c is a point, and V is held fixed."""
    return not place.is_Symbol or place.name.split("_")[0] == variable.name.split("_")[0]


def _order(part: Node | Token) -> int:
    """That of a differential sign, and 0 for anything else."""
    if isinstance(part, Token) or part.unraised.value != DIFFERENTIAL:
        return 0
    return int(part.exponent) if part.exponent in range(1, LARGEST_ORDER + 1) else 0


def _lone_d(factors: Parts) -> Node | None:
    """The factor d, if no sign of a product follows it and no other factor holds d."""
    holding = [at for at, part in enumerate(factors) if _holds_d(part)]
    if len(holding) != 1:
        return None
    found, *following = factors[holding[0] :]
    is_d = [each.value for each in _factors(found.unraised)] == [_LETTER_D]
    return found if is_d and not (following and isinstance(following[0], Token)) else None


def _holds_d(part: Node | Token | None) -> bool:
    if not isinstance(part, Node):
        return False
    if part.value is not None:
        return bool(part.value.has(_LETTER_D))
    return any(map(_holds_d, (part.base, *part.parts)))


def _factors(node: Node) -> Parts:
    """Those of a product, through any braces around it."""
    while node.kind == "group" and node.opening in ("{", TERM):
        node = node.parts[0]
        if node.kind == "product" and len(node.parts) == 1:
            node = node.parts[0]
    return node.parts if node.kind == "product" else [node]
