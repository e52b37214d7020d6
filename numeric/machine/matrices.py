"""The machine's operations on matrices, as in `special.spectral`."""

from __future__ import annotations

import math

from ..arrays import EPSILON, Array
from ..jit import kernel


@kernel
def eigensystem(r: Array, target: int, source: int, n: int, lanes: int) -> None:
    """By Jacobi's rotations, which destroy the source. The basis comes first, then the values."""
    for k in range(lanes):
        for i in range(n * n):
            r[target + i, k] = 1.0 if i % (n + 1) == 0 else 0.0
        for _ in range(30):
            is_diagonal = True
            for p in range(n):
                for q in range(p + 1, n):
                    off = r[source + p * n + q, k]
                    size = abs(r[source + p * n + p, k]) + abs(r[source + q * n + q, k])
                    # Not relative to the larger entry alone: a light state needs its digits too.
                    if off != 0.0 and not abs(off) < 1e-140 * size:
                        _rotate(r, target, source, n, p, q, k)
                        is_diagonal = is_diagonal and abs(off) < 1e-17 * size
            if is_diagonal or n == 2:
                break
        largest = 0.0
        for i in range(n):
            largest = max(largest, abs(r[source + i * n + i, k]))
        for i in range(n):
            value, rounding = r[source + i * n + i, k], 4 * EPSILON * largest
            r[target + n * n + i, k] = rounding if abs(value) < rounding else value
        _sort(r, target, n, k)


@kernel
def _sort(r: Array, basis: int, n: int, k: int) -> None:
    """The values, along with their columns, so that the bit for each one's sign stays its own."""
    values = basis + n * n
    for i in range(1, n):
        for j in range(i, 0, -1):
            if r[values + j, k] < r[values + j - 1, k]:
                for at in range(basis + j, values + n, n):
                    r[at, k], r[at - 1, k] = r[at - 1, k], r[at, k]


@kernel
def _rotate(r: Array, basis: int, m: int, n: int, p: int, q: int, k: int) -> None:
    off = r[m + p * n + q, k]
    half_gap = (r[m + q * n + q, k] - r[m + p * n + p, k]) / 2
    t = off / (half_gap + math.copysign(math.sqrt(half_gap**2 + off**2), half_gap))
    c = 1 / math.sqrt(1 + t * t)
    s = t * c
    r[m + p * n + p, k] -= t * off
    r[m + q * n + q, k] += t * off
    r[m + p * n + q, k] = r[m + q * n + p, k] = 0.0
    for i in range(n):
        u, v = r[basis + i * n + p, k], r[basis + i * n + q, k]
        r[basis + i * n + p, k], r[basis + i * n + q, k] = c * u - s * v, s * u + c * v
        if i != p and i != q:
            u, v = r[m + i * n + p, k], r[m + i * n + q, k]
            r[m + i * n + p, k] = r[m + p * n + i, k] = c * u - s * v
            r[m + i * n + q, k] = r[m + q * n + i, k] = s * u + c * v


@kernel
def turn(r: Array, target: int, basis: int, source: int, n: int, lanes: int) -> None:
    """The source in the basis. A second matrix after the target is room to work in."""
    work = target + n * n
    _product(r, work, source, basis, n, lanes, n, 1)
    _product(r, target, basis, work, n, lanes, 1, n)


@kernel
def _product(
    r: Array, target: int, a: int, b: int, n: int, lanes: int, row: int, column: int
) -> None:
    """`row` and `column` are the strides of the first matrix."""
    for i in range(n):
        for j in range(n):
            out = r[target + i * n + j]
            for k in range(lanes):
                out[k] = 0.0
            for m in range(n):
                x, y = r[a + i * row + m * column], r[b + m * n + j]
                for k in range(lanes):
                    out[k] += x[k] * y[k]


@kernel
def quotients(r: Array, target: int, source: int, n: int, lanes: int) -> None:
    """The source holds the eigenvalues, then the terms, then their slopes."""
    for i in range(n):
        for j in range(i, n):
            for k in range(lanes):
                one, other = r[source + i, k], r[source + j, k]
                value = (r[source + 2 * n + i, k] + r[source + 2 * n + j, k]) / 2
                if abs(one - other) > math.sqrt(EPSILON) * (abs(one) + abs(other)):
                    f, g = r[source + n + i, k], r[source + n + j, k]
                    quotient = (f - g) / (one - other)
                    noise = 4 * EPSILON * (abs(f) + abs(g)) / abs(one - other)
                    if not abs(quotient - value) <= noise:
                        value = quotient
                r[target + i * n + j, k] = r[target + j * n + i, k] = value
