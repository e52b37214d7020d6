"""Many bracketed roots at once."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .arrays import Array

# Bisection alone would reach the last digit of a double within this many steps.
_MOST_STEPS = 60
# After a Newton step of this share of the bracket, the error is its square, which is rounding.
_LAST_STEP = 1e-8


def bracketed_roots(
    function: Callable[[Array, Array], tuple[Array, Array]],
    negative: Array,
    positive: Array,
    guess: Array,
) -> Array:
    """Solve f(x) = 0 by Newton's method, with bisection wherever it would leave the bracket.

    `function(index, x)` gives f and df/dx of those problems. f is below zero at `negative` and
    above it at `positive`, in either order.
    """
    x, negative, positive = guess.copy(), negative.copy(), positive.copy()
    tolerance = np.maximum(_LAST_STEP * abs(positive - negative), 2 * np.spacing(abs(x)))
    active = np.flatnonzero(np.isfinite(x))
    for _ in range(_MOST_STEPS):
        if not len(active):
            break
        here = x[active]
        value, slope = function(active, here)
        one = negative[active] = np.where(value < 0, here, negative[active])
        other = positive[active] = np.where(value < 0, positive[active], here)
        newton = here - value / slope
        x[active] = np.where((newton - one) * (newton - other) <= 0, newton, (one + other) / 2)
        active = active[abs(x[active] - here) > tolerance[active]]
    return x
