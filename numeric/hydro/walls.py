"""Solving a batch of transitions for given walls, as columns with the public names."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Array, Columns, quiet
from ..status import Status, mode_words, status_words
from .equilibrium import equilibrium_speeds
from .kernel.outcome import JOUGUET
from .runner import by_name
from .transitions import Transitions

LTE = -2.0
WALL_WORDS = {"jouguet": JOUGUET, "lte": LTE}


def wall_codes(v_wall: Any) -> Array:
    """Speeds in (0, 1) as they are, the two words as their codes, and anything else as NaN."""
    given = np.asarray(v_wall)
    if given.dtype.kind in "OU":
        return np.vectorize(_wall_code, otypes=[float])(given)
    return np.where((given > 0) & (given < 1), given, np.nan).astype(float)


def _wall_code(value: Any) -> float:
    try:
        return float(value) if 0 < float(value) < 1 else np.nan
    except (TypeError, ValueError):
        return WALL_WORDS.get(str(value).strip().lower(), np.nan)


def solve_walls(transitions: Transitions, index: Array, walls: Array, rtol: float) -> Array:
    """One row of `Outcome` for each of `wall_codes`."""
    free = walls == LTE
    if not free.any():
        return transitions.solve(index, walls, rtol)
    speeds = walls.copy()
    speeds[free], speed_error, status = equilibrium_speeds(transitions, index[free], rtol)
    out = transitions.solve(index, speeds, rtol)
    outcome = by_name(out)
    outcome.status[free] = np.where(status == Status.OK, outcome.status[free], status)
    outcome.error[free] += 5 * speed_error
    return out


@quiet
def columns(transitions: Transitions, index: Array, out: Array) -> Columns:
    """Every public quantity; NaN where one does not exist."""
    wall, onset = by_name(out), {name: row[index] for name, row in transitions.onset.items()}
    T_n, e_s = onset.pop("T_n"), transitions.e_s[index]
    undefined = (wall.status == Status.OK) & ~(e_s > 0)
    has_onset = np.isin(transitions.status[index], (Status.OK, Status.NEGATIVE_STRENGTH))
    return {
        "status": status_words(np.where(undefined, Status.UNDEFINED_ENERGY, wall.status)),
        "mode": mode_words(wall.mode),
        "K": np.where(undefined, np.nan, wall.ubarf2 * transitions.w_s[index] / e_s),
        "kappa": efficiency(wall.ubarf2, onset["alpha_bar"]),
        "ubarf2": wall.ubarf2,
        "T_n": T_n,
        "v_wall": wall.v_wall,
        "v_jouguet": wall.v_jouguet,
        "v_plus": wall.v_plus,
        "v_minus": wall.v_minus,
        "T_plus": T_n * np.exp(wall.x_plus),
        "T_minus": T_n * np.exp(wall.x_minus + transitions.shift[index]),
        "xi_shock": wall.xi_shock,
        **{name: np.where(has_onset, values, np.nan) for name, values in onset.items()},
        "kappa_error": wall.error + transitions.onset_error[index],
        "energy_residual": wall.energy_residual,
    }


def efficiency(ubarf2: Any, alpha_bar: Any) -> Any:
    """kappa = 4 rho/(3 alpha_bar w_s)."""
    return 4 * ubarf2 / (3 * alpha_bar)
