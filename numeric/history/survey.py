"""Surveys for minima over temperature, and the range in which a history is followed.

A formula does not say where its transitions lie, so a coarse survey covers every scale that its
numbers suggest. The history starts at the hottest temperature where the formula can be trusted,
and ends well below the last change of the deepest minimum.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array, length
from ..records import best_of_each, spans, starts_group, take
from ..thermo.comparison import distance, field_scale
from ..thermo.minima import LATTICE, find_minima
from ..thermo.minimisation import Curvature
from ..thermo.phase_state import PhaseState
from ..thermo.potential import Potential
from ..thermo.scales import widest_range
from .resolution import drowns_in_rounding, only_seems_flat

# The coarse survey takes every 9th temperature of the lattice, about three to a decade, or fewer
# if that would make too many. The stride is odd, so that the rays take turns.
_COARSE_STRIDE, _MOST_TEMPERATURES = 9, 96
_COARSE_THINNING, _FINE_THINNING = 2, 4
# A thinned search may miss every minimum at a temperature, but not at this many in a row.
_WIDEST_GAP = 3
# The fine survey covers these multiples of each temperature at which a minimum ends.
_AROUND_AN_END = (1 / 4, 2)
# The deepest minimum has changed once it has moved by this `distance`.
_CHANGED = 0.05
# A place lies below a minimum if it does so by this share of its depth, far above rounding.
_CLEARLY = 1e-6
# Below its coldest change, minima are sought down to one share and followed down to another.
# Colder still, thermal effects are small, and the real part of J only ripples the potential.
SOUGHT, FOLLOWED = 1 / 30, 1e-3
# A minimum is displaced by this share. It is sharp if Newton's step undoes nine tenths of that.
_PROBE = 1e-9
# A field that stays below this many T on heating is soon lost in the rounding of the radiation.
_FAINT = 1e-8


class Limits(NamedTuple):
    """The range that the user has set."""

    T_min: float | None = None
    T_max: float | None = None


class Seeds(NamedTuple):
    """Minima from which traces may start."""

    point: Array
    T: Array
    state: PhaseState

    def select(self, index: Array) -> Seeds:
        return Seeds(self.point[index], self.T[index], take(self.state, index))


class Range(NamedTuple):
    """For each point: minima are followed from `high` to `low`, and sought above `sought`.

    `scale` is the coldest temperature at which the deepest minimum is unlike the vacuum.
    `is_cut` says that the user's limits leave out a change of the deepest minimum, and
    `is_unresolved` that rounding in a heavy sector may hide the changes of a light one.
    """

    low: Array
    high: Array
    sought: Array
    scale: Array
    is_cut: Array
    is_unresolved: Array


def minima_at(potential: Potential, point: Array, T: Array, thinning: int = 1) -> Seeds:
    found = find_minima(potential.take(point), T, thinning)
    return Seeds(point[found.point], T[found.point], found.state)


def coarse_survey(potential: Potential, count: int, limits: Limits) -> tuple[Range, Seeds]:
    """The range of each point's history, and the minima that were met in it."""
    point, T = _coarse_grid(potential, count, limits)
    found = find_minima(potential.take(point), T, _COARSE_THINNING)
    seeds = Seeds(point[found.point], T[found.point], found.state)
    is_blurred = ~_is_sharp(potential, seeds) | _have_faded(seeds, count)
    counts, blurred = (np.bincount(found.point, each, len(T)) for each in (None, is_blurred))
    high = _hottest_trusted(point, T, counts > 0, blurred == 0, count)

    deepest = best_of_each(found.point, seeds.state.own_p)
    path = seeds.select(deepest[seeds.T[deepest] <= high[seeds.point[deepest]]])
    path = _truly_deepest(potential, path, count)
    scale = _coldest_change(path, count)
    # If the deepest minimum never changes, the only scale is where it last has company.
    company = _highest(point, np.where((counts > 1) & (high[point] >= T), T, 0), count)
    middle = np.sqrt(T[np.searchsorted(point, np.arange(count))] * high)
    scale = np.where(np.isfinite(scale), scale, np.where(company > 0, company, middle))

    high = np.minimum(high, limits.T_max or math.inf)
    low = np.full(count, limits.T_min) if limits.T_min else FOLLOWED * np.minimum(scale, high)
    high = np.maximum(high, low)
    sought = np.maximum(low, SOUGHT * np.minimum(scale, high))
    is_wanted = sought[seeds.point] <= seeds.T
    is_wanted[deepest] = True
    is_wanted &= (low[seeds.point] <= seeds.T) & (high[seeds.point] >= seeds.T)
    is_cut = _changes_outside(path, low, high) if any(limits) else np.zeros(count, bool)
    is_unresolved = _is_unresolved(potential, path, scale)
    return Range(low, high, sought, scale, is_cut, is_unresolved), seeds.select(is_wanted)


