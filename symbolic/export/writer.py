"""What the three languages share: safe names, and a file with the helpers that it needs."""

from __future__ import annotations

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from importlib.resources import files
from typing import ClassVar

import sympy as sp

from .printers import ExpressionPrinter
from .routines import Routine

_NOTES = (
    "A function of T gives NaN or nonsense where its phase does not exist.",
    "A minimum that has no closed form is an argument: pass a zero of the gradient of F.",
    "A helper that is used outside its range says so, and gives no number.",
)


class Writer(ABC):
    """`prelude` is a file of helpers. Each block starts with "== " and the names that need it."""

    printer_class: ClassVar[type[ExpressionPrinter]]
    prelude: ClassVar[str]
    reserved: ClassVar[Collection[str]]
    parameter_prefix: ClassVar[str]

    def __init__(self, parameters: Mapping[sp.Symbol, float | None]) -> None:
        self.parameters = parameters
        self._names: dict[sp.Symbol, str] = {}
        self.printer = self.printer_class(self._cited)
        self._taken: set[str] = set()
        for name in parameters:
            self.name(name)
        if self.parameter_prefix:
            self._taken.clear()

    @abstractmethod
    def routine(self, routine: Routine) -> str: ...

    @abstractmethod
    def whole(self, notes: Sequence[str], helpers: str, routines: Sequence[str]) -> str: ...

    def spelled(self, name: str) -> str:
        return name

    def is_reserved(self, name: str) -> bool:
        return name in self.reserved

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
        helpers = "".join(body for names, body in blocks if self.printer.used & {*names.split()})
        heading = " ".join(re.sub(r"[^A-Za-z0-9,.:+-]", " ", title).split())[:90]
        return self.whole([f"{heading}: exported by pseudotrace.", *_NOTES], helpers, written)

    def expression(self, node: sp.Expr) -> str:
        return self.printer.code(node)

    def _cited(self, symbol: sp.Symbol) -> str:
        return (self.parameter_prefix if symbol in self.parameters else "") + self.name(symbol)


def _transliterated(match: re.Match[str]) -> str:
    return "_" + unicodedata.name(match[0], "x").split()[-1].lower().replace("-", "_")
