"""What a printed sum runs over."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from . import layout, names
from .limits import LONGEST_LIST
from .passage import Passage
from .scope import Scope

SUM = re.compile(r"\\sum(?![A-Za-z])|∑")
# Stands for the index while the names that carry it are collected.
ANY_SPECIES = "Ω0Ω"
_LIMIT = re.compile(rf"([_^])\s*({layout.BRACED}|\\[A-Za-z]+(?:{layout.BRACED})?|\S)")
_RANGE = re.compile(r"\s*([A-Za-z]|\\[A-Za-z]+)\s*(?:(?:=|\\in(?![A-Za-z])|∈)(.*))?", re.DOTALL)


class Limits(NamedTuple):
    """The texts under and over a sum or an integral, by their places, and where they end."""

    lower: tuple[int, int] | None
    upper: tuple[int, int] | None
    end: int


class Range(NamedTuple):
    """`labels` is None if the sum does not say what its index, the `letter`, runs over."""

    letter: str
    labels: list[str] | None


def limits_at(text: str, at: int) -> Limits:
    found: dict[str, tuple[int, int]] = {}
    while (match := _LIMIT.match(text, layout.skip(text, at))) and match[1] not in found:
        start, at = match.span(2)
        found[match[1]] = (start + 1, at - 1) if text[start] == "{" else (start, at)
    return Limits(found.get("_"), found.get("^"), at)


def range_of(passage: Passage, limits: Limits, scope: Scope) -> Range:
    assert limits.lower
    start, end = limits.lower
    match = _RANGE.fullmatch(passage.text[start:end])
    if match is None:
        passage.refuse(start, r"Say what the sum runs over, as in \sum_{i=W,Z} or \sum_{n=1}^{3}.")
    if match[2] is None:
        return Range(match[1], None)
    listed = re.sub(r"\\[{}]|\\left|\\right", "", match[2])
    if limits.upper:
        return Range(match[1], _counted(passage, listed, limits.upper))
    # In {\rm W,Z} the font covers the whole list.
    listed = re.sub(r"^\s*(?:\\[a-z]+\s*)?\{([^{}]*,[^{}]*)\}\s*$", r"\1", listed)
    labels = [names.suffix(each) for each in layout.split(r"(?<!\\),", listed)]
    is_group = len(labels) == 1 and not any(labels[0] in name.split("_") for name in scope.bare)
    if not all(labels) or {"dots", "ldots", "cdots"} & set(labels) or is_group:
        passage.refuse(start, r"List each species of this sum, as in \sum_{i=W,Z,t}.")
    if len(set(labels)) < len(labels):
        passage.refuse(start, "This sum lists a species twice. Give it a weight instead.")
    return Range(match[1], labels)


def _counted(passage: Passage, first: str, upper: tuple[int, int]) -> list[str]:
    ends = [each.replace(" ", "") for each in (first, passage.text[slice(*upper)])]
    if not all(re.fullmatch(r"[+-]?[0-9]{1,6}", each) for each in ends):
        passage.refuse(upper[0], "A sum needs whole numbers at both ends. Say where it stops.")
    low, high = map(int, ends)
    if not 0 <= high - low < LONGEST_LIST:
        passage.refuse(upper[0], f"A sum has from 1 to {LONGEST_LIST} terms. Check its ends.")
    return list(map(str, range(low, high + 1)))


def declared_species(indexed: Iterable[str], scope: Scope) -> list[str]:
    """The labels for which every one of the names with ANY_SPECIES in it is declared."""
    known = [*scope.bare, *scope.applied]
    common: list[str] | None = None
    for name in indexed:
        pattern = re.escape(name).replace(names.suffix(ANY_SPECIES), r"([^\W_]+)")
        found = [match[1] for each in known if (match := re.fullmatch(pattern, each))]
        common = [label for label in (found if common is None else common) if label in found]
    return list(dict.fromkeys(common or ()))
