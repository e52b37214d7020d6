"""Finding a temperature at which a model has its transition."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ._sources import Formulas, Tables
from .numeric.arrays import Array, quiet
from .numeric.status import Status
from .numeric.thermo.coexistence import Coexistence
from .numeric.thermo.minima import find_minima

_JUMPS_FOLLOWED, _ZOOMS, _MOST_CANDIDATES = 3, 3, 8


@quiet
def transition_temperature(
    source: Formulas | Tables, values: Sequence[Any], near: float | None
) -> float | None:
    """A temperature with two phases whose pressures cross, if possible below the crossing.

    Failing that, one with more than two minima, among which the user must choose; or any with two.
    """
    crowded, tried = None, list[float]()
    for grid in _ever_finer_grids(source, values, near):
        status = source.pair(values, grid).status
        for T in _candidates(grid, status)[: _MOST_CANDIDATES - len(tried)]:
            if Coexistence(source.pair(values, np.array([T]))).critical_temperature():
                return T
            tried.append(T)
        if crowded is None and (status == Status.AMBIGUOUS_PHASES).any():
            crowded = float(grid[status == Status.AMBIGUOUS_PHASES].max())
    return crowded or next(iter(tried), None)


def _candidates(grid: Array, status: Array) -> list[float]:
    """Of each stretch with two phases, the end that may face a crossing; the hottest first."""
    below, above = status == Status.OK, status == Status.ABOVE_CRITICAL
    hot_ends = grid[below & ~np.append(below[1:], False)]
    cold_ends = grid[above & ~np.append(False, above[:-1])]
    return [*hot_ends[::-1].tolist(), *cold_ends[::-1].tolist()]


def _ever_finer_grids(
    source: Formulas | Tables, values: Sequence[Any], near: float | None
) -> Iterator[Array]:
    for grid in _temperature_grids(source, values, near):
        yield grid
        if isinstance(source, Formulas) and source.theory.fields:
            for finer in _around_jumps(source, values, grid)[:_JUMPS_FOLLOWED]:
                for _ in range(_ZOOMS):
                    yield finer
                    finer = next(iter(_around_jumps(source, values, finer)), finer)


def _temperature_grids(
    source: Formulas | Tables, values: Sequence[Any], near: float | None
) -> list[Array]:
    if isinstance(source, Tables):
        return [np.unique(np.concatenate([curve.T[curve.T > 0] for curve in source.curves]))]
    scales = [1.0, *(abs(value) ** power for value in values if value for power in (1, 0.5))]
    wide = np.geomspace(min(scales) / 100, max(scales) * 100, 48)
    return [near * np.geomspace(1 / 8, 8, 24), wide] if near else [wide]


def _around_jumps(source: Formulas, values: Sequence[Any], grid: Array) -> list[Array]:
    """Two phases coexist near where the deepest minimum moves most, relative to its size."""
    minima = find_minima(source.potential(values), grid)
    place = np.full((len(grid), len(source.theory.fields)), np.nan)
    by_depth = np.argsort(minima.state.own_p)
    place[minima.point[by_depth]] = minima.state.fields[by_depth]
    size = abs(place).sum(1)
    jump = np.nan_to_num(abs(np.diff(place, axis=0)).sum(1) / (size[1:] + size[:-1]))
    largest_first = np.argsort(-jump, kind="stable")
    return [np.geomspace(grid[n], grid[n + 1], 16) for n in largest_first if jump[n] > 0]
