"""The machine's instructions. Each is a row: the operation, a target, and three operands."""

from __future__ import annotations

from enum import IntEnum, auto
from typing import NamedTuple

from ..arrays import Array


class Op(IntEnum):
    """Operands are registers, unless said otherwise. A matrix fills registers row by row."""

    COPY = 0
    ADD = auto()
    SUBTRACT = auto()
    MULTIPLY = auto()
    MULTIPLY_ADD = auto()
    DIVIDE = auto()
    # The second operand if the first is positive, and otherwise the third.
    WHERE = auto()
    NONZERO = auto()
    # These three give the real part for a negative number, or NaN if the third operand is 1.
    ROOT = auto()
    POWER = auto()
    LOG = auto()
    # The second operand is the bit that a negative number flips in its point's signs.
    NOTE_SIGN = auto()
    # J, J' and J'' into three registers. The second operand is 1 for fermions.
    THERMAL = auto()
    # For these the third operand is the size of the matrix.
    EIGENSYSTEM = auto()
    TURN = auto()
    QUOTIENTS = auto()
    STEP = auto()
    SIGN = auto()
    EXP = auto()
    SIN = auto()
    COS = auto()
    TAN = auto()
    SINH = auto()
    COSH = auto()
    TANH = auto()
    ASIN = auto()
    ACOS = auto()
    ATAN = auto()
    ERF = auto()


class Code(NamedTuple):
    """The first registers hold the `constants`, and the next the inputs.

    `remainders` holds what each constant lost when it was rounded to a double.
    """

    instructions: Array
    constants: Array
    remainders: Array
    outputs: Array
    registers: int
