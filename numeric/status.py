"""Why a point has no answer. The first eight values are the kernel's."""

from enum import IntEnum

import numpy as np

from .arrays import Array


class Status(IntEnum):
    OK = 0
    TOO_SLOW = 1
    BROKEN_PHASE_TOO_HOT = 2
    BROKEN_PHASE_TOO_COLD = 3
    SYMMETRIC_PHASE_TOO_HOT = 4
    WAVE_FOLDS = 5
    NO_JOUGUET_POINT = 6
    NOT_CONVERGED = 7
    STATIC = 8
    RUNAWAY = 9
    BAD_INPUT = 10
    MISSING_PHASE = 11
    AMBIGUOUS_PHASES = 12
    UNPHYSICAL_PHASE = 13
    ABOVE_CRITICAL = 14
    NEGATIVE_STRENGTH = 15
    UNDEFINED_ENERGY = 16

    @property
    def word(self) -> str:
        return self.name.lower()


MODES = ("detonation", "deflagration", "hybrid")
_STATUS_WORDS = np.array([status.word for status in Status], dtype=object)
_MODE_WORDS = np.array([*MODES, ""], dtype=object)


def status_words(codes: Array) -> Array:
    return _STATUS_WORDS[codes.astype(int)]


def mode_words(codes: Array) -> Array:
    return _MODE_WORDS[np.where(np.isnan(codes), len(MODES), codes).astype(int)]
