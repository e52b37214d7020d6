"""What the lexer hands to the grammar, and what the grammar builds from it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy as sp

# The d of a derivative or an integral, until its place in the formula says what it does.
DIFFERENTIAL = sp.Symbol("∂")
# Brackets that the lexer supplies: around a term, and around the entries of a list.
TERM, LIST = "term", "list"
# Marks a derivative whose variable is a subscript.
SUBSCRIPT = "subscript"


class Token(NamedTuple):
    kind: str
    value: Any
    start: int
    end: int


class Node(NamedTuple):
    """A parsed stretch of the text. `kind` says how it was written.

    A power keeps its `base` and its `exponent`, a call its `base` as the argument and its `head`,
    and a bracket its `opening` and the `parts` that commas separate in it. A product keeps its
    factors and signs as `parts`.
    """

    value: Any
    start: int
    end: int
    kind: str = "other"
    name: str = ""
    opening: str = ""
    parts: Sequence[Any] = ()
    base: Any = None
    exponent: sp.Expr = sp.S.One
    head: Token | None = None

    @property
    def unraised(self) -> Node:
        return self.base if self.kind == "power" else self
