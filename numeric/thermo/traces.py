"""Minima that have been followed over a range of temperatures, and their state at any T in it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..records import concatenate, sort_key, spans, starts_group, take
from .following import Nodes, Track, follow
from .minimisation import EXACT
from .phase_state import PhaseState


class Extent(NamedTuple):
    """For each trace: its parameter `point`, and its nodes from `first` to `last`, by rising T.

    It has no end on a side where only the search stopped.
    """

    point: Array
    first: Array
    last: Array
    has_cold_end: Array
    has_hot_end: Array


class Pieces(NamedTuple):
    """The stretch of the trace `source` from T = `low` to `high` goes into the new trace `into`."""

    into: Array
    source: Array
    low: Array
    high: Array


@dataclass(frozen=True)
class Traces:
    """Many traces, whose nodes share one store. `minimum` is the `at` of a `Track`."""

    minimum: Callable[[Array, Array, Array, float], PhaseState]
    extent: Extent
    nodes: Nodes
    states: PhaseState
    # For finding a temperature among the nodes of one trace.
    keys: Array

    @classmethod
    def of(
        cls,
        minimum: Callable[[Array, Array, Array, float], PhaseState],
        point: Array,
        nodes: Nodes,
        states: PhaseState,
        ends: Array,
    ) -> Traces:
        """From nodes in any order, as `follow` returns them."""
        order = np.lexsort((nodes.T, nodes.owner))
        nodes, counts = take(nodes, order), np.bincount(nodes.owner, minlength=len(point))
        last = np.cumsum(counts) - 1
        extent = Extent(point, last - counts + 1, last, *ends)
        return cls(minimum, extent, nodes, take(states, order), sort_key(nodes.owner, nodes.T))

    @classmethod
    def following(cls, phase: Track, low: Array, high: Array) -> Traces:
        return cls.of(phase.at, np.arange(len(low)), *follow(phase, low, high))

    def __len__(self) -> int:
        return len(self.extent.point)

    def __getitem__(self, index: Array) -> Traces:
        return replace(self, extent=take(self.extent, index))

    @property
    def point(self) -> Array:
        return self.extent.point

    @property
    def low(self) -> Array:
        return self.nodes.T[self.extent.first]

    @property
    def high(self) -> Array:
        return self.nodes.T[self.extent.last]

    @property
    def coldest(self) -> PhaseState:
        return take(self.states, self.extent.first)

    @property
    def hottest(self) -> PhaseState:
        return take(self.states, self.extent.last)

    def covers(self, T: Array) -> Array:
        return (self.low <= T) & (self.high >= T)

    def nodes_between(self, low: Array, high: Array) -> tuple[Array, Array]:
        """The nodes of each trace that lie strictly between, and the trace of each."""
        owner = self.nodes.owner[self.extent.first]
        first = np.searchsorted(self.keys, sort_key(owner, low), "right")
        end = np.searchsorted(self.keys, sort_key(owner, high), "left")
        return spans(first, np.maximum(end - first, 0))

    def fluid_nodes_above(self, T: Array) -> Array:
        """The nodes that are hotter than each trace's T, and at which it is a fluid."""
        node, _ = self.nodes_between(T, 2 * self.high)
        return node[self.states.is_fluid[node]]

    def interpolated(self, T: Array) -> tuple[Array, Array, Array]:
        """The fields and `own_p` of each trace at its T, and a bound on the error of `own_p`.

        Both are cubics in ln T with the values and slopes of the nodes on either side.
        """
        first, last = self.extent.first, self.extent.last
        found = np.searchsorted(self.keys, sort_key(self.nodes.owner[first], T))
        above = np.clip(found, first, last)
        below = np.maximum(above - 1, first)
        width = np.log(self.nodes.T[above] / self.nodes.T[below])
        t = np.clip(np.log(T / self.nodes.T[below]) / np.where(width > 0, width, np.inf), 0, 1)

        def cubic(values: Array, slopes: Array) -> tuple[Array, Array]:
            """The chord, and what the cubic adds to it."""
            start, rise = values[below].T, (values[above] - values[below]).T
            early, late = width * slopes[below].T - rise, width * slopes[above].T - rise
            return start + t * rise, t * (1 - t) * ((1 - t) * early - t * late)

        chord, bow = cubic(self.states.fields, self.states.drift)
        # Next to a kink or an end the slopes diverge, and the chord is the safer guess.
        limit = abs(self.states.fields[above] - self.states.fields[below]).T / 4
        pressure, correction = cubic(self.states.own_p, self.states.own_w)
        return (chord + np.clip(bow, -limit, limit)).T, pressure + correction, abs(correction)

    def at(self, T: Array) -> PhaseState:
        """Each trace at its T, exactly. It may be absent within a kink that was hopped over."""
        return self.minimum(self.point, T, self.interpolated(T)[0], EXACT)

    def near(self, T: Array) -> PhaseState:
        """As `at`, but where the minimum is absent, with the state of the next hotter node."""
        state = self.at(np.clip(T, self.low, self.high))
        if len(absent := np.flatnonzero(~state.exists & np.isfinite(T))):
            own = self[absent]
            owner = self.nodes.owner[own.extent.first]
            node = np.minimum(
                np.searchsorted(self.keys, sort_key(owner, T[absent])), own.extent.last
            )
            for column, values in zip(state, self.states, strict=True):
                column[absent] = values[node]
            state.own_p[absent] = own.interpolated(T[absent])[1]
        return state

    def reflected(self, signs: Array) -> Traces:
        """A copy in which each trace's fields are multiplied by its row of `signs`."""
        copy = united([self])
        fields, drift = (
            each * signs[copy.nodes.owner] for each in (copy.states.fields, copy.states.drift)
        )
        return replace(copy, states=copy.states._replace(fields=fields, drift=drift))

    def spliced(self, pieces: Pieces) -> Traces:
        """New traces, numbered from 0, each made of pieces of these. Pieces must not overlap."""
        order = np.lexsort((np.maximum(pieces.low, self.low[pieces.source]), pieces.into))
        pieces = take(pieces, order)
        source = self[pieces.source]
        low, high = np.maximum(pieces.low, source.low), np.minimum(pieces.high, source.high)
        node, piece = source.nodes_between(low * (1 - EXACT), high * (1 + EXACT))
        nodes = [Nodes(pieces.into[piece], self.nodes.T[node])]
        states = [take(self.states, node)]
        for T, is_cut in ((low, low > source.low), (high, high < source.high)):
            if len(cut := np.flatnonzero(is_cut)):
                nodes.append(Nodes(pieces.into[cut], T[cut]))
                states.append(source[cut].near(T[cut]))
        coldest = np.flatnonzero(starts_group(pieces.into))
        hottest = np.append(coldest[1:], len(low))[: len(coldest)] - 1
        ends = [
            (source.extent.has_cold_end & (low == source.low))[coldest],
            (source.extent.has_hot_end & (high == source.high))[hottest],
        ]
        point = source.point[coldest]
        return self.of(self.minimum, point, concatenate(nodes), concatenate(states), np.array(ends))


def united(parts: Sequence[Traces]) -> Traces:
    """The traces of all parts in turn, in one store. The parts share their `minimum`."""
    nodes, states, offset = [], [], 0
    for part in parts:
        first, last = part.extent.first, part.extent.last
        node, trace = spans(first, last - first + 1)
        nodes.append(take(part.nodes, node)._replace(owner=offset + trace))
        states.append(take(part.states, node))
        offset += len(part)
    extent = concatenate([part.extent for part in parts])
    ends = np.array([extent.has_cold_end, extent.has_hot_end])
    return Traces.of(parts[0].minimum, extent.point, concatenate(nodes), concatenate(states), ends)
