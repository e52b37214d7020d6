"""The steps that the universe really takes: of competing phases, the first to percolate wins."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..errors import NoSolution
from ..history.branches import Branch
from ..history.steps import ThermalHistory, crossing, second_order
from ..status import Status
from ..thermo.minima import descend
from ..thermo.phases import PhasePair, pair_of
from ..thermo.potential import length, settle
from .actions import Actions
from .bounce import Landscape, bounce
from .expansion import Gravity
from .percolation import Cooling, Percolation

# A wall speed, or a function that gives it from the two phases at a temperature.
Speed = float | Callable[[PhasePair], float]
_FIRST_SPEED, _MOST_ROUNDS = 0.6, 20


class Completed(NamedTuple):
    """`after` counts the branch that is reached. `vacuum` is the final one's energy."""

    found: Percolation
    v_wall: float
    cooling: Cooling
    after: int
    vacuum: float


def pair_at(actions: Actions, T: float) -> PhasePair:
    at = np.array([T])
    return pair_of(actions.before.potential, at, *actions.phases(T))


def first_order_step(
    history: ThermalHistory, number: int, speed: Speed, planck_mass: float, subtract: bool
) -> Completed:
    """The step with that number, from 1; or an earlier one, if that does not complete."""
    current, below, taken = 0, math.inf, 0
    for _ in range(2 * len(history.branches)):
        here = history.branches[current]
        merges = [
            (T, n)
            for n, b in enumerate(history.branches)
            if (T := second_order(here, b)) and below > T
        ]
        best = _winner(history, current, below, speed, planck_mass, subtract)
        if best and best.found.T_f:
            if (taken := taken + 1) == number:
                return best
            current, below = best.after, best.found.T_f
        elif merges:
            below, current = merges[0]
        elif best:
            return best
        else:
            break
    had = f"only {taken} first-order step{'s' * (taken > 1)}" if taken else "no first-order step"
    raise NoSolution(
        f"On cooling, this model takes {had}. `history` shows its phases.",
        Status.NO_FIRST_ORDER_STEP.word,
    )


def _winner(
    history: ThermalHistory,
    current: int,
    below: float,
    speed: Speed,
    planck_mass: float,
    subtract: bool,
) -> Completed | None:
    here, vacuum = history.branches[current], _vacuum_energy(history)
    gravity = Gravity(planck_mass, vacuum if subtract else 0.0)
    others = (n for n in range(len(history.branches)) if n != current)
    rivals = [(T, n) for n in others if (T := _opening(here, history.branches[n], below))]
    best, failures = None, []
    for T_c, number in sorted(rivals, reverse=True):
        if best and (best.found.T_f or 0) > T_c:
            break
        cooling = None
        try:
            cooling = Cooling(Actions(here, history.branches[number], T_c), gravity)
            rival = Completed(*_with_wall(cooling, speed), cooling, number, vacuum)
        except NoSolution as error:
            failures.append((cooling.quiet_until if cooling else T_c, error))
            continue
        if best is None or _rank(rival) > _rank(best):
            best = rival
    # A failure does not matter if another step had ended before it.
    for T, failure in failures:
        if best is None or (best.found.T_f or 0) < T:
            raise failure
    return best


def _opening(here: Branch, other: Branch, below: float) -> float | None:
    """The critical temperature of a first-order step that is open to a universe at `below`."""
    if second_order(here, other):
        return None
    T = np.array([below])
    if here.covers(below) and other.covers(below) and other.pressure(T) > here.pressure(T):
        return crossing(here, other)
    return crossing(here, other, below)


def _vacuum_energy(history: ThermalHistory) -> float:
    """That at T = 0 of the phase which is the deepest in the end."""
    last = history.branches[history.steps[-1].after if history.steps else 0]
    T, state = last.T[:1], last.states.take(np.zeros(1, int))
    return float(pair_of(last.potential, T, state, state).vacuum_energy[0])


def _rank(step: Completed) -> tuple[bool, bool, float]:
    """A bounce that was aimed at one phase may have slid over to that of another."""
    is_complete = step.found.T_f is not None
    return is_complete, is_complete and _arrives(step), step.found.T_p or 0.0


def _arrives(step: Completed) -> bool:
    """Whether the centre of the bounce rolls to the phase that it was aimed at."""
    actions = step.cooling.actions
    T, index = np.array([step.found.T_p or actions.T_c / 2]), np.zeros(1, int)
    solution, potential = actions.solution(actions.u(T[0])), actions.before.potential
    centre = solution.false_vacuum + solution.profile.values[0, :1]
    return bool(
        actions.after.holds(T, settle(potential, index, T, descend(potential, index, T, centre)))[0]
    )


def _with_wall(cooling: Cooling, speed: Speed) -> tuple[Percolation, float]:
    """T_p depends so little on the speed that iterating the two settles at once."""
    if not callable(speed):
        return cooling.percolation(speed), speed
    v_wall = _FIRST_SPEED
    for _ in range(_MOST_ROUNDS):
        found = cooling.percolation(v_wall)
        if found.T_p is None and v_wall == 1:
            return found, math.nan
        earlier, v_wall = v_wall, speed(pair_at(cooling.actions, found.T_p)) if found.T_p else 1.0
        if abs(v_wall - earlier) < 1e-9:
            return found, v_wall
    raise NoSolution(
        "The wall speed and T_p did not settle on each other. Give v_wall as a number.",
        Status.NOT_CONVERGED.word,
    )


def is_tunnelling_faster(actions: Actions, T: float) -> bool:
    """By the exponents alone. That takes a bubble not much larger than 1/T."""
    thermal = actions.solution(actions.u(T))
    centre, outer = length(thermal.profile.at(np.array([0, 3 / T])))
    if outer > centre / 2:
        return False
    false, true = actions.vacua(T)
    landscape = Landscape(actions.before.potential, T, false, 4)
    return bounce(landscape, true, thermal.profile).action < thermal.action / T


def reheating(actions: Actions, T_p: float) -> float | None:
    """The temperature at which the new phase holds the energy, if it exists there."""
    from scipy.optimize import brentq

    false, after = actions.phases(T_p)[0], actions.after
    energy = (false.w - false.p)[0]
    excess = after.states.w - after.states.p - energy
    crossed = np.flatnonzero((excess[:-1] < 0) & (excess[1:] >= 0))
    if not len(crossed):
        return None

    def lack(T: float) -> float:
        state = after.at(np.array([T]))
        return float(
            np.nan_to_num((state.w - state.p)[0] - energy, nan=np.interp(T, after.T, excess))
        )

    return float(
        brentq(lack, after.T[crossed[-1]], after.T[crossed[-1] + 1], xtol=1e-300, rtol=1e-13)
    )
