"""The thermal history: every minimum, and the steps of the deepest one on cooling."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from ..arrays import Array, quiet
from ..thermo.minima import Minima, find_minima, unevaluable
from ..thermo.point import Point, machine_for
from ..thermo.potential import PhaseState, Potential, length
from ..thermo.search import wide_grid
from .branches import Branch, joined, merged
from .tracing import traces_through

# Temperatures are in units of the one at which the hottest phase first has company or changes.
_ABOVE, _SEARCHED, _FOLLOWED = 10.0, 1 / 30, 1e-3
_FAINT = 1e-5


class Step(NamedTuple):
    """`before` and `after` count the branches."""

    T_c: float
    order: int
    before: int
    after: int


@dataclass(frozen=True)
class ThermalHistory:
    """From `highest` down to `lowest`. It `is_whole` unless there were too many minima."""

    branches: Sequence[Branch]
    steps: Sequence[Step]
    lowest: float
    highest: float
    is_whole: bool

    def pair_at(self, T: float) -> list[PhaseState]:
        """Both phases of the one first-order step that can take place at T, or else above it."""
        possible = [
            step
            for step in self.steps
            if step.order == 1
            and all(self.branches[n].covers(T) for n in (step.before, step.after))
        ]
        possible = [step for step in possible if step.T_c >= T] or possible[:1]
        if len(possible) != 1:
            return []
        return [self.branches[n].at(np.array([T])) for n in (possible[0].before, possible[0].after)]


@quiet
def thermal_histories(
    potential: Potential, lowest: Array, compiled: bool = False
) -> list[ThermalHistory]:
    """One for each point, at least down to its `lowest`, which may be infinite."""
    count = len(lowest)
    coarse, first, scale = _surveyed(potential, count)
    coldest, searched = np.minimum(_FOLLOWED * scale, lowest), _SEARCHED * scale
    fine = np.geomspace(searched, _ABOVE * scale, 72, axis=1)
    fine = np.column_stack([fine, np.minimum(lowest, searched)])
    found = _minima_on(potential, fine)
    # Colder than that, the real part of J ripples, so only the deepest minimum is a phase.
    deepest = np.lexsort((-first.state.own_p, first.point))
    deepest = deepest[np.unique(first.point[deepest], return_index=True)[1]]
    row, T = first.point[deepest] // coarse.shape[1], coarse.flat[first.point[deepest]]
    is_cold = (coldest[row] < T) & (searched[row] > T)
    row = np.concatenate([found.point // fine.shape[1], row[is_cold]])
    T = np.concatenate([fine.flat[found.point], T[is_cold]])
    fields = np.concatenate([found.state.fields, first.state.fields[deepest[is_cold]]])
    order = np.argsort(row, kind="stable")
    seeds = np.split(order, np.searchsorted(row[order], np.arange(1, count)))
    machine = machine_for(potential, scale) if compiled else None
    spans = np.transpose([coldest, _ABOVE * scale, searched]).tolist()
    points = [Point(potential, n, machine) for n in range(count)]
    histories = [_history(points[n], T[own], fields[own], *spans[n]) for n, own in enumerate(seeds)]
    for n, T_c, place in _overlooked(potential, histories):
        seeds[n] = np.append(seeds[n], len(T))
        T, fields = np.append(T, T_c), np.vstack([fields, place])
        histories[n] = _history(points[n], T[seeds[n]], fields[seeds[n]], *spans[n])
    return histories


@quiet
def unevaluable_at(potential: Potential, histories: Sequence[ThermalHistory]) -> Array:
    """For each, a searched temperature at which ordinary fields have no free energy, or NaN."""
    T = np.outer([each.highest for each in histories], np.geomspace(_SEARCHED / _ABOVE, 1, 6))
    each_point = potential.take(np.arange(len(T)).repeat(T.shape[1]))
    is_lacking = np.isfinite(unevaluable(each_point, T.ravel())[:, 0]).reshape(T.shape)
    return np.where(is_lacking.any(1), T[np.arange(len(T)), is_lacking.argmax(1)], np.nan)


def _overlooked(
    potential: Potential, histories: Sequence[ThermalHistory]
) -> list[tuple[int, float, Array]]:
    """Minima that are deeper at a T_c than both its phases, having lived between two searches."""
    steps = [(n, s.T_c) for n, each in enumerate(histories) for s in each.steps if s.order == 1]
    if not steps or len(potential.even) < 2:
        return []
    rows, T = map(np.array, zip(*steps, strict=True))
    point, _, state = find_minima(potential.take(rows), T)
    order = np.lexsort((-state.own_p, point))
    is_first = np.append(True, np.diff(point[order]) > 0)
    has_second = is_first[:-1] & ~is_first[1:]
    first, second = order[:-1][has_second], order[1:][has_second]
    size = abs(state.own_p[first]) + abs(state.own_w[first])
    deeper = first[state.own_p[first] - state.own_p[second] > 1e-9 * size]
    found = [(*steps[point[k]], state.fields[k]) for k in deeper]
    return [
        (n, T_c, place)
        for n, T_c, place in found
        if not any(branch.passes(T_c, place) for branch in histories[n].branches)
    ]


def _surveyed(potential: Potential, count: int) -> tuple[Array, Minima, Array]:
    """A wide grid, the minima on it, and the scale at each point."""
    grid = wide_grid(potential, count)
    scale = _scales(grid, minima := _minima_on(potential, grid), _FAINT)
    if potential.literals and not scale.all():
        grid = np.where(scale[:, None] > 0, grid, wide_grid(potential, count, 1))
        minima = _minima_on(potential, grid)
    if not scale.all():
        scale = np.where(scale > 0, scale, _scales(grid, minima, 0.0))
    return grid, minima, np.where(scale > 0, scale, np.sqrt(grid[:, 0] * grid[:, -1]))


def _minima_on(potential: Potential, grid: Array) -> Minima:
    """The grid has a row for each point."""
    return find_minima(potential.take(np.arange(len(grid)).repeat(grid.shape[1])), grid.ravel())


def _scales(grid: Array, minima: Minima, faint: float) -> Array:
    """For each row, the highest T whose minima are unlike those of the hottest plasma, or 0."""
    fields = minima.state.fields
    counts, sizes, nonzero = (
        np.bincount(minima.point, weights, grid.size).reshape(grid.shape)
        for weights in (None, length(fields), np.count_nonzero(fields, axis=1))
    )
    places, rows = np.arange(grid.shape[1]), np.arange(len(grid))[:, None]
    # Where the fields stay `faint` beside T, rounding makes minima of its own.
    is_faint = (sizes > 0) & (sizes < faint * counts * grid)
    last_clear = np.where((sizes > 0) & ~is_faint, places, 0).max(1, keepdims=True)
    top = np.where(is_faint & (places > last_clear), places, places[-1]).min(1, keepdims=True)
    top = np.where((counts > 0) & (places <= top), places, 0).max(1, keepdims=True)
    # At high temperature a field either grows with T, or tends to a constant or to zero.
    growth = np.nan_to_num(np.gradient(np.log(sizes), axis=1) / np.log(grid[:, 1:2] / grid[:, :1]))
    differs = (counts != counts[rows, top]) | (nonzero != nonzero[rows, top])
    differs |= abs(growth - growth[rows, top]) > 0.5
    return np.where(differs & (places < top), grid, 0).max(1)


def _history(
    point: Point, T: Array, fields: Array, lowest: float, highest: float, searched: float
) -> ThermalHistory:
    traces, is_whole = point.run(traces_through, T, fields, lowest, highest, searched)
    branches = [Branch(point, trace) for trace in traces]
    branches = _across_kinks(branches) if point.batch.has_kinks else branches
    branches.sort(key=lambda each: (-round(math.log(each.T[-1]), 12), -each.trace.own_p[-1]))
    return ThermalHistory(branches, _steps(branches), lowest, highest, is_whole)


def _across_kinks(branches: list[Branch]) -> list[Branch]:
    """Of two minima side by side, the phase is the deeper one."""
    for pair in combinations(branches, 2):
        if whole := merged(*pair):
            return _across_kinks([whole, *(each for each in branches if each not in pair)])
    for hot, cold in permutations(branches, 2):
        overlap = hot.T[0] < cold.T[-1] < hot.T[-1] and cold.T[0] < hot.T[0]
        if overlap and (T := hot.crossing(cold)) and (whole := joined(hot, cold, T)):
            return _across_kinks([whole, *(each for each in branches if each not in (hot, cold))])
    return branches


def _steps(branches: Sequence[Branch]) -> list[Step]:
    steps: list[Step] = []
    current, T = 0, math.inf
    while branches and len(steps) < 2 * len(branches):
        others = [n for n in range(len(branches)) if n != current]
        found = (_step(branches[current], branches[n], T) for n in others)
        options = [Step(*each, current, n) for n, each in zip(others, found, strict=True) if each]
        if not options:
            break
        steps.append(step := max(options, key=lambda each: each.T_c))
        current, T = step.after, step.T_c * (1 - 1e-9)
    return steps


def _step(before: Branch, after: Branch, below: float) -> tuple[float, int] | None:
    """The temperature and the order at which one phase gives way to another."""
    if T_c := before.second_order(after):
        return (T_c, 2) if T_c < below else None
    T_c = before.crossing(after, below)
    return (T_c, 1) if T_c else None
