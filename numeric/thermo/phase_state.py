"""The thermodynamics of a minimum phi(T) of the free energy.

With p(T) = -F(phi(T), T) and F_phi = 0, the enthalpy is w = T dp/dT = -T F_T. The minimum moves
as dphi/dT = -H^-1 F_phiT, where H is the Hessian in the fields, and that enters dw/dT. Nothing is
differenced numerically.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Number
from .evaluation import Derivatives

# A sound speed this close to that of light counts as reaching it.
_CAUSAL_MARGIN = 1e-9


class PhaseState(NamedTuple):
    """A phase at some temperatures. Where it does not exist, every float is NaN."""

    p: Array
    w: Array
    # T dw/dT.
    w_slope: Array
    # p and w without the terms that all phases share. Differences between phases use these.
    own_p: Array
    own_w: Array
    fields: Array
    # T dphi/dT.
    drift: Array
    # The least eigenvalue of the Hessian, Goldstone directions aside.
    stiffness: Array
    # A bit for each squared mass that is negative.
    signs: Array

    @property
    def cs2(self) -> Array:
        """The squared sound speed dp/de."""
        return self.w / (self.w_slope - self.w)

    @property
    def e(self) -> Array:
        return self.w - self.p

    @property
    def exists(self) -> Array:
        return np.isfinite(self.w_slope)

    @property
    def is_fluid(self) -> Array:
        """w > 0 and 0 < cs2 < 1, where 1/cs2 = w_slope/w - 1."""
        return (self.w > 0) & (self.w_slope - self.w > (1 + _CAUSAL_MARGIN) * self.w) & self.exists


def absent_phase(points: int, fields: int) -> PhaseState:
    p, w, w_slope, own_p, own_w, stiffness = np.full((6, points), np.nan)
    place, drift = np.full((2, points, fields), np.nan)
    return PhaseState(p, w, w_slope, own_p, own_w, place, drift, stiffness, np.zeros(points, int))


def enthalpy_slope(T: Number, F_T: Number, F_TT: Number, mixed_drift: Number) -> Number:
    """T dw/dT along the minimum. `mixed_drift` is F_Tphi . T dphi/dT = -T F_Tphi H^-1 F_phiT."""
    return -T * (F_T + T * F_TT + mixed_drift)


def state_of_minimum(
    at: Derivatives, T: Array, fields: Array, drift: Array, stiffness: Array
) -> PhaseState:
    F, F_T, F_TT = at.own + at.common
    slope = enthalpy_slope(T, F_T, F_TT, np.einsum("im,mi->m", at.mixed, drift))
    own_p, own_w = -at.own[0], -T * at.own[1]
    return PhaseState(-F, -T * F_T, slope, own_p, own_w, fields, drift, stiffness, at.signs)
