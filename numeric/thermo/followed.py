"""One phase, followed from any temperature to both of its ends."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, length, quiet
from ..records import put, take
from .following import Nodes, Track
from .kinks import Kink
from .minimisation import EXACT, minimum_below
from .panels import Chain, PanelStore
from .phase_state import PhaseState, absent_phase
from .potential import Potential
from .traces import Traces

# A phase is followed for this factor in T, both ways.
SPAN = 1e4
# What tells the kinds of end apart, each as a share of its value at the start of the phase. At a
# spinodal cs2 goes to zero like a square root, and where a phase turns unstable its stiffness does.
_SLOW_SOUND, _SOFT, _FIELD_GONE = 0.2, 1e-3, 1e-2
# The fluid is gone once w/T^4 is below the first share, or once cs2 is below the second although
# T dw/dT, which diverges at a spinodal, has grown by less than the third.
_NO_ENTHALPY, _NO_SOUND, _DIVERGING = 1e-6, 1e-4, 300
_LUMINAL_CS2 = 0.99
# At a spinodal T dphi/dT diverges too, and so exceeds the fields by this factor.
_RUNNING_AWAY = 100


@dataclass(frozen=True)
class FollowedPhase:
    """The first point of a track, from T = `low` to `high`. It starts at the `fields`.

    `cold_end` and `hot_end` say why the phase stops there, or are None if it goes on. The
    `potential` is given where a squared mass may change sign.
    """

    fields: list[float]
    trace: Traces
    cold_end: str | None
    hot_end: str | None
    kinks: list[Kink]
    potential: Potential | None

    @classmethod
    @quiet
    def as_fluid(cls, track: Track, reach: tuple[float, float] = (SPAN, SPAN)) -> FollowedPhase:
        """As far as the solver's panels go, and at most by the factors `reach`, down and up."""
        cold, hot = (Chain(PanelStore(), track, direction, track.start) for direction in (-1, 1))
        edges = [(0.0, track.start.fields[0])]
        for chain, factor in zip((cold, hot), reach, strict=True):
            edges += _panel_edges(chain, math.log(factor))
        x, fields = map(np.array, zip(*edges, strict=True))
        T, owner = track.T[0] * np.exp(x), np.zeros(len(x), int)
        states = track.at(owner, T, fields, EXACT)
        nodes, ends = take(Nodes(owner, T), states.exists), np.array([cold.ended, hot.ended])
        trace = Traces.of(track.at, owner[:1], nodes, take(states, states.exists), ends)
        kinks = [*cold.kinks_of(0), *hot.kinks_of(0)]
        return cls(
            (fields[0] + 0).tolist(), trace, _ending(cold), _ending(hot), kinks, track.potential
        )

    @classmethod
    @quiet
    def as_minimum(cls, track: Track) -> FollowedPhase:
        """As far as the minimum exists, whether or not it is a fluid."""
        trace, start = Traces.following(track, track.T / SPAN, track.T * SPAN), track.start
        cold_end, hot_end = (
            _ending_of_minimum(start, last) if has_end[0] else None
            for last, has_end in (
                (trace.coldest, trace.extent.has_cold_end),
                (trace.hottest, trace.extent.has_hot_end),
            )
        )
        return cls((start.fields[0] + 0).tolist(), trace, cold_end, hot_end, [], track.potential)

    @property
    def low(self) -> float:
        return self.trace.low.item()

    @property
    def high(self) -> float:
        return self.trace.high.item()

    @quiet
    def states(self, T: Array) -> PhaseState:
        """At each temperature, from the formula itself. It is absent beyond `low` and `high`."""
        found = absent_phase(len(T), len(self.fields))
        inside = np.flatnonzero((self.low <= T) & (self.high >= T))
        put(found, inside, self.trace[np.zeros(len(inside), int)].at(T[inside]))
        # At a kink the minimum may give way to a neighbour, which Newton's method does not reach.
        if self.potential and len(lost := inside[~found.exists[inside]]):
            point = np.zeros(len(lost), int)
            guess = self.trace[point].interpolated(T[lost])[0]
            put(found, lost, minimum_below(self.potential, point, T[lost], guess))
        return found


def _panel_edges(chain: Chain, reach: float) -> list[tuple[float, Array]]:
    """Grow a chain of one point to |x| = `reach`, and give x and the fields after each panel."""
    edges = {}
    while chain.can_grow[0] and abs(chain.x[0]) < reach:
        chain.grow(np.zeros(1, int), np.array([reach]), trials=1)
        edges[chain.x.item()] = chain.fields[0].copy()
    return [edge for edge in edges.items() if edge[0]]


def _ending(chain: Chain) -> str | None:
    """Why the chain's first point stops, from what vanishes at its frontier."""
    if not chain.ended[0]:
        return None
    start, cs2, T4 = chain.track.start, chain.cs2[0], math.exp(4 * chain.x[0])
    slope = chain.enthalpy[0] / (cs2 * T4) * chain.unit[0] / start.w[0]
    is_emptied = cs2 < _NO_SOUND * start.cs2[0] and slope < _DIVERGING
    if cs2 > _LUMINAL_CS2 or chain.enthalpy[0] < _NO_ENTHALPY * T4 or is_emptied:
        return "no_fluid"
    if cs2 < _SLOW_SOUND * start.cs2[0]:
        return "spinodal"
    return _smooth_ending(start, chain.fields[0], chain.stiffness[0])


def _ending_of_minimum(start: PhaseState, last: PhaseState) -> str:
    ending = _smooth_ending(start, last.fields[0], last.stiffness[0])
    runs_away = length(last.drift)[0] > _RUNNING_AWAY * length(last.fields)[0] > 0
    return "spinodal" if runs_away and ending != "merge" else ending


def _smooth_ending(start: PhaseState, fields: Array, stiffness: float) -> str:
    """For a phase whose fields come to rest at its end."""
    if stiffness < _SOFT * start.stiffness[0]:
        vanished = abs(fields) < _FIELD_GONE * abs(start.fields[0])
        return "merge" if vanished.any() else "instability"
    return "not_smooth"
