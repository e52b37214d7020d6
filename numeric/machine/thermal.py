"""Jb and Jf for compiled code: the same series as in NumPy, and a table for heavy particles."""

from __future__ import annotations

import math
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from ..arrays import Array
from ..jit import kernel
from ..special.thermal import MOST_NEGATIVE, SERIES_UP_TO, mode_series, thermal_function

# A block holds three polynomials, term by term. The first blocks are the series after 0, 1, 2, 4,
# ... explicit modes. The others hold exp(m) J on pieces of m = sqrt(y) that grow geometrically.
_TERMS, _HEAVY_TERMS, _COUNTS, _PIECES = 28, 11, 11, 64
_LIGHTEST, _PIECES_PER_FOLD = math.sqrt(SERIES_UP_TO), 10.5
_HEAVIEST = _LIGHTEST * math.exp(_PIECES / _PIECES_PER_FOLD)
_LOG_A = tuple(2 * math.log(math.pi * n) + 1.5 - 2 * np.euler_gamma for n in (4, 1))


@cache
def thermal_table() -> Array:
    """Indexed by the kind of particle, the block, the term and the derivative."""
    table = np.zeros((2, _COUNTS + _PIECES, _TERMS, 3))
    nodes = chebyshev.chebpts1(_HEAVY_TERMS)
    to_powers = np.linalg.inv(np.vander(nodes, increasing=True))
    places = np.arange(_PIECES)[:, None] + (nodes + 1) / 2
    mass = _LIGHTEST * np.exp(places / _PIECES_PER_FOLD)
    for kind in (0, 1):
        for block in range(_COUNTS):
            series = mode_series(bool(kind), 2**block // 2)
            table[kind, block, : len(series)] = series
        scaled = thermal_function(mass**2, bool(kind)) * np.exp(mass)
        mean = scaled.mean(2)
        powers = np.einsum("kn,dpn->pkd", to_powers, scaled - mean[..., None])
        powers[:, 0] += mean.T
        table[kind, _COUNTS:, :_HEAVY_TERMS] = powers
    return table


@kernel
def thermal(y: float, kind: int, table: Array) -> tuple[float, float, float]:
    """J and its first two derivatives. `kind` is 1 for fermions."""
    if y > SERIES_UP_TO:
        mass = math.sqrt(y)
        if mass >= _HEAVIEST:
            return 0.0, 0.0, 0.0
        place = max(math.log(mass / _LIGHTEST) * _PIECES_PER_FOLD, 0.0)
        piece = min(int(place), _PIECES - 1)
        a, b, c = _polynomials(table, kind, _COUNTS + piece, _HEAVY_TERMS, 2 * (place - piece) - 1)
        boltzmann = math.exp(-mass)
        return a * boltzmann, b * boltzmann, c * boltzmann
    if not y >= MOST_NEGATIVE:
        return math.nan, math.nan, math.nan
    return _by_modes(y if y != 0.0 else 1e-140, kind, table)


@kernel
def _polynomials(
    table: Array, kind: int, block: int, terms: int, t: float
) -> tuple[float, float, float]:
    a = b = c = 0.0
    for n in range(terms - 1, -1, -1):
        a = a * t + table[kind, block, n, 0]
        b = b * t + table[kind, block, n, 1]
        c = c * t + table[kind, block, n, 2]
    return a, b, c


@kernel
def _by_modes(y: float, kind: int, table: Array) -> tuple[float, float, float]:
    block = count = 0
    while y < -max(SERIES_UP_TO, (math.pi * count) ** 2):
        block += 1
        count = max(2 * count, 1)
    t = y / (math.pi * (2 * count + 2 - kind)) ** 2
    terms = 8 if abs(t) < 2e-3 else 15 if abs(t) < 0.062 else _TERMS
    a, b, c = _polynomials(table, kind, block, terms, t)
    for n in range(count):
        # (omega^2 + y)^(3/2) less its first three Taylor terms, in a form that does not cancel.
        omega = math.pi * (2 * n + 2 - kind)
        if omega**2 + y > 0.0:
            root = math.sqrt(omega**2 + y)
            shift = y / (root + omega)
            a -= shift**3 * (4 + 3 * shift / omega) / 8
            b -= 0.75 * shift**2 / omega
            c -= 0.75 * shift / (root * omega)
        else:
            a -= omega**3 + 1.5 * omega * y + 0.375 * y * y / omega
            b -= 1.5 * omega + 0.75 * y / omega
            c -= 0.75 / omega
    logarithm = math.log(abs(y)) - _LOG_A[kind]
    zeroth, first = 7 * math.pi**4 / 360, -(math.pi**2) / 24
    if kind == 0:
        zeroth, first = -(math.pi**4) / 45, math.pi**2 / 12
        if y > 0.0:
            mass = math.sqrt(y)
            a += y * mass / 2
            b += 0.75 * mass
            c += 0.375 / mass
    return (
        zeroth + first * y - y * y * logarithm / 32 - a * math.pi / 3,
        first - y * (2 * logarithm + 1) / 32 - b * math.pi / 3,
        -(2 * logarithm + 3) / 32 - c * math.pi / 3,
    )
