"""Breaking long equations into lines that fit the page."""

from __future__ import annotations

import re

import sympy as sp
from sympy.core.function import AppliedUndef

from ..language.folded import Hessian, Listed, Total
from ..language.limits import size
from ..language.parser import Relation
from ..language.piecewise import where
from ..language.spectral import EigenSum
from .latex import Printer

# In ems, for a text block of 16 cm at 11 pt less the equation's number.
LINE = 35.0
_SIGNS = {"==": "=", "!=": r"\neq", "<=": r"\leq", ">=": r"\geq", "<": "<", ">": ">"}
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
_MATRIX = re.compile(r"\\begin\{(?:pmatrix|cases)\}((?:(?!\\begin).)*?)\\end\{\w+\}")
_WIDTHS = {
    **dict.fromkeys("+-=<>", 1.25), **dict.fromkeys("mwMW", 0.95),
    **dict.fromkeys("(),'|/[]", 0.42),
    r"\left": 0.25, r"\right": 0.25, r"\sqrt": 1.05, r"\,": 0.17, r"\!": -0.17, r"\cdot": 0.75,
    r"\times": 1.25, r"\ln": 1.1, r"\Big": 0.2, r"\quad": 1.0, r"\sum": 1.7,
    **dict.fromkeys((r"\mathrm", r"\mathcal", r"\operatorname", r"\mbox", r"\bar"), 0.0),
    **dict.fromkeys((r"\exp", r"\max", r"\min", r"\sin", r"\cos", r"\tan"), 2.0),
    **dict.fromkeys((r"\sinh", r"\cosh", r"\tanh", r"\arcsin", r"\arccos", r"\arctan"), 3.0),
}  # fmt: skip


def width(latex: str) -> float:
    """A slight overestimate of the printed width, in ems."""
    if matrix := _MATRIX.search(latex):
        rows = [map(width, row.split("&")) for row in matrix[1].split(r"\\")]
        own = 1.5 + sum(1 + max(column) for column in zip(*rows, strict=False))
        return own + width(latex[: matrix.start()] + latex[matrix.end() :])
    tokens = iter(_TOKEN.findall(latex))

    def measure(token: str) -> float:
        if token == "{":
            return run()
        if token == r"\frac":
            return max(measure(next(tokens)), measure(next(tokens))) + 0.3
        if token in "^_":
            return 0.78 * measure(next(tokens))
        return _WIDTHS.get(token, 0.8 if token.isupper() else 0.5 if token.isdigit() else 0.6)

    def run() -> float:
        return sum(map(measure, iter(lambda: next(tokens, "}"), "}")))

    return run()


def aligned_lines(relation: Relation, printer: Printer, indent: float) -> list[str]:
    """Lines for `align`, if the left sides of its block take up `indent`."""
    left, sign = printer.doprint(relation.left), _SIGNS[relation.sign]
    room = LINE - indent - 1.5
    right = _pieces(relation.right, printer, room - 1)
    if width(left) <= indent:
        first, *more = _filled(right, room)
        return [f"{left} &{sign} {first}", *(rf"&\quad {line}" for line in more)]
    pieces = [*_pieces(relation.left, printer, room - 1), f"{sign} {right[0]}", *right[1:]]
    first, *more = _filled(pieces, room)
    return [f"&{first}", *(rf"&\quad {line}" for line in more)]


def _filled(pieces: list[str], room: float) -> list[str]:
    lines, used = [""], 0.0
    for piece in pieces:
        if lines[-1] and used + width(piece) > room:
            lines.append("")
            used = 1.0
        if lines[-1]:
            piece = piece.removeprefix(r"\times ") if not piece[7:8].isdigit() else piece
        lines[-1], used = f"{lines[-1]} {piece}".strip(), used + width(piece)
    return lines


