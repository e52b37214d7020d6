"""Finding the local minima of a potential, at any scale and without random choices.

Closed forms give them where there are any. Otherwise the force is sampled along rays from the
origin, and a descent starts from the origin, from each dip on a ray, and from outside.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, length
from ..records import starts_group, take
from .comparison import same_minimum
from .following import NO_CANDIDATE
from .minimisation import descend, settle
from .phase_state import PhaseState
from .potential import Potential
from .rays import RADII, directions, starting_points

# Grids of temperatures keep to a lattice of this spacing in ln T, along which rays take turns.
LATTICE = 0.08
# The radii are in units of T, and then of this number, for a field without dimension.
_UNIT_OF_AN_ANGLE = 1e-2
# The search runs in blocks of this many rays, which bounds its memory.
_RAYS_AT_ONCE = 4096
# In units of T: fields at which any sound formula has a value.
_ORDINARY_RADII = np.array([0, 0.1, 0.3, 1, 3, 10])


class Minima(NamedTuple):
    """Distinct minima, sorted by the `point` that each belongs to.

    `candidate` says which closed-form stationary point each is, if any.
    """

    point: Array
    candidate: Array
    state: PhaseState


def find_minima(potential: Potential, T: Array, thinning: int = 1) -> Minima:
    """Every minimum at each point's temperature. Minima related by a symmetry count once.

    With a `thinning` of k, a point tries only every k-th ray. Which ones depends on T, so that
    neighbours on a grid of temperatures cover all rays between them.
    """
    points = np.arange(len(T))
    known = potential.stationary_points(points, T)
    owner, candidate = np.nonzero(np.isfinite(known).all(2))
    found = _distinct(potential, T, owner, candidate, known[owner, candidate])
    is_complete = ~np.isinf(known).any(axis=(1, 2)) & (known.shape[1] > 0)
    for unit in (T, np.full(len(T), _UNIT_OF_AN_ANGLE)):
        is_lacking = (np.bincount(found.point, minlength=len(T)) < 2) & ~is_complete & (T > 0)
        if unit is not T and thinning > 1:
            # A survey needs the second unit only where the first left such fields out of reach.
            is_lacking &= (T * RADII[0] > _UNIT_OF_AN_ANGLE) | (T * RADII[-1] < 1)
        if not is_lacking.any():
            break
        owner, start = _starts(potential, points[is_lacking], T, unit, thinning)
        found = _distinct(
            potential,
            T,
            np.concatenate([found.point, owner]),
            np.concatenate([found.candidate, np.full(len(owner), NO_CANDIDATE)]),
            np.concatenate([found.state.fields, descend(potential, owner, T[owner], start)]),
        )
    return found


def _starts(
    potential: Potential, points: Array, T: Array, unit: Array, thinning: int
) -> tuple[Array, Array]:
    """Where descents start, and the point of each."""
    rays = directions(potential.even, potential.is_even)
    owner, ray = np.repeat(points, len(rays)), np.tile(np.arange(len(rays)), len(points))
    if potential.field_count > 1:
        turn = np.round(np.log(T[owner]) / LATTICE).astype(int)
        is_tried = (ray + turn) % min(thinning, len(rays)) == 0
        owner, ray = owner[is_tried], ray[is_tried]
    owners, starts = [points], [np.zeros((len(points), potential.field_count))]
    sections = np.searchsorted(owner, owner[_RAYS_AT_ONCE::_RAYS_AT_ONCE])
    for own, along in zip(np.split(owner, sections), np.split(ray, sections), strict=True):
        line, start = starting_points(potential, own, T[own], unit[own, None] * rays[along])
        owners.append(own[line])
        starts.append(start)
    return np.concatenate(owners), np.concatenate(starts)


def _distinct(
    potential: Potential, T: Array, owner: Array, candidate: Array, guess: Array
) -> Minima:
    """Polish the guesses, and of those that are the same minimum keep the plainest."""
    state = settle(potential, owner, T[owner], potential.folded(guess))
    remaining = np.flatnonzero(state.exists)
    fields = state.fields[remaining]
    # The last key counts most: a closed form, then near the origin, on an axis, and positive.
    plainness = (
        -fields.sum(1),
        np.count_nonzero(fields, axis=1),
        np.round(np.log(length(fields)), 6),
        candidate[remaining] == NO_CANDIDATE,
    )
    remaining = remaining[np.lexsort((*plainness, owner[remaining]))]
    kept = [remaining[:0]]
    while len(remaining):
        is_leader = starts_group(owner[remaining])
        kept.append(remaining[is_leader])
        leader, remaining = kept[-1][np.cumsum(is_leader) - 1][~is_leader], remaining[~is_leader]
        is_same = same_minimum(take(state, leader), take(state, remaining), T[owner[leader]])
        remaining = remaining[~is_same]
    chosen = np.concatenate(kept)
    chosen = chosen[np.argsort(owner[chosen], kind="stable")]
    return Minima(owner[chosen], candidate[chosen], take(state, chosen))


def falls_without_bound(potential: Potential, T: Array) -> bool:
    """Whether the free energy of the first point still falls at the far end of some ray."""
    rays = directions(potential.even, potential.is_even)
    index = np.zeros(len(rays), dtype=int)
    at = potential.derivatives(index, T[index], rays * T[0] * RADII[-1])
    return bool(((at.gradient.T * rays).sum(1) < 0).any())


def unevaluable(potential: Potential, T: Array, points: Array | None = None) -> Array:
    """For each point, fields of ordinary size at which the free energy is no number, or NaN."""
    points = np.arange(len(T)) if points is None else points
    rays = directions(potential.even, potential.is_even)
    places = (_ORDINARY_RADII[:, None, None] * rays).reshape(-1, rays.shape[1])
    index, fields = np.repeat(points, len(places)), T[points, None, None] * places
    at = potential.derivatives(index, T[index], fields.reshape(len(index), rays.shape[1]))
    is_lacking = np.isnan(at.rows.sum(0)).reshape(fields.shape[:2])
    first = fields[np.arange(len(points)), is_lacking.argmax(1)]
    return np.where(is_lacking.any(1)[:, None], first, np.nan)
