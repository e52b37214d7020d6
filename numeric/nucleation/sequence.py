"""The steps that the universe really takes: of competing phases, the first to percolate wins."""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import Array
from ..history.branches import Branch
from ..history.steps import ThermalHistory
from ..history.traces import pressures
from ..status import Status
from .actions import Passage, temperature
from .cooling import Cooled, cooled
from .percolation import Percolation, percolation

_FIRST_SPEED, _MOST_ROUNDS = 0.6, 20


class Completed(NamedTuple):
    """A step that was followed to its end, be that percolation or not."""

    found: Percolation
    cooling: Cooled
    T_c: float
    v_wall: float
    before: Branch
    after: Branch

    @property
    def curves(self) -> tuple[Array, Array, Array]:
        """Temperatures, and S_3/T and the share of false vacuum at each."""
        curve = self.cooling.curve
        return temperature(self.T_c, curve.u), np.exp(curve.logarithm), self.found.left


class Fault(NamedTuple):
    """It arose near `T`, and matters below `quiet_until`. `taken` counts the steps before it."""

    status: Status
    T: float = math.nan
    quiet_until: float = math.nan
    is_of_wall: bool = False
    taken: int = 0
    is_at_spinodal: bool = False


class Conditions(NamedTuple):
    """`v_wall` is NaN if it depends on T_p. `vacuum` is taken off the energy density."""

    v_wall: float
    planck_mass: float
    vacuum: float


# For a wall that depends on T_p, a search yields each percolation. It is sent the speed there, or
# why there is none, so that many points can have their walls solved together.
_Result = TypeVar("_Result")
Search = Generator[Percolation, float | Status, _Result]


def first_order_step(
    history: ThermalHistory, number: int, conditions: Conditions
) -> Search[Completed | Fault]:
    """The step with that number, from 1; or an earlier one, if that does not complete."""
    branches, below, taken = history.branches, math.inf, 0
    here = branches[0] if branches else None
    for _ in range(2 * len(branches)):
        assert here
        merges = [(T, b) for b in branches if (T := here.second_order(b)) and below > T]
        best = yield from _winner(history, here, below, conditions)
        if isinstance(best, Fault):
            return best
        if best and best.found.T_f > 0:
            if (taken := taken + 1) == number:
                return best
            here, below = best.after, best.found.T_f
        elif merges:
            below, here = merges[0]
        elif best:
            return best
        else:
            break
    return Fault(Status.NO_FIRST_ORDER_STEP, taken=taken)


def _winner(
    history: ThermalHistory, here: Branch, below: float, conditions: Conditions
) -> Search[Completed | Fault | None]:
    others = (each for each in history.branches if each is not here)
    rivals = [(T, other) for other in others if (T := _opening(here, other, below))]
    best, faults = None, []
    for T_c, other in sorted(rivals, key=lambda rival: -rival[0]):
        if best and best.found.T_f > T_c:
            break
        rival = yield from _attempt(here, other, T_c, conditions)
        if isinstance(rival, Fault):
            faults.append(rival)
        elif best is None or _rank(rival) > _rank(best):
            best = rival
    # A failure does not matter if another step had ended before it.
    return next((f for f in faults if not (best and best.found.T_f >= f.quiet_until)), best)


def _opening(here: Branch, other: Branch, below: float) -> float | None:
    """The critical temperature of a first-order step that is open to a universe at `below`."""
    if here.second_order(other):
        return None
    if here.covers(below) and other.covers(below):
        own, rival = (here.point.run(pressures, b.trace, np.array([below])) for b in (here, other))
        if rival[0] > own[0]:
            return here.crossing(other)
    return here.crossing(other, below)


def _rank(step: Completed) -> tuple[bool, bool, float]:
    """A bounce that was aimed at one phase may have slid over to that of another."""
    is_complete = step.found.T_f > 0
    return is_complete, is_complete and step.cooling.arrives, float(np.nan_to_num(step.found.T_p))


def _attempt(
    before: Branch, after: Branch, T_c: float, conditions: Conditions
) -> Search[Completed | Fault]:
    """T_p depends so little on the speed that iterating the two settles at once."""
    passage = Passage(before.trace, after.trace, T_c, conditions.planck_mass, conditions.vacuum)
    is_ruled, run = math.isnan(conditions.v_wall), before.point.run
    v_wall = cooled_for = _FIRST_SPEED if is_ruled else conditions.v_wall
    cooling = run(cooled, passage, v_wall)
    for _ in range(_MOST_ROUNDS):
        if cooling.status != Status.OK:
            is_at_end = before.trace.has_cold_end and 1.01 * before.T[0] > cooling.T
            fault = Fault(Status(cooling.status), cooling.T, cooling.quiet_until)
            return fault._replace(is_at_spinodal=bool(is_at_end))
        found = run(percolation, passage, cooling.curve, v_wall)
        if v_wall != cooled_for and math.isnan(found.T_f + cooling.error):
            cooling, cooled_for = run(cooled, passage, v_wall), v_wall
            continue
        done = Completed(found, cooling, T_c, conditions.v_wall, before, after)
        if not is_ruled or (math.isnan(found.T_p) and v_wall == 1):
            return done
        speed = 1.0 if math.isnan(found.T_p) else (yield found)
        if isinstance(speed, Status):
            return Fault(speed, found.T_p, cooling.quiet_until, is_of_wall=True)
        if abs(speed - v_wall) < 1e-9:
            return done._replace(v_wall=speed)
        v_wall = speed
    return Fault(Status.NOT_CONVERGED, cooling.T, cooling.quiet_until, is_of_wall=True)
