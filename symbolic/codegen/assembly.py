"""A tape as code for the compiled machine, which works in real numbers.

The root or logarithm of a negative number may be replaced by its real part as long as it enters
the results linearly. One that does not is strict: it gives NaN, and NumPy takes that point over.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from itertools import combinations_with_replacement

import numpy as np
import sympy as sp

from ...numeric.machine.instructions import Code, Op
from ...numeric.thermo.evaluation import SIGN_BITS
from .tape import Tape

_UNARY = {op.name.lower(): op for op in Op if op >= Op.STEP} | {"unsign": Op.SIGN}
# Of an irrational constant: a few more than two doubles hold.
_DIGITS = 36
_TAKES_ROOT = (Op.ROOT, Op.POWER, Op.LOG)
_ARITHMETIC = (Op.ADD, Op.SUBTRACT, Op.MULTIPLY, Op.MULTIPLY_ADD, Op.DIVIDE)
_SCALAR = (Op.COPY, *_ARITHMETIC, Op.WHERE, Op.NONZERO)


class _Unsupported(Exception):
    """The machine lacks a function."""


def assembled(tape: Tape, outputs: Sequence[sp.Expr]) -> Code | None:
    """The inputs are the parameters and then the variables. None if the machine cannot run it."""
    try:
        return _Assembler(tape).code(outputs)
    except (_Unsupported, OverflowError):
        return None


def _fraction(number: sp.Expr) -> Fraction:
    if not (number.is_finite and math.isfinite(float(number))):
        raise _Unsupported
    rational = number if number.is_Rational else sp.Rational(number.evalf(_DIGITS))
    return Fraction(int(rational.p), int(rational.q))


class _Assembler:
    """Values are numbered as they arise, and get their registers at the end."""

    def __init__(self, tape: Tape) -> None:
        self._tape, self._count = tape, 0
        self._rows: list[list[int]] = []
        self._known: dict[object, int] = {}
        # Constants are folded as fractions, so that they keep more digits than a double has.
        self._numbers: dict[int, Fraction] = {}
        # The values that lie in a block of registers, with the block's first value and its size.
        self._blocks: dict[int, tuple[int, int]] = {}
        self._inputs = [self._new() for _ in (*tape.parameters, *tape.variables)]
        self._known |= dict(zip((*tape.parameters, *tape.variables), self._inputs, strict=True))
        for number, slot in tape.constants.items():
            if not number.is_extended_real:
                raise _Unsupported
            self._known[slot] = self._number(_fraction(number))
        for value, slot in tape.steps.items():
            if isinstance(slot, sp.Tuple):
                self._known |= dict(zip(slot, self._several(value), strict=True))
            else:
                self._known[slot] = self._value(value)

    def _new(self, size: int = 0) -> int:
        first, self._count = self._count, self._count + max(size, 1)
        self._blocks |= dict.fromkeys(range(first, first + size), (first, size))
        return first

    def _number(self, value: Fraction) -> int:
        if value not in self._known:
            self._known[value] = self._new()
            self._numbers[self._known[value]] = value
        return self._known[value]

    def _emit(self, op: Op, a: int, b: int | None = None, c: int | None = None) -> int:
        operands = a, a if b is None else b, a if c is None else c
        if op in (Op.ADD, Op.MULTIPLY, Op.MULTIPLY_ADD):
            low, high = sorted(operands[:2])
            operands = low, high, low if c is None else c
        if op in _ARITHMETIC and all(each in self._numbers for each in operands):
            x, y, z = (self._numbers[each] for each in operands)
            if y or op != Op.DIVIDE:
                return self._number((x + y, x - y, x * y, x * y + z, x / (y or 1))[op - 1])
        if (op, operands) not in self._known:
            self._known[op, operands] = target = self._new()
            self._rows.append([op, target, *operands])
        return self._known[op, operands]

    def _value(self, node: sp.Expr) -> int:
        if node.is_Symbol:
            return self._known[node]
        if node.is_Atom:
            return self._number(_fraction(node))
        if node.is_Add:
            return self._sum(node.args)
        if node.is_Mul or node.is_Pow:
            above, below = self._factors(node)
            top = self._product(above)
            return self._emit(Op.DIVIDE, top, self._product(below)) if below else top
        return self._call(type(node).__name__.removeprefix("ops."), node.args)

    def _product(self, factors: Sequence[int]) -> int:
        ordered = sorted(factors, key=lambda each: (each not in self._numbers, each))
        return reduce(
            lambda a, b: self._emit(Op.MULTIPLY, a, b), ordered or [self._number(Fraction(1))]
        )

    def _sum(self, terms: Sequence[sp.Expr]) -> int:
        first, *rest = sorted(terms, key=lambda term: term.is_Mul)
        total = self._value(first)
        for term in rest:
            above, below = self._factors(term) if term.is_Mul else ([], [])
            if len(above) > 1 and not below:
                last = above.pop(above.index(max(above)))
                total = self._emit(Op.MULTIPLY_ADD, self._product(above), last, total)
            else:
                total = self._emit(Op.ADD, total, self._value(term))
        return total

    def _factors(self, node: sp.Expr) -> tuple[list[int], list[int]]:
        """Those above the bar, and those below it."""
        above, below = list[int](), list[int]()
        for factor in sp.Mul.make_args(node):
            if not factor.is_Pow:
                above.append(self._value(factor))
                continue
            base, exponent = self._value(factor.base), self._value(factor.exp)
            power = float(self._numbers.get(exponent, math.nan))
            if not (abs(power) <= 64 and 2 * power == int(2 * power)):
                above.append(self._emit(Op.POWER, base, exponent))
                continue
            whole = math.floor(power)
            if power != whole:
                above.append(self._emit(Op.ROOT, base))
            (above if whole > 0 else below).extend([base] * abs(whole))
        return above, below

    def _call(self, name: str, arguments: Sequence[sp.Expr]) -> int:
        if name not in (
            "quotients",
            "coupling",
            "radicand",
            "nonzero",
            "log",
            "re",
            "sech",
            "where",
            *_UNARY,
        ):
            raise _Unsupported
        values = list(map(self._value, arguments))
        if name == "quotients":
            size = len(values) // 3
            return self._on_block(Op.QUOTIENTS, size * size, self._gathered(values), 0, size)
        if name == "coupling":
            size = math.isqrt(self._blocks[values[0]][1])
            terms = [self._product([first + n for first in values]) for n in range(size * size)]
            return reduce(lambda a, b: self._emit(Op.ADD, a, b), terms)
        if name == "where":
            return self._emit(Op.WHERE, *values)
        if name == "sech":
            return self._emit(Op.DIVIDE, self._number(Fraction(1)), self._emit(Op.COSH, values[0]))
        op = {"radicand": Op.NONZERO, "nonzero": Op.NONZERO, "log": Op.LOG, "re": Op.COPY}.get(name)
        return self._emit(_UNARY[name] if op is None else op, values[0])

    def _gathered(self, values: Sequence[int]) -> int:
        first = self._new(len(values))
        self._rows += [[Op.COPY, first + n, *[value] * 3] for n, value in enumerate(values)]
        return first

    def _on_block(self, op: Op, size: int, a: int, b: int, c: int) -> int:
        self._rows.append([op, target := self._new(size), a, b, c])
        return target

    def _several(self, call: sp.Expr) -> list[int]:
        name = type(call).__name__.removeprefix("ops.")
        if name == "thermal":
            first = self._on_block(Op.THERMAL, 3, self._value(call.args[0]), int(call.args[1]), 0)
            return [first, first + 1, first + 2]
        values = list(map(self._value, call.args))
        upper = values[1:] if name == "turned" else values
        n = math.isqrt(2 * len(upper))
        entries = dict(zip(combinations_with_replacement(range(n), 2), upper, strict=True))
        matrix = self._gathered([entries[min(i, j), max(i, j)] for i in range(n) for j in range(n)])
        if name == "turned":
            first = self._on_block(Op.TURN, 2 * n * n, values[0], matrix, n)
            return [first, *(first + i * (n + 1) for i in range(n))]
        first = self._on_block(Op.EIGENSYSTEM, n * n + n, matrix, 0, n)
        return [first, *(first + n * n + i for i in range(n))]

    def _read(self, row: Sequence[int]) -> list[int]:
        op, _, a, b, c = row
        if op in _SCALAR:
            return [a, b, c]
        if op in (Op.EIGENSYSTEM, Op.TURN, Op.QUOTIENTS):
            firsts = (a, b) if op == Op.TURN else (a,)
            return [n for first in firsts for n in range(first, first + self._blocks[first][1])]
        return [a, b] if op == Op.POWER else [a]

    def _written(self, row: Sequence[int]) -> range:
        is_block = row[0] != Op.COPY and row[1] in self._blocks
        return range(row[1], row[1] + (self._blocks[row[1]][1] if is_block else 1))

    def _strict(self, rows: Sequence[list[int]]) -> int:
        """The roots and logarithms whose imaginary parts matter, as bits of their numbers."""
        strict = 0
        for with_products in (False, True):
            holds: dict[int, int] = {}
            for row in rows:
                op, read = row[0], [holds.get(each, 0) & ~strict for each in self._read(row)]
                linear = reduce(int.__or__, read)
                if op == Op.DIVIDE:
                    strict |= read[1]
                elif op == Op.WHERE:
                    strict |= read[0]
                elif op in (Op.MULTIPLY, Op.MULTIPLY_ADD) and with_products and all(read[:2]):
                    strict |= read[0] | read[1]
                elif op == Op.QUOTIENTS:
                    strict |= reduce(int.__or__, read[: row[4]])
                elif op not in _SCALAR or op == Op.NONZERO:
                    strict |= linear
                is_real_part = op == Op.COPY and row[1] not in self._blocks
                own = 1 << row[1] if op in _TAKES_ROOT else 0 if is_real_part else linear
                holds |= dict.fromkeys(self._written(row), own)
        return strict

    def code(self, outputs: Sequence[sp.Expr]) -> Code:
        results = list(map(self._value, outputs))
        notes = [
            [Op.NOTE_SIGN, 0, self._value(radicand), bit % SIGN_BITS, 0]
            for bit, radicand in enumerate(self._tape.radicands)
        ]
        needed, rows = {*results, *(note[2] for note in notes)}, []
        for row in reversed(self._rows):
            if not needed.isdisjoint(self._written(row)):
                rows.append(row)
                needed.update(self._read(row))
        rows.reverse()
        strict = self._strict(rows)
        rows = [[*row[:4], strict >> row[1] & 1] if row[0] in _TAKES_ROOT else row for row in rows]
        return self._allocated([*rows, *notes], results)

    def _allocated(self, rows: list[list[int]], results: list[int]) -> Code:
        """A register is used again after its last reading, which keeps them all in the cache."""
        fixed = [*self._numbers, *self._inputs]
        places = {value: n for n, value in enumerate(fixed)}
        last = {value: n for n, row in enumerate(rows) for value in self._read(row)}
        kept, top = {*fixed, *results, *self._blocks}, len(fixed)
        free, placed = list[int](), []
        for n, row in enumerate(rows):
            op, target, a, b, c = row
            if op != Op.NOTE_SIGN and target not in places:
                first, size = self._blocks.get(target, (target, 1))
                if free and target not in self._blocks:
                    places[target] = free.pop()
                else:
                    places |= {first + k: top + k for k in range(size)}
                    top += size
            b = (
                places[b]
                if op in (*_SCALAR, Op.POWER, Op.TURN)
                else b
                if op in (Op.NOTE_SIGN, Op.THERMAL)
                else 0
            )
            placed.append([op, places[target], places[a], b, places[c] if op in _SCALAR else c])
            free += [places[each] for each in set(self._read(row)) - kept if last[each] == n]
        constants = self._numbers.values()
        return Code(
            np.array(placed, np.int32).reshape(-1, 5),
            np.array([float(each) for each in constants]),
            np.array([float(each - Fraction(float(each))) for each in constants]),
            np.array([places[each] for each in results], np.int32),
            top,
        )
