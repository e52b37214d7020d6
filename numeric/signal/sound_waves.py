"""Two published templates for the gravitational waves from sound waves."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Number


class SoundWaves(NamedTuple):
    """`separation` is H R_*, the spacing of bubbles in Hubble lengths. `T` is in GeV."""

    K: float
    v_wall: float
    sound_speed: float
    thickness: float
    separation: float
    g_star: float
    T: float

    @property
    def front_speed(self) -> float:
        return max(self.v_wall, self.sound_speed)

    @property
    def redshift(self) -> float:
        """The factor by which frequencies differ from those of 100 GeV and 100 species."""
        return self.T / 100 * (self.g_star / 100) ** (1 / 6)

    @property
    def frequency(self) -> float:
        """Today's, in Hz, of a wave as long as the bubbles are apart."""
        return 16.5e-6 * self.redshift / self.separation

    @property
    def dilution(self) -> float:
        """h^2 Omega today, over the share of the energy at the transition."""
        return 1.64e-5 * (100 / self.g_star) ** (1 / 3)

    def power(self, K: float) -> float:
        """h^2 F K^2 (H R_*) (H tau), with the waves lasting until shocks form or a Hubble time."""
        lifetime = min(1.0, self.separation / math.sqrt(0.75 * K))
        return self.dilution * K**2 * self.separation * lifetime


class Curve(NamedTuple):
    """h^2 Omega as a function of the frequency today in Hz, and where it peaks."""

    at: Callable[[Number], Number]
    peak: float


def single_break(waves: SoundWaves) -> Curve:
    """arXiv:1910.13125."""
    peak = 26e-6 * waves.redshift / waves.separation
    amplitude = 2.061 * 0.012 * waves.power(waves.K)

    def at(f: Number) -> Number:
        s = f / peak
        return amplitude * s**3 * (7 / (4 + 3 * s**2)) ** 3.5

    return Curve(at, peak)


def double_break(waves: SoundWaves) -> Curve:
    """arXiv:2403.03723. Its K is 0.6 of a single bubble's."""
    hubble = waves.frequency
    low, high = 0.2 * hubble, 0.5 * hubble * waves.front_speed / waves.thickness
    ratio = high / low
    # The integral of the shape over ln f, by partial fractions.
    area = math.pi * ratio**3 * (math.sqrt(2) * (ratio**2 + 1) - 2 * ratio) / (4 * (ratio**4 + 1))
    amplitude = 0.11 * waves.power(0.6 * waves.K) / area

    def at(f: Number) -> Number:
        return amplitude * (f / low) ** 3 / ((1 + (f / low) ** 2) * (1 + (f / high) ** 4))

    # The slope vanishes at the one positive root of this cubic in (f/high)^2.
    roots = np.roots([3 * ratio**2, 1, -(ratio**2), -3])
    return Curve(at, high * math.sqrt(roots[abs(roots.imag) < 1e-12].real.max()))


TEMPLATES = {"1910.13125": single_break, "2403.03723": double_break}
