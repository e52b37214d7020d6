"""Why a point has no step that completes, in words."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ..numeric.arrays import quiet
from ..numeric.errors import NoSolution
from ..numeric.history.thermal_history import largest_jump
from ..numeric.nucleation.action import Sites
from ..numeric.nucleation.outcome import Outcomes
from ..numeric.nucleation.samples import without_value
from ..numeric.status import Status
from ..numeric.thermo.kinks import SLIGHT_JUMP
from .batch import Batch, Universes
from .caveats import HOW_TO_GIVE_ENERGY
from .phases import why_no_fluid

if TYPE_CHECKING:
    from .._sources.setup import Setup

# The barrier is all but gone in this last share of the way from T_c to the false phase's end.
_NEAR_THE_END = 1e-3


@quiet
def why_no_step(batch: Batch) -> NoSolution:
    """For a batch of one."""
    setup, universes, step = batch.setup, batch.universes, batch.nucleated
    assert setup
    assert universes
    assert step
    status, T = Status(step.status[0]), float(step.T_last[0])
    if step.is_of_wall[0]:
        message = (
            f"At T = {T:.6g}, near percolation, this wall has no solution ({status.word}). Give "
            "v_wall as a number."
        )
    elif status == Status.NO_FIRST_ORDER_STEP:
        message = _no_such_step(setup, universes)
    elif status == Status.MISSING_PHASE:
        message = _no_phase(universes, T)
    elif status in (Status.TRAPPED, Status.INCOMPLETE):
        message = _too_few_bubbles(step)
    else:
        message = _stopped_search(setup, universes, step, batch.step)
    number = int(universes.sequences.completed[0]) + 1
    if number < batch.step and status != Status.NO_FIRST_ORDER_STEP:
        message = f"Step {number} does not complete, so there is no step {batch.step}. {message}"
    return NoSolution(message, status.word)


def _range_of(universes: Universes) -> str:
    span = universes.histories.span
    return f"from T = {span.high[0]:.3g} down to {span.low[0]:.3g}"


def _no_such_step(setup: Setup, universes: Universes) -> str:
    taken = int(universes.sequences.completed[0])
    count = f"only {taken} first-order step{'s' * (taken > 1)}" if taken else "no first-order step"
    if any(setup.limits):
        return (
            f"In the range that is set, {_range_of(universes)}, this model takes {count}. Widen "
            "the range."
        )
    found = universes.sequences
    T, jump = largest_jump(found.lineages[found.final])
    artefact = (
        f" Its minimum jumps near T = {T:.4g}, but a squared mass changes sign there, so that "
        "counts as an artefact of perturbation theory."
    )
    return (
        f"On cooling, this model takes {count}.{artefact * int(jump > SLIGHT_JUMP)} `history` "
        "shows its phases."
    )


def _no_phase(universes: Universes, T: float) -> str:
    if math.isnan(T):
        return (
            f"The free energy has no minimum {_range_of(universes)}. Check that it is bounded "
            "from below."
        )
    return (
        f"The phase that the universe is in ends at T = {T:.6g}, and the fields then reach no "
        "smooth minimum. Either F is unbounded from below there, or its minimum sits on a cusp of "
        "abs, max or min. Check which, or stop the history above it with T_min."
    )


def _too_few_bubbles(step: Outcomes) -> str:
    T, s, left = step.history[0]
    least = f"S_3/T gets no lower than {s.min():.4g}, at T = {T[s.argmin()]:.4g}"
    cause = "The universe stays in the false vacuum, since no Hubble volume gets a bubble."
    if step.status[0] == Status.INCOMPLETE:
        cause = (
            f"Bubbles appear from T_n = {step.T_n[0]:.6g} on, but the transition never completes: "
            f"{left[-1]:.0%} of the false vacuum is left."
        )
    return f"{cause} {least}. It was followed down to T = {T[-1]:.3g}. Lower the barrier."


def _stopped_search(setup: Setup, universes: Universes, step: Outcomes, number: int) -> str:
    status, T = Status(step.status[0]), float(step.T_last[0])
    if status == Status.BELOW_RANGE:
        return (
            f"At T_min = {setup.limits.T_min:.6g} the step has not completed, but still may. Lower "
            "T_min, or leave it out."
        )
    if status == Status.NOT_EVALUABLE:
        return _unevaluable(setup, universes, step, number)
    if status == Status.UNDEFINED_ENERGY:
        return _no_hubble_rate(setup, float(universes.final_vacuum[0]), T)
    if status == Status.UNPHYSICAL_PHASE:
        false = universes.sequences.lineages[universes.sequences.step(number)[1].before]
        return (
            f"Near T = {T:.6g}, before the transition ends, the false phase is no fluid, with "
            f"w > 0 and 0 < cs2 < 1. {why_no_fluid(false, T)}"
        )
    if T - step.T_end[0] < _NEAR_THE_END * (step.T_c[0] - step.T_end[0]):
        return (
            f"The bounce was followed to T = {T:.6g}, where the barrier is all but gone, and "
            "bubbles had not percolated. A phase that ends without bubbles is not covered. Check "
            "the unit of the model."
        )
    return (
        f"Near T = {T:.6g} the bounce could not be followed further. That is a numerical failure, "
        "not a property of the model. Try `bounce` there, or nearby parameters."
    )


def _unevaluable(setup: Setup, universes: Universes, step: Outcomes, number: int) -> str:
    source, values, T = setup.free_energy("Nucleation"), setup.float_values(), step.T_last
    if np.isnan(step.T_c[0]):
        return f"At T = {T[0]:.6g} {source.why_unevaluable(values, T[0])}"
    found = universes.sequences
    route = found.step(number)[1]
    ends = (found.lineages[side].near(T).fields for side in (route.before, route.after))
    place = without_value(source.potential(values), Sites(np.zeros(1, int), T, *ends))[0]
    if np.isfinite(place).all():
        cause = source.why_unevaluable(values, T[0], place)
        return f"At T = {T[0]:.6g}, on the way between the two phases, {cause}"
    return (
        f"Bubbles have not percolated by T = {T[0]:.6g}, and below that the free energy has no "
        "value in one of the two phases. Check for a negative squared mass in Jb or Jf, which have "
        "none below m^2 = -1e6 T^2."
    )


def _no_hubble_rate(setup: Setup, final_vacuum: float, T: float) -> str:
    if setup.subtracts_energy and math.isnan(setup.subtracted_energy(lambda: final_vacuum)):
        return (
            "The last phase has no finite energy at T = 0 to subtract, so there is no Hubble rate. "
            f"{HOW_TO_GIVE_ENERGY}"
        )
    advice = "Subtract the vacuum energy (--subtract-vacuum), or add a constant to the free energy."
    if "vacuum_energy" in setup.defaults:
        advice = "The vacuum_energy that is set is too large; lower it."
    elif setup.subtracts_energy or math.isnan(final_vacuum):
        advice = f"The formula does not hold down to T = 0. {HOW_TO_GIVE_ENERGY}"
    return (
        f"Near T = {T:.6g} the false phase has no positive energy density, so there is no Hubble "
        f"rate. {advice}"
    )
