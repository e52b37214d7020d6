"""The inputs of a batch from columns that may hold anything. What cannot be read becomes NaN."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .._files.csv_reading import cell_number
from ..numeric.arrays import Array
from ..numeric.hydro.walls import WallRule, Walls


def numbers(column: Array) -> Array:
    if column.dtype.kind not in "OU":
        return column.astype(float, copy=False)
    return np.array([_number(cell) for cell in column.flat], dtype=float).reshape(column.shape)


def _number(cell: str | float) -> float:
    try:
        return cell_number(cell) if isinstance(cell, str) else float(cell)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def walls_of(v_wall: ArrayLike) -> Walls:
    """From speeds and the words "jouguet" and "lte", in any shape."""
    given = np.asarray(v_wall)
    walls = Walls.at(numbers(given))
    if given.dtype.kind not in "OU":
        return walls
    words = np.strings.lower(np.strings.strip(given.astype(str)))
    return Walls(walls.speed, words == WallRule.JOUGUET.value, words == WallRule.LTE.value)
