"""A phase at the Chebyshev nodes of many panels."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from ..arrays import Array
from .equation_of_state import TERMS
from .following import Track, predicted, states_along
from .phase_state import PhaseState, absent_phase

NODES = (1 - np.cos(np.linspace(0, np.pi, TERMS))) / 2
# Each group of nodes starts from a polynomial through those before it, which saves Newton's steps.
_GROUPS: tuple[tuple[int, ...], ...] = (
    (15,),
    (7,),
    (4, 11),
    (0, 1, 2, 3, 5, 6, 8, 9, 10, 12, 13, 14),
)
# With fewer panels, the added calls cost more than the steps that they save.
_IN_GROUPS_FROM = 24


def states_on_panels(
    phase: Track, index: Array, T: Array, width: Array, fields: Array, drift: Array
) -> PhaseState:
    """By panel and node, for panels that start at `T` with those `fields` and that `drift`."""
    u = width[:, None] * NODES
    temperatures, straight = T[:, None] * np.exp(u), predicted(fields, drift, T, u)
    if len(index) < _IN_GROUPS_FROM or not phase.potential or phase.potential.stationary:
        return states_along(phase, index, temperatures, straight)
    empty = absent_phase(u.size, fields.shape[1])
    found = PhaseState(*(each.reshape(u.shape + each.shape[1:]) for each in empty))
    found.fields[:, 0], found.drift[:, 0] = fields, drift
    rows = np.arange(len(index))
    known: tuple[int, ...] = (0,)
    for group in _GROUPS:
        guess = straight[rows[:, None], group]
        if len(known) > 1:
            own = rows[:, None], known
            data = np.hstack([found.fields[own], found.drift[own] * width[rows, None, None]])
            guess = np.einsum("gk,mkf->mgf", _hermite(known, group), data)
        states = states_along(phase, index[rows], temperatures[rows[:, None], group], guess)
        for column, values in zip(found, states, strict=True):
            column[rows[:, None], group] = values
        # A panel that has lost its phase needs no more nodes.
        known += group
        rows = rows[np.isfinite(found.w_slope[rows[:, None], group]).all(1)]
    return found


@cache
def _hermite(known: tuple[int, ...], wanted: tuple[int, ...]) -> Array:
    """From the values and then the slopes at the known nodes, to the values at the wanted ones."""
    degree, t = 2 * len(known) - 1, 2 * NODES - 1
    slopes = 2 * chebyshev.chebval(t[list(known)], chebyshev.chebder(np.eye(degree + 1))).T
    conditions = np.vstack([chebyshev.chebvander(t[list(known)], degree), slopes])
    return chebyshev.chebvander(t[list(wanted)], degree) @ np.linalg.inv(conditions)
