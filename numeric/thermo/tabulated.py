"""Phases from tabulated pressures, by least-squares splines that are as stiff as the data allow.

The sound speed needs a second derivative, so a spline through every row would turn the table's
rounding into the answer. The number of knots is the one that best predicts rows left out.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Array, quiet
from .following import Track
from .phase_state import PhaseState
from .phases import PhasePair, paired

FEWEST_ROWS = 8
_DEGREE, _MOST_KNOTS = 7, 128


class PressureCurve:
    """A smooth p(T) over the range of a table."""

    def __init__(self, T: Array, p: Array, knots: int | None = None) -> None:
        self.T, self.p = T, p
        self.knots = _best_knot_count(T, p) if knots is None else knots
        self._spline = _fit(T, p, self.knots)

    def variants(self) -> list[PressureCurve]:
        """Other fair readings of the same table. Their spread is the error."""
        halves = [_half(len(self.T), parity) for parity in (0, 1)]
        curves = [PressureCurve(self.T[rows], self.p[rows], self.knots) for rows in halves]
        return [*curves, PressureCurve(self.T, self.p, 2 * self.knots + 1)]

    def state(self, T: Array) -> PhaseState:
        ratio = np.where((self.T[0] <= T) & (self.T[-1] >= T), T / self.T[-1], np.nan)
        p, w = self._spline(ratio), ratio * self._spline(ratio, 1)
        slope, none = w + ratio**2 * self._spline(ratio, 2), np.empty((len(T), 0))
        return PhaseState(
            p, w, slope, p, w, none, none, np.ones(len(T)), np.zeros(len(T), np.int64)
        )

    def track(self, T_n: Array) -> Track:
        return Track(T_n, self.state(T_n), lambda index, T, *_: self.state(T), resolution=1e-10)


@quiet
def tabulated_phases(symmetric: PressureCurve, broken: PressureCurve, T_n: Array) -> PhasePair:
    return paired(symmetric.track(T_n), broken.track(T_n), lambda: np.nan * T_n)


def _half(count: int, parity: int) -> Array:
    """Every other row, and both ends."""
    return np.unique([0, *range(parity, count, 2), count - 1])


def _fit(T: Array, p: Array, knots: int) -> Callable[..., Array]:
    from scipy.interpolate import make_lsq_spline

    degree, ratio = min(_DEGREE, len(T) - 1), T / T[-1]
    knots = max(min(knots, len(T) - degree - 1), 0)
    # Leaving the outer rows free of knots keeps even an interpolating spline well conditioned.
    margin = degree // 2
    rows = np.linspace(margin, len(T) - 1 - margin, knots + 2)[1:-1]
    inner = np.interp(rows, np.arange(len(T)), ratio)
    all_knots = np.concatenate([[ratio[0]] * (degree + 1), inner, [1.0] * (degree + 1)])
    return make_lsq_spline(ratio, p, all_knots, degree, w=_weights(T, p))


def _weights(T: Array, p: Array) -> Array:
    size = abs(p) + abs(T * np.gradient(p, T)) / 4
    return size.max() / np.maximum(size, 1e-30 * size.max())


def _best_knot_count(T: Array, p: Array) -> int:
    """The fewest knots that predict the other half of the rows about as well as any number."""
    halves, weights = [_half(len(T), parity) for parity in (0, 1)], _weights(T, p)
    counts = [n for n in (0, *2 ** np.arange(8)) if n <= min(len(T) // 2, _MOST_KNOTS)]
    misses = []
    for count in counts:
        fits = [_fit(T[rows], p[rows], count)(T / T[-1]) for rows in halves]
        miss = [
            abs(weights * (fit - p))[rows] for fit, rows in zip(fits, halves[::-1], strict=True)
        ]
        # The median ignores the few rows beside a spinodal, which no spline can follow.
        misses.append(np.median(np.concatenate(miss)))
    return int(next(n for n, miss in zip(counts, misses, strict=True) if miss <= 1.5 * min(misses)))
