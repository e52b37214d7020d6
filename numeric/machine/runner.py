"""Running code on many points. Each instruction acts on a row of lanes, one for each point."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..jit import compiled, kernel
from ..special.thermal import MOST_NEGATIVE
from . import matrices
from .instructions import Code, Op
from .thermal import thermal, thermal_table

# The bit of the signs for a point at which NumPy would give NaN too.
BEYOND_REPAIR = 62
LANES = 96
# Stands in for a mass that is exactly zero, so that 0*log(0) takes its limit.
TINY = 1e-140
_SIGNATURE = (
    "void(int32[:,::1], float64[::1], int32[::1], float64[:,::1], float64[:,::1], float64[:,::1], "
    "int64[::1], float64[:,:,:,::1], boolean)"
)


def run(code: Code, inputs: Array, vacuum: bool = False) -> tuple[Array, Array]:
    """The outputs, as rows like the inputs, and each point's signs.

    An output is NaN where it needs complex numbers. For `vacuum`, see `VacuumFloats`.
    """
    count = inputs.shape[1]
    outputs, signs = np.empty((len(code.outputs), count)), np.zeros(count, np.int64)
    registers = np.empty((code.registers, min(count, LANES)))
    compiled(_run, _SIGNATURE)(
        code.instructions, code.constants, code.outputs, inputs, registers, outputs, signs,
        thermal_table(), vacuum,
    )  # fmt: skip
    return outputs, signs


def _run(
    instructions: Array, constants: Array, results: Array, inputs: Array, r: Array, outputs: Array,
    signs: Array, table: Array, vacuum: bool,
) -> None:  # fmt: skip
    for n in range(len(constants)):
        for k in range(r.shape[1]):
            r[n, k] = constants[n]
    for start in range(0, inputs.shape[1], LANES):
        lanes = min(LANES, inputs.shape[1] - start)
        for n in range(len(inputs)):
            for k in range(lanes):
                r[len(constants) + n, k] = inputs[n, start + k]
        execute(instructions, r, lanes, signs[start:], table, vacuum)
        for n in range(len(results)):
            for k in range(lanes):
                outputs[n, start + k] = r[results[n], k]


@kernel
def execute(
    instructions: Array, r: Array, lanes: int, signs: Array, table: Array, vacuum: bool
) -> None:
    """On registers `r` that hold the constants and the inputs. The signs start at 0."""
    for n in range(len(instructions)):
        op, target = instructions[n, 0], instructions[n, 1]
        a, b, c = instructions[n, 2], instructions[n, 3], instructions[n, 4]
        if op <= Op.NONZERO:
            _arithmetic(op, r[target], r[a], r[b], r[c], lanes)
        elif op <= Op.LOG:
            _real_part(op, r[target], r[a], r[b], c == 1, lanes)
        elif op == Op.NOTE_SIGN:
            for k in range(lanes):
                signs[k] ^= (1 << b) if r[a, k] < 0.0 else 0
        elif op == Op.THERMAL:
            for k in range(lanes):
                values = thermal(abs(r[a, k]) if vacuum else r[a, k], b, table)
                r[target, k], r[target + 1, k], r[target + 2, k] = values
                if r[a, k] < MOST_NEGATIVE and not vacuum:
                    signs[k] |= 1 << BEYOND_REPAIR
        elif op <= Op.QUOTIENTS:
            _on_matrices(op, r, target, a, b, c, lanes)
        else:
            for k in range(lanes):
                r[target, k] = _elementary(op, r[a, k])


@kernel
def _arithmetic(op: int, out: Array, a: Array, b: Array, c: Array, lanes: int) -> None:
    if op == Op.MULTIPLY:
        for k in range(lanes):
            out[k] = a[k] * b[k]
    elif op == Op.MULTIPLY_ADD:
        for k in range(lanes):
            out[k] = a[k] * b[k] + c[k]
    elif op == Op.ADD:
        for k in range(lanes):
            out[k] = a[k] + b[k]
    elif op == Op.SUBTRACT:
        for k in range(lanes):
            out[k] = a[k] - b[k]
    elif op == Op.DIVIDE:
        for k in range(lanes):
            out[k] = a[k] / b[k]
    elif op == Op.WHERE:
        for k in range(lanes):
            out[k] = b[k] if a[k] > 0.0 else c[k] if a[k] <= 0.0 else math.nan
    elif op == Op.NONZERO:
        for k in range(lanes):
            out[k] = TINY if abs(a[k]) < TINY else a[k]
    else:
        for k in range(lanes):
            out[k] = a[k]


@kernel
def _real_part(op: int, out: Array, a: Array, b: Array, is_strict: bool, lanes: int) -> None:
    if op == Op.ROOT:
        floor = math.nan if is_strict else 0.0
        for k in range(lanes):
            root = math.sqrt(abs(a[k]))
            out[k] = floor if a[k] < 0.0 else root
        return
    for k in range(lanes):
        if a[k] < 0.0 and is_strict:
            out[k] = math.nan
        elif op == Op.LOG:
            out[k] = math.log(abs(a[k]))
        else:
            out[k] = abs(a[k]) ** b[k] * (math.cos(math.pi * b[k]) if a[k] < 0.0 else 1.0)


@kernel
def _on_matrices(op: int, r: Array, target: int, a: int, b: int, n: int, lanes: int) -> None:
    if op == Op.EIGENSYSTEM:
        matrices.eigensystem(r, target, a, n, lanes)
    elif op == Op.TURN:
        matrices.turn(r, target, a, b, n, lanes)
    else:
        matrices.quotients(r, target, a, n, lanes)


@kernel
def _elementary(op: int, x: float) -> float:
    if op == Op.STEP or op == Op.SIGN:
        sign = 1.0 if x > 0.0 else -1.0 if x < 0.0 else x
        return sign if op == Op.SIGN else (1 + sign) / 2
    if op == Op.EXP:
        return math.exp(x)
    if op <= Op.TAN:
        return math.sin(x) if op == Op.SIN else math.cos(x) if op == Op.COS else math.tan(x)
    if op <= Op.TANH:
        return math.sinh(x) if op == Op.SINH else math.cosh(x) if op == Op.COSH else math.tanh(x)
    if op <= Op.ATAN:
        return math.asin(x) if op == Op.ASIN else math.acos(x) if op == Op.ACOS else math.atan(x)
    return math.erf(x)
