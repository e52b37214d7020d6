"""Nucleation at many points of a model."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..history.steps import ThermalHistory, thermal_histories, unevaluable_at
from ..status import Status
from ..thermo.phases import PhasePair, pair_near, vacuum_energy_of
from ..thermo.potential import Potential
from .percolation import Percolation
from .sequence import Completed, Conditions, Fault, Search, first_order_step

# The history is followed further down by these factors, as long as the rate still rises.
_FURTHER = (1e-4, 1e-9)
# The wall speeds of some points from their phases at T_p, and a status for each.
Rule = Callable[[Array, PhasePair], tuple[Array, Array]]


class Question(NamedTuple):
    """`v_wall` has an entry for each point. Where that is NaN, the `rule` gives it."""

    step: int
    v_wall: Array
    rule: Rule
    planck_mass: float
    subtract_vacuum: bool


def nucleated(
    potential: Potential, histories: Sequence[ThermalHistory], question: Question, compiled: bool
) -> tuple[list[Completed | Fault], Array]:
    """The outcome at each point, and the energy at T = 0 of its last phase."""
    points, first_lowest = np.arange(len(histories)), np.array([h.lowest for h in histories])
    vacuum = _final_vacua(potential, histories)
    subtracted = vacuum if question.subtract_vacuum else np.zeros(len(points))
    speeds, planck_mass = question.v_wall.tolist(), question.planck_mass
    outcomes: dict[int, Completed | Fault] = {}
    first_histories = histories
    for factor in (1, *_FURTHER):
        if factor < 1:
            points = points[[_is_cut_short(outcomes[n]) for n in points.tolist()]]
            if not len(points):
                break
            lowest = factor * first_lowest[points]
            histories = thermal_histories(potential.take(points), lowest, compiled)
        searches = {
            n: first_order_step(h, question.step, Conditions(speeds[n], planck_mass, subtracted[n]))
            for n, h in zip(points.tolist(), histories, strict=True)
        }
        outcomes |= _finished(potential, searches, question.rule)
    outcomes |= _unevaluable(potential, first_histories, outcomes)
    return [outcomes[n] for n in range(len(vacuum))], vacuum


def _unevaluable(
    potential: Potential,
    histories: Sequence[ThermalHistory],
    outcomes: dict[int, Completed | Fault],
) -> dict[int, Fault]:
    """A step is not absent just because the formula has no value."""
    faults = ((n, each) for n, each in outcomes.items() if isinstance(each, Fault))
    points = [n for n, fault in faults if fault.status == Status.NO_FIRST_ORDER_STEP]
    if not points:
        return {}
    found = unevaluable_at(potential.take(np.array(points)), [histories[n] for n in points])
    return {
        n: Fault(Status.NOT_EVALUABLE, T)
        for n, T in zip(points, found.tolist(), strict=True)
        if T > 0
    }


def _is_cut_short(outcome: Completed | Fault) -> bool:
    if isinstance(outcome, Fault):
        return False
    return outcome.cooling.is_cut_short and not outcome.after.trace.has_cold_end


def _final_vacua(potential: Potential, histories: Sequence[ThermalHistory]) -> Array:
    T, fields = np.full(len(histories), math.nan), np.zeros((len(histories), len(potential.even)))
    for n, history in enumerate(histories):
        if history.branches:
            last = history.branches[history.steps[-1].after if history.steps else 0].trace
            T[n], fields[n] = last.T[0], last.fields[0]
    return vacuum_energy_of(potential, T, fields)


def pair_at_percolation(potential: Potential, found: Sequence[Percolation]) -> PhasePair:
    columns = zip(*((each.T_p, each.symmetric, each.broken) for each in found), strict=True)
    return pair_near(potential, *map(np.array, columns))


def _finished(
    potential: Potential, searches: dict[int, Search[Completed | Fault]], rule: Rule
) -> dict[int, Completed | Fault]:
    """Run them in step, and solve the walls that they ask for together."""
    outcomes, answers = {}, dict[int, float | Status | None].fromkeys(searches)
    while True:
        asked = {}
        for n, answer in answers.items():
            try:
                asked[n] = next(searches[n]) if answer is None else searches[n].send(answer)
            except StopIteration as stop:
                outcomes[n] = stop.value
        if not asked:
            return outcomes
        points = np.array(list(asked))
        pair = pair_at_percolation(potential.take(points), list(asked.values()))
        answers = {
            n: float(speed) if status == Status.OK else Status(int(status))
            for n, speed, status in zip(asked, *rule(points, pair), strict=True)
        }
