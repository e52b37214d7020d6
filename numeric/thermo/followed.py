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
# What tells the kinds of end apart, each as a share of its value at the start of the phase. At a
# spinodal cs2 goes to zero like a square root, and where a phase turns unstable its stiffness does.
_SLOW_SOUND, _SOFT, _FIELD_GONE = 0.2, 1e-3, 1e-2
# The fluid is gone once w/T^4 is below the first share, or once cs2 is below the second although
# T dw/dT, which diverges at a spinodal, has grown by less than the third.
_NO_ENTHALPY, _NO_SOUND, _DIVERGING = 1e-6, 1e-4, 300
_LUMINAL_CS2 = 0.99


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
    if chain.stiffness[0] < _SOFT * start.stiffness[0]:
        vanished = abs(chain.fields[0]) < _FIELD_GONE * abs(start.fields[0])
        return "merge" if vanished.any() else "instability"
    return "not_smooth"
