"""The two phases of a model at T_n, and how each is continued to other temperatures."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Values, quiet
from ..special.primitives import VacuumFloats
from ..status import Status
from .minima import NO_CANDIDATE, descend, find_minima, unevaluable
from .potential import Curvature, PhaseState, Potential, absent_phase, length, settle

# The vacuum is probed at this fraction of T_n.
_COLD = 1e-20
_NONE = -1
SIDES = ("symmetric", "broken")


class Track(NamedTuple):
    """One phase of many points, from its `start` at `T`, which may be any temperature.

    `at(index, T, guess)` continues it from nearby field values. `resolution` is the relative
    accuracy to which its pressure is smooth. `potential` is given where masses may change sign.
    """

    T: Array
    start: PhaseState
    at: Callable[[Array, Array, Array], PhaseState]
    resolution: float = 2e-13
    potential: Potential | None = None


@dataclass(frozen=True)
class PhasePair:
    """`vacuum_energy` is that of the broken phase at T = 0, or NaN where it has none."""

    symmetric: Track
    broken: Track
    status: Array
    vacuum_energy: Array

    @property
    def T_n(self) -> Array:
        return self.symmetric.T


def track(
    potential: Potential, T_start: Array, start: PhaseState, candidate: Array | None = None
) -> Track:
    """Follow a minimum by its closed form where it has one, else by Newton's method."""

    def at(index: Array, T: Array, guess: Array) -> PhaseState:
        if candidate is not None and potential.stationary is not None:
            known = potential.stationary_points(index, T)[np.arange(len(T)), candidate[index]]
            known = np.where(potential.even, abs(known), known)
            unknown = (candidate[index] == NO_CANDIDATE) | np.isinf(known).any(1)
            guess = np.where(unknown[:, None], guess, known)
        return settle(potential, index, T, guess)

    return Track(
        T_start, start, at, potential=potential if potential.radicands and potential.even else None
    )


@quiet
def phases_of_pressures(symmetric: Potential, broken: Potential, T_n: Array) -> PhasePair:
    """Each potential is minus a pressure, and has no fields."""
    points, none = np.arange(len(T_n)), np.empty((len(T_n), 0))

    def followed(phase: Potential) -> Track:
        return track(phase, T_n, settle(phase, points, T_n, none))

    return paired(followed(symmetric), followed(broken), vacuum_energy_of(broken, T_n, none))


@quiet
def named_phases(
    potential: Potential, T_n: Array, near_symmetric: Array, near_broken: Array
) -> PhasePair:
    """The minima that are reached downhill from two given points."""
    points = np.arange(len(T_n))
    symmetric, broken = (
        settle(potential, points, T_n, descend(potential, points, T_n, start))
        for start in (near_symmetric, near_broken)
    )
    vacuum = vacuum_energy_of(potential, T_n, broken.fields)
    pair = paired(track(potential, T_n, symmetric), track(potential, T_n, broken), vacuum)
    rounding = 1e-14 * abs(symmetric.w) + 1e-11 * (abs(symmetric.own_p) + abs(symmetric.own_w))
    same = abs(symmetric.own_p - broken.own_p) + abs(symmetric.own_w - broken.own_w) <= rounding
    same |= length(symmetric.fields - broken.fields) <= 1e-9 * length(broken.fields)
    pair.status[same] = Status.MISSING_PHASE
    return _with_faults_named(potential, pair)


@quiet
def found_phases(
    potential: Potential, T_n: Array, by_history: Callable[[Values, float], Sequence[PhaseState]]
) -> PhasePair:
    """Of two minima, the broken phase is the one with the lower entropy.

    Where that leaves a doubt, `by_history` gives both phases of one point, or nothing.
    """
    minima = find_minima(potential, T_n)
    counts = np.bincount(minima.point, minlength=len(T_n))
    firsts = np.searchsorted(minima.point, np.arange(len(T_n)))
    chosen = np.full((2, len(T_n)), _NONE)
    chosen[:, counts == 2] = _by_entropy(minima.state, firsts[counts == 2])
    is_open = counts > 2
    is_open[counts == 2] = _may_be_swapped(potential, minima.state, chosen[:, counts == 2])
    for point in np.flatnonzero(is_open).tolist():
        own = minima.state.take(firsts[point] + np.arange(counts[point]))
        phases = by_history(potential.values_at(point), float(T_n[point]))
        gaps = [abs(own.own_p - each.own_p) + abs(own.own_w - each.own_w) for each in phases]
        if len({int(gap.argmin()) for gap in gaps}) == 2:
            chosen[:, point] = firsts[point] + np.argmin(gaps, axis=1)
    tracks, two = [], chosen[0] != _NONE
    for side in chosen[:, two]:
        start = absent_phase(len(T_n), len(potential.even))
        for column, values in zip(start, minima.state.take(side), strict=True):
            column[two] = values
        candidate = np.full(len(T_n), NO_CANDIDATE)
        candidate[two] = minima.candidate[side]
        tracks.append(track(potential, T_n, start, candidate))
    symmetric, broken = tracks
    pair = paired(symmetric, broken, vacuum_energy_of(potential, T_n, broken.start.fields))
    pair.status[(counts > 2) & ~two] = Status.AMBIGUOUS_PHASES
    return _with_faults_named(potential, pair)


