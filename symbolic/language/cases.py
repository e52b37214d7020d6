"""Where the values and the conditions stand in the text of a formula that is given case by case."""

from __future__ import annotations

import re
from collections.abc import Container
from typing import NamedTuple

from . import layout
from .passage import Passage

Span = tuple[int, int]
_CALL = re.compile(r"(?:(?:np|numpy|sp|sympy)\.)?(where|Piecewise|If)(?=[(\[])")
_ENVIRONMENT = re.compile(
    r"\\begin\{[dr]?cases\*?\}|\\(?:\{|lbrace)\s*\\begin\{(?:array\}\s*\{[^{}]*\}|aligned\}|matrix\})"
)
_BEGIN_OR_END = re.compile(r"\\(begin|end)\{\w+\*?\}")
_UNSEEN_CLOSING = re.compile(r"\s*\\right\s*\.")
_TEXT = r"(?:\\(?:text(?:rm|it|normal)?|mathrm|mbox|hbox|rm)\s*)?"
_SPACE = r"(?:[\s~,:;.$]|\\[,;:! ]|\\q?quad)*"


def _word(words: str) -> str:
    """As plain text, or set upright in any of LaTeX's ways."""
    plain = rf"(?<![\w\\])(?:{words})(?!\w)"
    return rf"{_TEXT}\{{{_TEXT}{_SPACE}(?:{words}){_SPACE}\}}|{plain}"


_LEAD_IN = re.compile(rf"{_SPACE}(?:{_word('if|for|when|at')})?")
_OTHERWISE = re.compile(rf"{_SPACE}(?:{_word('otherwise|else|elsewhere|True')}){_SPACE}")
# As in \text{if $x < 1$}.
_SENTENCE = re.compile(rf"{_SPACE}{_TEXT}\{{([^{{}}$]*\$.*\$[^{{}}$]*)\}}{_SPACE}", re.DOTALL)
_OR = rf"\|\||(?<=\))\s*\|\s*(?=\()|\\(?:lor|vee)(?![A-Za-z])|{_word('or')}"
_AND = rf"&&?|\\(?:land|wedge)(?![A-Za-z])|{_word('and')}"


class Case(NamedTuple):
    """It applies if all comparisons of any one list hold. Without a `value` it is zero."""

    value: Span | None
    alternatives: list[list[Span]]


_ALWAYS: list[list[Span]] = [[]]


def cases_at(passage: Passage, at: int, declared: Container[str]) -> tuple[list[Case], int] | None:
    """The cases that start at `at`, and where they end."""
    text = passage.text
    if opening := _ENVIRONMENT.match(text, at):
        return _of_environment(passage, opening)
    call = _CALL.match(text, at)
    if call is None or call[1] in declared or (end := layout.closing(text, call.end())) is None:
        return None
    arguments = _pieces(",", text, (call.end() + 1, end))
    if call[1] != "Piecewise":
        if len(arguments) != 3:
            passage.refuse(at, f"{call[1]} takes a condition and two values. Give all three.")
        condition, value, otherwise = arguments
        return [_case(passage, value, condition), Case(otherwise, _ALWAYS)], end + 1
    if text[call.end()] == "(":
        return [_pair(passage, each) for each in arguments], end + 1
    # Mathematica lists the pairs in braces, and has zero as the default.
    pairs, default = _pieces(",", text, _inside(text, arguments[0])), [*arguments[1:], None]
    if len(default) > 2:
        passage.refuse(at, "Write this as Piecewise[{{a, x > 0}, ...}, default].")
    return [*(_pair(passage, each) for each in pairs), Case(default[0], _ALWAYS)], end + 1


def _of_environment(passage: Passage, opening: re.Match[str]) -> tuple[list[Case], int] | None:
    text, depth = passage.text, 1
    for closing in _BEGIN_OR_END.finditer(text, opening.end()):
        depth += 1 if closing[1] == "begin" else -1
        if depth == 0:
            break
    else:
        passage.refuse(opening.start(), r"These cases never end. Add \end{...}.")
    end = closing.end()
    if "cases" not in opening[0]:
        if not (unseen := _UNSEEN_CLOSING.match(text, end)):
            return None  # With both braces it is a bracket around a long formula.
        end = unseen.end()
    cases = []
    for row in _pieces(layout.LINE_BREAK, text, (opening.end(), closing.start())):
        cells = [cell for cell in _pieces("&", text, row) if not _is_filler(text, cell)]
        if len(cells) == 2:
            cases.append(_case(passage, *cells))
        elif cells:
            passage.refuse(cells[0][0], "Write each case as its value, then &, then its condition.")
    if not cases:
        passage.refuse(opening.start(), "There are no cases here. Write them, or leave this out.")
    return cases, end


def _is_filler(text: str, cell: Span) -> bool:
    lead_in = _LEAD_IN.match(text, *cell)
    return layout.skip(text[: cell[1]], lead_in.end() if lead_in else cell[0]) == cell[1]


def _pair(passage: Passage, span: Span) -> Case:
    parts = _pieces(",", passage.text, _inside(passage.text, span))
    if len(parts) != 2:
        passage.refuse(span[0], "Write each case as a pair in brackets: (value, condition).")
    return _case(passage, *parts)


def _case(passage: Passage, value: Span, condition: Span) -> Case:
    text = passage.text
    if _OTHERWISE.fullmatch(text, *condition):
        return Case(value, _ALWAYS)
    if sentence := _SENTENCE.fullmatch(text, *condition):
        condition = sentence.span(1)
    lead_in = _LEAD_IN.match(text, *condition)
    whole = _inside(text, (lead_in.end() if lead_in else condition[0], condition[1]))
    listed = _pieces(r"(?<!\\),", text, whole)
    if len(listed) > 1 and not _is_filler(text, listed[1]):
        passage.refuse(listed[0][1], "This comma could mean 'and' or 'or'. Write the word.")
    alternatives = [_pieces(_AND, text, _inside(text, each)) for each in _pieces(_OR, text, whole)]
    return Case(value, [[_inside(text, each) for each in parts] for parts in alternatives])


def _pieces(separator: str, text: str, span: Span) -> list[Span]:
    """The stretches between the separators that no bracket encloses."""
    start, end = span
    cuts = [each.span() for each in layout.outside_brackets(separator, text[start:end])]
    edges = [0, *(edge for cut in cuts for edge in cut), end - start]
    return [(start + a, start + b) for a, b in zip(edges[::2], edges[1::2], strict=True)]


def _inside(text: str, span: Span) -> Span:
    """Without the brackets around the whole stretch, if it has any."""
    start, end = span
    piece = text[start:end]
    first, last = end - len(piece.lstrip()), start + len(piece.rstrip(" \n\r\t,.")) - 1
    is_enclosed = text.startswith(("(", "{"), first) and layout.closing(text, first) == last
    return (first + 1, last) if is_enclosed else span
