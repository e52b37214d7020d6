"""The wall speed in local thermal equilibrium, where gamma T is the same on both sides.

The `drive` ln(gamma_plus T_plus / gamma_minus T_minus) is the entropy that the wall would have to
produce. A wall speeds up while it is positive, so it settles where the drive first turns negative
(arXiv:2303.10171).
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, quiet
from ..status import Status
from .runner import Outcomes
from .transitions import Transitions
from .walls import WallRule, Walls

# Trial speeds, as fractions of the Jouguet velocity and then of the way from there to 1.
_BELOW_JOUGUET = (1e-6, *np.linspace(0.05, 0.95, 13), 0.975, 0.99, 0.999, 1 - 1e-7)
_ABOVE_JOUGUET = (1e-7, 0.03, 0.1, 0.25, 0.5, 0.75, 0.95)
_ROUGH = 1e-7
# Stands for the drive where the wall is too slow: it grows without bound towards that limit.
_STEEP = 50.0


def solve_any_walls(transitions: Transitions, index: Array, walls: Walls, rtol: float) -> Outcomes:
    """Like `transitions.solve`, and also for the walls in equilibrium."""
    free = walls.in_equilibrium
    if not free.any():
        return transitions.solve(index, walls, rtol)
    speeds = walls.speed.copy()
    speeds[free], speed_error, status = equilibrium_speeds(transitions, index[free], rtol)
    outcomes = transitions.solve(index, walls._replace(speed=speeds), rtol)
    outcomes.status[free] = np.where(status == Status.OK, outcomes.status[free], status)
    outcomes.error[free] += 5 * speed_error
    return outcomes


@quiet
def equilibrium_speeds(transitions: Transitions, index: Array, rtol: float) -> tuple[Array, ...]:
    """The speed of each point, its relative error, and a status where the speed is NaN."""
    from scipy.optimize.elementwise import find_root

    status = transitions.status[index].copy()
    status[(status == Status.OK) & np.isnan(transitions.shift[index])] = Status.BAD_INPUT
    status[(status == Status.OK) & ~(transitions.onset["alpha_p"][index] > 0)] = Status.STATIC
    speed, error = np.full((2, len(index)), np.nan)
    moving = np.flatnonzero(status == Status.OK)
    low, high, status[moving] = _bracket(transitions, index[moving])
    enclosed = status[moving] == Status.OK
    moving = moving[enclosed]
    if len(moving):
        root = find_root(
            lambda v, point: _drive(transitions, point.astype(int), v, 0.01 * rtol)[0],
            (low[enclosed], high[enclosed]),
            args=(index[moving],),
            tolerances={"xrtol": 0.01 * rtol, "xatol": 0.0},
        )
        # A root finder also reports success on a jump.
        found = root.success & (abs(root.f_x) < 1e-6 + rtol)
        speed[moving], error[moving] = np.where(found, root.x, np.nan), 0.1 * rtol
        status[moving[~found]] = Status.NOT_CONVERGED
    return speed, error, status


def _drive(transitions: Transitions, index: Array, v: Array, rtol: float) -> tuple[Array, Array]:
    wall = transitions.solve(index, Walls.at(v), rtol)
    drive = wall.x_plus - wall.x_minus - transitions.shift[index]
    drive += 0.5 * (np.log1p(-(wall.v_minus**2)) - np.log1p(-(wall.v_plus**2)))
    too_slow = np.isin(wall.status, (Status.TOO_SLOW, Status.BROKEN_PHASE_TOO_COLD))
    return np.where(too_slow, _STEEP, drive), wall.status


def _bracket(transitions: Transitions, index: Array) -> tuple[Array, Array, Array]:
    """Speeds on both sides of the slowest stable root, or the status that says why not."""
    v_jouguet = transitions.solve(index, Walls.all(WallRule.JOUGUET, len(index)), 1e-2).v_jouguet
    v_jouguet = np.where(np.isnan(v_jouguet), 0.8, v_jouguet)[:, None]
    speeds = np.hstack([v_jouguet * _BELOW_JOUGUET, v_jouguet + (1 - v_jouguet) * _ABOVE_JOUGUET])
    drives = np.full(speeds.shape, np.nan)
    low, high = np.full((2, len(index)), np.nan)
    status, active = np.full(len(index), Status.RUNAWAY), np.arange(len(index))
    for k in range(speeds.shape[1]):
        drives[active, k], outcome = _drive(transitions, index[active], speeds[active, k], _ROUGH)
        low[active], high[active] = speeds[active, max(k - 1, 0)], speeds[active, k]
        status[active[drives[active, k] <= 0]] = Status.OK if k else Status.STATIC
        gap = np.isnan(drives[active, k])
        blocked, status[active[gap]] = active[gap], outcome[gap]
        high[blocked] = _before_gap(transitions, index[blocked], low[blocked], high[blocked])
        status[blocked[np.isfinite(high[blocked])]] = Status.OK
        active = active[drives[active, k] > 0]
        if k >= 2 and not 0 <= k - len(_BELOW_JOUGUET) < 2:
            left, middle, right = drives[active, k - 2 : k + 1].T
            dips = active[(middle < left) & (middle < right)]
            bottom = _negative_in_dip(transitions, index[dips], speeds[dips, k - 2 : k + 1])
            dips, bottom = dips[np.isfinite(bottom)], bottom[np.isfinite(bottom)]
            low[dips], high[dips], status[dips] = speeds[dips, k - 2], bottom, Status.OK
            active = np.setdiff1d(active, dips)
    return low, high, status


def _before_gap(transitions: Transitions, index: Array, low: Array, high: Array) -> Array:
    """A speed with negative drive between a working speed and one with no solution, or NaN."""
    found = np.full(len(index), np.nan)
    for _ in range(24 if len(index) else 0):
        middle = 0.5 * (low + high)
        drive = _drive(transitions, index, np.where(np.isnan(found), middle, np.nan), _ROUGH)[0]
        found = np.where(drive <= 0, middle, found)
        low, high = np.where(drive > 0, middle, low), np.where(drive > 0, high, middle)
    return found


def _negative_in_dip(transitions: Transitions, index: Array, speeds: Array) -> Array:
    """The bottom of a dip of the drive between three trial speeds if it is negative, or NaN."""
    from scipy.optimize.elementwise import find_minimum

    if not len(index):
        return np.empty(0)
    bottom = find_minimum(
        lambda v, point: _drive(transitions, point.astype(int), v, _ROUGH)[0],
        tuple(speeds.T),
        args=(index,),
        tolerances={"xrtol": 1e-5},
    )
    return np.where(bottom.f_x < 0, bottom.x, np.nan)
