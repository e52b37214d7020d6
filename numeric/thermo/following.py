"""Following minima in temperature, by predictor and corrector in x = ln T.

The predictor is phi + (T dphi/dT) (e^dx - 1), and the corrector is Newton's method. The result
counts as the same minimum if the trapezoid rule for dphi/dx explains how far it has moved.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array, length
from ..records import concatenate, put, take
from .comparison import distance, field_scale, vanishes
from .kinks import SLIGHT_JUMP, beyond_kink
from .minimisation import EXACT, ROUGH, settle
from .phase_state import PhaseState
from .potential import Potential

NO_CANDIDATE = -1
# Each trial tries this many nodes at once.
_NODES = 6
# Steps in x. An end is located to the finest, and a kink is suspected below `_KINK_STEP`.
_FIRST_STEP, _WIDEST_STEP, _KINK_STEP, _FINEST_STEP = 0.04, 0.3, 2e-5, 2e-10
# How far in x a minimum is sought beyond a kink.
HOP = 1e-3
_MOST_HOPS, _MOST_TRIALS = 24, 400
# The trapezoid rule may miss by this share of the motion, plus this share of the step in x.
_OF_THE_MOTION, _OF_THE_STEP = 0.1, 0.003
# It may also miss by the rounding of the fields.
_NOISE = 1e-10
# A jump to another minimum can meet the rule by chance, with one steep slope and one flat. So over
# a step, the two slopes may differ by only this share of the motion, plus this share of the scale.
_BEND_OF_THE_MOTION, _BEND_OF_THE_SCALE = 0.8, 0.1
# A field that leaves zero by less than this is a power of T passing the threshold, not a new phase.
_IMPERCEPTIBLE = 1e-7


class Track(NamedTuple):
    """One phase of many points, from its `start` at `T`, which may be any temperature.

    `at(index, T, guess, tolerance)` finds it from nearby fields. `resolution` is the relative
    accuracy to which its pressure is smooth. `potential` is given where masses may change sign.
    """

    T: Array
    start: PhaseState
    at: Callable[[Array, Array, Array, float], PhaseState]
    resolution: float = 2e-13
    potential: Potential | None = None

    def has_negative_mass(self, signs: Array) -> Array:
        """For the `signs` of some states: whether the real part of the free energy was taken."""
        return signs & ~(self.potential.harmless_signs if self.potential else 0) != 0


class Nodes(NamedTuple):
    """The temperatures at which minima were found. `owner` says which minimum each belongs to."""

    owner: Array
    T: Array


def track(
    potential: Potential, T_start: Array, start: PhaseState, candidate: Array | None = None
) -> Track:
    """`candidate` says which closed-form stationary point it is. That then serves as the guess."""

    def at(index: Array, T: Array, guess: Array, tolerance: float = EXACT) -> PhaseState:
        if candidate is not None and potential.stationary is not None:
            known = potential.stationary_points(index, T)[np.arange(len(T)), candidate[index]]
            unknown = (candidate[index] == NO_CANDIDATE) | np.isinf(known).any(1)
            guess = np.where(unknown[:, None], guess, potential.folded(known))
        return settle(potential, index, T, guess, tolerance)

    return Track(T_start, start, at, potential=potential if potential.has_kinks else None)


def predicted(fields: Array, drift: Array, T: Array, dx: Array) -> Array:
    """The fields at T e^dx, by point, step and field. A field that vanishes stays at zero."""
    moving = ~vanishes(fields, T) | ~vanishes(drift + fields, T)
    return (fields * moving)[:, None] + (drift * moving)[:, None] * np.expm1(dx)[..., None]


def states_along(
    phase: Track, index: Array, T: Array, guess: Array, tolerance: float = EXACT
) -> PhaseState:
    """The phase at a row of temperatures for each point. The result has the shape of `T`."""
    flat = guess.reshape(T.size, guess.shape[-1])
    state = phase.at(np.repeat(index, T.shape[1]), T.ravel(), flat, tolerance)
    return PhaseState(*(column.reshape(T.shape + column.shape[1:]) for column in state))


def continues(T: Array, state: PhaseState) -> Array:
    """For each node in a row but the first, whether it is the minimum of the node before it."""
    dx, T = np.log(T[:, 1:] / T[:, :-1])[..., None], T[:, 1:]
    before, after = state.fields[:, :-1], state.fields[:, 1:]
    scale = field_scale(np.maximum(abs(before), abs(after)), T)
    moved = (after - before) / scale
    surprise = length(moved - dx * (state.drift[:, :-1] + state.drift[:, 1:]) / (2 * scale))
    allowed = _OF_THE_MOTION * length(moved) + _OF_THE_STEP * abs(dx[..., 0]) + _NOISE
    # A negative mass ripples the potential, or has just made a kink.
    allowed += SLIGHT_JUMP * ((state.signs[:, :-1] | state.signs[:, 1:]) != 0)
    bend = length(dx * np.diff(state.drift, axis=1) / scale)
    is_gentle = bend <= _BEND_OF_THE_MOTION * length(moved) + _BEND_OF_THE_SCALE
    changes_kind = (vanishes(before, T) != vanishes(after, T)) & (abs(moved) > _IMPERCEPTIBLE)
    return state.exists[:, 1:] & (surprise <= allowed) & is_gentle & ~changes_kind.any(-1)


class _Walk:
    """Each minimum on its way to a `limit`: one walker for cooling, and one for heating."""

    def __init__(self, phase: Track, low: Array, high: Array) -> None:
        count = len(phase.T)
        self.phase, self.owner = phase, np.tile(np.arange(count), 2)
        self.direction, self.limit = np.repeat([-1.0, 1.0], count), np.concatenate([low, high])
        self.T, self.state = phase.T[self.owner], take(phase.start, self.owner)
        self.step, self.hops = np.full(2 * count, _FIRST_STEP), np.zeros(2 * count, int)
        self.may_hop = np.full(2 * count, phase.potential is not None)
        self.found = [(Nodes(np.arange(count), phase.T), phase.start)]

    @property
    def room(self) -> Array:
        """The distance in x that is left to each walker."""
        return self.direction * np.log(self.limit / self.T)

    def advance(self, walkers: Array) -> None:
        """Try evenly spaced nodes, keep those before the first that fails, and adapt the step."""
        here, T_here, room = take(self.state, walkers), self.T[walkers], self.room[walkers]
        width = np.minimum(self.step[walkers], room / _NODES)
        dx = (self.direction[walkers] * width)[:, None] * np.arange(1, _NODES + 1)
        T = T_here[:, None] * np.exp(dx)
        T[:, -1] = np.where(width < self.step[walkers], self.limit[walkers], T[:, -1])
        guess = predicted(here.fields, here.drift, T_here, dx)
        ahead = states_along(self.phase, self.owner[walkers], T, guess, ROUGH)
        row = PhaseState(*(np.hstack([a[:, None], b]) for a, b in zip(here, ahead, strict=True)))
        is_kept = np.logical_and.accumulate(continues(np.column_stack([T_here, T]), row), axis=1)
        walker = np.broadcast_to(walkers[:, None], T.shape)[is_kept]
        self._keep(walker, T[is_kept], take(ahead, is_kept))
        kept = is_kept.sum(1)
        growth = np.where(kept == _NODES, 3, np.where(2 * kept < _NODES, 1 / _NODES, 1 / 3))
        self.step[walkers] = np.minimum(growth * width, _WIDEST_STEP)

    def hop(self, walkers: Array) -> None:
        """For walkers that are stuck: go on from the minimum beyond a kink, if there is one."""
        assert self.phase.potential
        here, T_here = take(self.state, walkers), self.T[walkers]
        dx = self.direction[walkers] * np.minimum(HOP, self.room[walkers])
        T = T_here * np.exp(dx)
        beyond, is_same = beyond_kink(
            self.phase.potential, self.owner[walkers], T, here.fields, here.signs
        )
        # After a larger jump the two minima coexist for a while, and each is followed in full.
        is_same &= distance(here.fields, beyond.fields, T) <= SLIGHT_JUMP
        self._keep(walkers[is_same], T[is_same], take(beyond, is_same))
        self.hops[walkers] += 1
        self.may_hop[walkers] = is_same & (self.hops[walkers] < _MOST_HOPS)
        self.step[walkers[is_same]] = HOP

    def _keep(self, walkers: Array, T: Array, state: PhaseState) -> None:
        """A walker may be listed several times, and then moves to the last of its nodes."""
        self.found.append((Nodes(self.owner[walkers], T), state))
        self.T[walkers] = T
        put(self.state, walkers, state)


def follow(phase: Track, low: Array, high: Array) -> tuple[Nodes, PhaseState, Array]:
    """Each point's minimum from its start down to `low` and up to `high`, or until it ends.

    Returns its nodes in no order, the state at each, and a row each for whether it has a cold end
    and a hot end.
    """
    walk = _Walk(phase, low, high)
    for _ in range(_MOST_TRIALS):
        is_going = (walk.room > EXACT) & (walk.step >= _FINEST_STEP) & walk.state.exists
        if not is_going.any():
            break
        walk.advance(np.flatnonzero(is_going))
        is_stuck = is_going & (walk.step < _KINK_STEP) & walk.may_hop & (walk.room > EXACT)
        if is_stuck.any():
            walk.hop(np.flatnonzero(is_stuck))
    nodes, states = zip(*walk.found, strict=True)
    return concatenate(nodes), concatenate(states), (walk.room > EXACT).reshape(2, -1)
