"""What rough samples of the action say about a step: where bubbles matter, and if they finish."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .curves import rough_curves
from .expansion import FINISHED, PERCOLATED, expansion_along
from .grid import trapezoid_integral
from .samples import Passages, Samples

# Rates this many e-folds below the largest one that matters are left out.
NEGLIGIBLE = 26.0
# The window reaches this far beyond the end of the step, in I, to allow for the roughness.
_MARGIN = 6
# A window is narrowed until it holds at least half of these points.
_POINTS, _MOST_ZOOMS = 64, 12


class Outlook(NamedTuple):
    """In u: where bubbles `start` to matter, where they percolate, and the `end` of the window.

    `is_finished` says that the false vacuum is well gone by then. `filled` is the largest I, and
    `per_hubble` the number of bubbles in a Hubble volume.
    """

    start: Array
    middle: Array
    end: Array
    is_finished: Array
    filled: Array
    per_hubble: Array

    @classmethod
    def none(cls, count: int) -> Outlook:
        start, middle, end, filled, per_hubble = np.zeros((5, count))
        return cls(start, middle, end, np.zeros(count, bool), filled, per_hubble)


def outlook(passages: Passages, table: Samples, v_wall: Array) -> Outlook:
    """The rate may change by hundreds of e-folds between two samples, so this zooms in."""
    found, active = Outlook.none(len(v_wall)), np.arange(len(v_wall))
    low, high = table.u[:, 0].copy(), np.nanmax(table.u, axis=1)
    for _ in range(_MOST_ZOOMS):
        own = Samples(*(column[active] for column in table))
        curves = rough_curves(own, low[active], high[active], _POINTS)
        universe = expansion_along(passages[active], curves, trapezoid_integral)
        filled, rate = v_wall[active, None] ** 3 * universe.filled, universe.log_rate
        matters = rate > np.minimum(rate.max(1, keepdims=True), 0) - NEGLIGIBLE
        first, row = np.maximum(matters.argmax(1) - 1, 0), np.arange(len(active))
        middle, last = (
            _first_or_last(filled >= level) for level in (PERCOLATED, _MARGIN * FINISHED)
        )
        found.start[active], found.middle[active] = curves.u[row, first], curves.u[row, middle]
        found.end[active], found.filled[active] = curves.u[row, last], filled[row, last]
        found.is_finished[active] = filled[row, last] >= _MARGIN * FINISHED
        found.per_hubble[active] = universe.per_hubble[row, last]
        # On sparse points the trapezoid rule errs early, so the next window reaches further.
        low[active] = curves.u[row, first]
        high[active] = curves.u[row, np.minimum(last + 3, _POINTS - 1)]
        active = active[last - first < _POINTS // 2]
        if not len(active):
            break
    return found


def _first_or_last(holds: Array) -> Array:
    return np.where(holds.any(1), holds.argmax(1), holds.shape[1] - 1)
