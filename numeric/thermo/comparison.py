"""Comparing minima: how far apart two are, whether they are one, and which is the deeper."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, length
from .phase_state import PhaseState

# Rounding in the largest field spreads to the others, so none is measured more finely than this.
_FINEST_SHARE = 1e-6
# The scale at the origin, in units of T. It lies far above the evaluator's nudge off zero.
_AT_ORIGIN = 1e-20
# A field below this share of its scale is zero.
_VANISHING = 1e-9
# Rounding can leave two copies of one minimum this far apart.
_SAME_PLACE = 1e-6
# Pressures that differ by less than this share of the terms in them may differ by rounding alone.
_ROUNDING = 1e-14


def field_scale(fields: Array, T: Array) -> Array:
    """The size against which a change of each field counts as large.

    It is |phi_i| + T, so that a heavy field's vev does not hide the motion of a light one, but at
    most |phi|, so that a weak transition or a field without dimension is still resolved.
    """
    size, T = length(fields)[..., None], T[..., None]
    return np.minimum(abs(fields) + (T + _FINEST_SHARE * size), size) + _AT_ORIGIN * T


def distance(one: Array, other: Array, T: Array) -> Array:
    """Between two points in field space, in units of the `field_scale`."""
    return length((one - other) / field_scale(np.maximum(abs(one), abs(other)), T))


def vanishes(fields: Array, T: Array) -> Array:
    """Which fields are zero, and so which symmetries are unbroken."""
    return abs(fields) <= _VANISHING * field_scale(fields, T)


def same_minimum(one: PhaseState, other: PhaseState, T: Array) -> Array:
    """Whether two minima at one T coincide, or are images under a symmetry.

    Images have the same pressure and enthalpy, whether or not the formula shows the symmetry.
    """
    noise = _ROUNDING * (100 * np.minimum(_terms(one), _terms(other)) + abs(one.w))
    # The enthalpy, unlike the pressure, is of first order in an error of the fields.
    are_images = abs(one.own_w - other.own_w) <= noise + 1e3 * _ROUNDING * abs(one.own_w)
    are_images &= abs(one.own_p - other.own_p) <= noise
    return are_images | (distance(one.fields, other.fields, T) <= _SAME_PLACE)


def pressure_rounding(one: PhaseState, other: PhaseState) -> Array:
    """The difference of two pressures that rounding could make."""
    return _ROUNDING * np.maximum(_terms(one), _terms(other))


def _terms(state: PhaseState) -> Array:
    """The size of the terms in a pressure. Those of the order H phi^2 may cancel at a minimum."""
    curvature = state.stiffness * np.einsum("...i,...i->...", state.fields, state.fields)
    return abs(state.own_p) + abs(state.own_w) + curvature
