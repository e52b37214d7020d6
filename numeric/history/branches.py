"""A phase of the history: one minimum, or several that only kinks part."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from ..thermo.kinks import BESIDE, Kink
from ..thermo.point import Point
from ..thermo.potential import PhaseState, is_zero, length
from . import traces
from .traces import Trace


@dataclass(frozen=True, eq=False)
class Branch:
    point: Point
    trace: Trace
    # By the other's trace and not the other, since a cycle would keep a scan's rows in memory.
    _crossings: dict[tuple[int, float], tuple[Trace, float]] = field(default_factory=dict)

    @property
    def T(self) -> Array:
        return self.trace.T

    @property
    def kinks(self) -> list[Kink]:
        """The hottest first."""
        hops = self.trace.hops
        return [Kink.of(self.point.batch, hops[n], self.T[n]) for n in np.flatnonzero(hops)[::-1]]

    def covers(self, T: Array | float) -> Array:
        return (self.T[0] <= T) & (self.T[-1] >= T)

    def passes(self, T: float, fields: Array) -> bool:
        """Whether it is there at T, or no further off than a kink would put it."""
        own = traces.interpolated(self.T, self.trace.fields, np.array([T]))[0]
        return bool(self.covers(T) and length(own - fields) <= traces.HOPPED * length(fields))

    def at(self, T: Array) -> PhaseState:
        return traces.states_at(self.point.potential, self.trace, T)

    def crossing(self, after: Branch, below: float = math.inf) -> float | None:
        """The highest temperature below which `after` has the higher pressure."""
        if (key := (id(after.trace), below)) not in self._crossings:
            found = self.point.run(traces.crossing, self.trace, after.trace, below)
            self._crossings[key] = after.trace, float(found)
        _, T = self._crossings[key]
        return None if math.isnan(T) else T

    def second_order(self, after: Branch) -> float | None:
        """The temperature at which this minimum turns into the other on cooling, if it does."""
        cold, hot = self.T.item(0), after.T.item(-1)
        if not (self.trace.has_cold_end and abs(math.log(cold / hot)) < 1e-6):
            return None
        end, start = self.trace.fields[0], after.trace.fields[-1]
        meets = math.dist(abs(end), abs(start)) < 1e-2 * max(math.hypot(*end), cold)
        return math.sqrt(cold * hot) if meets else None


def merged(one: Branch, other: Branch) -> Branch | None:
    """If they share a stretch, they are one phase that was traced on both sides of a kink."""
    shared = other.T[one.covers(other.T)]
    if not len(shared):
        return None
    fields = other.trace.fields[one.covers(other.T)]
    shared = shared[length(one.at(shared).fields - fields) < 1e-7 * length(fields)]
    if not (len(shared) and shared[-1] > shared[0] * (1 + 1e-4)):
        return None
    T = np.unique(np.concatenate([one.T, other.T]))
    sides = [each.at(np.clip(T, each.T[0], each.T[-1])) for each in (one, other)]
    depths = [
        np.where(b.covers(T), np.nan_to_num(s.own_p, nan=-np.inf), -np.inf)
        for b, s in zip((one, other), sides, strict=True)
    ]
    hops = np.zeros(len(T), np.int64)
    for each in (one, other):
        hops[np.searchsorted(T, each.T)] |= each.trace.hops
    exists = np.isfinite(np.max(depths, axis=0))
    fields = np.where((depths[0] >= depths[1])[:, None], sides[0].fields, sides[1].fields)
    coldest, hottest = min(one, other, key=lambda b: b.T[0]), max(one, other, key=lambda b: b.T[-1])
    whole = Trace(
        T[exists], fields[exists], np.max(depths, axis=0)[exists], hops[exists],
        coldest.trace.has_cold_end, hottest.trace.has_hot_end,
    )  # fmt: skip
    return Branch(one.point, whole)


def joined(hot: Branch, cold: Branch, T: float) -> Branch | None:
    """As one phase that changes over at T, if only the kink of a mass parts the two there."""
    ends = T * np.array([1 - 1e-9, 1 + 1e-9])
    below, above = cold.at(ends[:1]), hot.at(ends[1:])
    size = max(length(below.fields)[0], length(above.fields)[0])
    is_alike = np.array_equal(is_zero(below.fields, ends[:1]), is_zero(above.fields, ends[1:]))
    bits = below.signs ^ above.signs
    if not (bits[0] and is_alike and length(below.fields - above.fields)[0] <= BESIDE * size):
        return None
    lower, upper = ends[0] > cold.T, ends[1] < hot.T
    first, last = cold.trace, hot.trace
    whole = Trace(
        np.concatenate([first.T[lower], ends, last.T[upper]]),
        np.concatenate([first.fields[lower], below.fields, above.fields, last.fields[upper]]),
        np.concatenate([first.own_p[lower], below.own_p, above.own_p, last.own_p[upper]]),
        np.concatenate([first.hops[lower], bits, 0 * bits, last.hops[upper]]),
        first.has_cold_end,
        last.has_hot_end,
    )
    return Branch(hot.point, whole)
