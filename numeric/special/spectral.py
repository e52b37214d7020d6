"""Sums over the eigenvalues of real symmetric matrices, for arrays of points or in mpmath.

A matrix comes as its upper triangle, row by row. The points run along the first axes.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import mpmath as mp
import numpy as np

from ..arrays import EPSILON, Array, Number


def _stacked(values: Sequence[Number]) -> Array:
    return np.stack(np.broadcast_arrays(*values), axis=-1)


def symmetric(upper: Sequence[Number]) -> Array:
    entries, count = _stacked(upper), math.isqrt(2 * len(upper))
    matrix = np.empty((*entries.shape[:-1], count, count), entries.dtype)
    rows, columns = np.triu_indices(count)
    matrix[..., rows, columns] = matrix[..., columns, rows] = entries
    return matrix


def eigensystem(upper: Sequence[Array]) -> tuple[Array, ...]:
    """The eigenvectors as columns, and then each eigenvalue.

    One that vanishes within rounding is put just above zero, where a mass term has its limit.
    """
    matrix = symmetric(upper)
    finite = np.asarray(np.isfinite(matrix).all(axis=(-2, -1), keepdims=True))
    values, basis = np.linalg.eigh(np.where(finite, matrix, 0.0))
    rounding = 4 * EPSILON * abs(values).max(-1, keepdims=True)
    values = np.where(finite[..., 0], np.where(abs(values) < rounding, rounding, values), np.nan)
    return basis, *np.moveaxis(values, -1, 0)


def precise_eigensystem(upper: Sequence[Number]) -> tuple[Number, ...]:
    values, basis = mp.eigsy(mp.matrix(symmetric(upper).tolist()))
    rounding = 4 * mp.eps * max(map(abs, values))
    return np.array(basis.tolist()), *(
        rounding if abs(each) < rounding else each for each in values
    )


def turned(basis: Array, upper: Sequence[Number]) -> tuple[Array, ...]:
    """A matrix in the eigenbasis, and then each entry of its diagonal."""
    matrix = np.swapaxes(basis, -1, -2) @ symmetric(upper) @ basis
    return matrix, *np.moveaxis(np.diagonal(matrix, axis1=-2, axis2=-1), -1, 0)


def quotients(columns: Sequence[Number], epsilon: Number) -> Array:
    """(f_i - f_j)/(m_i - m_j), from the eigenvalues m, then the f, then the slopes of f.

    Where rounding cannot tell the quotient from the mean of the two slopes, it is that mean.
    """
    values, terms, slopes = np.split(_stacked(columns), 3, axis=-1)

    def pairs(column: Array) -> tuple[Array, Array]:
        return column[..., :, None], column[..., None, :]

    gap = np.subtract(*pairs(values))
    meet = abs(gap) <= epsilon**0.5 * np.add(*pairs(abs(values)))
    gap = np.where(meet, 1, gap)
    quotient, mean = np.subtract(*pairs(terms)) / gap, np.add(*pairs(slopes)) / 2
    noise = 4 * epsilon * np.add(*pairs(abs(terms))) / abs(gap)
    return np.where(meet | (abs(quotient - mean) <= noise), mean, quotient)


def coupling(weights: Array, one: Array, other: Array) -> Number:
    return (weights * one * other).sum(axis=(-2, -1))
