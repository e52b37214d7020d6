"""Bracketed roots and minima. SciPy's cannot be called from compiled code."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from ...arrays import EPSILON
from ...jit import kernel

_Context = TypeVar("_Context")


class Bracket(NamedTuple):
    """A sign change from negative at `low` to positive at `high`, and the latest three samples."""

    low: float
    high: float
    x0: float
    f0: float
    x1: float
    f1: float
    x2: float
    f2: float


@kernel
def narrowed(bracket: Bracket, x: float, f: float) -> Bracket:
    low, high = (x, bracket.high) if f < 0.0 else (bracket.low, x)
    return Bracket(low, high, bracket.x1, bracket.f1, bracket.x2, bracket.f2, x, f)


@kernel
def interpolated(bracket: Bracket) -> float:
    """The root of the inverse parabola or, failing that, of the secant; NaN if neither exists."""
    low, high, x0, f0, x1, f1, x2, f2 = bracket
    if f2 == f1:
        return math.nan
    slope = (x2 - x1) / (f2 - f1)
    secant = x2 - f2 * slope
    if f0 != f1 and f0 != f2:
        parabola = secant + f2 * f1 * (slope - (x1 - x0) / (f1 - f0)) / (f2 - f0)
        if low < parabola < high:
            return parabola
    return secant


@kernel
def next_trial(bracket: Bracket, resolution: float) -> float:
    """Interpolate while that makes progress, else bisect. Always move by `resolution` or more."""
    x = interpolated(bracket)
    stalled = bracket.x0 != bracket.x1 and abs(x - bracket.x2) > 0.5 * abs(bracket.x1 - bracket.x0)
    if stalled or not bracket.low <= x <= bracket.high:
        return 0.5 * (bracket.low + bracket.high)
    return min(max(x, bracket.low + resolution), bracket.high - resolution)


def root_finder(
    residual: Callable[[_Context, float], float],
) -> Callable[[_Context, float, float], float]:
    """Build `find(context, low, high)` for a residual that rises through zero.

    Without a sign change it returns the end that is nearer the root.
    """

    @kernel
    def find(context: _Context, low: float, high: float) -> float:
        f_low = residual(context, low)
        if f_low >= 0.0:
            return low
        f_high = residual(context, high)
        if f_high <= 0.0:
            return high
        bracket = Bracket(low, high, low, f_low, low, f_low, high, f_high)
        best, f_best = low, f_low
        for _ in range(200):
            resolution = 2.0 * EPSILON * abs(bracket.x2) + 1e-30
            if bracket.high - bracket.low <= 2.0 * resolution:
                break
            x = next_trial(bracket, resolution)
            f = residual(context, x)
            if f == 0.0:
                return x
            bracket = narrowed(bracket, x, f)
            if abs(f) <= abs(f_best) or not bracket.low <= best <= bracket.high:
                best, f_best = x, f
        return best

    return find


def minimum_finder(
    function: Callable[[_Context, float], float],
) -> Callable[[_Context, float, float], float]:
    """Build `find(context, low, high)`: a coarse scan, then golden section around its best."""

    @kernel
    def find(context: _Context, low: float, high: float) -> float:
        spacing = (high - low) / 16.0
        best, f_best = low, math.inf
        for index in range(17):
            x = min(low + index * spacing, high)
            f = function(context, x)
            if f < f_best:
                best, f_best = x, f
        left, right = max(low, best - spacing), min(high, best + spacing)
        for _ in range(40):
            far = right if right - best > best - left else left
            x = best + 0.381966011250105 * (far - best)
            f = function(context, x)
            if f < f_best:
                best, f_best, x = x, f, best
            left, right = (x, right) if x < best else (left, x)
        return best

    return find
