"""Finding the local minima of a potential, at any scale and without random choices."""

from __future__ import annotations

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from mpmath.libmp import list_primes

from ..arrays import Array
from .potential import Curvature, PhaseState, Potential, length, settle, without_dust

# Rays from the origin are sampled at these multiples of T.
_RADII = np.logspace(-4, 10, 14 * 12 + 1)
# Every 24th radius is sampled, and then more where the power changes by this much.
_STRIDES, _STRAIGHT = (24, 12, 6, 3, 1), 0.1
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
        blocks = np.array_split(
            lacking, 1 + len(lacking) * len(_rays(potential.even, potential.is_even)) // 4096
        )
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
    rays = _rays(potential.even, potential.is_even)
    index = np.zeros(len(rays), dtype=int)
    at = potential.derivatives(index, T[index], rays * T[0] * _RADII[-1])
    return bool(((at.gradient * rays).sum(1) < 0).any())


def unevaluable(potential: Potential, T: Array, points: Array | None = None) -> Array:
    """For each point, fields of ordinary size at which the free energy is no number, or NaN."""
    points = np.arange(len(T)) if points is None else points
    rays = _rays(potential.even, potential.is_even)
    places = (np.array([0, 0.1, 0.3, 1, 3, 10])[:, None, None] * rays).reshape(-1, rays.shape[1])
    index, fields = np.repeat(points, len(places)), T[points, None, None] * places
    at = potential.derivatives(index, T[index], fields.reshape(len(index), rays.shape[1]))
    total = at.own.sum(0) + at.common.sum(0) + at.hessian.sum(axis=(1, 2))
    is_lacking = np.isnan(total).reshape(fields.shape[:2])
    first = fields[np.arange(len(points)), is_lacking.argmax(1)]
    return np.where(is_lacking.any(1)[:, None], first, np.nan)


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
        at = potential.derivatives(index[active], T[active], trial, static=True)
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
def _rays(even: tuple[bool, ...], is_even: bool) -> Array:
    """The axes, then directions from an additive low-discrepancy sequence.

    Importing `scipy.stats.qmc` for these would nearly double the time of a whole command.
    """
    count = len(even)
    steps = np.sqrt(list_primes(400)[:count])
    # Two fields with a symmetry leave only a quarter or a half of a circle to cover.
    share = 1 if count != 2 else 0.375 if all(even) else 0.625 if any(even) or is_even else 1
    spread = 2 * (np.outer(np.arange(1, 16 * (count - 1) * share + 1), steps) % 1) - 1
    # Odd powers bring directions close to the coordinate planes, where minima often lie.
    spread[1::2] **= 5
    rays = np.concatenate([np.eye(count), -np.eye(count), spread])
    if is_even:
        rays *= np.sign(rays[np.arange(len(rays)), (rays != 0).argmax(1)])[:, None]
    return np.unique(0 + np.where(even, np.abs(rays), rays) / length(rays)[:, None], axis=0)


def _seeds(potential: Potential, points: Array, T: Array, unit: Array) -> tuple[Array, Array]:
    """Starting points: the origin, and where the potential along a ray has a minimum or nearly."""
    rays = _rays(potential.even, potential.is_even)
    owner = np.repeat(points, len(rays))
    directions = unit[owner, None] * np.tile(rays, (len(points), 1))
    line, radius, force = _along_rays(potential, owner, T[owner], directions)
    before, here, after = force[:-2], force[1:-1], force[2:]
    dips = (here > 0) & (here < 0.999 * before) & (here < after) & (line[:-2] == line[2:])
    found = np.flatnonzero(dips | ((here < 0) & (after >= 0) & (line[1:-1] == line[2:]))) + 2
    earlier = np.arange(len(found)) - np.searchsorted(line[found], line[found])
    line, radius = (each[found[earlier < _SEEDS_PER_RAY]] for each in (line, radius))
    if len(rays) > 2:
        # A narrow valley between the rays shows on none, so descend from outside on each.
        usual = np.searchsorted(_RADII, 3.0) + 2
        outside = np.zeros(len(points), int)
        np.maximum.at(outside, line // len(rays), np.minimum(radius + 2, len(_RADII) - 1))
        every, outside = np.arange(len(owner)), np.repeat(outside, len(rays))
        is_apart = abs(outside - usual) > 3
        outside = np.where(is_apart, outside, np.maximum(outside, usual))
        line = np.concatenate([line, every, every[is_apart]])
        radius = np.concatenate([radius, outside, np.full(is_apart.sum(), usual)])
    origins = np.zeros((len(points), rays.shape[1]))
    starts = np.concatenate([origins, directions[line] * _RADII[radius, None]])
    return np.concatenate([points, owner[line]]), starts


def _along_rays(
    potential: Potential, owner: Array, T: Array, directions: Array
) -> tuple[Array, Array, Array]:
    """Samples in order: the number of each one's ray and radius, and the force over the radius.

    Far from any mass scale that is a power law, which a few radii show as well as all would.
    """

    def sampled(line: Array, radius: Array) -> Array:
        """The force, and its slope in the logarithm of the radius."""
        along, r = directions[line], _RADII[radius]
        at = potential.derivatives(owner[line], T[line], along * r[:, None], static=True)
        force = np.einsum("mi,mi->m", at.gradient, along) / r
        return np.array([force, np.einsum("mi,mij,mj->m", along, at.hessian, along) / force - 1])

    coarse = np.arange(0, len(_RADII), _STRIDES[0])
    line, radius = np.repeat(np.arange(len(owner)), len(coarse)), np.tile(coarse, len(owner))
    found = [(line, radius, values := sampled(line, radius))]
    inner = np.flatnonzero(line[1:] == line[:-1])
    line, radius, left, right = line[inner], radius[inner], values[:, inner], values[:, inner + 1]
    for wide, narrow in pairwise(_STRIDES):
        mean = np.log(right[0] / left[0]) / np.log(_RADII[wide] / _RADII[0])
        low, high = np.minimum(left[1], right[1]), np.maximum(left[1], right[1])
        is_plain = np.maximum(abs(low - mean), abs(high - mean)) < _STRAIGHT
        # A force that grows ever faster with the radius has no dip.
        is_plain |= (
            (wide < _STRIDES[1]) & (left[0] > 0) & (low > 0) & (low <= mean) & (mean <= high)
        )
        keep = ~is_plain & ~(np.isnan(left[0]) & np.isnan(right[0]))
        steps = np.arange(0, wide, narrow)
        line, radius = np.repeat(line[keep], len(steps)), (radius[keep, None] + steps).ravel()
        is_new = np.tile(steps > 0, keep.sum())
        found.append(
            (line[is_new], radius[is_new], values := sampled(line[is_new], radius[is_new]))
        )
        between = values.reshape(2, -1, len(steps) - 1)
        ends = left[:, keep, None], right[:, keep, None]
        left = np.concatenate([ends[0], between], axis=2).reshape(2, -1)
        right = np.concatenate([between, ends[1]], axis=2).reshape(2, -1)
    line, radius, values = (np.concatenate(parts, axis=-1) for parts in zip(*found, strict=True))
    order = np.argsort(line * len(_RADII) + radius)
    return line[order], radius[order], values[0, order]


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
