"""A name before a bracket: a definition with its arguments, or a factor."""

from __future__ import annotations

import re
from collections.abc import Callable

import sympy as sp

from . import names
from .folded import Slope
from .passage import Passage
from .scope import Declared, Role, Scope
from .tokens import Node, Token
from .vocabulary import FUNCTIONS, GREEK

# Letters that are more often a function than a coefficient.
_FUNCTION_LETTERS = (
    "f",
    "F",
    "G",
    "H",
    "I",
    "J",
    "K",
    "U",
    "V",
    "W",
    "delta",
    "theta",
    "Theta",
    "Gamma",
    "zeta",
)


def content(bracket: Node) -> str:
    """One of "arguments", "atom", "sum", "quotient" and "product"."""
    if len(bracket.parts) > 1:
        return "arguments"
    inner = bracket.parts[0]
    if inner.kind != "product":
        return "quotient" if inner.kind == "fraction" else "sum"
    first = inner.parts[0]
    if isinstance(first, Token):
        return "sum"  # The sign needs the bracket.
    if len(inner.parts) == 1 and first.kind in ("name", "number"):
        return "atom"
    divides = any(part.kind in ("DIVIDE", "fraction") for part in inner.parts)
    return "quotient" if divides else "product"


class Brackets:
    def __init__(self, passage: Passage, scope: Scope, value_of: Callable[[Node], sp.Expr]) -> None:
        self._passage, self._scope, self._value_of = passage, scope, value_of

    def may_call(self, left: Node, right: Node) -> bool:
        """Braces are a macro's argument only where the name means nothing without one."""
        name, opening, scope = left.unraised.name, right.unraised.opening, self._scope
        if opening == "{" and name in scope.applied and name not in scope.bare:
            return self._passage.is_latex and not scope.stands_alone(scope.applied[name])
        return opening in ("(", "[")

    def call(self, left: Node, right: Node) -> sp.Expr | None:
        """The value of the name at these arguments, or None for a product. Both may be raised."""
        name, bracket, scope = left.unraised.name, right.unraised, self._scope
        if name in scope.functions and self._is_argument(left, right):
            call = sp.Function(scope.bare[name].symbol.name)(*self._arguments(bracket))
            return scope.bare[name].value(call)
        if name in scope.applied and self._takes(left, right, scope.applied[name]):
            return self._applied(left, bracket, scope.applied[name])
        if (slope := self._primed(left, bracket)) is not None:
            return slope
        if self._is_mathematica_product(bracket) or name in scope.applied:
            return None
        if scope.role(name) is Role.DEFINITION and content(bracket) in ("atom", "arguments"):
            arguments = self._arguments(bracket)
            if all(map(scope.is_variable, arguments)):
                scope.cited.setdefault(scope.bare[name].symbol, set()).update(arguments)
                return scope.bare[name].value()
        self._judge_product(left, right)
        return None

    def _is_argument(self, left: Node, right: Node) -> bool:
        """For a function in a claim."""
        name, bracket = left.unraised.name, right.unraised
        kind = content(bracket)
        if kind in ("atom", "arguments"):
            return True
        if not self._touches(left, right) or (self._passage.is_latex and bracket.opening == "["):
            return False
        if self._passage.is_latex and kind != "product" and self._scope.functions[name]:
            if self._scope.role(name) is Role.DEFINITION:
                return False
            self._passage.refuse(
                bracket.start,
                f"This could be the argument of {name} or a factor. For a factor, write *.",
            )
        return True

    def _arguments(self, bracket: Node) -> list[sp.Expr]:
        return [self._value_of(part) for part in bracket.parts]

    def _is_mathematica_product(self, bracket: Node) -> bool:
        passage = self._passage
        return passage.is_mathematica and bracket.opening == "(" and len(bracket.parts) == 1

    def _takes(self, left: Node, right: Node, declared: Declared) -> bool:
        """A definition in the fields or T can stand alone, and so before a factor in brackets."""
        bracket, scope = right.unraised, self._scope
        name, kind = left.unraised.name, content(bracket)
        if kind in ("atom", "arguments") or not (
            scope.stands_alone(declared) or name in scope.bare
        ):
            return True
        if self._is_mathematica_product(bracket) or (
            self._passage.is_latex and bracket.opening == "["
        ):
            return False
        if len(declared.arguments) > 1:
            return False
        touches = self._touches(left, right)
        if touches and not self._passage.is_latex:
            return True
        if kind == "product" and right.kind != "power":
            return True
        if not self._arguments(bracket)[0].atoms(sp.log):
            head, inside = self._quoted(left), self._quoted(bracket)
            self._passage.doubt(
                bracket.start,
                f"This is read as the product {head} * {inside}; write * to confirm. If the "
                f"bracket "
                "is the argument, give that a name.",
            )
        return False

    def _applied(self, left: Node, bracket: Node, declared: Declared) -> sp.Expr:
        scope, arguments, expected = self._scope, self._arguments(bracket), declared.arguments
        T = sp.Symbol("T")
        fits = len(arguments) == len(expected)
        if scope.stands_alone(declared) and all(map(scope.is_variable, arguments)):
            # V(T, phi) and V(phi) both cite V(phi, T).
            in_place = fits and all(
                (a == T) == (b == T) for a, b in zip(arguments, expected, strict=True)
            )
            if tuple(arguments) == expected or (not in_place and {*arguments} & {*expected}):
                return declared.value()
        if not fits:
            self._passage.refuse(
                left.start,
                f"{left.unraised.name} takes {len(expected)} argument(s), "
                f"{', '.join(map(str, expected))}, and not {len(arguments)}.",
            )
        return declared.value(sp.Function(declared.symbol.name)(*arguments))

    def _primed(self, left: Node, bracket: Node) -> sp.Expr | None:
        """V''(phi), for a definition V of one argument."""
        name = left.unraised.name
        stem = re.sub("(_prime)+$", "", name)
        declared = self._scope.applied.get(stem)
        if name in self._scope or declared is None or len(declared.arguments) != 1:
            return None
        if len(bracket.parts) != 1 or content(bracket) == "sum":
            return None
        order, (argument,) = name[len(stem) :].count("prime"), self._arguments(bracket)
        if declared.is_squared:
            return None
        return Slope(sp.Function(declared.symbol.name)(argument), order)

    def _touches(self, left: Node, right: Node) -> bool:
        gap = self._passage.text[left.end : right.start]
        return "\\!" in gap or not re.sub(r"\\(left|[bB]igg?l?)", "", gap)

    def _quoted(self, node: Node) -> str:
        return self._passage.quoted(node.start, node.end)

    def _judge_product(self, left: Node, right: Node) -> None:
        """Refuse a bracket that looks like an argument, and warn of one that could be."""
        passage, bracket = self._passage, right.unraised
        name, kind = left.unraised.name, content(bracket)
        if name == "T" and kind != "arguments":
            return
        is_declared, touches = name in self._scope, self._touches(left, right)
        stem = name.split("_")[0].rstrip("0123456789")
        is_letter = len(stem) == 1 or stem in GREEK or stem == "CapitalPi"
        is_call = kind == "arguments" or (kind == "atom" and (touches or passage.is_latex))
        if self._scope.in_claim and not is_call:
            return  # The verdict says which names were constants.
        if touches and not is_declared:
            is_plain = not passage.is_latex and bool(
                re.fullmatch(r"\w+", self._quoted(left), re.ASCII)
            )
            is_call |= is_plain or not is_letter
        if touches and bracket.opening == "[" and not passage.is_latex:
            is_call |= passage.is_mathematica or not is_declared
        head = self._quoted(left)
        if is_call:
            hint = names.suggestion(name, FUNCTIONS) if len(name) > 2 and not is_declared else ""
            what = {
                None: "is not a known function",
                Role.DEFINITION: "is defined without arguments",
            }.get(self._scope.role(name), "is a constant here")
            passage.refuse(
                left.start,
                f"{head} {what}.{hint} For a product write {head} * (...). If the bracket is its "
                f"argument, define {head}(...) under definitions, or leave the bracket out.",
            )
        is_needless = kind == "atom" or (kind == "product" and right.kind != "power")
        is_doubtful = (
            not is_declared
            and bracket.opening == "("
            and (stem in _FUNCTION_LETTERS if touches else not is_letter and passage.is_latex)
        )
        is_doubtful |= touches and not is_declared and kind == "quotient" and right.kind != "power"
        if (
            touches
            and kind == "sum"
            and right.kind != "power"
            and self._scope.role(name) is Role.DEFINITION
        ):
            # As in m^2(phi + v).
            terms = sp.Add.make_args(self._value_of(bracket))
            is_doubtful |= any(self._scope.is_variable(term) and term.name != "T" for term in terms)
        if (is_needless and bracket.opening == "(") or is_doubtful:
            passage.doubt(
                bracket.start,
                f"This is read as the product {head} * {self._quoted(bracket)}; write * to "
                f"confirm. "
                f"If the bracket is an argument, define {head}(...) under definitions.",
            )
