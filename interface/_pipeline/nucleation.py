"""The stage that finds when bubbles form and percolate."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .._inputs import DEFAULT_RTOL
from ..numeric.errors import InputError, LackingInput, NoSolution
from ..numeric.hydro.equilibrium import solve_any_walls
from ..numeric.hydro.kernel.closed_forms import jouguet_velocity
from ..numeric.hydro.transitions import ExactTransitions
from ..numeric.hydro.walls import WallRule, Walls
from ..numeric.nucleation.expansion import PLANCK_MASS_IN_GEV
from ..numeric.nucleation.sequence import (
    Completed,
    first_order_step,
    is_tunnelling_faster,
    reheating,
)
from ..numeric.status import Status
from ..numeric.thermo.phases import PhasePair
from ..numeric.thermo.strengths import strengths
from .batch import Batch, Caveat, Stage

if TYPE_CHECKING:
    from .._sources.setup import Setup

_FOUND = ("T_n", "T_p", "T_f", "S3_over_T", "beta_over_H", "HR_star", "HR_percolation", "error")
# The history is followed further down by these factors, as long as the rate still rises.
_FURTHER = (1e-4, 1e-9)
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
    "At T_p the O(4) action is below S_3/T, so quantum tunnelling, which is left out, is "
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
    setup, count = batch.setup.compiled if batch.compiled else batch.setup, len(batch.walls.speed)
    values = np.array(
        [np.broadcast_to(v, count) for v in setup.float_values(batch.inputs)]
    ).reshape(-1, count)
    batch.nucleated = {name: np.full(count, np.nan) for name in (*_FOUND, "T_c", "T_reh", "v_wall")}
    batch.status = np.full(count, Status.BAD_INPUT)
    told = {summary: np.zeros(count, bool) for summary in (_GROWS, _VACUUM, _REHEATS, _TUNNELS)}
    walls = batch.walls
    has_wall = np.isfinite(walls.speed) | walls.at_jouguet | walls.in_equilibrium
    for point in np.flatnonzero(np.isfinite(values).all(0) & has_wall):
        try:
            done = _completed(
                setup, tuple(values[:, point].tolist()), walls.take(np.array([point])), batch.step
            )
            row, caveats = _row(done, setup.subtract_vacuum)
        except NoSolution as error:
            batch.status[point], batch.failure = Status[error.status.upper()], error
            continue
        batch.status[point], batch.completed = done.found.status, done
        for name, value in row.items():
            batch.nucleated[name][point] = np.nan if value is None else value
        for summary in caveats:
            told[summary][point] = True
    batch.caveats += [Caveat(points, summary) for summary, points in told.items()]


def _completed(setup: Setup, values: tuple[float, ...], walls: Walls, step: int) -> Completed:
    source, wall = setup.free_energy("Nucleation"), walls.single()
    speed = partial(_ruled_speed, wall) if isinstance(wall, WallRule) else wall
    planck_mass = PLANCK_MASS_IN_GEV / float(setup.defaults["unit"])
    first = source.history(values, math.inf)
    for lowest in (math.inf, *(factor * first.lowest for factor in _FURTHER)):
        done = first_order_step(
            source.history(values, lowest), step, speed, planck_mass, setup.subtract_vacuum
        )
        if not done.cooling.is_cut_short or done.cooling.actions.after.has_cold_end:
            break
    return done


def _ruled_speed(rule: WallRule, pair: PhasePair) -> float:
    transitions = ExactTransitions(pair, compiled=False)
    outcome = solve_any_walls(transitions, np.zeros(1, int), Walls.all(rule), DEFAULT_RTOL)
    status = Status(int(outcome.status[0]))
    if status != Status.OK:
        raise NoSolution(
            f'At T = {pair.T_n[0]:.6g}, near percolation, the wall "{rule.value}" has no solution '
            f"({status.word}). Give v_wall as a number.",
            status.word,
        )
    return float(outcome.v_wall[0])


def _row(done: Completed, is_subtracted: bool) -> tuple[dict[str, float | None], list[str]]:
    found, actions = done.found, done.cooling.actions
    row = {name: getattr(found, name) for name in _FOUND} | {
        "T_c": actions.T_c,
        "v_wall": done.v_wall,
    }
    if found.T_p is None or found.T_f is None:
        return row, []
    (false, true), T_reh = actions.phases(found.T_p), reheating(actions, found.T_p)
    alpha = strengths(false.own_p - true.own_p, false.own_w - true.own_w, false.w, true.cs2)
    v_jouguet = jouguet_velocity(alpha["alpha_bar"][0], true.cs2[0])
    doubts = {
        _GROWS: found.status == Status.FALSE_VACUUM_GROWS,
        _VACUUM: not is_subtracted and abs(done.vacuum) > 0.02 * (false.w - false.p)[0],
        _REHEATS: done.v_wall < 0.99 * v_jouguet and (T_reh is None or T_reh > actions.T_c),
        _TUNNELS: is_tunnelling_faster(actions, found.T_p),
    }
    return row | {"T_reh": T_reh}, [summary for summary, applies in doubts.items() if applies]


def _explain(batch: Batch) -> NoSolution:
    if batch.failure:
        return batch.failure
    assert batch.completed, "The inputs of a single point are checked beforehand."
    found = batch.completed.found
    assert found.curves
    T, s, left = found.curves
    least = f"S_3/T gets no lower than {s.min():.4g}, at T = {T[s.argmin()]:.4g}"
    cause = (
        f"The universe stays in the false vacuum, since no Hubble volume gets a bubble. {least}."
    )
    if found.status == Status.INCOMPLETE:
        cause = (
            f"Bubbles appear from T_n = {found.T_n:.6g} on, but the transition never completes: "
            f"{left[-1]:.0%} of the false vacuum is left. {least}."
        )
    return NoSolution(
        f"{cause} It was followed down to T = {T[-1]:.3g}. Lower the barrier.", found.status.word
    )


NUCLEATION = Stage(_nucleate, _explain)
