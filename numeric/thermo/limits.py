"""Formulas that are 0/0 where fields vanish. Near there, they are evaluated with more digits."""

from __future__ import annotations

import itertools
import logging
from collections.abc import Iterator
from dataclasses import dataclass, field

import mpmath as mp
import numpy as np

from ..arrays import Array, Values
from ..special.primitives import Guarded
from ..special.thermal import PRECISION_LOCK
from .evaluation import Derivatives, Evaluator

# A 0/0 of eighth order loses 160 digits in the Hessian at the offset, and 20 at a tenth of T.
_OFFSET, _SPARE_DIGITS, _LOST_PER_DECADE = 1e-16, 22, 10
_RADII = 10.0 ** np.arange(-6, 0.1, 0.5)
_PROBED_POINTS, _MOST_PATTERNS, _MANY_STEPS = 4, 6, 1_000_000
_LOG = logging.getLogger("pseudotrace")
_SLOW = (
    "The free energy is 0/0 where fields vanish, and is evaluated with more digits there, which is "
    "slow. To speed it up, cancel that quotient in the formula."
)


@dataclass(frozen=True)
class Fragility:
    """Doubles fail where all the fields of one of the `patterns` are within `radius` times T."""

    evaluator: Evaluator
    patterns: Array
    radius: float
    _repairs: Iterator[int] = field(default_factory=itertools.count)

    def repair(self, rows: Array, values: Values, T: Array, fields: Array) -> None:
        is_small = abs(fields) < self.radius * T[:, None]
        inside = np.any(np.all(is_small[:, None] | ~self.patterns, axis=2), axis=1)
        for n in np.flatnonzero(inside & np.isfinite(T)).tolist():
            if next(self._repairs) == _MANY_STEPS // self.evaluator.steps:
                _LOG.warning(_SLOW)
            rows[:, n] = _precisely(self.evaluator, _of_point(values, n), T[n], fields[n])


def fragility(evaluator: Evaluator, values: Values, T: Array, count: int) -> Fragility | None:
    """None for the usual formula, whose values at the origin and beside it agree."""
    if not (evaluator.divides and count):
        return None
    usable = np.flatnonzero(np.isfinite(T + sum(values)) & (T > 0))
    points = usable[:: max(len(usable) // _PROBED_POINTS, 1)][:_PROBED_POINTS]
    patterns = np.unique([np.ones(count), *np.eye(count)[:_MOST_PATTERNS]], axis=0) == 1
    direction = np.sqrt(np.arange(2, count + 2)) / 2
    distances = np.array([0, 1e-3, 2e-3])[:, None, None]
    places = np.where(patterns, distances * direction, direction)
    index = np.repeat(points, places.size // count)
    fields = T[index, None] * np.tile(places.reshape(-1, count), (len(points), 1))
    at = Derivatives.of(*evaluator.rows(_of_point(values, index), T[index], fields), count)
    shape = len(points), 3, len(patterns)
    bend, heat = abs(at.hessian).max(axis=(1, 2)).reshape(shape), at.own[2].reshape(shape)
    slack = 1e3 * abs(heat[:, 2] - heat[:, 1]) + 1e-9 * abs(heat[:, 1])
    is_smooth = (bend[:, 0] < 1e4 * bend[:, 1]) & (abs(heat[:, 0] - heat[:, 1]) <= slack)
    suspects = np.argwhere(~is_smooth & np.isfinite(bend[:, 2]))
    radii = {}
    for point, pattern in suspects[np.unique(suspects[:, 1], return_index=True)[1]]:
        n = points[point]
        ray = np.where(patterns[pattern], np.append(0, _RADII)[:, None], 1) * direction * T[n]
        radii[pattern] = _reach(evaluator, _of_point(values, n), T[n], ray)
    kept = [pattern for pattern, radius in radii.items() if radius]
    return Fragility(evaluator, patterns[kept], max(radii.values())) if kept else None


def _reach(evaluator: Evaluator, values: Values, T: float, ray: Array) -> float:
    """How far along the ray, which starts at zero, doubles are wrong."""
    plain, _ = evaluator.rows(values, np.full(len(ray), T), ray)
    if not np.isfinite(plain[:, -1]).all():
        return 0.0  # An overflow, which has nothing to do with the origin.
    exact = np.transpose([_precisely(evaluator, values, T, fields) for fields in ray])
    scale = np.maximum(abs(exact), abs(exact[:, -1:]))
    is_wrong = ~(abs(plain - exact) <= 1e-11 * scale).all(0) & np.isfinite(exact).all(0)
    # A true pole differs at zero only, where the two offsets do.
    if not is_wrong[1:].any() and np.isfinite(plain[:, 0]).all():
        return 0.0
    return float(_RADII[min(np.flatnonzero(is_wrong).max(initial=0), len(_RADII) - 1)])


def _of_point(values: Values, index: Array | int) -> Values:
    return [value[index] if isinstance(value, np.ndarray) else value for value in values]


def _precisely(evaluator: Evaluator, values: Values, T: float, fields: Array) -> Array:
    fields = np.where(abs(fields) < _OFFSET * T, _OFFSET * T, fields)
    decades = max(np.ceil(-np.log10(abs(fields).min() / T)), 2)
    with PRECISION_LOCK, mp.workdps(_SPARE_DIGITS + _LOST_PER_DECADE * int(decades)):
        given = [mp.mpf(float(value)) for value in values]
        try:
            *outputs, _ = evaluator.program(Guarded(), given, *map(mp.mpf, [T, *fields]))
        except (ArithmeticError, ValueError, TypeError):
            return np.full(6 + len(fields) * (len(fields) + 5) // 2, np.nan)
        return np.array([float(mp.re(each)) for each in itertools.chain(*outputs)])
