"""A first profile: the best of a family of walls along a path between the two vacua."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import EPSILON, Array
from .elements import Profile

# How far along the path. Under strong supercooling the barrier lies very near its start.
_SHARES = np.unique([0, *np.geomspace(1e-14, 0.05, 150), *np.linspace(0.05, 1, 120)])
_CENTRES = np.unique([*np.geomspace(1e-13, 0.3, 70), *np.linspace(0.3, 1, 12)])
# In units of the wall's thickness.
_RADII = np.array([0, 1, 2, 3.2, 5, *np.geomspace(7, 1e7, 70)])
_THICK = 8
_ACROSS = np.linspace(-14, 16, 61)
_EDGES = np.array([-24, -14, -8, -4, -1.8, 0, 1.8, 4, 7, 11, 16, 23, 32])


def virial_scale(gradient: Array, potential: Array, dimension: int) -> Array:
    """The stretch of the radius that makes the action stationary. NaN unless `potential` < 0."""
    return np.sqrt((dimension - 2) * gradient / (-dimension * potential))


def reduced_action(gradient: Array, potential: Array, dimension: int) -> Array:
    """The action after that stretch. The bounce is its minimum (Coleman, Glaser and Martin)."""
    return (
        2 / dimension * gradient * virial_scale(gradient, potential, dimension) ** (dimension - 2)
    )


def first_profile(
    values: Callable[[Array], Array], end: Array, bulge: Array, dimension: int
) -> Profile | None:
    """Along a parabola from 0 to `end`, whose middle is off the line by `bulge`."""

    def path(share: Array) -> Array:
        return share[..., None] * (end + 4 * (1 - share[..., None]) * bulge)

    table = values(path(_SHARES))
    rounding = EPSILON * abs(table[0]) + np.ptp(table[_SHARES < 1e-12])
    table = table - table[0]
    # Over the square, the potential is smooth enough to be interpolated down to any small field.
    reduced = table[1:] / _SHARES[1:] ** 2
    clear = int((abs(table[1:]) > 1e4 * rounding).argmax())
    reduced[:clear] = abs(reduced[clear])
    centres = _CENTRES[np.interp(_CENTRES, _SHARES[1:], reduced) < 0]
    if not len(centres):
        return None
    thick = np.broadcast_arrays(centres[:, None], _RADII[:_THICK])
    centre = np.append(thick[0], np.ones(len(_RADII)))[:, None]
    radius = np.append(thick[1], _RADII)[:, None]
    start = np.maximum(radius + _ACROSS[0], 0)
    r = start + (radius + _ACROSS[-1] - start) * (np.arange(len(_ACROSS)) + 0.5) / len(_ACROSS)
    measure = r ** (dimension - 1) * (r[:, 1:2] - r[:, :1])
    share = centre * _wall(r, radius)
    tangent = (
        end @ end
        + 8 * (1 - 2 * share) * (end @ bulge)
        + 16 * (1 - 2 * share) ** 2 * (bulge @ bulge)
    )
    slope = centre * (_wall(r + 1e-3, radius) - _wall(r - 1e-3, radius)) / 2e-3
    gradient = (measure * tangent * slope**2).sum(1) / 2
    potential = (measure * share**2 * np.interp(share, _SHARES[1:], reduced)).sum(1)
    potential += (
        (start**dimension * centre**2)[:, 0]
        / dimension
        * np.interp(centre[:, 0], _SHARES[1:], reduced)
    )
    actions = np.nan_to_num(reduced_action(gradient, potential, dimension), nan=np.inf)
    best = int(actions.argmin())
    if not np.isfinite(actions[best]):
        return None
    edges = radius[best] + _EDGES
    edges = np.append(0, edges[edges > 0.9])
    fields = path(centre[best] * _wall(Profile(edges, edges).radii(), radius[best]))
    fields[-1, -1] = 0
    return Profile(edges * virial_scale(gradient[best], potential[best], dimension), fields)


def _wall(r: Array, radius: Array) -> Array:
    """Even in r, and 1 at the centre."""
    outer, inner = np.exp(np.minimum(r - radius, 700)), np.exp(-r - radius)
    return (1 + 2 * np.exp(-radius)) / (1 + outer + inner)
