"""Bubbles in an expanding universe: how many there are, and how much false vacuum is left."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .actions import Actions, Curve

PLANCK_MASS_IN_GEV = 1.22089e19
PERCOLATED, FINISHED = -math.log(0.71), -math.log(0.01)
_FLUID_NODES = 97


class Gravity(NamedTuple):
    """`planck_mass` is in the model's unit, and `vacuum` is taken off the energy density."""

    planck_mass: float
    vacuum: float


class Expansion:
    """The false phase on a fine grid in u. Nothing is taken to happen before its first point.

    `depth` is I = -ln P for walls at the speed of light, and `per_hubble` the bubbles per Hubble
    volume.
    """

    def __init__(
        self, actions: Actions, curve: Curve, gravity: Gravity, low: float, high: float, points: int
    ) -> None:
        from scipy.interpolate import CubicSpline

        self._spline, self.u = CubicSpline, np.linspace(low, high, points)
        self.T = T = actions.T(self.u)
        nodes = np.linspace(low, high, min(points, _FLUID_NODES))
        fluid = actions.before.at(actions.T(nodes))
        columns = np.log([fluid.w, fluid.w - fluid.p - gravity.vacuum, fluid.cs2]).T
        # The minimum may be absent within a kink.
        known = np.isfinite(columns).all(1)
        w, e, self.cs2 = np.exp(CubicSpline(nodes[known], columns[known])(self.u)).T
        logarithm, slope = curve(self.u)
        self.s, cooling = np.exp(logarithm), 1 - T / actions.T_c
        self.beta_over_H = -3 * self.cs2 * self.s * slope / cooling
        self.H = np.sqrt(8 * np.pi * e / 3) / gravity.planck_mass
        self.log_rate = 4 * np.log(T / self.H) + 1.5 * np.log(self.s / (2 * np.pi)) - self.s
        self._volume = T / w * (w[0] / T[0])
        self._folds = cooling / (3 * self.cs2)
        self.per_hubble = self._integral(np.exp(self.log_rate) * self._folds)
        # Times and lengths are in units of the first 1/H.
        rate, time = (
            np.exp(self.log_rate) * (self.H / self.H[0]) ** 4,
            self._folds * self.H[0] / self.H,
        )
        self._births = rate * self._volume * time
        conformal, moment = time / np.cbrt(self._volume), self._integral(self._births)
        # The cube of a bubble's radius under the integral is three more integrals.
        for _ in range(3):
            self._growth = 8 * np.pi * moment * conformal
            moment = self._integral(moment * conformal)
        self.depth = 8 * np.pi * moment

    def _integral(self, values: Array) -> Array:
        return self._spline(self.u, values).antiderivative()(self.u)

    def at(self, values: Array, u: float) -> float:
        return float(self._spline(self.u, values)(u))

    def reaching(self, values: Array, level: float) -> float | None:
        """The first u at which they do."""
        from scipy.optimize import brentq

        if not (values >= level).any():
            return None
        first, spline = int((values >= level).argmax()), self._spline(self.u, values - level)
        return float(brentq(spline, self.u[first - 1], self.u[first], xtol=1e-14))

    def spacing(self, v_wall: float, u: float, until: float) -> float:
        """H n^(-1/3) at u, for the bubbles born until then."""
        born = self.at(
            self._integral(self._births * np.exp(-(v_wall**3) * np.maximum(self.depth, 0))), until
        )
        return self.at(self.H, u) / self.H[0] * (born / self.at(self._volume, u)) ** (-1 / 3)

    def is_shrinking(self, v_wall: float, u: float) -> bool:
        """Whether the physical volume of the false vacuum falls."""
        return v_wall**3 * self.at(self._growth, u) > 3 * self.at(self._folds, u)
