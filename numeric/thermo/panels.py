"""Polynomial panels of a phase's equation of state, in the form that the kernel reads.

T dw/dT is interpolated on Chebyshev nodes in x = ln(T/T_start) and integrated twice. A chain of
panels grows from the start of a track only as far as it is asked to, and its panels narrow towards
the end of the phase.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from ..arrays import Array, product, quiet
from ..records import take
from .bridges import WIDEST_BRIDGE, Frontier, bridges
from .equation_of_state import COEFFICIENTS, NEXT, NO_PANEL, ROW, TERMS
from .following import Track, continues
from .kinks import Kink
from .nodes import NODES, states_on_panels
from .phase_state import PhaseState
from .potential import Potential

# No phase is followed further than this in x, a factor of 7e10 in T.
FARTHEST = 25.0
# Widths in x. A phase ends where even the narrowest panel fails.
_WIDEST, _NARROWEST, _NARROWEST_BRIDGE = 0.7, 1e-10, 3e-5
_MOST_TRIALS = 2000
# It also ends once cs2 is below the first, or its stiffness below the second share of the usual.
_SLOWEST_SOUND, _NO_STIFFNESS = 1e-8, 1e-7
# The slope of ln cs2 in x from which a kink is near.
_STEEP = 0.3
# A panel narrower than this adds little to w, and may be less exact in proportion.
_NARROW = 0.01
# The stiffness may fall to this share within a panel. Beyond, another branch may have taken over.
_STEADY = 0.15
# A forced panel needs this share of the first stiffness, and may let w jump by the second share.
_STIFF_ENOUGH, _FORCED_JUMP = 1e-3, 1e-6
# A series whose tail is below the first may have met the formula's rounding. A panel as narrow as
# the second shows nothing but that rounding.
_MAYBE_ROUNDING, _PROBE_WIDTH = 1e-5, 1e-6
# A bridge whose relative error is below this cannot be bettered by a narrower one.
_EXACT_BRIDGE = 1e-10

_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(2 * NODES - 1, TERMS - 1)).T
_ORDERS = np.arange(TERMS)


def _twice_integrated() -> Array:
    """Row k: the coefficients of Q(t) if the second derivative of t^2 Q is Chebyshev's T_k."""
    rows = np.zeros((TERMS, TERMS))
    rows[0, 0], rows[1, :2] = 1, (-1, 2)
    for k in range(2, TERMS):
        rows[k] = 4 * np.roll(rows[k - 1], 1) - 2 * rows[k - 1] - rows[k - 2]
    return rows / ((_ORDERS + 1) * (_ORDERS + 2))


_TO_Q = _twice_integrated()


def _series(values: Array) -> tuple[Array, Array]:
    """Chebyshev coefficients of values at the nodes, and the relative size of the last two."""
    series = product(values, _TO_CHEBYSHEV)
    return series, abs(series[:, -2:]).sum(1) / values.min(1)


