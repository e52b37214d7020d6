"""Brackets that alternate from the inside out, and fit what they hold."""

from __future__ import annotations

import re
from dataclasses import dataclass

# Those that a line break may cut are written \Big[ and \Big], and get their size here.
_BRACKET = re.compile(r"(\\!)?(\\left[(\[]|\\Big\[)|\\right[)\]]|\\Big\]")
_IS_CALL = re.compile(r"(?:\\operatorname\{\w+\}|\\sum|\{)$")


@dataclass
class _Open:
    match: re.Match[str]
    depth: int = 0
    holds_round: bool = False


def alternated(latex: str) -> str:
    """Those of a function keep their shape, which tells a reader that they hold an argument."""
    waiting: list[_Open] = []
    changes: list[tuple[int, int, str]] = []
    for match in _BRACKET.finditer(latex):
        if match[2]:
            waiting.append(_Open(match))
            continue
        if not waiting:
            continue
        opened = waiting.pop()
        start, end = opened.match.span(2)
        is_call = opened.match[1] or _IS_CALL.search(latex, max(start - 40, 0), start)
        is_round = latex[end - 1] == "(" if is_call else not opened.holds_round
        sizes = r"\left", r"\right"
        if "Big" in match[0]:
            size = r"\bigg" if r"\frac" in latex[end : match.start()] else r"\Big"
            sizes = size + "l", size + "r"
        shapes = "()" if is_round else "[]"
        changes += [(start, end, sizes[0] + shapes[0]), (*match.span(), sizes[1] + shapes[1])]
        if waiting and opened.depth >= waiting[-1].depth - 1:
            waiting[-1].depth, waiting[-1].holds_round = opened.depth + 1, is_round
    pieces, done = [], 0
    for start, end, text in sorted(changes):
        pieces += [latex[done:start], text]
        done = end
    return "".join([*pieces, latex[done:]])