def _pieces(formula: sp.Expr, printer: Printer, room: float) -> list[str]:
    """Stretches between which a line may break. Brackets that are cut have a fixed size."""
    if formula.is_Add:
        pieces = []
        for sign, term in printer.terms(formula):
            first, *rest = (_bracketed if term.is_Add else _pieces)(term, printer, room - 1.3)
            pieces += [f"{sign} {first}", *rest]
        return [pieces[0].removeprefix("+ "), *pieces[1:]]
    whole = printer.doprint(formula) if size(formula) < 2000 else None
    if whole is not None and (width(whole) <= room or formula.is_Atom):
        return [whole]
    if formula.is_Mul:
        return _product(formula, printer, room)
    if formula.is_Pow:
        *rest, last = _bracketed(formula.base, printer, room - 1.5)
        return [*rest, f"{last}^{{{printer.exponent(formula.exp)}}}"]
    return _call(formula, printer, room)


def _bracketed(formula: sp.Expr, printer: Printer, room: float) -> list[str]:
    pieces = _pieces(formula, printer, max(room - 0.7, 12.0))
    pieces[0] = rf"\Big[ {pieces[0]}"
    pieces[-1] += r" \Big]"
    return pieces


def _product(formula: sp.Expr, printer: Printer, room: float) -> list[str]:
    factors = sp.Mul.make_args(formula)
    longest = max(factors, key=size)
    rest = sp.Mul(*(factor for factor in factors if factor is not longest))
    lead = {1: [""], -1: ["-"]}.get(rest) or _factor(rest, printer, room)
    first, *more = _factor(longest, printer, room - 1.3)
    if rest in (1, -1) or (len(lead) == 1 and width(lead[0] + first) <= room and "Big" in first):
        return [f"{lead[0]} {first}", *more]
    return [*lead, rf"\times {first}", *more]


def _factor(factor: sp.Expr, printer: Printer, room: float) -> list[str]:
    if not factor.is_Add:
        return _pieces(factor, printer, room)
    fits = size(factor) < 2000 and width(printer.factor(factor)) <= room
    return [printer.factor(factor)] if fits else _bracketed(factor, printer, room)


def _entries(listed: Listed, printer: Printer, room: float) -> list[str]:
    """A list or a matrix that is too wide, in braces."""
    pieces = []
    for entry in listed.args:
        inner = _entries if isinstance(entry, Listed) else _pieces
        *first, last = inner(entry, printer, max(room - 1.5, 12.0))
        pieces += [*first, last + r",\;"]
    pieces[0] = rf"\Big\{{ {pieces[0]}"
    pieces[-1] = pieces[-1].removesuffix(r",\;") + r" \Big\}"
    return pieces


def _cases(cases: where, printer: Printer, room: float) -> list[str]:
    """Cases that are too wide for their brace, as the call that one would type."""
    parts = (*cases.sides, *cases.args[1:])
    pieces = []
    for part, after in zip(parts, (" >", ",", ",", r" \Big]"), strict=True):
        *first, last = _pieces(part, printer, max(room - 4, 12.0))
        pieces += [*first, last + after]
    return [rf"\operatorname{{where}}\Big[ {pieces[0]}", *pieces[1:]]


def _call(call: sp.Expr, printer: Printer, room: float) -> list[str]:
    """A function whose argument is too long: its name, then the argument in brackets."""
    if isinstance(call, Listed):
        return _entries(call, printer, room)
    if isinstance(call, EigenSum):
        return _pieces(call.folded(), printer, room)
    if isinstance(call, where):
        return _cases(call, printer, room)
    longest = max(call.args, key=size)
    if isinstance(call, sp.Max | sp.Min | AppliedUndef | Hessian):
        sample = printer.doprint(call.func(*sp.symbols(f"x:{len(call.args)}")))
        head, arguments = sample.partition(r"\left(")[0], call.args
    else:
        sample = printer.doprint(
            call.func(*(sp.Symbol("X") if a is longest else a for a in call.args))
        )
        special = {sp.exp: r"\exp", sp.Abs: r"\operatorname{abs}", Total: r"\sum"}.get(call.func)
        head, arguments = special or re.split(r"\{?\\left\(", sample)[0], (longest,)
    groups = [_pieces(argument, printer, max(room - 3, 12.0)) for argument in arguments]
    for group in groups[:-1]:
        group[-1] += ","
    pieces = [piece for group in groups for piece in group]
    pieces[0] = rf"{head}\Big[ {pieces[0]}"
    pieces[-1] += r" \Big]"
    return pieces
