"""Smooth functions on evenly spaced points, to sixth order. Each row of an array is one function.

A `place` is a fractional index into a row.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, product
from ..roots import bracketed_roots

# Six neighbouring points, counted from their middle, and the quintic through their values.
_STENCIL = np.arange(6) - 2.5
_TO_POWERS = np.linalg.inv(np.vander(_STENCIL, increasing=True))
# The integral of that quintic over each of the five steps, by step and value.
_STEPS = np.diff(np.vander(_STENCIL, 7, True)[:, 1:] / np.arange(1, 7), axis=0) @ _TO_POWERS


def _value_and_slope(values: Array, row: Array, place: Array) -> tuple[Array, Array]:
    start = np.clip(np.nan_to_num(place).astype(int) - 2, 0, values.shape[1] - 6)
    powers = product(values[row[:, None], start[:, None] + np.arange(6)], _TO_POWERS.T)
    x, value, slope = place - start - 2.5, np.zeros(len(row)), np.zeros(len(row))
    for coefficient in powers.T[::-1]:
        value, slope = value * x + coefficient, slope * x + value
    return value, slope


def value_at(values: Array, place: Array) -> Array:
    """NaN where the place is."""
    return _value_and_slope(values, np.arange(len(values)), place)[0]


def first_crossing(values: Array, level: Array | float) -> Array:
    """The place at which each row first reaches its `level`, or NaN."""
    level = np.broadcast_to(level, len(values))
    has_reached = values >= level[:, None]
    after = np.where(has_reached.any(1), has_reached.argmax(1), np.nan)
    before = np.maximum(after - 1, 0)

    def excess(row: Array, place: Array) -> tuple[Array, Array]:
        value, slope = _value_and_slope(values, row, place)
        return value - level[row], slope

    return bracketed_roots(excess, before, after, (before + after) / 2)


def integral(values: Array, step: Array) -> Array:
    """From the first point to each."""
    v, (a, b, c) = values, _STEPS[2, :3]
    parts = np.zeros(v.shape)
    parts[:, 3:-2] = (
        a * (v[:, :-5] + v[:, 5:]) + b * (v[:, 1:-4] + v[:, 4:-1]) + c * (v[:, 2:-3] + v[:, 3:-2])
    )
    parts[:, 1:3], parts[:, -2:] = product(v[:, :6], _STEPS[:2].T), product(v[:, -6:], _STEPS[3:].T)
    return step[:, None] * np.cumsum(parts, axis=1)


def trapezoid_integral(values: Array, step: Array) -> Array:
    """The same to second order. It stays positive even where the points are far too sparse."""
    return step[:, None] * (np.cumsum(values, axis=1) - (values + values[:, :1]) / 2)
