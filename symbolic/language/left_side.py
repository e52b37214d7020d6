"""The left side that a printed formula comes with."""

from __future__ import annotations

import re
from typing import NamedTuple

from . import keys, layout
from .lexer import RELATION
from .passage import Passage

_EQUALS = ("=", "==", ":=", "≡", "≈", "≃", r"\equiv", r"\approx", r"\simeq")
_PRELUDE = re.compile(rf"(?:{layout.ARRAY.pattern}|return\s)?")
_FRACTION = re.compile(r"\\[dt]?frac\s*\{")
_ANNOTATION = re.compile(r":[\w\s.|]+")


class LeftSide(NamedTuple):
    """The formula starts at `end`. In U/T^4 = ..., `divisor` is the place of T^4."""

    name: str | None
    divisor: tuple[int, int] | None
    end: int
    is_squared: bool = False


def left_side(passage: Passage) -> LeftSide:
    text = passage.text
    start = layout.skip(text, layout.skip(text, layout.skip(text, 0), _PRELUDE))
    relations = list(layout.outside_brackets(RELATION, text))
    if not relations:
        return LeftSide(None, None, start if text[:start].strip().endswith("return") else 0)
    sign = relations[0]
    if len(relations) > 1:
        passage.refuse(relations[1].start(), "This is a second equation. Keep one right side.")
    if sign[0] not in _EQUALS:
        passage.refuse(sign.start(), "A formula has no relation. Give only its right side.")
    left = text[: sign.start()]
    fraction = _FRACTION.match(left, start)
    word = keys.head(left, layout.skip(left, fraction.end()) if fraction else start)
    at, divisor = -1, None
    if word:
        listed = keys.arguments_at(left, word.end)
        at = layout.skip(left, layout.skip(left, listed[1] if listed else word.end), _ANNOTATION)
        below = re.compile(rf"\}}\s*({layout.BRACED})" if fraction else r"/(.+)").match(left, at)
        if below:
            divisor, at = below.span(1), layout.skip(left, below.end())
    if word is None or at != len(left):
        passage.refuse(start, "A left side is one name, as in V(phi, T) = ... Solve for that.")
    return LeftSide(word.name, divisor, sign.end(), word.power == 2)
