"""The steps that the deepest minimum takes on cooling."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, length
from ..records import best_of_each, concatenate, take
from ..thermo.critical import critical_temperature, pressure_lead
from ..thermo.following import HOP
from ..thermo.traces import Traces
from .tracing import SAME_END, pairings

NO_PHASE = -1
# Two minima meet if they are closer than this share of their size, or of T.
_MEETING = 1e-2
# This far below where they meet, in ln T, all of a phase's possible successors exist.
_PARTED = 3 * HOP
# The search for the next step starts this far below the last, in ln T.
_JUST_BELOW = 1e-9


class Steps(NamedTuple):
    """`before` and `after` are the numbers of two traces of that `point`."""

    point: Array
    T_c: Array
    order: Array
    before: Array
    after: Array


def successors(phases: Traces) -> Array:
    """The phase into which each one turns continuously at its cold end, or NO_PHASE.

    A first-order step counts as continuous if its phases coexist too briefly for a double to show.
    """
    one, other = pairings(phases.point, phases)
    T = phases.low[one]
    is_near = phases.extent.has_cold_end[one] & (phases.low[other] < T)
    is_near &= phases.high[other] > T * np.exp(-2 * HOP)
    one, other, T = one[is_near], other[is_near], T[is_near]
    end, start = take(phases.coldest, one), phases[other].near(T)
    reach = _MEETING * np.maximum(length(end.fields), T)
    meets = length(abs(end.fields) - abs(start.fields)) < reach
    # Under a continuous symmetry the other trace may be an image that lies elsewhere.
    gap = np.log(T / np.minimum(T, phases.high[other])) + SAME_END
    is_level = abs(end.own_p - start.own_p) <= 2 * gap * abs(end.own_w)
    meets |= is_level & (abs(length(end.fields) - length(start.fields)) < reach)
    if len(overlapping := np.flatnonzero(meets & (phases.high[other] > T * (1 + SAME_END)))):
        pair = phases[one[overlapping]], phases[other[overlapping]]
        meets[overlapping] = pressure_lead(*pair, T[overlapping]) == 0
    one, other, T = one[meets], other[meets], T[meets] * np.exp(-_PARTED)
    # Phases that branch off together are level there, so the one that is deeper further down wins.
    pressure = np.where(phases.low[other] <= T, phases[other].near(T).own_p, -np.inf)
    best = best_of_each(one, pressure)
    following = np.full(len(phases), NO_PHASE)
    following[one[best]] = other[best]
    return following


def steps_of_deepest(phases: Traces, successor: Array) -> Steps:
    """By point and then by falling T_c. Each point starts in the first of its phases."""
    point, current = np.unique(phases.point, return_index=True)
    below = np.full(len(point), np.inf)
    found = [Steps(point[:0], below[:0], point[:0], point[:0], point[:0])]
    # No phase is entered more than twice, short of a pathological formula.
    for _ in range(2 * np.bincount(phases.point).max(initial=0)):
        item, after = pairings(point, phases)
        item, after = item[after != current[item]], after[after != current[item]]
        if not len(item):
            break
        before = current[item]
        T_c, _ = critical_temperature(
            phases[before], phases[after], np.zeros(len(item)), below[item]
        )
        is_continuous = successor[before] == after
        meeting = np.sqrt(phases.low[before] * np.minimum(phases.high[after], phases.low[before]))
        T_c = np.where(is_continuous, meeting, T_c)
        options = take(Steps(point[item], T_c, 1 + is_continuous, before, after), T_c < below[item])
        found.append(step := take(options, best_of_each(options.point, options.T_c)))
        point, current, below = step.point, step.after, step.T_c * (1 - _JUST_BELOW)
    steps = concatenate(found)
    return take(steps, np.argsort(steps.point, kind="stable"))
