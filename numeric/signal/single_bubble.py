"""The sound that one bubble leaves: |A(z)|^2 of arXiv:1909.10040, from its profile.

Polynomials on panels are integrated against exp(i z xi) exactly, at any z. The profile is shared
out among its edges, whose waves are added coherently only while their beats matter.
"""

from __future__ import annotations

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..arrays import Array
from ..hydro.profile import Fluid, Solution, Wave
from ..thermo.equation_of_state import PressureLaw, state
from .quadrature import PHASES, coherence, gauss

_TERMS, _FAINTEST = 6, 1e-6
# This keeps the powers of z and of the panels' widths within the range of doubles.
_BALANCE = 1e4
_NODES = (1 - np.cos(np.pi * np.arange(_TERMS) / (_TERMS - 1))) / 2
# Towards the wall the panels shrink, since v has a root's edge there if the flow is sonic.
_FALLS = np.concatenate([[0], 1.5 ** np.arange(-17.0, 0), np.arange(1, 40, 0.55)])
_TIMES_T = np.array(
    [np.pad(legendre.legmulx(np.eye(n + 1)[n]), (0, _TERMS - 1 - n)) for n in range(_TERMS)]
)


class _Panels(NamedTuple):
    """Of one wave, with xi rising. `to_series` turns values at the nodes into Legendre's terms."""

    xi: Array
    v: Array
    flux: Array
    to_series: Array

    @property
    def half(self) -> Array:
        return (self.xi[:, -1] - self.xi[:, 0]) / 2

    @property
    def places(self) -> Array:
        return (self.xi - self.xi[:, :1]) / self.half[:, None] - 1

    def series(self, values: Array) -> Array:
        return np.einsum("pkn,...pn->...pk", self.to_series, values)


def _panels(wave: Wave, phase: PressureLaw) -> _Panels:
    edges = np.append(_FALLS[0.9 * wave.depth > _FALLS], wave.depth)
    xi, v, x = wave.below_wall((edges[:-1, None] + np.diff(edges)[:, None] * _NODES).ravel())
    w = np.array([state(phase, each)[2] for each in x.tolist()])
    columns = np.array([xi, v, w * v / (1 - v**2)])[:, :: 1 if xi[-1] > xi[0] else -1]
    columns = columns.reshape(3, -1, _TERMS)
    # Rounding leaves nothing of the narrowest panels.
    xi, v, flux = columns[:, np.all(np.diff(columns[0]) > 1e-14, axis=1)]
    panels = _Panels(xi, v, flux, np.empty(0))
    return panels._replace(to_series=np.linalg.inv(legendre.legvander(panels.places, _TERMS - 1)))


