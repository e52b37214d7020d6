"""Which wall speeds of one transition have a solution."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..status import Status
from .kernel.outcome import Mode
from .runner import Outcomes
from .transitions import Transitions
from .walls import WallRule, Walls

# Speeds are searched in their logit, which resolves both ends of (0, 1).
_GRID = np.concatenate(
    [
        np.array([1e-6, 1e-3, 0.02]),
        np.arange(0.05, 0.45, 0.05),
        np.arange(0.45, 0.8, 0.01),
        np.arange(0.8, 0.99, 0.025),
        1 - np.logspace(-2, -12, 11),
    ]
)


@dataclass(frozen=True)
class WallSpeedRange:
    """Wall speeds from `low` to `high` that share a `status`, and a `mode` if that is "ok"."""

    low: float
    high: float
    status: str
    mode: str | None


def wall_speed_ranges(transitions: Transitions) -> list[WallSpeedRange]:
    """Ranges that cover (0, 1). Their limits are good to about 1e-8."""
    v_jouguet = _solve(transitions, Walls.all(WallRule.JOUGUET), 1e-3).v_jouguet
    beside = np.concatenate([v_jouguet - step * (1 - v_jouguet) for step in (1e-7, -1e-7)])
    speeds = np.unique(np.concatenate([_GRID, beside[np.isfinite(beside)]]))
    kinds = _kinds(transitions, speeds, 1e-7)
    for _ in range(30):
        changes = _changes(kinds)
        low, high = speeds[changes], speeds[changes + 1]
        changes = changes[high - low > np.maximum(1e-8 * (1 - low), 1e-15)]
        middle = _between(speeds[changes], speeds[changes + 1])
        speeds = np.insert(speeds, changes + 1, middle)
        kinds = np.insert(kinds, changes + 1, _kinds(transitions, middle, 1e-8), axis=0)
    starts = np.append(0, _changes(kinds) + 1)
    limits = [0.0, *speeds[starts[1:]].tolist(), 1.0]
    return [
        WallSpeedRange(
            low, high, Status(status).word, Mode(mode).word if status == Status.OK else None
        )
        for low, high, (status, mode) in zip(
            limits, limits[1:], kinds[starts].tolist(), strict=False
        )
    ]


def nearest_working_speed(transitions: Transitions, failing: float, faster: bool) -> float | None:
    """The first speed above or below a failing one that has a solution, to about six digits."""
    for speed in _GRID[failing < _GRID] if faster else _GRID[failing > _GRID][::-1]:
        if _works(transitions, np.array([speed]), 1e-4):
            break
        failing = speed
    else:
        return None
    while abs(speed - failing) > 3e-7 * (1 - speed) + 1e-15:
        middle = _between(np.array([speed]), np.array([failing]))
        if _works(transitions, middle, 1e-6):
            speed = middle[0]
        else:
            failing = middle[0]
    return float(speed)


def _between(one: Array, other: Array) -> Array:
    odds = np.sqrt(one * other / ((1 - one) * (1 - other)))
    return 1 - 1 / (1 + odds)


def _solve(transitions: Transitions, walls: Walls, rtol: float) -> Outcomes:
    return transitions.solve(np.zeros(len(walls.speed), dtype=int), walls, rtol)


def _works(transitions: Transitions, speed: Array, rtol: float) -> bool:
    return bool(_solve(transitions, Walls.at(speed), rtol).status[0] == Status.OK)


def _kinds(transitions: Transitions, speeds: Array, rtol: float) -> Array:
    """A row of the status and the mode for each speed."""
    outcomes = _solve(transitions, Walls.at(speeds), rtol)
    return np.column_stack([outcomes.status, np.nan_to_num(outcomes.mode)]).astype(int)


def _changes(kinds: Array) -> Array:
    return np.flatnonzero((kinds[1:] != kinds[:-1]).any(1))
