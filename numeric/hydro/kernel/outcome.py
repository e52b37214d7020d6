"""What the kernel returns. Everything is a float, so that a batch is one array."""

import math
from typing import NamedTuple

from . import kernel

OK, TOO_SLOW, BROKEN_HOT, BROKEN_COLD, SYMMETRIC_HOT, FOLDS, NO_JOUGUET, FAILED = map(
    float, range(8)
)
DETONATION, DEFLAGRATION, HYBRID = map(float, range(3))

# Passed in place of a wall speed, this asks for the Jouguet detonation.
JOUGUET = -1.0


class Side(NamedTuple):
    """The fluid just ahead of the wall or just behind it; `speed` is in the wall frame."""

    speed: float
    x: float
    boost: float


class Outcome(NamedTuple):
    """A solved wall, or a `status` and NaN. `evaluations` counts calls of the fluid equations."""

    status: float
    v_jouguet: float
    mode: float
    v_wall: float
    ubarf2: float
    v_plus: float
    x_plus: float
    boost_plus: float
    v_minus: float
    x_minus: float
    boost_minus: float
    xi_shock: float
    boost_shock: float
    error: float
    energy_residual: float
    evaluations: float


@kernel
def failure(status: float, v_jouguet: float) -> Outcome:
    n = math.nan
    return Outcome(status, v_jouguet, n, n, n, n, n, n, n, n, n, n, n, n, n, n)
