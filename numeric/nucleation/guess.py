"""A first profile: the best of a family of walls along a path between the two vacua.

A path is the parabola phi(s) = false + s [end + 4 (1 - s) bulge], for s from 0 to 1. A wall is
s(r) = centre (1 + 2 e^-R)/(1 + e^(r-R) + e^(-r-R)). Its potential energy is linear in the values of
F along the path, so one product with a fixed matrix gives those of the whole family.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import EPSILON, Array, applied, length
from ..records import take
from ..thermo.potential import Potential
from .action import Sites, reduced_action, virial_stretch
from .elements import NODES, Profiles

# Where F is sampled along a path. Under strong supercooling the barrier lies very near its start.
_SHARES = np.concatenate([[0], np.geomspace(1e-14, 0.04, 36), np.linspace(0.07, 1, 27)])
# In units of a wall's thickness. Thick walls may have any centre, and thin ones span the path.
_THICK_RADII, _THIN_RADII = np.array([0, 1.3, 2.6, 4.5, 7]), np.geomspace(2, 1e7, 80)
# The first mesh, counted from the wall, in the same unit.
_EDGES = np.array([-20, -9, -3, 0, 3, 7, 13, 22])
# The middle of a path is off the straight line by these shares of its length.
_BULGES = np.array([-0.42, -0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3, 0.42])
# The two that are relaxed if the likeliest lead nowhere.
_LAST_RESORT = np.abs(_BULGES) == 0.3
# A difference of F counts once it exceeds its rounding by this factor.
_CLEAR = 100


class Paths(NamedTuple):
    """`site` says whose path it is."""

    site: Array
    end: Array
    bulge: Array


def trial_paths(potential: Potential, sites: Sites) -> Paths:
    """To the nearest image of the true vacuum and to its mirror image, each with all bulges."""
    false, n = sites.false, potential.field_count
    nearest = np.where(potential.even, np.copysign(sites.true, false + 0.0), sites.true)
    site, targets = np.arange(len(false)), nearest
    if (potential.mirror < 0).any():
        mirror = potential.mirror * nearest
        odd_part = np.where(potential.even, 0.0, [false, nearest])
        has_mirror = np.flatnonzero((length(odd_part) > 0).all(0))
        site, targets = np.append(site, has_mirror), np.vstack([nearest, mirror[has_mirror]])
    end = targets - false[site]
    if n == 1:
        return Paths(site, end, 0 * end)

    def across(direction: Array) -> Array:
        """The unit vector along its part that is perpendicular to the path, or zero."""
        part = direction - end * (np.einsum("mi,mi->m", direction, end) / length(end) ** 2)[:, None]
        return np.where(length(part) > 1e-9 * length(direction), part.T / length(part), 0.0).T

    # Away from the origin, and a little along no axis, so as to leave every symmetric plane.
    askew = across(np.broadcast_to(np.sqrt(np.arange(2, n + 2)), end.shape))
    sideways = length(end)[:, None] * across(across(false[site] + end / 2) + askew / 10)
    bulge = (sideways[:, None] * _BULGES[:, None]).reshape(-1, n)
    return Paths(site.repeat(len(_BULGES)), end.repeat(len(_BULGES), axis=0), bulge)


def promising(estimates: Array) -> tuple[Array, Array]:
    """Of paths in several fields: those that beat their neighbours in bulge, and a last resort."""
    rows = estimates.reshape(-1, len(_BULGES))
    padded = np.pad(rows, ((0, 0), (1, 1)), constant_values=np.inf)
    is_best = (rows < padded[:, :-2]) & (rows <= padded[:, 2:])
    return is_best.ravel(), (_LAST_RESORT & ~is_best).ravel()


def _wall(r: Array, radius: Array) -> Array:
    """Even in r, and 1 at the centre."""
    return (1 + 2 * np.exp(-radius)) / (1 + np.exp(r - radius) + np.exp(-r - radius))


class _Family(NamedTuple):
    """By wall. `weights` turns [F - F_false]/s^2 at the `_SHARES` into V/centre^2.

    `moments` holds K/centre^2 for a path whose squared tangent is 1, s or s^2.
    """

    centre: Array
    radius: Array
    weights: Array
    moments: Array


@cache
def _family(dimension: int) -> _Family:
    centres = np.concatenate([_SHARES[1:37], _SHARES[37::2]])
    centre = np.append(centres.repeat(len(_THICK_RADII)), np.ones(len(_THIN_RADII)))[:, None]
    radius = np.append(np.tile(_THICK_RADII, len(centres)), _THIN_RADII)[:, None]
    # The midpoint rule through the wall. Inside it the height is 1, and outside 0.
    start = np.maximum(radius - 14, 0)
    step = (radius + 16 - start) / 60
    r = start + step * (np.arange(60) + 0.5)
    height, measure = _wall(r, radius), r ** (dimension - 1) * step
    slope = (_wall(r + 1e-3, radius) - _wall(r - 1e-3, radius)) / 2e-3
    moments = np.array([(measure * slope**2 * (centre * height) ** k).sum(1) / 2 for k in range(3)])
    volumes = np.hstack([start**dimension / dimension, measure * height**2])
    place = np.interp(np.hstack([centre, centre * height]), _SHARES, np.arange(len(_SHARES)))
    below = np.minimum(place.astype(int), len(_SHARES) - 2)
    weights, wall = np.zeros((len(r), len(_SHARES))), np.arange(len(r))[:, None]
    np.add.at(weights, (wall, below), volumes * (below + 1 - place))
    np.add.at(weights, (wall, below + 1), volumes * (place - below))
    return _Family(centre[:, 0], radius[:, 0], weights, moments.T)


def _along(paths: Paths, shares: Array) -> Array:
    """The offsets from the false vacuum. `shares` has the paths on its last axis."""
    return shares[..., None] * (paths.end + 4 * (1 - shares[..., None]) * paths.bulge)


def _height_over_share2(potential: Potential, sites: Sites, paths: Paths) -> Array:
    """[F - F_false]/s^2 by share and path, which is smooth enough to interpolate down to s = 0."""
    shares = _SHARES[:, None]
    fields = sites.false + _along(paths, shares)
    at = potential.derivatives(sites.point, sites.T, fields, static=True)
    height = at.own[0] - at.own[0, 0]
    rounding = np.maximum(EPSILON * abs(at.own[0, 0]), abs(height[_SHARES < 1e-12]).max(0))
    is_clear = np.logical_or.accumulate(abs(height) > _CLEAR * rounding)
    # Where the difference is only rounding, Taylor's formula with the curvature takes its place.
    tangent = paths.end + 4 * paths.bulge
    curvature = np.einsum("mi,ijsm,mj->sm", tangent, at.hessian, tangent)
    return np.where(is_clear, height / shares**2, curvature[0] / 3 + curvature / 6)


def first_profiles(
    potential: Potential, sites: Sites, paths: Paths, dimension: int
) -> tuple[Profiles, Array]:
    """One for each path, and its reduced action. If no wall gains any energy, that is infinite."""
    family = _family(dimension)
    height = _height_over_share2(potential, take(sites, paths.site), paths)
    # A wall that stops short of a place where F has no value must not feel it.
    is_lacking = ~np.isfinite(height)
    V = applied(family.weights, np.where(is_lacking, 0.0, height))
    V[family.centre[:, None] >= np.where(is_lacking, _SHARES[:, None], np.inf).min(0)] = np.nan
    start, turn = paths.end + 4 * paths.bulge, -8 * paths.bulge
    tangent2 = [(start * start).sum(1), 2 * (start * turn).sum(1), (turn * turn).sum(1)]
    K = family.moments @ tangent2
    actions = np.where(V < 0, family.centre[:, None] ** 2 * reduced_action(K, V, dimension), np.inf)
    best, every = actions.argmin(0), np.arange(len(paths.site))
    thickness = virial_stretch(K[best, every], V[best, every], dimension)

    radius = family.radius[best]
    # An edge too close to the centre would make a needlessly small element.
    is_edge = (radius[:, None] + _EDGES > 1.5) & np.isfinite(thickness)[:, None]
    path, edge = np.nonzero(is_edge)
    outer = radius[path] + _EDGES[edge]
    inner = np.where(edge == is_edge.argmax(1)[path], 0.0, np.roll(outer, 1))
    shares = family.centre[best][path] * _wall(
        inner + (outer - inner) * NODES[:, None], radius[path]
    )
    shares[-1, edge == len(_EDGES) - 1] = 0.0
    values = np.ascontiguousarray(_along(take(paths, path), shares).transpose(2, 0, 1))
    profiles = Profiles(is_edge.sum(1), inner, outer - inner, values)
    return profiles.stretched(thickness), actions[best, every]
