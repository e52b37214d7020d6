"""s = S_3/T of one step as a function of the temperature, from as few bounces as it takes.

All is in u = ln(T_c/T - 1), in which ln s is a straight line for thin walls.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..arrays import Array, Number
from ..history.traces import Trace, states_at
from ..jit import routine
from ..thermo.potential import Potential
from ..thermo.single import dot
from .bounce import Solution, bounce, unsolved
from .newton import Landscape

PLANCK_MASS_IN_GEV = 1.22089e19
# Of ln s, and of each bounce. A rate's exponent is then right to 1e-6.
_TOLERANCE, _OF_A_BOUNCE = 5e-9, 1e-10
_LEVELS = (4, 8, 16)


class Passage(NamedTuple):
    """`planck_mass` is in the model's unit, and `vacuum` is taken off the energy density."""

    before: Trace
    after: Trace
    T_c: float
    planck_mass: float
    vacuum: float


class Sample(NamedTuple):
    """`logarithm` is ln s, or NaN if it was not found. `log_rate` is ln(Gamma/H^4)."""

    u: float
    logarithm: float
    slope: float
    log_rate: float
    solution: Solution


class Curve(NamedTuple):
    """ln s and its slope, at evenly spaced u."""

    u: Array
    logarithm: Array
    slope: Array


@routine
def temperature(T_c: float, u: Number) -> Number:
    return T_c / (1 + np.exp(u))


@routine
def log_rate(T: Number, H: Number, logarithm: Number) -> Number:
    return 4 * np.log(T / H) + 1.5 * (logarithm - math.log(2 * math.pi)) - np.exp(logarithm)


@routine
def hubble_rate(energy: Number, planck_mass: float) -> Number:
    return np.sqrt(8 * math.pi / 3 * energy) / planck_mass


@routine
def no_sample() -> Sample:
    return Sample(math.inf, math.nan, math.nan, math.nan, unsolved())


@routine
def sampled(
    potential: Potential, passage: Passage, u: float, near: Sample, tolerance: float
) -> Sample:
    """Unless a sample is `near`, every path is tried."""
    T = temperature(passage.T_c, u)
    false = states_at(potential, passage.before, np.full(1, T))
    true = states_at(potential, passage.after, np.full(1, T))
    found = unsolved()
    if not math.isnan(false.p[0] + true.p[0]):
        start = near.solution if abs(near.u - u) <= 1 else found
        landscape = Landscape(T, false.fields[0], 3)
        found = bounce(potential, landscape, true.fields[0], start, tolerance)
    logarithm = np.log(found.action / T)
    H = hubble_rate(false.w[0] - false.p[0] - passage.vacuum, passage.planck_mass)
    slope = (T * found.slope / found.action - 1) * (T / passage.T_c - 1)
    return Sample(u, logarithm, slope, log_rate(T, H, logarithm), found)


@routine
def nearest(samples: list[Sample], u: float) -> int:
    best = 0
    for n in range(len(samples)):
        best = n if abs(samples[n].u - u) < abs(samples[best].u - u) else best
    return best


@routine
def rough_curve(samples: list[Sample], first: int, points: int) -> Curve:
    """Cubics through the samples, which rise in u, from the `first` on."""
    u = np.linspace(samples[first].u, samples[-1].u, points)
    curve, k = Curve(u, np.empty(points), np.empty(points)), 0
    for n in range(first, len(samples) - 1):
        a, b = samples[n], samples[n + 1]
        chord = (b.logarithm - a.logarithm) / (b.u - a.u)
        second, third = 3 * chord - 2 * a.slope - b.slope, a.slope + b.slope - 2 * chord
        while k < points and (u[k] <= b.u or n == len(samples) - 2):
            t = (u[k] - a.u) / (b.u - a.u)
            curve.logarithm[k] = a.logarithm + (u[k] - a.u) * (a.slope + t * (second + t * third))
            curve.slope[k] = a.slope + t * (2 * second + 3 * t * third)
            k += 1
    return curve


def _to_series() -> Array:
    """For each level, what turns the values and slopes at its nodes into Chebyshev's terms."""
    found = np.zeros((len(_LEVELS), *[2 * _LEVELS[-1] + 2] * 2))
    for matrix, level in zip(found, _LEVELS, strict=True):
        t, terms = -np.cos(np.pi * np.arange(level + 1) / level), 2 * level + 2
        slopes = chebyshev.chebval(t, chebyshev.chebder(np.eye(terms))).T
        rows = np.stack([chebyshev.chebvander(t, terms - 1), slopes], axis=1)
        matrix[:terms, :terms] = np.linalg.inv(rows.reshape(terms, terms))
    return found


_TO_SERIES = _to_series()


@routine
def exact_curve(
    potential: Potential, passage: Passage, near: Sample, low: float, high: float, points: int
) -> tuple[Curve, float]:
    """A polynomial with the values and slopes at Chebyshev's nodes, and its error in ln s.

    The first sample, at `low`, starts from one `near` it. The error is NaN if a bounce fails.
    """
    half, samples = (high - low) / 2, [sampled(potential, passage, low, near, _OF_A_BOUNCE)]
    series, error, noise = np.empty(0), math.nan, 0.0
    for number in range(len(_LEVELS)):
        level = _LEVELS[number]
        known, series = np.empty(2 * level + 2), np.empty(2 * level + 2)
        for n in range(level + 1):
            u = low + half * (1 - math.cos(math.pi * n / level))
            sample = samples[nearest(samples, u)]
            if abs(sample.u - u) > 1e-6 * half:
                sample = sampled(potential, passage, u, sample, _OF_A_BOUNCE)
                samples.append(sample)
            known[2 * n], known[2 * n + 1] = sample.logarithm, half * sample.slope
            noise = max(noise, sample.solution.error)
        for n in range(len(series)):
            series[n] = dot(known, _TO_SERIES[number, n])
        error = abs(series[-1]) + abs(series[-2]) + abs(series[-3])
        if not error >= max(_TOLERANCE, noise):
            break
    return _summed(series, low, half, points), error + noise


@routine
def _summed(series: Array, low: float, half: float, points: int) -> Curve:
    """By Clenshaw's recurrence. The slope of T_n is n U_(n-1)."""
    t = np.linspace(-1.0, 1.0, points)
    a, b, c, d = np.zeros(points), np.zeros(points), np.zeros(points), np.zeros(points)
    for n in range(len(series) - 1, 0, -1):
        a, b = series[n] + 2 * t * a - b, a
        c, d = n * series[n] + 2 * t * c - d, c
    return Curve(low + half * (t + 1), series[0] + t * a - b, c / half)
