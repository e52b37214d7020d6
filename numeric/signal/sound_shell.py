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
_STEP_IN_SUM, _STEP_IN_DIFFERENCE = 0.22, 0.125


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
        self._ln_q = np.arange(ln_q[0], ln_q[-1], _TABULATED)
        self._ln_G = interpolated(ln_G, (self._ln_q - ln_q[0]) / _COMPUTED)
        self._rise = np.append(np.diff(self._ln_G), 0.0)
        self.coarsest = float(np.exp(ln_q[ln_G.argmax()]))

    def _G(self, q: Array) -> Array:
        """It goes as q^2 below the table, and as q^-4 above."""
        ln_q = np.log(q)
        inside = np.clip(ln_q, self._ln_q[0], self._ln_q[-1])
        place = (inside - self._ln_q[0]) / _TABULATED
        index, beyond = place.astype(int), ln_q - inside
        return np.exp(
            self._ln_G[index]
            + (place - index) * self._rise[index]
            + np.minimum(2 * beyond, -4 * beyond)
        )

    def velocity_power(self, q: Array) -> Array:
        return q**3 * self._G(q) / (2 * math.pi**2)

    def _window(self, x: Array) -> Array:
        """The squared transform of 1/t over the life of the source."""
        from scipy.special import sici

        start, end = self._times
        sines, cosines = sici(np.maximum(abs(x), 1e-30) * np.array([[start], [end]]))
        sines -= math.pi / 2
        exact = (cosines[1] - cosines[0]) ** 2 + (sines[1] - sines[0]) ** 2
        kept = coherence(abs(x) * (end - start))
        return kept * exact + (1 - kept) * (sines**2 + cosines**2).sum(0)

    def power(self, k: float) -> float:
        """With u = q + p and d = q - p, each term is a single integral over one of the two."""
        c, duration = self._c, self._times[1] - self._times[0]
        smallest = min(k, self.coarsest)
        y = np.arange(math.log(smallest / 60), math.log(30 * max(k, self.finest)), _STEP_IN_SUM)
        t = np.arange(0, 3.5 + math.log(k / smallest) / 2, _STEP_IN_DIFFERENCE)
        above, below = np.exp(y)[:, None], 2 * k / (1 + np.exp(2 * t))
        # Those are u - k and k - d, with d = k tanh(t).
        q, p = k + (above - below) / 2, (above + below) / 2
        density = (
            (above * (above + 2 * k) * below * (2 * k - below)) ** 2
            * self._G(q)
            * self._G(p)
            / (q * p)
        )
        along_d = 2 * _STEP_IN_DIFFERENCE * k / np.cosh(t) ** 2
        along_d[0] /= 2
        by_sum = np.log(density @ along_d)
        by_difference = np.log(_STEP_IN_SUM * above[:, 0] @ density)

        beats = PHASES / (c * duration)
        far = beats[-1] * 2.0 ** np.arange(1, math.log2(2 + k / beats[-1]) + 3)
        resonance = k / c - k + np.concatenate([beats, -beats, far, -far])
        excess, along_u = gauss(
            above[0, 0], above[-1, 0], [above[::6, 0], resonance, beats - k / c - k]
        )
        d, along_d = gauss(0, k - below[-1], [k - below[::6], k / c - beats, beats - k / c])
        logarithms = (
            interpolated(by_sum, (np.log(excess) - y[0]) / _STEP_IN_SUM),
            # It is even in t.
            interpolated(
                np.append(by_difference[2:0:-1], by_difference),
                np.arctanh(d / k) / _STEP_IN_DIFFERENCE + 2,
            ),
        )
        weights = np.append(along_u, 2 * along_d) * np.exp(np.concatenate(logarithms))
        shifts = c * np.append(k + excess, d)
        # Most of the range adds nothing, and its windows are the costly part.
        bound = weights / np.maximum((k - shifts) ** 2, duration**-2)
        matters = bound > 1e-9 * bound.max()
        weights, shifts = weights[matters], shifts[matters]
        total = np.tile(weights, 2) @ self._window(np.append(k - shifts, k + shifts))
        return float(3 * total / (64 * 32 * math.pi**4 * k**2))


class ShellSpectrum(NamedTuple):
    """Today's spectrum is `scale` times the power, at k = f/`frequency`."""

    model: SoundShell
    frequency: float
    scale: float

    def power(self, k: Array) -> Array:
        """Far from the peak it goes as k^3 and as k^-3."""
        inside = np.clip(k, 1e-14, 1e5 * self.model.finest)
        values = np.reshape([self.model.power(each) for each in inside.ravel().tolist()], k.shape)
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
        return self.frequency * math.exp(x), self.scale * self.model.power(math.exp(x))
