"""Bubbles in an expanding universe: how many there are, and how much false vacuum is left."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..history.traces import states_at
from ..jit import routine
from ..thermo.potential import Potential
from .actions import Curve, Passage, hubble_rate, log_rate, temperature
from .grid import integral, value_at

PERCOLATED, FINISHED = -math.log(0.71), -math.log(0.01)


class Expansion(NamedTuple):
    """The false phase at the points of a curve. Nothing is taken to happen before the first.

    `depth` is I = -ln P for walls at the speed of light, and `per_hubble` the bubbles per Hubble
    volume. `folds`, `births` and `growth` are the rates in u of ln a, of the comoving bubbles and
    of the depth. Volumes are in units of the first Hubble volume.
    """

    step: float
    T: Array
    H: Array
    cs2: Array
    log_rate: Array
    volume: Array
    folds: Array
    births: Array
    growth: Array
    per_hubble: Array
    depth: Array


@routine
def _fluid(potential: Potential, passage: Passage, T: Array) -> tuple[Array, Array, Array]:
    """w, e and cs2. Within a kink, where there may be no fluid, a neighbour's stand in."""
    state = states_at(potential, passage.before, T)
    w, e, cs2 = state.w, state.w - state.p - passage.vacuum, state.w / (state.w_slope - state.w)
    known = 0
    while known + 1 < len(T) and not 0 < cs2[known] < 1:
        known += 1
    for k in range(len(T)):
        if 0 < cs2[k] < 1:
            known = k
        else:
            ratio = (T[k] / T[known]) ** (1 + 1 / cs2[known])
            w[k], cs2[k] = ratio * w[known], cs2[known]
            e[k] = e[known] + (w[k] - w[known]) / (1 + cs2[k])
    return w, e, cs2


@routine
def expansion_along(potential: Potential, passage: Passage, curve: Curve) -> Expansion:
    T, step = temperature(passage.T_c, curve.u), (curve.u[-1] - curve.u[0]) / (len(curve.u) - 1)
    w, e, cs2 = _fluid(potential, passage, T)
    H = hubble_rate(e, passage.planck_mass)
    exponent = log_rate(T, H, curve.logarithm)
    volume, folds = T / w * (w[0] / T[0]), (1 - T / passage.T_c) / (3 * cs2)
    per_fold = np.exp(exponent) * folds
    births, conformal = per_fold * volume * (H / H[0]) ** 3, folds * H[0] / (H * np.cbrt(volume))
    # The cube of a bubble's radius under the integral is three more integrals.
    growth = 8 * math.pi * births
    for _ in range(3):
        growth = integral(growth, step) * conformal
    per_hubble, depth = integral(per_fold, step), integral(growth, step)
    return Expansion(step, T, H, cs2, exponent, volume, folds, births, growth, per_hubble, depth)


@routine
def spacing(expansion: Expansion, born: Array, place: float, until: float) -> float:
    """H n^(-1/3) at a place, for the bubbles that are `born` until another."""
    density = value_at(born, until) / value_at(expansion.volume, place)
    return value_at(expansion.H, place) / expansion.H[0] / np.cbrt(density)
