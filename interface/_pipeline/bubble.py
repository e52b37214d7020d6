"""The stage that solves each point's bubble, or says which limit was crossed and what does work."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .._inputs import DEFAULT_RTOL
from ..numeric.arrays import Array
from ..numeric.errors import NoSolution
from ..numeric.hydro.equilibrium import solve_any_walls
from ..numeric.hydro.speed_ranges import nearest_working_speed
from ..numeric.hydro.transitions import Transitions
from ..numeric.hydro.walls import WallRule
from ..numeric.status import Status
from .batch import Batch, Stage
from .caveats import caveats_of
from .phases import PHASES
from .quantities import column

if TYPE_CHECKING:
    from .._sources.setup import Setup

_RULED_WALLS = {
    WallRule.LTE: "The wall in local equilibrium",
    WallRule.JOUGUET: "The Jouguet detonation",
}
_CAUSES = {
    Status.TOO_SLOW: "is too slow for a transition this strong: the fluid cannot enter it.",
    Status.BROKEN_PHASE_TOO_HOT: "heats the bubble past T = {T:.6g}, where the broken phase ends.",
    Status.BROKEN_PHASE_TOO_COLD: (
        "cools the bubble below T = {T:.6g}, where the broken phase ends."
    ),
    Status.SYMMETRIC_PHASE_TOO_HOT: (
        "heats the fluid ahead of it past T = {T:.6g}, where the symmetric phase ends."
    ),
    Status.WAVE_FOLDS: (
        "leaves a rarefaction that folds over itself, because the sound speed falls too fast "
        "with temperature."
    ),
    Status.NO_JOUGUET_POINT: (
        "does not exist: the broken phase ends at T = {T:.6g} before the flow behind a "
        "detonation turns sonic."
    ),
    Status.NOT_CONVERGED: "could not be solved in double precision.",
    Status.STATIC: (
        "is static: the pressure difference at T_n does not drive it. Lower T_n, or raise "
        "alpha_bar above (1 - psi)/3."
    ),
    Status.RUNAWAY: (
        "runs away: at no speed does the heating of the plasma balance the driving pressure. "
        "Friction then sets the speed, so give v_wall as a number."
    ),
}


def _solve(batch: Batch) -> None:
    batch.outcomes = solve_any_walls(batch.transitions, batch.index, batch.walls, batch.rtol)
    status = batch.outcomes.status.astype(int)
    lacks_energy = (status == Status.OK) & ~(batch.transitions.e_s[batch.index] > 0)
    batch.solved = np.where(lacks_energy, Status.UNDEFINED_ENERGY, status)
    batch.add_status(batch.solved)
    if batch.setup:
        batch.caveats += caveats_of(batch, batch.setup)
        batch.outcomes.error[:] += _spread_over_variants(batch, batch.setup)


def _spread_over_variants(batch: Batch, setup: Setup) -> Array:
    """Three times the spread of kappa over other readings of the source; 1 if one fails."""
    spread = np.zeros(len(batch.index))
    for variant in setup.source.variants:
        other = replace(batch, setup=replace(setup, source=variant), rtol=DEFAULT_RTOL)
        PHASES.run(other)
        other.outcomes = solve_any_walls(other.transitions, other.index, other.walls, other.rtol)
        change = abs(column(other, "kappa") / column(batch, "kappa") - 1)
        spread = np.maximum(spread, np.nan_to_num(3 * change, nan=1.0))
    return spread


def _explain(batch: Batch) -> NoSolution:
    wall, status = batch.walls.single(), Status(batch.status[0])
    cause = _CAUSES[status].format(T=batch.transitions.end_of_phase(status))
    subject = (
        _RULED_WALLS[wall] if isinstance(wall, WallRule) else f"A wall at v_wall = {wall:.12g}"
    )
    message = f"{subject} {cause}"
    if not isinstance(wall, WallRule) and status != Status.NOT_CONVERGED:
        message += _working_speeds(batch.transitions, wall, status)
    elif status not in (Status.STATIC, Status.RUNAWAY):
        message += " Give another wall speed; `wall_speeds` (the command `walls`) lists them."
    return NoSolution(message, status.word)


BUBBLE = Stage(_solve, _explain, (*PHASES.answered, Status.UNDEFINED_ENERGY))


def _working_speeds(transitions: Transitions, wall: float, status: Status) -> str:
    faster = nearest_working_speed(transitions, wall, faster=True)
    if status == Status.TOO_SLOW and faster is not None:
        return f" The slowest wall with a solution has v_wall = {_rounded(faster, up=True)}."
    slower = nearest_working_speed(transitions, wall, faster=False)
    nearest = [_rounded(v, up) for v, up in ((slower, False), (faster, True)) if v is not None]
    if not nearest:
        return " No other wall speed up to 1 - 1e-12 could be solved at this T_n."
    return f" The nearest walls with a solution have v_wall = {' or '.join(nearest)}."


def _rounded(speed: float, up: bool) -> str:
    """Round to the side that works, so that the printed speed can be used as it stands."""
    places = min(6 + max(0, -2 - math.floor(math.log10(min(speed, 1 - speed)))), 15)
    return f"{(math.ceil if up else math.floor)(speed * 10**places) / 10**places:.{places}f}"
