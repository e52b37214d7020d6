"""What a model declares, which decides how its formulas are read."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import NamedTuple

import sympy as sp

from ...numeric.errors import InputError
from . import names
from .keys import Key
from .passage import is_latex, is_mathematica
from .typed_order import TypedOrder

_MAY_MARK = re.compile(r"\\(?:var|math|cal|b[fmo]|rm|text|langle)|⟨|Curly|\^\s*[{\\*]")


class Role(Enum):
    VARIABLE = auto()
    PARAMETER = auto()
    DEFINITION = auto()


class Declared(NamedTuple):
    """`symbol` stands for the name or, if it `is_squared`, for its square.

    It `is_raised` if it was declared with a label in the place of an exponent, as m^T.
    """

    role: Role
    symbol: sp.Symbol
    is_squared: bool = False
    arguments: tuple[sp.Symbol, ...] = ()
    is_raised: bool = False

    def value(self, of: sp.Expr | None = None) -> sp.Expr:
        """What the name means, given what its symbol does."""
        meant = self.symbol if of is None else of
        return sp.sqrt(meant) if self.is_squared else meant


@dataclass
class Scope:
    """`bare` holds the names that stand alone, and `applied` those declared with arguments.

    `aliases` maps the LaTeX that we print for a name to that name. `unmarked` holds the names that
    occur with no font or label. `cited` collects the definitions that were written with variables
    in brackets, to be checked once all are read. In a claim, `functions` says of each name that
    takes arguments whether it also stands alone, and `divisors` collects what is divided by.
    `second_readings` says of some names what else they could mean.
    """

    bare: dict[str, Declared] = field(default_factory=dict)
    applied: dict[str, Declared] = field(default_factory=dict)
    aliases: Mapping[str, str] = field(default_factory=dict)
    unmarked: frozenset[str] = frozenset()
    has_latex: bool = False
    has_mathematica: bool = False
    in_claim: bool = False
    cited: dict[sp.Symbol, set[sp.Symbol]] = field(default_factory=dict)

    functions: Mapping[str, bool] = field(default_factory=dict)
    divisors: list[sp.Expr] = field(default_factory=list)
    second_readings: Mapping[str, str] = field(default_factory=dict)
    typed: TypedOrder = field(default_factory=TypedOrder)

    def __post_init__(self) -> None:
        self.bare.setdefault("T", Declared(Role.VARIABLE, sp.Symbol("T")))

    def __contains__(self, name: object) -> bool:
        return name in self.bare or name in self.applied

    def declare(self, roles: Iterable[tuple[Key, Role]]) -> list[Declared]:
        """Add the keys. Those that differ only in a font keep it in their names."""
        pairs = list(roles)
        spellings = Counter(name for name, _ in {(key.name, key.marked) for key, _ in pairs})
        pairs = [
            (key._replace(name=key.marked) if key.marked and spellings[key.name] > 1 else key, role)
            for key, role in pairs
        ]
        plain = {key.symbol for key, _ in pairs if not key.arguments}
        return [self._add(key, role, plain) for key, role in pairs]

    def _add(self, key: Key, role: Role, plain: set[sp.Symbol]) -> Declared:
        symbol, arguments = key.symbol, tuple(map(sp.Symbol, key.arguments or ()))
        if arguments and symbol in plain:
            symbol = sp.Symbol("_".join([symbol.name, "of", *map(str, arguments)]))
        declared = Declared(role, symbol, key.is_squared, arguments, "_up_" in (key.marked or ""))
        table = self.applied if arguments else self.bare
        earlier = table.setdefault(key.name, declared)
        if earlier.is_squared != key.is_squared:
            raise InputError(f"Both {key.name} and its square are declared. Keep one of the two.")
        if key.is_squared:
            table.setdefault(symbol.name, declared._replace(is_squared=False))
        return declared

    def within(self, arguments: Iterable[sp.Symbol]) -> Scope:
        """For the right side of a definition."""
        own = {each.name: Declared(Role.PARAMETER, each) for each in arguments}
        own = {name: each for name, each in own.items() if not self.is_variable(each.symbol)}
        for name in [name for name in own if name.endswith("_sq")]:
            own[name.removesuffix("_sq")] = own[name]._replace(is_squared=True)
        applied = {name: each for name, each in self.applied.items() if name not in own}
        return replace(self, bare={**self.bare, **own}, applied=applied)

    def having_seen(self, texts: Iterable[str]) -> Scope:
        """With the spellings of all the formulas that belong together."""
        texts = list(texts)
        marks = any(_MAY_MARK.search(text) for text in texts)
        return replace(
            self,
            unmarked=frozenset(n for text in texts for n in _unmarked(text))
            if marks
            else frozenset(),
            has_latex=any(map(is_latex, texts)),
            has_mathematica=any(map(is_mathematica, texts)),
        )

    def role(self, name: str) -> Role | None:
        return self.bare[name].role if name in self.bare else None

    def is_raised(self, name: str | None) -> bool:
        return any(table[name].is_raised for table in (self.bare, self.applied) if name in table)

    def is_variable(self, value: sp.Expr) -> bool:
        return bool(value.is_Symbol) and self.role(value.name) is Role.VARIABLE

    def stands_alone(self, declared: Declared) -> bool:
        """Whether a definition with arguments can be cited without them."""
        return all(map(self.is_variable, declared.arguments))


def _unmarked(text: str) -> Iterable[str]:
    at = 0
    while start := re.compile(r"[^\W\d]|[\\{⟨]").search(text, at):
        word = names.read(text, start.start())
        if word is None:
            at = re.compile(r"\\[A-Za-z]*|[\s\S]").match(text, start.start()).end()  # type: ignore[union-attr]
            continue
        labelled = names.label(text, word)
        if labelled and labelled.kind != "letters":
            word = labelled.word
        if word.marked is None:
            yield word.name
        at = word.end
