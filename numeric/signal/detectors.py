"""The noise of a triangle of spacecraft, and the Galaxy's foreground, as h^2 Omega."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array

YEAR, _LIGHT, _H_100 = 365.25 * 86400, 299792458.0, 1e5 / 3.0856775814913673e22
# Of x = 2 pi f L/c. Far above, the response would take too many directions.
_BAND, _HIGHEST = (5e-4, 60.0), 200.0
_CORNERS = np.array([[math.cos(a), math.sin(a)] for a in 2 * np.pi * np.arange(3) / 3]) / math.sqrt(
    3
)


class Constellation(NamedTuple):
    """Noises are in m^2/Hz: that of a one-way link, and that of a test mass times (2 pi f)^4."""

    arm: float
    link: Callable[[Array], Array]
    test_mass: Callable[[Array], Array]

    @property
    def band(self) -> tuple[float, float]:
        low, high = (x * _LIGHT / (2 * math.pi * self.arm) for x in _BAND)
        return low, high

    def noise(self, f: Array) -> Array:
        """Of the channel A, or of E."""
        x = 2 * math.pi * f * self.arm / _LIGHT
        cosine, mass = np.cos(x), self.test_mass(f) / (2 * math.pi * f) ** 4
        strain = (2 + cosine) * self.link(f) + 4 * (1 + cosine + cosine**2) * mass
        return as_energy(f, 20 / 9 * strain / (self.arm**2 * response(x)))


def _lisa_like(arm: float, link: float) -> Constellation:
    return Constellation(
        arm,
        lambda f: link**2 * (1 + (2e-3 / f) ** 4),
        lambda f: 9e-30 * (1 + (4e-4 / f) ** 2) * (1 + (f / 8e-3) ** 4),
    )


CONSTELLATIONS = {
    "LISA": _lisa_like(2.5e9, 15e-12),
    "Taiji": _lisa_like(3e9, 8e-12),
    "TianQin": Constellation(
        math.sqrt(3) * 1e8, lambda f: 1e-24 + 0 * f, lambda f: 1e-30 * (1 + 1e-4 / f)
    ),
}


def as_energy(f: Array, strain: Array) -> Array:
    return 2 * math.pi**2 * f**3 * strain / (3 * _H_100**2)


def galaxy(f: Array, years: float) -> Array:
    """The binaries that are still unresolved after that time (arXiv:2108.01167)."""
    fall, knee = 10**-2.7 * years**-0.25, 10**-2.47 * years**-0.27
    strain = 1.14e-44 * f ** (-7 / 3) * np.exp(-((f / fall) ** 1.8))
    return as_energy(f, strain * (1 + np.tanh((knee - f) / 3.1e-4)))


def response(x: Array) -> Array:
    """The sky average of the channels A and E, over its value at x = 0. It is 0 above its range."""
    found, counts = np.zeros(x.shape), 8 * np.ceil(1 + x / 16)
    for count in np.unique(counts[x <= _HIGHEST]):
        chosen = np.flatnonzero((counts == count) & (x <= _HIGHEST))
        for part in np.array_split(chosen, 1 + len(chosen) * int(count) ** 2 // 100_000):
            averages = _sky_average(np.append(x.flat[part], 0.0), int(count))
            found.flat[part] = averages[:-1] / averages[-1]
    return found


def _sky_average(x: Array, count: int) -> Array:
    """The triangle's symmetry leaves a twelfth of the sky."""
    height, weights = (each[count:, None] for each in np.polynomial.legendre.leggauss(2 * count))
    azimuth = (np.arange(count // 2 + 2) + 0.5) * math.pi / 3 / (count // 2 + 2)
    x, across = x[:, None, None], np.sqrt(1 - height**2)

    def projected(vector: Array) -> tuple[Array, Array]:
        """Onto the wave's direction, and onto its two polarisations."""
        radial = vector[0] * np.cos(azimuth) + vector[1] * np.sin(azimuth)
        tangent = vector[1] * np.cos(azimuth) - vector[0] * np.sin(azimuth)
        return across * radial, np.array(
            [(height * radial) ** 2 - tangent**2, 2 * height * radial * tangent]
        )

    def round_trip(start: Array, end: Array) -> Array:
        """A link out and a link back."""
        mu, pattern = projected(end - start)
        out = np.sinc(x * (1 - mu) / (2 * np.pi)) * np.exp(-0.5j * x * (3 + mu))
        back = np.sinc(x * (1 + mu) / (2 * np.pi)) * np.exp(-0.5j * x * (1 + mu))
        return pattern[:, None] * (out + back) * np.exp(-1j * x * projected(start)[0])

    signals = np.array(
        [
            round_trip(_CORNERS[n], _CORNERS[n - 2]) - round_trip(_CORNERS[n], _CORNERS[n - 1])
            for n in range(3)
        ]
    )
    # A and E span all that is orthogonal to the sum of the three Michelson signals.
    return (weights * abs(signals - signals.mean(0)) ** 2).sum(axis=(0, 1, 3, 4))
