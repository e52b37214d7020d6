"""Why a point has no answer: the one list of statuses, for kernels and users alike."""

from enum import IntEnum, auto

import numpy as np

from .arrays import Array


class Status(IntEnum):
    OK = 0
    BAD_INPUT = auto()
    NOT_CONVERGED = auto()
    # The phases.
    MISSING_PHASE = auto()
    AMBIGUOUS_PHASES = auto()
    UNPHYSICAL_PHASE = auto()
    ABOVE_CRITICAL = auto()
    NEGATIVE_STRENGTH = auto()
    NO_CRITICAL_TEMPERATURE = auto()
    # The bubble.
    TOO_SLOW = auto()
    BROKEN_PHASE_TOO_HOT = auto()
    BROKEN_PHASE_TOO_COLD = auto()
    SYMMETRIC_PHASE_TOO_HOT = auto()
    WAVE_FOLDS = auto()
    NO_JOUGUET_POINT = auto()
    STATIC = auto()
    RUNAWAY = auto()
    UNDEFINED_ENERGY = auto()
    # The formula.
    NOT_EVALUABLE = auto()
    # Nucleation.
    NO_FIRST_ORDER_STEP = auto()
    TRAPPED = auto()
    INCOMPLETE = auto()
    FALSE_VACUUM_GROWS = auto()
    BELOW_RANGE = auto()
    TOO_WEAK = auto()
    UNCERTAIN_ACTION = auto()

    @property
    def word(self) -> str:
        return self.name.lower()


# A step with one of these has all its values.
WITH_RATE = (Status.OK, Status.FALSE_VACUUM_GROWS)
# A step with one of these completes, but has only its temperatures: no beta/H and no spacing.
WITHOUT_RATE = (Status.TOO_WEAK, Status.UNCERTAIN_ACTION)
COMPLETED = (*WITH_RATE, *WITHOUT_RATE)

_WORDS = np.array([status.word for status in Status], dtype=object)


def status_words(codes: Array) -> Array:
    return _WORDS[codes.astype(int)]
