"""The temperatures that the numbers in a formula suggest."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from .potential import Potential

# Small couplings and loop factors can put a transition this far from any number in the formula.
_MARGIN = 100


def suggested_range(potential: Potential, points: int, power: float) -> tuple[Array, Array]:
    """From below the smallest parameter or typed number to above the largest, for each point.

    A typed number counts with that `power`: 1/2 if it is a squared mass, as it most often is.
    """
    numbers = (1.0, *(size**power for size in potential.literals), *potential.values)
    sizes = abs(np.array([np.broadcast_to(number, points) for number in numbers]))
    sizes = np.where(sizes == 0, 1.0, sizes)
    return sizes.min(0) / _MARGIN, sizes.max(0) * _MARGIN


def widest_range(potential: Potential, points: int) -> tuple[Array, Array]:
    """With typed numbers as squared masses, and with a smaller margin as masses too.

    A scale may stand in a denominator, as in log(phi^2/1000^2), so their inverses count as well.
    """
    low, high = suggested_range(potential, points, 0.5)
    largest = max((max(size, 1 / size) for size in potential.literals), default=1.0)
    reach = max(largest**0.5 * _MARGIN, largest * _MARGIN**0.5)
    return np.minimum(low, 1 / reach), np.maximum(high, reach)
