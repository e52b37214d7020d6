"""Reaching a minimum of the free energy: downhill from afar, or by Newton's method from nearby."""

from __future__ import annotations

from functools import reduce

import numpy as np

from ..arrays import EPSILON, Array, length
from .comparison import field_scale
from .evaluation import Derivatives, row_count
from .phase_state import PhaseState, state_of_minimum
from .potential import Potential

# Newton's last step, in units of the `field_scale`: to the last digit, or only to find the way.
EXACT, ROUGH = 1e-14, 1e-8
# A step below this that no longer shrinks is the formula's rounding.
_STALLED = 1e-7
# A field below this share of the others, or of the guess, is set to zero, to keep symmetries exact.
_DUST = 1e-13
# Fields whose energy H phi^2 is below this share of the enthalpy are zero: about 1e-12 T.
_UNFELT = 1e-26
# Curvatures in units of the largest. A Goldstone direction has less than `_FLAT` at the minimum,
# and on the way there it may have as much as `_SOFT`, of either sign.
_FLAT, _SOFT = 1e-10, 1e-2
# A direction with a curvature above this many T^2 is not flat, however heavy another field is.
_THERMAL_MASS2 = 1e-6
# The share of the strongest F_Tphi below which a direction does not feel the temperature.
_UNCOUPLED = 1e-5
# Across the fields' own size, a flat direction changes F by less than this share.
_LEVEL = 1e-3
# A descent moves by at most this share of the fields' size at a time, so as to cross no barrier.
_STRIDE = 0.25
# It has run away once the fields have grown by this factor, and has arrived at this step.
_RUNAWAY, _ARRIVED = 1e6, 1e-6
_TINY = 1e-300


class Curvature:
    """The Hessian H in its eigenbasis, with flat (Goldstone) directions left out.

    `stiffness` is the least of the other eigenvalues, and `largest` the largest in size.
    `flat_force` is the gradient along what was left out.
    """

    def __init__(self, at: Derivatives, T: Array) -> None:
        values, self._axes = _eigensystem(at)
        self.largest = reduce(np.maximum, abs(values))
        flat = abs(values) < _FLAT * self.largest
        self.flat_force = np.zeros(len(T))
        if flat.any():
            flat &= abs(values) < np.maximum(_THERMAL_MASS2 * T**2, 100 * EPSILON * self.largest)
            coupling = abs(self._along_axes(at.mixed))
            flat &= coupling <= _UNCOUPLED * coupling.max(0)
            values = np.where(flat, np.inf, values)
            self.flat_force = (flat * abs(self._along_axes(at.gradient))).sum(0)
        self.stiffness = reduce(np.minimum, values)
        self._resistance = -_TINY - abs(values)

    def _along_axes(self, vector: Array) -> Array:
        return vector if self._axes is None else np.einsum("ijm,im->jm", self._axes, vector)

    def downhill(self, force: Array) -> Array:
        """-|H|^-1 force, by point and field: Newton's step at a minimum, and away from a peak."""
        step = self._along_axes(force) / self._resistance
        return (step if self._axes is None else np.einsum("ijm,jm->im", self._axes, step)).T


def _eigensystem(at: Derivatives) -> tuple[Array, Array | None]:
    """The Hessian's eigenvalues and eigenvectors, with the points last. One field needs none."""
    upper = at.upper_hessian
    if len(upper) == 1:
        return upper, None
    if len(upper) == 3:
        # One Jacobi rotation by the angle arctan(t), which is ten times faster than `eigh`.
        a, b, d = upper
        half_gap = (d - a) / 2
        t = b / (half_gap + np.copysign(np.sqrt(half_gap**2 + b**2) + _TINY, half_gap))
        cos = 1 / np.sqrt(1 + t * t)
        return np.array([a - t * b, d + t * b]), np.array([[cos, t * cos], [-t * cos, cos]])
    finite = np.isfinite(upper.sum(0))
    values, axes = np.linalg.eigh(np.where(finite, at.hessian, 0.0).T)
    return np.where(finite, values.T, np.nan), axes.transpose(1, 2, 0)


def _without_dust(fields: Array, scale: Array) -> Array:
    return np.where(abs(fields) < _DUST * scale, 0.0, fields)


