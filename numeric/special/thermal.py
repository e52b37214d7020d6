"""The one-loop thermal functions and their first two derivatives, in floats and in mpmath.

J(y) = integral of x^2 ln(1 -+ exp(-sqrt(x^2 + y))) dx, with y = m^2/T^2 and the upper sign for
bosons. For y < 0 the real part is taken. Small and negative y use the sum over Matsubara modes;
larger y use the trapezoid rule in rapidity, which converges exponentially.
"""

from __future__ import annotations

import math
import threading
from functools import cache
from types import ModuleType, SimpleNamespace

import mpmath as mp
import numpy as np

from ..arrays import Array, Number, product, quiet

# Below this the mode sum cancels too many digits, and the float value is NaN.
MOST_NEGATIVE = -1e6
SERIES_UP_TO = 2.4
_FLOAT_DIGITS = 16
# The precision of mpmath is global, and scans run on threads.
PRECISION_LOCK = threading.RLock()

_MPMATH = SimpleNamespace(
    **{
        name: np.frompyfunc(function, 1, 1)
        for name, function in {
            "exp": mp.exp, "log": mp.log, "log1p": mp.log1p, "sqrt": mp.sqrt, "real": mp.re,
            "cosh": mp.cosh, "sinh": mp.sinh, "arccosh": mp.acosh,
        }.items()
    }
)  # fmt: skip

_Library = ModuleType | SimpleNamespace


@quiet
def thermal_function(y: Number, fermion: bool) -> Array:
    """J, dJ/dy and d2J/dy2, stacked along a new first axis."""
    flat = np.asarray(y, dtype=float).ravel()
    values = np.full((3, flat.size), np.nan)
    heavy = flat > SERIES_UP_TO
    if heavy.any():
        values[:, heavy] = _by_quadrature(np.minimum(flat[heavy], 1e6), fermion, _FLOAT_DIGITS, np)
    light = ~heavy & (flat >= MOST_NEGATIVE)
    if light.any():
        counts = _explicit_modes(flat)
        for count in np.unique(counts[light]):
            chosen = light & (counts == count)
            nonzero = np.where(flat[chosen] == 0, 1e-140, flat[chosen])
            values[:, chosen] = _by_modes(nonzero, fermion, int(count), _FLOAT_DIGITS, np)
    return values.reshape(3, *np.shape(y))


def precise_thermal_function(y: Number, fermion: bool) -> tuple[Number, Number, Number]:
    """The same three at mpmath's working precision."""
    if mp.im(y) != 0 or mp.re(y) < MOST_NEGATIVE:
        return mp.nan, mp.nan, mp.nan
    digits = max(mp.mp.dps, _FLOAT_DIGITS) + 10
    with PRECISION_LOCK, mp.workdps(digits):
        point = np.array([mp.re(y) or mp.mpf(10) ** (-4 * digits)], dtype=object)
        values: Number
        if point[0] > SERIES_UP_TO:
            values = _by_quadrature(point, fermion, digits, _MPMATH)
        else:
            count = int(_explicit_modes(point.astype(float))[0])
            values = _by_modes(point, fermion, count, digits, _MPMATH)
    return +values[0][0], +values[1][0], +values[2][0]


def _explicit_modes(y: Array) -> Array:
    """Enough modes, as a power of two, that the first one left out has omega^2 > 4 |y|."""
    needed = np.sqrt(np.maximum(np.abs(y), SERIES_UP_TO)) / math.pi
    return np.where(y >= -SERIES_UP_TO, 0, 2 ** np.ceil(np.log2(needed)))


def _by_quadrature(
    y: Array, fermion: bool, digits: int, lib: _Library
) -> tuple[Array, Array, Array]:
    cutoff = 2.3 * digits + 10
    nodes = np.arange(math.ceil(cutoff * math.log(2 * cutoff) / 8))[:, None]
    mass = lib.sqrt(y)
    step = lib.arccosh(1 + cutoff / mass) / len(nodes)
    energy, weight = mass * lib.cosh(nodes * step), np.where(nodes == 0, 0.5, 1.0) * step
    boltzmann = lib.exp(-energy) * (1 if fermion else -1)
    logarithm = weight * energy * lib.log1p(boltzmann)
    return (
        (logarithm * (energy * energy - y)).sum(0),
        -logarithm.sum(0) / 2,
        (weight * boltzmann / (1 + boltzmann)).sum(0) / 4,
    )


