"""What becomes of a step for a given wall speed, once its action is known."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..records import best_of_each
from ..roots import bracketed_roots
from ..status import Status
from ..thermo.traces import Traces
from .curves import Curves
from .expansion import FINISHED, PERCOLATED, expansion_along
from .grid import first_crossing, integral, value_at
from .samples import ACTION, Passages


class Percolation(NamedTuple):
    """For each passage, under the names of the manual. What is never reached is NaN."""

    status: Array
    T_n: Array
    T_p: Array
    T_f: Array
    S3_over_T: Array
    beta_over_H: Array
    HR_star: Array
    HR_percolation: Array
    # At each point of the curves: T, S_3/T, and the share of false vacuum.
    history: Array


def percolation(passages: Passages, curves: Curves, v_wall: Array) -> Percolation:
    universe, volume = expansion_along(passages, curves), v_wall**3
    percolates = first_crossing(universe.filled, PERCOLATED / volume)
    finishes = first_crossing(universe.filled, FINISHED / volume)
    nucleates = first_crossing(universe.per_hubble, 1.0)
    step = (curves.u[:, -1] - curves.u[:, 0]) / (curves.u.shape[1] - 1)
    u_n, u_p, u_f = (curves.u[:, 0] + step * place for place in (nucleates, percolates, finishes))
    T_n, T_p, T_f = (passages.temperature(u) for u in (u_n, u_p, u_f))
    # The physical volume of the false vacuum, a^3 e^-I, must fall.
    filling, folds = (value_at(each, percolates) for each in (universe.filling, universe.folds))
    shrinks = volume * filling > 3 * folds
    status = np.select(
        [np.isnan(finishes) & np.isnan(nucleates), np.isnan(finishes), shrinks],
        [Status.TRAPPED, Status.INCOMPLETE, Status.OK],
        Status.FALSE_VACUUM_GROWS,
    )
    place = np.where(np.isnan(finishes), np.nan, percolates)
    s = np.exp(value_at(curves.values[:, ACTION], place))
    # beta = -ds/dt, with dT/dt = -3 cs2 H T.
    slope_in_log_T = -s * value_at(curves.slopes[:, ACTION], place) * (1 + np.exp(-u_p))
    left = np.exp(-volume[:, None] * np.maximum(universe.filled, 0.0))
    born = integral(universe.births * left, step)
    comoving = value_at(universe.H, place) * np.cbrt(value_at(universe.volume, place))
    return Percolation(
        status,
        T_n,
        T_p,
        T_f,
        s,
        3 * value_at(universe.cs2, place) * slope_in_log_T,
        # H n^(-1/3) at T_p, for the bubbles that are born in false vacuum until T_f or T_p.
        comoving / np.cbrt(value_at(born, finishes)),
        comoving / np.cbrt(value_at(born, place)),
        np.stack([universe.T, np.exp(curves.values[:, ACTION]), left], axis=1),
    )


def reheating_temperature(after: Traces, energy: Array) -> Array:
    """The highest T at which each new phase has that energy density, or NaN if it has at none."""
    node, trace = after.nodes_between(after.low, 2 * after.high)
    nodes, e = after.nodes.T, after.states.e
    is_bracket = (e[node - 1] < energy[trace]) & (energy[trace] <= e[node])
    node, trace = node[is_bracket], trace[is_bracket]
    highest = best_of_each(trace, nodes[node])
    node, trace = node[highest], trace[highest]

    def excess(index: Array, T: Array) -> tuple[Array, Array]:
        state = after[trace[index]].near(T)
        return state.e - energy[trace[index]], (state.w_slope - state.w) / T

    share = (energy[trace] - e[node - 1]) / (e[node] - e[node - 1])
    guess = nodes[node - 1] + share * (nodes[node] - nodes[node - 1])
    T_reh = np.full(len(energy), np.nan)
    T_reh[trace] = bracketed_roots(excess, nodes[node - 1], nodes[node], guess)
    return T_reh
