"""Two factors side by side: refused if they have two readings, warned of if one is likelier."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .brackets import content
from .passage import Passage
from .tokens import Node, Token


def judge(passage: Passage, parts: Sequence[Node | Token], is_subtracted: bool) -> None:
    """`parts` are the factors and signs of one product."""
    before: list[Node] = []
    operator, divided = None, False
    for part in parts:
        if isinstance(part, Token):
            operator = part if part.kind in ("TIMES", "DIVIDE") else operator
            continue
        if before and operator:
            _judge_operator(passage, before[-1], operator, part)
        elif before:
            _judge_contact(passage, before, part, divided)
        if len(parts) > 1 or is_subtracted or part.kind == "power":
            _judge_braces(passage, part.unraised, is_first=not before)
        divided = operator is not None and operator.kind == "DIVIDE"
        before, operator = [*before[-1:], part], None


def _judge_operator(passage: Passage, left: Node, operator: Token, right: Node) -> None:
    if left.kind == "open call" and operator.kind == "DIVIDE":
        passage.refuse(right.start, "This could be inside the function or outside. Add brackets.")
    if operator.kind == "DIVIDE":
        _judge_unseen_argument(passage, left, right)
    written = passage.text[max(left.end - 2, 0) : right.end]
    if (
        right.kind == "number"
        and written in ("^1/2", "^3/2", "^1/3", "^1/4")
        and not passage.is_latex
    ):
        passage.doubt(operator.start, f"This divides the power. For a root write ^({written[1:]}).")


def _judge_contact(passage: Passage, before: list[Node], right: Node, divided: bool) -> None:
    text, left = passage.text, before[-1]
    gap = text[left.end : right.start]
    is_set_off = right.head or right.kind == "derivative" or re.search(r"\\[,;: ]|quad|~", gap)
    if left.head and not gap and re.fullmatch(r"\{[0-9]+\}", text[left.base.start : left.base.end]):
        _judge_unseen_argument(passage, left, right)
    if left.kind == "open call" and not is_set_off:
        passage.refuse(right.start, "This could be inside the function or outside. Add brackets.")
    if left.kind == "number" and text[left.start].isdigit() and text[right.start] in "0123456789.":
        passage.refuse(right.start, "Two numbers follow each other. Join them or put * between.")
    if divided:
        touching = not re.sub(r"\\(left|[bB]igg?l?)", "", gap)
        _judge_denominator(passage, before[0], left, right, touching)
    if ("\\\\" if passage.is_latex else "\n") in gap:
        passage.doubt(right.start, "This line has no sign before it, so it is read as a factor.")


def _judge_denominator(
    passage: Passage, above: Node, below: Node, right: Node, touching: bool
) -> None:
    a, b, c = (passage.quoted(node.start, node.end) for node in (above, below, right))
    under, beside = f"{a}/({b}*{c})", f"{a}*{c}/{b}"
    if below.kind == "group" and not (touching and right.kind == "group"):
        return
    if touching:
        passage.refuse(right.start, f"This could be {under} or {beside}. Write one of them.")
    if passage.is_mathematica:
        return
    is_constant = right.value is not None and (right.value.is_number or str(right.value) == "T")
    if is_constant or below.kind != "number":
        passage.doubt(right.start, f"This is read as {beside}. If you meant {under}, write that.")


def _judge_unseen_argument(passage: Passage, call: Node, right: Node) -> None:
    if passage.is_latex and call.head and call.base.opening == "{":
        inside = passage.text[call.base.start + 1 : call.base.end].lstrip()
        if not inside.startswith(("(", "[", "\\left", "\\frac", "\\big", "\\Big")):
            passage.doubt(
                right.start, "This is read as outside the function. Add brackets to confirm."
            )


def _judge_braces(passage: Passage, group: Node, is_first: bool) -> None:
    """TeX prints no braces, so around a sum they may not mean what the reader sees."""
    if not (passage.is_latex and group.opening == "{" and group.kind == "group"):
        return
    while len(inner := group.parts[0].parts) == 1 and inner[0].opening == "{":
        group = inner[0]
    if content(group) == "sum":
        if not is_first and passage.text[group.parts[0].start] in "+-":
            passage.refuse(
                group.start, "This could be a factor or a further term. Drop the braces."
            )
        passage.doubt(
            group.start, "These braces print nothing, but are read as brackets. Write ()."
        )
