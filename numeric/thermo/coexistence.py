"""Where the two phases of one transition exist, and where their pressures cross."""

from __future__ import annotations

import numpy as np

from ..arrays import quiet
from ..status import Status
from .critical import critical_temperature, pressure_lead
from .followed import FollowedPhase
from .phases import PhasePair
from .traces import Traces


class Coexistence:
    """Both phases of a pair that has one point. They coexist from T = `low` to `high`.

    `T_c` is the crossing next to T_n below which the broken phase is the deeper, or None.

    Phases that are fluids at T_n count only as far as they stay so. Others count as far as their
    minima exist. They `lack_radiation` if one is no fluid at any higher temperature either.
    """

    def __init__(self, pair: PhasePair) -> None:
        self.T_n = float(pair.T_n[0])
        are_fluids = pair.status[0] != Status.UNPHYSICAL_PHASE
        follow = FollowedPhase.as_fluid if are_fluids else FollowedPhase.as_minimum
        self.symmetric, self.broken = phases = follow(pair.symmetric), follow(pair.broken)
        self.lack_radiation = not are_fluids and not all(
            len(each.trace.fluid_nodes_above(pair.T_n)) for each in phases
        )
        self.low = max(self.symmetric.low, self.broken.low)
        self.high = min(self.symmetric.high, self.broken.high)
        self.T_c = self._crossing(pair)

    @quiet
    def _crossing(self, pair: PhasePair) -> float | None:
        T_n, low, high = pair.T_n, np.array([self.low]), np.array([self.high])
        tracks = pair.symmetric, pair.broken
        symmetric, broken = (Traces.following(each, low, high) for each in tracks)
        lead = pressure_lead(symmetric, broken, T_n)[0]
        if lead == 0:
            return self.T_n
        if lead < 0:
            T_c = critical_temperature(symmetric, broken, low, T_n)[0]
        else:
            T_c = critical_temperature(broken, symmetric, T_n, high, on_heating=True)[0]
        return None if np.isnan(T_c[0]) else float(T_c[0])
