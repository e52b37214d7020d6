"""Formulas to SymPy. The text is read by a grammar and never run."""

from __future__ import annotations

import itertools
import math
import re
import warnings
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from numbers import Rational, Real
from typing import Any, NamedTuple

import lark
import sympy as sp

from ...numeric.errors import InputError, PseudotraceWarning
from . import functions, names
from .lexer import Lexer, Token, pointing, refuse
from .limits import DEEPEST_TREE, build, substitute
from .vocabulary import FUNCTIONS, SYMPY_FUNCTIONS

_RELATIONS = {
    "=": "==", "≤": "<=", "≥": ">=", "≠": "!=", r"\le": "<=", r"\leq": "<=", r"\ge": ">=",
    r"\geq": ">=", r"\ne": "!=", r"\neq": "!=", r"\lt": "<", r"\gt": ">",
}  # fmt: skip
_DECIMAL_COMMA = "A comma only separates a function's arguments. Write decimals with a point: 1.5."


class Relation(NamedTuple):
    """`sign` is one of ==, !=, <, <=, > and >=. SymPy's own would decide some at once."""

    left: sp.Expr
    sign: str
    right: sp.Expr


class _Node(NamedTuple):
    """A parsed stretch of the text. `kind` says how it was written."""

    value: Any
    start: int
    end: int
    kind: str = "other"


def parse(formula: Any) -> sp.Expr:
    """A formula as a SymPy expression whose symbols carry no assumptions.

    Takes text in plain, Python, Unicode, Mathematica or LaTeX spelling, a number, or SymPy.
    """
    if not isinstance(formula, str):
        return _adopted(formula)
    return _Reader(formula, in_claim=False).read()[0].value


def parse_relations(claim: Any) -> list[Relation]:
    """An equation, an inequality, or a chain of them."""
    if isinstance(claim, sp.Rel):
        return [Relation(_adopted(claim.lhs), claim.rel_op, _adopted(claim.rhs))]
    if not isinstance(claim, str):
        raise InputError(f"{claim!r} is not a relation. Write one as text, such as 'x^2 >= 0'.")
    parts = _Reader(claim, in_claim=True).read()
    if len(parts) == 1:
        refuse(claim, len(claim.rstrip()), "This states nothing. Add ==, <, <=, >, >= or !=.")
    return [
        Relation(left.value, _RELATIONS.get(sign.value, sign.value), right.value)
        for left, sign, right in zip(parts[::2], parts[1::2], parts[2::2], strict=False)
    ]


def _adopted(formula: Any) -> sp.Expr:
    if isinstance(formula, sp.Expr):
        return _adopted_expression(formula.doit() if formula.has(sp.Derivative) else formula)
    if isinstance(formula, bool) or not isinstance(formula, Real):
        raise InputError(f"{formula!r:.60} is not a formula. Give text, a number or SymPy.")
    if isinstance(formula, Rational):
        return sp.Rational(int(formula.numerator), int(formula.denominator))
    if not math.isfinite(formula):
        raise InputError(f"{formula} is not a finite number. Give one that is.")
    # The shortest decimal that gives this float is the one that was typed.
    return sp.Rational(repr(float(formula)))


def _adopted_expression(formula: sp.Expr) -> sp.Expr:
    plain: dict[sp.Expr, sp.Expr] = {}
    formula = formula.replace(sp.re, functions.re)
    for node in sp.preorder_traversal(formula):
        if node.is_Symbol:
            plain[node] = names.symbol(node)
        elif node.is_Float:
            plain[node] = _adopted(float(node)) if node._prec <= 53 else sp.Rational(str(node))
        elif not (node.is_finite if node.is_Atom else _is_supported(node)):
            raise InputError(
                f"{str(node)[:60]} is not supported in a formula. See the function list."
            )
    return substitute(formula, plain)


def _is_supported(node: sp.Basic) -> bool:
    return node.is_Add or node.is_Mul or node.is_Pow or isinstance(node, SYMPY_FUNCTIONS)


class _Tokens(lark.lexer.Lexer):
    def __init__(self, configuration: Any) -> None:
        pass

    def lex(self, text: str) -> Iterator[lark.Token]:  # type: ignore[override]
        for token in Lexer(text):
            yield lark.Token(token.kind, token, token.start)


@cache
def _grammar() -> lark.Lark:
    source = files(__package__).joinpath("formula.lark").read_text(encoding="utf-8")
    return lark.Lark(source, start="claim", parser="lalr", lexer=_Tokens)


