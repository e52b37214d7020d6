"""The functions of `single` for compiled routines, whose potential is a `Machine`."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..jit import in_place_of, kernel, routine
from ..machine.matrices import eigensystem
from ..machine.runner import BEYOND_REPAIR, LANES, execute
from .evaluation import NUDGE
from .potential import FLAT, PhaseState, absent_phase, enthalpy_slope
from .single import assign, descended, dot, free_energies, norm, settled

# The outputs start with F, F_T and F_TT, own and then common.
_COMMON, GRADIENT = 3, 6


class Machine(NamedTuple):
    """Its `registers` hold the parameters, and after them T at `first_variable`, and the fields.

    `gave_up` is set once a value needs complex numbers. The routine's result is then void.
    """

    instructions: Array
    outputs: Array
    registers: Array
    first_variable: int
    signs: Array
    table: Array
    even: Array
    is_even: bool
    has_kinks: bool
    gave_up: Array


@kernel
def _load(machine: Machine, lane: int, T: float, fields: Array) -> None:
    machine.registers[machine.first_variable, lane] = T
    for n in range(len(fields)):
        nudged = NUDGE * T if fields[n] == 0 else fields[n]
        machine.registers[machine.first_variable + 1 + n, lane] = nudged


@kernel
def _output(machine: Machine, row: int, lane: int) -> float:
    return machine.registers[machine.outputs[row], lane]


@kernel
def _run(machine: Machine, lanes: int) -> None:
    for lane in range(lanes):
        machine.signs[lane] = 0
    execute(machine.instructions, machine.registers, lanes, machine.signs, machine.table, False)
    for lane in range(lanes if machine.has_kinks else 0):
        given = found = 0.0
        for n in range(len(machine.even) + 1):
            given += machine.registers[machine.first_variable + n, lane]
        for row in range(len(machine.outputs)):
            found += _output(machine, row, lane)
        if math.isnan(found) and math.isfinite(given) and not machine.signs[lane] >> BEYOND_REPAIR:
            machine.gave_up[0] = True


@routine
def evaluated(machine: Machine, T: float, fields: Array) -> Array:
    """A row for each of the `Entries`, and a column for each point."""
    rows = np.empty((len(machine.outputs), len(fields)))
    _evaluate(machine, T, fields, rows)
    return rows


@kernel
def _evaluate(machine: Machine, T: float, fields: Array, rows: Array) -> None:
    for start in range(0, len(fields), LANES):
        lanes = min(LANES, len(fields) - start)
        for lane in range(lanes):
            _load(machine, lane, T, fields[start + lane])
        _run(machine, lanes)
        for row in range(len(rows)):
            assign(rows[row, start:], machine.registers[machine.outputs[row], :lanes])


@in_place_of(free_energies)
def _free_energies(machine: Machine, T: float, fields: Array) -> Array:
    return evaluated(machine, T, fields)[0]


@kernel
def _diagonalise(machine: Machine, axes: Array, lanes: int) -> None:
    """Each lane of `axes` gets its Hessian's basis and eigenvalues. The rest is room to work in."""
    n = len(machine.even)
    source, row = n * n + n, GRADIENT + 2 * n
    if n == 1:
        for lane in range(lanes):
            axes[0, lane], axes[1, lane] = 1.0, _output(machine, row, lane)
        return
    for i in range(n):
        for j in range(i, n):
            for lane in range(lanes):
                entry = _output(machine, row, lane)
                axes[source + i * n + j, lane] = axes[source + j * n + i, lane] = entry
            row += 1
    eigensystem(axes, 0, source, n, lanes)


@kernel
def _along(machine: Machine, axes: Array, lane: int, axis: int, first_row: int) -> float:
    n, total = len(machine.even), 0.0
    for i in range(n):
        total += axes[i * n + axis, lane] * _output(machine, first_row + i, lane)
    return total


@kernel
def _stiffness(machine: Machine, axes: Array, lane: int, fields: Array) -> float:
    """The least eigenvalue, once those of flat directions are made infinite as in `Curvature`."""
    n = len(fields)
    values, least, smallest = axes[n * n : n * n + n, lane], math.inf, math.inf
    for axis in range(n):
        if math.isnan(values[axis]):
            return math.nan
        smallest = min(smallest, abs(values[axis]))
    if not smallest < FLAT * max(-values[0], values[n - 1]):
        return values[0]
    radial = strongest = 0.0
    for axis in range(n):
        radial += values[axis] * dot(axes[axis : n * n : n, lane], fields) ** 2
        strongest = max(strongest, abs(_along(machine, axes, lane, axis, GRADIENT + n)))
    for axis in range(n):
        is_apart = abs(_along(machine, axes, lane, axis, GRADIENT + n)) <= 1e-5 * strongest
        if is_apart and abs(values[axis]) < FLAT * abs(radial) / dot(fields, fields):
            values[axis] = math.inf
        least = min(least, values[axis])
    return least


