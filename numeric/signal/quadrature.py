"""Integrals whose oscillations are followed for a while, and then averaged."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..arrays import Array

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(7)
_TO_POWERS = np.linalg.inv(np.vander(np.arange(6) - 2.5))
# Panels in a phase, up to where its oscillation has faded.
PHASES = np.arange(0, 109, 6.0)


def coherence(phase: Array) -> Array:
    """1 for the first turns of a phase, and then smoothly 0. A smooth factor cannot tell."""
    from scipy.special import erfc

    return np.where(phase < 12, 1.0, erfc((phase - 60) / 12) / 2)


def gauss(low: Array, high: Array, edges: Iterable[Array]) -> tuple[Array, Array, Array]:
    """For each row, the panels between all those edges that lie in its range.

    Returns points, their weights and their rows. `low` and `high` are columns.
    """
    parts = [np.broadcast_to(each, (len(low), each.shape[-1])) for each in (low, high, *edges)]
    kept = np.sort(np.minimum(np.maximum(np.concatenate(parts, axis=1), low), high))
    half = np.diff(kept) / 2
    row, panel = np.nonzero(half)
    start, half = kept[row, panel, None], half[row, panel, None]
    points = start + half * (_POINTS + 1)
    return points.ravel(), (half * _WEIGHTS).ravel(), row.repeat(len(_POINTS))


def interpolated(values: Array, places: Array, rows: Array | int = 0) -> Array:
    """By the quintic through the nearest six of a row's evenly spaced values.

    `places` count steps.
    """
    count = values.shape[-1] - 5
    start = np.minimum(np.maximum(places.astype(int) - 2, 0), count - 1)
    pieces = _TO_POWERS @ np.array([values[..., n : n + count].ravel() for n in range(6)])
    t, index = places - start - 2.5, start + count * rows
    total = pieces[0].take(index)
    for piece in pieces[1:]:
        total = total * t + piece.take(index)
    return total
