"""Running the machine's code with 32 digits, for formulas whose terms cancel."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..jit import compiled, exact
from . import double_double as dd
from .double_double import ONE, Pair
from .instructions import Code, Op
from .runner import LANES, TINY
from .thermal import thermal, thermal_table

_SIGNATURE = (
    "void(int32[:,::1], int32[::1], int64, float64[:,::1], float64[:,:,::1], float64[:,::1], "
    "float64[:,:,:,::1])"
)
_LACKING = (Op.EIGENSYSTEM, Op.TURN, Op.QUOTIENTS, Op.ERF)


def can_run_extended(code: Code | None) -> bool:
    return code is not None and not np.isin(code.instructions[:, 0], _LACKING).any()


def run_extended(code: Code, inputs: Array) -> Array:
    """The outputs, rounded to doubles. They are NaN where complex numbers are needed."""
    # By register, by the high and the low part of its number, and by lane.
    registers = np.zeros((code.registers, 2, min(inputs.shape[1], LANES)))
    first_input = len(code.constants)
    registers[:first_input] = np.column_stack([code.constants, code.remainders])[..., None]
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
    for start in range(0, inputs.shape[1], LANES):
        lanes = min(LANES, inputs.shape[1] - start)
        for n in range(len(inputs)):
            for k in range(lanes):
                r[first_input + n, 0, k] = inputs[n, start + k]
        for row in instructions:
            if row[0] <= Op.NONZERO:
                _arithmetic(row[0], r[row[1]], r[row[2]], r[row[3]], r[row[4]], lanes)
            elif row[0] != Op.NOTE_SIGN:
                for k in range(lanes):
                    _function(row, r[:, :, k], table)
        for n in range(len(results)):
            for k in range(lanes):
                outputs[n, start + k] = r[results[n], 0, k]


@exact
def _arithmetic(op: int, out: Array, a: Array, b: Array, c: Array, lanes: int) -> None:
    """Each operation has a loop of its own, which the processor runs on several lanes at once."""
    if op == Op.MULTIPLY:
        for k in range(lanes):
            out[0, k], out[1, k] = dd.multiply((a[0, k], a[1, k]), (b[0, k], b[1, k]))
    elif op == Op.MULTIPLY_ADD:
        for k in range(lanes):
            product = dd.multiply((a[0, k], a[1, k]), (b[0, k], b[1, k]))
            out[0, k], out[1, k] = dd.add(product, (c[0, k], c[1, k]))
    elif op == Op.ADD or op == Op.SUBTRACT:
        sign = 1.0 if op == Op.ADD else -1.0
        for k in range(lanes):
            out[0, k], out[1, k] = dd.add((a[0, k], a[1, k]), (sign * b[0, k], sign * b[1, k]))
    elif op == Op.DIVIDE:
        for k in range(lanes):
            out[0, k], out[1, k] = dd.divide((a[0, k], a[1, k]), (b[0, k], b[1, k]))
    elif op == Op.WHERE:
        for k in range(lanes):
            chosen = b if a[0, k] > 0.0 else c
            is_known = not math.isnan(a[0, k])
            out[0, k], out[1, k] = (chosen[0, k], chosen[1, k]) if is_known else (math.nan, 0.0)
    else:
        for k in range(lanes):
            is_zero = op == Op.NONZERO and abs(a[0, k]) < TINY
            out[0, k], out[1, k] = (TINY, 0.0) if is_zero else (a[0, k], a[1, k])


@exact
def _function(row: Array, r: Array, table: Array) -> None:
    """One instruction on the registers of one lane."""
    op, target, a = row[0], row[1], (r[row[2], 0], r[row[2], 1])
    if op <= Op.LOG:
        r[target, 0], r[target, 1] = _real_part(op, a, (r[row[3], 0], r[row[3], 1]), row[4])
    elif op == Op.THERMAL:
        # J has only a double's digits, but its Taylor polynomial there is as smooth as J.
        J, slope, bend = thermal(a[0], row[3], table)
        r[target, 0], r[target, 1] = dd.add((J, 0.0), (slope * a[1], 0.0))
        r[target + 1, 0], r[target + 1, 1] = dd.add((slope, 0.0), (bend * a[1], 0.0))
        r[target + 2, 0], r[target + 2, 1] = bend, 0.0
    else:
        r[target, 0], r[target, 1] = _elementary(op, a)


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
