"""Finding the local minima of a potential, at any scale and without random choices."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
from mpmath.libmp import list_primes

from ..arrays import Array
from .potential import Curvature, PhaseState, Potential, length, settle, without_dust

# Rays from the origin are sampled at these multiples of T.
_RADII = np.logspace(-4, 10, 14 * 12 + 1)
_SEEDS_PER_RAY = 6
NO_CANDIDATE = -1


class Minima(NamedTuple):
    """Distinct minima, sorted by the point that each belongs to.

    `candidate` says which closed-form stationary point each is, if any.
    """

    point: Array
    candidate: Array
    state: PhaseState


def find_minima(potential: Potential, T: Array) -> Minima:
    """Every minimum at each point's temperature. Minima related by a symmetry count once."""
    points = np.arange(len(T))
    known = potential.stationary_points(points, T)
    owner, candidate = np.nonzero(np.isfinite(known).all(2))
    found = _distinct(potential, T, owner, candidate, known[owner, candidate])
    complete = ~np.isinf(known).any(axis=(1, 2)) & (known.shape[1] > 0)
    # The second scale is for a field without dimension, such as an angle.
    for unit in (T, np.full(len(T), 1e-2)):
        lacking = points[(np.bincount(found.point, minlength=len(T)) < 2) & ~complete & (T > 0)]
        if not len(lacking):
            break
        blocks = np.array_split(lacking, 1 + len(lacking) * len(_rays(potential.even)) // 1024)
        seeds = [_seeds(potential, block, T, unit) for block in blocks]
        owner, start = (np.concatenate(parts) for parts in zip(*seeds, strict=True))
        found = _distinct(
            potential,
            T,
            np.concatenate([found.point, owner]),
            np.concatenate([found.candidate, np.full(len(owner), NO_CANDIDATE)]),
            np.concatenate([found.state.fields, descend(potential, owner, T[owner], start)]),
        )
    return found


def falls_without_bound(potential: Potential, T: Array) -> bool:
    """Whether the free energy of the first point still falls at the far end of some ray."""
    rays = _rays(potential.even)
    index = np.zeros(len(rays), dtype=int)
    at = potential.derivatives(index, T[index], rays * T[0] * _RADII[-1])
    return bool(((at.gradient * rays).sum(1) < 0).any())


def descend(potential: Potential, index: Array, T: Array, start: Array) -> Array:
    """Walk downhill in steps short enough not to cross a barrier. Runaways end as NaN."""
    fields, size = start.copy(), np.where(start.any(1), length(start), 1e-3 * T)
    height, step = np.full(len(T), np.inf), np.zeros_like(start)
    trust, active = np.full(len(T), 0.25), np.arange(len(T))
    for _ in range(300):
        if not len(active):
            break
        scale = np.maximum(length(fields[active]), 0.2 * size[active])
        shortened = np.minimum(1.0, trust[active] * scale / (length(step[active]) + 1e-300))
        trial = without_dust(fields[active] + shortened[:, None] * step[active], scale)
        at = potential.derivatives(index[active], T[active], trial)
        lower = at.own[0] <= height[active]
        trust[active] = np.where(lower, np.minimum(2 * trust[active], 0.25), trust[active] / 4)
        moved = active[lower]
        fields[moved], height[moved] = trial[lower], at.own[0][lower]
        step[moved] = Curvature(at, trial).downhill(at.gradient)[lower]
        escaped = ~np.isfinite(height[active]) | (scale > 1e6 * size[active])
        fields[active[escaped]] = np.nan
        unfinished = (length(step[active]) > 1e-6 * scale) & (trust[active] > 1e-8)
        active = active[unfinished & ~escaped]
    return fields


@cache
def _rays(even: tuple[bool, ...]) -> Array:
    """The axes, then directions from an additive low-discrepancy sequence.

    Importing `scipy.stats.qmc` for these would nearly double the time of a whole command.
    """
    count = len(even)
    steps = np.sqrt(list_primes(400)[:count])
    spread = 2 * (np.outer(np.arange(1, 16 * (count - 1) + 1), steps) % 1) - 1
    # Odd powers bring directions close to the coordinate planes, where minima often lie.
    spread[1::2] **= 5
    rays = np.concatenate([np.eye(count), -np.eye(count), spread])
    return np.unique(np.where(even, np.abs(rays), rays) / length(rays)[:, None], axis=0)


def _seeds(potential: Potential, points: Array, T: Array, unit: Array) -> tuple[Array, Array]:
    """Starting points: the origin, and where the potential along a ray has a minimum or nearly."""
    rays = _rays(potential.even)
    grid = unit[points, None, None, None] * rays[:, None, :] * _RADII[:, None]
    index = np.repeat(points, len(rays) * len(_RADII))
    at = potential.derivatives(index, T[index], grid.reshape(len(index), -1))
    force = (at.gradient.reshape(grid.shape) * rays[:, None, :]).sum(3) / _RADII
    before, here, after = force[..., :-2], force[..., 1:-1], force[..., 2:]
    dips = (here > 0) & (here < 0.999 * before) & (here < after)
    promising = dips | ((here < 0) & (after >= 0))
    promising &= promising.cumsum(2) <= _SEEDS_PER_RAY
    if len(rays) > 2:
        # A narrow valley between the rays shows on none, so descend from outside on each.
        outermost = np.where(promising, np.arange(promising.shape[2]), 0).max(axis=(1, 2))
        outside = np.minimum(outermost + 2, promising.shape[2] - 1)
        promising[np.arange(len(points)), :, outside] = True
        promising[:, :, np.searchsorted(_RADII, 3.0)] = True
    point, ray, radius = np.nonzero(promising)
    origins = np.zeros((len(points), rays.shape[1]))
    starts = np.concatenate([origins, grid[point, ray, radius + 2]])
    return np.concatenate([points, points[point]]), starts


def _distinct(
    potential: Potential, T: Array, owner: Array, candidate: Array, guess: Array
) -> Minima:
    """Polish the guesses, and of minima with the same thermodynamics keep the plainest."""
    state = settle(potential, owner, T[owner], np.where(potential.even, abs(guess), guess))
    radius = length(state.fields)
    plainness = (
        -state.fields.sum(1),
        np.count_nonzero(state.fields, axis=1),
        np.round(np.log(radius), 6),
        candidate == NO_CANDIDATE,
    )
    order = np.lexsort((*plainness, owner))
    remaining = order[np.isfinite(state.w_slope[order])]
    # Terms of this size may cancel in the free energy.
    scale = abs(state.own_p) + abs(state.own_w) + state.stiffness * radius**2
    kept = [remaining[:0]]
    while len(remaining):
        _, first, group = np.unique(owner[remaining], return_index=True, return_inverse=True)
        kept.append(remaining[first])
        leader = remaining[first][group]
        noise = 1e-12 * np.minimum(scale[leader], scale[remaining]) + 1e-14 * abs(state.w[leader])
        same = abs(state.own_p[remaining] - state.own_p[leader]) <= noise
        noise += 1e-9 * abs(state.own_w[leader])
        same &= abs(state.own_w[remaining] - state.own_w[leader]) <= noise
        # Rounding noise can also leave two copies of one minimum slightly apart.
        same |= length(state.fields[remaining] - state.fields[leader]) <= 1e-6 * radius[leader]
        remaining = remaining[~same]
    chosen = np.concatenate(kept)
    chosen = chosen[np.argsort(owner[chosen], kind="stable")]
    return Minima(owner[chosen], candidate[chosen], state.take(chosen))