@kernel
def _downhill(machine: Machine, axes: Array, lane: int, first_row: int, step: Array) -> float:
    """Fill `step` with -|H|^-1 of the vector in those rows, and return their product."""
    n, product = len(step), 0.0
    if n == 1:
        force = _output(machine, first_row, lane)
        step[0] = -force / (abs(axes[1, lane]) + 1e-300)
        return force * step[0]
    for i in range(n):
        step[i] = 0.0
    for axis in range(n):
        force = _along(machine, axes, lane, axis, first_row)
        move = -force / (abs(axes[n * n + axis, lane]) + 1e-300)
        product += force * move
        for i in range(n):
            step[i] += axes[i * n + axis, lane] * move
    return product


@kernel
def _move(fields: Array, start: Array, share: float, step: Array, scale: float) -> None:
    for n in range(len(fields)):
        value = start[n] + share * step[n]
        fields[n] = 0.0 if abs(value) < 1e-13 * scale else value


@in_place_of(settled)
def _settled(machine: Machine, T: Array, guess: Array) -> PhaseState:
    n, width = guess.shape[1], min(len(T), LANES)
    found, fields, step = absent_phase(len(T), n), guess.copy(), np.empty(n)
    axes, active, sizes = np.empty((2 * n * n + n, width)), np.empty(width, np.int64), T.copy()
    for start in range(0, len(T), LANES):
        lanes = min(LANES, len(T) - start)
        for lane in range(lanes):
            active[lane], sizes[start + lane] = start + lane, math.inf
        for _ in range(16):
            if lanes:
                lanes = _newton(machine, T, guess, fields, active[:lanes], sizes, axes, step, found)
    return found


@kernel
def _newton(
    machine: Machine, T: Array, guess: Array, fields: Array, active: Array, sizes: Array,
    axes: Array, step: Array, found: PhaseState,
) -> int:  # fmt: skip
    """One step of `settle`. The points that go on come first in `active`, and are counted."""
    for lane in range(len(active)):
        _load(machine, lane, T[active[lane]], fields[active[lane]])
    _run(machine, len(active))
    _diagonalise(machine, axes, len(active))
    going = 0
    for lane in range(len(active)):
        k = active[lane]
        stiffness = _stiffness(machine, axes, lane, fields[k])
        gain = abs(_downhill(machine, axes, lane, GRADIENT, step))
        size, scale = norm(step), max(norm(fields[k]), norm(guess[k]))
        if not (stiffness > 0 and math.isfinite(size)):
            continue
        F_T = _output(machine, 1, lane) + _output(machine, _COMMON + 1, lane)
        is_stalled = 0.3 * sizes[k] < size < 1e-7 * scale
        is_close = size <= 1e-14 * scale + 1e6 * NUDGE * T[k] or gain <= 1e-30 * abs(T[k] * F_T)
        if not (is_close or is_stalled):
            _move(fields[k], fields[k], 1.0, step, scale)
            active[going], sizes[k] = k, size
            going += 1
            continue
        mixed_drift = T[k] * _downhill(machine, axes, lane, GRADIENT + len(step), step)
        for n in range(len(step)):
            found.fields[k, n], found.drift[k, n] = fields[k, n], T[k] * step[n]
        F_TT = _output(machine, 2, lane) + _output(machine, _COMMON + 2, lane)
        found.own_p[k] = -_output(machine, 0, lane)
        found.own_w[k] = -T[k] * _output(machine, 1, lane)
        found.p[k], found.w[k] = found.own_p[k] - _output(machine, _COMMON, lane), -T[k] * F_T
        found.w_slope[k] = enthalpy_slope(T[k], F_T, F_TT, mixed_drift)
        found.stiffness[k], found.signs[k] = stiffness, machine.signs[lane]
    return going


@in_place_of(descended)
def _descended(machine: Machine, T: float, start: Array) -> Array:
    n = len(start)
    fields, trial, step, axes = start.copy(), np.empty(n), np.zeros(n), np.empty((2 * n * n + n, 1))
    size, height, trust = norm(start) if norm(start) else 1e-3 * T, math.inf, 0.25
    for _ in range(300):
        scale = max(norm(fields), 0.2 * size)
        _move(trial, fields, min(1.0, trust * scale / (norm(step) + 1e-300)), step, scale)
        _load(machine, 0, T, trial)
        _run(machine, 1)
        if _output(machine, 0, 0) <= height:
            assign(fields, trial)
            height, trust = _output(machine, 0, 0), min(2 * trust, 0.25)
            _diagonalise(machine, axes, 1)
            _stiffness(machine, axes, 0, fields)
            _downhill(machine, axes, 0, GRADIENT, step)
        else:
            trust /= 4
        if not math.isfinite(height) or scale > 1e6 * size:
            return np.full(n, np.nan)
        if not (norm(step) > 1e-6 * scale and trust > 1e-8):
            break
    return fields
