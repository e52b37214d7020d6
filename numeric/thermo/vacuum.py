"""The energy density of the vacuum, which gravity feels and the fluid does not."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array, length, quiet
from ..special.primitives import VacuumFloats
from .minima import find_minima
from .minimisation import Curvature, descend, minimum_below
from .potential import Potential
from .scales import suggested_range

# T = 0 itself cannot be put into a formula, so this share of a warm temperature stands for it.
_COLD = 1e-20
# With a term in ln T, F drifts on the way there. It counts as having a limit if that drift is
# below this share of the enthalpy at the warm temperature, and so hardly shows in H or K.
_DRIFT = 1e-3
# At fixed fields, F has a limit if ten more decades in T change it by less than this share.
_SETTLED = 1e-9
# Vacua are sought at these multiples of the lowest scale that the formula suggests. There are
# three, since that scale is only a guess.
_COOL = np.array([1.0, 30.0, 1000.0])
# Vacua that agree to this many digits are one.
_DISTINCT_DIGITS = 6


@quiet
def vacuum_energy_of(potential: Potential, T_warm: Array, fields: Array) -> Array:
    """F at T -> 0, in the minimum that lies downhill from the `fields`.

    It is NaN where the fields run away, or where F has no limit, as with couplings that run with T.
    """
    points, T = np.arange(len(T_warm)), _COLD * T_warm
    warm = potential.derivatives(points, T_warm, fields)
    enthalpy = T_warm * abs(warm.own[1] + warm.common[1])
    if potential.field_count:
        potential = without_thermal_loops(potential)
        fields = descend(potential, points, T, fields)
    at = potential.derivatives(points, T, fields)
    F, F_T, _ = at.own + at.common
    if potential.field_count:
        # The descent stops just short of the minimum; this is the rest of the way.
        F = F + np.einsum("mi,im->m", Curvature(at, T).downhill(at.gradient), at.gradient) / 2
    return np.where(abs(T * F_T * np.log(_COLD)) > _DRIFT * enthalpy, np.nan, F)


def without_thermal_loops(potential: Potential) -> Potential:
    """For T -> 0, where T^4 J(m^2/T^2) vanishes whatever the sign of m^2."""
    return replace(potential, evaluator=replace(potential.evaluator, primitives=VacuumFloats()))


@quiet
def free_energy_when_cold(potential: Potential, fields: Array) -> Array:
    """The limit of F at T = 0, for rows of fields. It is NaN where F drifts with ln T."""
    cold, points = without_thermal_loops(potential), np.zeros(len(fields), int)
    T = np.full(len(fields), _COLD * suggested_range(potential, 1, 0.5)[0].item())
    rows = [cold.derivatives(points, each, fields) for each in (T, T * _COLD**0.5)]
    near, nearer = (at.own[0] + at.common[0] for at in rows)
    has_limit = abs(near - nearer) <= _SETTLED * abs(nearer)
    # Where F vanishes with a power of T, the limit is zero.
    return np.select([has_limit, abs(nearer) < _SETTLED * abs(near)], [nearer, 0.0], np.nan)


@quiet
def vacua(potential: Potential) -> Array:
    """A row of fields for each minimum at T = 0.

    The search measures fields in units of T, so it starts from the minima of a cool universe.
    """
    cold, cool = without_thermal_loops(potential), suggested_range(potential, 1, 0.5)[0]
    starts = find_minima(cold, cool * _COOL).state.fields
    T = np.full(len(starts), _COLD * cool.item())
    state = minimum_below(cold, np.zeros(len(starts), int), T, starts)
    found = state.fields[state.exists]
    unit = length(found).max(initial=0) or 1.0
    rounded = np.round(found / unit, _DISTINCT_DIGITS) + 0
    return found[np.unique(rounded, axis=0, return_index=True)[1]]
