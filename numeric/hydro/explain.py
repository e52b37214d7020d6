"""Messages for walls that have no solution: the limit that was crossed, and what does work."""

from __future__ import annotations

import math

import numpy as np

from ..errors import NoSolution
from ..status import Status
from .speed_ranges import nearest_working_speed
from .transitions import ExactTransitions, Transitions
from .walls import LTE

_CAUSES = {
    Status.TOO_SLOW: "is too slow for a transition this strong: the fluid cannot enter it.",
    Status.BROKEN_PHASE_TOO_HOT: "heats the bubble past T = {end}, where the broken phase ends.",
    Status.BROKEN_PHASE_TOO_COLD: "cools the bubble below T = {end}, where the broken phase ends.",
    Status.SYMMETRIC_PHASE_TOO_HOT: (
        "heats the fluid ahead of it past T = {end}, where the symmetric phase ends."
    ),
    Status.WAVE_FOLDS: (
        "leaves a rarefaction that folds over itself, because the sound speed falls too fast "
        "with temperature."
    ),
    Status.NO_JOUGUET_POINT: (
        "does not exist: the broken phase ends at T = {end} before the flow behind a detonation "
        "turns sonic."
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


def no_solution(transitions: Transitions, wall: float, status: Status) -> NoSolution:
    """The error for the first point of a batch."""
    if wall > 0:
        subject = f"A wall at v_wall = {wall:.12g}"
    else:
        subject = "The wall in local equilibrium" if wall == LTE else "The Jouguet detonation"
    message = f"{subject} {_CAUSES[status].format(end=_end_of_phase(transitions, status))}"
    if wall > 0 and status != Status.NOT_CONVERGED:
        message += _working_speeds(transitions, wall, status)
    elif status not in (Status.STATIC, Status.RUNAWAY):
        message += " Give another wall speed; `wall_speeds` (the command `walls`) lists them."
    return NoSolution(message, status.word)


def _end_of_phase(transitions: Transitions, status: Status) -> str:
    if not isinstance(transitions, ExactTransitions):
        return ""
    chain = {
        Status.BROKEN_PHASE_TOO_COLD: transitions.broken_cold,
        Status.SYMMETRIC_PHASE_TOO_HOT: transitions.symmetric_hot,
    }.get(status, transitions.broken_hot)
    return f"{transitions.pair.T_n[0] * np.exp(chain.x[0]):.6g}"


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
