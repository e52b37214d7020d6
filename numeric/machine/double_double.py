"""Arithmetic with 32 digits. A number is a pair of doubles, the second the rounding of the first.

Sums and products are made exact by the error-free transformations of Knuth and Dekker. The
exponential, sine and cosine are Taylor series, and their inverses take one Newton step from the
double's value.
"""

from __future__ import annotations

import math

from ..jit import exact

Pair = tuple[float, float]
ONE = (1.0, 0.0)
_LN_2 = (0.6931471805599453, 2.3190468138462996e-17)
_TWO_PI = (6.283185307179586, 2.4492935982947064e-16)
# 2^27 + 1 splits a double into two halves whose products are exact.
_SPLITTER = 134217729.0
# The series are summed for an argument that has been halved this often, to these orders.
_HALVINGS, _TERMS_OF_EXP, _TERMS_OF_SINE = 6, 12, 18


@exact
def _exact_sum(a: float, b: float) -> Pair:
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)


@exact
def _halves(a: float) -> Pair:
    high = _SPLITTER * a - (_SPLITTER * a - a)
    return high, a - high


@exact
def add(a: Pair, b: Pair) -> Pair:
    high, low = _exact_sum(a[0], b[0]), _exact_sum(a[1], b[1])
    rough = _exact_sum(high[0], high[1] + low[0])
    return _exact_sum(rough[0], rough[1] + low[1])


@exact
def scaled(a: Pair, power_of_two: float) -> Pair:
    return a[0] * power_of_two, a[1] * power_of_two


@exact
def subtract(a: Pair, b: Pair) -> Pair:
    return add(a, scaled(b, -1.0))


@exact
def multiply(a: Pair, b: Pair) -> Pair:
    product, x, y = a[0] * b[0], _halves(a[0]), _halves(b[0])
    rounding = ((x[0] * y[0] - product) + x[0] * y[1] + x[1] * y[0]) + x[1] * y[1]
    return _exact_sum(product, rounding + (a[0] * b[1] + a[1] * b[0]))


@exact
def divide(a: Pair, b: Pair) -> Pair:
    first = a[0] / b[0]
    return _exact_sum(first, subtract(a, multiply(b, (first, 0.0)))[0] / b[0])


@exact
def sqrt(a: Pair) -> Pair:
    root = (math.sqrt(a[0]), 0.0)
    correction = subtract(a, multiply(root, root))[0] / (2 * root[0]) if a[0] else 0.0
    return _exact_sum(root[0], correction)


@exact
def exp(a: Pair) -> Pair:
    if not abs(a[0]) < 700:
        return math.exp(a[0]), 0.0
    doublings = float(round(a[0] / _LN_2[0]))
    x = scaled(subtract(a, multiply(_LN_2, (doublings, 0.0))), 0.5**_HALVINGS)
    # Horner's rule for N! (e^x - 1), whose coefficients N!/n! are exact integers.
    total, coefficient = (0.0, 0.0), 1.0
    for n in range(_TERMS_OF_EXP, 0, -1):
        total = multiply(add(total, (coefficient, 0.0)), x)
        coefficient *= n
    less_one = divide(total, (coefficient, 0.0))
    for _ in range(_HALVINGS):
        less_one = multiply(less_one, add(less_one, (2.0, 0.0)))
    return scaled(add(ONE, less_one), 2.0**doublings)


@exact
def log(a: Pair) -> Pair:
    guess = math.log(a[0])
    miss = subtract(multiply(a, exp((-guess, 0.0))), ONE)
    return add((guess, -(miss[0] ** 2) / 2), miss)


@exact
def sin_and_cos(a: Pair) -> tuple[Pair, Pair]:
    turns = float(round(a[0] / _TWO_PI[0])) if abs(a[0]) < 1e15 else math.nan
    x = scaled(subtract(a, multiply(_TWO_PI, (turns, 0.0))), 0.5**_HALVINGS)
    square, sine = multiply(x, x), ONE
    for n in range(_TERMS_OF_SINE, 0, -2):
        sine = subtract(ONE, divide(multiply(sine, square), (float(n * (n + 1)), 0.0)))
    sine = multiply(sine, x)
    cosine = sqrt(subtract(ONE, multiply(sine, sine)))
    for _ in range(_HALVINGS):
        doubled = scaled(multiply(sine, cosine), 2.0)
        sine, cosine = doubled, subtract(ONE, scaled(multiply(sine, sine), 2.0))
    return sine, cosine


@exact
def angle(y: Pair, x: Pair) -> Pair:
    """As atan2."""
    guess = (math.atan2(y[0], x[0]), 0.0)
    sine, cosine = sin_and_cos(guess)
    across = subtract(multiply(y, cosine), multiply(x, sine))
    return add(guess, (across[0] / math.hypot(x[0], y[0]), 0.0))
