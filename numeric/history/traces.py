"""A minimum over a range of temperatures: its state in between, and where two are level."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..jit import in_place_of, kernel, routine
from ..thermo.potential import ZERO, PhaseState, Potential
from ..thermo.single import assign, distance, narrowed, norm, settled

# A larger jump of the fields leaves two minima side by side, which are traced apart and joined.
HOPPED = 0.02
_BLOCK = 64


class Trace(NamedTuple):
    """At rising temperatures. It has no end on a side where the search stopped.

    `hops` holds the signs that changed where a node was reached across a kink, and else 0.
    """

    T: Array
    fields: Array
    own_p: Array
    hops: Array
    has_cold_end: bool
    has_hot_end: bool


@kernel
def _between(nodes: Array, T: float, near: int) -> tuple[int, int, float]:
    """The nodes on both sides of T, sought from one `near` it, and how far it is to the second."""
    while near > 0 and nodes[near] > T:
        near -= 1
    while near + 1 < len(nodes) and nodes[near + 1] <= T:
        near += 1
    if near + 1 == len(nodes) or nodes[near] > T:
        return near, near, 0.0
    return near, near + 1, (T - nodes[near]) / (nodes[near + 1] - nodes[near])


def interpolated(nodes: Array, columns: Array, T: Array) -> Array:
    return np.column_stack([np.interp(T, nodes, column) for column in columns.T])


@in_place_of(interpolated)
def _interpolated(nodes: Array, columns: Array, T: Array) -> Array:
    found, low = np.empty((len(T), columns.shape[1])), 0
    for k in range(len(T)):
        low, high, share = _between(nodes, T[k], low)
        for n in range(columns.shape[1]):
            found[k, n] = columns[low, n] + share * (columns[high, n] - columns[low, n])
    return found


@routine
def states_at(potential: Potential, trace: Trace, T: Array) -> PhaseState:
    """Absent within a kink that was hopped over."""
    return settled(potential, T, interpolated(trace.T, trace.fields, T))


@routine
def pressures(potential: Potential, trace: Trace, T: Array) -> tuple[Array, Array]:
    """`own_p`, interpolated where the minimum is absent, and `own_w`."""
    found = states_at(potential, trace, T)
    for k in range(len(T)):
        if math.isnan(found.own_p[k]):
            found.own_p[k] = interpolated(trace.T, trace.own_p.reshape(-1, 1), T[k : k + 1])[0, 0]
    return found.own_p, found.own_w


@routine
def holds(potential: Potential, trace: Trace, T: Array, fields: Array) -> Array:
    """Whether each of these minima is that of the trace, or its image under a symmetry."""
    covered, count = np.empty(len(T), np.int64), 0
    at, guess = np.empty(len(T)), np.empty(fields.shape)
    for k in range(len(T)):
        if trace.T[0] <= T[k] <= trace.T[-1]:
            covered[count], at[count] = k, T[k]
            assign(guess[count], fields[k])
            count += 1
    is_held = np.zeros(len(T), np.bool_)
    if count:
        own = states_at(potential, trace, at[:count])
        other = settled(potential, at[:count], guess[:count])
        for k in range(count):
            is_held[covered[k]] = _are_one(own, other, k, at[k])
    return is_held


@kernel
def _are_one(own: PhaseState, other: PhaseState, k: int, T: float) -> bool:
    radius = norm(other.fields[k])
    size = abs(other.own_p[k]) + abs(other.own_w[k]) + other.stiffness[k] * radius**2
    gap = abs(own.own_p[k] - other.own_p[k]) + 1e-3 * abs(own.own_w[k] - other.own_w[k])
    reach = (1e-5 if own.signs[k] == other.signs[k] else HOPPED) * radius + ZERO * T
    if gap < 1e-12 * size or math.isnan(own.own_p[k]):
        return True
    return distance(own.fields[k], other.fields[k]) <= reach


@routine
def falling_nodes(one: Array, other: Array, high: float, low: float) -> Array:
    """The two ends, and between them the nodes of both."""
    found, count = np.empty(len(one) + len(other) + 2), 1
    found[0], i, j = high, len(one) - 1, len(other) - 1
    while found[count - 1] > low:
        while i >= 0 and one[i] >= found[count - 1]:
            i -= 1
        while j >= 0 and other[j] >= found[count - 1]:
            j -= 1
        found[count] = max(low, one[i] if i >= 0 else low, other[j] if j >= 0 else low)
        count += 1
    return found[:count]


@routine
def crossing(potential: Potential, before: Trace, after: Trace, below: float) -> float:
    """The highest temperature below which `after` has the higher pressure, or NaN."""
    low, high = max(before.T[0], after.T[0]), min(before.T[-1], after.T[-1], below)
    if not low < high:
        return math.nan
    nodes = falling_nodes(before.T, after.T, high, low)
    for start in range(0, len(nodes) - 1, _BLOCK):
        T = nodes[start : start + _BLOCK + 1]
        ahead, behind = pressures(potential, after, T)[0], pressures(potential, before, T)[0]
        for k in range(len(T)):
            if ahead[k] - behind[k] > 1e-14 * (abs(ahead[k]) + abs(behind[k])):
                if k == 0:
                    # It came about as the deeper one, unless it was so at the last step already.
                    return high if high < below else math.nan
                if ahead[k - 1] >= behind[k - 1]:
                    return T[k - 1]
                return _level(potential, before, after, T[k - 1], T[k])
    return math.nan


@routine
def _level(potential: Potential, before: Trace, after: Trace, hot: float, cold: float) -> float:
    T = (hot + cold) / 2
    for _ in range(60):
        at = np.full(1, T)
        ahead, behind = pressures(potential, after, at), pressures(potential, before, at)
        lead, slope = ahead[0][0] - behind[0][0], (ahead[1][0] - behind[1][0]) / T
        T, hot, cold = narrowed(T, lead, slope, hot, cold)
        if abs(T - at[0]) <= 1e-14 * T:
            break
    return T
