"""Following minima in temperature, whether or not they make a fluid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from ..thermo.kinks import BESIDE, Kink
from ..thermo.minima import descend
from ..thermo.potential import PhaseState, Potential, is_zero, length, settle

# All steps are in x = ln T. Each trial samples several nodes at once.
_NODES = np.arange(1, 13)
_FIRST_STEP, _WIDEST_STEP, _KINK_STEP, _FINEST_STEP = 0.01, 0.08, 2e-5, 2e-10
_HOP, _MOST_HOPS, _MOST_TRIALS = 1e-3, 12, 400
# A larger jump of the fields leaves two minima side by side, which are traced apart and then
# joined.
_HOPPED = 0.02


@dataclass(frozen=True, eq=False)
class Branch:
    """A minimum at rising temperatures `T`. It has no end on a side where the search stopped."""

    potential: Potential
    T: Array
    states: PhaseState
    has_cold_end: bool
    has_hot_end: bool
    kinks: Sequence[Kink]

    def covers(self, T: Array | float) -> Array:
        return (self.T[0] <= T) & (self.T[-1] >= T)

    def at(self, T: Array) -> PhaseState:
        """Absent within a kink that was hopped over."""
        x, nodes = np.log(T), np.log(self.T)
        guess = np.transpose([np.interp(x, nodes, column) for column in self.states.fields.T])
        return settle(self.potential, np.zeros(len(T), int), T, guess)

    def pressure(self, T: Array) -> Array:
        """Less the terms that all phases share. Interpolated where the minimum is absent."""
        exact = self.at(T).own_p
        return np.where(np.isnan(exact), np.interp(T, self.T, self.states.own_p), exact)

    def holds(self, T: Array, state: PhaseState) -> Array:
        """Whether each of these minima is this one, or its image under a symmetry."""
        own = self.at(np.clip(T, self.T[0], self.T[-1]))
        size = abs(state.own_p) + abs(state.own_w) + state.stiffness * length(state.fields) ** 2
        is_image = abs(own.own_p - state.own_p) + 1e-3 * abs(own.own_w - state.own_w) < 1e-12 * size
        reach = np.where(own.signs == state.signs, 1e-5, _HOPPED) * length(state.fields)
        is_same = length(own.fields - state.fields) <= reach + 1e-9 * T
        return self.covers(T) & (is_image | is_same | np.isnan(own.own_p))


@dataclass
class _Runner:
    direction: int
    limit: float
    x: list[Array]
    states: list[PhaseState]
    step: float = _FIRST_STEP
    kinks: list[Kink] = field(default_factory=list)
    may_hop: bool = True
    has_ended: bool = field(init=False, default=False)

    @property
    def last(self) -> PhaseState:
        return self.states[-1].take(np.array([-1]))

    @property
    def room(self) -> float:
        return float(self.direction * (self.limit - self.x[-1][-1]))


def traced(potential: Potential, T: float, start: PhaseState, span: Sequence[float]) -> Branch:
    """The minimum `start` at `T`, to its ends or to those of the `span`."""
    origin = np.log([T])
    cold, hot = (
        _Runner(direction, np.log(limit), [origin], [start])
        for direction, limit in zip((-1, 1), span, strict=True)
    )
    for _ in range(_MOST_TRIALS):
        if not (running := [r for r in (cold, hot) if not r.has_ended and r.room > 1e-12]):
            break
        _advance(potential, running)
    parts = [*(s.take(np.arange(len(s.p))[::-1]) for s in cold.states[:0:-1]), *hot.states]
    x = np.concatenate([*(each[::-1] for each in cold.x[:0:-1]), *hot.x])
    states = PhaseState(*map(np.concatenate, zip(*parts, strict=True)))
    ends = cold.room > 1e-12, hot.room > 1e-12
    return Branch(potential, np.exp(x), states, *ends, [*hot.kinks, *cold.kinks])


def _advance(potential: Potential, runners: Sequence[_Runner]) -> None:
    offsets = [r.direction * min(r.step, r.room / len(_NODES)) * _NODES for r in runners]
    guesses = [
        r.last.fields + r.last.drift * np.expm1(u)[:, None]
        for r, u in zip(runners, offsets, strict=True)
    ]
    x = np.concatenate([r.x[-1][-1] + u for r, u in zip(runners, offsets, strict=True)])
    T, guess = np.exp(x), np.concatenate(guesses)
    found = settle(potential, np.zeros(len(x), int), T, np.where(is_zero(guess, T), 0.0, guess))
    for n, runner in enumerate(runners):
        own = n * len(_NODES) + _NODES - 1
        count = _continuing(runner.last, found.take(own), offsets[n][0], T[own])
        if count:
            runner.x.append(x[own[:count]])
            runner.states.append(found.take(own[:count]))
        if count == len(_NODES):
            runner.step = min(3 * runner.step, _WIDEST_STEP)
            runner.may_hop |= runner.step > 10 * _KINK_STEP
            continue
        runner.step = abs(offsets[n][0]) / (8 if count < 6 else 3)
        if runner.step < _KINK_STEP and runner.may_hop:
            _hop(potential, runner)
        runner.has_ended = runner.step < _FINEST_STEP


def _continuing(last: PhaseState, nodes: PhaseState, step: float, T: Array) -> int:
    """How many nodes follow each other without a jump."""
    fields, drift = (
        np.concatenate([a, b]) for a, b in ((last.fields, nodes.fields), (last.drift, nodes.drift))
    )
    moved = np.diff(fields, axis=0)
    surprise = length(moved - step * (drift[1:] + drift[:-1]) / 2)
    size = length(fields[1:])
    is_smooth = surprise <= 0.2 * length(moved) + min(1e-3, 0.05 * abs(step)) * size + 1e-12 * T
    zeros = is_zero(fields, np.append(T[0], T))
    is_alike = np.all(zeros[1:] == zeros[:-1], axis=1)
    return int(np.argmin(np.append(is_smooth & is_alike, False)))


def _hop(potential: Potential, runner: _Runner) -> None:
    """Across the kink of a mass that changes sign, to the minimum right beside this one."""
    last, runner.may_hop = runner.last, False
    x, index = runner.x[-1][-1:] + runner.direction * min(_HOP, runner.room), np.zeros(1, int)
    if not potential.radicands or len(runner.kinks) == _MOST_HOPS:
        return
    T = np.exp(x)
    start = np.where(is_zero(last.fields, T), 0.0, last.fields)
    beyond = settle(potential, index, T, descend(potential, index, T, start))
    is_beside = length(beyond.fields - start) <= _HOPPED * length(start)
    is_alike = np.array_equal(is_zero(beyond.fields, T), start == 0)
    if is_beside[0] and is_alike and beyond.signs[0] != last.signs[0]:
        runner.x.append(x)
        runner.states.append(beyond)
        runner.kinks.append(Kink.of(potential, int(beyond.signs[0] ^ last.signs[0]), T[0]))
        runner.step, runner.may_hop = _HOP / 4, True


def merged(one: Branch, other: Branch) -> Branch | None:
    """If they share a stretch, they are one phase that was traced on both sides of a kink."""
    shared = other.T[one.covers(other.T)]
    if not len(shared):
        return None
    fields = other.states.fields[one.covers(other.T)]
    shared = shared[length(one.at(shared).fields - fields) < 1e-7 * length(fields)]
    if not (len(shared) and shared[-1] > shared[0] * (1 + 1e-4)):
        return None
    T = np.unique(np.concatenate([one.T, other.T]))
    sides = [each.at(np.clip(T, each.T[0], each.T[-1])) for each in (one, other)]
    depths = [
        np.where(b.covers(T), np.nan_to_num(s.own_p, nan=-np.inf), -np.inf)
        for b, s in zip((one, other), sides, strict=True)
    ]
    exists = np.flatnonzero(np.isfinite(np.max(depths, axis=0)))
    deeper = (np.argmax(depths, axis=0) * len(T) + np.arange(len(T)))[exists]
    states = PhaseState(*map(np.concatenate, zip(*sides, strict=True))).take(deeper)
    coldest, hottest = min(one, other, key=lambda b: b.T[0]), max(one, other, key=lambda b: b.T[-1])
    return Branch(
        one.potential,
        T[exists],
        states,
        coldest.has_cold_end,
        hottest.has_hot_end,
        [*one.kinks, *other.kinks],
    )


def joined(hot: Branch, cold: Branch, T: float) -> Branch | None:
    """As one phase that changes over at T, if only the kink of a mass parts the two there."""
    ends = T * np.array([1 - 1e-9, 1 + 1e-9])
    below, above = cold.at(ends[:1]), hot.at(ends[1:])
    size = max(length(below.fields)[0], length(above.fields)[0])
    is_alike = np.array_equal(is_zero(below.fields, ends[:1]), is_zero(above.fields, ends[1:]))
    bits = int(below.signs[0] ^ above.signs[0])
    if not (bits and is_alike and length(below.fields - above.fields)[0] <= BESIDE * size):
        return None
    lower, upper = ends[0] > cold.T, ends[1] < hot.T
    parts = cold.states.take(lower), below, above, hot.states.take(upper)
    return Branch(
        hot.potential,
        np.concatenate([cold.T[lower], ends, hot.T[upper]]),
        PhaseState(*map(np.concatenate, zip(*parts, strict=True))),
        cold.has_cold_end,
        hot.has_hot_end,
        [*hot.kinks, Kink.of(hot.potential, bits, T), *cold.kinks],
    )


def fallen(branch: Branch, side: int) -> tuple[float, PhaseState]:
    """The minimum that the fields roll to, just past the cold end (0) or the hot one (-1)."""
    T = branch.T[[side]] * np.exp(_HOP / 10 * (1 if side else -1))
    fields, index = branch.states.fields[[side]], np.zeros(1, int)
    push = 1e-3 * (length(fields)[0] or T[0])
    start = np.where(abs(fields) < push, push, fields)
    potential = branch.potential
    place = descend(potential, index, T, start)
    return float(T[0]), settle(potential, index, T, np.where(potential.even, abs(place), place))
