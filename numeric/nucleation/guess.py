"""A first profile: the best of a family of walls along a path between the two vacua."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import EPSILON, Array, Number
from ..jit import in_place_of, kernel, routine
from ..thermo.potential import Potential
from ..thermo.single import assign, dot, free_energies, norm
from .elements import NODES, Profile
from .newton import Landscape, reduced_action, virial_scale

# How far along the path. Under strong supercooling the barrier lies very near its start.
_SHARES = np.unique([0, *np.geomspace(1e-14, 0.05, 150), *np.linspace(0.05, 1, 120)])
_PER_SHARE = 1 / np.diff(_SHARES)
_CENTRES = np.unique([*np.geomspace(1e-13, 0.3, 70), *np.linspace(0.3, 1, 12)])
# In units of the wall's thickness. The thin walls, after the first few, span the whole path.
_RADII = np.array([0, 1, 2, 3.2, 5, *np.geomspace(7, 1e7, 70)])
_THICK = 8
_EDGES = np.array([-24, -14, -8, -4, -1.8, 0, 1.8, 4, 7, 11, 16, 23, 32])


@kernel
def _wall(r: Number, radius: Number) -> Number:
    """Even in r, and 1 at the centre."""
    return (1 + 2 * np.exp(-radius)) / (1 + np.exp(r - radius) + np.exp(-r - radius))


def _family(points: int) -> tuple[Array, Array, Array]:
    """Each wall's heights from its centre out, and their weights in three and four dimensions.

    Last come the moments of the height, from 0 to 2, in its gradient energy.
    """
    radius, dimension = _RADII[:, None], np.array([3, 4])[:, None, None]
    start = np.maximum(radius - 14, 0)
    step = (radius + 16 - start) / points
    r = start + step * (np.arange(points) + 0.5)
    height, measure = _wall(r, radius), r ** (dimension - 1) * step
    slope = (_wall(r + 1e-3, radius) - _wall(r - 1e-3, radius)) / 2e-3
    moments = np.stack([(measure * slope**2 * height**n).sum(2) / 2 for n in range(3)], axis=2)
    weights = np.concatenate([start**dimension / dimension, measure * height**2], axis=2)
    return np.column_stack([np.ones(len(r)), height]), weights, moments


_HEIGHTS, _WEIGHTS, _MOMENTS = _family(61)


def _energies(reduced: Array, centre: float, walls: int, dimension: int) -> Array:
    """The potential energies of the first few walls, over the square of the `centre`."""
    values = np.interp(centre * _HEIGHTS[:walls], _SHARES, reduced)
    return (_WEIGHTS[dimension - 3, :walls] * values).sum(1)


@in_place_of(_energies)
def _energies_in_loops(reduced: Array, centre: float, walls: int, dimension: int) -> Array:
    found, top = np.zeros(walls), len(_SHARES) - 2
    while _SHARES[top] > centre:
        top -= 1
    for wall in range(walls):
        k, total = top, 0.0
        for q in range(_HEIGHTS.shape[1]):
            share = centre * _HEIGHTS[wall, q]
            while _SHARES[k] > share:
                k -= 1
            part = (share - _SHARES[k]) * _PER_SHARE[k]
            value = reduced[k] + part * (reduced[k + 1] - reduced[k])
            total += _WEIGHTS[dimension - 3, wall, q] * value
        found[wall] = total
    return found


@routine
def paths(potential: Potential, false: Array, true: Array) -> list[tuple[Array, Array]]:
    """To the nearest image of the true vacuum and to its mirror image; straight and bent.

    Each is a parabola from 0 to its first vector, whose middle is off the line by its second.
    """
    n, nearest, has_image = len(false), true.copy(), False
    for f in range(n):
        if potential.even[f]:
            nearest[f] = -abs(true[f]) if false[f] < 0 else abs(true[f])
        else:
            has_image = potential.is_even and norm(false) > 0
    found = []
    for image in range(2 if has_image else 1):
        end, across = np.empty(n), np.empty(n)
        for f in range(n):
            end[f] = (-nearest[f] if image else nearest[f]) - false[f]
            # Away from the origin, or else along no axis, to leave any symmetric plane.
            across[f] = false[f] + end[f] / 2 if norm(false) else math.sqrt(f + 2)
        found.append((end, np.zeros(n)))
        along = dot(across, end) / dot(end, end)
        for f in range(n):
            across[f] -= along * end[f]
        if n > 1 and norm(across) > 1e-9 * norm(false):
            size = 0.3 * norm(end) / norm(across)
            found.append((end, size * across))
            found.append((end, -size * across))
    return found


@routine
def _along(start: Array, end: Array, bulge: Array, shares: Array) -> Array:
    fields = np.empty((len(shares), len(end)))
    for f in range(len(end)):
        assign(fields[:, f], start[f] + shares * (end[f] + 4 * (1 - shares) * bulge[f]))
    return fields


@routine
def _reduced(table: Array) -> Array:
    """Over the square, the potential is smooth enough to be interpolated to any small field."""
    reduced, rounding, is_clear = np.empty(len(table)), EPSILON * abs(table[0]), False
    for k in range(1, len(table)):
        height = table[k] - table[0]
        if _SHARES[k] < 1e-12:
            rounding = max(rounding, abs(height))
        is_clear = is_clear or abs(height) > 2e4 * rounding
        reduced[k] = (height if is_clear else abs(height)) / _SHARES[k] ** 2
    reduced[0] = reduced[1]
    return reduced


@routine
def first_profile(potential: Potential, landscape: Landscape, end: Array, bulge: Array) -> Profile:
    """Its edges are NaN if no wall gains any energy."""
    d, places = landscape.dimension, _along(landscape.false_vacuum, end, bulge, _SHARES)
    reduced = _reduced(free_energies(potential, landscape.T, places))
    # The squared tangent of the path is a polynomial in the share.
    mixed, bent = dot(end, bulge), dot(bulge, bulge)
    tangent = (dot(end, end) + 8 * mixed + 16 * bent, -16 * mixed - 64 * bent, 64 * bent)
    least, best, k = math.inf, (1.0, 0.0, math.nan), 0
    for centre in _CENTRES:
        while _SHARES[k] < centre:
            k += 1
        if not reduced[k] < 0:
            continue
        energies = _energies(reduced, centre, len(_RADII) if centre == 1 else _THICK, d)
        for wall in range(len(energies)):
            if energies[wall] < 0:
                m = _MOMENTS[d - 3, wall]
                gradient = tangent[0] * m[0] + centre * (
                    tangent[1] * m[1] + centre * tangent[2] * m[2]
                )
                action = centre**2 * reduced_action(gradient, energies[wall], d)
                if action < least:
                    least = action
                    best = (centre, _RADII[wall], virial_scale(gradient, energies[wall], d))
    return _walled(end, bulge, best[0], best[1], best[2])


@routine
def _walled(end: Array, bulge: Array, centre: float, radius: float, scale: float) -> Profile:
    first = 0
    while radius + _EDGES[first] <= 0.9:
        first += 1
    count = len(_EDGES) - first
    edges, shares, inner = np.zeros(count + 1), np.empty((count, len(NODES))), 0.0
    for e in range(count):
        outer = radius + _EDGES[first + e]
        for k in range(len(NODES)):
            shares[e, k] = centre * _wall(inner + (outer - inner) * (NODES[k] + 1) / 2, radius)
        edges[e + 1], inner = scale * outer, outer
    shares[-1, -1] = 0.0
    fields = _along(np.zeros(len(end)), end, bulge, shares.reshape(-1))
    return Profile(edges, fields.reshape(count, len(NODES), len(end)))