@cache
def _mode_constants(
    fermion: bool, count: int, digits: int, terms: int
) -> tuple[Number, Number, Array, Array]:
    """pi, ln(a) of the logarithmic term, count + 1 frequencies, and the series of the rest."""
    with PRECISION_LOCK, mp.workdps(digits + 5):
        first = mp.mpf(0.5 if fermion else 1)
        frequencies = [2 * mp.pi * (first + n) for n in range(count + 1)]
        series, binomial = np.zeros((terms, 3), dtype=object), mp.mpf(0.375)
        for k in range(3, len(series)):
            binomial *= mp.mpf(2.5 - k) / k
            term = binomial * _hurwitz(2 * k - 3, first + count, digits)
            term *= (2 * mp.pi) ** 3 * (first + count) ** (2 * k)
            for order in range(3):
                series[k - order, order] = (
                    term * math.perm(k, order) / frequencies[-1] ** (2 * order)
                )
        log_a = 2 * mp.log(mp.pi * (1 if fermion else 4)) + 1.5 - 2 * mp.euler
        if digits > _FLOAT_DIGITS:
            return +mp.pi, log_a, np.array(frequencies, dtype=object), series
        return math.pi, float(log_a), np.array(frequencies, dtype=float), series.astype(float)


def mode_series(fermion: bool, count: int) -> Array:
    """The modes after the first `count`, in powers of y over the next one's frequency squared."""
    return _mode_constants(fermion, count, _FLOAT_DIGITS, int(1.6 * _FLOAT_DIGITS) + 2)[3]


def _hurwitz(s: int, start: Number, digits: int) -> Number:
    """Riemann's zeta function is much the quicker, and so is a sum in floats."""
    if start > 1 and digits <= _FLOAT_DIGITS:
        # Term by term, and the rest after Euler and Maclaurin.
        edge = float(start) + 2000
        rest = edge / (s - 1) + 0.5 + s / (12 * edge) - s * (s + 1) * (s + 2) / (720 * edge**3)
        terms = (1 + np.arange(2001) / float(start)) ** -s
        return start**-s * math.fsum([*terms[:-1].tolist(), terms[-1] * rest])
    return (2**s - 1) * mp.zeta(s) if start == 0.5 else mp.zeta(s, start)


def _by_modes(y: Array, fermion: bool, count: int, digits: int, lib: _Library) -> Array:
    length = int(1.6 * digits) + 2
    if digits > _FLOAT_DIGITS and not count:
        # A small mass needs far fewer of the costly coefficients.
        length = min(length, 8 * int(2 + digits / (8 * mp.log10(math.pi**2 / abs(y[0])))))
    pi, log_a, frequencies, series = _mode_constants(fermion, count, digits, length)
    powers = np.vander(y / frequencies[-1] ** 2, len(series), increasing=True)
    modes = product(powers, series).T
    if count:
        # (omega^2 + y)^(3/2) less its first three Taylor terms, in a form that does not cancel.
        omega = frequencies[:-1, None]
        root = lib.sqrt(omega**2 + y + 0j)
        shift = y / (root + omega)
        terms = (shift**3 * (4 + 3 * shift / omega) / 8, shift**2 / omega, shift / (root * omega))
        modes -= np.array([[1], [0.75], [0.75]]) * lib.real(np.array(terms).sum(1))
    logarithm = lib.log(abs(y)) - log_a
    zeroth, first = (7 * pi**4 / 360, -(pi**2) / 24) if fermion else (-(pi**4) / 45, pi**2 / 12)
    values = np.array(
        [
            zeroth + first * y - y * y * logarithm / 32,
            first - y * (2 * logarithm + 1) / 32,
            -(2 * logarithm + 3) / 32,
        ]
    )
    if not fermion:
        mass = lib.real(lib.sqrt(y + 0j))
        values -= np.array([y * mass / 6, mass / 4, mass / y / 8]) * pi
    return values - modes * pi / 3
