"""The energy density of the vacuum, which gravity feels and the fluid does not."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array, quiet
from ..special.primitives import VacuumFloats
from .minimisation import Curvature, descend
from .potential import Potential

# T = 0 itself cannot be put into a formula, so this share of a warm temperature stands for it.
_COLD = 1e-20
# With a term in ln T, F drifts on the way there. It counts as having a limit if that drift is
# below this share of the enthalpy at the warm temperature, and so hardly shows in H or K.
_DRIFT = 1e-3


@quiet
def vacuum_energy_of(potential: Potential, T_warm: Array, fields: Array) -> Array:
    """F at T -> 0, in the minimum that lies downhill from the `fields`.

    It is NaN where the fields run away, or where F has no limit, as with couplings that run with T.
    """
    points, T = np.arange(len(T_warm)), _COLD * T_warm
    warm = potential.derivatives(points, T_warm, fields)
    enthalpy = T_warm * abs(warm.own[1] + warm.common[1])
    if potential.field_count:
        evaluator = replace(potential.evaluator, primitives=VacuumFloats())
        potential = replace(potential, evaluator=evaluator)
        fields = descend(potential, points, T, fields)
    at = potential.derivatives(points, T, fields)
    F, F_T, _ = at.own + at.common
    if potential.field_count:
        # The descent stops just short of the minimum; this is the rest of the way.
        F = F + np.einsum("mi,im->m", Curvature(at, T).downhill(at.gradient), at.gradient) / 2
    return np.where(abs(T * F_T * np.log(_COLD)) > _DRIFT * enthalpy, np.nan, F)