class PanelStore:
    """The panels of all chains of a batch, as rows."""

    def __init__(self) -> None:
        self._rows, self._used = np.zeros((16, ROW)), 0

    @property
    def flat(self) -> Array:
        return self._rows.ravel()[: max(self._used, 1) * ROW]

    def append(self, panels: Array, after: Array) -> Array:
        """Add panels, link each from the offset in `after`, and return their offsets."""
        start, self._used = self._used, self._used + len(panels)
        if self._used > len(self._rows):
            self._rows = np.concatenate([self._rows, np.zeros((self._used, ROW))])
        self._rows[start : self._used] = panels
        offsets, linked = ROW * np.arange(start, self._used), after != NO_PANEL
        self._rows[after[linked] // ROW, NEXT] = offsets[linked]
        return offsets


class Chain:
    """One phase of many points, followed up (`direction` 1) or down (-1) in temperature.

    `x`, `pressure`, `excess`, `enthalpy` and `cs2` describe the frontier, in units of the
    enthalpy of the `reference` state, from which the differences are counted too.
    `ended` marks where the phase stops being a stable fluid.
    """

    @quiet
    def __init__(
        self, store: PanelStore, track: Track, direction: int, reference: PhaseState
    ) -> None:
        start, count = track.start, len(track.T)
        self._store, self.track, self._direction = store, track, direction
        self.unit = reference.w
        self.x, self._noise = np.zeros(count), np.zeros(count)
        self.pressure = (start.own_p - reference.own_p) / self.unit
        self.excess = (start.own_w - reference.own_w) / self.unit
        self.enthalpy, self.cs2 = start.w / self.unit, start.cs2
        self.fields, self._drift = start.fields.copy(), start.drift.copy()
        self.stiffness, self._signs_met = start.stiffness.copy(), start.signs.copy()
        self._signs, self._origin = start.signs.copy(), reference.p
        # The first kink that was bridged: the bits of its masses, and its x.
        self.kinks, self.kink_x = np.zeros(count, np.int64), np.full(count, np.nan)
        self._is_steep, self._bridged_at = np.zeros(count, bool), np.full(count, np.inf)
        self.first, self._last = np.full((2, count), NO_PANEL)
        self.ended = ~start.is_fluid
        self._width, self._trials = np.full(count, _WIDEST), np.zeros(count, dtype=int)
        self._just_failed = np.zeros(count, dtype=bool)

    @property
    def can_grow(self) -> Array:
        return ~self.ended & (abs(self.x) < FARTHEST)

    @property
    def negative_mass(self) -> Array:
        """Whether the chain has met a negative squared mass, so that a real part was taken."""
        return self.track.has_negative_mass(self._signs_met)

    @property
    def is_softening(self) -> Array:
        return self.stiffness < 0.5 * self.track.start.stiffness

    def kinks_of(self, point: int) -> list[Kink]:
        """The first mass that the point's chain has been bridged across, if any."""
        if not (self.track.potential and (bits := int(self.kinks[point]))):
            return []
        return [
            Kink.of(self.track.potential, bits, self.track.T[point] * np.exp(self.kink_x[point]))
        ]

    @quiet
    def grow(
        self,
        points: Array,
        reach: Array,
        enough: Callable[[], Array] | None = None,
        trials: int = _MOST_TRIALS,
    ) -> None:
        """Add panels at `points` until |x| reaches `reach`, `enough()` holds, or the phase ends."""
        goal = np.zeros(len(self.x))
        np.fmax.at(goal, points, reach)
        for _ in range(trials):
            wanted = self.can_grow & (abs(self.x) < goal)
            index = np.flatnonzero(wanted if enough is None else wanted & ~enough())
            if not len(index):
                return
            needed = np.maximum(1.05 * goal[index] - abs(self.x[index]), 1e-3)
            self._try_panels(index, np.minimum(self._width[index], needed))

    def _try_panels(self, index: Array, width: Array) -> None:
        """Keep each panel on which the series converges and the phase is the same fluid."""
        # Any other kink than that of a mass is stepped over by one forced narrow panel.
        forced = width < _NARROWEST
        width = np.where(forced, 8 * _NARROWEST, width)
        nodes = self._sample(index, self._direction * width)
        series, tail = _series(nodes.w_slope / self.unit[index, None])
        error = tail * np.minimum(1.0, width / _NARROW)
        resolved = error <= self.track.resolution
        noisy = ~resolved & self._is_rounding(index, series, np.where(resolved, np.nan, tail))

        q = product(series, _TO_Q)
        gain = self._direction * width * product(q, _ORDERS + 2.0)
        jump = self._enthalpy_jump(index, nodes.w[:, -1], gain, series[:, 0])
        joined = jump <= np.maximum(1e3 * self.track.resolution, 30 * error)
        T = self._frontier_T(index)[:, None] * np.exp(self._direction * width[:, None] * NODES)
        softest, valid = nodes.stiffness.min(1), nodes.is_fluid.all(1)
        steady = (softest > _STEADY * nodes.stiffness.max(1)) & continues(T, nodes).all(1)
        is_stiff = softest > _STIFF_ENOUGH * self.track.start.stiffness[index]
        can_step_over = is_stiff & (jump < _FORCED_JUMP)
        good = valid & np.where(forced, can_step_over, (resolved | noisy) & joined & steady)

        self._trials[index] += 1
        self.ended[index] = (forced & ~good) | (self._trials[index] >= _MOST_TRIALS)
        self._adapt(index, width, np.select([~valid, noisy], [np.inf, 0.0], error), good)
        passed, reached = index[good], take(nodes, good)
        self._noise[passed] = np.maximum(self._noise[passed], np.where(forced, jump, error)[good])
        self._advance(passed, self._direction * width[good], q[good], take(reached, np.s_[:, -1]))
        self._limit_width(passed, width[good], reached.stiffness)
        if self.track.potential:
            self._signs_met[passed] |= np.bitwise_or.reduce(reached.signs, axis=1)
            change = abs(np.log(reached.cs2[:, -1] / reached.cs2[:, -2]))
            self._is_steep[passed] = change > _STEEP * width[good] * (1 - NODES[-2])
            self._try_bridges(self.track.potential, index[~good], width[~good])

    def _frontier_T(self, index: Array) -> Array:
        return self.track.T[index] * np.exp(self.x[index])

    def _enthalpy_jump(self, index: Array, w_end: Array, gain: Array, mean_slope: Array) -> Array:
        """The share by which w at a panel's end differs from the integral of its slope."""
        before, after = self.enthalpy[index], w_end / self.unit[index]
        # A vanishing enthalpy is a difference of terms as large as its slope, with their rounding.
        usual = np.minimum(mean_slope / 4, self.track.start.w[index] / self.unit[index])
        return abs(after - before - gain) / np.maximum(np.maximum(after, before), usual)

    def _limit_width(self, index: Array, width: Array, stiffness: Array) -> None:
        """Towards a spinodal the squared stiffness falls linearly, which says how far off it is."""
        last, earlier = stiffness[:, -1] ** 2, stiffness[:, -3] ** 2
        distance = width * (1 - NODES[-3]) * last / (earlier - last)
        is_near = (distance > 0) & (distance < 3 * width)
        self._width[index[is_near]] = np.minimum(0.42 * distance, 1.3 * width)[is_near]

    def _try_bridges(self, potential: Potential, index: Array, width: Array) -> None:
        """For points whose panel has just failed: cross a kink, if one is close ahead.

        A bridge is tried again only once the panels have become four times narrower.
        """
        is_close = width < np.where(self._is_steep[index], 0.2, 0.04) * WIDEST_BRIDGE
        is_due = is_close & (width < self._bridged_at[index] / 4) & (width > _NARROWEST_BRIDGE / 30)
        index, width = index[is_due], width[is_due]
        if not len(index):
            return
        self._bridged_at[index], unit = width, self.unit[index]
        w = self.enthalpy[index] * unit
        frontier = Frontier(
            self._frontier_T(index),
            self._origin[index] + self.pressure[index] * unit,
            w,
            w * (1 + 1 / self.cs2[index]),
            self.fields[index],
            self._drift[index],
            self._signs[index],
        )
        step = np.maximum(width, _NARROWEST_BRIDGE)
        found = bridges(potential, index, frontier, self._direction * step)
        index, is_last = index[found.points], width[found.points] < _NARROWEST_BRIDGE
        # Behind a mild kink, a narrower bridge will be more exact.
        taken = found.stretched | self._is_steep[index] | (found.error < _EXACT_BRIDGE) | is_last
        index, end, width = index[taken], take(found.end, taken), found.width[taken]
        q = np.zeros((len(index), TERMS))
        q[:, :4] = found.q[taken] / self.unit[index, None]
        self._noise[index] = np.maximum(self._noise[index], found.error[taken])
        is_first = self.kinks[index] == 0
        self.kinks[index[is_first]] = (end.signs ^ self._signs[index])[is_first]
        self.kink_x[index[is_first]] = self.x[index[is_first]]
        self._signs_met[index] |= end.signs
        self._advance(index, width, q, end)
        self._width[index], self._just_failed[index] = abs(width), False
        self._bridged_at[index], self._is_steep[index] = np.inf, False

    def _is_rounding(self, index: Array, series: Array, tail: Array) -> Array:
        """Whether the tail is the formula's own rounding, which a vanishing panel shows as well."""
        level = abs(series[:, -8:-4]).max(1) < 10 * abs(series[:, -4:]).max(1)
        suspect = level & (tail < _MAYBE_ROUNDING)
        if suspect.any():
            width = np.full(suspect.sum(), self._direction * _PROBE_WIDTH)
            probe = self._sample(index[suspect], width)
            floor = abs(_series(probe.w_slope)[0][:, TERMS // 2 :]).max(1) / probe.w_slope.min(1)
            suspect[suspect] = tail[suspect] < 30 * floor
        return suspect

    def _sample(self, index: Array, width: Array) -> PhaseState:
        """The phase at each panel's nodes, with the nodes along a second axis."""
        T = self._frontier_T(index)
        return states_on_panels(self.track, index, T, width, self.fields[index], self._drift[index])

    def _adapt(self, index: Array, width: Array, error: Array, good: Array) -> None:
        """The next width, from error ~ width^(TERMS - 2), as in an adaptive ODE solver."""
        factor = 0.8 * (self.track.resolution / (error + 1e-300)) ** (1 / (TERMS - 2))
        # Near the end of a phase, each panel must be narrower than the last.
        growth = np.where(self._just_failed[index], 0.5, np.clip(factor, 1.3, 3.0))
        next_width = width * np.where(good, growth, np.clip(factor, 0.3, 0.7))
        roomy = good & (factor > 1.1) & ~self._just_failed[index]
        next_width[roomy] = np.maximum(next_width, self._width[index])[roomy]
        self._width[index], self._just_failed[index] = np.minimum(next_width, _WIDEST), ~good

    def _advance(self, index: Array, width: Array, q: Array, end: PhaseState) -> None:
        """Store panels with the coefficients `q`, and move the frontier to their `end`."""
        panels = np.empty((len(index), ROW))
        starts = (self.x[index], width, self.pressure[index], self.excess[index])
        panels[:, :NEXT] = np.transpose([*starts, self.enthalpy[index], self._noise[index]])
        panels[:, NEXT], panels[:, COEFFICIENTS:] = NO_PANEL, q
        self._last[index] = self._store.append(panels, self._last[index])
        self.first[index] = np.where(self.x[index] == 0, self._last[index], self.first[index])
        enthalpy = end.w / self.unit[index]
        self.x[index] += width
        self.pressure[index] += width * (self.enthalpy[index] + width * q.sum(1))
        self.excess[index] += enthalpy - self.enthalpy[index]
        self.enthalpy[index], self.cs2[index] = enthalpy, end.cs2
        self.fields[index], self._drift[index] = end.fields, end.drift
        self.stiffness[index], self._signs[index] = end.stiffness, end.signs
        # A thermal mass falls as T^2 without the phase ending.
        usual = self.track.start.stiffness[index] * np.exp(2 * np.minimum(self.x[index], 0))
        self.ended[index] |= end.stiffness < _NO_STIFFNESS * usual
        # The enthalpy is about to vanish, and has no digits left to follow it by.
        self.ended[index] |= (end.cs2 < _SLOWEST_SOUND) & (self._direction < 0)