class SingleBubble:
    """`mean_square` is the integral of xi^2 (v^2 + c^2 lambda^2). `gaps` lie between the edges."""

    def __init__(self, solution: Solution, cs2: float) -> None:
        fluid, self._cs2 = Fluid(solution, 1e-8, _FAINTEST), cs2
        waves = ((fluid.rarefaction, solution.broken), (fluid.shell, solution.symmetric))
        found = (_panels(wave, phase) for wave, phase in waves if wave)
        self._waves = [each for each in found if len(each.xi)]
        self._edges = np.array(
            [self._waves[0].xi[0, 0], *(each.xi[-1, -1] for each in self._waves)]
        )
        self.gaps, self.fastest = np.diff(self._edges), max(each.v.max() for each in self._waves)
        # By the conservation of energy, lambda follows from the flux, from outside in.
        self._energies: list[Array] = []
        outside, self.mean_square = 0.0, 0.0
        for panels in reversed(self._waves):
            primitive = legendre.legint(panels.series(panels.flux / panels.xi**2), lbnd=1, axis=1)
            rest = -panels.half[:, None] * np.einsum(
                "pnk,pk->pn", legendre.legvander(panels.places, _TERMS), primitive
            )
            beyond = outside + np.cumsum(rest[::-1, 0])[::-1]
            energy = panels.flux / panels.xi - 3 * (rest + (beyond - rest[:, 0])[:, None])
            self._energies.insert(0, energy)
            outside = beyond[0]
            squares = panels.series(panels.xi**2 * (panels.v**2 + cs2 * energy**2))
            self.mean_square += 2 * panels.half @ squares[:, 0]
        self._core = -3 * outside
        self.mean_square += cs2 * self._core**2 * self._edges[0] ** 3 / 3

    def power(self, highest: float) -> tuple[Array, Array, Array]:
        """Points z, their weights, and |A|^2 there."""
        edges = self._edges
        lowest = 1e-3 / edges[-1]
        beats = (2 * edges[0], 2 * edges[-1], *self.gaps)
        panels = [lowest * np.exp(np.arange(0, 40, 0.5)), *(PHASES / beat for beat in beats)]
        z, weights, _ = gauss(np.array([[lowest]]), np.array([[highest]]), panels)
        waves = self._outgoing(z)
        total = (waves.sum(0).real ** 2).sum(0)
        for i, j in combinations_with_replacement(range(len(edges)), 2):
            mirrored = (1 - coherence(z * (edges[i] + edges[j]))) * waves[i] * waves[j]
            beating = (1 - coherence(z * (edges[j] - edges[i]))) * waves[i] * waves[j].conj()
            total -= (mirrored + beating).real.sum(0) * (0.5 if i == j else 1)
        return z, weights, total / 4

    def _outgoing(self, z: Array) -> Array:
        """For each edge, the complex amplitudes whose real parts are its share of f' and c l."""
        waves = np.zeros((len(self._edges), 2, len(z)), complex)
        for n, (panels, energy) in enumerate(zip(self._waves, self._energies, strict=True)):
            t = (panels.xi - self._edges[n]) / self.gaps[n]
            outer = t**4 * (35 - 84 * t + 70 * t**2 - 20 * t**3)
            shares = np.array([1 - outer, outer])
            v, middle = panels.series(shares * panels.v), panels.xi[:, :1] + panels.half[:, None]
            padding = ((0, 0), (0, 0), (0, 1))
            # The product with xi is exact, since the two terms of j_1 cancel at small z.
            moment = np.pad(middle * v, padding) + panels.half[:, None] * (v @ _TIMES_T)
            series = np.array(
                [
                    np.pad(v, padding),
                    moment,
                    np.pad(panels.series(shares * panels.xi * energy), padding),
                ]
            )
            plain, moment, heat = _transformed(series, middle, panels.half[:, None], z)
            waves[n : n + 2, 0] += moment / z + 1j * plain / z**2
            waves[n : n + 2, 1] -= 1j * heat / z
        x = z * self._edges[0]
        waves[0, 1] -= self._core * np.exp(1j * x) * (x + 1j) / z**3
        return 4 * np.pi * waves * np.array([1, self._cs2**0.5])[:, None]


def _transformed(series: Array, middle: Array, half: Array, z: Array) -> Array:
    """The integral of Legendre's series on panels against exp(i z xi). A term gives 2 i^n j_n."""
    kappa, powers = half * z, np.arange(_TAYLOR.shape[1])
    of_panel, of_z = (_BALANCE * half) ** powers, (z / _BALANCE) ** powers[:, None]
    inverse, is_small = 1 / np.maximum(kappa, 1.0), kappa < 2.5
    before, bessel = np.cos(kappa) * inverse, np.sin(kappa) * inverse
    cosine, sine = np.cos(middle * z), np.sin(middle * z)
    total = np.zeros((*series.shape[:2], len(z)), complex)
    for n in range(_TERMS + 1):
        own = np.where(is_small, (of_panel * _TAYLOR[n]) @ of_z, bessel)
        terms = 2 * series[..., n] * half.T
        total += 1j**n * (terms @ (own * cosine) + 1j * (terms @ (own * sine)))
        before, bessel = bessel, (2 * n + 1) * inverse * bessel - before
    return total


def _taylor(powers: int) -> Array:
    """Of the spherical Bessel functions."""
    table = np.zeros((_TERMS + 1, powers))
    for n in range(_TERMS + 1):
        table[n, n] = 1 / np.prod(np.arange(1.0, 2 * n + 2, 2))
        for m in range(n + 2, powers, 2):
            table[n, m] = -table[n, m - 2] / ((m - n) * (m + n + 1))
    return table


_TAYLOR = _taylor(24)