def _by_entropy(state: PhaseState, first: Array) -> Array:
    second = first + 1
    first_is_broken = state.own_w[first] < state.own_w[second]
    tied = state.own_w[first] == state.own_w[second]
    first_is_broken |= tied & (state.own_p[first] > state.own_p[second])
    return np.where(first_is_broken, [second, first], [first, second])


def _may_be_swapped(potential: Potential, state: PhaseState, chosen: Array) -> Array:
    """Far below T_c, the deeper phase can have more entropy, as it otherwise has above T_c."""
    symmetric, broken = (state.take(side) for side in chosen)
    ratio = 1.0 if potential.stationary is None else np.inf
    is_outer = ~(length(symmetric.fields) <= ratio * length(broken.fields))
    return (symmetric.own_p > broken.own_p) & is_outer


def _with_faults_named(potential: Potential, pair: PhasePair) -> PhasePair:
    """A phase is not absent just because the formula has no value."""
    missing = np.flatnonzero(pair.status == Status.MISSING_PHASE)
    if len(missing) and (potential.stationary is None or potential.radicands):
        is_lacking = np.isfinite(unevaluable(potential, pair.T_n, missing)[:, 0])
        pair.status[missing[is_lacking]] = Status.NOT_EVALUABLE
    return pair


@quiet
def pair_near(potential: Potential, T: Array, *guesses: Array) -> PhasePair:
    """Of two minima whose fields are known, the symmetric one first."""
    symmetric, broken = (settle(potential, np.arange(len(T)), T, each) for each in guesses)
    vacuum = vacuum_energy_of(potential, T, broken.fields)
    return paired(track(potential, T, symmetric), track(potential, T, broken), vacuum)


@quiet
def every_phase(potential: Potential, T: float) -> list[Track]:
    """A track from each minimum at one temperature."""
    at = np.array([T])
    minima = find_minima(potential, at)
    chosen = np.arange(len(minima.point))[:, None]
    return [track(potential, at, minima.state.take(n), minima.candidate[n]) for n in chosen]


def existing(pair: PhasePair) -> list[Track]:
    """Those of the first point's two phases that exist."""
    return [each for each in (pair.symmetric, pair.broken) if np.isfinite(each.start.w_slope[0])]


def paired(symmetric: Track, broken: Track, vacuum_energy: Array) -> PhasePair:
    return PhasePair(symmetric, broken, _status(symmetric.start, broken.start), vacuum_energy)


def _status(symmetric: PhaseState, broken: PhaseState) -> Array:
    """Whether the two phases make a transition at T_n."""
    rounding = 1e-14 * (
        abs(symmetric.own_p) + abs(broken.own_p) + abs(symmetric.own_w - broken.own_w)
    )
    faults = {
        Status.MISSING_PHASE: ~np.isfinite(
            symmetric.w_slope + broken.w_slope + symmetric.p + broken.p
        ),
        Status.UNPHYSICAL_PHASE: ~(is_fluid(symmetric) & is_fluid(broken)),
        Status.ABOVE_CRITICAL: symmetric.own_p - broken.own_p > rounding,
    }
    return np.select(list(faults.values()), list(faults), Status.OK)


def is_fluid(state: PhaseState) -> Array:
    """Positive enthalpy, and a sound speed between 0 and 1."""
    return (state.w > 0) & (state.w_slope > (2 + 1e-9) * state.w) & np.isfinite(state.w_slope)


def vacuum_energy_of(potential: Potential, T_n: Array, fields: Array) -> Array:
    """The energy of the minimum that lies downhill from the broken phase at T = 0."""
    points, T = np.arange(len(T_n)), _COLD * T_n
    if potential.even:
        potential = replace(
            potential, evaluator=replace(potential.evaluator, primitives=VacuumFloats())
        )
        fields = descend(potential, points, T, fields)
    at = potential.derivatives(points, T, fields)
    energy = at.own[0] + at.common[0]
    if potential.even:
        # The descent stops just short of the minimum; this is the rest of the way.
        energy += 0.5 * (Curvature(at, fields).downhill(at.gradient) * at.gradient).sum(1)
    return energy
