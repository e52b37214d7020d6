"""The two phases of a model at T_n, and whether they make a transition."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..arrays import Array, Values, length, quiet
from ..records import put, take
from ..status import Status
from .comparison import pressure_rounding, same_minimum
from .following import NO_CANDIDATE, Track, track
from .minima import find_minima, unevaluable
from .minimisation import minimum_below, settle
from .phase_state import PhaseState, absent_phase
from .potential import Potential
from .vacuum import vacuum_energy_of

_NONE = -1
SIDES = ("symmetric", "broken")


@dataclass(frozen=True)
class PhasePair:
    """Both phases of many points, and for each point whether they make a transition."""

    symmetric: Track
    broken: Track
    status: Array
    find_vacuum_energy: Callable[[], Array]

    @cached_property
    def vacuum_energy(self) -> Array:
        """That of the broken phase at T = 0, or NaN where it has none."""
        return self.find_vacuum_energy()

    @property
    def status_of_minima(self) -> Array:
        """The `status` if it did not matter whether the phases are fluids."""
        is_above = _is_above_critical(self.symmetric.start, self.broken.start)
        by_depth = np.where(is_above, Status.ABOVE_CRITICAL, Status.OK)
        return np.where(self.status == Status.UNPHYSICAL_PHASE, by_depth, self.status)

    @property
    def T_n(self) -> Array:
        return self.symmetric.T


def paired(symmetric: Track, broken: Track, vacuum_energy: Callable[[], Array]) -> PhasePair:
    return PhasePair(symmetric, broken, _status(symmetric.start, broken.start), vacuum_energy)


def _status(symmetric: PhaseState, broken: PhaseState) -> Array:
    """The first reason why two phases make no transition, or OK."""
    lead = broken.own_p - symmetric.own_p
    faults = {
        Status.MISSING_PHASE: ~(symmetric.exists & broken.exists & np.isfinite(lead)),
        Status.UNPHYSICAL_PHASE: ~(symmetric.is_fluid & broken.is_fluid),
        Status.ABOVE_CRITICAL: _is_above_critical(symmetric, broken),
    }
    return np.select(list(faults.values()), list(faults), Status.OK)


def _is_above_critical(symmetric: PhaseState, broken: PhaseState) -> Array:
    return broken.own_p - symmetric.own_p < -pressure_rounding(symmetric, broken)


def _pair_of_minima(
    potential: Potential,
    T: Array,
    states: Sequence[PhaseState],
    candidates: Sequence[Array | None] = (None, None),
) -> PhasePair:
    symmetric, broken = (
        track(potential, T, *side) for side in zip(states, candidates, strict=True)
    )
    return paired(symmetric, broken, partial(vacuum_energy_of, potential, T, broken.start.fields))


@quiet
def phases_of_pressures(symmetric: Potential, broken: Potential, T_n: Array) -> PhasePair:
    """Each potential is minus a pressure, and has no fields."""
    points, no_fields = np.arange(len(T_n)), np.empty((len(T_n), 0))
    tracks = [
        track(each, T_n, settle(each, points, T_n, no_fields)) for each in (symmetric, broken)
    ]
    return paired(tracks[0], tracks[1], partial(vacuum_energy_of, broken, T_n, no_fields))


@quiet
def pair_near(potential: Potential, T: Array, *guesses: Array) -> PhasePair:
    """Of two minima whose fields are known, the symmetric one first."""
    points = np.arange(len(T))
    return _pair_of_minima(potential, T, [settle(potential, points, T, each) for each in guesses])


@quiet
def named_phases(potential: Potential, T_n: Array, *starts: Array) -> PhasePair:
    """The minima that are reached downhill from two given points, the symmetric one first."""
    symmetric, broken = (minimum_below(potential, np.arange(len(T_n)), T_n, s) for s in starts)
    pair = _pair_of_minima(potential, T_n, [symmetric, broken])
    pair.status[same_minimum(symmetric, broken, T_n)] = Status.MISSING_PHASE
    return _blaming_the_formula(potential, pair)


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
    is_in_doubt = counts > 2
    is_in_doubt[counts == 2] = _may_be_swapped(potential, minima.state, chosen[:, counts == 2])
    for point in np.flatnonzero(is_in_doubt).tolist():
        own = take(minima.state, firsts[point] + np.arange(counts[point]))
        phases = by_history(potential.values_at(point), float(T_n[point]))
        # The history may have followed a mirror image, or the neighbour across a kink.
        gaps = [abs(own.own_p - each.own_p) + abs(own.own_w - each.own_w) for each in phases]
        if len({int(gap.argmin()) for gap in gaps}) == 2:
            chosen[:, point] = firsts[point] + np.argmin(gaps, axis=1)
    has_pair = chosen[0] != _NONE
    states = [absent_phase(len(T_n), potential.field_count) for _ in SIDES]
    candidates = np.full((2, len(T_n)), NO_CANDIDATE)
    for state, candidate, side in zip(states, candidates, chosen[:, has_pair], strict=True):
        put(state, has_pair, take(minima.state, side))
        candidate[has_pair] = minima.candidate[side]
    pair = _pair_of_minima(potential, T_n, states, list(candidates))
    pair.status[(counts > 2) & ~has_pair] = Status.AMBIGUOUS_PHASES
    return _blaming_the_formula(potential, pair)


def _by_entropy(state: PhaseState, first: Array) -> Array:
    """The symmetric and the broken one of the minima `first` and `first + 1`."""
    second = first + 1
    first_is_broken = state.own_w[first] < state.own_w[second]
    tied = state.own_w[first] == state.own_w[second]
    first_is_broken |= tied & (state.own_p[first] > state.own_p[second])
    return np.where(first_is_broken, [second, first], [first, second])


def _may_be_swapped(potential: Potential, state: PhaseState, chosen: Array) -> Array:
    """Far below T_c, the deeper phase can have more entropy, as it otherwise has above T_c."""
    symmetric, broken = (take(state, side) for side in chosen)
    ratio = 1.0 if potential.stationary is None else np.inf
    is_outer = ~(length(symmetric.fields) <= ratio * length(broken.fields))
    return (symmetric.own_p > broken.own_p) & is_outer


def _blaming_the_formula(potential: Potential, pair: PhasePair) -> PhasePair:
    """With NOT_EVALUABLE in place of MISSING_PHASE where the formula has no value."""
    missing = np.flatnonzero(pair.status == Status.MISSING_PHASE)
    if len(missing) and (potential.stationary is None or potential.radicands):
        is_lacking = np.isfinite(unevaluable(potential, pair.T_n, missing)[:, 0])
        pair.status[missing[is_lacking]] = Status.NOT_EVALUABLE
    return pair


@quiet
def every_phase(potential: Potential, T: float) -> list[Track]:
    """A track from each minimum at one temperature."""
    at = np.array([T])
    minima = find_minima(potential, at)
    chosen = np.arange(len(minima.point))[:, None]
    return [track(potential, at, take(minima.state, n), minima.candidate[n]) for n in chosen]


def existing(pair: PhasePair) -> list[Track]:
    """Those of the first point's two phases that exist."""
    return [each for each in (pair.symmetric, pair.broken) if each.start.exists[0]]
