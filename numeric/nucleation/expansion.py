"""Bubbles in an expanding universe: how many there are, and how much false vacuum is left.

The false phase keeps its entropy, so a^3 goes as T/w, and d ln a = -d ln T/(3 cs2). With the
conformal time d eta = dt/a, bubbles that move at v_wall fill the volume fraction

    I(t) = (4 pi/3) v_wall^3 int dt' Gamma(t') a(t')^3 [eta(t) - eta(t')]^3,

overlaps included, and leave the share P = e^-I of false vacuum.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .curves import Curves
from .grid import integral
from .samples import ACTION, ENERGY, ENTHALPY, Passages, hubble_over_T, log_rate

# The values of I at which 71% and 1% of false vacuum are left.
PERCOLATED, FINISHED = -math.log(0.71), -math.log(0.01)
# Interpolation across a kink can overshoot, so 1/cs2 is kept within these.
_INVERSE_CS2 = (1.0, 1e3)


class Expansion(NamedTuple):
    """By passage and point of a curve. Nothing is taken to happen before the first point.

    `H` and the `volume` a^3 are in units of their first values.
    """

    T: Array
    H: Array
    cs2: Array
    volume: Array
    # ln(Gamma/H^4).
    log_rate: Array
    # The rates in u of ln a, of the comoving number of bubbles, and of the next.
    folds: Array
    births: Array
    filling: Array
    # I for walls at the speed of light.
    filled: Array
    # int dt Gamma/H^3, the number of bubbles in a Hubble volume.
    per_hubble: Array


def expansion_along(
    passages: Passages, curves: Curves, integrated: Callable[[Array, Array], Array] = integral
) -> Expansion:
    step = (curves.u[:, -1] - curves.u[:, 0]) / (curves.u.shape[1] - 1)
    T, cooling = passages.temperature(curves.u), 1 / (1 + np.exp(-curves.u))
    inverse_cs2 = np.clip(3 - curves.slopes[:, ENTHALPY] / cooling, *_INVERSE_CS2)
    log_hubble = hubble_over_T(curves.values[:, ENERGY], T, passages.planck_mass)
    exponent = log_rate(curves.values[:, ACTION], log_hubble)
    H = np.exp(log_hubble - log_hubble[:, :1]) * (T / T[:, :1])
    log_enthalpy = curves.values[:, ENTHALPY]
    scale = np.exp((log_enthalpy[:, :1] - log_enthalpy) / 3) * (T[:, :1] / T)
    folds = cooling * inverse_cs2 / 3
    per_fold, comoving = np.exp(exponent) * folds, scale * H
    births, conformal = per_fold * comoving * comoving * comoving, folds / comoving
    # The cube of a bubble's radius is 3! nested integrals over eta, and 3! 4 pi/3 = 8 pi.
    filling = 8 * math.pi * births
    for _ in range(3):
        filling = integrated(filling, step) * conformal
    filled, per_hubble = integrated(filling, step), integrated(per_fold, step)
    volume = scale * scale * scale
    return Expansion(
        T, H, 1 / inverse_cs2, volume, exponent, folds, births, filling, filled, per_hubble
    )
