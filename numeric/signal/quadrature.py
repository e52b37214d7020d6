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


def gauss(low: float, high: float, edges: Iterable[Array]) -> tuple[Array, Array]:
    """Points and weights, on the panels between all those edges that lie in the range."""
    kept = np.unique(np.clip(np.concatenate([[low, high], *edges]), low, high))
    half = np.diff(kept)[:, None] / 2
    return (kept[:-1, None] + half * (_POINTS + 1)).ravel(), (half * _WEIGHTS).ravel()


def interpolated(values: Array, places: Array) -> Array:
    """By the quintic through the nearest six of evenly spaced values. `places` count steps."""
    start = np.clip(places.astype(int) - 2, 0, len(values) - 6)
    pieces = (_TO_POWERS @ values[np.arange(6)[:, None] + np.arange(len(values) - 5)])[:, start]
    t, total = places - start - 2.5, pieces[0]
    for row in pieces[1:]:
        total = total * t + row
    return total
