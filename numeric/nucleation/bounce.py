"""The bounce, as the minimum of the action among the profiles that obey the virial identity.

Each step is Newton's, damped until the action falls. The radius is then stretched to restore the
identity, and elements are split where they are too coarse.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..jit import kernel, routine
from ..thermo.potential import Potential
from . import newton_loops  # noqa: F401 (what compiled code calls)
from .elements import POINTS, Profile, remeshed
from .guess import first_profile, paths
from .newton import Landscape, State, negative_modes, newton_step, stretched

FINEST, ROUGH, _WORST_ERROR = 1e-11, 1e-5, 1e-4
_MOST_STEPS, _MOST_ELEMENTS, _PINNED = 400, 90, 1e-3


class Solution(NamedTuple):
    """It has one negative mode, or else its `action` is NaN. `error` is relative.

    `virial` is the share by which the virial identity fails. A neighbour may start from `spare`,
    which holds the edges that are needed.
    """

    action: float
    error: float
    slope: float
    virial: float
    negative_modes: int
    profile: Profile
    spare: Array


@routine
def unsolved() -> Solution:
    nothing = Profile(np.empty(0), np.empty((0, 0, 0)))
    return Solution(math.nan, math.nan, math.nan, math.nan, 0, nothing, nothing.edges)


@routine
def bounce(
    potential: Potential, landscape: Landscape, true: Array, near: Solution, tolerance: float
) -> Solution:
    """The one `near` a solution, if there is one; else the lowest from several paths."""
    if near.action > 0:
        is_spare = len(near.spare) == len(near.profile.edges)
        start = near.profile if is_spare else remeshed(near.profile, near.spare)
        found = _relaxed(potential, landscape, start, tolerance)
        if found.action > 0:
            return found
    best = unsolved()
    for end, bulge in paths(potential, landscape.false_vacuum, true):
        start = first_profile(potential, landscape, end, bulge)
        found = _relaxed(potential, landscape, start, tolerance)
        if found.action > 0 and not best.action <= found.action:
            best = found
    return best


@routine
def _relaxed(
    potential: Potential, landscape: Landscape, profile: Profile, tolerance: float
) -> Solution:
    if math.isnan(profile.edges[-1]):
        return unsolved()
    state, damping = stretched(potential, landscape, profile), 0.0
    for _ in range(_MOST_STEPS):
        if not (state.action > 0 and state.rounding < _WORST_ERROR and damping < 1e8):
            break
        moved, gain, virial = newton_step(state, damping, landscape.dimension)
        floor = max(tolerance / 10, state.rounding)
        is_settled = abs(gain) < floor and damping < 1e-3
        if not is_settled:
            trial = stretched(potential, landscape, moved) if gain > 0 else state
            if not (gain > 0 and trial.action < state.action * (1 + floor)):
                damping = max(5 * damping, 1e-3)
                continue
            state, damping = trial, damping / 6 if damping > 1e-7 else 0.0
        wanted = floor if is_settled else max(floor, min(1e-5, gain**2))
        edges, error = _better_edges(state, wanted)
        is_pinned = abs(virial) > _PINNED and _ripple(state, virial) > max(tolerance, 1e-8)
        if is_settled and is_pinned and len(edges) == len(state.profile.edges):
            # The wall is caught on the points of the quadrature, as at a cusp of the potential.
            edges = _split(state, state.unresolved.max() / 10, False)
        if len(edges) > len(state.profile.edges):
            state = stretched(potential, landscape, remeshed(state.profile, edges))
        elif is_settled:
            # The action no longer feels this last step, but its slope does.
            last = stretched(potential, landscape, moved) if tolerance < ROUGH else state
            state = last if last.action < state.action * (1 + 10 * floor) else state
            error += abs(gain) + _ripple(state, virial)
            return _solution(landscape, state, error, abs(virial), tolerance)
    return unsolved()


@routine
def _better_edges(state: State, wanted: float) -> tuple[Array, float]:
    """More edges if these miss the accuracy that is `wanted`, and the error with these."""
    edges, tail = state.profile.edges, state.gradients[-1] / state.action
    error = state.unresolved.sum() / state.action + tail
    if error <= 10 * wanted:
        return edges, error
    too_much = max(wanted * state.action, state.unresolved.max() / 300)
    return _split(state, too_much, tail > wanted), error


@kernel
def _ripple(state: State, virial: float) -> float:
    """The share by which the action moves as the wall slides past the points of the quadrature."""
    worst, edges = 0, state.profile.edges
    for e in range(len(state.unresolved)):
        worst = e if state.unresolved[e] > state.unresolved[worst] else worst
    share = (edges[worst + 1] - edges[worst]) / edges[worst + 1] / len(POINTS)
    return abs(virial) * share if abs(virial) > _PINNED / 1000 else 0.0


@routine
def _split(state: State, too_much: float, is_short: bool) -> Array:
    edges = state.profile.edges
    if len(edges) > _MOST_ELEMENTS:
        return edges
    better, count = np.zeros(2 * len(edges)), 1
    for e in range(len(edges) - 1):
        if state.unresolved[e] > too_much:
            better[count] = (edges[e] + edges[e + 1]) / 2
            count += 1
        better[count] = edges[e + 1]
        count += 1
    if is_short:
        better[count] = edges[-1] + 1.5 * (edges[-1] - edges[-2])
        count += 1
    return better[:count]


@routine
def _spare_edges(state: State, tolerance: float) -> Array:
    edges, allowed = state.profile.edges, tolerance * state.gradients.sum()
    kept, count, has_dropped = np.zeros(len(edges)), 1, False
    for n in range(1, len(edges)):
        if n == len(edges) - 1:
            has_dropped = state.gradients[-2] < 1e-2 * allowed
        else:
            is_idle = max(state.unresolved[n - 1], state.unresolved[n]) < 1e-6 * allowed
            has_dropped = is_idle and not has_dropped and n < len(edges) - 2
        if not has_dropped:
            kept[count] = edges[n]
            count += 1
    return kept[:count]


@routine
def _solution(
    landscape: Landscape, state: State, error: float, virial: float, tolerance: float
) -> Solution:
    # The damping keeps a Goldstone mode, which is zero, from counting.
    modes = negative_modes(state, 1e-13)
    if modes != 1 and len(landscape.false_vacuum) > 1:
        modes = negative_modes(state, max(1e-6, math.sqrt(tolerance) / 3))
    # A cusp hides its curvature, but stretching the radius always lowers the action.
    modes, error = max(modes, 1), error + 2 * state.rounding
    if modes != 1 or not error < _WORST_ERROR:
        return unsolved()
    area = 4 * math.pi if landscape.dimension == 3 else 2 * math.pi**2
    spare = _spare_edges(state, tolerance)
    return Solution(
        area * state.action, error, area * state.slope, virial, modes, state.profile, spare
    )
