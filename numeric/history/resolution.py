"""Whether a model's scales lie too far apart for doubles, so that a light sector may be hidden."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, length
from ..thermo.minimisation import descend
from ..thermo.phase_state import PhaseState
from ..thermo.potential import Potential

# Differences of pressure carry a rounding of this share of the pressure that a heavy sector adds.
_ROUNDING = 1e-14
# Rounding above this share of the enthalpy shows in T_c, and soon hides a step.
_NOTICEABLE = 1e-5
# A curvature below this share of the largest cannot be told from zero.
_UNRESOLVED = 1e-13
# A direction is tried by moving this share of the fields' size along it.
_PUSH = 0.03


def drowns_in_rounding(state: PhaseState) -> Array:
    """Whether a heavy sector's constant energy leaves too few digits for what happens at this T."""
    return _ROUNDING * abs(state.own_p) > _NOTICEABLE * abs(state.w)


def only_seems_flat(potential: Potential, point: Array, T: Array, fields: Array) -> Array:
    """Whether the fields roll back from a push in a direction that has no curvature to rounding.

    Along a Goldstone direction they would stay where they were put.
    """
    hessian = np.nan_to_num(potential.derivatives(point, T, fields).hessian.T)
    values, axes = np.linalg.eigh(hessian)
    row, axis = np.nonzero(abs(values) < _UNRESOLVED * abs(values).max(1, keepdims=True))
    push = _PUSH * length(fields[row])[:, None] * axes[row, :, axis]
    reached = descend(potential, point[row], T[row], fields[row] + push)
    rolls_back = length(reached - fields[row]) < length(push) / 2
    return np.bincount(row, rolls_back, len(T)) > 0
