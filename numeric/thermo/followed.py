"""One phase, followed from any temperature to both of its ends."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, quiet
from .equation_of_state import EquationOfState, state
from .following import Track
from .panels import Chain, PanelStore
from .phase_state import PhaseState

# A phase is followed for this factor in T, both ways.
SPAN = 1e4


class FollowedPhase:
    """The first point of a track, from T = `low` to `high`.

    `cold_end` and `hot_end` say why the phase stops there, or are None if it goes on. Phases that
    share a `reference` state have pressures that can be compared to the last digit.
    """

    @quiet
    def __init__(self, track: Track, reference: PhaseState | None = None) -> None:
        self._reference = track.start if reference is None else reference
        self.T_start = float(track.T[0])
        self.fields: list[float] = (track.start.fields[0] + 0).tolist()
        store = PanelStore()
        cold, hot = (Chain(store, track, direction, self._reference) for direction in (-1, 1))
        for chain in (cold, hot):
            chain.grow(np.zeros(1, int), np.array([math.log(SPAN)]))
        low, high = float(cold.x[0]), float(hot.x[0])
        first = int(hot.first[0] if high > 0 else cold.first[0]), int(cold.first[0])
        self.equation_of_state = EquationOfState(1 / 3, 0.0, low, high, *first, store.flat.tolist())
        self.low, self.high = self.T_start * math.exp(low), self.T_start * math.exp(high)
        self.kinks = [kink for chain in (cold, hot) for kink in chain.kinks_of(0)]
        self.cold_end, self.hot_end = _ending(cold), _ending(hot)

    def curves(self, T: Array) -> tuple[Array, Array]:
        """The pressure and the squared sound speed, at temperatures from `low` to `high`."""
        states = [state(self.equation_of_state, x) for x in np.log(T / self.T_start).tolist()]
        rise, _, _, cs2 = np.transpose(states)
        return self._reference.p[0] + self._reference.w[0] * rise, cs2


def _ending(chain: Chain) -> str | None:
    start = chain.track.start
    if not chain.ended[0]:
        return None
    # At a spinodal it is the slope of the enthalpy that makes the sound speed vanish.
    slope = chain.enthalpy[0] / chain.cs2[0] * math.exp(-4 * chain.x[0])
    is_emptied = chain.cs2[0] < 1e-4 * start.cs2[0] and slope < 300 * start.w[0] / chain.unit[0]
    if chain.cs2[0] > 0.99 or chain.enthalpy[0] < 1e-6 * math.exp(4 * chain.x[0]) or is_emptied:
        return "no_fluid"
    if chain.cs2[0] < 0.2 * start.cs2[0]:
        return "spinodal"
    if chain.stiffness[0] < 1e-3 * start.stiffness[0]:
        vanished = abs(chain.fields[0]) < 1e-2 * abs(start.fields[0])
        return "merge" if vanished.any() else "instability"
    return "not_smooth"
