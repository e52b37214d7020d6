"""Joining p(T) across a kink by a quintic in x = ln T, as narrow as a smooth sound speed allows.

At a kink the sound speed has a narrow spike, which is an artefact. The quintic has the value and
two derivatives of the pressure on both sides, and its deviation counts as an error of kappa.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..records import starts_group, take
from .following import predicted
from .kinks import beyond_kink
from .phase_state import PhaseState
from .potential import Potential

# In x.
WIDEST_BRIDGE = 0.08
# The widths that are tried, in units of the panel that failed.
_WIDTHS = 2.0 ** np.arange(1, 13)
# The kink must be what made the panel fail, so it lies within this many of the narrowest widths.
_NEAR_WIDTHS = 3
# A bridge is smooth enough if ln cs2 changes no faster than this with x.
_SMOOTH = 1.0
# Where along a bridge its sound speed is checked.
_SHARES = np.linspace(0, 1, 21)


class Frontier(NamedTuple):
    """Where the panels of a phase have got to. The names are those of a `PhaseState`."""

    T: Array
    p: Array
    w: Array
    w_slope: Array
    fields: Array
    drift: Array
    signs: Array


class Bridges(NamedTuple):
    """For the `points` that have one. `q` is the cubic Q of a panel, and `error` is relative.

    A bridge is `stretched` if a narrower one would have made the sound speed swing.
    """

    points: Array
    width: Array
    q: Array
    end: PhaseState
    error: Array
    stretched: Array


def bridges(potential: Potential, index: Array, at: Frontier, step: Array) -> Bridges:
    """The narrowest smooth bridge of at least twice the `step`, which is signed."""
    widths = step[:, None] * _WIDTHS
    is_allowed = abs(widths) <= WIDEST_BRIDGE
    point, rung = np.nonzero(is_allowed)
    T = at.T[point] * np.exp(widths[is_allowed])
    guess = predicted(at.fields, at.drift, at.T, widths)[is_allowed]
    is_past = potential.derivatives(index[point], T, guess).signs != at.signs[point]
    is_near = np.bincount(point, is_past & (rung < _NEAR_WIDTHS), len(index)) > 0
    point, rung, T, guess = (each[is_past & is_near[point]] for each in (point, rung, T, guess))

    start, width = take(at, point), widths[point, rung]
    end, is_same_phase = beyond_kink(potential, index[point], T, guess, start.signs)
    q = _joining_cubic(start, end, width)
    swing, error = _swing_and_error(start.w, q, width)
    is_valid = is_same_phase & end.is_fluid & (end.signs != start.signs) & np.isfinite(swing)
    order = np.lexsort((rung, np.maximum(swing, _SMOOTH), point))
    order = order[is_valid[order]]
    best = order[starts_group(point[order])]
    narrowest = np.full(len(index), len(_WIDTHS))
    np.minimum.at(narrowest, point, rung)
    stretched = rung[best] > narrowest[point[best]]
    return Bridges(point[best], width[best], q[best], take(end, best), error[best], stretched)


def _joining_cubic(start: Frontier, end: PhaseState, width: Array) -> Array:
    """The Q for which p + w u + u^2 Q(u/width) has the value and two derivatives of both ends."""
    constant = start.w_slope / 2
    gaps = [
        (end.p - start.p - start.w * width) / width**2 - constant,
        (end.w - start.w) / width - 2 * constant,
        end.w_slope - 2 * constant,
    ]
    # The rows are t^3, t^4 and t^5 at t = 1, and their first and second derivatives.
    rest = np.linalg.solve([[1, 1, 1], [3, 4, 5], [6, 12, 20]], np.nan_to_num(gaps))
    return np.column_stack([constant, *rest])


def _swing_and_error(w_start: Array, q: Array, width: Array) -> tuple[Array, Array]:
    """The largest |d ln cs2/dx| on each bridge, and by how much its w may be off."""
    powers = np.arange(4)
    terms = (_SHARES[:, None] ** powers).T
    w_slope = (q * (powers + 2) * (powers + 1)) @ terms
    w = w_start[:, None] + width[:, None] * _SHARES * ((q * (powers + 2)) @ terms)
    swing = abs(np.diff(np.log(w_slope / w - 1))).max(1) / (_SHARES[1] * abs(width))
    straight = np.linspace(w_slope[:, 0], w_slope[:, -1], len(_SHARES), axis=1)
    return swing, abs(width) * abs(w_slope - straight).max(1) / (4 * w_start)
