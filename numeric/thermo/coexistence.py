"""Where the two phases of one transition exist, and where their pressures cross."""

from __future__ import annotations

import itertools
import math

import numpy as np

from .equation_of_state import state
from .followed import FollowedPhase
from .phases import PhasePair


class Coexistence:
    """Both phases of the first point of a pair, over their whole range."""

    def __init__(self, pair: PhasePair) -> None:
        self.T_n = float(pair.T_n[0])
        self.symmetric = FollowedPhase(pair.symmetric)
        self.broken = FollowedPhase(pair.broken, reference=pair.symmetric.start)

    def critical_temperature(self) -> float | None:
        """The crossing next to T_n below which the broken phase has the higher pressure."""
        from scipy.optimize import brentq

        symmetric, broken = self.symmetric.equation_of_state, self.broken.equation_of_state

        def lead(x: float) -> float:
            return state(broken, x)[0] - state(symmetric, x)[0]

        below = lead(0.0) > 0
        edge = min(symmetric.high, broken.high) if below else max(symmetric.low, broken.low)
        grid = (edge * np.linspace(0, 1, 400) ** 2).tolist()
        for near, far in itertools.pairwise(grid):
            # Where shared terms dwarf the difference, its sign is only rounding.
            clear = abs(lead(far)) > 1e-11 * state(symmetric, far)[2]
            if clear and (lead(far) > 0) != below:
                start = near if (lead(near) > 0) == below else 0.0
                return self.T_n * math.exp(brentq(lead, start, far, xtol=1e-15))
        return None
