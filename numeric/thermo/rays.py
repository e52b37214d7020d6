"""Sampling a potential along rays from the origin, for places from which to descend to a minimum.

What is sampled is (dF/dr)/r. Far from any mass scale that is a power of r, which a few radii show
as well as all would, so radii are added only where the power changes.
"""

from __future__ import annotations

from functools import cache
from itertools import pairwise

import numpy as np
from mpmath.libmp import list_primes

from ..arrays import Array, length
from .potential import Potential

# Twelve to a decade, in units of a ray's own length.
RADII = np.logspace(-4, 10, 14 * 12 + 1)
# Every 24th radius is sampled first, and then ever more of them.
_STRIDES = (24, 12, 6, 3, 1)
# A stretch is a plain power law if its powers agree to this.
_STRAIGHT = 0.1
# A positive force that falls by this factor and rises again may hide a minimum beside the ray.
_DIP = 0.999
_MOST_STARTS_ON_A_RAY, _RAYS_PER_FIELD = 6, 16
# A descent from outside starts this many radii beyond the outermost dip, and beyond 3 T.
_BEYOND, _THERMAL_RADIUS = 2, int(np.searchsorted(RADII, 3.0))


@cache
def directions(even: tuple[bool, ...], is_even: bool) -> Array:
    """The axes, and directions from an additive low-discrepancy sequence, up to symmetry.

    Importing `scipy.stats.qmc` for these would nearly double the time of a whole command.
    """
    count = len(even)
    steps = np.sqrt(list_primes(400)[:count])
    # Two fields with a symmetry leave only a quarter or a half of a circle to cover.
    share = 1 if count != 2 else 0.375 if all(even) else 0.625 if any(even) or is_even else 1
    spread = 2 * (np.outer(np.arange(1, _RAYS_PER_FIELD * (count - 1) * share + 1), steps) % 1) - 1
    # Odd powers bring directions close to the coordinate planes, where minima often lie.
    spread[1::2] **= 5
    rays = np.concatenate([np.eye(count), -np.eye(count), spread])
    if is_even:
        rays *= np.sign(rays[np.arange(len(rays)), (rays != 0).argmax(1)])[:, None]
    return np.unique(0 + np.where(even, np.abs(rays), rays) / length(rays)[:, None], axis=0)


def starting_points(
    potential: Potential, owner: Array, T: Array, rays: Array
) -> tuple[Array, Array]:
    """The number of a ray and a place on it, wherever F along it has a minimum or nearly has."""
    line, radius, force = _forces(potential, owner, T, rays)
    before, here, after = force[:-2], force[1:-1], force[2:]
    dips = (here > 0) & (here < _DIP * before) & (here < after) & (line[:-2] == line[2:])
    found = np.flatnonzero(dips | ((here < 0) & (after >= 0) & (line[1:-1] == line[2:]))) + 2
    earlier = np.arange(len(found)) - np.searchsorted(line[found], line[found])
    line, radius = (each[found[earlier < _MOST_STARTS_ON_A_RAY]] for each in (line, radius))
    if potential.field_count > 1:
        # A narrow valley between the rays shows on none, so descend from outside on each.
        usual = _THERMAL_RADIUS + _BEYOND
        outermost = np.zeros(owner.max(initial=0) + 1, int)
        np.maximum.at(outermost, owner[line], np.minimum(radius + _BEYOND, len(RADII) - 1))
        every, outside = np.arange(len(owner)), outermost[owner]
        is_apart = abs(outside - usual) > _BEYOND + 1
        outside = np.where(is_apart, outside, np.maximum(outside, usual))
        has_dip = outside > 0
        line = np.concatenate([line, every[has_dip], every[is_apart]])
        radius = np.concatenate([radius, outside[has_dip], np.full(is_apart.sum(), usual)])
    return line, rays[line] * RADII[radius, None]


def _forces(
    potential: Potential, owner: Array, T: Array, rays: Array
) -> tuple[Array, Array, Array]:
    """Samples in order: the number of each one's ray and radius, and (dF/dr)/r there."""

    def force_and_power(line: Array, radius: Array) -> Array:
        along, r = rays[line], RADII[radius]
        at = potential.derivatives(owner[line], T[line], along * r[:, None], static=True)
        force = np.einsum("im,mi->m", at.gradient, along) / r
        return np.array([force, np.einsum("mi,ijm,mj->m", along, at.hessian, along) / force - 1])

    coarse = np.arange(0, len(RADII), _STRIDES[0])
    line, radius = np.repeat(np.arange(len(owner)), len(coarse)), np.tile(coarse, len(owner))
    found = [(line, radius, values := force_and_power(line, radius))]
    # From here on `line` and `radius` describe stretches, with the samples `left` and `right`.
    inner = np.flatnonzero(line[1:] == line[:-1])
    line, radius, left, right = line[inner], radius[inner], values[:, inner], values[:, inner + 1]
    for wide, narrow in pairwise(_STRIDES):
        mean = np.log(right[0] / left[0]) / np.log(RADII[wide] / RADII[0])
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
        values = force_and_power(line[is_new], radius[is_new])
        found.append((line[is_new], radius[is_new], values))
        between = values.reshape(2, -1, len(steps) - 1)
        ends = left[:, keep, None], right[:, keep, None]
        left = np.concatenate([ends[0], between], axis=2).reshape(2, -1)
        right = np.concatenate([between, ends[1]], axis=2).reshape(2, -1)
    line, radius, values = (np.concatenate(parts, axis=-1) for parts in zip(*found, strict=True))
    order = np.argsort(line * len(RADII) + radius)
    return line[order], radius[order], values[0, order]