class _Reader:
    """Builds the expression from the parse tree, with one method for each rule."""

    def __init__(self, text: str, in_claim: bool) -> None:
        self._text, self._in_claim, self._warned = text, in_claim, set[str]()

    def read(self) -> list[Any]:
        text = self._text
        if escape := re.search("[\a\b\f\v]|\r(?!\n)[a-z]|\t(?:imes|heta|au|frac|ext|ilde)", text):
            message = "A backslash was read as an escape. Use single quotes in TOML, r'' in Python."
            refuse(text, escape.start(), message)
        try:
            tree = _grammar().parse(text)
        except lark.UnexpectedToken as error:
            if error.token.type != "$END":
                self._refuse_token(error.token.value)
            if not error.token.start_pos and not any(Lexer(text)):
                refuse(text, 0, "The formula is empty. Write one, such as a*T^4/3.")
            refuse(text, len(text.rstrip()), "The formula ends too early. Add the missing term.")
        for variant in ("phi", "epsilon", "theta"):
            if f"\\{variant}" in text and (place := text.find(f"\\var{variant}")) >= 0:
                self._warn(place, f"\\var{variant} and \\{variant} are read as one symbol.")
        return self._visit(tree, 0)

    def _refuse_token(self, token: Token) -> None:
        message = {
            "COMMA": _DECIMAL_COMMA,
            "RELATION": "A relation cannot stand here. Check the brackets and signs around it.",
            "SUPERSCRIPT": "This power follows nothing that it could raise. Add brackets.",
        }.get(token.kind, "A number, a name or a bracket is missing before this sign.")
        refuse(self._text, token.start, message)

    def _visit(self, tree: Any, depth: int) -> Any:
        if not isinstance(tree, lark.Tree):
            return tree.value
        if depth > DEEPEST_TREE:
            first = next(tree.scan_values(lambda token: True))
            refuse(self._text, first.start_pos, "This nests too deeply. Name a part of it.")
        return getattr(self, f"_{tree.data}")([self._visit(c, depth + 1) for c in tree.children])

    def _warn(self, place: int, message: str) -> None:
        if message not in self._warned and len(self._warned) < 5:
            self._warned.add(message)
            warnings.warn(pointing(self._text, place, message), PseudotraceWarning, stacklevel=2)

    def _source(self, node: Any) -> str:
        text = self._text[node.start : min(node.end, node.start + 41)]
        return " ".join(text.split()) if len(text) <= 40 else "(...)"

    def _made(self, place: int, make: Any, *arguments: Any) -> sp.Expr:
        try:
            return make(*arguments)
        except InputError as error:
            refuse(self._text, place, str(error))

    def _value(self, node: _Node) -> sp.Expr:
        if node.kind == "arguments":
            refuse(self._text, node.value[0].end, _DECIMAL_COMMA)
        return node.value

    def _claim(self, parts: list[Any]) -> list[Any]:
        if len(parts) > 1 and not self._in_claim:
            refuse(
                self._text, parts[1].start, "A formula has no relation. Give only its right side."
            )
        return parts

    def _number(self, parts: list[Token]) -> _Node:
        return _Node(parts[0].value, parts[0].start, parts[0].end, "number")

    def _name(self, parts: list[Token]) -> _Node:
        return _Node(parts[0].value, parts[0].start, parts[0].end, "name")

    def _group(self, parts: list[Any]) -> _Node:
        opening, *inner, closing = parts
        if len(inner) > 1:
            return _Node(inner[::2], opening.start, closing.end, "arguments")
        value, kind = inner[0].value, "group"
        if opening.value in ("|", "\\lvert"):
            value, kind = self._made(opening.start, build, sp.Abs, value), "bars"
        return _Node(value, opening.start, closing.end, kind)

    def _fraction(self, parts: list[Any]) -> _Node:
        command, above, below = parts
        inverse = self._made(below.start, build, sp.Pow, self._value(below), sp.S.NegativeOne)
        value = self._made(command.start, build, sp.Mul, self._value(above), inverse)
        return _Node(value, command.start, below.end, "fraction")

    def _call(self, parts: list[Any]) -> _Node:
        head, argument = parts
        kind = "call" if argument.kind in ("group", "arguments", "bars") else "open call"
        if not isinstance(head.value, str):
            value = self._made(head.start, build, sp.Pow, self._value(argument), head.value)
            return _Node(value, head.start, argument.end, kind)
        if head.value == "diff" and not self._in_claim:
            refuse(self._text, head.start, "diff works only in claims. Write the derivative out.")
        function = FUNCTIONS[head.value]
        nodes = argument.value if argument.kind == "arguments" else [argument]
        for left, right in itertools.pairwise(nodes):
            digits = re.fullmatch("[0-9],[0-9]", self._text[left.end - 1 : right.start + 1])
            if digits and function.fewest == 1:
                refuse(self._text, left.end, _DECIMAL_COMMA)
        if not function.fewest <= len(nodes) <= function.most:
            counts = " to ".join(map(str, sorted({function.fewest, function.most})))
            refuse(
                self._text,
                head.start,
                f"{head.value} takes {counts} argument(s), not {len(nodes)}.",
            )
        value = self._made(head.start, function.make, *(node.value for node in nodes))
        return _Node(value, head.start, argument.end, kind)

    def _raised_call(self, parts: list[Any]) -> _Node:
        head, sign, exponent, argument = parts
        if not (self._value(exponent).is_Integer and exponent.value > 0):
            refuse(self._text, sign.start, "This could be an inverse or a power. Write f(x)^n.")
        call = self._call([head, argument])
        return call._replace(
            value=self._made(sign.start, build, sp.Pow, call.value, exponent.value)
        )

    def _superscript(self, parts: list[Any]) -> _Node:
        base, mark = parts
        return self._raise(base, mark.start, mark.value, mark.end)

    def _power(self, parts: list[Any]) -> _Node:
        base, sign, *signs, exponent = parts
        value = self._value(exponent) * (-1) ** sum(token.kind == "MINUS" for token in signs)
        if base.kind == "name" and str(base.value) in ("e", "E") and not value.is_Number:
            message = f"{base.value} is read as a parameter. For the exponential write exp(...)."
            self._warn(base.start, message)
        return self._raise(base, sign.start, value, exponent.end)

    def _raise(self, base: _Node, place: int, exponent: sp.Expr, end: int) -> _Node:
        if base.kind == "open call":
            refuse(
                self._text, place, "This could raise the function or its argument. Add brackets."
            )
        value = self._made(place, build, sp.Pow, self._value(base), exponent)
        return _Node(value, base.start, end, "raised name" if base.kind == "name" else "power")

    def _sum(self, parts: list[Any]) -> _Node:
        if len(parts) == 1:
            return parts[0]._replace(value=self._multiplied(parts[0], 1))
        signs = [1, *(-1 if token.kind == "MINUS" else 1 for token in parts[1::2])]
        terms = map(self._multiplied, parts[::2], signs)
        return _Node(
            self._made(parts[0].start, build, sp.Add, *terms), parts[0].start, parts[-1].end
        )

    def _multiplied(self, product: _Node, sign: int) -> sp.Expr:
        return self._made(product.start, build, sp.Mul, sp.Integer(sign), *product.value)

    def _product(self, parts: list[Any]) -> _Node:
        """The factors, still apart: SymPy would distribute a sign over the first sum it met."""
        factors, operator, divided = [], None, False
        before: list[_Node] = []
        for part in parts:
            if isinstance(part, Token):
                operator = part if part.kind in ("TIMES", "DIVIDE") else operator
                if part.kind == "MINUS":
                    factors.append(sp.S.NegativeOne)
                continue
            if before:
                self._judge(before, operator, part, divided)
            divided = operator is not None and operator.kind == "DIVIDE"
            value = self._value(part)
            factors.append(
                self._made(part.start, build, sp.Pow, value, -sp.S.One) if divided else value
            )
            before, operator = [*before[-1:], part], None
        return _Node(factors, parts[0].start, parts[-1].end)

    def _judge(
        self, before: list[_Node], operator: Token | None, right: _Node, divided: bool
    ) -> None:
        """Refuse two neighbouring factors that have two readings; warn if one is only likelier."""
        text, left = self._text, before[-1]
        if left.kind == "open call" and (operator is None or operator.kind == "DIVIDE"):
            refuse(text, right.start, "This could be inside the function or outside. Add brackets.")
        if operator is not None:
            written = text[max(left.end - 2, 0) : right.end]
            if right.kind == "number" and written in ("^1/2", "^3/2", "^1/3", "^1/4"):
                self._warn(
                    operator.start, f"This divides the power. For a root write ^({written[1:]})."
                )
            return
        gap = text[left.end : right.start]
        touching = not re.sub(r"\\(left|[bB]igg?l?)", "", gap)
        if left.kind == "number" and text[right.start] in "0123456789.":
            refuse(text, right.start, "Two numbers follow each other. Join them or put * between.")
        if touching and text[right.start] in "([" and left.kind in ("name", "raised name"):
            self._judge_call(left, right)
        if divided:
            self._judge_denominator(before[0], left, right, touching)
        if "\n" in gap:
            self._warn(right.start, "This line has no sign before it, so it is read as a factor.")

    def _judge_call(self, left: _Node, right: _Node) -> None:
        name = self._source(left)
        is_word = re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) and not left.value.is_number
        if right.kind == "arguments" or right.value.is_Symbol or (is_word and left.kind == "name"):
            hint = names.suggestion(name, FUNCTIONS) if len(name) > 2 else ""
            message = f"{name} is not a known function.{hint} For a product write {name}*(...)"
            refuse(self._text, left.start, f"{message}; for a named quantity, {name} alone.")

    def _judge_denominator(self, above: _Node, below: _Node, right: _Node, touching: bool) -> None:
        a, b, c = map(self._source, (above, below, right))
        under, beside = f"{a}/({b}*{c})", f"{a}*{c}/{b}"
        if below.kind == "group" and not (touching and right.kind == "group"):
            return
        if touching:
            refuse(
                self._text, right.start, f"This could be {under} or {beside}. Write one of them."
            )
        constant = self._value(right).is_number or str(right.value) == "T"
        if constant or below.kind != "number":
            self._warn(right.start, f"This is read as {beside}. If you meant {under}, write that.")
