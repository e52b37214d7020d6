"""What becomes of one step for a given wall speed, once its action is known."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..history.traces import Trace, states_at
from ..jit import routine
from ..status import Status
from ..thermo.potential import Potential
from ..thermo.single import narrowed
from .actions import Curve, Passage, temperature
from .expansion import FINISHED, PERCOLATED, expansion_along, spacing
from .grid import integral, reaching, value_at

_OK, _GROWS = int(Status.OK), int(Status.FALSE_VACUUM_GROWS)
_TRAPPED, _INCOMPLETE = int(Status.TRAPPED), int(Status.INCOMPLETE)


class Percolation(NamedTuple):
    """What is never reached is NaN.

    `symmetric` and `broken` hold the fields at `T_p`. `left` is the share of false vacuum at each
    point of the curve.
    """

    status: int
    T_n: float
    T_p: float
    T_f: float
    T_reh: float
    S3_over_T: float
    beta_over_H: float
    HR_star: float
    HR_percolation: float
    symmetric: Array
    broken: Array
    left: Array


@routine
def percolation(potential: Potential, passage: Passage, curve: Curve, v_wall: float) -> Percolation:
    universe, T_c, volume = expansion_along(potential, passage, curve), passage.T_c, v_wall**3
    place = reaching(universe.depth, PERCOLATED / volume)
    end = reaching(universe.depth, FINISHED / volume)
    T_n = temperature(T_c, value_at(curve.u, reaching(universe.per_hubble, 1.0)))
    T_p, T_f = temperature(T_c, value_at(curve.u, place)), temperature(T_c, value_at(curve.u, end))
    left = np.exp(-volume * np.maximum(universe.depth, 0.0))
    false = states_at(potential, passage.before, np.full(1, T_p))
    true = states_at(potential, passage.after, np.full(1, T_p))
    # The physical volume of the false vacuum must fall.
    shrinks = volume * value_at(universe.growth, place) > 3 * value_at(universe.folds, place)
    status, T_reh = _OK if shrinks else _GROWS, math.nan
    if math.isnan(end):
        status, place = _TRAPPED if math.isnan(T_n) else _INCOMPLETE, math.nan
    else:
        T_reh = _reheating(potential, passage.after, false.w[0] - false.p[0])
    s, born = (
        np.exp(value_at(curve.logarithm, place)),
        integral(universe.births * left, universe.step),
    )
    return Percolation(
        status,
        T_n,
        T_p,
        T_f,
        T_reh,
        s,
        -3 * value_at(universe.cs2, place) * s * value_at(curve.slope, place) / (1 - T_p / T_c),
        spacing(universe, born, place, end),
        spacing(universe, born, place, place),
        false.fields[0],
        true.fields[0],
        left,
    )


@routine
def _reheating(potential: Potential, after: Trace, energy: float) -> float:
    """The temperature at which the new phase holds that energy, if it exists there."""
    nodes = states_at(potential, after, after.T)
    for k in range(len(after.T) - 1, 0, -1):
        if nodes.w[k - 1] - nodes.p[k - 1] < energy <= nodes.w[k] - nodes.p[k]:
            low, high = after.T[k - 1], after.T[k]
            T = (low + high) / 2
            for _ in range(60):
                state, last = states_at(potential, after, np.full(1, T)), T
                excess, slope = state.w[0] - state.p[0] - energy, state.w_slope[0] - state.w[0]
                T, low, high = narrowed(T, excess, slope / T, low, high)
                if abs(T - last) <= 1e-13 * T:
                    break
            return T
    return math.nan
