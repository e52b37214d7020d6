"""The signs that only a claim may hold: integrals, limits, infinite sums and points."""

from __future__ import annotations

import re

import sympy as sp

from . import layout, sums
from .analysis import INFINITY
from .differentials import measure
from .lexer import ENDS_OPERAND, Lexer
from .passage import Passage
from .scope import Scope
from .tokens import DIFFERENTIAL, SUBSCRIPT, TERM, Token

_INFINITY = re.compile(r"\\infty(?![A-Za-z])|∞|(?:oo|Infinity|(?:np|math)\.inf)\b")
_INTEGRAL = re.compile(r"\\int(?![A-Za-z])|∫")
_LIMIT = re.compile(r"\\lim(?![A-Za-z])")
_ARROW = re.compile(r"\\(?:to|rightarrow|longrightarrow)(?![A-Za-z])|→|->")
_SIDE = re.compile(r"(?:\^\s*\{?\s*([+-])\s*\}?|(?<=0)([+-]))\s*$")
_BAR = re.compile(r"(?:\||\\r?vert)(?=\s*_)")
_UNSEEN_BRACKET = re.compile(
    r"\\left\s*\.(?=(?:(?!\\left\s*\.).)*?\\right\s*(?:\||\\r?vert)\s*_)", re.DOTALL
)
_DOTS = re.compile(r"\\(d?)dot(?![A-Za-z])")
Span = tuple[int, int]


class ClaimLexer(Lexer):
    def __init__(
        self, passage: Passage, scope: Scope, start: int = 0, end: int | None = None
    ) -> None:
        super().__init__(passage, scope, start, end)
        self._unseen = [match.start() for match in _UNSEEN_BRACKET.finditer(self._text, start)]
        self._unseen_depths: list[int] = []
        # The start of each dx that an open integral waits for, with its end.
        self._measures: dict[int, int] = {}

    def _read(self) -> None:
        text, at = self._text, self._at
        if self._unseen and self._unseen[0] < at:
            del self._unseen[0]
            self._unseen_depths.append(len(self._open))
            self._open_bracket(TERM, at)
        elif at in self._measures:
            if self._previous.kind not in ENDS_OPERAND:
                self._takes_argument()
                self._emit("CONSTANT", sp.S.One, at)
            self._at = self._measures.pop(at)
        elif match := _INFINITY.match(text, at):
            self._takes_argument()
            self._emit("CONSTANT", INFINITY, match.end())
        elif match := _INTEGRAL.match(text, at):
            self._integral(sums.limits_at(text, match.end()))
        elif match := _LIMIT.match(text, at):
            self._limit(sums.limits_at(text, match.end()))
        elif (match := _BAR.match(text, at)) and not self._closes_bars():
            if self._unseen_depths[-1:] == [len(self._open) - 1]:
                self._unseen_depths.pop()
                self._close_term()
            self._point("|", sums.limits_at(text, match.end()))
        elif text[at] == "_" and self._previous.kind == "CLOSE":
            self._point(")", sums.limits_at(text, at))
        elif (
            at in self._differentials
            and (limits := sums.limits_at(text, self._differentials[at])).lower
        ):
            order = [("POWER", "^"), limits.upper] if limits.upper else []
            self._operator(limits.lower, order, limits.end)
        elif match := _DOTS.match(text, at):
            order = [("SUPERSCRIPT", sp.Integer(2))] if match[1] else []
            self._operator(("NAME", "t"), order, match.end())
        else:
            super()._read()

    def _braces_a_name(self) -> bool:
        inside = layout.skip(self._text, self._at + 1)
        return inside not in self._measures and super()._braces_a_name()

    def _ends_term(self, first: int) -> bool:
        return bool(_BAR.match(self._text, self._at)) or super()._ends_term(first)

    def _supply(self, *items: tuple[str, object] | Span) -> None:
        """Add tokens that were not typed, and those of other stretches of the text."""
        for first, second in items:
            if isinstance(first, str):
                self._emit(first, second, self._at)
            else:
                inner = ClaimLexer(self._passage, self._scope, first, second).tokens()  # type: ignore[arg-type]
                here = self._at
                self._tokens += [
                    Token("OPEN", TERM, first, first),
                    *inner,
                    Token("CLOSE", TERM, here, here),
                ]

    def _operator(self, variable: tuple[str, object] | Span, order: list, end: int) -> None:
        sign = ("CONSTANT", DIFFERENTIAL)
        self._supply(("FRACTION", SUBSCRIPT), ("OPEN", TERM), sign, *order, ("CLOSE", TERM))
        self._supply(("OPEN", TERM), sign, variable, *order)
        self._emit("CLOSE", TERM, end)

    def _point(self, kind: str, limits: sums.Limits) -> None:
        if not limits.lower or limits.upper:
            self._passage.refuse(self._at, "Give one point under this, as in |_{T = T_c}.")
        self._emit("POINT", kind, self._at)
        self._tokens += ClaimLexer(self._passage, self._scope, *limits.lower).tokens()
        self._emit("CLOSE", TERM, limits.end)

    def _integral(self, limits: sums.Limits) -> None:
        found = measure(self._text, limits.end, {*self._differentials, *self._measures})
        if not (found and limits.lower and limits.upper):
            self._passage.refuse(self._at, r"Write an integral with both ends, as \int_a^b f\,dx.")
        start = layout.skip(self._text, found.start())
        self._measures[start] = found.end()
        self._emit("FUNCTION", "integrate", limits.end)
        self._open_bracket(TERM, limits.end)
        depth, first = len(self._open), len(self._tokens)
        ends_here = False
        while start in self._measures and self._has_more():
            ends_here = len(self._open) == depth and len(self._tokens) > first
            self._read()
        if not ends_here:
            self._term(depth, first)
        comma = ("COMMA", ",")
        self._supply(comma, found.span("name"), comma, limits.lower, comma, limits.upper)
        self._close_term(self._at)

    def _limit(self, limits: sums.Limits) -> None:
        arrow = limits.lower and _ARROW.search(self._text, *limits.lower)
        if not (limits.lower and arrow):
            self._passage.refuse(self._at, r"Say where the limit is taken, as in \lim_{x \to 0}.")
        start, end = limits.lower
        side = _SIDE.search(self._text, arrow.end(), end)
        ends: list[tuple[str, object] | Span] = [
            (start, arrow.start()),
            (arrow.end(), side.start() if side else end),
        ]
        if side:
            ends.append(("CONSTANT", sp.S.One if "+" in side[0] else sp.S.NegativeOne))
        self._bound("limit", limits.end, ends)

    def _sum(self, limits: sums.Limits) -> None:
        equals = self._text.find("=", *limits.lower) if limits.lower else -1
        if not (
            limits.lower
            and limits.upper
            and equals > 0
            and _INFINITY.search(self._text, *limits.upper)
        ):
            super()._sum(limits)
            return
        start, end = limits.lower
        self._bound("summation", limits.end, [(start, equals), (equals + 1, end), limits.upper])

    def _bound(self, function: str, start: int, arguments: list) -> None:
        self._emit("FUNCTION", function, start)
        self._open_bracket(TERM, start)
        self._term(len(self._open), len(self._tokens))
        for argument in arguments:
            self._supply(("COMMA", ","), argument)
        self._close_term(self._at)
