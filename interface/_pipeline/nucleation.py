"""The stage that finds when bubbles form and percolate."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .._inputs import DEFAULT_RTOL
from ..numeric.arrays import Array
from ..numeric.errors import InputError, LackingInput, NoSolution
from ..numeric.history.steps import ThermalHistory, thermal_histories
from ..numeric.hydro.equilibrium import solve_any_walls
from ..numeric.hydro.kernel.closed_forms import jouguet_velocity
from ..numeric.hydro.transitions import ExactTransitions
from ..numeric.hydro.walls import Walls
from ..numeric.nucleation.actions import PLANCK_MASS_IN_GEV
from ..numeric.nucleation.points import Question, nucleated, pair_at_percolation
from ..numeric.nucleation.sequence import Completed, Fault
from ..numeric.status import Status
from ..numeric.thermo.phases import PhasePair
from ..numeric.thermo.strengths import strengths
from .batch import Batch, Caveat, Stage

if TYPE_CHECKING:
    from .._sources.formulas import FreeEnergy
    from .._sources.setup import Setup

_FOUND = ("T_n", "T_p", "T_f", "T_reh", "S3_over_T", "beta_over_H", "HR_star", "HR_percolation")
_GROWS = "At T_p the volume of the false vacuum still grows, so bubbles may not percolate there."
_VACUUM = (
    "The final vacuum's energy at T = 0 shifts the Hubble rate by more than 1%. To remove it, pass "
    "--subtract-vacuum or set subtract_vacuum_energy = true under [transition]."
)
_REHEATS = (
    "This wall heats the plasma ahead of it, and the latent heat would lift it above T_c. That "
    "slows nucleation and the walls, which is not included."
)
_TUNNELS = (
    "Near T_p the O(4) action is below S_3/T, so quantum tunnelling, which is left out, is "
    "the faster."
)


def checked_step(setup: Setup, step: int) -> int:
    """Refuse what cannot nucleate at any point."""
    setup.free_energy("Nucleation")
    if "unit" not in setup.defaults:
        raise LackingInput(
            "no_unit",
            'Gravity needs the unit of the model. Pass --unit GeV, or set unit = "GeV" under '
            "[transition].",
        )
    if not isinstance(step, int) or isinstance(step, bool) or step < 1:
        raise InputError("step counts the first-order steps on cooling. Give 1, 2, ...")
    return step


def _nucleate(batch: Batch) -> None:
    assert batch.setup
    setup, walls = batch.setup.compiled if batch.compiled else batch.setup, batch.walls
    source, count = setup.free_energy("Nucleation"), len(walls.speed)
    potential = source.potential(setup.float_values(batch.inputs))
    values = np.reshape([np.broadcast_to(v, count) for v in potential.values], (-1, count))
    has_wall = np.isfinite(walls.speed) | walls.at_jouguet | walls.in_equilibrium
    points = np.flatnonzero(np.isfinite(values).all(0) & has_wall)
    batch.nucleated = {name: np.full(count, np.nan) for name in (*_FOUND, "T_c", "v_wall", "error")}
    batch.status = np.full(count, Status.BAD_INPUT)
    if not len(points):
        return
    question = Question(
        batch.step,
        walls.speed[points],
        partial(_ruled_speeds, walls.take(points), batch.compiled),
        PLANCK_MASS_IN_GEV / float(setup.defaults["unit"]),
        setup.subtract_vacuum,
    )
    histories = _histories(source, values[:, points], batch.compiled)
    outcomes, vacuum = nucleated(potential.take(points), histories, question, batch.compiled)
    batch.steps = dict(zip(points.tolist(), outcomes, strict=True))
    for point, outcome in batch.steps.items():
        _record(batch, point, outcome)
    done = {n: o for n, o in batch.steps.items() if isinstance(o, Completed) and o.found.T_f > 0}
    if done:
        ended = np.array(list(done))
        batch.pair = pair_at_percolation(potential.take(ended), [o.found for o in done.values()])
        unsubtracted = 0.0 if setup.subtract_vacuum else vacuum[np.searchsorted(points, ended)]
        batch.caveats += _caveats(batch, done, unsubtracted)


def _histories(source: FreeEnergy, values: Array, compiled: bool) -> list[ThermalHistory]:
    """Neighbours that differ only in the wall share theirs."""
    if not compiled:
        return [source.history(tuple(own), math.inf) for own in values.T.tolist()]
    is_new = np.append(True, (values[:, 1:] != values[:, :-1]).any(0))
    varied = [row[is_new] if np.ptp(row) else row[0] for row in values]
    found = thermal_histories(source.potential(varied), np.full(is_new.sum(), math.inf), compiled)
    return [found[n] for n in np.cumsum(is_new) - 1]


def _ruled_speeds(
    walls: Walls, compiled: bool, points: Array, pair: PhasePair
) -> tuple[Array, Array]:
    transitions, index = ExactTransitions(pair, compiled), np.arange(len(points))
    outcomes = solve_any_walls(transitions, index, walls.take(points), DEFAULT_RTOL)
    return outcomes.v_wall, outcomes.status


def _record(batch: Batch, point: int, outcome: Completed | Fault) -> None:
    if isinstance(outcome, Fault):
        batch.status[point] = outcome.status
        return
    batch.status[point], columns = outcome.found.status, batch.nucleated
    for name in _FOUND:
        columns[name][point] = getattr(outcome.found, name)
    columns["T_c"][point], columns["v_wall"][point] = outcome.T_c, outcome.v_wall
    if outcome.found.T_f > 0:
        columns["error"][point] = outcome.cooling.error


def _caveats(batch: Batch, done: dict[int, Completed], vacuum: Array | float) -> list[Caveat]:
    assert batch.pair
    false, true, ended = batch.pair.symmetric.start, batch.pair.broken.start, list(done)
    alpha = strengths(false.own_p - true.own_p, false.own_w - true.own_w, false.w, true.cs2)
    v_wall, T_reh, T_c = (batch.nucleated[name][ended] for name in ("v_wall", "T_reh", "T_c"))
    preheats = v_wall < 0.99 * jouguet_velocity(alpha["alpha_bar"], true.cs2)
    doubts = {
        _GROWS: batch.status[ended] == Status.FALSE_VACUUM_GROWS,
        _VACUUM: abs(vacuum) > 0.02 * (false.w - false.p),
        _REHEATS: preheats & ~(T_reh <= T_c),
        _TUNNELS: np.array([each.cooling.tunnels for each in done.values()]),
    }
    every = np.arange(len(batch.status))
    return [Caveat(np.isin(every, np.compress(at, ended)), text) for text, at in doubts.items()]


def _explain_fault(fault: Fault) -> str:
    if fault.status == Status.NO_FIRST_ORDER_STEP:
        count = f"only {fault.taken}" if fault.taken else "no"
        steps = "steps" if fault.taken > 1 else "step"
        return (
            f"On cooling, this model takes {count} first-order {steps}. `history` shows its phases."
        )
    if fault.is_of_wall:
        return (
            f"At T = {fault.T:.6g}, near percolation, this wall has no solution "
            f"({fault.status.word}). Give v_wall as a number."
        )
    if fault.is_at_spinodal and fault.status == Status.NOT_CONVERGED:
        return (
            f"The bounce was followed to T = {fault.T:.6g}, where the barrier is all but gone, and "
            "bubbles had not percolated. A phase that ends without bubbles is not covered. Check "
            "the unit of the model."
        )
    causes = {
        Status.UNPHYSICAL_PHASE: "the false phase stops being a fluid, with w > 0 and 0 < cs2 < 1, "
        "before the transition ends. Check the T^4 term of the light species.",
        Status.UNDEFINED_ENERGY: "the false phase has no positive energy density, so there is no "
        "Hubble rate. Subtract the vacuum energy (--subtract-vacuum), or add a constant to the "
        "free energy.",
        Status.NOT_CONVERGED: "the bounce could not be followed further. That is a numerical "
        "failure, not a property of the model. Try `bounce` there, or nearby parameters.",
    }
    return f"Near T = {fault.T:.6g} {causes[fault.status]}"


def _explain(batch: Batch) -> NoSolution:
    outcome, setup = batch.steps[0], batch.setup
    if setup and isinstance(outcome, Fault) and outcome.status == Status.NOT_EVALUABLE:
        cause = setup.free_energy("Nucleation").why_unevaluable(setup.float_values(), outcome.T)
        return NoSolution(f"At T = {outcome.T:.6g} {cause}", outcome.status.word)
    if isinstance(outcome, Fault):
        return NoSolution(_explain_fault(outcome), outcome.status.word)
    found, (T, s, left) = outcome.found, outcome.curves
    least = f"S_3/T gets no lower than {s.min():.4g}, at T = {T[s.argmin()]:.4g}"
    cause = (
        f"The universe stays in the false vacuum, since no Hubble volume gets a bubble. {least}."
    )
    if found.status == Status.INCOMPLETE:
        cause = (
            f"Bubbles appear from T_n = {found.T_n:.6g} on, but the transition never completes: "
            f"{left[-1]:.0%} of the false vacuum is left. {least}."
        )
    message = f"{cause} It was followed down to T = {T[-1]:.3g}. Lower the barrier."
    return NoSolution(message, Status(found.status).word)


NUCLEATION = Stage(_nucleate, _explain, (Status.OK, Status.FALSE_VACUUM_GROWS))
