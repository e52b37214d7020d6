"""From a survey's minima to the traces of all phases, each one once."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, length
from ..records import best_of_each, concatenate, spans, starts_group, take
from ..thermo.bridges import WIDEST_BRIDGE
from ..thermo.comparison import distance, field_scale, same_minimum, vanishes
from ..thermo.critical import critical_temperature
from ..thermo.following import HOP, follow, track
from ..thermo.kinks import SLIGHT_JUMP, parted_by_kink
from ..thermo.minimisation import minimum_below
from ..thermo.phase_state import PhaseState
from ..thermo.potential import Potential
from ..thermo.traces import Pieces, Traces, united
from .survey import Range, Seeds

MOST_TRACES = 24
# A minimum within this `distance` of a trace's interpolation needs no closer look.
_ON_THE_TRACE = 1e-4
# Just past the end of a minimum, by this much in ln T, the fields get a push of this share.
_PAST_THE_END, _PUSH = HOP / 10, 1e-3
# A brief minimum within this `distance` of a kink in another phase belongs to that kink.
_ISLAND = 0.1
# Ends that agree to this in ln T are the same.
SAME_END = 1e-6


def pairings(point: Array, traces: Traces) -> tuple[Array, Array]:
    """Each item, whose parameter `point` is given, with each trace of that point: both numbers."""
    order = np.argsort(traces.point, kind="stable")
    first, end = (np.searchsorted(traces.point[order], point, side) for side in ("left", "right"))
    place, item = spans(first, end - first)
    return item, order[place]


def traces_from(potential: Potential, seeds: Seeds, low: Array, high: Array) -> Traces:
    """One trace through each seed, between its own `low` and `high`."""
    nodes, states, ends = follow(
        track(potential.take(seeds.point), seeds.T, seeds.state), low, high
    )
    minimum = track(potential, seeds.T, seeds.state).at
    traces = Traces.of(minimum, seeds.point, nodes, states, ends)
    # Where the formula stops having a value, it is the search that ends and not the phase.
    sides = ((traces.low, traces.coldest, -1), (traces.high, traces.hottest, 1))
    for has_end, (T, state, direction) in zip(traces.extent[-2:], sides, strict=True):
        beyond = potential.derivatives(seeds.point, T * np.exp(direction * HOP), state.fields)
        has_end &= np.isfinite(beyond.rows.sum(0))
    return traces


def extended(potential: Potential, traces: Traces, low: Array) -> Traces:
    """Each trace followed further, down to its `low`, unless it has ended."""
    is_open = ~traces.extent.has_cold_end & (low < traces.low)
    seeds = Seeds(traces.point, traces.low, traces.coldest).select(is_open)
    further = traces_from(potential, seeds, low[is_open], seeds.T)
    into = np.concatenate([np.arange(len(traces)), np.flatnonzero(is_open)])
    whole = Pieces(into, np.arange(len(into)), np.zeros(len(into)), np.full(len(into), np.inf))
    return united([traces, further]).spliced(whole)


def with_traces_through(
    potential: Potential, known: Traces | None, seeds: Seeds, span: Range
) -> Traces:
    """The `known` traces, and new ones until every seed lies on one or there are too many.

    Where a trace ends, the minimum that the fields roll to becomes a seed too.
    """
    while True:
        if known is not None:
            has_room = np.bincount(known.point, minlength=len(span.low)) < MOST_TRACES
            seeds = seeds.select(has_room[seeds.point] & ~_is_held(known, seeds))
            if not len(seeds.T):
                return known
        is_next = _surely_distinct(seeds)
        starts = seeds.select(is_next)
        new = traces_from(potential, starts, span.low[starts.point], span.high[starts.point])
        known = new if known is None else united([known, new])
        parts = [seeds.select(~is_next), _beyond_the_ends(potential, new, span)]
        point, T, states = zip(*parts, strict=True)
        seeds = Seeds(np.concatenate(point), np.concatenate(T), concatenate(states))


def _surely_distinct(seeds: Seeds) -> Array:
    """Of the seeds of one point with the same vanishing fields, those at the hottest T."""
    pattern = vanishes(seeds.state.fields, seeds.T) @ (1 << np.arange(seeds.state.fields.shape[1]))
    _, group = np.unique(seeds.point + 1j * pattern, return_inverse=True)
    hottest = best_of_each(group, seeds.T)
    # Several at one T may also be the same minimum, reached from two ends.
    is_twin = (
        distance(seeds.state.fields, seeds.state.fields[hottest][group], seeds.T) < SLIGHT_JUMP
    )
    is_next = (seeds.T[hottest][group] == seeds.T) & ~is_twin
    is_next[hottest] = True
    return is_next


def _is_held(traces: Traces, seeds: Seeds) -> Array:
    """Whether a trace runs through each seed, its image, or its close neighbour at a kink."""
    seed, trace = pairings(seeds.point, traces)
    is_covered = traces[trace].covers(seeds.T[seed])
    seed, trace = seed[is_covered], trace[is_covered]
    T, is_held = seeds.T[seed], np.zeros(len(seeds.T), bool)
    gap = distance(traces[trace].interpolated(T)[0], seeds.state.fields[seed], T)
    is_held[seed[gap < _ON_THE_TRACE]] = True
    if len(unsure := np.flatnonzero(~is_held[seed])):
        T, other = T[unsure], take(seeds.state, seed[unsure])
        own = traces[trace[unsure]].near(T)
        is_close = distance(own.fields, other.fields, T) <= SLIGHT_JUMP
        is_held[seed[unsure][_are_one_phase(own, other, T, is_close)]] = True
    return is_held


def _are_one_phase(one: PhaseState, other: PhaseState, T: Array, may_jump: Array | bool) -> Array:
    is_beside = parted_by_kink(one.fields, one.signs, other, T) & may_jump
    return is_beside | same_minimum(one, other, T)


def _beyond_the_ends(potential: Potential, traces: Traces, span: Range) -> Seeds:
    """Where the fields roll to, just past each end."""
    has_end = np.concatenate(traces.extent[-2:])
    point = np.tile(traces.point, 2)
    T = np.concatenate([traces.low, traces.high])
    T = T * np.exp(np.repeat([-_PAST_THE_END, _PAST_THE_END], len(traces)))
    fields = np.concatenate([traces.coldest.fields, traces.hottest.fields])
    is_wanted = has_end & (span.sought[point] < T) & (span.high[point] >= T)
    point, T, fields = point[is_wanted], T[is_wanted], fields[is_wanted]
    # A field that is zero by symmetry would otherwise stay on the ridge.
    push = _PUSH * np.where(length(fields)[:, None] > 0, field_scale(fields, T), T[:, None])
    return seeds_below(potential, point, T, np.where(abs(fields) < push, push, fields))


def seeds_below(potential: Potential, point: Array, T: Array, fields: Array) -> Seeds:
    """The minima that these fields roll to, where there are any."""
    state = minimum_below(potential, point, T, fields)
    state = state._replace(
        fields=potential.folded(state.fields),
        drift=np.where(potential.folded(state.fields) == state.fields, state.drift, -state.drift),
    )
    return Seeds(point, T, state).select(state.exists)


def joined_across_kinks(potential: Potential, traces: Traces) -> Traces:
    """With traces that are one phase made into one. Of two minima side by side, the deeper counts.

    The result is sorted by point, then by falling top temperature, then by depth.
    """
    while True:
        height = np.round(np.log(traces.high) / SAME_END)
        traces = traces[np.lexsort((-traces.hottest.own_p, -height, traces.point))]
        hot, cold = pairings(traces.point, traces)
        is_adjacent = (hot < cold) & (traces.high[cold] > traces.low[hot] * np.exp(-2 * HOP))
        hot, cold = hot[is_adjacent], cold[is_adjacent]
        images = _nearer_images(potential, traces[hot], traces[cold])
        T, is_one = _changeover(traces[hot], images)
        # One join for each point at a time, since a trace may take part in several.
        joins = np.flatnonzero(is_one)
        joins = joins[starts_group(traces.point[hot[joins]])]
        if not len(joins):
            return traces
        others = np.setdiff1d(np.arange(len(traces)), cold[joins])
        traces = _joined(
            traces[others], np.searchsorted(others, hot[joins]), images[joins], T[joins]
        )


def lasting(traces: Traces) -> Traces:
    """Without those that end where they begin, which are no phases. Each point keeps its first."""
    is_fleeting = traces.extent.has_cold_end & traces.extent.has_hot_end
    is_fleeting &= np.log(traces.high / traces.low) < SAME_END
    return traces[np.flatnonzero(~is_fleeting | starts_group(traces.point))]


def _nearer_images(potential: Potential, hot: Traces, cold: Traces) -> Traces:
    """Each `cold` trace, or its mirror image if that lies nearer to the `hot` one."""
    if (potential.mirror > 0).all():
        return cold
    T = np.maximum(hot.low, cold.low)
    overlap = hot.interpolated(T)[0] * cold.interpolated(T)[0] @ (potential.mirror < 0)
    return cold.reflected(np.where(overlap[:, None] < 0, potential.mirror, 1.0))


def _changeover(hot: Traces, cold: Traces) -> tuple[Array, Array]:
    """Where `cold` would take over, and whether the two are one phase."""
    T = np.maximum(hot.low, cold.low)
    above, below = hot.near(T), cold.near(T)
    is_one = same_minimum(above, below, T) & (cold.high > T * (1 + HOP))
    is_same_kind = (vanishes(above.fields, T) == vanishes(below.fields, T)).all(1)
    if len(rivals := np.flatnonzero(is_same_kind & ~is_one)):
        crossing, _ = critical_temperature(hot[rivals], cold[rivals], T[rivals], hot.high[rivals])
        T[rivals] = np.fmax(T[rivals], crossing)
        above, below = hot.near(T), cold.near(T)
        is_one[rivals] = _are_one_phase(above, below, T, True)[rivals]
    return T, is_one | _is_part_of_a_kink(hot, cold)


def _is_part_of_a_kink(phase: Traces, island: Traces) -> Array:
    """Whether the `island` lives briefly beside the phase, on the other side of a kink.

    The infinite curvature there can lift a field off zero for a moment, which is no phase either.
    """
    is_part = (island.low > phase.low) & (island.high < phase.high)
    is_part &= np.log(island.high / island.low) < WIDEST_BRIDGE
    if len(brief := np.flatnonzero(is_part)):
        T, own = island.low[brief], island[brief].coldest
        beside = phase[brief].near(T)
        is_near = distance(own.fields, beside.fields, T) < _ISLAND
        is_part[brief] = is_near & (own.signs != beside.signs)
    return is_part


def _joined(traces: Traces, hot: Array, cold: Traces, T: Array) -> Traces:
    """The traces numbered `hot` give way to the `cold` ones at T, and resume if those end first."""
    takes_over = cold.low < T * (1 - SAME_END)
    hot, cold, T = hot[takes_over], cold[takes_over], T[takes_over]
    every, low = np.arange(len(traces)), np.zeros(len(traces))
    low[hot] = T
    resumes = traces.low[hot] < cold.low * (1 - SAME_END)
    just_below = 1 - SAME_END / 1000
    pieces = [
        Pieces(every, every, low, np.full(len(every), np.inf)),
        Pieces(hot, len(traces) + np.arange(len(hot)), 0 * T, just_below * T),
        take(Pieces(hot, hot, 0 * T, just_below * cold.low), resumes),
    ]
    return united([traces, cold]).spliced(concatenate(pieces))
