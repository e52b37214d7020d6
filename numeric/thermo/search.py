"""Finding a temperature at which a model has its transition."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..arrays import Array, quiet
from ..status import Status
from .coexistence import Coexistence
from .minima import find_minima
from .phases import PhasePair
from .potential import Potential
from .scales import suggested_range

# Bounds on the work: the largest jumps of a grid that get finer grids, how often those are refined,
# and the temperatures at which both phases are followed in full.
_JUMPS_FOLLOWED, _ZOOMS, _MOST_CANDIDATES = 3, 3, 8
# Temperatures in a grid over all scales, in one within a factor `_NEARBY` of a hint, and in a zoom.
_WIDE_POINTS, _NEAR_POINTS, _ZOOM_POINTS, _NEARBY = 48, 24, 16, 8


@quiet
def transition_temperature(
    pair_at: Callable[[Array], PhasePair],
    grids: Iterable[Array],
    coexistence_at: Callable[[float], Coexistence] | None = None,
) -> float | None:
    """A temperature with two phases whose pressures cross, if possible below the crossing.

    Two fluids come first, and then two minima of a formula that lacks its radiation. Failing that,
    it is one with more than two minima, among which the user must choose; or any with two fluids.
    A caller that needs the `Coexistence` too can make it in `coexistence_at`, and keep it.
    """

    def both_at(T: float) -> Coexistence:
        return coexistence_at(T) if coexistence_at else Coexistence(pair_at(np.array([T])))

    crowded, tried, no_fluids = None, list[float](), list[float]()
    for grid in grids:
        pair = pair_at(grid)
        fluids = _candidates(grid, pair.status)
        for T in fluids[: _MOST_CANDIDATES - len(tried)]:
            if both_at(T).T_c:
                return T
            tried.append(T)
        no_fluids += [T for T in _candidates(grid, pair.status_of_minima) if T not in fluids]
        if crowded is None and (pair.status == Status.AMBIGUOUS_PHASES).any():
            crowded = float(grid[pair.status == Status.AMBIGUOUS_PHASES].max())
    for T in no_fluids[:_MOST_CANDIDATES]:
        if (both := both_at(T)).lack_radiation and both.T_c:
            return T
    return crowded or next(iter(tried), None)


def _candidates(grid: Array, status: Array) -> list[float]:
    """Of each stretch with two phases, the end that may face a crossing; the hottest first."""
    below, above = status == Status.OK, status == Status.ABOVE_CRITICAL
    hot_ends = grid[below & ~np.append(below[1:], False)]
    cold_ends = grid[above & ~np.append(False, above[:-1])]
    return [*hot_ends[::-1].tolist(), *cold_ends[::-1].tolist()]


def grids_from_scales(potential: Potential, near: float | None) -> list[Array]:
    """Temperatures around `near`, and then ever wider grids."""
    powers = (0.5, 1) if potential.literals else (0.5,)
    ranges = [suggested_range(potential, 1, power) for power in powers]
    wide = [np.geomspace(low[0], high[0], _WIDE_POINTS) for low, high in ranges]
    return [near * np.geomspace(1 / _NEARBY, _NEARBY, _NEAR_POINTS), *wide] if near else wide


def with_zooms(potential: Potential, grids: Iterable[Array]) -> Iterator[Array]:
    """Each grid, and after it ever finer ones where the deepest minimum jumps."""
    for grid in grids:
        yield grid
        for finer in _around_jumps(potential, grid)[:_JUMPS_FOLLOWED]:
            for _ in range(_ZOOMS):
                yield finer
                finer = next(iter(_around_jumps(potential, finer)), finer)


def _around_jumps(potential: Potential, grid: Array) -> list[Array]:
    """Two phases coexist near where the deepest minimum moves most, relative to its size."""
    minima = find_minima(potential, grid)
    place = np.full((len(grid), potential.field_count), np.nan)
    by_depth = np.argsort(minima.state.own_p)
    place[minima.point[by_depth]] = minima.state.fields[by_depth]
    size = abs(place).sum(1)
    jump = np.nan_to_num(abs(np.diff(place, axis=0)).sum(1) / (size[1:] + size[:-1]))
    largest_first = np.argsort(-jump, kind="stable")
    return [np.geomspace(grid[n], grid[n + 1], _ZOOM_POINTS) for n in largest_first if jump[n] > 0]
