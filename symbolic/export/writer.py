"""What the three languages share: safe names, and expressions with calls in them."""

from __future__ import annotations

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from importlib.resources import files
from typing import Any, ClassVar

import sympy as sp

from ...numeric.errors import InputError
from ..language.functions import ThermalFunction
from .routines import Call, Helper, Routine

_NOTES = (
    "A function of T gives NaN or nonsense where its phase does not exist.",
    "A minimum that has no closed form is an argument: pass a zero of the gradient of F.",
)


class Writer(ABC):
    """`functions` spells SymPy's, and the helpers, as templates of their arguments."""

    title: ClassVar[str]
    prelude: ClassVar[str]
    reserved: ClassVar[Collection[str]]
    functions: ClassVar[Mapping[str, str]]
    parameter_prefix: ClassVar[str]

    def __init__(self, parameters: Mapping[sp.Symbol, float | None]) -> None:
        self.parameters = parameters
        self._names: dict[sp.Symbol, str] = {}
        self._used: set[str] = set()
        self._taken: set[str] = set()
        for name in parameters:
            self.name(name)
        if self.parameter_prefix:
            self._taken.clear()

    @abstractmethod
    def routine(self, routine: Routine) -> str: ...

    @abstractmethod
    def whole(self, notes: Sequence[str], helpers: str, routines: Sequence[str]) -> str: ...

    @abstractmethod
    def call(self, name: str, arguments: Sequence[str]) -> str: ...

    @abstractmethod
    def power(self, base: str, exponent: sp.Expr) -> str: ...

    def spelled(self, name: str) -> str:
        return name

    def is_reserved(self, name: str) -> bool:
        return name in self.reserved

    def number(self, value: float) -> str:
        return repr(value)

    def name(self, symbol: sp.Symbol) -> str:
        if symbol not in self._names:
            wanted = self.spelled(re.sub(r"[^A-Za-z0-9_]", _transliterated, symbol.name).strip("_"))
            while wanted in self._taken or self.is_reserved(wanted):
                wanted = self.spelled(wanted + "_v")
            self._names[symbol] = wanted
            self._taken.add(wanted)
        return self._names[symbol]

    def text(self, title: str, routines: Sequence[Routine]) -> str:
        for routine in routines:
            self.name(routine.name)
        written = list(map(self.routine, routines))
        source = files(__package__).joinpath(self.prelude).read_text("utf-8")
        blocks = re.findall(r"^== (.*)\n((?:(?!== ).*\n)*)", source, re.MULTILINE)
        helpers = "".join(body for names, body in blocks if self._used & {*names.split()})
        heading = " ".join(re.sub(r"[^A-Za-z0-9,.:+-]", " ", title).split())[:90]
        return self.whole([f"{heading}: exported by pseudotrace.", *_NOTES], helpers, written)

    def expression(self, node: sp.Expr) -> str:
        if node.is_Symbol:
            return (self.parameter_prefix if node in self.parameters else "") + self.name(node)
        if node.is_Integer and abs(node) < 2**53:
            return str(node)
        if node is sp.pi:
            return self._function("pi")
        if node.is_Add:
            terms = " + ".join(map(self.expression, node.args))
            return terms.replace("+ -", "- ")
        if node.is_Mul or node.is_Rational or (node.is_Pow and node.exp.is_negative):
            return self._product(node)
        if node.is_Pow:
            if node.exp == sp.S.Half:
                return self._function("sqrt", node.base)
            return self.power(self.operand(node.base), node.exp)
        if node.is_number and node.is_extended_real:
            return self.number(float(node))
        return self._applied(node)

    def operand(self, node: sp.Expr) -> str:
        text = self.expression(node)
        is_plain = node.is_Symbol or node.is_Function or node is sp.pi or text.isdigit()
        return text if is_plain else f"({text})"

    def _product(self, node: sp.Expr) -> str:
        number, factors = node.as_coeff_mul()
        above, below = list[str](), list[str]()
        for factor in factors:
            is_below = factor.is_Pow and factor.exp.is_negative
            part = factor.base**-factor.exp if is_below else factor
            (below if is_below else above).append(
                self.expression(part) if part.is_Pow else self.operand(part)
            )
        if max(abs(number.p), number.q) >= 2**31:
            above.insert(0, self.number(abs(float(number))))
        else:
            above[:0] = (
                [self.whole_number(abs(number.p))] if abs(number.p) != 1 or not above else []
            )
            below[:0] = [self.whole_number(number.q)] if number.q != 1 else []
        text = "-" * bool(number < 0) + "*".join(above)
        if not below:
            return text
        return f"{text}/{below[0]}" if len(below) == 1 else f"{text}/({'*'.join(below)})"

    def whole_number(self, value: int) -> str:
        return str(value)

    def _applied(self, node: sp.Expr) -> str:
        if isinstance(node, Call):
            return self.call(self.name(node.args[0]), [*map(self.expression, node.args[1:])])
        if isinstance(node, Helper):
            return self._function(node.args[0].name[1:], *node.args[1:])
        if isinstance(node, ThermalFunction):
            return self._function(type(node).__name__, node.args[0], sp.Integer(node.order))
        if isinstance(node, sp.Max | sp.Min) and len(node.args) > 2:
            return self._applied(node.func(node.args[0], node.func(*node.args[1:]), evaluate=False))
        return self._function(type(node).__name__, *node.args)

    def _function(self, name: str, *arguments: sp.Expr) -> str:
        if name not in self.functions:
            raise InputError(
                f"The export to {self.title} has no {name}. Choose another language, or write that "
                "term as a series."
            )
        self._used.add(name)
        parts: list[Any] = list(map(self.expression, arguments))
        indices = {"eigenvalue": 1, "turned": 2}.get(name, 0)
        size = round(((len(parts) - indices) / max(indices, 1)) ** 0.5)
        return self.functions[name].format(*parts, rest=", ".join(parts[indices:]), size=size)


def _transliterated(match: re.Match[str]) -> str:
    return "_" + unicodedata.name(match[0], "x").split()[-1].lower().replace("-", "_")
