"""Smooth functions on evenly spaced points, to sixth order. A `place` counts the steps."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..jit import kernel, routine
from ..thermo.single import assign, dot, narrowed

_TO_POWERS = np.linalg.inv(np.vander(np.arange(6) - 2.5, increasing=True))
# The integral over each of the five steps between six values.
_STEPS = (
    np.diff(np.vander(np.arange(6) - 2.5, 7, True)[:, 1:] / np.arange(1, 7), axis=0) @ _TO_POWERS
)


@kernel
def value_and_slope(values: Array, place: float) -> tuple[float, float]:
    start = min(max(int(place) - 2, 0), len(values) - 6)
    value = slope = 0.0
    for power in range(5, -1, -1):
        slope = slope * (place - start - 2.5) + value
        value = value * (place - start - 2.5) + dot(_TO_POWERS[power], values[start : start + 6])
    return value, slope


@kernel
def value_at(values: Array, place: float) -> float:
    return math.nan if math.isnan(place) else value_and_slope(values, place)[0]


@kernel
def reaching(values: Array, level: float) -> float:
    """The first place at which they do, or NaN."""
    for first in range(len(values)):
        if values[first] >= level:
            low, high, place = max(first - 1.0, 0.0), float(first), max(first - 0.5, 0.0)
            for _ in range(5):
                value, slope = value_and_slope(values, place)
                place, low, high = narrowed(place, value - level, slope, low, high)
            return place
    return math.nan


@routine
def integral(v: Array, step: float) -> Array:
    """From the first point to each."""
    parts = np.zeros(len(v))
    a, b, c = _STEPS[2, 0], _STEPS[2, 1], _STEPS[2, 2]
    assign(parts[3:], a * (v[:-5] + v[5:]) + b * (v[1:-4] + v[4:-1]) + c * (v[2:-3] + v[3:-2]))
    for n in range(2):
        parts[1 + n], parts[n - 2] = dot(_STEPS[n], v[:6]), dot(_STEPS[3 + n], v[-6:])
    return step * np.cumsum(parts)
