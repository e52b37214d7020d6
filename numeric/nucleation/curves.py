"""The sampled functions on an even grid in u, interpolated with their values and slopes."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..arrays import Array, product
from ..records import put, take
from .bounce import FINE, ROUGH
from .elements import Profiles
from .samples import ACTION, Passages, Samples, samples_at

GRID_POINTS = 320
# Numbers of intervals between Chebyshev's nodes. Each level reuses the nodes of the last.
_LEVELS = (4, 8, 16)
# Of ln s, so that the rate's exponent is right to 1e-6; and of the fluid, which matters far less.
_TOLERANCES = np.array([5e-9, 1e-6, 1e-6])
# No function need be more exact than these multiples of the error of the bounces themselves.
_OF_THE_NOISE = np.array([3, 100, 100])
# A series whose last terms exceed this has a kink in it, and its slope rings far from there.
_RINGING = 1e-5


class Curves(NamedTuple):
    """`u` runs over passages and points; `values` and `slopes` over passages, functions, points."""

    u: Array
    values: Array
    slopes: Array

    @classmethod
    def none(cls, count: int) -> Curves:
        return cls(
            np.full((count, GRID_POINTS), np.nan), *np.full((2, count, 3, GRID_POINTS), np.nan)
        )


def rough_curves(table: Samples, low: Array, high: Array, points: int) -> Curves:
    return _cubics(table, np.linspace(low, high, points, axis=1))


def _cubics(table: Samples, u: Array) -> Curves:
    """Between neighbours in a `table`, whose rows hold samples by rising u, and then NaN."""
    row = np.arange(len(u))[:, None]
    last = np.isfinite(table.u).sum(1, keepdims=True) - 1
    right = np.minimum(np.maximum((table.u[:, None] < u[..., None]).sum(2), 1), last)
    left = np.maximum(right - 1, 0)
    start, rise = table.values[row, left], table.values[row, right] - table.values[row, left]
    width = np.maximum(table.u[row, right] - table.u[row, left], 1e-12)[..., None]
    t = (u - table.u[row, left])[..., None] / width
    early, late = width * table.slopes[row, left], width * table.slopes[row, right]
    second, third = 3 * rise - 2 * early - late, early + late - 2 * rise
    values = start + t * (early + t * (second + t * third))
    slopes = (early + t * (2 * second + 3 * t * third)) / width
    return Curves(u, values.transpose(0, 2, 1), slopes.transpose(0, 2, 1))


@cache
def _hermite(level: int) -> tuple[Array, Array, Array]:
    """From the values and then the slopes at the nodes on [-1, 1]: to Chebyshev's series, and on
    from that to the values and to the slopes on the grid.
    """
    terms = np.eye(2 * level + 2)

    def basis(t: Array) -> tuple[Array, Array]:
        return chebyshev.chebval(t, terms), chebyshev.chebval(t, chebyshev.chebder(terms))

    at_nodes = np.hstack(basis(-np.cos(np.pi * np.arange(level + 1) / level)))
    return np.linalg.inv(at_nodes), *basis(np.linspace(-1, 1, GRID_POINTS))


def _patched(found: Samples, rough: Curves) -> Samples:
    """Samples at the points of the `rough` curves, whose values replace a minority that failed."""
    values, slopes = (
        each.transpose(0, 2, 1).reshape(-1, 3) for each in (rough.values, rough.slopes)
    )
    miss = abs(found.values - values)[:, ACTION].reshape(rough.u.shape)
    is_patched = (np.isnan(miss) & (np.isnan(miss).mean(1, keepdims=True) < 1 / 2)).ravel()
    error = np.repeat(np.fmax.reduce(miss, axis=1) + ROUGH, rough.u.shape[1])
    stand_ins = Samples(found.u, values, slopes, error, found.status)
    put(found, is_patched, take(stand_ins, is_patched))
    return found


def exact_curves(
    passages: Passages, table: Samples, starts: Profiles, low: Array, high: Array
) -> tuple[Curves, Array]:
    """One polynomial for each passage, and its error in ln s, which is NaN if most bounces fail.

    Where that does not converge, cubics join its nodes, so that a kink spoils only one interval.
    A node that falls into a kink may have no bounce. At the first level the rough curve then stands
    in for it, and the error includes what that curve misses at the other nodes.
    `starts` holds a profile for each entry of the `table` of rough samples, row after row.
    """
    count, finest = len(low), _LEVELS[-1]
    curves, error, half = Curves.none(count), np.full(count, np.nan), (high - low) / 2
    nodes = low[:, None] + half[:, None] * (1 - np.cos(np.pi * np.arange(finest + 1) / finest))
    values, slopes = np.full((2, count, finest + 1, 3), np.nan)
    noise, active, rings = np.zeros(count), np.arange(count), np.zeros((count, 3), bool)
    for level in _LEVELS:
        stride = finest // level
        new = np.arange(0, finest + 1, stride)
        if level != _LEVELS[0]:
            new = new[1::2]
        row, node = np.repeat(active, len(new)), np.tile(new, len(active))
        nearest = np.nanargmin(abs(table.u[row] - nodes[row, node][:, None]), axis=1)
        near = starts[row * table.u.shape[1] + nearest]
        found, _ = samples_at(passages[row], nodes[row, node], near, FINE)
        if level == _LEVELS[0]:
            found = _patched(found, _cubics(table, nodes[:, new]))
        values[row, node], slopes[row, node] = found.values, found.slopes * half[row, None]
        np.maximum.at(noise, row, found.error)

        known = np.hstack([values[active, ::stride], slopes[active, ::stride]]).transpose(0, 2, 1)
        to_series, to_values, to_slopes = _hermite(level)
        series = product(known.reshape(3 * len(active), -1), to_series)
        on_grid = [
            product(series, each).reshape(-1, 3, GRID_POINTS) for each in (to_values, to_slopes)
        ]
        u = np.linspace(low[active], high[active], GRID_POINTS, axis=1)
        level_curves = Curves(u, on_grid[0], on_grid[1] / half[active, None, None])
        tails = abs(series[:, -3:]).sum(1).reshape(-1, 3)
        level_error = tails[:, ACTION] + noise[active]
        # More nodes do not help if one of them fails, so the coarser curve then stands.
        is_better = np.isfinite(level_error)
        put(curves, active[is_better], take(level_curves, is_better))
        error[active[is_better]] = level_error[is_better]
        rings[active[is_better]] = tails[is_better] > _RINGING
        allowed = np.maximum(_TOLERANCES, noise[active, None] * _OF_THE_NOISE)
        active = active[(tails > allowed).any(1)]
        if not len(active):
            break
    if len(rows := np.flatnonzero(rings.any(1))):
        slopes_in_u = slopes[rows] / half[rows, None, None]
        local = _cubics(_table_of(nodes[rows], values[rows], slopes_in_u), curves.u[rows])
        row, function = np.nonzero(rings[rows])
        curves.values[rows[row], function] = local.values[row, function]
        curves.slopes[rows[row], function] = local.slopes[row, function]
    return curves, error


def _table_of(u: Array, values: Array, slopes: Array) -> Samples:
    """With the nodes that have no sample moved to the end of their rows."""
    u = np.where(np.isfinite(values.sum(2)), u, np.nan)
    order = np.arange(len(u))[:, None], np.argsort(u, axis=1)
    return take(Samples(u, values, slopes, np.zeros(u.shape), np.zeros(u.shape, int)), order)
