"""Crossing a kink, where a squared mass changes sign.

Its term (m^2)^(3/2) has an infinite curvature there. A minimum may then end and leave another
right beside it. That is an artefact of perturbation theory, so the two count as one phase.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .comparison import distance, vanishes
from .evaluation import SIGN_BITS
from .minimisation import descend, settle
from .phase_state import PhaseState
from .potential import Potential

# Two minima that a kink parts are one phase up to this `distance`.
_BESIDE = 1 / 3
# Up to this one their pressures are so alike that it does not matter which is followed.
SLIGHT_JUMP = 0.02
# The minimum beyond a kink is near, so a descent that takes longer is on its way to another.
_DESCENT_STEPS = 20


class Kink(NamedTuple):
    mass: str
    T: float

    @classmethod
    def of(cls, potential: Potential, bits: int, T: float) -> Kink:
        """From the signs that change. Of several spellings of the mass, it takes the shortest."""
        names = (n for bit, n in enumerate(potential.radicands) if bits >> bit % SIGN_BITS & 1)
        return cls(min(names, key=len), float(T))


def parted_by_kink(fields: Array, signs: Array, other: PhaseState, T: Array) -> Array:
    """Whether the `other` minimum is the same phase as one at these `fields`, with these `signs`.

    For a negative m^2 each Matsubara mode adds a kink of its own, which the signs do not show.
    Those are weak, so they explain only a slight jump.
    """
    allowed = np.where(signs != other.signs, _BESIDE, np.where(signs != 0, SLIGHT_JUMP, -1.0))
    is_same_kind = (vanishes(fields, T) == vanishes(other.fields, T)).all(-1)
    return is_same_kind & (distance(fields, other.fields, T) <= allowed)


def beyond_kink(
    potential: Potential, index: Array, T: Array, expected: Array, signs: Array
) -> tuple[PhaseState, Array]:
    """The minimum that lies downhill from the `expected` fields, and whether it is the same phase.

    `signs` are those of the masses before the kink.
    """
    state = settle(potential, index, T, descend(potential, index, T, expected, _DESCENT_STEPS))
    return state, parted_by_kink(expected, signs, state, T)
