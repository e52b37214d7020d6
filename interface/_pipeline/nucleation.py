"""The stage that finds when bubbles form and percolate, and hands on the phases at T_p."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .._inputs import DEFAULT_RTOL
from ..numeric.arrays import Array
from ..numeric.errors import InputError, LackingInput
from ..numeric.history.thermal_history import ThermalHistories, thermal_histories
from ..numeric.hydro.equilibrium import solve_any_walls
from ..numeric.hydro.kernel.closed_forms import jouguet_velocity
from ..numeric.hydro.transitions import ExactTransitions
from ..numeric.hydro.walls import Walls
from ..numeric.nucleation.outcome import Outcomes
from ..numeric.nucleation.samples import PLANCK_MASS_IN_GEV
from ..numeric.nucleation.sequence import Conditions, sequences
from ..numeric.records import put
from ..numeric.status import COMPLETED, Status
from ..numeric.thermo.phases import PhasePair, pair_near
from ..numeric.thermo.strengths import strengths
from .batch import Batch, Caveat, Stage, Universes
from .caveats import RANGE_IS_CUT, SCALES_FAR_APART
from .why_no_step import why_no_step

if TYPE_CHECKING:
    from .._sources.setup import Setup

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
_TOO_WEAK = (
    "This step is too weak for its bounce to be resolved. It completes between T_c and the end of "
    "the false phase, less than 0.1% below, and has no action, beta/H or spacing."
)
_UNCERTAIN = (
    "Near T_p the action is uncertain by more than 1%, as where it jumps because a phase crosses a "
    "kink. The step has approximate temperatures, but no action, beta/H or spacing."
)
_STRAYS = (
    "The bubbles lead first to a minimum that only a kink or ripple parts from one of the two "
    "phases, and which counts as part of it. The action and the temperatures are those of these "
    "bubbles, so the step may in truth complete later."
)
_HOW_TO_SEE_MORE = "See it with --step, or every step with --all-steps (in Python, nucleate_all)."
_FOLLOWS = f"Another first-order step follows this one. {_HOW_TO_SEE_MORE}"
_STOPS = (
    "After this step the universe does not settle in a deepest phase. --all-steps (in Python, "
    "nucleate_all) says why."
)
_INEXACT = (
    "Near T_p the action is uncertain by more than 0.1%, as happens where a phase crosses a kink. "
    "T_p hardly suffers, but beta/H and the spacing may be far off; see S3_over_T_error."
)
# An error of ln s above this changes the rate by more than a tenth.
_NOTICEABLE_ERROR = 1e-3
# H goes as the root of the energy, so this share of it shifts H by 1%.
_NOTICEABLE_ENERGY = 0.02
# Walls below this share of the Jouguet speed send a shock ahead.
_SUBSONIC = 0.99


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


def universes_of(batch: Batch) -> Universes:
    """Every step of each point whose inputs are valid."""
    assert batch.setup
    setup, walls, count = batch.setup.compiled, batch.walls, len(batch.walls.speed)
    values = np.reshape(
        [np.broadcast_to(v, count) for v in setup.float_values(batch.inputs)], (-1, count)
    )
    has_wall = np.isfinite(walls.speed) | walls.at_jouguet | walls.in_equilibrium
    rows = np.flatnonzero(np.isfinite(values).all(0) & has_wall)
    # Neighbours that differ only in the wall share their history.
    is_new = np.append(True, np.diff(values[:, rows]).any(0))[: len(rows)]
    histories, point = _histories(setup, values[:, rows[is_new]]), np.cumsum(is_new) - 1
    final_vacuum = histories.vacuum_energy()[point]
    conditions = Conditions(
        point,
        walls.speed[rows],
        np.zeros(len(rows)) + setup.subtracted_energy(lambda: final_vacuum),
        partial(_ruled_speeds, walls.take(rows), batch.compiled),
        PLANCK_MASS_IN_GEV / float(setup.defaults["unit"]),
        setup.limits.T_min is not None,
    )
    return Universes(rows, point, walls, histories, final_vacuum, sequences(histories, conditions))


def _histories(setup: Setup, values: Array) -> ThermalHistories:
    """`values` has a row for each parameter and a column for each point."""
    source, count = setup.free_energy("Nucleation"), values.shape[1]
    if count == 1:
        return source.history(tuple(values[:, 0].tolist()), setup.limits)
    # A parameter that is the same everywhere costs less as one number.
    varied = [row[0] if count and not np.ptp(row) else row for row in values]
    return thermal_histories(source.potential(varied), count, setup.limits)


def _ruled_speeds(
    walls: Walls, compiled: bool, points: Array, pair: PhasePair
) -> tuple[Array, Array]:
    transitions, index = ExactTransitions(pair, compiled), np.arange(len(points))
    outcomes = solve_any_walls(transitions, index, walls.take(points), DEFAULT_RTOL)
    return outcomes.v_wall, outcomes.status


def _nucleate(batch: Batch) -> None:
    assert batch.setup
    universes = batch.universes = batch.universes or universes_of(batch)
    rows, count = universes.rows, len(batch.walls.speed)
    own, _ = universes.sequences.step(batch.step)
    step = batch.nucleated = Outcomes.none(count, len(batch.setup.source.fields), Status.BAD_INPUT)
    put(step, rows, own)
    batch.status = step.status.copy()

    # The later stages solve the bubble at T_p, with the wall that was found.
    source, at_jouguet = batch.setup.compiled.free_energy("Nucleation"), universes.walls.at_jouguet
    potential = source.potential(batch.setup.float_values(batch.inputs))
    T_p = np.where(step.is_complete, step.T_p, np.nan)
    batch.pair = pair_near(potential, T_p, step.symmetric, step.broken)
    batch.walls = Walls.at(np.where(at_jouguet, np.nan, step.v_wall))._replace(
        at_jouguet=at_jouguet
    )
    batch.caveats += _caveats(batch, step, universes)


def _caveats(batch: Batch, step: Outcomes, universes: Universes) -> list[Caveat]:
    assert batch.pair
    assert batch.setup
    false, true, found = batch.pair.symmetric.start, batch.pair.broken.start, universes.sequences
    alpha = strengths(false.own_p - true.own_p, false.own_w - true.own_w, false.w, true.cs2)
    preheats = step.v_wall < _SUBSONIC * jouguet_velocity(alpha["alpha_bar"], true.cs2)
    is_left_in = not batch.setup.subtracts_energy
    vacuum = universes.by_row(universes.final_vacuum, 0.0)
    completed = universes.by_row(found.completed, 0)
    is_uncertain = step.status == Status.UNCERTAIN_ACTION
    is_alone = step.is_complete & (not batch.is_one_of_all_steps)
    stops = universes.by_row(found.final_status != Status.OK, False)

    def of_history(holds: Array, text: str) -> Caveat:
        return Caveat(universes.by_row(holds[universes.point], False), text, failed_too=True)

    def next_step() -> str:
        following = found.step(batch.step + 1)[0]
        return (
            f"Another first-order step follows this one, with T_c = {following.T_c[0]:.6g} and "
            f"T_p = {following.T_p[0]:.6g}. {_HOW_TO_SEE_MORE}"
        )

    return [
        Caveat(step.status == Status.FALSE_VACUUM_GROWS, _GROWS),
        Caveat(step.status == Status.TOO_WEAK, _TOO_WEAK),
        Caveat(is_uncertain, _UNCERTAIN),
        Caveat(step.is_complete & ~step.reaches_target_phase, _STRAYS),
        Caveat(is_left_in & (abs(vacuum) > _NOTICEABLE_ENERGY * false.e), _VACUUM),
        Caveat(preheats & ~(step.T_reh <= step.T_c), _REHEATS),
        Caveat((step.S3_over_T_error > _NOTICEABLE_ERROR) & ~is_uncertain, _INEXACT),
        Caveat(step.quantum_tunnelling_is_faster, _TUNNELS),
        Caveat(is_alone & (completed > batch.step), _FOLLOWS, next_step),
        Caveat(is_alone & (completed == batch.step) & stops, _STOPS),
        of_history(universes.histories.span.is_cut, RANGE_IS_CUT),
        of_history(universes.histories.span.is_unresolved, SCALES_FAR_APART),
    ]


NUCLEATION = Stage(_nucleate, why_no_step, COMPLETED)
