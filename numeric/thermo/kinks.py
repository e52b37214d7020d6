"""Going on where a squared mass changes sign.

Its term (m^2)^(3/2) has an infinite curvature there. The minimum may then end and leave another
right beside it, and the sound speed has a narrow spike. Both are artefacts of perturbation theory,
so the pressure is joined across them by a smooth polynomial, whose deviation counts as an error.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .evaluation import SIGN_BITS
from .minima import descend
from .phases import is_fluid
from .potential import PhaseState, Potential, is_zero, length, settle

# In x = ln T, and as a share of the field.
WIDEST_BRIDGE, BESIDE = 0.08, 1 / 3
_WIDTHS = 2.0 ** np.arange(1, 13)
_T = np.linspace(0, 1, 21)


class Kink(NamedTuple):
    mass: str
    T: float

    @classmethod
    def of(cls, potential: Potential, bits: int, T: float) -> Kink:
        """From the signs that change. Of several spellings of the mass, it takes the shortest."""
        names = (n for bit, n in enumerate(potential.radicands) if bits >> bit % SIGN_BITS & 1)
        return cls(min(names, key=len), float(T))


class Frontier(NamedTuple):
    """Where a chain has got to. `pressure` is the whole one, and `signs` those of the masses."""

    T: Array
    pressure: Array
    w: Array
    w_slope: Array
    fields: Array
    drift: Array
    signs: Array


class Bridges(NamedTuple):
    """For the `points` that have one. `q` is a cubic, as in a panel, and `error` is relative.

    A bridge is `stretched` if a narrower one would have made the sound speed swing.
    """

    points: Array
    width: Array
    q: Array
    end: PhaseState
    error: Array
    stretched: Array


def bridges(potential: Potential, index: Array, at: Frontier, step: Array) -> Bridges:
    """The narrowest tame bridge of at least twice the `step`, which is signed."""
    widths = step[:, None] * _WIDTHS
    point, rung = np.nonzero(abs(widths) <= WIDEST_BRIDGE)
    u, owner = widths[point, rung], index[point]
    T = at.T[point] * np.exp(u)
    guess = at.fields[point] + at.drift[point] * np.expm1(u)[:, None]
    guess[is_zero(guess, T)] = 0.0
    differs = potential.derivatives(owner, T, guess).signs != at.signs[point]
    # The kink must be what stopped the chain, so it lies within the first few steps.
    is_near = np.bincount(point, differs & (rung < 3), len(index)) > 0
    keep = differs & is_near[point]
    point, rung, u, owner, T = (each[keep] for each in (point, rung, u, owner, T))
    end = settle(potential, owner, T, descend(potential, owner, T, guess[keep]))
    here = Frontier(*(column[point] for column in at))
    q = _joining(here, end, u)
    powers = np.arange(4)
    terms = _T[:, None] ** powers
    slope = (q * (powers + 2) * (powers + 1)) @ terms.T
    w = here.w[:, None] + u[:, None] * _T * ((q * (powers + 2)) @ terms.T)
    swing = abs(np.diff(np.log(slope / w - 1))).max(1) / (_T[1] * abs(u))
    straight = np.linspace(slope[:, 0], slope[:, -1], len(_T), axis=1)
    error = abs(u) * abs(slope - straight).max(1) / (4 * here.w)
    moved = length(end.fields - here.fields) - 2 * length(end.drift) * abs(u) - 1e-9 * T
    is_beside = moved <= BESIDE * np.maximum(length(here.fields), length(end.fields))
    is_same_kind = np.all(is_zero(end.fields, T) == is_zero(here.fields, T), axis=1)
    valid = (
        is_fluid(end) & is_beside & is_same_kind & (end.signs != here.signs) & np.isfinite(swing)
    )
    order = np.lexsort((rung, np.maximum(swing, 1.0), point))
    order = order[valid[order]]
    best = order[np.unique(point[order], return_index=True)[1]]
    narrowest = np.full(len(index), len(_WIDTHS))
    np.minimum.at(narrowest, point, rung)
    stretched = rung[best] > narrowest[point[best]]
    return Bridges(point[best], u[best], q[best], end.take(best), error[best], stretched)


def _joining(start: Frontier, end: PhaseState, u: Array) -> Array:
    """The cubic Q for which p + w u + u^2 Q(t) has the value and two derivatives of both ends."""
    first = start.w_slope / 2
    gaps = [
        (end.p - start.pressure - start.w * u) / u**2 - first,
        (end.w - start.w) / u - 2 * first,
        end.w_slope - 2 * first,
    ]
    rest = np.linalg.solve([[1, 1, 1], [3, 4, 5], [6, 12, 20]], np.nan_to_num(gaps))
    return np.column_stack([first, *rest])
