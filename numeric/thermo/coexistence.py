"""Where the two phases of one transition exist, and where their pressures cross."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array, quiet
from ..hydro.kernel.phase import Phase, state
from .panels import Chain, Table
from .phases import PhasePair

# Phases are followed from T_n/SPAN to T_n*SPAN.
SPAN = 1e4


class Extent(NamedTuple):
    """A phase from `low` to `high` in T, with why it ends at each, or None if it goes on."""

    table: Phase
    low: float
    high: float
    endings: tuple[str | None, str | None]
    fields: list[float]


class Coexistence:
    """Both phases of the first point of a pair, tabulated over their whole range."""

    @quiet
    def __init__(self, pair: PhasePair) -> None:
        table, old = Table(), pair.symmetric.start
        self._pair, self.T_n = pair, float(pair.T_n[0])
        chains = [
            [Chain(table, track, old, pair.T_n, direction) for direction in (-1, 1)]
            for track in (pair.symmetric, pair.broken)
        ]
        for cold, hot in chains:
            cold.grow(np.zeros(1, int), np.array([math.log(SPAN)]))
            hot.grow(np.zeros(1, int), np.array([math.log(SPAN)]))
        self.symmetric, self.broken = (self._extent(cold, hot, table) for cold, hot in chains)

    def _extent(self, cold: Chain, hot: Chain, table: Table) -> Extent:
        low, high = float(cold.x[0]), float(hot.x[0])
        first = int(hot.first[0] if high > 0 else cold.first[0]), int(cold.first[0])
        phase = Phase(1 / 3, 0.0, low, high, *first, table.flat.tolist())
        limits = self.T_n * math.exp(low), self.T_n * math.exp(high)
        fields = (cold.track.start.fields[0] + 0).tolist()
        return Extent(phase, *limits, (_ending(cold), _ending(hot)), fields)

    def curves(self, extent: Extent, T: Array) -> tuple[Array, Array]:
        """The pressure and the squared sound speed at temperatures within the extent."""
        old = self._pair.symmetric.start
        states = np.array([state(extent.table, x) for x in np.log(T / self.T_n).tolist()])
        return old.p[0] + old.w[0] * states[:, 0], states[:, 3]

    def critical_temperature(self) -> float | None:
        """The crossing next to T_n below which the broken phase has the higher pressure."""
        from scipy.optimize import brentq

        old, new = self.symmetric.table, self.broken.table

        def lead(x: float) -> float:
            return state(new, x)[0] - state(old, x)[0]

        below = lead(0.0) > 0
        edge = min(old.high, new.high) if below else max(old.low, new.low)
        grid = (edge * np.linspace(0, 1, 400) ** 2).tolist()
        for near, far in itertools.pairwise(grid):
            # Where shared terms dwarf the difference, its sign is only rounding.
            clear = abs(lead(far)) > 1e-11 * state(old, far)[2]
            if clear and (lead(far) > 0) != below:
                start = near if (lead(near) > 0) == below else 0.0
                return self.T_n * math.exp(brentq(lead, start, far, xtol=1e-15))
        return None


def _ending(chain: Chain) -> str | None:
    start = chain.track.start
    if not chain.ended[0]:
        return None
    if chain.cs2[0] > 0.99 or chain.enthalpy[0] < 1e-6 * math.exp(4 * chain.x[0]):
        return "no_fluid"
    if chain.cs2[0] < 0.2 * start.cs2[0]:
        return "spinodal"
    if chain.stiffness[0] < 1e-3 * start.stiffness[0]:
        vanished = abs(chain.fields[0]) < 1e-2 * abs(start.fields[0])
        return "merge" if vanished.any() else "instability"
    return "not_smooth"