def settle(
    potential: Potential, index: Array, T: Array, guess: Array, tolerance: float = EXACT
) -> PhaseState:
    """The phase at the minimum next to `guess`, by Newton's method phi -> phi - H^-1 F_phi.

    It is absent where the way leads over a negative curvature, or does not end.
    """
    count, n = guess.shape
    if not n:
        return state_of_minimum(potential.derivatives(index, T, guess), T, guess, guess, 1 + 0 * T)
    found = Derivatives(np.full((row_count(n), count), np.nan), np.zeros(count, np.int64))
    place, drift = np.full((2, count, n), np.nan)
    stiffness = np.full(count, np.nan)
    active = np.flatnonzero(np.isfinite(length(guess) + T))
    fields, previous = guess[active], np.full(len(active), np.inf)
    reach = abs(fields)
    for _ in range(16 if tolerance == EXACT else 8):
        if not len(active):
            break
        own_T = T[active]
        at = potential.derivatives(index[active], own_T, fields)
        curvature = Curvature(at, own_T)
        step = curvature.downhill(at.gradient)
        scale = field_scale(np.maximum(abs(fields), reach), own_T)
        size, fields = length(step / scale), _without_dust(fields + step, scale)
        # At the origin nothing sets a scale, so there the energy says what is only rounding.
        enthalpy = abs(own_T * (at.own[1] + at.common[1]))
        unfelt = np.sqrt(_UNFELT * enthalpy / curvature.largest)
        if (is_origin := length(fields) < unfelt).any():
            size[is_origin & (length(step) < 2 * unfelt)] = 0.0
            fields[is_origin] = 0.0
        softness = curvature.stiffness / curvature.largest
        # Only at the exact minimum does a soft direction show whether it is flat or unstable.
        has_arrived = size <= np.where(softness > 1e3 * tolerance, tolerance, EXACT)
        has_arrived |= (size < _STALLED) & (size > 0.3 * previous)
        # The floor of a narrow valley looks flat beside its walls, but unlike a symmetry it slopes.
        is_level = curvature.flat_force * length(fields) <= _LEVEL * (abs(at.own[0]) + enthalpy)
        if len(done := np.flatnonzero(has_arrived & (softness > 0) & is_level)):
            points = active[done]
            found.rows[:, points], found.signs[points] = at.rows[:, done], at.signs[done]
            place[points], stiffness[points] = fields[done], curvature.stiffness[done]
            drift[points] = (own_T[:, None] * curvature.downhill(at.mixed))[done]
        going = np.flatnonzero(~has_arrived & (softness > -_SOFT) & np.isfinite(size))
        active, previous, fields, reach = active[going], size[going], fields[going], reach[going]
    return state_of_minimum(found, T, place, drift, stiffness)


def descend(potential: Potential, index: Array, T: Array, start: Array, steps: int = 300) -> Array:
    """Walk downhill along -|H|^-1 F_phi, in strides that cross no barrier. Runaways end as NaN."""
    fields, size = start.copy(), length(start)
    size = np.where(size > 0, size, 1e-3 * T)
    height, step = np.full(len(T), np.inf), np.zeros_like(start)
    stride, active = np.full(len(T), _STRIDE), np.flatnonzero(np.isfinite(size))
    for _ in range(steps):
        if not len(active):
            break
        here, own_T = fields[active], T[active]
        # The floor lets a descent reach the origin, and pass through it.
        scale = np.maximum(length(here), 0.2 * size[active])
        shortened = np.minimum(1.0, stride[active] * scale / (length(step[active]) + _TINY))
        trial = _without_dust(here + shortened[:, None] * step[active], scale[:, None])
        at = potential.derivatives(index[active], own_T, trial, static=True)
        F = at.own[0]
        is_lower = F - 4 * EPSILON * abs(F) <= height[active]
        stride[active] = np.minimum(stride[active] * np.where(is_lower, 2, 0.25), _STRIDE)
        moved = active[is_lower]
        fields[moved], height[moved] = trial[is_lower], F[is_lower]
        step[moved] = Curvature(at, own_T).downhill(at.gradient)[is_lower]
        has_escaped = ~np.isfinite(height[active]) | (scale > _RUNAWAY * size[active])
        fields[active[has_escaped]] = np.nan
        remaining = length(step[active] / field_scale(abs(trial) + 1e-3 * scale[:, None], own_T))
        active = active[(remaining > _ARRIVED) & (stride[active] > _ARRIVED) & ~has_escaped]
    return fields


def minimum_below(potential: Potential, index: Array, T: Array, start: Array) -> PhaseState:
    """The phase that the fields roll to from `start`."""
    return settle(potential, index, T, descend(potential, index, T, start))