def fine_survey(potential: Potential, span: Range, point: Array, T: Array) -> Seeds:
    """Minima on the whole lattice around these temperatures, where short-lived phases would be."""
    first = np.ceil(np.log(np.maximum(_AROUND_AN_END[0] * T, span.sought[point])) / LATTICE)
    last = np.floor(np.log(np.minimum(_AROUND_AN_END[1] * T, span.high[point])) / LATTICE)
    site, around = spans(first.astype(int), np.maximum(last - first + 1, 0).astype(int))
    sites = np.unique(point[around] + 1j * site)
    return minima_at(
        potential, sites.real.astype(int), np.exp(LATTICE * sites.imag), _FINE_THINNING
    )


def _coarse_grid(potential: Potential, count: int, limits: Limits) -> tuple[Array, Array]:
    """Rising temperatures for each point in turn. The user's limits are among them."""
    low, high = widest_range(potential, count)
    given = [T for T in limits if T]
    low = np.log(np.minimum(low, min(given, default=math.inf) * SOUGHT)) / LATTICE
    high = np.log(np.maximum(high, max(given, default=0.0))) / LATTICE
    stride = np.maximum((high - low) // _MOST_TEMPERATURES, _COARSE_STRIDE).astype(int) | 1
    first, last = np.floor(low / stride).astype(int), np.ceil(high / stride).astype(int)
    site, point = spans(first, last - first + 1)
    T = np.concatenate([np.exp(LATTICE * stride[point] * site), np.tile(given, count)])
    point = np.concatenate([point, np.repeat(np.arange(count), len(given))])
    order = np.lexsort((T, point))
    return point[order], T[order]


def _is_sharp(potential: Potential, seeds: Seeds) -> Array:
    """Whether each minimum stands clear of the formula's rounding.

    Where large terms cancel, the gradient is noise, and has zeros that are no phases.
    """
    fields, is_sharp = seeds.state.fields, np.ones(len(seeds.T), bool)
    for shift in (_PROBE * fields, -_PROBE * fields):
        at = potential.derivatives(seeds.point, seeds.T, fields + shift, static=True)
        miss = shift + Curvature(at, seeds.T).downhill(at.gradient)
        is_sharp &= length(miss / field_scale(fields, seeds.T)) < _PROBE / 10
    return is_sharp | ~fields.any(1)


def _have_faded(seeds: Seeds, count: int) -> Array:
    """Whether each lies at or above the T where the last fields that were visible have faded."""
    size = length(seeds.state.fields) / seeds.T
    visible = _highest(seeds.point, seeds.T * (size > _FAINT), count)[seeds.point]
    is_faint = (size > 0) & (visible < seeds.T) & (visible > 0)
    return _highest(seeds.point, is_faint / seeds.T, count)[seeds.point] * seeds.T >= 1 - _PROBE


def _highest(point: Array, values: Array, count: int) -> Array:
    highest = np.zeros(count)
    np.maximum.at(highest, point, values)
    return highest


def _hottest_trusted(
    point: Array, T: Array, has_minima: Array, all_sharp: Array, count: int
) -> Array:
    """The hottest temperature that has only sharp minima, like the one below it.

    One such temperature alone could be luck. Failing two, any with minima will do, or the hottest.
    """
    has_minima = _in_the_longest_run(point, has_minima)
    is_clear = has_minima & all_sharp
    is_trusted = is_clear & np.roll(is_clear, 1) & (point == np.roll(point, 1))
    high = np.zeros(count)
    for is_eligible in (is_trusted, has_minima, True):
        high = np.where(high > 0, high, _highest(point, T * is_eligible, count))
    return high


def _in_the_longest_run(point: Array, has_minima: Array) -> Array:
    """No universe cools through a wide range without minima, so those beyond it do not count."""
    found = np.flatnonzero(has_minima)
    is_new = starts_group(point[found]) | (np.diff(found, prepend=0) > _WIDEST_GAP)
    run, is_kept = np.cumsum(is_new) - 1, np.zeros(len(point), bool)
    longest = best_of_each(point[found[is_new]], np.bincount(run))
    is_kept[found[np.isin(run, longest)]] = True
    return is_kept


def _truly_deepest(potential: Potential, path: Seeds, count: int) -> Seeds:
    """Of the deepest minima found, by rising T, those that the next hotter one does not discredit.

    If its fields lie lower at this T too, a deeper minimum was missed. If F has no value there, as
    with Jb at m^2 << -T^2, another minimum seems the deepest from here down, but nothing changed.
    """
    while True:
        F = potential.derivatives(path.point[1:], path.T[:-1], path.state.fields[1:]).own[0]
        is_neighbour, own_p = np.diff(path.point) == 0, path.state.own_p[:-1]
        motion = distance(abs(path.state.fields[1:]), abs(path.state.fields[:-1]), path.T[1:])
        is_beaten = is_neighbour & (motion > _CHANGED) & (own_p + _CLEARLY * abs(own_p) < -F)
        if not is_beaten.any():
            lost_at = _highest(path.point[1:], path.T[:-1] * (is_neighbour & np.isnan(F)), count)
            return path.select(lost_at[path.point] < path.T)
        path = path.select(np.append(~is_beaten, True))


def _coldest_change(path: Seeds, count: int) -> Array:
    """Of the deepest minima by rising T, the first that is unlike the coldest one, or infinity."""
    fields = abs(path.state.fields)
    vacuum = fields[np.searchsorted(path.point, path.point)]
    has_changed = distance(fields, vacuum, path.T) > _CHANGED
    return 1 / _highest(path.point, has_changed / path.T, count)


def _is_unresolved(potential: Potential, path: Seeds, scale: Array) -> Array:
    """Judged by the deepest minimum at its coldest change, and at the coldest T of all."""
    is_unresolved, vacuum = np.zeros(len(scale), bool), path.select(starts_group(path.point))
    is_unresolved[vacuum.point] = only_seems_flat(
        potential, vacuum.point, vacuum.T, vacuum.state.fields
    )
    is_unresolved[path.point[drowns_in_rounding(path.state) & (scale[path.point] == path.T)]] = True
    return is_unresolved


def _changes_outside(path: Seeds, low: Array, high: Array) -> Array:
    """Whether the deepest minimum breaks or restores a symmetry, or jumps, beyond the limits."""
    fields, drift, T, point = abs(path.state.fields), path.state.drift, path.T, path.point
    motion = length(
        (abs(drift[1:]) + abs(drift[:-1])) / field_scale(fields[1:] + fields[:-1], T[1:])
    )
    is_jump = distance(fields[1:], fields[:-1], T[1:]) > _CHANGED + 2 * motion * np.diff(np.log(T))
    is_jump |= ((fields[1:] == 0) != (fields[:-1] == 0)).any(1)
    is_outside = (T[1:] <= low[point[1:]]) | (T[:-1] >= high[point[1:]])
    return np.bincount(point[1:], is_jump & is_outside & (np.diff(point) == 0), len(low)) > 0
