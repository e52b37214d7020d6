"""The thermal history: every minimum, and the steps of the deepest one on cooling."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from ..arrays import Array, quiet
from ..thermo.minima import Minima, find_minima
from ..thermo.potential import PhaseState, Potential, length
from ..thermo.search import grids_from_scales
from .branches import Branch, fallen, joined, merged, traced

# Temperatures are in units of the one at which the hottest phase first has company or changes.
_ABOVE, _SEARCHED, _FOLLOWED = 10.0, 1 / 30, 1e-3
_MOST_BRANCHES = 24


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
def thermal_history(potential: Potential, lowest: float = math.inf) -> ThermalHistory:
    """For a potential with one value of each parameter, at least down to `lowest`."""
    coarse = grids_from_scales(potential.values, None)[0]
    first = find_minima(potential, coarse)
    scale = _scale(coarse, first)
    span = min(_FOLLOWED * scale, lowest), _ABOVE * scale
    fine = np.geomspace(_SEARCHED * scale, span[1], 72)
    fine = np.append(fine, lowest) if lowest < fine[0] else fine
    seeds = find_minima(potential, fine)
    # Colder than that, the real part of J ripples, so only the deepest minimum is a phase.
    deepest = np.lexsort((-first.state.own_p, first.point))
    deepest = deepest[np.unique(first.point[deepest], return_index=True)[1]]
    deepest = deepest[
        (span[0] < coarse[first.point[deepest]]) & (coarse[first.point[deepest]] < fine[0])
    ]
    T = np.concatenate([fine[seeds.point], coarse[first.point[deepest]]])
    states = PhaseState(
        *map(np.concatenate, zip(seeds.state, first.state.take(deepest), strict=True))
    )
    branches, is_whole = _branches(potential, T, states, span, fine[0])
    branches = _across_kinks(branches) if potential.radicands else branches
    branches.sort(key=lambda each: (-each.T[-1], -each.states.own_p[-1]))
    return ThermalHistory(branches, _steps(branches), *span, is_whole)


def _scale(grid: Array, minima: Minima) -> float:
    """The highest temperature at which the minima are unlike those of the hottest plasma."""
    counts = np.bincount(minima.point, minlength=len(grid))
    sizes = np.bincount(minima.point, length(minima.state.fields), len(grid))
    nonzero = np.bincount(minima.point, np.count_nonzero(minima.state.fields, axis=1), len(grid))
    found = np.flatnonzero(counts)
    if not len(found):
        return float(np.sqrt(grid[0] * grid[-1]))
    top = found[-1]
    # At high temperature a field either grows with T, or tends to a constant or to zero.
    growth = np.nan_to_num(np.gradient(np.log(sizes), np.log(grid)))
    differs = (
        (counts != counts[top]) | (nonzero != nonzero[top]) | (abs(growth - growth[top]) > 0.5)
    )
    changed = np.flatnonzero(differs[:top])
    return float(grid[changed[-1]] if len(changed) else np.sqrt(grid[0] * grid[-1]))


def _branches(
    potential: Potential, T: Array, seeds: PhaseState, span: tuple[float, float], searched: float
) -> tuple[list[Branch], bool]:
    """One through each seed, and those that the fields roll to where one ends."""
    branches: list[Branch] = []
    while len(T) and len(branches) < _MOST_BRANCHES:
        hottest = np.lexsort((seeds.own_p, T))[-1:]
        branches.append(branch := traced(potential, T[hottest[0]], seeds.take(hottest), span))
        is_new = ~branch.holds(T, seeds)
        is_new[hottest] = False
        T, seeds = T[is_new], seeds.take(is_new)
        for side, has_end in ((0, branch.has_cold_end), (-1, branch.has_hot_end)):
            if has_end and branch.T[side] > searched:
                at, state = fallen(branch, side)
                is_known = any(each.holds(np.array([at]), state)[0] for each in branches)
                if np.isfinite(state.own_p[0]) and not is_known:
                    T = np.append(T, at)
                    seeds = PhaseState(*map(np.concatenate, zip(seeds, state, strict=True)))
    return branches, not len(T)


def _across_kinks(branches: list[Branch]) -> list[Branch]:
    """Of two minima side by side, the phase is the deeper one."""
    for pair in combinations(branches, 2):
        if whole := merged(*pair):
            return _across_kinks([whole, *(each for each in branches if each not in pair)])
    for hot, cold in permutations(branches, 2):
        overlap = hot.T[0] < cold.T[-1] < hot.T[-1] and cold.T[0] < hot.T[0]
        if overlap and (T := crossing(hot, cold)) and (whole := joined(hot, cold, T)):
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
    if T_c := second_order(before, after):
        return (T_c, 2) if T_c < below else None
    T_c = crossing(before, after, below)
    return (T_c, 1) if T_c else None


def second_order(before: Branch, after: Branch) -> float | None:
    """The temperature at which one minimum turns into the other on cooling, if it does."""
    end, start = before.states.fields[0], after.states.fields[-1]
    meets = before.has_cold_end and abs(math.log(before.T[0] / after.T[-1])) < 1e-6
    if meets and length(abs(end) - abs(start)) < 1e-2 * max(length(end), before.T[0]):
        return math.sqrt(before.T[0] * after.T[-1])
    return None


def crossing(before: Branch, after: Branch, below: float = math.inf) -> float | None:
    """The highest temperature below which `after` has the higher pressure."""
    from scipy.optimize import brentq

    low, high = max(before.T[0], after.T[0]), min(before.T[-1], after.T[-1], below)
    if not low < high:
        return None
    nodes = np.unique(np.clip(np.concatenate([before.T, after.T]), low, high))
    ahead, behind = after.pressure(nodes), before.pressure(nodes)
    is_ahead = np.flatnonzero(ahead - behind > 1e-14 * (abs(ahead) + abs(behind)))
    if not len(is_ahead):
        return None
    last = is_ahead[-1]
    if last == len(nodes) - 1:
        # It came about as the deeper one, unless it was so at the last step already.
        return float(high) if high < below else None
    if ahead[last + 1] >= behind[last + 1]:
        return float(nodes[last + 1])

    def lead(T: float) -> float:
        return float((after.pressure(np.array([T])) - before.pressure(np.array([T])))[0])

    if not lead(nodes[last]) > 0 > lead(nodes[last + 1]):
        return float(nodes[last + 1])
    return float(brentq(lead, nodes[last], nodes[last + 1], xtol=1e-300, rtol=1e-14))
