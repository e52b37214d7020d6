"""The two phases of a model at T_n, and how each is continued to other temperatures."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, quiet
from ..special.primitives import VacuumFloats
from ..status import Status
from .minima import NO_CANDIDATE, descend, find_minima
from .potential import Curvature, PhaseState, Potential, absent_phase, length, settle

# The vacuum is probed at this fraction of T_n.
_COLD = 1e-20


class Track(NamedTuple):
    """One phase of many points. `at(index, T, guess)` continues it from nearby field values.

    `resolution` is the relative accuracy to which its pressure is smooth.
    """

    start: PhaseState
    at: Callable[[Array, Array, Array], PhaseState]
    resolution: float = 2e-13


@dataclass(frozen=True)
class PhasePair:
    """`vacuum_energy` is that of the broken phase at T = 0, or NaN where it has none."""

    T_n: Array
    symmetric: Track
    broken: Track
    status: Array
    vacuum_energy: Array


def track(potential: Potential, start: PhaseState, candidate: Array | None = None) -> Track:
    """Follow a minimum by its closed form where it has one, else by Newton's method."""

    def at(index: Array, T: Array, guess: Array) -> PhaseState:
        if candidate is not None and potential.stationary is not None:
            known = potential.stationary_points(index, T)[np.arange(len(T)), candidate[index]]
            known = np.where(potential.even, abs(known), known)
            unknown = (candidate[index] == NO_CANDIDATE) | np.isinf(known).any(1)
            guess = np.where(unknown[:, None], guess, known)
        return settle(potential, index, T, guess)

    return Track(start, at)


@quiet
def phases_of_pressures(symmetric: Potential, broken: Potential, T_n: Array) -> PhasePair:
    """Each potential is minus a pressure, and has no fields."""
    points, none = np.arange(len(T_n)), np.empty((len(T_n), 0))
    old, new = (track(phase, settle(phase, points, T_n, none)) for phase in (symmetric, broken))
    return paired(T_n, old, new, _vacuum_energy(broken, T_n, none))


@quiet
def named_phases(potential: Potential, T_n: Array, symmetric: Array, broken: Array) -> PhasePair:
    """The minima that are reached downhill from two given points."""
    points = np.arange(len(T_n))
    old, new = (
        settle(potential, points, T_n, descend(potential, points, T_n, start))
        for start in (symmetric, broken)
    )
    vacuum = _vacuum_energy(potential, T_n, new.fields)
    pair = paired(T_n, track(potential, old), track(potential, new), vacuum)
    rounding = 1e-14 * abs(old.w) + 1e-11 * (abs(old.own_p) + abs(old.own_w))
    same = abs(old.own_p - new.own_p) + abs(old.own_w - new.own_w) <= rounding
    same |= length(old.fields - new.fields) <= 1e-9 * length(new.fields)
    pair.status[same] = Status.MISSING_PHASE
    return pair


@quiet
def found_phases(potential: Potential, T_n: Array) -> PhasePair:
    """Of exactly two minima, the broken phase is the one with the lower entropy."""
    minima = find_minima(potential, T_n)
    counts = np.bincount(minima.point, minlength=len(T_n))
    two = counts == 2
    first = np.searchsorted(minima.point, np.flatnonzero(two))
    first_is_broken = minima.state.own_w[first] < minima.state.own_w[first + 1]
    tied = minima.state.own_w[first] == minima.state.own_w[first + 1]
    first_is_broken |= tied & (minima.state.own_p[first] > minima.state.own_p[first + 1])
    tracks = []
    for chosen in (first + first_is_broken, first + ~first_is_broken):
        start = absent_phase(len(T_n), len(potential.even))
        for column, values in zip(start, minima.state.take(chosen), strict=True):
            column[two] = values
        candidate = np.full(len(T_n), NO_CANDIDATE)
        candidate[two] = minima.candidate[chosen]
        tracks.append(track(potential, start, candidate))
    old, new = tracks
    pair = paired(T_n, old, new, _vacuum_energy(potential, T_n, new.start.fields))
    pair.status[counts > 2] = Status.AMBIGUOUS_PHASES
    return pair


def paired(T_n: Array, symmetric: Track, broken: Track, vacuum_energy: Array) -> PhasePair:
    """Judge whether the two phases make a transition at T_n."""
    old, new = symmetric.start, broken.start
    rounding = 1e-14 * (abs(old.own_p) + abs(new.own_p) + abs(old.own_w - new.own_w))
    faults = {
        Status.MISSING_PHASE: ~np.isfinite(old.w_slope + new.w_slope + old.p + new.p),
        Status.UNPHYSICAL_PHASE: ~(is_fluid(old) & is_fluid(new)),
        Status.ABOVE_CRITICAL: old.own_p - new.own_p > rounding,
    }
    status = np.select(list(faults.values()), list(faults), Status.OK)
    return PhasePair(T_n, symmetric, broken, status, vacuum_energy)


def is_fluid(state: PhaseState) -> Array:
    """Positive enthalpy, and a sound speed between 0 and 1."""
    return (state.w > 0) & (state.w_slope > (2 + 1e-9) * state.w) & np.isfinite(state.w_slope)


def _vacuum_energy(potential: Potential, T_n: Array, fields: Array) -> Array:
    """The energy of the minimum that lies downhill from the broken phase at T = 0."""
    points, T = np.arange(len(T_n)), _COLD * T_n
    if potential.even:
        potential = replace(potential, primitives=VacuumFloats())
        fields = descend(potential, points, T, fields)
    at = potential.derivatives(points, T, fields)
    energy = at.own[0] + at.common[0]
    if potential.even:
        # The descent stops just short of the minimum; this is the rest of the way.
        energy += 0.5 * (Curvature(at, fields).downhill(at.gradient) * at.gradient).sum(1)
    return energy
