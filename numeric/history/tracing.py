"""Following minima in temperature, whether or not they make a fluid."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..jit import kernel, routine
from ..thermo.potential import ZERO, PhaseState, Potential
from ..thermo.single import assign, descended, distance, norm, settled
from .traces import HOPPED, Trace, holds

# All steps are in ln T. Each trial samples several nodes at once.
_NODES = 12
_FIRST_STEP, _WIDEST_STEP, _KINK_STEP, _FINEST_STEP = 0.01, 0.08, 2e-5, 2e-10
_HOP, _MOST_HOPS, _MOST_TRIALS, _MOST_TRACES = 1e-3, 12, 400, 24
_MIDDLE = _MOST_TRIALS * _NODES + _MOST_HOPS


class _Nodes(NamedTuple):
    """Room for a trace, which grows both ways from the middle."""

    T: Array
    fields: Array
    drift: Array
    own_p: Array
    signs: Array
    hops: Array


@routine
def traces_through(
    potential: Potential, T: Array, fields: Array, coldest: float, hottest: float, searched: float
) -> tuple[list[Trace], bool]:
    """One through each of these minima, and whether there was room for all.

    Where one ends above `searched`, the minimum that the fields roll to is traced too.
    """
    count, n, size = len(T), fields.shape[1], 2 * _MIDDLE + 1
    nodes = _Nodes(
        np.empty(size), np.empty((size, n)), np.empty((size, n)), np.empty(size),
        np.empty(size, np.int64), np.empty(size, np.int64),
    )  # fmt: skip
    # A seed that is done with gets T = 0.
    open_T, seeds = np.zeros(count + 2 * _MOST_TRACES), np.zeros((count + 2 * _MOST_TRACES, n))
    assign(open_T, T)
    assign(seeds.reshape(-1), fields.reshape(-1))
    traces: list[Trace] = []
    while open_T.max() > 0 and len(traces) < _MOST_TRACES:
        first = open_T.argmax()
        start = settled(potential, open_T[first : first + 1], seeds[first : first + 1])
        _keep(nodes, _MIDDLE, open_T[first], start, 0, 0)
        open_T[first] = 0.0
        if math.isnan(start.own_p[0]):
            continue
        trace = _traced(potential, nodes, coldest, hottest)
        traces.append(trace)
        is_held = holds(potential, trace, open_T, seeds)
        for k in range(count):
            open_T[k] = 0.0 if is_held[k] else open_T[k]
        for side, has_end in ((0, trace.has_cold_end), (-1, trace.has_hot_end)):
            if has_end and trace.T[side] > searched:
                open_T[count] = trace.T[side] * math.exp(_HOP / 10 * (1 if side else -1))
                assign(seeds[count], _fallen(potential, open_T[count], trace.fields[side]))
                new = slice(count, count + 1)
                for known in traces:
                    if holds(potential, known, open_T[new], seeds[new])[0]:
                        open_T[count] = 0.0
                count += 1
    return traces, not open_T.max() > 0


@routine
def _fallen(potential: Potential, T: float, fields: Array) -> Array:
    """Where the fields roll to, just past the end of their minimum."""
    start, push = fields.copy(), 1e-3 * (norm(fields) if norm(fields) else T)
    for n in range(len(start)):
        start[n] = push if abs(start[n]) < push else start[n]
    place = descended(potential, T, start)
    for n in range(len(place)):
        place[n] = abs(place[n]) if potential.even[n] else place[n]
    return place


@kernel
def _keep(nodes: _Nodes, place: int, T: float, found: PhaseState, k: int, hop: int) -> None:
    nodes.T[place], nodes.own_p[place] = T, found.own_p[k]
    nodes.signs[place], nodes.hops[place] = found.signs[k], hop
    assign(nodes.fields[place], found.fields[k])
    assign(nodes.drift[place], found.drift[k])


@routine
def _traced(potential: Potential, nodes: _Nodes, coldest: float, hottest: float) -> Trace:
    first, has_cold_end = _followed(potential, nodes, -1.0, coldest)
    last, has_hot_end = _followed(potential, nodes, 1.0, hottest)
    own = slice(first, last + 1)
    return Trace(
        nodes.T[own].copy(), nodes.fields[own].copy(), nodes.own_p[own].copy(),
        nodes.hops[own].copy(), has_cold_end, has_hot_end,
    )  # fmt: skip


@routine
def _followed(
    potential: Potential, nodes: _Nodes, direction: float, limit: float
) -> tuple[int, bool]:
    """The place of the last node, and whether the minimum ends there, short of the limit."""
    last, onward, step, hops, may_hop = _MIDDLE, int(direction), _FIRST_STEP, 0, True
    T, guess = np.empty(_NODES), np.empty((_NODES, nodes.fields.shape[1]))
    for _ in range(_MOST_TRIALS):
        room = direction * math.log(limit / nodes.T[last])
        if room <= 1e-12:
            return last, False
        if step < _FINEST_STEP:
            break
        width = min(step, room / _NODES)
        _extrapolate(nodes, last, direction * width, T, guess)
        found, count = settled(potential, T, guess), 0
        while count < _NODES and _continues(nodes, last, direction * width, T[count], found, count):
            last += onward
            _keep(nodes, last, T[count], found, count, 0)
            count += 1
        if count == _NODES:
            step = min(3 * step, _WIDEST_STEP)
            may_hop = may_hop or step > 10 * _KINK_STEP
            continue
        step = width / (8 if count < 6 else 3)
        if step < _KINK_STEP and may_hop and potential.has_kinks and hops < _MOST_HOPS:
            room = direction * math.log(limit / nodes.T[last])
            may_hop = _hop(potential, nodes, last, onward, min(_HOP, room))
            if may_hop:
                last, step, hops = last + onward, _HOP / 4, hops + 1
    return last, True


@kernel
def _extrapolate(nodes: _Nodes, last: int, width: float, T: Array, guess: Array) -> None:
    for k in range(len(T)):
        growth = math.expm1(width * (k + 1))
        T[k] = nodes.T[last] * (1 + growth)
        for n in range(guess.shape[1]):
            value = nodes.fields[last, n] + nodes.drift[last, n] * growth
            guess[k, n] = 0.0 if abs(value) <= ZERO * T[k] else value


@kernel
def _continues(nodes: _Nodes, last: int, width: float, T: float, found: PhaseState, k: int) -> bool:
    """Whether the minimum that was found follows the last node without a jump."""
    moved = surprise = size = 0.0
    for n in range(found.fields.shape[1]):
        before, after = nodes.fields[last, n], found.fields[k, n]
        if (abs(before) <= ZERO * T) != (abs(after) <= ZERO * T):
            return False
        expected = width * (nodes.drift[last, n] + found.drift[k, n]) / 2
        moved += (after - before) ** 2
        surprise += (after - before - expected) ** 2
        size += after**2
    allowed = 0.2 * math.sqrt(moved) + min(1e-3, 0.05 * abs(width)) * math.sqrt(size)
    return math.sqrt(surprise) <= allowed + 1e-12 * T


@routine
def _hop(potential: Potential, nodes: _Nodes, last: int, onward: int, width: float) -> bool:
    """Across the kink of a mass that changes sign, to the minimum right beside this one."""
    T, start = nodes.T[last] * math.exp(onward * width), nodes.fields[last].copy()
    for n in range(len(start)):
        start[n] = 0.0 if abs(start[n]) <= ZERO * T else start[n]
    beyond = settled(potential, np.full(1, T), descended(potential, T, start).reshape(1, -1))
    for n in range(len(start)):
        if (abs(beyond.fields[0, n]) <= ZERO * T) != (start[n] == 0):
            return False
    bits = beyond.signs[0] ^ nodes.signs[last]
    if not (bits and distance(beyond.fields[0], start) <= HOPPED * norm(start)):
        return False
    _keep(nodes, last + onward, T, beyond, 0, bits)
    return True
