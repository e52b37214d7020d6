"""Running the machine's code with 32 digits, for formulas whose terms cancel."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..jit import compiled, exact
from . import double_double as dd
from .double_double import ONE, Pair
from .instructions import Code, Op
from .runner import TINY
from .thermal import thermal, thermal_table

_SIGNATURE = (
    "void(int32[:,::1], int32[::1], int64, float64[:,::1], float64[:,::1], float64[:,::1], "
    "float64[:,:,:,::1])"
)
_LACKING = (Op.EIGENSYSTEM, Op.TURN, Op.QUOTIENTS, Op.ERF)


def can_run_extended(code: Code | None) -> bool:
    return code is not None and not np.isin(code.instructions[:, 0], _LACKING).any()


def run_extended(code: Code, inputs: Array) -> Array:
    """The outputs, rounded to doubles. They are NaN where complex numbers are needed."""
    registers, first_input = np.zeros((code.registers, 2)), len(code.constants)
    registers[:first_input] = np.column_stack([code.constants, code.remainders])
    outputs = np.empty((len(code.outputs), inputs.shape[1]))
    compiled(_run_extended, _SIGNATURE)(
        code.instructions, code.outputs, first_input, inputs, registers, outputs, thermal_table()
    )
    return outputs


@exact
def _run_extended(
    instructions: Array, results: Array, first_input: int, inputs: Array, r: Array, outputs: Array,
    table: Array,
) -> None:  # fmt: skip
    for k in range(inputs.shape[1]):
        for n in range(len(inputs)):
            r[first_input + n, 0] = inputs[n, k]
        for row in instructions:
            op, target, a = row[0], row[1], (r[row[2], 0], r[row[2], 1])
            if op <= Op.NONZERO:
                b, c = (r[row[3], 0], r[row[3], 1]), (r[row[4], 0], r[row[4], 1])
                r[target, 0], r[target, 1] = _arithmetic(op, a, b, c)
            elif op <= Op.LOG:
                r[target, 0], r[target, 1] = _real_part(op, a, (r[row[3], 0], r[row[3], 1]), row[4])
            elif op == Op.THERMAL:
                # J has only a double's digits, but its Taylor polynomial there is as smooth as J.
                J, slope, bend = thermal(a[0], row[3], table)
                r[target, 0], r[target, 1] = dd.add((J, 0.0), (slope * a[1], 0.0))
                r[target + 1, 0], r[target + 1, 1] = dd.add((slope, 0.0), (bend * a[1], 0.0))
                r[target + 2, 0], r[target + 2, 1] = bend, 0.0
            elif op != Op.NOTE_SIGN:
                r[target, 0], r[target, 1] = _elementary(op, a)
        for n in range(len(results)):
            outputs[n, k] = r[results[n], 0]


@exact
def _arithmetic(op: int, a: Pair, b: Pair, c: Pair) -> Pair:
    if op == Op.MULTIPLY or op == Op.MULTIPLY_ADD:
        product = dd.multiply(a, b)
        return product if op == Op.MULTIPLY else dd.add(product, c)
    if op == Op.ADD or op == Op.SUBTRACT:
        return dd.add(a, b if op == Op.ADD else dd.scaled(b, -1.0))
    if op == Op.DIVIDE:
        return dd.divide(a, b)
    return (TINY, 0.0) if op == Op.NONZERO and abs(a[0]) < TINY else a


@exact
def _real_part(op: int, a: Pair, exponent: Pair, is_strict: int) -> Pair:
    if a[0] < 0.0 and is_strict:
        return math.nan, 0.0
    if op == Op.ROOT:
        return (0.0, 0.0) if a[0] < 0.0 else dd.sqrt(a)
    logarithm = dd.log(dd.scaled(a, -1.0 if a[0] < 0.0 else 1.0))
    if op == Op.LOG:
        return logarithm
    phase = math.cos(math.pi * exponent[0]) if a[0] < 0.0 else 1.0
    return dd.multiply(dd.exp(dd.multiply(exponent, logarithm)), (phase, 0.0))


@exact
def _elementary(op: int, x: Pair) -> Pair:
    sign = 1.0 if x[0] > 0.0 else -1.0 if x[0] < 0.0 else x[0]
    if op == Op.STEP or op == Op.SIGN:
        return (sign if op == Op.SIGN else (1 + sign) / 2), 0.0
    if op == Op.TANH:
        decay = dd.exp(dd.scaled(x, -2 * sign))
        return dd.scaled(dd.divide(dd.subtract(ONE, decay), dd.add(ONE, decay)), sign)
    if op == Op.EXP or op == Op.SINH or op == Op.COSH:
        growth = dd.exp(x)
        decay = dd.scaled(dd.divide(ONE, growth), -1.0 if op == Op.SINH else 1.0)
        return growth if op == Op.EXP else dd.scaled(dd.add(growth, decay), 0.5)
    if op <= Op.TAN:
        sine, cosine = dd.sin_and_cos(x)
        return sine if op == Op.SIN else cosine if op == Op.COS else dd.divide(sine, cosine)
    other_side = ONE if op == Op.ATAN else dd.sqrt(dd.subtract(ONE, dd.multiply(x, x)))
    return dd.angle(other_side, x) if op == Op.ACOS else dd.angle(x, other_side)
