"""The sound shell model (arXiv:1909.10040), with a source of finite duration (arXiv:2308.12943).

Lengths and times are in units of the bubble spacing R_*.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .quadrature import PHASES, coherence, gauss, interpolated
from .single_bubble import SingleBubble

LIFETIMES = {
    "exponential": lambda tau: np.exp(-tau),
    "simultaneous": lambda tau: tau**2 / 2 * np.exp(-(tau**3) / 6),
}
# Steps in ln q: where G is computed, and where it is looked up.
_COMPUTED, _TABULATED = 0.09, 1.5e-3
_STEP_IN_SUM, _STEP_IN_DIFFERENCE, _STEP_IN_PHASE = 0.22, 0.125, 0.125
# From this phase on, three terms give the sine and cosine integrals' squares to 2e-6.
_ASYMPTOTIC = 30.0
_BAND, _TOGETHER = 2.0, 16


class SoundShell:
    """`r` is H R_*."""

    def __init__(
        self,
        bubble: SingleBubble,
        v_wall: float,
        cs2: float,
        lifetimes: str,
        r: float,
        duration: float,
    ) -> None:
        self._c, self._times = math.sqrt(cs2), (1 / r, 1 / r + duration)
        b = (8 * math.pi) ** (1 / 3) * v_wall
        # Beyond the thinnest layer, only the jumps of the profile are left.
        self.finest = 10 * b / max(bubble.gaps.min(), 1e-9)
        ln_q = np.arange(math.log(2e-2 * b), math.log(max(3e2 * self.finest, 1e4)), _COMPUTED)
        z, weights, power = bubble.power(40 * math.exp(ln_q[-1]) / b)
        tau = np.minimum(z * b / np.exp(ln_q)[:, None], 60.0)
        kernel = np.where(tau < 60, LIFETIMES[lifetimes](tau) * (tau * tau * tau) ** 2, 0.0)
        ln_G = np.log(2 / b**5 * (kernel @ (weights * power))) - ln_q
        self.coarsest = float(np.exp(ln_q[ln_G.argmax()]))
        # A last step at each end goes on with G as q^2 below the table, and as q^-4 above.
        places = np.arange(0, len(ln_q) - 1, _TABULATED / _COMPUTED)
        table = interpolated(ln_G - ln_q, places)
        self._origin, self._table = ln_q[0] - _TABULATED, np.append(table[0] - _TABULATED, table)
        self._rise = np.append(np.diff(self._table), -5 * _TABULATED)
        phases = np.arange(-2, PHASES[-1] / _STEP_IN_PHASE + 3) * _STEP_IN_PHASE
        self._beats = self._exact_window(abs(phases) / duration)

    def _ln_G_over_q(self, q: Array) -> Array:
        place = (np.log(q) - self._origin) / _TABULATED
        index = np.minimum(np.maximum(place, 0), len(self._table) - 1).astype(int)
        return self._table.take(index) + (place - index) * self._rise.take(index)

    def velocity_power(self, q: Array) -> Array:
        return q**4 * np.exp(self._ln_G_over_q(q)) / (2 * math.pi**2)

    def _exact_window(self, x: Array) -> Array:
        """The squared transform of 1/t over the life of the source."""
        from scipy.special import sici

        start, end = self._times
        sines, cosines = sici(np.maximum(x, 1e-30) * np.array([[start], [end]]))
        sines -= math.pi / 2
        exact = (cosines[1] - cosines[0]) ** 2 + (sines[1] - sines[0]) ** 2
        kept = coherence(x * (end - start))
        return kept * exact + (1 - kept) * (sines**2 + cosines**2).sum(0)

    def _window(self, x: Array) -> Array:
        start, end = self._times
        phase, window = x * (end - start), np.zeros(len(x))
        for time in self._times:
            inverse = 1 / np.maximum(x * time, 1.0) ** 2
            window += inverse * (1 + inverse * (40 * inverse - 3))
        is_beating = phase < PHASES[-1]
        window[is_beating] = interpolated(self._beats, phase[is_beating] / _STEP_IN_PHASE + 2)
        if (is_early := (x * start < _ASYMPTOTIC) & ~is_beating).any():
            window[is_early] = self._exact_window(x[is_early])
        return window

    def power(self, k: Array) -> Array:
        """Neighbours are done together. They get the grids of their band, whoever else is in it."""
        bands, found = np.floor(np.log(k) / _BAND), np.empty(len(k))
        for band in np.unique(bands):
            members = np.flatnonzero(bands == band)
            for block in np.array_split(members, 1 + len(members) // _TOGETHER):
                found[block] = self._power(k[block, None], np.exp(_BAND * (band + np.arange(2))))
        return found

    def _marginals(self, k: Array, band: Array) -> tuple[Array, Array, Array, Array]:
        """Grids of u - k and k - d, with d = k tanh(t).

        Then, at the points of each, the logarithm of the integral over the other.
        """
        smallest = np.minimum(band, self.coarsest)
        span = np.log(1800 * np.maximum(band, self.finest) / smallest).max()
        above = np.minimum(k, self.coarsest) / 60 * np.exp(np.arange(0, span, _STEP_IN_SUM))
        t = np.arange(0, 3.5 + math.log(band[1] / smallest[1]) / 2, _STEP_IN_DIFFERENCE)
        below = 2 * k / (1 + np.exp(2 * t))
        q = (k + above / 2)[:, :, None] - below[:, None] / 2
        p = above[:, :, None] / 2 + below[:, None] / 2
        density = np.exp(self._ln_G_over_q(q) + self._ln_G_over_q(p))
        of_sum, of_difference = (above * (above + 2 * k)) ** 2, (below * (2 * k - below)) ** 2
        along_d = 2 * _STEP_IN_DIFFERENCE * k / np.cosh(t) ** 2
        along_d[:, 0] /= 2
        by_sum = np.einsum("kud,kd->ku", density, along_d * of_difference) * of_sum
        by_difference = np.einsum("kud,ku->kd", density, _STEP_IN_SUM * above * of_sum)
        return above, below, np.log(by_sum), np.log(by_difference * of_difference)

    def _power(self, k: Array, band: Array) -> Array:
        """With u = q + p and d = q - p, each term is a single integral over one of the two."""
        c, duration = self._c, self._times[1] - self._times[0]
        above, below, by_sum, by_difference = self._marginals(k, band)
        beats = PHASES / (c * duration)
        far = beats[-1] * 2.0 ** np.arange(1, math.log2(2 + band[1] / beats[-1]) + 3)
        resonance = k / c - k + np.concatenate([beats, -beats, far, -far])
        excess, along_u, of_u = gauss(
            above[:, :1], above[:, -1:], [above[:, ::6], resonance, beats - k / c - k]
        )
        d, along_d, of_d = gauss(
            0 * k, k - below[:, -1:], [k - below[:, ::6], k / c - beats, beats - k / c]
        )
        # It is even in t.
        mirrored = np.concatenate([by_difference[:, 2:0:-1], by_difference], axis=1)
        logarithms = (
            interpolated(by_sum, np.log(excess / above[of_u, 0]) / _STEP_IN_SUM, of_u),
            interpolated(mirrored, np.arctanh(d / k[of_d, 0]) / _STEP_IN_DIFFERENCE + 2, of_d),
        )
        weights = np.append(along_u, 2 * along_d) * np.exp(np.concatenate(logarithms))
        rows, shifts = np.append(of_u, of_d), c * np.append(k[of_u, 0] + excess, d)
        # Most of the range adds nothing, and its windows are the costly part.
        bound = weights / np.maximum((k[rows, 0] - shifts) ** 2, duration**-2)
        matters = bound > 1e-10 * np.bincount(rows, bound)[rows]
        weights, rows, shifts = weights[matters], rows[matters], shifts[matters]
        windows = self._window(abs(k[rows, 0] - shifts)) + self._window(k[rows, 0] + shifts)
        return 3 * np.bincount(rows, weights * windows) / (64 * 32 * math.pi**4 * k[:, 0] ** 2)


class ShellSpectrum(NamedTuple):
    """Today's spectrum is `scale` times the power, at k = f/`frequency`."""

    model: SoundShell
    frequency: float
    scale: float

    def power(self, k: Array) -> Array:
        """Far from the peak it goes as k^3 and as k^-3."""
        inside = np.clip(k, 1e-14, 1e5 * self.model.finest)
        values = self.model.power(inside.ravel()).reshape(k.shape)
        return values * np.minimum(k / inside, inside / np.maximum(k, 1e-300)) ** 3

    def at(self, f: Array) -> Array:
        return self.scale * self.power(f / self.frequency)

    def peak(self) -> tuple[float, float]:
        """Its frequency and its height. There may be a second, at the thickness of the shell."""
        grid = np.arange(math.log(self.model.coarsest / 2), math.log(2 * self.model.finest), 0.7)
        x = grid[self.power(np.exp(grid)).argmax()]
        for step in (0.35, 0.08):
            left, middle, right = np.log(self.power(np.exp(x + step * np.arange(-1, 2))))
            bend = min(left + right - 2 * middle, -abs(right - left) / 3 - 1e-12)
            x -= step * (right - left) / (2 * bend)
        return self.frequency * math.exp(x), self.scale * float(self.power(np.exp([x]))[0])
