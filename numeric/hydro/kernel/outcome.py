"""What the kernel returns. Everything is a float, so that a batch is one array."""

import math
from enum import IntEnum
from typing import NamedTuple

from ...jit import kernel
from ...status import Status


class Mode(IntEnum):
    DETONATION = 0
    DEFLAGRATION = 1
    HYBRID = 2

    @property
    def word(self) -> str:
        return self.name.lower()


OK = float(Status.OK)
TOO_SLOW = float(Status.TOO_SLOW)
BROKEN_HOT = float(Status.BROKEN_PHASE_TOO_HOT)
BROKEN_COLD = float(Status.BROKEN_PHASE_TOO_COLD)
SYMMETRIC_HOT = float(Status.SYMMETRIC_PHASE_TOO_HOT)
FOLDS = float(Status.WAVE_FOLDS)
NO_JOUGUET = float(Status.NO_JOUGUET_POINT)
FAILED = float(Status.NOT_CONVERGED)
DETONATION = float(Mode.DETONATION)
DEFLAGRATION = float(Mode.DEFLAGRATION)
HYBRID = float(Mode.HYBRID)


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
    xi_tail: float
    xi_shock: float
    boost_shock: float
    error: float
    energy_residual: float
    evaluations: float


@kernel
def failure(status: float, v_jouguet: float) -> Outcome:
    n = math.nan
    return Outcome(status, v_jouguet, n, n, n, n, n, n, n, n, n, n, n, n, n, n, n)
